"""Exact prices for a solution, from the linear program that is left once its integers are fixed.

Where that program is degenerate, several duals are right. What a limit is worth is then found by easing it a little.
"""

import math
from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.problem import NO_STEP, TOLERANCE, Margin, Problem, Solution

NUDGE = 1e-4
"""Far above HiGHS's tolerance, and far below a typical flow of a scaled problem."""
MOST_LIMITS = 60


def yearly_limits(problem: Problem) -> Ints:
    return np.flatnonzero((problem.row_step == NO_STEP) & (np.isinf(problem.row_lower) != np.isinf(problem.row_upper)))


def with_exact_prices(problem: Problem, solution: Solution, eased: Ints, control: Control) -> Solution:
    """Of several right duals, the `eased` rows get those that hold if their right sides fall a little.

    The program's own solution is taken too if it is better. If it cannot be solved, `solution` stays as it is.
    """
    control.report("pricing", solution.objective, solution.bound)
    subproblem = Subproblem.whole(problem)
    repair = Repair(subproblem, np.arange(problem.steps), problem.offset)
    repair.follow(solution.values, Chain(solution.basis), control)
    if repair.best is None:
        return solution
    objective = repair.objective + problem.offset
    if objective < solution.objective - 1e-9 * abs(objective):
        values = repair.best.values[: len(problem.cost)]
        solution = replace(solution, values=values, objective=objective)
    solution = replace(solution, bound=min(max(solution.bound, repair.bound + problem.offset), solution.objective))

    duals = repair.best.duals
    if eased.size and (after_easing := _duals_after(subproblem, eased, -NUDGE, control)) is not None:
        duals = after_easing
    limits = yearly_limits(problem)
    sides = np.where(np.isinf(problem.row_lower[limits]), problem.row_upper[limits], problem.row_lower[limits])
    room = np.abs(problem.matrix[limits] @ repair.best.values[: len(problem.cost)] - sides)
    binding = room <= TOLERANCE * (1 + 1e-3 * np.abs(sides))
    margins = {row: Margin(0.0, 0.0) for row in limits[~binding].tolist()}
    for row, side in list(zip(limits[binding].tolist(), sides[binding].tolist(), strict=True))[:MOST_LIMITS]:
        outward = max(NUDGE, 1e-7 * abs(side)) * (1 if np.isinf(problem.row_lower[row]) else -1)
        looser, tighter = (_duals_after(subproblem, np.array([row]), change, control) for change in (outward, -outward))
        if looser is not None and control.remaining:
            margins[row] = Margin(abs(looser[row]), math.inf if tighter is None else abs(tighter[row]))
    return replace(solution, duals=duals, exact_duals=True, margins=margins)


def _duals_after(subproblem: Subproblem, rows: Ints, change: float, control: Control) -> Floats | None:
    lower, upper = subproblem.problem.row_lower.copy(), subproblem.problem.row_upper.copy()
    lower[rows] += change
    upper[rows] += change
    subproblem.set_sides(lower, upper)
    return subproblem.duals() if subproblem.solve(control) is Status.OPTIMAL else None
