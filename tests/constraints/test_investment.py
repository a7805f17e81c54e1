"""Investment. With `BUILT`, each new MW costs 1 a year."""

import pytest
from builders import link, on_paper, plant, store, system

import flexmes as fm

DEAR = plant("dear", 1000, 50)
BUILT = {"investment_cost": 0.001, "annuity": 1}
STORED = {"storage_investment_cost": 0.001, "annuity": 1}
FIRST_CHEAP = plant("cheap", 1000, 10, series={"max_generation": [1, 0]})


@pytest.mark.parametrize(("interest", "yearly"), [(0, 50), (None, 50), (0.05, 80.243)])
def test_annuity(interest, yearly):
    """1,000 over 20 years."""
    case = system(0, plant("new", invested_capacity=1, investment_cost=1, lifetime=20, interest=interest))
    assert fm.solve(case).cost == pytest.approx(yearly, abs=5e-4)


def test_fixed_cost_is_paid_on_all_capacity_and_investment_on_the_new():
    on_paper(
        system(30, plant("a", 10, invested_capacity=5, max_invest=100, fixed_cost=0.002, **BUILT), mode_invest=True),
        60 + 20,
    )


def test_a_units_own_limit_and_its_shadow_value():
    """60 MW are built; one more would save 50 - 1."""
    result = on_paper(
        system(100, DEAR, plant("new", max_invest=60, **BUILT), mode_invest=True), 60 + 2000, own_max_mw=100
    )
    assert result.shadow_values["value"].tolist() == pytest.approx([49])


def test_nothing_is_built_without_a_limit_or_without_the_mode():
    on_paper(system(100, DEAR, plant("new", **BUILT), mode_invest=True), 5000)
    on_paper(system(100, DEAR, plant("new", max_invest=60, **BUILT)), 5000)


def test_storage_limit():
    """40 MWh at 1 each are filled at 10 in place of 50."""
    case = system([0, 100], FIRST_CHEAP, DEAR, store(size=None, max_storage_invest=40, **STORED), mode_invest=True)
    on_paper(case, 40 + 400 + 3000, own_max_mwh=100 + 1000)


def test_fixed_ratio():
    """100 MW need 200 MWh."""
    battery = store(capacity=None, size=None, max_storage_invest=1000, power_energy_ratio=0.5, **STORED)
    on_paper(system([0, 100], FIRST_CHEAP, DEAR, battery, mode_invest=True), 200 + 1000, fixed_ratio=100 + 1000)


def test_group_limits_in_mw():
    def case(**limits):
        units = (plant("a", group="g", max_invest=500, **BUILT), plant("b", group="g", max_invest=500, **BUILT))
        return system(100, DEAR, *units, unit_groups=[fm.UnitGroup(name="g", **limits)], mode_invest=True)

    on_paper(case(max_invest=70), 70 + 1500, max_mw=100)
    on_paper(case(min_invest=130), 130, min_mw=100)
    on_paper(case(max_invest=0), 5000)


def test_group_limits_in_mwh_give_the_right_to_build():
    def case(**limits):
        return system(
            [0, 100],
            FIRST_CHEAP,
            DEAR,
            store(size=None, group="g", **STORED),
            unit_groups=[fm.UnitGroup(name="g", **limits)],
            mode_invest=True,
        )

    on_paper(case(max_storage_invest=40), 40 + 400 + 3000, max_mwh=100 + 1000)
    on_paper(case(max_storage_invest=500, min_storage_invest=150), 150 + 1000, min_mwh=100 + 1000)


def test_link_investment_serves_both_directions():
    """30 MW more, at 1 each, carry free power one way in the first step and the other way in the second."""
    free = [
        plant(node, 100, 0, node, series={"max_generation": shares}) for node, shares in (("A", [1, 0]), ("B", [0, 1]))
    ]
    case = system(
        {"A": [0, 50], "B": [50, 0]}, *free, links=[link(capacity=10, max_invest=30, **BUILT)], mode_invest=True
    )
    on_paper(case, 30 + 20_000, own_max_mw=40)


@pytest.mark.parametrize("interest", [0, 1e-13, 1e-17, 1e-320])
def test_the_annuity_near_zero_interest(interest):
    """10 MW at 1,000 per kW over 20 years."""
    old = plant("old", invested_capacity=10, investment_cost=1000, lifetime=20, interest=interest)
    on_paper(system(10, old), 500_000)


def _engines(**settings):
    """70 and 60 MW from blocks of 50 at 1 per MW, or bought at 100."""
    data = {"min_load": 0.4, "unit_size": 50, "max_invest": 200, "investment_cost": 0.001, "annuity": 1}
    plants = (plant("engine", None, 20, **data), plant("dear", 500, 100))
    return system([70, 60, 0], *plants, mode_invest=True, use_online=True, commitment="integer", **settings)


@pytest.mark.parametrize("method", ["direct", "decompose", "rolling", "interior"])
@pytest.mark.parametrize("dispatch", [False, True])
def test_what_runs_in_whole_units_is_built_in_whole_units(method, dispatch):
    on_paper(_engines(method=method), 2600 + 100, whole_new_units=2600 + 70)
    result = on_paper(_engines(method=method, mode_dispatch=dispatch), 2600 + 100)
    assert result.units["new_mw"]["engine"] == pytest.approx(100)
