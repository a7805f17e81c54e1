"""A linear or mixed-integer problem as arrays, and its solution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.solver.cycles import Cycles

NO_STEP = -1
"""The step of a row or column that belongs to the whole year, or whose step is not known."""

TOLERANCE = 1e-6
"""How far a row of a scaled problem may be off and still count as met."""


@dataclass(frozen=True, eq=False)
class LazyRows:
    """Rows and variables, alike in every step, that are added only on the steps where a solution breaks them."""

    inputs: Ints
    """The problem's columns that the rows use: a row for each input, a column for each step."""
    matrix: Any
    """One step's rows, over the inputs and then the variables of their own."""
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    complete: Callable[[Floats], Floats]
    """Values for their own variables that meet the rows if any do, and otherwise propose a repair."""
    first_step: int = 0
    """Of the cycle that they belong to."""

    def inputs_in(self, steps: Ints) -> Ints:
        """The inputs in those of the steps that belong to their cycle."""
        own = steps - self.first_step
        return self.inputs[:, own[(own >= 0) & (own < self.inputs.shape[1])]]

    def broken(self, inputs: Floats, own: Floats) -> Bools:
        activity = self.matrix @ np.concatenate([inputs, own])
        rows_off = (activity < self.row_lower[:, None] - TOLERANCE) | (activity > self.row_upper[:, None] + TOLERANCE)
        bounds_off = (own < self.lower[:, None] - TOLERANCE) | (own > self.upper[:, None] + TOLERANCE)
        return rows_off.any(axis=0) | bounds_off.any(axis=0)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    column_step: Ints
    matrix: Any
    """Compressed by rows."""
    row_lower: Floats
    row_upper: Floats
    row_step: Ints
    lazy: tuple[LazyRows, ...] = ()
    cycle_starts: tuple[int, ...] = (0,)
    """The first step of each of the years that are laid end to end."""

    @property
    def steps(self) -> int:
        return max(1, int(self.column_step.max()) + 1)

    @property
    def cycles(self) -> Cycles:
        return Cycles(self.cycle_starts, self.steps)

    def objective(self, values: Floats) -> float:
        return float(self.cost @ values) + self.offset

    def with_limit(self, coefficients: Floats, most: float) -> "Problem":
        """Return the problem with `coefficients @ x <= most` as its last row."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(coefficients[None])], format="csr"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, most),
            row_step=np.append(self.row_step, np.int32(NO_STEP)),
        )

    def clipped(self, values: Floats) -> Floats:
        """HiGHS lets a value pass its bound by a tolerance, and a penalty would turn that into income."""
        return np.clip(values, self.lower, self.upper)

    def satisfies_integers(self, values: Floats) -> bool:
        """Whether the integers are whole and no lazy row is broken."""
        rounding = np.where(self.integer, np.abs(values - np.round(values)), 0)
        # A big M turns a fraction within the tolerance into a flow that matters.
        if rounding.any() and max(rounding.max(), (abs(self.matrix) @ rounding).max(initial=0) / 10) > TOLERANCE:
            return False
        return not any(lazy.broken(inputs := values[lazy.inputs], lazy.complete(inputs)).any() for lazy in self.lazy)

    def violation(self, values: Floats, rows: Ints | None = None) -> Floats:
        """By how much each row is off, or each of the given ones."""
        activity, chosen = (self.matrix @ values, slice(None)) if rows is None else (self.matrix[rows] @ values, rows)
        return np.maximum(0, np.maximum(self.row_lower[chosen] - activity, activity - self.row_upper[chosen]))


class Margin(NamedTuple):
    """Of a limit: what one more unit saves, and what one unit less costs. They differ where its dual is not unique."""

    saving: float
    cost: float


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible point. No feasible point has an objective below `bound`."""

    values: Floats
    duals: Floats
    objective: float
    bound: float
    method: str
    basis: Any = None
    """Of a direct solve's linear program, for a like problem to start from."""
    exact_duals: bool = False
    """Whether the duals come from an optimal basis of the whole problem, with its integers fixed."""
    duals_from_windows: bool = False
    """Whether the duals come from the windows of a rolling horizon, which see only part of the year."""
    margins: Mapping[int, Margin] = field(default_factory=dict)
    """By row, for the yearly limits where they are known."""

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    if not (np.isfinite(objective) and np.isfinite(bound)):
        return np.inf
    distance = objective - bound
    # Rounding alone must not count as a gap, least of all where the objective is zero.
    return 0.0 if distance <= 1e-9 + 1e-12 * abs(objective) else distance / max(abs(objective), abs(bound))


def activity_range(matrix: Any, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can be, within its columns' bounds."""
    # In SciPy 1.14 both share their indices with the matrix, which dropping the zeros would corrupt.
    positive, negative = matrix.maximum(0).copy(), matrix.minimum(0).copy()
    for part in (positive, negative):
        part.eliminate_zeros()
    return positive @ lower + negative @ upper, positive @ upper + negative @ lower


def priced(problem: Problem, rows: Ints, prices: Floats) -> tuple[Floats, float]:
    """The cost and offset with `rows` priced instead of enforced. Its optimum is a lower bound, at any prices."""
    sides = np.where(prices > 0, problem.row_lower[rows], problem.row_upper[rows])
    usable = np.isfinite(sides) & (prices != 0)
    cost = problem.cost - problem.matrix[rows[usable]].T @ prices[usable]
    return cost, problem.offset + float(prices[usable] @ sides[usable])
