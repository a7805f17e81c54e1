"""Solving a problem in one piece."""

import math
import time

import numpy as np

from flexmes.solver.control import Control
from flexmes.solver.highs import Status
from flexmes.solver.piece import Piece
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.repair import Repair

INTERIOR_POINT_ROWS = 60_000
SEARCH_SECONDS = 20.0


def solve_direct(problem: Problem, control: Control) -> Solution:
    started = time.monotonic()
    piece = Piece(problem, np.arange(problem.matrix.shape[0]), np.arange(problem.matrix.shape[1]))
    piece.fix(problem.lower)
    repair = Repair(piece, np.arange(problem.steps), problem.offset)
    interior_point = piece.lp.height > INTERIOR_POINT_ROWS and not repair.integers.size
    method = "interior point" if interior_point else "simplex"
    control.report(method)
    if (status := piece.solve(control, interior_point=interior_point)) is not Status.OPTIMAL:
        raise status.error()
    repair.bound = piece.lp.objective()
    if not repair.integers.size:
        control.report("repairing", bound=repair.bound + problem.offset)
        repair.mend(control)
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
    return Solution(repair.best.values[: len(problem.cost)], repair.best.duals, objective, bound, f"direct ({method})")


def search_allowance(control: Control, spent: float) -> Control:
    """Closing the gap of a repaired solution can take for ever, so without a time limit it gets a fair share."""
    return control.within(max(SEARCH_SECONDS, spent)) if math.isinf(control.deadline) else control
