"""Reserves, inertia, the non-synchronous share and the capacity margin. Every shortfall costs 1,000."""

import pytest
from builders import link, on_paper, plant, store, system

import flexmes as fm

DEAR = plant("dear", 1000, 50)


def _reserve(demand, need, *plants, at=None, **more):
    return system(
        demand, *plants, at={"A": {"use_static_reserve": True}} | (at or {}), node_reserves={"A": need}, **more
    )


def test_static_reserve_displaces_output():
    """The cheap plant holds 20 MW back, which the dear one then makes."""
    on_paper(_reserve([100], [20], plant("cheap", 100, 10, max_reserve=1), DEAR), 800 + 1000, static_need=1000)


def test_largest_reserve():
    """Only 15 of 20 MW can be held."""
    result = on_paper(_reserve([50], [20], plant("cheap", 100, 10, max_reserve=0.15)), 500 + 5000, reserve_limit=500)
    assert result.reserve_shortfall_mwh == pytest.approx(5)


def test_dynamic_and_static_need_share_one_slack():
    """The needs are 20 and 0.3 x 100, so 30 are missing and not 50."""
    wind = plant("wind", 100, cf_profile="w", reserve_increase_ratio=0.3)
    case = _reserve(
        [100], [20], wind, at={"A": {"use_static_reserve": True, "use_dynamic_reserve": True}}, profiles={"w": [1]}
    )
    on_paper(case, 30_000, dynamic_need=20_000)


def test_a_renewable_offers_a_share_of_what_it_curtails():
    """10 MW of reserve need 20 curtailed, which are bought at 50."""
    wind = plant("wind", 100, cf_profile="w", max_reserve=0.5)
    on_paper(_reserve([100], [10], wind, DEAR, profiles={"w": [1]}), 1000, curtailed_reserve=500)


def test_a_store_must_sustain_its_reserve():
    """30 MWh last 2 h at 15 MW."""
    on_paper(_reserve([0], [20], store(size=30, max_reserve=1), reserve_duration=2), 5000, stored_reserve=0)


def test_converter_reserve_on_its_input_side():
    """The heat pump draws 10 MW and can drop half of that."""
    pump = plant("pump", 100, None, "H", input_node="A", conversion_efficiency=3, max_reserve=0.5)
    case = _reserve({"A": [0], "H": [30]}, [6], plant("cheap", 10, 10), pump, at={"H": {"grid": "heat"}})
    on_paper(case, 100 + 1000, input_reserve_limit=100)


def test_converter_reserve_on_its_output_side():
    """100 MW of input at 0.4 can give 0.5 x 40 MW."""
    engine = plant("engine", 100, input_node="G", conversion_efficiency=0.4, max_reserve=0.5)
    on_paper(_reserve([0], [25], engine, plant("well", 100, 1, "G"), at={"G": {"grid": "gas"}}), 5000, reserve_limit=0)


def test_a_group_pools_the_reserve_of_its_nodes():
    groups = [fm.NodeGroup(name="g", use_static_reserve=True)]
    plants = (plant("a", 10, 1, max_reserve=1), plant("b", 15, 1, "B", max_reserve=1))
    case = system(
        [0], *plants, at={"A": {"group": "g"}, "B": {"group": "g"}}, node_groups=groups, group_reserves={"g": [30]}
    )
    on_paper(case, 5000)


def test_reserve_is_not_held_during_investment():
    on_paper(_reserve([100], [20], plant("cheap", 100, 10, max_reserve=1), DEAR, mode_invest=True), 1000)


@pytest.mark.parametrize(("online", "expected"), [(False, 20 * 50), (True, 10 * 50)])
def test_inertia(online, expected):
    """100 MWs need 20 MW of output, or 20 MW online at a minimum load of half."""
    plants = (plant("wind", 100, cf_profile="w"), plant("steam", 100, 50, inertia_constant=5, min_load=0.5))
    groups = [fm.NodeGroup(name="g", inertia_limit=100)]
    case = system(
        [50],
        *plants,
        at={"A": {"group": "g"}},
        node_groups=groups,
        profiles={"w": [1]},
        use_inertia_limit=True,
        use_online=online,
    )
    on_paper(case, expected, min_inertia=0)


def test_non_synchronous_share():
    """Wind may give 60 of 100 MW."""
    wind = plant("wind", 200, cf_profile="w", non_synchronous=True)
    case = system(
        [100], wind, DEAR, at={"A": {"non_synchronous_share": 0.6}}, profiles={"w": [1]}, use_non_synchronous=True
    )
    assert on_paper(case, 2000, max_share=0).largest_non_synchronous_share == pytest.approx(0.6)


def test_hvdc_counts_as_non_synchronous():
    """x <= 0.25 x (100 - x) lets 20 MW arrive."""
    at = {"A": {"non_synchronous_share": 0.25}, "B": {}}
    on_paper(
        system([100], DEAR, plant("far", 200, 0, "B"), at=at, links=[link(hvdc=True)], use_non_synchronous=True),
        4000,
        max_share=0,
    )


def _margin(demand, *plants, **more):
    new = plant("new", None, 10, max_invest=1000, availability=0.5, investment_cost=0.001, annuity=1)
    return system(
        demand,
        new,
        *plants,
        mode_invest=True,
        use_capacity_margin=True,
        **({"at": {"A": {"capacity_margin": 20}}} | more),
    )


def test_capacity_margin():
    """100 + 20 MW at an availability of a half need 240 MW, at 1 each."""
    on_paper(_margin([100]), 1000 + 240, margin=1000 + 100)


def test_capacity_margin_looks_at_the_peak_of_all_steps():
    """The step in use is scaled to the mean of 100 MW, and its peak up by 150 / 50."""
    on_paper(_margin([50, 150], steps_in_use={"in_use": [1, 0]}), 2000 + 2 * (300 + 20))


@pytest.mark.parametrize("ends", [("A", "B"), ("B", "A")])
def test_capacity_margin_counts_what_arrives_in_either_direction(ends):
    """50 MW sent arrive as 40, which leaves 60 to make and 80 to be firm."""
    case = _margin(
        [100], plant("far", 50, 0, "B"), at={"A": {"capacity_margin": 20}, "B": {}}, links=[link(*ends, loss=0.2)]
    )
    on_paper(case, 600 + 160)


def test_a_stores_reserve_counts_its_efficiency_and_its_lowest_level():
    """Of 30 MWh, 24 lie above the lowest level, and give 0.5 x 24 / 2 h = 6 MW."""
    battery = store(size=30, max_reserve=1, efficiency=0.5, storage_min=0.2)
    on_paper(_reserve([0], [20], battery, reserve_duration=2), 14_000)


def test_a_coupling_matrix_offers_reserve_like_a_converter():
    """The two converter cases above."""
    well = plant("well", 100, 1, "G")
    engine = fm.Coupling(unit="it", input_node="G", output_node="A", factor=0.4)
    case = _reserve(
        [0],
        [25],
        plant("it", 100, max_reserve=0.5, capacity_port="G"),
        well,
        at={"G": {"grid": "gas"}},
        couplings=[engine],
    )
    on_paper(case, 5000, reserve_limit=0)
    pump = fm.Coupling(unit="it", input_node="A", output_node="H", factor=3)
    plants = (plant("cheap", 10, 10), plant("it", 100, None, "H", max_reserve=0.5))
    case = _reserve({"A": [0], "H": [30]}, [6], *plants, at={"H": {"grid": "heat"}}, couplings=[pump])
    on_paper(case, 100 + 1000, input_reserve_limit=100)


def test_a_unit_that_cannot_be_curtailed_holds_no_reserve():
    wind = plant("wind", 100, cf_profile="w", max_reserve=1, curtailable=False, series={"max_generation": [0.5]})
    on_paper(_reserve([50], [10], wind, profiles={"w": [1]}), 10_000)


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize(("side", "capacity"), [("output", 40), ("input", 100)])
def test_a_converter_gives_inertia_at_its_output(side, capacity, online):
    """40 MW x 5 s leave 50 of 250 MWs missing, on top of 100 MWh of gas."""
    data = {"conversion_efficiency": 0.4, "capacity_side": side, "inertia_constant": 5, "min_load": 0.5}
    case = system(
        [40],
        plant("turbine", capacity, input_node="G", **data),
        plant("well", 500, 1, "G"),
        at={"A": {"group": "g"}, "G": {"grid": "gas"}},
        node_groups=[fm.NodeGroup(name="g", inertia_limit=250)],
        use_inertia_limit=True,
        use_online=online,
    )
    assert on_paper(case, 100 + 50_000).inertia["g"].item() == pytest.approx(200)


def test_a_capacity_credit_overrides_the_margins_rule():
    """An idle battery of 100 MW counts for nothing, or with a credit for 10 MW, which saves 20 MW of plant."""
    plain = _margin([100], store())
    on_paper(plain, 1000 + 240)
    assert "idle store" in str(fm.check(plain, notes=True))
    credited = _margin([100], store(capacity_credit=0.1))
    on_paper(credited, 1000 + 220)
    assert "idle store" not in str(fm.check(credited, notes=True))


def test_a_plant_on_outage_counts_in_full_unless_it_has_a_credit():
    def case(**columns):
        return _margin([100], plant("old", 10, 99, availability=1, series={"max_generation": [0]}, **columns))

    on_paper(case(), 1000 + 220)
    assert "in full during its outages" in str(fm.check(case(), notes=True))
    on_paper(case(capacity_credit=0), 1000 + 240)
