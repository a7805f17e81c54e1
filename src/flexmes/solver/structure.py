"""How a problem's rows and columns lie in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexmes.common.arrays import Bools, Ints
from flexmes.solver.problem import NO_STEP, Problem

LONG_REACH, MOST_LONG_ROWS = 200, 150
"""A few rows over that many steps, such as monthly limits, are treated as budgets too."""
_FAR = np.iinfo(np.int32).max


class Structure:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.steps, self.cycles = problem, problem.steps, problem.cycles
        self.column_step = _with_inferred_steps(problem)
        self.first, self.last = _extremes(problem.matrix, self.column_step)
        """The lowest and highest step among each row's columns."""

        self.coupling: Ints = np.flatnonzero(self.first != self.last)
        """The rows that tie steps together."""
        part = problem.matrix[self.coupling]
        steps = self.column_step[part.indices]
        cycle = self.cycles.number_of(self.last[self.coupling])
        start, length = self.cycles.starts[cycle], self.cycles.lengths[cycle]
        # Counted from the row's highest step the short way round, since the last step precedes the first.
        anchor, around = (np.repeat(each, np.diff(part.indptr)) for each in (self.last[self.coupling], length))
        offsets = np.where(steps == NO_STEP, 0, (steps - anchor + around // 2) % around - around // 2)
        starts = part.indptr[:-1]
        earliest, latest = (
            side.reduceat(offsets, starts) if starts.size else offsets for side in (np.minimum, np.maximum)
        )
        across_cycles = self.first[self.coupling] < start
        self.begin: Ints = start + (self.last[self.coupling] - start + earliest) % length
        self.reach: Ints = np.where(across_cycles, self.steps, latest - earliest)
        """A coupling row covers the steps from `begin` to `begin + reach`, around the year's end if need be."""
        self.equation: Bools = problem.row_lower[self.coupling] == problem.row_upper[self.coupling]
        self.yearly: Bools = across_cycles | ((problem.row_step[self.coupling] == NO_STEP) & (self.reach > length // 3))
        """The coupling rows that are budgets."""
        if np.count_nonzero(long := self.reach > LONG_REACH) <= MOST_LONG_ROWS * len(self.cycles):
            self.yearly |= long

        self.yearly_columns: Ints = np.flatnonzero(self.column_step == NO_STEP)
        self.has_free_yearly_columns = bool((problem.lower != problem.upper)[self.yearly_columns].any())
        self.independent = not self.coupling.size and not self.has_free_yearly_columns


@dataclass(frozen=True, eq=False)
class Groups:
    """The positions that have each label from 0 up, in order; those labelled -1 apart."""

    members: Sequence[Ints]
    rest: Ints

    @classmethod
    def of(cls, labels: Ints, count: int) -> "Groups":
        small = labels.astype(np.int16) if count < 2**15 else labels  # NumPy sorts these in linear time.
        order = np.argsort(small, kind="stable").astype(np.int32)
        rest, *members = np.split(order, np.cumsum(np.bincount(labels + 1, minlength=count + 1))[:-1])
        return cls(members, rest)


def block_of(steps: Ints, starts: Ints) -> Ints:
    """The block that each step lies in, given the blocks' first steps; -1 for no step."""
    blocks = np.searchsorted(starts, np.arange(NO_STEP, steps.max(initial=0) + 1), side="right") - 1
    return blocks.astype(np.int32)[steps - NO_STEP]


def _extremes(matrix: Any, labels: Ints) -> tuple[Ints, Ints]:
    """For each row of a matrix compressed by rows, the lowest and highest label of its entries, leaving out NO_STEP."""
    filled = np.diff(matrix.indptr) > 0
    lowest, highest = np.full((2, len(filled)), NO_STEP, np.int32)
    if matrix.nnz:
        entries, starts = labels[matrix.indices], matrix.indptr[:-1][filled]
        highest[filled] = np.maximum.reduceat(entries, starts)
        lowest[filled] = np.minimum.reduceat(np.where(entries == NO_STEP, _FAR, entries), starts)
    return np.minimum(lowest, highest), highest


def _with_inferred_steps(problem: Problem) -> Ints:
    """A user's own variable has no step; it takes that of the rows it appears in, if they lie close together."""
    steps = problem.column_step.copy()
    for _ in range(3):
        unknown = np.flatnonzero(steps == NO_STEP)
        # Fewer than one for each step are cheap to treat as yearly, and most likely are.
        if len(unknown) < problem.cycles.lengths.min() // 2:
            break
        first, last = _extremes(problem.matrix, steps)
        lowest, highest = _extremes(problem.matrix[:, unknown].T.tocsr(), np.where(last - first <= 1, last, NO_STEP))
        local = (highest != NO_STEP) & (highest - lowest <= 1)
        if not local.any():
            break
        steps[unknown[local]] = highest[local]
    return steps
