"""The whole method: the linear optimum with its bound and prices, then a schedule that meets every rule."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from flexmes.common.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.interior.costless import CostlessCapacities
from flexmes.solver.interior.crossover import Crossover
from flexmes.solver.interior.iterations import Relaxation
from flexmes.solver.interior.jit import announcing_compilation
from flexmes.solver.interior.memory import Breakdown
from flexmes.solver.interior.relaxation import solve_relaxation
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.problem import NO_STEP, TOLERANCE, Problem, Solution, relative_gap
from flexmes.solver.scaling import TYPICAL_FLOW
from flexmes.solver.structure import Structure

MOST_SWEEPS = 3
HOPELESS_GAP = 0.01
"""Further sweeps only move the windows' ends, which cannot close a gap this wide."""
CIRCLING = 1e3
"""In typical flows. A larger flow most likely circles at no cost, which only the simplex method removes."""
NEGLIGIBLE_GAP = 1e-10

Rolling = Callable[[Structure, Floats, Control], Solution]
"""Solves a problem without capacities from a warm start."""


def solve_interior(structure: Structure, control: Control, roll: Rolling, *, crossover: bool = True) -> Solution:
    """Raises `Breakdown` if another method must take over. Without `crossover`, one is run only where it is needed."""
    costless = CostlessCapacities(structure.problem, structure.column_step)
    if (problem := costless.at_their_largest()) is not structure.problem:
        structure = Structure(problem)
    sharpen = not (crossover or problem.lazy or problem.integer.any())
    with thread_pool(control) as pool:
        relaxation = _relax(structure, control.extended(), pool, sharpen=sharpen)
        # Even when the time is up, the point is worth a short try to make it a solution.
        control = control if control.remaining else control.overtime()
        if problem.integer.any():
            values = _rolled(structure, relaxation, control, roll)
        elif (cleaned := _without_traces(structure, relaxation)) is not None:
            values = cleaned
        else:
            values = _finished(structure, relaxation, control, pool)
    values = costless.cut_back(values)
    objective = problem.objective(values)
    method = f"interior point ({relaxation.iterations} iterations)"
    return Solution(values, relaxation.duals, objective, min(relaxation.bound, objective), method)


def _relax(structure: Structure, control: Control, pool: Executor, *, sharpen: bool = False) -> Relaxation:
    # The parts already fill the cores, and a sum over threads of BLAS would depend on their number.
    with announcing_compilation(control), threadpool_limits(1, "blas"):
        try:
            return solve_relaxation(structure.problem, structure.column_step, control, pool, sharpen=sharpen)
        except MemoryError:
            raise Breakdown("too little memory") from None
        except Breakdown:
            if control.remaining:
                raise
            raise Status.STOPPED.error() from None


def with_interior_prices(problem: Problem, solution: Solution, control: Control) -> Solution:
    """The duals of the linear program that is left once the solution's integers are fixed, if it can be solved."""
    fixed = _with_fixed(problem, np.flatnonzero(problem.integer), np.round(solution.values))
    with thread_pool(control) as pool:
        try:
            relaxation = _relax(Structure(fixed), replace(control, label=f"{control.label}, pricing"), pool)
        except Breakdown:
            return solution
    # Without integers it is the problem's own relaxation, whose bound holds.
    bound = solution.bound if problem.integer.any() else max(solution.bound, relaxation.bound)
    return replace(solution, duals=relaxation.duals, bound=min(bound, solution.objective))


def _with_fixed(problem: Problem, columns: Ints, values: Floats) -> Problem:
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[columns] = upper[columns] = values[columns]
    return replace(problem, lower=lower, upper=upper)


def _rolled(structure: Structure, relaxation: Relaxation, control: Control, roll: Rolling) -> Floats:
    """Whole numbers cannot be met between fractional ends, so they need a horizon that rolls."""
    designed = _with_fixed(structure.problem, structure.yearly_columns, relaxation.values)
    try:
        return roll(Structure(designed), relaxation.values, control).values
    except SolveError as error:
        if error.status == "stopped":
            raise
        raise Breakdown("its design could not be run in whole units") from None


def _without_traces(structure: Structure, relaxation: Relaxation) -> Floats | None:
    """A sharp point with its columns put onto the bounds that they all but touch, if it can stand as the solution."""
    if not relaxation.is_sharp:
        return None
    problem = structure.problem
    values = problem.clipped(relaxation.values)
    is_flow = structure.column_step != NO_STEP
    is_flow[problem.matrix[structure.coupling[structure.equation & ~structure.yearly]].indices] = False
    if np.abs(values[is_flow]).max(initial=0) > CIRCLING * TYPICAL_FLOW:
        return None
    for trace in (10 * TOLERANCE, TOLERANCE, 0):
        cleaned = np.where(np.abs(values) < trace, 0, values)
        for bound in (problem.lower, problem.upper):
            cleaned = np.where(np.abs(values - bound) < trace, bound, cleaned)
        cleaned = problem.clipped(cleaned)
        violation = problem.violation(cleaned)
        violation[structure.coupling[structure.yearly]] /= structure.steps
        dearer = relative_gap(problem.objective(cleaned), problem.objective(values)) > NEGLIGIBLE_GAP
        if violation.max(initial=0) <= 2 * TOLERANCE and not dearer:
            return cleaned
    return None


def _finished(structure: Structure, relaxation: Relaxation, control: Control, pool: Executor) -> Floats:
    problem, crossover = structure.problem, Crossover(structure, pool)
    values, best = problem.clipped(relaxation.values), None
    for sweep in range(MOST_SWEEPS):
        crossover.sweep(values, control, shifted=sweep == 1)
        if best is None and not control.remaining and not sweep:
            crossover.sweep(values, control.overtime())
        values = problem.clipped(values)
        if crossover.holds(values):
            best = values.copy() if best is None else min(best, values.copy(), key=problem.objective)
        gap = relative_gap(problem.objective(best), relaxation.bound) if best is not None else None
        if not control.remaining or (gap is not None and not control.gap < gap < HOPELESS_GAP):
            break
    if best is None:
        raise Breakdown("its point could not be made feasible") if control.remaining else Status.STOPPED.error()
    return best
