"""One part's share of an iteration. No part reads what another writes, so all can run at once."""

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior import vectors
from flexmes.solver.interior.factor import Factor
from flexmes.solver.interior.jit import bare_kernel
from flexmes.solver.interior.layout import Part
from flexmes.solver.interior.vectors import Aim, Direction, Point


class Workspace:
    def __init__(self, part: Part, point: Point, factor: Factor) -> None:
        self.part, self.point, self.columns, self.factor = part, point, part.columns, factor
        self.height = len(part.rows)
        self.weights = factor.weights
        self.direction, self._trial = (Direction(*map(np.zeros, (*[len(point.x)] * 3, part.size))) for _ in range(2))
        self.residual, self._missing = np.zeros(part.size), np.zeros(part.size)
        starts, slots, values = part.capacity_entries
        rows = np.repeat(np.arange(self.height, dtype=np.uint32), np.diff(starts))
        self._capacities_in_rows = rows, slots + np.uint32(self.height), values
        self._rows_in_capacities = self._capacities_in_rows[1], rows, values

    def advance(self, primal_step: float, dual_step: float, border: Floats) -> tuple[float, float, float]:
        """Move along the direction. Returns the cost, the complementarity, and the worst residual of its own rows."""
        point, own, residual = self.point, slice(self.height), self.residual
        point.y[own] += dual_step * self.direction.y[own]
        point.y[self.height : -1] = border[self.part.slots]
        residual[own], residual[self.height :] = self.part.right_side, 0
        _subtract_product(*self._capacities_in_rows, point.y, residual)
        sums = vectors.advance(self.columns, point, self.direction, primal_step, dual_step, self.height, residual)
        return *sums, float(np.abs(residual[own]).max(initial=0))

    def predict(self, dual_ridge: float) -> tuple[Floats, Floats]:
        """Factorise, and begin a direction.

        Returns the part's terms of the border's matrix, which `Border` adds to their transpose, and of its right side.
        """
        half = np.zeros((len(self.part.slots) + 1,) * 2)
        self.direction.y[:], self._missing[:] = 0, self.residual
        vectors.predict(self.columns, self.point, self.weights, self._trial, self.height, self._missing, half)
        self.factor.factorise(dual_ridge, half)
        return half, self._border_side()

    def correct(self, aim: Aim) -> Floats:
        """Begin a corrected direction. Returns the part's terms of the border's right side."""
        self._missing[:] = self.residual
        vectors.correct(
            self.columns, self.point, self.weights, self.direction, self._trial, aim, self.height, self._missing
        )
        return self._border_side()

    def _border_side(self) -> Floats:
        missing = self._missing
        if len(self.part.capacity_entries.values):
            _subtract_product(*self._capacities_in_rows, self.direction.y, missing)
            _subtract_product(*self._rows_in_capacities, self.point.y + self.direction.y, missing)
        self.factor.solve_forward(missing)
        return missing[self.height : -1].copy()

    def complete(self, border_change: Floats) -> tuple[float, float, float, float, float]:
        """End the direction that was begun; see `vectors.complete`."""
        change = self._missing
        change[self.height : -1], change[-1] = border_change[self.part.slots], 0
        self.factor.solve_backward(change)
        np.add(self.direction.y, change, out=self._trial.y)
        return vectors.complete(self.columns, self.point, self.weights, self._trial, self.height, change)

    def accept(self) -> None:
        """Make the completed direction the one to move along, and to correct further."""
        self.direction, self._trial = self._trial, self.direction


@bare_kernel
def _subtract_product(targets: Ints, sources: Ints, values: Floats, vector: Floats, result: Floats) -> None:
    """Do `result -= matrix @ vector`, for a matrix given by the row, the column and the value of each entry."""
    for entry in range(len(values)):
        result[targets[entry]] -= values[entry] * vector[sources[entry]]
