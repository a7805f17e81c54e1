"""Solving a problem in which some costs dwarf all others, as a penalty typed as "very large" does.

HiGHS lets a column pass its bound by 1e-7, which such a cost turns into a sum that matters. So the problem is first
solved with those costs lowered. That is a relaxation: its bound holds, and if it pays no penalty it is the answer.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.problem import Problem, Solution

LEAP = 1e6
"""From the largest ordinary cost to the smallest that dwarfs it."""
LOWERED_LEAP = 1e4
TELLING_SHARE = 0.01
"""Where penalties make up this much of the objective, the tolerances are small beside it."""


def solve_with_penalties(problem: Problem, control: Control, solve: Callable[[Problem], Solution]) -> Solution:
    if (lowered := _lowered_costs(problem)) is None:
        return solve(problem)
    try:
        relaxed = _within_bounds(problem, solve_with_penalties(replace(problem, cost=lowered), control, solve))
    except SolveError as error:
        if error.status != "unbounded":
            raise
        return solve(problem)
    unpaid = (problem.cost - lowered) @ relaxed.values <= 1e-9 * abs(relaxed.objective)
    if unpaid or control.reached(relaxed.objective, relaxed.bound):
        return relaxed
    try:
        exact = _within_bounds(problem, solve(problem))
    except SolveError:
        return relaxed
    telling = (problem.cost - lowered) @ exact.values >= TELLING_SHARE * abs(exact.objective)
    best = min(exact, relaxed, key=lambda solution: solution.objective)
    trusted = telling and not relaxed.objective < exact.bound - control.gap * abs(exact.bound)
    return replace(best, bound=min(best.objective, max(relaxed.bound, exact.bound) if trusted else relaxed.bound))


def _lowered_costs(problem: Problem) -> Floats | None:
    sizes = np.unique(np.abs(problem.cost[problem.cost != 0]))
    if not (leaps := np.flatnonzero(sizes[1:] >= LEAP * sizes[:-1])).size:
        return None
    ordinary, huge = sizes[leaps[-1]], sizes[leaps[-1] + 1]
    penalised = np.abs(problem.cost) >= huge
    if (problem.cost[penalised] < 0).any() or (problem.lower[penalised] < 0).any():
        return None
    return np.where(penalised, problem.cost * (LOWERED_LEAP * ordinary / huge), problem.cost)


def _within_bounds(problem: Problem, solution: Solution) -> Solution:
    values = problem.clipped(solution.values)
    return replace(solution, values=values, objective=problem.objective(values))
