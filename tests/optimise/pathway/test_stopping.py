"""A pathway that is solved in turn uses its whole time limit, and keeps its finished periods when it is stopped."""

import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from builders import plant, system, years

import flexmes as fm
from flexmes.optimise import solving
from flexmes.solver import control as controls
from flexmes.solver.lp.highs import Status

YEARLY_COST = 5 * (10 + 1)


def town(**settings):
    """5 MW are built for 10 a year each, and run for 1. Each of the four periods is one year."""
    new = plant("new", None, 1, max_invest=100, annuity=1, investment_cost=0.01)
    periods = years(dict.fromkeys(range(2030, 2034)))
    return system([5], new, **{"mode_invest": True, "foresight": "myopic", "periods": periods} | settings)


@pytest.fixture
def taking(monkeypatch):
    """Let each solve need some seconds on a simulated clock, and find nothing in less. Returns that clock."""
    clock, solve = SimpleNamespace(now=0.0, perf_counter=time.perf_counter), solving.solve_problem
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(controls, "time", clock)
    monkeypatch.setattr(solving, "time", clock)

    def set_up(*seconds):
        needs = list(seconds)

        def slow_solve(problem, control, plan):
            if needs[0] > control.remaining:
                clock.now += control.remaining
                raise Status.STOPPED.error()
            solution = solve(problem, control, plan)
            clock.now += needs.pop(0)
            return solution

        monkeypatch.setattr(solving, "solve_problem", slow_solve)
        return clock

    return set_up


def test_a_period_that_needs_more_than_its_share_gets_it(taking):
    taking(15, 2, 2, 2)
    result = fm.solve(town(), time_limit=40)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 * YEARLY_COST))


def test_so_does_the_investment_stage_of_one_year(taking):
    """Its first 70 s go to a compilation, say, which the second try does not repeat."""
    clock, solve = taking(10, 1), solving.solve_problem

    def first_try_is_slow(problem, control, plan):
        clock.now = max(clock.now, 70)
        return solve(problem, control, plan)

    solving.solve_problem = first_try_is_slow
    result = fm.solve(town(periods=(), foresight="perfect", mode_dispatch=True), time_limit=100)
    assert (result.status, len(result.stages)) == ("optimal", 2)


def test_it_gives_up_only_at_the_limit_and_names_the_period(taking):
    clock = taking(1, 99)
    with pytest.raises(fm.SolveError, match="before the period 2031 had a solution") as raised:
        fm.solve(town(), time_limit=40)
    assert (raised.value.status, clock.now) == ("stopped", pytest.approx(40))


def test_the_command_saves_the_periods_that_were_finished_in_time(taking, cli):
    taking(1, 1, 99)
    answer = cli("solve", fm.write(town(), "town.xlsx", compact=True), "--set", "time_limit=40", "--out", "out")
    alarm = "The pathway is incomplete: the solve was stopped before 2032, 2033. All figures cover only 2030 to 2031."
    assert (answer.exit_code, alarm in answer.output) == (3, True)
    assert alarm in Path("out/report.html").read_text(encoding="utf-8")
    saved = fm.load_result("out")
    assert list(saved.rows) == ["2030", "2031"]
    assert not (saved.reference or {}).get("saving")


@pytest.mark.parametrize("modes", [{}, {"mode_dispatch": True}])
def test_ctrl_c_keeps_the_finished_periods(modes):
    def interrupt_third_period(progress):
        if progress.activity == "invest of 2032, simplex":
            signal.raise_signal(signal.SIGINT)

    model = fm.build(town(**modes))
    result = model.solve(progress=interrupt_third_period, keep_on_interrupt=True)
    assert (list(result.rows), result.missing_periods) == (["2030", "2031"], ["2032", "2033"])
    assert (result.status, result.bound, result.gap, result.audit_passed) == ("feasible", None, None, True)
    assert result.objective == pytest.approx(2 * YEARLY_COST)
    with pytest.raises(KeyboardInterrupt):
        model.solve(progress=interrupt_third_period)
