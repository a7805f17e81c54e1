"""A huge limit beside a small node: no variable may gain by being only almost whole."""

import pytest
from builders import link, plant, store, system

import flexmes as fm

STEPS = 24
SMALL = 0.05
ENGINE = plant("engine", 9, 100)
BY_ENGINE = 100 * SMALL * STEPS


def _beside_a_city(*plants, demand=(SMALL,) * STEPS, **more):
    return system({"A": demand, "city": [1000] * STEPS}, ENGINE, plant("hydro", 2000, 0, "city"), *plants, **more)


def _cases(most):
    new = {"investment_cost": 0.001, "annuity": 1, "max_invest": most}
    battery = store(capacity=1, size=0, lump_sum=999, max_storage_invest=most, storage_investment_cost=1e-3, annuity=1)
    solar = plant("solar", 2 * SMALL, 0, cf_profile="sun")
    commitment = {"use_online": True, "invest_online": True, "commitment": "integer"}
    return {
        "lump sum declined": (_beside_a_city(plant("new", None, 0, lump_sum=999, **new)), BY_ENGINE),
        "lump sum paid": (_beside_a_city(plant("new", None, 0, lump_sum=7, **new)), 7 + SMALL),
        "min size": (_beside_a_city(plant("new", None, 0, min_size=999, **new)), BY_ENGINE),
        "link": (_beside_a_city(links=[link("city", "A", 0, lump_sum=999, **new)]), BY_ENGINE),
        "storage": (_beside_a_city(solar, battery, profiles={"sun": [1, 0] * (STEPS // 2)}), BY_ENGINE / 2),
        "online cost": (
            _beside_a_city(plant("large", most, 0, unit_size=most, online_cost=10 / most), **commitment),
            BY_ENGINE,
        ),
        # The new plant fits the high steps, so its minimum load leaves the low steps to the engine.
        "min load": (
            _beside_a_city(
                plant("new", None, 0, min_load=0.9, **new), demand=[SMALL, SMALL / 10] * (STEPS // 2), **commitment
            ),
            SMALL + BY_ENGINE / 20,
        ),
    }


@pytest.mark.parametrize("method", ["direct", "decompose", "interior"])
@pytest.mark.parametrize("name", _cases(1))
def test_a_limit_of_a_million_mw_gives_the_optimum(name, method):
    case, optimum = _cases(999_999)[name]
    result = fm.solve(case, mode_invest=True, method=method)
    assert result.objective == pytest.approx(optimum, rel=1e-4)
    assert result.status == "optimal"
    assert result.audit_passed


@pytest.mark.parametrize("name", ["lump sum declined", "lump sum paid", "link", "storage", "online cost"])
def test_a_limit_beyond_the_least_tolerance_is_settled_by_branching(name):
    case, optimum = _cases(1e9)[name]
    result = fm.solve(case, mode_invest=True)
    assert result.objective == pytest.approx(optimum, rel=1e-4)
    assert result.status == "optimal"
    assert result.audit_passed
