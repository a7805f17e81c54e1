"""Cutting a problem into blocks of steps that meet only through the columns of a small master problem.

- A yearly column, such as a capacity, belongs to the master.
- A short equation across a block's end carries a state, such as a storage level. The master gets a copy of the column
  in the later block, and the rows that hold that copy become elastic.
- A long row is a budget. The master gets a column for each block's share of it.
- A short inequality across a block's end, such as a ramp or an uptime, is a seam. There can be thousands, so they are
  left out here and priced instead; see `decompose`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.problem import NO_STEP, activity_range
from flexmes.solver.structure import Groups, Structure, block_of


class Linking:
    def __init__(self, structure: Structure, starts: Ints) -> None:
        original, self.starts, count = structure.problem, starts, len(starts)
        self.structure, self.original = structure, original
        height, width = original.matrix.shape
        column_block, row_block = block_of(structure.column_step, starts), block_of(structure.last, starts)
        crossing = block_of(structure.first, starts)[structure.coupling] != row_block[structure.coupling]
        short = ~structure.yearly & (structure.reach < max(2, np.diff(starts, append=structure.steps).min()))
        states, budgets = (
            structure.coupling[crossing & short & structure.equation],
            structure.coupling[crossing & ~short],
        )
        self.seams: Ints = structure.coupling[crossing & short & ~structure.equation]
        row_block[states] = block_of(structure.begin[crossing & short & structure.equation], starts)

        # States: each column that lies outside its row's block is replaced by a copy.
        entries = original.matrix[states].tocoo()
        foreign = (column_block[entries.col] >= 0) & (column_block[entries.col] != row_block[states][entries.row])
        self.copied: Ints = np.unique(entries.col[foreign])
        copy_of = np.arange(width)
        copy_of[self.copied] = width + np.arange(len(self.copied))
        # Budgets: each block's entries move to a row of their own, against the block's share.
        long = original.matrix[budgets].tocoo()
        stepped = column_block[long.col] >= 0
        shares, share_of = np.unique(long.row[stepped] * count + column_block[long.col[stepped]], return_inverse=True)
        first_share, total = width + len(self.copied), width + len(self.copied) + len(shares)
        share_columns, share_budget = first_share + np.arange(len(shares)), shares // count
        self._shares = _matrix(long.data[stepped], share_of, long.col[stepped], (len(shares), width))

        # The master also learns every row that its columns and copies fill alone, such as level <= size.
        known = np.isin(np.arange(width), self.copied) | (column_block < 0)
        candidates = np.flatnonzero(
            np.isin(structure.last, structure.column_step[self.copied]) & (structure.first == structure.last)
        )
        learnt = candidates[abs(original.matrix[candidates]) @ ~known == 0]
        learnt_entries = original.matrix[learnt].tocoo()

        pins, ones = np.arange(len(self.copied)), np.ones(len(self.copied))
        added = [
            _matrix(
                entries.data, entries.row, np.where(foreign, copy_of[entries.col], entries.col), (len(states), total)
            ),
            _matrix(ones, pins, self.copied, (len(pins), total))
            - _matrix(ones, pins, copy_of[self.copied], (len(pins), total)),
            sparse.hstack([self._shares, sparse.csr_array((len(shares), len(pins))), -sparse.eye_array(len(shares))]),
            _matrix(long.data[~stepped], long.row[~stepped], long.col[~stepped], (len(budgets), total))
            + _matrix(np.ones(len(shares)), share_budget, share_columns, (len(budgets), total)),
            _matrix(learnt_entries.data, learnt_entries.row, copy_of[learnt_entries.col], (len(learnt), total)),
        ]
        source = np.concatenate([states, np.full(len(pins), -1), np.full(len(shares), -1), budgets, learnt])
        self._source = source
        """For each added row, the original row whose dual it holds."""
        sides = []
        for side in (original.row_lower, original.row_upper):
            open_side = np.where(np.isfinite(side[budgets][share_budget]), 0, side[budgets][share_budget])
            sides.append(
                np.concatenate([side, side[states], np.zeros(len(pins)), open_side, side[budgets], side[learnt]])
            )
        added_block = np.concatenate(
            [row_block[states], column_block[self.copied], shares % count, np.full(len(budgets) + len(learnt), -1)]
        )
        row_block[np.concatenate([states, budgets, self.seams])] = count
        rows = Groups.of(np.concatenate([row_block, added_block]).astype(np.int32), count + 1)
        columns = Groups.of(np.append(column_block, np.full(total - width, -1, np.int32)), count)
        self.block_rows, self.master_rows = rows.members[:count], rows.rest
        self.block_columns, self.master_columns = columns.members, columns.rest
        self.first_added_row = height

        least, most = activity_range(self._shares, original.lower, original.upper)
        widened = sparse.csr_array(
            (original.matrix.data, original.matrix.indices, original.matrix.indptr), (height, total)
        )
        self.problem = replace(
            original,
            cost=np.append(original.cost, np.zeros(total - width)),
            lower=np.concatenate([original.lower, original.lower[self.copied], least]),
            upper=np.concatenate([original.upper, original.upper[self.copied], most]),
            integer=np.append(original.integer, np.zeros(total - width, bool)),
            column_step=np.append(structure.column_step, np.full(total - width, NO_STEP, np.int32)),
            matrix=sparse.vstack([widened, *(sparse.csr_array(part) for part in added)], format="csr"),
            row_lower=sides[0],
            row_upper=sides[1],
            row_step=np.append(original.row_step, np.full(len(source), NO_STEP, np.int32)),
        )

    def steps_of(self, block: int) -> Ints:
        return np.arange(self.starts[block], np.append(self.starts, self.structure.steps)[block + 1])

    def master_point(self, values: Floats) -> Floats:
        """The master's columns, for given values of the original ones."""
        return np.concatenate([values[self.structure.yearly_columns], values[self.copied], self._shares @ values])

    def master_sizes(self, values: Floats) -> Floats:
        """How large each of the master's columns may be expected to be: for a state, its peak over the year."""
        sizes, steps = np.abs(self.master_point(values)), self.original.column_step[self.copied]
        for position in np.flatnonzero(steps != NO_STEP):
            start = self.copied[position] - steps[position]
            sizes[len(self.structure.yearly_columns) + position] = np.abs(
                values[start : start + self.structure.steps]
            ).max()
        return sizes

    def original_duals(self, duals: Floats) -> Floats:
        found, added = duals[: self.first_added_row].copy(), duals[self.first_added_row :]
        np.add.at(found, self._source[self._source >= 0], added[self._source >= 0])
        return found


def _matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
