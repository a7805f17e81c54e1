"""Placing the constraints of another tool's model in time, and judging whether that structure is of use."""

from dataclasses import replace

import numpy as np

from flexmes.solver.problem import NO_STEP, Problem
from flexmes.solver.structure import Structure

MOST_BORDER = 8000
"""The maximum number of variables and constraints that span the horizon. They form a dense matrix."""


def with_row_steps(problem: Problem) -> Problem:
    """Give each constraint the latest step of its variables. One that spans the horizon gets none."""
    structure = Structure(replace(problem, row_step=np.full(len(problem.row_lower), NO_STEP, np.int32)))
    cycle = structure.cycles.number_of(structure.begin)
    start, length = structure.cycles.starts[cycle], structure.cycles.lengths[cycle]
    latest = start + (structure.begin - start + structure.reach) % length
    row_step = structure.last.astype(np.int32)
    row_step[structure.coupling] = np.where(structure.yearly, NO_STEP, latest)
    return replace(problem, row_step=row_step, column_step=structure.column_step)


def without_steps(problem: Problem) -> Problem:
    """Return the problem as a single step, which is how a direct solve needs it if its steps mean nothing."""
    rows, columns = problem.matrix.shape
    return replace(
        problem, column_step=np.zeros(columns, np.int32), row_step=np.zeros(rows, np.int32), cycle_starts=(0,)
    )


def why_unstructured(problem: Problem) -> str | None:
    """Return the reason why the methods that work along time cannot be used, if there is one."""
    if problem.steps < 2:
        return "no time index with two or more steps was found in it"
    free = problem.lower != problem.upper
    timeless = problem.column_step == NO_STEP
    if np.count_nonzero(free & timeless) >= np.count_nonzero(free & ~timeless):
        return "most of its variables belong to no time step"
    if np.count_nonzero(free & timeless) + np.count_nonzero(problem.row_step == NO_STEP) > MOST_BORDER:
        return "too many of its variables and constraints span the whole horizon"
    return None
