"""A first basis for wide blocks, glued together from the bases of short slices.

The simplex method takes far longer for a block than for all of its slices. Without the rows between them, their bases
side by side are dual feasible for the block, so only those rows are left to be met.
"""

from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.control import Control
from flexmes.solver.lp.chains import Chain, in_chains
from flexmes.solver.lp.highs import AT_LOWER, AT_UPPER, BASIC, Basis, Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.problem import TOLERANCE
from flexmes.solver.structure import Groups, Structure, block_of

SLICE_STEPS = 24
CHAIN_LENGTH = 16


class Slices:
    """Where each column and row of the problem stands at its slice's optimum, with the yearly columns at `values`."""

    def __init__(self, structure: Structure, values: Floats, pool: Executor, control: Control) -> None:
        self.problem, self.values, self.control = structure.problem, values, control
        starts = np.arange(0, structure.steps, SLICE_STEPS)
        first, last = block_of(structure.first, starts), block_of(structure.last, starts)
        self._rows = Groups.of(np.where(first == last, last, -1), len(starts)).members
        self._columns = Groups.of(block_of(structure.column_step, starts), len(starts)).members
        self._row_status = np.full(len(first), BASIC, np.int8)
        self._column_status = np.full(len(values), AT_LOWER, np.int8)

        def report(done: int) -> None:
            control.report(f"first basis, slice {done} of {len(starts)}")

        in_chains(pool, range(len(starts)), CHAIN_LENGTH, self._solve, report)

    def basis_for(self, subproblem: Subproblem) -> Basis:
        """Columns and rows that the problem itself lacks start as slack."""
        columns = np.full(subproblem.lp.width, AT_LOWER)
        columns[: len(subproblem.columns)] = self._column_status[subproblem.columns]
        rows = np.full(subproblem.lp.height, BASIC)
        original = np.flatnonzero(subproblem.kept_rows < len(self._row_status))
        rows[original] = self._row_status[subproblem.kept_rows[original]]
        return Basis.of(columns, rows)

    def _solve(self, index: int, chain: Chain) -> None:
        subproblem = Subproblem(self.problem, self._rows[index], self._columns[index])
        subproblem.fix(self.values)
        if chain.solve(subproblem, self.control) is not Status.OPTIMAL or not subproblem.kept.size:
            return
        lp = subproblem.lp
        columns = np.where(lp.values() > subproblem.lower + TOLERANCE, AT_UPPER, AT_LOWER)
        rows = np.where(lp.activities() > subproblem.row_bounds[0] + TOLERANCE, AT_UPPER, AT_LOWER)
        basic_columns, basic_rows = lp.basic()
        columns[basic_columns], rows[basic_rows] = BASIC, BASIC
        self._column_status[subproblem.columns] = columns
        self._row_status[subproblem.kept_rows] = rows
