"""Meeting the linking rows between blocks, by solving a window around each block end with everything else held."""

from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.benders.partition import Partition
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.windows import Windows
from flexmes.solver.problem import TOLERANCE

HALF_WINDOW = 48
"""Steps on each side of a block end."""


class LinkingRows:
    def __init__(self, partition: Partition, pool: Executor) -> None:
        self.partition, self.structure, self.problem, self.pool = (
            partition,
            partition.structure,
            partition.original,
            pool,
        )
        self.prices = np.zeros(len(partition.linking_rows))
        """What each linking row was worth in the last window that held it."""
        self._chains = [Chain() for _ in partition.starts]
        if partition.linking_rows.size:
            self._windows = Windows(self.structure)
            self._half = max(
                1, min(HALF_WINDOW, int(np.diff(partition.starts, append=self.structure.steps).min()) // 2)
            )
            self._budgets = self.structure.coupling[self.structure.yearly]
            begin = self.structure.begin[np.searchsorted(self.structure.coupling, partition.linking_rows)]
            self._block_end = np.searchsorted(partition.starts, begin, side="right") % len(partition.starts)

    def join(self, values: Floats, control: Control, *, whole: bool) -> Floats | None:
        """The values with all linking rows met, or None. With `whole`, lazy rows and integers are met too."""
        if not self.prices.size:
            return values
        control.report("joining the blocks")
        values, count, joined = values.copy(), len(self.partition.starts), True
        # A row can touch two neighbouring windows, so only every other one is solved at a time.
        for ends in (range(0, count - 1, 2), range(1, count - 1, 2), [count - 1]):
            held = values.copy()
            joined &= all(
                list(self.pool.map(lambda end, held=held: self._solve(end, held, values, control, whole), ends))
            )
        return values if joined and self.problem.violation(values).max() <= 10 * TOLERANCE else None

    def _solve(self, end: int, held: Floats, values: Floats, control: Control, whole: bool) -> bool:
        problem, linking_rows, start = self.problem, self.partition.linking_rows, self.partition.starts[end]
        steps = np.arange(start - self._half, start + self._half) % self.structure.steps
        rows = self._windows.rows(steps)
        # The linking row of a later window may still be broken, and is none of this one's business.
        rows = np.setdiff1d(
            rows, linking_rows[(self._block_end != end) & (problem.violation(held, linking_rows) > TOLERANCE)]
        )
        subproblem = Subproblem(problem, rows, self._windows.columns(steps))
        shift, budget = subproblem.outside @ held[subproblem.given], np.isin(rows, self._budgets)
        sides = [problem.row_lower[rows] - shift, problem.row_upper[rows] - shift]
        used = problem.matrix[rows[budget]] @ held - shift[budget]
        for side in sides:
            # Each window may use only its part of what is left of a budget.
            side[budget] = used + (side[budget] - used) / len(self.partition.starts)
        subproblem.set_sides(*sides)
        if self._chains[end].solve(subproblem, control) is not Status.OPTIMAL:
            return False
        own = subproblem.lp.values()
        mine = (self._block_end == end) & np.isin(linking_rows, rows)
        self.prices[mine] = subproblem.duals()[np.searchsorted(rows, linking_rows[mine])]
        if whole:
            repair = Repair(subproblem, steps)
            repair.finish(control.quiet(), 1 / len(self.partition.starts))
            if repair.best is None:
                return False
            own = repair.best.values
        values[subproblem.columns] = own[: len(subproblem.columns)]
        return True
