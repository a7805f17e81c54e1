"""Time limits and Ctrl-C: they hold, they keep what was found, and the result claims no more than that."""

import signal
import threading

import pytest
from builders import random_system

import flexmes as fm
from flexmes.solver import solve as front_door
from flexmes.solver.lp import highs, watchdog


@pytest.fixture
def deaf_highs(monkeypatch):
    """HiGHS finds what it finds in an integer solve, and then does not return until the test is over."""
    released, run = threading.Event(), highs._SilentHighs.run

    def never_returning(self):
        run(self)
        if any(map(int, self.getLp().integrality_)):
            released.wait(60)

    monkeypatch.setattr(highs._SilentHighs, "run", never_returning, raising=False)
    monkeypatch.setattr(watchdog, "GRACE_SECONDS", 0.01)
    yield
    released.set()


def _whole_units(steps=12, **settings):
    return random_system(3, steps, mode_invest=False, commitment="integer", **settings)


def _ctrl_c_once(when):
    sent = []

    def listener(progress):
        if when(progress) and not sent:
            sent.append(progress)
            signal.raise_signal(signal.SIGINT)

    return listener


def test_a_time_limit_holds_and_keeps_the_solution_when_highs_does_not_answer(deaf_highs):
    result = fm.solve(_whole_units(), time_limit=1.5)
    assert result.seconds["solve"] < 30
    assert result.audit_passed


def test_so_does_ctrl_c(deaf_highs):
    listener = _ctrl_c_once(lambda progress: "integer search" in progress.activity and progress.objective < 1e30)
    result = fm.build(_whole_units()).solve(progress=listener, keep_on_interrupt=True)
    assert result.seconds["solve"] < 30
    assert result.audit_passed


def test_an_interrupted_rolling_horizon_hurries_to_its_end():
    case = _whole_units(36, method="rolling", window=6, look_ahead=6)
    listener = _ctrl_c_once(lambda progress: "window 3" in progress.activity)
    result = fm.build(case).solve(progress=listener, keep_on_interrupt=True)
    assert (result.status, result.audit_passed) == ("feasible", True)


def test_ctrl_c_before_any_solution_is_an_interrupt_and_not_a_failure():
    listener = _ctrl_c_once(lambda progress: True)
    with pytest.raises(KeyboardInterrupt):
        fm.build(_whole_units()).solve(progress=listener, keep_on_interrupt=True)


def test_the_top_level_is_no_better_than_the_worst_stage(monkeypatch, unaided):
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (9, 9))
    solve = front_door.solve_decomposed

    def cut_short(structure, starts, warm_start, near, control):
        hasty = {"most_rounds": 4, "first_try_only": True} if structure.has_free_yearly_columns else {}
        return solve(structure, starts, warm_start, near, type(control)(**vars(control) | hasty))

    monkeypatch.setattr(front_door, "solve_decomposed", cut_short)
    case = random_system(2, mode_invest=True, mode_dispatch=True, use_ramps=False, use_online=False)
    result = fm.solve(case, method="decompose")
    invest, dispatch = result.stages
    assert invest["gap"] > 100 * dispatch["gap"]
    assert (result.status, result.gap) == ("feasible", invest["gap"])
    assert result.bound <= fm.solve(case, method="direct").objective
