"""Solving a problem as a whole."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair, search_allowance
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Basis, Lp, Status
from flexmes.solver.lp.other_solvers import OtherSolverLp
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.problem import NO_STEP, TOLERANCE, Problem, Solution, relative_gap
from flexmes.solver.proof import Prover, Scale
from flexmes.solver.scaling import TYPICAL_COST, TYPICAL_FLOW

INTERIOR_POINT_STEPS = 1000
LARGEST_RETRY = 100_000
"""Columns. With a solution in hand and no time limit, no larger subproblem is tried just to narrow its gap."""


def solve_direct(problem: Problem, control: Control, basis: Basis | None = None, solver: str = "highs") -> Solution:
    started = time.monotonic()
    program = Lp if solver == "highs" else partial(OtherSolverLp, solver)
    subproblem, chain = Subproblem.whole(problem, program), Chain(basis)
    repair = Repair(subproblem, np.arange(problem.steps), problem.offset)
    warm = chain.fits(subproblem)
    interior_point = problem.steps >= INTERIOR_POINT_STEPS and _has_dense_columns(problem) and not warm
    method = "interior point" if interior_point else "simplex"
    control.report(method if solver == "highs" else solver)
    status = chain.solve(subproblem, control.extended(), interior_point=interior_point)
    if interior_point and solver == "highs" and status is Status.OPTIMAL and not _is_proven(subproblem):
        method, status = "simplex", chain.solve(subproblem, control.extended())
    if status is not Status.OPTIMAL:
        raise status.error()
    repair.bound = subproblem.lp.objective()
    if not repair.integers.size:
        if problem.lazy:
            control.report("repairing", bound=repair.bound + problem.offset)
        repair.fix_and_resolve(control, flips=solver == "highs")
        if (
            repair.status is Status.STOPPED
            and repair.best is None
            and subproblem.solve(extra := control.overtime()) is Status.OPTIMAL
        ):
            repair.fix_and_resolve(extra, flips=False)
        if repair.best:
            control = search_allowance(control, time.monotonic() - started)
    if not repair.closed(control):
        method = "branch and bound"
        repair.search(control)
    if repair.best is None:
        failure = Status.FAILED if repair.status is Status.OPTIMAL else repair.status
        raise (failure if control.remaining else Status.STOPPED).error()
    objective = repair.objective + problem.offset
    bound = min(objective, repair.bound + problem.offset)
    values = repair.best.values[: len(problem.cost)]
    duals = repair.best.duals
    if solver != "highs":
        return Solution(values, duals, objective, bound, f"direct ({solver})", exact_duals=not np.isnan(duals).any())
    return Solution(values, duals, objective, bound, f"direct ({method})", chain.basis, exact_duals=True)


def better_of(found: Solution, solve_again: Callable[[], Solution]) -> Solution:
    """The better of a solution and another method's, with the better of their bounds."""
    try:
        other = solve_again()
    except SolveError:
        return found
    best = found
    if other.objective <= found.objective:
        best = replace(other, method=f"{found.method.partition(' (')[0]}, finished by {other.method}")
    return replace(best, bound=min(best.objective, max(found.bound, other.bound)))


def _is_proven(subproblem: Subproblem) -> bool:
    """Whether HiGHS's answer meets the rows and its duals prove it optimal, which HiPO's verdict does not ensure."""
    problem, values = subproblem.problem, subproblem.lp.values()
    bound = Prover(problem, Scale(TYPICAL_FLOW, 100 * TYPICAL_COST)).bound(subproblem.duals(), values)
    feasible = problem.violation(problem.clipped(values)).max(initial=0) <= 10 * TOLERANCE
    return feasible and relative_gap(problem.objective(values), bound) <= TOLERANCE


def _has_dense_columns(problem: Problem) -> bool:
    """Capacities touch every step, which slows the simplex method far more than the interior point method."""
    return bool((problem.lower != problem.upper)[problem.column_step == NO_STEP].any())
