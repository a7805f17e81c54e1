"""The linear problem, without its integers and lazy rows, solved to a proven gap."""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Ints
from flexmes.solver.control import Control
from flexmes.solver.interior.factor import analyse
from flexmes.solver.interior.iterations import EndlessDescent, Iterations, Relaxation
from flexmes.solver.interior.layout import Layout
from flexmes.solver.interior.memory import Breakdown, most_factor_entries
from flexmes.solver.interior.path import Path
from flexmes.solver.interior.presolve import Presolved
from flexmes.solver.interior.start import Start, scale_of
from flexmes.solver.interior.stocks import counted_from_stocks
from flexmes.solver.interior.substitution import Substitutions
from flexmes.solver.interior.workspace import Workspace
from flexmes.solver.lp.highs import Status
from flexmes.solver.problem import NO_STEP, Problem

SMALLEST_ENTRY = 1e-9
"""HiGHS drops smaller ones too."""


def solve_relaxation(
    problem: Problem, column_step: Ints, control: Control, pool: Executor, *, sharpen: bool = False
) -> Relaxation:
    """When the time is up, the last point. Raises `Breakdown` if there is none of use.

    With `sharpen`, it goes on beyond the gap for as long as that is quick, in the hope of needing no crossover.
    """
    control.report("interior point, setting up")
    with np.errstate(all="ignore"):
        known_bound = _bound_of_the_columns(problem)
        problem, origin = counted_from_stocks(_without_tiny_entries(problem), column_step)
        substitutions = Substitutions(problem, column_step)
        problem = substitutions.problem
        with suppress(EndlessDescent):
            found = Iterations(_path(problem, column_step, pool), control, known_bound).run(sharpen)
            values, duals = substitutions.restore(found.values, found.duals)
            return replace(found, values=values + origin, duals=duals)
        if not (problem.integer.any() or problem.lazy):
            costless = replace(problem, cost=np.zeros_like(problem.cost), offset=0.0)
            if Iterations(_path(costless, column_step, pool), control).reach_feasibility():
                raise Status.UNBOUNDED.error()
        raise Breakdown("the model seems to be unbounded")


def _bound_of_the_columns(problem: Problem) -> float:
    """The least cost within the columns' bounds. No duals prove an optimum of exactly 0, as of the least CO2."""
    cheapest = np.where(problem.cost > 0, problem.lower, problem.upper)
    return problem.objective(np.where(problem.cost == 0, 0, cheapest))


def _without_tiny_entries(problem: Problem) -> Problem:
    matrix = problem.matrix
    if not (tiny := np.abs(matrix.data) <= SMALLEST_ENTRY).any():
        return problem
    matrix = sparse.csr_array((np.where(tiny, 0, matrix.data), matrix.indices, matrix.indptr), matrix.shape, copy=True)
    matrix.eliminate_zeros()
    return replace(problem, matrix=matrix)


def _path(problem: Problem, column_step: Ints, pool: Executor) -> Path:
    yearly = int(np.count_nonzero((column_step == NO_STEP) & (problem.lower < problem.upper)))
    most_factor_entries(len(problem.cost), yearly)
    layout = Layout(Presolved(problem, column_step), column_step, pool)
    factors = analyse(layout, pool)
    start = Start(layout, scale_of(layout))
    spaces = list(pool.map(lambda part, factor: Workspace(part, start.point(part), factor), layout.parts, factors))
    return Path(layout, spaces, start, pool)
