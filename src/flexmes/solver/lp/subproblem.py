"""Some rows and columns of a problem as a linear program of their own; all other columns are given numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Lp, Status
from flexmes.solver.problem import TOLERANCE, Problem

MOVABLE_COLUMNS = 5000
"""A larger subproblem does not keep a copy of its matrix, since setting it up is a small part of its time."""


class Subproblem:
    """A row that is left with one column becomes a bound, which makes warm solves several times faster.

    A row marked `elastic` may be missed, at `penalty` for each unit.
    """

    def __init__(
        self,
        problem: Problem,
        rows: Ints,
        columns: Ints,
        elastic: Bools | None = None,
        penalty: float = 0.0,
        matrix: Any = None,
        program: Callable[..., Lp] = Lp,
    ) -> None:
        """`matrix` can stand in for those rows of the problem."""
        self.problem, self.rows, self.columns = problem, rows, columns
        own, self.outside, self.given = split_columns(problem.matrix[rows] if matrix is None else matrix, columns)
        self._pattern = own if len(columns) <= MOVABLE_COLUMNS and elastic is None else None
        elastic = np.zeros(len(rows), bool) if elastic is None else elastic
        lengths = np.diff(own.indptr)
        self.kept = np.flatnonzero((lengths > 1) | elastic)
        self.kept_rows = rows[self.kept]
        self._empty = np.flatnonzero((lengths == 0) & ~elastic)
        self._folded = np.flatnonzero((lengths == 1) & ~elastic)
        self._folded_column = own.indices[own.indptr[self._folded]]
        self._folded_factor = own.data[own.indptr[self._folded]]

        matrix, soft = own[self.kept], np.flatnonzero(elastic[self.kept])
        self.slacks = len(columns) + np.arange(2 * len(soft))
        if soft.size:
            entries = (np.repeat([1.0, -1.0], len(soft)), (np.tile(soft, 2), self.slacks - len(columns)))
            matrix = sparse.hstack([matrix, sparse.csr_array(entries, (len(self.kept), len(self.slacks)))], "csr")
        self.lower, self.upper = problem.lower[columns], problem.upper[columns]
        self.row_bounds = (problem.row_lower[rows[self.kept]], problem.row_upper[rows[self.kept]])
        self._implied = (np.empty(0), np.empty(0))
        self._contradictory = False
        slack = np.zeros(len(self.slacks))
        cost, lower = np.append(problem.cost[columns], slack + penalty), np.append(self.lower, slack)
        self.lp = program(cost, lower, np.append(self.upper, slack + np.inf), matrix, self.row_bounds)

    @classmethod
    def whole(cls, problem: Problem, program: Callable[..., Lp] = Lp) -> "Subproblem":
        height, width = problem.matrix.shape
        subproblem = cls(problem, np.arange(height), np.arange(width), program=program)
        subproblem.set_sides(problem.row_lower, problem.row_upper)
        return subproblem

    def move_to(self, rows: Ints, columns: Ints) -> bool:
        """Stand for other rows and columns if they have the same matrix, and tell whether they do.

        The linear program keeps its basis and whatever was added to it. Call `fix` next.
        """
        own, outside, given = split_columns(self.problem.matrix[rows], columns)
        if self._pattern is None or not _identical(own, self._pattern):
            return False
        cost = self.problem.cost[columns]
        if (changed := np.flatnonzero(cost != self.problem.cost[self.columns])).size:
            self.lp.set_costs(changed, cost[changed])
        self.rows, self.columns, self.outside, self.given = rows, columns, outside, given
        self.kept_rows = rows[self.kept]
        return True

    def fix(self, values: Floats) -> None:
        """Give each outside column its entry of `values`."""
        shift = self.outside @ values[self.given]
        self.set_sides(self.problem.row_lower[self.rows] - shift, self.problem.row_upper[self.rows] - shift)

    def set_sides(self, row_lower: Floats, row_upper: Floats) -> None:
        """Set the bounds on what the subproblem's own columns contribute to each row."""
        sides = np.array([row_lower[self._folded], row_upper[self._folded]]) / self._folded_factor
        self._implied = (sides.min(axis=0), sides.max(axis=0))
        lower, upper = self.problem.lower[self.columns], self.problem.upper[self.columns]
        np.maximum.at(lower, self._folded_column, self._implied[0])
        np.minimum.at(upper, self._folded_column, self._implied[1])
        empty_off = (row_lower[self._empty] > TOLERANCE) | (row_upper[self._empty] < -TOLERANCE)
        self._contradictory = bool(empty_off.any() or (lower > upper + TOLERANCE).any())
        if self._contradictory:
            return
        upper = np.maximum(lower, upper)
        moved = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.lp.set_bounds(moved, lower[moved], upper[moved])
        self.lower, self.upper = lower, upper

        row_lower, row_upper = row_lower[self.kept], row_upper[self.kept]
        moved = np.flatnonzero((row_lower != self.row_bounds[0]) | (row_upper != self.row_bounds[1]))
        self.lp.set_row_bounds(moved, row_lower[moved], row_upper[moved])
        self.row_bounds = (row_lower, row_upper)

    def solve(self, control: Control, *, interior_point: bool = False) -> Status:
        return Status.INFEASIBLE if self._contradictory else self.lp.solve(control, interior_point=interior_point)

    def duals(self) -> Floats:
        return self.all_duals(self.kept_duals(), self.lp.reduced_costs())

    def kept_duals(self) -> Floats:
        return self.lp.duals()[: len(self.kept)]

    def all_duals(self, kept_duals: Floats, reduced_costs: Floats) -> Floats:
        """The dual of each row. A row that became the binding bound of a column gets the column's reduced cost."""
        duals = np.zeros(len(self.rows))
        duals[self.kept] = kept_duals
        column = self._folded_column
        reduced = reduced_costs[column]
        at_lower = (reduced > 0) & (self._implied[0] >= self.lower[column])
        at_upper = (reduced < 0) & (self._implied[1] <= self.upper[column])
        binding = np.flatnonzero(at_lower | at_upper)
        chosen = np.full(len(self.columns), -1)
        chosen[column[binding]] = binding
        binding = chosen[chosen >= 0]
        duals[self._folded[binding]] = reduced[binding] / self._folded_factor[binding]
        return duals

    def position(self, columns: Ints) -> Ints:
        return np.searchsorted(self.columns, columns)


def _identical(first: Any, second: Any) -> bool:
    parts = ("shape", "indptr", "indices", "data")
    return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)


def split_columns(matrix: Any, columns: Ints) -> tuple[Any, Any, Ints]:
    """The part of `matrix` in the sorted `columns`, the rest, and the columns of the rest."""
    if len(columns) == matrix.shape[1]:
        return matrix, sparse.csr_array((matrix.shape[0], 0)), np.empty(0, int)
    position = np.searchsorted(columns, matrix.indices)
    inside = np.append(columns, -1)[position] == matrix.indices
    inside_starts = np.append(0, np.cumsum(inside))[matrix.indptr]
    given, given_position = np.unique(matrix.indices[~inside], return_inverse=True)
    height = matrix.shape[0]
    own = sparse.csr_array((matrix.data[inside], position[inside], inside_starts), (height, len(columns)))
    outside = sparse.csr_array(
        (matrix.data[~inside], given_position, matrix.indptr - inside_starts), (height, len(given))
    )
    return own, outside, given
