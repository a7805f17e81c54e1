"""Cutting a problem into blocks of steps that meet only through the columns of a small master problem.

- A yearly column, such as a capacity, belongs to the master.
- A short equation across a block's end carries a state, such as a storage level. The master gets a copy of the column
  in the later block, and the rows that hold that copy become elastic.
- A long row is a budget. The master gets a column for each block's share of it.
- A short inequality across a block's end, such as a ramp or an uptime, is a linking row. There can be thousands, so
  they are left out here and priced instead; see `method`.

The new columns follow the original ones: first the copies, then the shares.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.problem import NO_STEP, Problem, activity_range
from flexmes.solver.structure import Groups, Structure, block_of

MASTER = -1
NO_ROW = -1


@dataclass(frozen=True, eq=False)
class _AddedRows:
    matrix: Any
    lower: Floats
    upper: Floats
    block: Ints
    source: Ints
    """For each, the original row whose dual it holds."""


class Partition:
    def __init__(self, structure: Structure, starts: Ints) -> None:
        self.structure, self.original, self.starts = structure, structure.problem, starts
        self.first_added_row, self._width = self.original.matrix.shape
        self._column_block = block_of(structure.column_step, starts)
        row_block = block_of(structure.last, starts)

        crossing = block_of(structure.first, starts)[structure.coupling] != row_block[structure.coupling]
        shortest_block = np.diff(starts, append=structure.steps).min()
        short = ~structure.yearly & (structure.reach < max(2, shortest_block))
        is_state = crossing & short & structure.equation
        self.linking_rows: Ints = structure.coupling[crossing & short & ~structure.equation]
        states = structure.coupling[is_state]
        budgets = structure.coupling[crossing & ~short]

        state_rows = self._copy_states(states, block_of(structure.begin[is_state], starts))
        share_rows, budget_rows = self._share_budgets(budgets)
        added = [state_rows, self._copy_rows(), share_rows, budget_rows, self._rows_known_to_master()]
        self._source = np.concatenate([rows.source for rows in added])
        self.problem = self._extended(added)

        count = len(starts)
        # The rows that are replaced or priced go to a further block, which is dropped.
        row_block[np.concatenate([states, budgets, self.linking_rows])] = count
        row_block = np.concatenate([row_block, *(rows.block for rows in added)])
        rows = Groups.of(row_block.astype(np.int32), count + 1)
        self.block_rows, self.master_rows = rows.members[:count], rows.rest
        new_columns = np.full(len(self.problem.cost) - self._width, MASTER, np.int32)
        columns = Groups.of(np.append(self._column_block, new_columns), count)
        self.block_columns, self.master_columns = columns.members, columns.rest

    def _copy_states(self, states: Ints, blocks: Ints) -> _AddedRows:
        """The state rows, with a copy in place of each column that lies outside the row's block."""
        entries = self.original.matrix[states].tocoo()
        entry_block = self._column_block[entries.col]
        foreign = (entry_block != MASTER) & (entry_block != blocks[entries.row])
        self.copied: Ints = np.unique(entries.col[foreign])
        self._copy_of = np.arange(self._width)
        self._copy_of[self.copied] = self._width + np.arange(len(self.copied))
        columns = np.where(foreign, self._copy_of[entries.col], entries.col)
        return self._in_place_of(states, _matrix(entries.data, entries.row, columns, len(states)), blocks)

    def _copy_rows(self) -> _AddedRows:
        """`column - copy = 0`, in the column's own block."""
        count = len(self.copied)
        columns = np.append(self.copied, self._copy_of[self.copied])
        matrix = _matrix(np.repeat([1.0, -1.0], count), np.tile(np.arange(count), 2), columns, count)
        zero = np.zeros(count)
        return _AddedRows(matrix, zero, zero, self._column_block[self.copied], np.full(count, NO_ROW))

    def _share_budgets(self, budgets: Ints) -> tuple[_AddedRows, _AddedRows]:
        """Each block's entries against its share; and in the master, the shares against the budget."""
        entries = self.original.matrix[budgets].tocoo()
        in_block = self._column_block[entries.col] != MASTER
        pairs = entries.row[in_block] * len(self.starts) + self._column_block[entries.col[in_block]]
        shares, share_of_entry = np.unique(pairs, return_inverse=True)
        budget_of, block_of_share = np.divmod(shares, len(self.starts))
        count = len(shares)
        self._shares = _matrix(entries.data[in_block], share_of_entry, entries.col[in_block], count)
        self._shares.resize(count, self._width)

        between = sparse.csr_array((count, len(self.copied)))
        matrix = sparse.hstack([self._shares, between, -sparse.eye_array(count)], format="csr")
        sides = [side[budgets][budget_of] for side in (self.original.row_lower, self.original.row_upper)]
        lower, upper = (np.where(np.isfinite(side), 0, side) for side in sides)
        share_rows = _AddedRows(matrix, lower, upper, block_of_share, np.full(count, NO_ROW))

        share_columns = self._width + len(self.copied) + np.arange(count)
        values = np.append(entries.data[~in_block], np.ones(count))
        rows = np.append(entries.row[~in_block], budget_of)
        columns = np.append(entries.col[~in_block], share_columns)
        matrix = _matrix(values, rows, columns, len(budgets))
        return share_rows, self._in_place_of(budgets, matrix, np.full(len(budgets), MASTER))

    def _rows_known_to_master(self) -> _AddedRows:
        """Every row that the master's columns and copies fill alone, such as `level <= size`."""
        structure, matrix = self.structure, self.original.matrix
        unknown = self._column_block != MASTER
        unknown[self.copied] = False
        at_block_end = np.isin(structure.last, structure.column_step[self.copied])
        candidates = np.flatnonzero(at_block_end & (structure.first == structure.last))
        rows = candidates[abs(matrix[candidates]) @ unknown == 0]
        entries = matrix[rows].tocoo()
        on_copies = _matrix(entries.data, entries.row, self._copy_of[entries.col], len(rows))
        return self._in_place_of(rows, on_copies, np.full(len(rows), MASTER))

    def _in_place_of(self, rows: Ints, matrix: Any, blocks: Ints) -> _AddedRows:
        return _AddedRows(matrix, self.original.row_lower[rows], self.original.row_upper[rows], blocks, rows)

    def _extended(self, added: list[_AddedRows]) -> Problem:
        original = self.original
        new_columns = len(self.copied) + self._shares.shape[0]
        parts = [original.matrix, *(rows.matrix for rows in added)]
        widened = [_widened(part, self._width + new_columns) for part in parts]
        least, most = activity_range(self._shares, original.lower, original.upper)
        return replace(
            original,
            cost=np.append(original.cost, np.zeros(new_columns)),
            lower=np.concatenate([original.lower, original.lower[self.copied], least]),
            upper=np.concatenate([original.upper, original.upper[self.copied], most]),
            integer=np.append(original.integer, np.zeros(new_columns, bool)),
            column_step=np.append(self.structure.column_step, np.full(new_columns, NO_STEP, np.int32)),
            matrix=sparse.vstack(widened, format="csr"),
            row_lower=np.concatenate([original.row_lower, *(rows.lower for rows in added)]),
            row_upper=np.concatenate([original.row_upper, *(rows.upper for rows in added)]),
            row_step=np.append(original.row_step, np.full(len(self._source), NO_STEP, np.int32)),
        )

    def steps_of(self, block: int) -> Ints:
        ends = np.append(self.starts[1:], self.structure.steps)
        return np.arange(self.starts[block], ends[block])

    def master_point(self, values: Floats) -> Floats:
        """The master's columns, for given values of the original ones."""
        return np.concatenate([values[self.structure.yearly_columns], values[self.copied], self._shares @ values])

    def master_sizes(self, values: Floats) -> Floats:
        """How large each of the master's columns may be expected to be: for a state, its peak over the year."""
        sizes = np.abs(self.master_point(values))
        steps = self.original.column_step[self.copied]
        first_copy = len(self.structure.yearly_columns)
        for position in np.flatnonzero(steps != NO_STEP):
            cycle = self.structure.cycles.around(steps[position])
            start = self.copied[position] - (steps[position] - cycle.start)
            sizes[first_copy + position] = np.abs(values[start : start + len(cycle)]).max()
        return sizes

    def original_duals(self, duals: Floats) -> Floats:
        found, added = duals[: self.first_added_row].copy(), duals[self.first_added_row :]
        stands_in = self._source != NO_ROW
        np.add.at(found, self._source[stands_in], added[stands_in])
        return found


def _matrix(values: Floats, rows: Ints, columns: Ints, height: int) -> Any:
    width = int(columns.max(initial=0)) + 1
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (height, width))


def _widened(matrix: Any, width: int) -> Any:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))
