"""One part's share of an iteration. No part reads what another writes, so all can run at once."""

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior import cholesky, symbolic, vectors
from flexmes.solver.interior.cholesky import Factor, Ring, Weights
from flexmes.solver.interior.layout import Part
from flexmes.solver.interior.vectors import Aim, Direction, Point

DUAL_RIDGE = 1e-10
CHUNK_ENTRIES = 1 << 18
"""Of `Z`, for one call of BLAS."""
VECTOR_LENGTH = 8


class Workspace:
    def __init__(self, part: Part, point: Point, parent: Ints, lengths: Ints) -> None:
        self.part, self.point, self.columns = part, point, part.columns
        self.height, slots = len(part.rows), len(part.slots)
        self.pattern = symbolic.factor_pattern(part.by_row, part.columns.entries, parent, lengths)
        narrow = max(4, slots // 8)
        self.border = symbolic.border_pattern(
            part.by_row, part.columns, part.capacity_entries, part.sequence, parent, slots, narrow
        )
        sizes = (lengths.sum(), self.height, len(self.border.b_slots), len(self.border.z_slots))
        self.factor = Factor(*map(np.zeros, sizes))
        self.weights = Weights(np.zeros(len(point.x)), np.zeros(len(point.x)))
        self.direction, self._trial = (Direction(*map(np.zeros, (*[len(point.x)] * 3, part.size))) for _ in range(2))
        self.residual, self._missing = np.zeros(part.size), np.zeros(part.size)
        starts, indices, values = part.capacity_entries
        self._in_capacities = (
            sparse.csr_array((values, indices, starts), (self.height, slots + 1)) if len(values) else None
        )
        self._plan_chunks()

    def _plan_chunks(self) -> None:
        """Each is some rows in sequence, the slots that they need, and the rows of the ring that they fill."""
        sequence, border = self.part.sequence, self.border
        self._stride = _padded(len(self.part.slots) + 1)
        wide = np.flatnonzero(border.wide_number[sequence] != symbolic.NARROW)
        length = _power_of_two(max(256, min(len(wide), CHUNK_ENTRIES // self._stride)))
        look_back = symbolic.longest_look_back(self.pattern, border.wide_number)
        self._ring_rows = _power_of_two(max(length, look_back + 1))
        last_slot = np.zeros(self.height, int)
        np.maximum.at(last_slot, np.repeat(np.arange(self.height), np.diff(border.b_starts)), border.b_slots)
        self._chunks, width = [], 0
        for number, rows in enumerate(np.split(sequence, wide[length::length])):
            width = max(width, _padded(last_slot[rows].max(initial=0) + 1))
            first = number * length % self._ring_rows
            self._chunks.append((rows, width, slice(first, first + min(length, len(wide) - number * length))))

    def advance(self, primal_step: float, dual_step: float, border: Floats) -> tuple[float, float, float]:
        """Move along the direction. Returns the cost, the complementarity, and the worst residual of its own rows."""
        point, own, residual = self.point, slice(self.height), self.residual
        point.y[own] += dual_step * self.direction.y[own]
        point.y[self.height : -1] = border[self.part.slots]
        residual[own], residual[self.height :] = self.part.right_side, 0
        if self._in_capacities is not None:
            residual[own] -= self._in_capacities @ point.y[self.height :]
        sums = vectors.advance(self.columns, point, self.direction, primal_step, dual_step, self.height, residual)
        return *sums, float(np.abs(residual[own]).max(initial=0))

    def predict(self) -> tuple[Floats, Floats]:
        """Factorise, and begin a direction. Returns the part's terms of the border's matrix, and of its right side."""
        part, half = self.part, np.zeros((self._stride, self._stride))
        self.direction.y[:], self._missing[:] = 0, self.residual
        vectors.predict(self.columns, self.point, self.weights, self._trial, self.height, self._missing, half)
        cholesky.factorise(
            part.by_row,
            self.columns,
            part.capacity_entries,
            self.weights,
            self.pattern,
            self.border,
            self.factor,
            part.sequence,
            part.first_linking,
            DUAL_RIDGE,
            np.zeros(part.size),
        )
        rows_of_z, schur = np.zeros((self._ring_rows + 1, self._stride)), np.zeros_like(half)
        ring = Ring(rows_of_z.ravel(), np.empty(self._ring_rows, np.uint64), np.empty(self._ring_rows))
        for rows, width, filled in self._chunks:
            cholesky.eliminate(self.pattern, self.border, self.factor, rows, width, ring, half)
            wide = rows_of_z[filled, :width]
            schur[:width, :width] -= wide.T @ wide
        slots = len(part.slots)
        return (schur + half + half.T)[:slots, :slots], self._border_side()

    def correct(self, aim: Aim) -> Floats:
        """Begin a corrected direction. Returns the part's terms of the border's right side."""
        self._missing[:] = self.residual
        vectors.correct(
            self.columns, self.point, self.weights, self.direction, self._trial, aim, self.height, self._missing
        )
        return self._border_side()

    def _border_side(self) -> Floats:
        own, slots = np.split(self._missing, [self.height])
        if self._in_capacities is not None:
            own -= self._in_capacities @ self.direction.y[self.height :]
            slots -= self._in_capacities.T @ (self.point.y + self.direction.y)[: self.height]
        solved = own.copy()
        cholesky.solve_own_rows(self.pattern, self.factor, solved)
        cholesky.pass_to_border(self.border, self.factor, solved, slots)
        return slots[:-1].copy()

    def complete(self, border_change: Floats) -> tuple[float, float, float, float, float]:
        """End the direction that was begun; see `vectors.complete`."""
        change = self._missing
        own, slots = np.split(change, [self.height])
        slots[:-1], slots[-1] = border_change[self.part.slots], 0
        cholesky.take_from_border(self.border, self.factor, own, slots)
        cholesky.solve_own_rows(self.pattern, self.factor, own)
        np.add(self.direction.y, change, out=self._trial.y)
        return vectors.complete(self.columns, self.point, self.weights, self._trial, self.height, change)

    def accept(self) -> None:
        """Make the completed direction the one to move along, and to correct further."""
        self.direction, self._trial = self._trial, self.direction


def _padded(length: int) -> int:
    return int(-(-length // VECTOR_LENGTH) * VECTOR_LENGTH)


def _power_of_two(least: int) -> int:
    return 1 << (int(least) - 1).bit_length()
