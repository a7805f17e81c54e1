"""The dense matrix of the border: what is left of the Newton matrix once every part has eliminated its own rows."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.solver.interior.jit import bare_kernel
from flexmes.solver.interior.layout import Layout

CAPACITY_RIDGE = 1e-14
NEGLIGIBLE = 1e-50
"""Of the scaled matrix. Smaller entries would decay into denormal numbers, which are ten times slower."""


class Border:
    """It is indefinite, and a row over capacities alone has no pivot of its own, so it gets an LU factorisation."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._corner = layout, layout.corner.tocoo()
        self._matrix, self._scale = np.zeros((layout.border_size,) * 2), np.zeros(layout.border_size)

    def factorise(self, halves: Sequence[Floats], held: Bools, ridge: float) -> None:
        """Sum and factorise the parts' terms. `ridge` is added for each row, and `held` entries will not change."""
        matrix, rows = self._matrix, len(self._layout.border_rows)
        if not matrix.size:
            return
        matrix[:] = 0
        matrix[self._corner.row, rows + self._corner.col] = self._corner.data
        for part, half in zip(self._layout.parts, halves, strict=True):
            _add(matrix, part.slots, half)
        diagonal = 2 * matrix.diagonal() + np.where(np.arange(len(matrix)) < rows, ridge, -CAPACITY_RIDGE)
        self._scale = np.where(held, 0, 1 / np.sqrt(np.abs(diagonal) + 1e-300))
        _add_transpose_and_scale(matrix, self._scale)
        np.fill_diagonal(matrix, np.where(held, 1, diagonal * self._scale**2))
        self._factors = lapack.dgetrf(matrix.T, overwrite_a=True)[:2]

    def solve(self, side: Floats) -> Floats:
        """Return the border's change for this right side."""
        return self._scale * lapack.dgetrs(*self._factors, self._scale * side)[0] if side.size else side


@bare_kernel
def _add(matrix: Floats, slots: Ints, terms: Floats) -> None:
    for row in range(len(slots)):
        for column in range(len(slots)):
            matrix[slots[row], np.uint64(slots[column])] += terms[row, column]


@bare_kernel
def _add_transpose_and_scale(matrix: Floats, scale: Floats) -> None:
    for block in range(0, len(scale), 16):
        for row in range(block, len(scale)):
            for column in range(block, min(block + 16, row)):
                value = (matrix[row, column] + matrix[column, row]) * scale[row] * scale[column]
                matrix[row, column] = matrix[column, row] = 0.0 if abs(value) < NEGLIGIBLE else value
