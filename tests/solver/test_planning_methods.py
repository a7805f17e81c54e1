"""The planning features meet the older ones, under each method."""

import os
import signal

import pytest
from builders import assert_solved_by, plant, system
from mixtures import planned

import flexmes as fm
from flexmes.solver import solve as front_door

SEEDS = range(int(os.environ.get("FLEXMES_TEST_SEEDS", 4)))


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch, unaided):
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (4, 4))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_method_brackets_the_direct_optimum(seed):
    case = planned(seed, steps=12, commitment="linear" if seed % 4 else "integer", flow_model="nf")
    exact = fm.solve(case, method="direct", gap=1e-7)
    assert exact.audit_passed, exact.audit
    for method in ("decompose", "interior"):
        result = fm.solve(case, method=method)
        assert_solved_by(result, method)
        slack = 1e-6 * abs(exact.objective)
        assert result.bound - slack <= exact.objective <= result.objective + slack, method
        assert result.audit_passed, (method, result.audit)
        assert result.objective == pytest.approx(exact.objective, rel=2e-4)


def test_a_rolling_horizon_leaves_a_design_to_another_method():
    case = planned(1, steps=12, commitment="linear", flow_model="nf")
    result = fm.solve(case, method="rolling", window=4, look_ahead=4)
    assert (result.status, result.method) == ("optimal", "direct (simplex)")


def _sites():
    """Five sites that each could serve the peak; the relaxation spreads their lump sums thin."""
    sites = [
        plant(f"site {n}", None, 10 - n, max_invest=200, investment_cost=0.01, annuity=1, lump_sum=100 + 60 * n**2)
        for n in range(5)
    ]
    return system([10, 20, 30, 20] * 3, *sites, mode_invest=True)


def test_the_master_settles_a_design():
    activities = []
    result = fm.solve(_sites(), method="decompose", progress=lambda progress: activities.append(progress.activity))
    assert (result.status, result.objective) == ("optimal", pytest.approx(300 + 240 * 8 + 340, rel=1e-4))
    assert activities[-1].endswith("solving the chosen design")


def test_ctrl_c_keeps_the_masters_best_design(tmp_path):
    def interrupt(progress):
        if progress.activity.endswith("node 0"):
            signal.raise_signal(signal.SIGINT)

    result = fm.build(_sites(), method="decompose").solve(progress=interrupt, keep_on_interrupt=True)
    assert (result.status, result.audit_passed) == ("feasible", True)
    assert result.bound <= 2560 < result.objective
    assert fm.load_result(result.write(tmp_path)).objective == result.objective
