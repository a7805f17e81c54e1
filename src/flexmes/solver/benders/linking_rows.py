"""Mending the seams between blocks, by solving a window around each block end with everything else held."""

from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.benders.partition import Linking
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.highs import Basis, Status
from flexmes.solver.lp.subproblem import Piece
from flexmes.solver.lp.windows import Windows
from flexmes.solver.problem import TOLERANCE

HALF_WINDOW = 48
"""Steps on each side of a block end."""


class Seams:
    def __init__(self, linking: Linking, pool: Executor) -> None:
        self.linking, self.structure, self.problem, self.pool = linking, linking.structure, linking.original, pool
        self.prices = np.zeros(len(linking.seams))
        """What each seam was worth in the last window that held it."""
        self._bases: dict[int, Basis] = {}
        if linking.seams.size:
            self._windows = Windows(self.structure)
            self._half = max(1, min(HALF_WINDOW, int(np.diff(linking.starts, append=self.structure.steps).min()) // 2))
            self._budgets = self.structure.coupling[self.structure.yearly]
            begin = self.structure.begin[np.searchsorted(self.structure.coupling, linking.seams)]
            self._block_end = np.searchsorted(linking.starts, begin, side="right") % len(linking.starts)

    def mend(self, values: Floats, control: Control, *, whole: bool) -> Floats | None:
        """The values with all seams met, or None if one cannot be. With `whole`, lazy rows and integers are met too."""
        if not self.prices.size:
            return values
        control.report("joining the blocks")
        values, count, mended = values.copy(), len(self.linking.starts), True
        # A row can touch two neighbouring windows, so only every other one is solved at a time.
        for ends in (range(0, count - 1, 2), range(1, count - 1, 2), [count - 1]):
            held = values.copy()
            mended &= all(
                list(self.pool.map(lambda end, held=held: self._solve(end, held, values, control, whole), ends))
            )
        return values if mended and self.problem.violation(values).max() <= 10 * TOLERANCE else None

    def _solve(self, end: int, held: Floats, values: Floats, control: Control, whole: bool) -> bool:
        problem, seams, start = self.problem, self.linking.seams, self.linking.starts[end]
        steps = np.arange(start - self._half, start + self._half) % self.structure.steps
        rows = self._windows.rows(steps)
        # The seam of a later window may still be broken, and is none of this one's business.
        rows = np.setdiff1d(rows, seams[(self._block_end != end) & (problem.violation(held, seams) > TOLERANCE)])
        piece = Piece(problem, rows, self._windows.columns(steps))
        shift, budget = piece.outside @ held[piece.given], np.isin(rows, self._budgets)
        sides = [problem.row_lower[rows] - shift, problem.row_upper[rows] - shift]
        used = problem.matrix[rows[budget]] @ held - shift[budget]
        for side in sides:
            # Each window may use only its part of what is left of a budget.
            side[budget] = used + (side[budget] - used) / len(self.linking.starts)
        piece.set_sides(*sides)
        piece.lp.start_from(self._bases.get(end))
        if piece.solve(control) is not Status.OPTIMAL:
            return False
        self._bases[end], own = piece.lp.basis(), piece.lp.values()
        mine = (self._block_end == end) & np.isin(seams, rows)
        self.prices[mine] = piece.duals()[np.searchsorted(rows, seams[mine])]
        if whole:
            repair = Repair(piece, steps)
            repair.finish(control.quiet(), 1 / len(self.linking.starts))
            if repair.best is None:
                return False
            own = repair.best.values
        values[piece.columns] = own[: len(piece.columns)]
        return True
