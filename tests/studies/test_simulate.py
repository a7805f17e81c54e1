from dataclasses import replace

import pytest
from builders import link, plant, problems_of, random_system, store, system

import flexmes as fm


def ranked(node, role, *names):
    return [fm.Priority(node=node, role=role, component=name) for name in names]


def served(simulation):
    return {(source, sink): pytest.approx(energy) for source, sink, energy in simulation.served.itertuples(index=False)}


def test_sources_are_used_in_their_order_whatever_they_cost():
    case = system(30, plant("cheap", 99, 10), plant("dear", 20, 50), priorities=ranked("A", "source", "dear", "cheap"))
    simulation = fm.simulate(case)
    assert served(simulation) == {("dear", "A"): 20, ("cheap", "A"): 10}
    assert (
        simulation.simulated.objective,
        simulation.optimal.objective,
        simulation.summary["saving"],
    ) == pytest.approx((1100, 300, 800))
    assert simulation.simulated.status == "feasible"


@pytest.mark.parametrize(("order", "stored", "sold"), [(("store", "grid"), 15, 5), (("grid", "store"), 10, 10)])
def test_sinks_are_served_in_their_order(order, stored, sold):
    markets = [fm.Market(name="grid", node="A", max_export=10)]
    case = system(
        10,
        plant("sun", 30, cf_profile="s"),
        store(capacity=15),
        markets=markets,
        profiles={"s": [1]},
        priorities=ranked("A", "sink", *order),
    )
    assert served(fm.simulate(case)) == {("sun", "A"): 10, ("sun", "store"): stored, ("sun", "grid"): sold}


def test_a_sink_ranked_above_the_demand_comes_first():
    case = system(10, plant("p", 12, 1), store(capacity=5), priorities=ranked("A", "sink", "store", "A"))
    assert fm.simulate(case).simulated.loss_of_load_mwh == pytest.approx(3)


@pytest.mark.parametrize(("forbidden", "charged"), [(False, 20), (True, 4)])
def test_the_battery_may_not_charge_from_the_grid_even_over_a_link(forbidden, charged):
    pairs = [fm.ForbiddenPair(source="grid", sink="store")] * forbidden
    tables = {
        "markets": [fm.Market(name="grid", node="A", max_import=99)],
        "links": [link()],
        "profiles": {"s": [1]},
        "forbidden_pairs": pairs,
        "priorities": ranked("B", "sink", "store"),
    }
    case = system({"A": 0, "B": 0}, plant("sun", 4, cf_profile="s"), store(node="B", capacity=20), **tables)
    assert fm.simulate(case).simulated.intake["store"].item() == pytest.approx(charged)


def test_a_store_without_a_rank_takes_only_what_would_be_wasted():
    """Filled with diesel in the first step, it would have no room for the sun of the second."""
    plants = plant("diesel", 99, 100), plant("sun", 20, cf_profile="s"), store(size=10)
    simulation = fm.simulate(system([10, 10, 10], *plants, profiles={"s": [0, 1, 0]}))
    assert served(simulation) == {("diesel", "A"): 10, ("sun", "A"): 10, ("sun", "store"): 10, ("store", "A"): 10}


def test_converters_chained_across_nodes():
    """18 MW of heat need 20 at the pump, which lifts 15 of waste heat; those take 50 MW into the electrolyser."""
    at = {"H2": {"grid": "h2"}, "W": {"grid": "low"}, "M": {"grid": "heat"}, "H": {"grid": "heat"}}
    electrolyser = plant(
        "electrolyser",
        99,
        None,
        "H2",
        input_node="A",
        conversion_efficiency=0.6,
        output2_node="W",
        output2_eq_coeff=0.5,
    )
    pump = plant("pump", 99, None, "M", input_node="A", conversion_efficiency=4, source_node="W")
    markets = [fm.Market(name="buyer", node="H2", max_export=99)]
    case = system(
        {"A": 0, "H": 18},
        plant("power", 99, 1),
        electrolyser,
        pump,
        at=at,
        links=[link("M", "H", loss=0.1)],
        markets=markets,
    )
    assert served(fm.simulate(case)) == {
        ("power", "electrolyser"): 50,
        ("electrolyser", "buyer"): 30,
        ("pump", "H"): 20,
        ("electrolyser", "pump"): 15,
        ("power", "pump"): 5,
    }


def test_a_loop_of_nodes():
    """C gets 10 MW directly and the rest by way of B."""
    ring = [link("A", "C", capacity=10), link("A", "B"), link("B", "C")]
    simulated = fm.simulate(system({"A": 0, "B": 5, "C": 30}, plant("p", 99, 1), links=ring)).simulated
    assert simulated.flows.iloc[0].tolist() == pytest.approx([10, 25, 20])


@pytest.mark.parametrize(("power", "chp"), [(30, 20), (8, 8)])
def test_a_by_product_displaces_other_sources_or_turns_its_unit_down(power, chp):
    """The heat of 40 MW would give 20 of power."""
    plants = (
        plant("grid", 99, 1),
        plant("chp", 99, 5, output2_node="H", output2_eq_coeff=2),
        plant("boiler", 99, 9, "H"),
    )
    simulated = fm.simulate(system({"A": power, "H": 40}, *plants, at={"H": {"grid": "heat"}})).simulated
    assert simulated.output.iloc[0].tolist() == pytest.approx([power - chp, chp, 40 - 2 * chp])
    assert simulated.surplus_mwh == 0


def test_there_is_no_foresight():
    """The rules empty the store in the cheap step; the optimum keeps it for the dear one."""
    markets = [fm.Market(name="grid", node="A", max_import=99, import_price="p")]
    case = system(
        [10, 10], store(size=10, storage_start=1, charge_efficiency=None), markets=markets, profiles={"p": [1, 9]}
    )
    simulation = fm.simulate(case)
    assert (simulation.simulated.objective, simulation.optimal.objective) == pytest.approx((90, 10))


@pytest.mark.parametrize("seed", range(25))
def test_a_simulation_is_feasible_and_never_beats_the_optimum(seed):
    case = random_system(seed, 24)
    chp = plant(
        "chp",
        15,
        20,
        "B",
        output2_node="H",
        **({"output2_eq_coeff": 1.5} if seed % 2 else {"output2_lt_coeff": 2, "output2_gt_coeff": 0.5}),
    )
    units = [
        replace(unit, storage_min=0.2, storage_start=None) if unit.name == "battery" else unit for unit in case.units
    ]
    pairs = [fm.ForbiddenPair(source="base", sink="battery")] * (seed % 3 == 0)
    simulation = fm.simulate(
        case.replace(units=[*units, chp[1]], unit_types=[*case.unit_types, chp[0]], forbidden_pairs=pairs)
    )
    assert simulation.simulated.audit_passed
    assert simulation.simulated.leakage_mwh == 0
    assert simulation.simulated.objective >= simulation.optimal.objective * (1 - 1e-9)
    assert simulation.simulated.levels.iloc[0].tolist() == pytest.approx(simulation.optimal.levels.iloc[0].tolist())
    assert "use_online" in simulation.summary["left_out"]


def test_the_district_keeps_its_rules(example):
    district = example("district")
    simulation = fm.simulate(district, resolution=1440)
    pairs = served(simulation).keys()
    assert {("electrolyser", "heat pump"), ("seasonal store", "house 2"), ("heat pump", "seasonal store")} <= pairs
    assert not pairs & {(pair.source, pair.sink) for pair in district.forbidden_pairs}
    assert simulation.simulated.audit_passed


def test_wrong_rules_are_errors():
    case = system(1, plant("p", 9), store(), at={"H": {"grid": "heat"}})
    assert "is no sink of 'A'" in next(
        iter(problems_of(lambda: fm.check(case.replace(priorities=ranked("A", "sink", "p")))).values())
    )
    pairs = [fm.ForbiddenPair(source="p", sink="H")]
    assert "draws from no grid" in next(
        iter(problems_of(lambda: fm.check(case.replace(forbidden_pairs=pairs))).values())
    )


def test_a_cap_of_zero_is_named_among_what_is_left_out():
    assert fm.simulate(system(1, plant("a", 9, 1), max_co2=0)).summary["left_out"] == ["max_co2"]
