"""Solving another tool's matrix: prepare it, solve it, check the solution, and give the verdict."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from flexmes.bridges.bounds import RowsAsBounds
from flexmes.bridges.options import Options
from flexmes.bridges.outcome import SolveOutcome
from flexmes.bridges.timing import why_unstructured, with_row_steps, without_steps
from flexmes.common.arrays import Floats
from flexmes.errors import SolveError
from flexmes.results.progress import listener, live_line
from flexmes.solver.control import Control, Listener, controlled
from flexmes.solver.direct import better_of
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.solve import Plan, solve_problem

SMALLEST_GAP = 1e-9
"""A gap of 0 asks for no more than the arithmetic can prove."""


@dataclass(frozen=True, eq=False)
class Answer:
    """The outcome and the solution, in the model's own sense of optimisation. Without a solution, arrays are empty."""

    outcome: SolveOutcome
    values: Floats = field(default_factory=lambda: np.empty(0))
    duals: Floats = field(default_factory=lambda: np.empty(0))
    reduced_costs: Floats = field(default_factory=lambda: np.empty(0))
    interrupted: bool = False


def solve_matrix(problem: Problem, sense: int, options: Options) -> Answer:
    """Solve a problem whose columns know their steps. `sense` is -1 if its objective is a negated maximisation."""
    with _showing(options.progress) as progress:
        answer = _answer(problem, sense, options, progress)
    if options.progress is True:
        print(f"flexmes: {answer.outcome}", file=sys.stderr)
    return answer


@contextmanager
def _showing(progress: Listener | bool | None) -> Iterator[Listener | None]:
    if progress is True:
        with live_line("preparing the model") as show:
            yield listener(show)
    else:
        yield progress or None


def _answer(original: Problem, sense: int, options: Options, progress: Listener | None) -> Answer:
    started, gap, note = time.perf_counter(), max(options.gap, SMALLEST_GAP), ""
    stops = {"threads": options.threads, "keep_on_interrupt": options.keep_on_interrupt}
    method = "presolve"
    try:
        with controlled(gap, options.time_limit, _in_own_sense(progress, sense), **stops) as control:  # type: ignore[arg-type]
            reduced = RowsAsBounds(original)
            if not len(original.cost):
                return _constant_answer(original, sense)
            problem, method = with_row_steps(reduced.problem), options.method
            if reason := why_unstructured(problem):
                problem, method = without_steps(problem), "direct"
                note = f"; HiGHS took the whole model, because {reason}"
            solution = _solve(problem, control, method)
    except SolveError as error:
        seconds = time.perf_counter() - started
        return Answer(SolveOutcome(error.status, math.nan, math.nan, math.nan, method + note, seconds))
    values = problem.clipped(np.where(problem.integer, np.round(solution.values), solution.values))
    duals, reduced_costs = reduced.restore(values, solution.duals)
    outcome = SolveOutcome(
        status="optimal" if solution.gap <= gap else "feasible",
        objective=float(sense * solution.objective),
        bound=float(sense * solution.bound),
        gap=float(solution.gap),
        method=solution.method + note,
        seconds=time.perf_counter() - started,
    )
    return Answer(outcome, values, sense * duals, sense * reduced_costs, control.interrupt.is_set())


def _constant_answer(problem: Problem, sense: int) -> Answer:
    objective = sense * problem.offset
    outcome = SolveOutcome("optimal", objective, objective, 0.0, "presolve", 0.0)
    return Answer(outcome, duals=np.zeros(len(problem.row_lower)))


def _in_own_sense(progress: Listener | None, sense: int) -> Listener | None:
    """The solver's objective and bound are those of a minimisation, so they are not shown for a maximisation."""
    if progress is None or sense == 1:
        return progress
    return lambda state: progress(replace(state, objective=math.inf, bound=-math.inf))


def _solve(problem: Problem, control: Control, method: str) -> Solution:
    """Use the wanted method. If it ends without a verdict or above the gap while time is left, HiGHS goes on."""

    def solve_directly() -> Solution:
        return solve_problem(problem, control, Plan("direct", foreign=True))

    if method == "direct":
        return solve_directly()
    # Windows and blocks leave no duals of the whole problem.
    wants_prices = bool(problem.integer.any()) or method in ("decompose", "rolling")
    try:
        solution = solve_problem(problem, control, Plan(method, foreign=True, wants_prices=wants_prices))
    except SolveError as error:
        if error.status != "failed" or not control.remaining:
            raise
        solution = solve_directly()
        return replace(solution, method=f"{solution.method}, after the method {method} failed")
    if control.reached(solution.objective, solution.bound) or not control.remaining or "direct" in solution.method:
        return solution
    return better_of(solution, solve_directly)
