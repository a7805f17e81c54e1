"""Seeded random systems with periods: what must hold for any of them, and under each method."""

import os
from dataclasses import replace

import pytest
from builders import assert_solved_by, change, random_system, years
from mixtures import planned

import flexmes as fm
from flexmes.solver import solve as front_door

SEEDS = range(int(os.environ.get("FLEXMES_TEST_SEEDS", 4)))


def _changing(case, seed):
    """Demand grows and prices fall, the first unit retires, and the last year has a second weather on longer steps."""
    scenarios = [
        change("trend", address, value, operation="multiply", year=year)
        for address, last in (("gridNode[*].demand", 1.4), ("unit_type[*].inv.cost/kW", 0.5))
        for year, value in ((2030, 1), (2040, last))
    ]
    scenarios += [change("odd", "gridNode[A].demand", "*0.7", based_on="trend"), change("odd", "resolution", 120)]
    return case.replace(
        settings=replace(case.settings, discount_rate=0.04),
        unit_types=[replace(data, lifetime=(8, 40)[(seed + n) % 2]) for n, data in enumerate(case.unit_types)],
        units=[replace(case.units[0], retire_year=2040), *case.units[1:]],
        scenarios=scenarios,
        periods=[*years({2030: "trend", 2035: "trend", 2040: "trend"}), fm.Period(year=2040, scenario="odd")],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_identical_rows_give_the_optimum_of_one_year(seed):
    case = planned(seed, steps=4, mode_invest=True, mode_dispatch=False, gap=1e-8)
    one = fm.solve(case)
    rows = fm.solve(case.replace(periods=[fm.Period(year=2030), fm.Period(year=2030), fm.Period(year=2033, years=2)]))
    assert rows.audit_passed, rows.audit
    assert (rows.objective, rows.cost) == pytest.approx((5 * one.objective, one.cost), rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_myopic_foresight_never_beats_perfect_foresight(seed):
    case = _changing(random_system(seed, steps=8, mode_invest=True, gap=1e-9), seed)
    perfect, myopic = fm.solve(case), fm.solve(case, foresight="myopic")
    assert perfect.audit_passed
    assert myopic.audit_passed
    assert perfect.objective <= myopic.objective * (1 + 1e-8)
    assert myopic.rows["2030"].cost <= perfect.rows["2030"].cost * (1 + 1e-8)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
@pytest.mark.usefixtures("unaided")
def test_each_method_brackets_the_direct_optimum(seed, monkeypatch):
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (4, 4))
    modes = {"mode_invest": seed % 2 == 0, "mode_dispatch": seed % 2 == 1}
    case = _changing(planned(seed, steps=8, commitment="linear", flow_model="nf", **modes), seed)
    case = fm.change(case, co2_budget=0.9 * fm.solve(case, method="direct").total_co2_t)
    exact = fm.solve(case, method="direct", gap=1e-7)
    assert exact.audit_passed, exact.audit
    for method in ("interior", "decompose"):
        result = fm.solve(case, method=method)
        assert_solved_by(result, method)
        slack = 1e-6 * abs(exact.objective)
        assert result.bound - slack <= exact.objective <= result.objective + slack, method
        assert result.audit_passed, (method, result.audit)
        assert result.objective == pytest.approx(exact.objective, rel=2e-4)
