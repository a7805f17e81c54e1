"""Solving a problem in one piece."""

import time

import numpy as np

from flexmes.solver.control import Control
from flexmes.solver.highs import Basis, Status
from flexmes.solver.piece import Piece
from flexmes.solver.problem import NO_STEP, Problem, Solution
from flexmes.solver.repair import Repair, search_allowance

INTERIOR_POINT_STEPS = 1000


def solve_direct(problem: Problem, control: Control, basis: Basis | None = None) -> Solution:
    started = time.monotonic()
    piece = Piece(problem, np.arange(problem.matrix.shape[0]), np.arange(problem.matrix.shape[1]))
    piece.fix(problem.lower)
    repair = Repair(piece, np.arange(problem.steps), problem.offset)
    warm = piece.lp.start_from(basis)
    interior_point = problem.steps >= INTERIOR_POINT_STEPS and _has_dense_columns(problem) and not warm
    method = "interior point" if interior_point else "simplex"
    control.report(method)
    if (status := piece.solve(control, interior_point=interior_point)) is not Status.OPTIMAL:
        raise status.error()
    repair.bound, basis = piece.lp.objective(), piece.lp.basis()
    if not repair.integers.size:
        if problem.lazy:
            control.report("repairing", bound=repair.bound + problem.offset)
        repair.mend(control)
        if (
            repair.status is Status.STOPPED
            and repair.best is None
            and piece.solve(extra := control.overtime()) is Status.OPTIMAL
        ):
            repair.mend(extra, flips=False)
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
    return Solution(values, repair.best.duals, objective, bound, f"direct ({method})", basis)


def _has_dense_columns(problem: Problem) -> bool:
    """Capacities touch every step, which slows the simplex method far more than the interior point method."""
    return bool((problem.lower != problem.upper)[problem.column_step == NO_STEP].any())
