"""Turning constraints on a single variable into bounds, and giving them their duals back.

PyPSA writes every bound as a constraint, which would triple the size of the problem.
"""

from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.lp.highs import Status
from flexmes.solver.problem import Problem

ROUNDING = 1e-9
"""The relative distance by which a lower bound may exceed its upper bound."""
EMPTY_ROW_TOLERANCE = 1e-7


class RowsAsBounds:
    """`problem` is the original without its empty, free and single-variable rows. Raises if those are infeasible."""

    def __init__(self, original: Problem) -> None:
        self.original, matrix = original, original.matrix
        entries = np.diff(matrix.indptr)
        excludes_zero = (original.row_lower > EMPTY_ROW_TOLERANCE) | (original.row_upper < -EMPTY_ROW_TOLERANCE)
        impossible = np.isposinf(original.row_lower) | np.isneginf(original.row_upper)
        if (impossible | (excludes_zero & (entries == 0))).any():
            raise Status.INFEASIBLE.error()

        self._rows = np.flatnonzero(entries == 1)
        first = matrix.indptr[self._rows]
        self._columns, self._factors = matrix.indices[first], matrix.data[first]
        sides = original.row_lower[self._rows] / self._factors, original.row_upper[self._rows] / self._factors
        self._implied_lower = np.where(self._factors > 0, *sides)
        self._implied_upper = np.where(self._factors > 0, *sides[::-1])
        lower, upper = original.lower.copy(), original.upper.copy()
        np.maximum.at(lower, self._columns, self._implied_lower)
        np.minimum.at(upper, self._columns, self._implied_upper)
        self._lower, self._upper = lower, upper

        lower = np.where(original.integer, np.ceil(lower - ROUNDING), lower)
        upper = np.where(original.integer, np.floor(upper + ROUNDING), upper)
        if np.isposinf(lower).any() or np.isneginf(upper).any() or (lower > upper + ROUNDING * (1 + abs(upper))).any():
            raise Status.INFEASIBLE.error()
        self._kept = np.flatnonzero((entries > 1) & (np.isfinite(original.row_lower) | np.isfinite(original.row_upper)))
        self.problem = replace(
            original,
            lower=np.minimum(lower, upper),
            upper=upper,
            matrix=matrix[self._kept],
            row_lower=original.row_lower[self._kept],
            row_upper=original.row_upper[self._kept],
            row_step=original.row_step[self._kept],
        )

    def restore(self, values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """Return the duals of the original rows, and the reduced costs that are left for the original bounds."""
        reduced = self.problem.cost - self.problem.matrix.T @ duals
        binding = self._binding(values, reduced)
        restored = np.zeros(len(self.original.row_lower))
        restored[self._kept] = duals
        restored[self._rows[binding]] = reduced[self._columns[binding]] / self._factors[binding]
        reduced[self._columns[binding]] = 0
        return restored, reduced

    def _binding(self, values: Floats, reduced: Floats) -> Ints:
        """For each column, the first of the single-variable rows that sets the bound against which it presses."""
        columns = self._columns
        presses_down = reduced[columns] > 0
        bound = np.where(presses_down, self._lower[columns], self._upper[columns])
        sets_it = np.isfinite(bound) & (np.where(presses_down, self._implied_lower, self._implied_upper) == bound)
        # An integer variable is priced as fixed, so it can have a reduced cost between its bounds.
        sets_it &= ~self.original.integer[columns] | (values[columns] == bound)
        candidates = np.flatnonzero(sets_it)[::-1]
        chosen = np.full(len(values), -1)
        chosen[columns[candidates]] = candidates
        return chosen[chosen >= 0]
