"""A presolved problem as parts of the year that meet in a border.

Every row becomes an equation, with a slack column if need be. The border holds the rows that lie in no single part, and
after them the yearly columns, which are called capacities here.
"""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior import ordering
from flexmes.solver.interior.presolve import NO_CAPACITY, Presolved
from flexmes.solver.interior.simd import LANES
from flexmes.solver.problem import NO_STEP
from flexmes.solver.structure import Groups, block_of

BLOCK = 256
"""Columns that the kernels take at a time. A place among them fits into one byte."""
FIXED, CAPACITIES = -1, -2
"""The groups of the columns that belong to no part."""


class Compressed(NamedTuple):
    """A sparse matrix. Unsigned indices spare the kernels a check for negative ones."""

    starts: Ints
    indices: Ints
    values: Floats

    @classmethod
    def of(cls, matrix: Any) -> "Compressed":
        matrix.sort_indices()
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


class Columns(NamedTuple):
    cost: Floats
    lower_slope: Floats
    upper_slope: Floats
    capacity: Ints
    """The slot of the capacity that the bounds move with; the spare slot for none."""
    entries: Compressed
    """By column. Indices count through the part's own rows, and on through its slots of the border."""
    place_in_block: Ints
    """By entry: the place of its column within a `BLOCK`."""


@dataclass(frozen=True, eq=False)
class Part:
    """A vector of a part has an entry for each of its rows, then for each of its slots, then one spare."""

    rows: Ints
    """Its own rows in the problem."""
    first_steps: Ints
    last_steps: Ints
    slots: Ints
    """The entries of the border that it touches."""
    right_side: Floats
    problem_columns: Ints
    """Each column in the problem; -1 for a slack, and for the bounds of a capacity."""
    columns: Columns
    lower: Floats
    upper: Floats
    capacity_entries: Compressed
    """Its own rows over the slots of the capacities."""
    capacity_bounds: int
    """So many columns at its end stay at zero, and only carry the capacities' own bounds."""

    @property
    def size(self) -> int:
        return len(self.rows) + len(self.slots) + 1


class Layout:
    def __init__(self, presolved: Presolved, column_step: Ints, pool: Executor) -> None:
        self.presolved, problem = presolved, presolved.problem
        rows, is_open = presolved.kept, ~presolved.fixed
        first, last = presolved.first[rows], presolved.last[rows]
        stepped = is_open & (column_step != NO_STEP)
        joining = ordering.joining_rows(problem.cycles, first, last)
        starts = ordering.part_starts(problem.cycles, int(stepped.sum()), joining)
        count, part_of_step = len(starts), block_of(np.arange(problem.steps), starts)
        row_groups = Groups.of(ordering.part_of_rows(first, last, part_of_step), count)
        column_groups = Groups.of(np.where(stepped, part_of_step[column_step], -1), count)

        self.fixed_values = np.where(presolved.fixed, presolved.bounds.lower, 0.0)
        self.offset = problem.objective(self.fixed_values)
        self.capacities = np.flatnonzero(is_open & (column_step == NO_STEP))
        self._group = np.where(stepped, part_of_step[column_step], np.where(is_open, CAPACITIES, FIXED)).astype(
            np.int32
        )
        self._place_in_group = np.zeros(len(column_step), np.int32)
        for columns in (*column_groups.members, self.capacities):
            self._place_in_group[columns] = np.arange(len(columns))
        self.border_rows = rows[row_groups.rest]
        self.border_size = len(self.border_rows) + len(self.capacities)
        self._border = problem.matrix[self.border_rows]
        self.corner = self._restricted(self._border, CAPACITIES, len(self.capacities))
        """The border's rows over the capacities."""
        self.border_lengths = np.maximum(1, np.diff(self._border.indptr) / 100)
        self._border_sides = self._sides(self.border_rows, self._border)
        self.border_right_side = _right_side(*self._border_sides)
        self._column_step = column_step
        self.parts = list(pool.map(self._part, range(count), row_groups.members, column_groups.members))
        del self._group, self._place_in_group

    def _sides(self, rows: Ints, matrix: Any) -> tuple[Floats, Floats]:
        problem, constant = self.presolved.problem, matrix @ self.fixed_values
        return problem.row_lower[rows] - constant, problem.row_upper[rows] - constant

    def _restricted(self, matrix: Any, group: int, width: int) -> Any:
        """Return these rows over the columns of one group, in a time that does not depend on the other columns."""
        inside = np.flatnonzero(self._group[matrix.indices] == group)
        starts = np.searchsorted(inside, matrix.indptr).astype(np.int32)
        entries = (matrix.data[inside], self._place_in_group[matrix.indices[inside]], starts)
        return sparse.csr_array(entries, (matrix.shape[0], width))

    def _part(self, index: int, members: Ints, columns: Ints) -> Part:
        presolved, bounds = self.presolved, self.presolved.bounds
        rows = presolved.kept[members]
        rows = rows[np.argsort(presolved.last[rows], kind="stable")]
        last = presolved.last[rows]

        own = presolved.problem.matrix[rows]
        own_sides = self._sides(rows, own)
        # The first part also holds what belongs to no step: the slacks of the border, and the capacities' bounds.
        row_lower, row_upper = (np.append(*pair) for pair in zip(own_sides, self._border_sides, strict=True))
        unequal = np.flatnonzero((row_lower < row_upper)[: None if index == 0 else len(rows)])
        bounded = np.arange(len(self.capacities) if index == 0 else 0)
        # Free columns without cost or entries fill the last vector, so that the kernels have no remainder to treat.
        idle = -(len(columns) + len(unequal) + len(bounded)) % LANES
        slack_starts = np.minimum(np.arange(len(unequal) + idle + len(bounded) + 1), len(unequal))
        slack_entries = (np.full(len(unequal), -1.0), unequal, slack_starts)
        slacks = sparse.csc_array(slack_entries, (len(row_lower), len(slack_starts) - 1))
        stacked = self._restricted(sparse.vstack([own, self._border], format="csr"), index, len(columns))

        slack_steps = np.append(last, np.zeros(len(self.border_rows), int))[unequal]
        by_step = np.argsort(np.append(self._column_step[columns], slack_steps), kind="stable")
        by_step = np.append(by_step, len(by_step) + np.arange(idle + len(bounded)))

        def arranged(of_columns: Any, of_slacks: Any, of_capacities: Any, of_idle: Any = None) -> Any:
            kinds = (of_columns, of_slacks, of_slacks if of_idle is None else of_idle, of_capacities)
            sizes = (len(columns), len(unequal), idle, len(bounded))
            return np.concatenate([np.full(size, kind) for size, kind in zip(sizes, kinds, strict=True)])[by_step]

        matrix = sparse.hstack([stacked.tocsc(), slacks], format="csc")[:, by_step]
        in_capacities = self._restricted(own, CAPACITIES, len(self.capacities))
        moves_with = bounds.capacity[columns]
        capacity = np.where(moves_with != NO_CAPACITY, self._place_in_group[moves_with], -1)
        capacity = arranged(capacity, -1, bounded)
        slots = self._slots(matrix, len(rows), capacity, in_capacities)
        # One more entry at the end, where the -1 of "no capacity" finds the spare slot.
        slot_of = np.full(self.border_size + 1, len(slots))
        slot_of[slots] = np.arange(len(slots))
        slot_of_capacity = slot_of[len(self.border_rows) :]

        position = np.append(np.arange(len(rows)), len(rows) + slot_of)
        shape = (len(rows) + len(slots), matrix.shape[1])
        entries = sparse.csc_array((matrix.data, position[matrix.indices], matrix.indptr), shape)
        capacity_entries = (in_capacities.data, slot_of_capacity[in_capacities.indices], in_capacities.indptr)
        shift = _right_side(row_lower, row_upper)[unequal]
        return Part(
            rows=rows,
            first_steps=presolved.first[rows],
            last_steps=last,
            slots=slots,
            right_side=_right_side(*own_sides),
            problem_columns=arranged(columns, -1, -1).astype(np.int32),
            columns=Columns(
                cost=arranged(presolved.problem.cost[columns], 0.0, 0.0),
                lower_slope=arranged(bounds.lower_slope[columns], 0.0, -1.0),
                upper_slope=arranged(bounds.upper_slope[columns], 0.0, -1.0),
                capacity=slot_of_capacity[capacity].astype(np.uint32),
                entries=Compressed.of(entries),
                place_in_block=np.repeat((np.arange(len(by_step)) % BLOCK).astype(np.uint8), np.diff(entries.indptr)),
            ),
            lower=arranged(
                bounds.lower[columns], row_lower[unequal] - shift, bounds.lower[self.capacities[bounded]], -np.inf
            ),
            upper=arranged(
                bounds.upper[columns], row_upper[unequal] - shift, bounds.upper[self.capacities[bounded]], np.inf
            ),
            capacity_entries=Compressed.of(sparse.csr_array(capacity_entries, (len(rows), len(slots) + 1))),
            capacity_bounds=len(bounded),
        )

    def _slots(self, matrix: Any, height: int, capacity: Ints, in_capacities: Any) -> Ints:
        touched = np.zeros(self.border_size, bool)
        touched[matrix.indices[matrix.indices >= height] - height] = True
        touched[len(self.border_rows) + np.append(capacity[capacity >= 0], in_capacities.indices)] = True
        return np.flatnonzero(touched)


def _right_side(lower: Floats, upper: Floats) -> Floats:
    """The side nearest to zero, so that a loose limit is the far bound of a slack and never a huge right side."""
    return np.clip(0.0, lower, upper)
