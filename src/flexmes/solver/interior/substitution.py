"""Columns that an equation defines, taken out of the problem.

An equation of two columns, such as `output = efficiency x input`, defines either of them. A short equation defines a
free column, such as the power of a store. The definition replaces the column everywhere, and its equation becomes
the row that holds the column's bounds, which the presolve then folds or drops. The problem keeps its shape.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.problem import NO_STEP, Problem

MOST_ROUNDS = 3
LEAST_SHARE = 0.03
"""Of the equations. A round that takes out fewer costs more than it saves."""
MOST_MERGED_ENTRIES = 9
"""Of the rows of a free column, together. Merging longer rows would add fill."""
LEAST_PIVOT = 0.05
"""As a share of the largest entry of its equation."""
CANCELLED = 1e-13


class Substitutions:
    def __init__(self, problem: Problem, column_step: Ints) -> None:
        self._rounds: list[_Round] = []
        least = max(1, LEAST_SHARE * np.count_nonzero(problem.row_lower == problem.row_upper))
        for _ in range(MOST_ROUNDS):
            rows, columns, pivots = _choose_pivots(problem, column_step)
            if len(rows) < least:
                break
            self._rounds.append(_Round(problem, rows, columns, pivots))
            problem = self._rounds[-1].reduce(problem)
        self.problem = problem

    def restore(self, values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """The values and duals of the problem as it was given, from those of the reduced one."""
        values, duals = values.copy(), duals.copy()
        for one in reversed(self._rounds):
            one.restore(values, duals)
        return values, duals


class _Round:
    """`x[columns] = constants + definitions @ x`, where no definition holds another of these columns."""

    def __init__(self, problem: Problem, rows: Ints, columns: Ints, pivots: Floats) -> None:
        self.rows, self.columns, self.pivots = rows, columns, pivots
        self.cost, self.entries = problem.cost[columns], problem.matrix[:, columns]
        self.constants = problem.row_lower[rows] / pivots
        self.definitions = equations = problem.matrix[rows]
        owner = np.repeat(np.arange(len(rows)), np.diff(equations.indptr))
        equations.data = np.where(equations.indices == columns[owner], 0, -equations.data / pivots[owner])
        equations.eliminate_zeros()

    def reduce(self, problem: Problem) -> Problem:
        rows, columns, matrix = self.rows, self.columns, problem.matrix
        is_pivot_row, is_defined = np.zeros(matrix.shape[0], bool), np.zeros(matrix.shape[1], bool)
        is_pivot_row[rows] = is_defined[columns] = True
        leaves = is_defined[matrix.indices] | np.repeat(is_pivot_row, np.diff(matrix.indptr))
        rest = sparse.csr_array((np.where(leaves, 0, matrix.data), matrix.indices, matrix.indptr), matrix.shape)
        # In its own equation, a column now stands alone with the factor 1.
        uses = self.entries.copy()
        uses.data[np.repeat(is_pivot_row, np.diff(uses.indptr))] = 1
        reduced, shift = rest + uses @ self.definitions, uses @ self.constants
        reduced.data[np.abs(reduced.data) < CANCELLED] = 0
        reduced.eliminate_zeros()
        reduced.sort_indices()
        row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
        row_lower[rows], row_upper[rows] = problem.lower[columns], problem.upper[columns]
        return replace(
            problem,
            cost=np.where(is_defined, 0, problem.cost + self.definitions.T @ self.cost),
            offset=problem.offset + float(self.cost @ self.constants),
            lower=np.where(is_defined, 0, problem.lower),
            upper=np.where(is_defined, 0, problem.upper),
            matrix=reduced,
            row_lower=row_lower - shift,
            row_upper=row_upper - shift,
        )

    def restore(self, values: Floats, duals: Floats) -> None:
        """In place. The dual of the row that held a column's bounds is that column's reduced cost."""
        values[self.columns] = self.constants + self.definitions @ values
        reduced_costs = duals[self.rows]
        duals[self.rows] = 0
        duals[self.rows] = (self.cost - self.entries.T @ duals - reduced_costs) / self.pivots


def _choose_pivots(problem: Problem, column_step: Ints) -> tuple[Ints, Ints, Floats]:
    """Equations, the column that each defines, and its entry there. No equation holds the column of another."""
    matrix, is_open = problem.matrix, problem.lower < problem.upper
    equations = np.flatnonzero(problem.row_lower == problem.row_upper)
    entries = matrix[equations].tocoo()
    counts = is_open[entries.col] & (entries.data != 0)
    row, column, value = entries.row[counts], entries.col[counts], entries.data[counts]
    lengths, largest = np.bincount(row, minlength=len(equations)), np.zeros(len(equations))
    np.maximum.at(largest, row, np.abs(value))

    uses = np.bincount(matrix.indices, minlength=len(is_open))
    is_free = np.isinf(problem.lower) & np.isinf(problem.upper) & (uses <= 2)
    is_free &= np.bincount(column, minlength=len(uses)) == uses
    is_free &= np.bincount(column, lengths[row], len(uses)) <= MOST_MERGED_ENTRIES
    is_stepped = column_step[column] != NO_STEP
    # A capacity that a step defined would tie that step to all others.
    in_order = is_stepped | (np.bincount(row, is_stepped, len(equations))[row] == 0)
    usable = ((lengths[row] == 2) | is_free[column]) & in_order & (np.abs(value) >= LEAST_PIVOT * largest[row])
    options = np.flatnonzero(usable)
    options = options[np.lexsort((uses[column[options]], row[options]))]
    chosen = options[np.diff(row[options], prepend=-1) != 0]

    # Where two equations clash, the earlier one wins.
    is_candidate = np.zeros(len(equations), bool)
    is_candidate[row[chosen]] = True
    first_holder, first_definer = np.full((2, len(uses)), len(equations), row.dtype)
    np.minimum.at(first_holder, column[is_candidate[row]], row[is_candidate[row]])
    np.minimum.at(first_definer, column[chosen], row[chosen])
    is_candidate[row[first_definer[column] < row]] = False
    chosen = chosen[is_candidate[row[chosen]] & (first_holder[column[chosen]] == row[chosen])]
    return equations[row[chosen]], column[chosen], value[chosen]
