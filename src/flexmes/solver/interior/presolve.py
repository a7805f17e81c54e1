"""Rows that become bounds, and the way back to their duals.

A row with one open column is a bound. A row that can hold only with all its columns at a bound fixes them. A row such
as `output <= cf x capacity` becomes a bound that moves with the capacity, which takes most rows out of the Newton
system.
"""

from typing import NamedTuple

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior.jit import inlined, kernel
from flexmes.solver.lp.highs import Status
from flexmes.solver.problem import NO_STEP, TOLERANCE, Problem

KEPT, DROPPED, SETS_LOWER, SETS_UPPER, FORCES_LOW, FORCES_HIGH = 0, 1, 2, 4, 8, 16
"""What became of a row. An equation can set both bounds."""
NO_CAPACITY = -1
MOST_PASSES = 6
TINY = 1e-11


class Bounds(NamedTuple):
    """`lower + lower_slope x K <= x <= upper + upper_slope x K`, where `K` is the column `capacity`."""

    lower: Floats
    upper: Floats
    lower_slope: Floats
    upper_slope: Floats
    capacity: Ints


class Matrix(NamedTuple):
    starts: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats


class Log(NamedTuple):
    fate: Ints
    column: Ints
    """By row: the column whose bound it became."""
    fixed_by: Ints
    """By column: the row that forced it."""
    order: Ints
    """The rows that have duals to recover, as they were taken out."""


class Presolved:
    def __init__(self, problem: Problem, column_step: Ints) -> None:
        height, width = problem.matrix.shape
        self.problem, self.column_step = problem, column_step
        self.matrix = Matrix(
            problem.matrix.indptr.astype(np.int32, copy=False),
            problem.matrix.indices.astype(np.int32, copy=False),
            problem.matrix.data,
            np.require(problem.row_lower, requirements=["C", "W"]),
            np.require(problem.row_upper, requirements=["C", "W"]),
        )
        slopes = np.zeros(width), np.zeros(width)
        self.bounds = Bounds(problem.lower.copy(), problem.upper.copy(), *slopes, np.full(width, NO_CAPACITY, np.int32))
        log = Log(
            np.zeros(height, np.int8),
            np.zeros(height, np.int32),
            np.full(width, -1, np.int32),
            np.zeros(height, np.int32),
        )
        count = _fold_rows(self.matrix, self.bounds, log)
        if count < 0:
            raise Status.INFEASIBLE.error()
        self.fixed = self.bounds.lower == self.bounds.upper
        self.first, self.last = np.full((2, height), NO_STEP, np.int32)
        """The lowest and the highest step among the open columns of each row that is kept."""
        count = _fold_capacity_rows(
            self.matrix, self.bounds, log, count, self.fixed, column_step, self.first, self.last
        )
        self._log = log._replace(order=log.order[:count].copy())
        self.kept = np.flatnonzero(log.fate == KEPT).astype(np.int32)

    def all_duals(self, duals: Floats, cost: Floats) -> Floats:
        """From the duals of the kept rows, and zeros for the others. A `cost` of zeros gives a Farkas certificate's."""
        problem = self.problem
        duals = np.clip(
            duals, np.where(np.isinf(problem.row_upper), 0, -np.inf), np.where(np.isinf(problem.row_lower), 0, np.inf)
        )
        _recover_duals(self.matrix, self._log, duals, cost - problem.matrix.T @ duals)
        return duals


@kernel
def _fold_rows(matrix: Matrix, bounds: Bounds, log: Log) -> int:
    """Returns the length of the log, or -1 if rows contradict each other."""
    lower, upper, count = bounds.lower, bounds.upper, 0
    for _ in range(MOST_PASSES):
        fixed_some = False
        for row in range(len(log.fate)):
            if log.fate[row] != KEPT:
                continue
            constant = least = most = 0.0
            open_entries, entry = 0, 0
            for position in range(matrix.starts[row], matrix.starts[row + 1]):
                column, value = matrix.columns[position], matrix.values[position]
                if lower[column] == upper[column]:
                    constant += value * lower[column]
                elif value != 0:
                    open_entries, entry = open_entries + 1, position
                    least += min(value * lower[column], value * upper[column])
                    most += max(value * lower[column], value * upper[column])
            low, high = matrix.lower[row] - constant, matrix.upper[row] - constant
            if least > high + TOLERANCE or most < low - TOLERANCE:
                return -1
            if open_entries == 0 or (open_entries > 1 and least >= low and most <= high):
                log.fate[row] = DROPPED
                continue
            if open_entries == 1:
                column = log.column[row] = matrix.columns[entry]
                log.fate[row] = _tighten(lower, upper, column, low / matrix.values[entry], high / matrix.values[entry])
                fixed_some |= lower[column] == upper[column]
            elif least >= high or most <= low:
                log.fate[row] = FORCES_LOW if least >= high else FORCES_HIGH
                _force(matrix, bounds, log, row)
                fixed_some = True
            else:
                continue
            log.order[count] = row
            count += 1
        if not fixed_some:
            break
    return count


@inlined
def _tighten(lower: Floats, upper: Floats, column: int, one: float, other: float) -> int:
    fate, low, high = DROPPED, min(one, other), max(one, other)
    if low >= lower[column] and low > -np.inf:
        lower[column], fate = min(low, upper[column]), fate | SETS_LOWER
    if high <= upper[column] and high < np.inf:
        upper[column], fate = max(high, lower[column]), fate | SETS_UPPER
    if upper[column] - lower[column] < TINY:
        upper[column] = lower[column]
    return fate


@inlined
def _force(matrix: Matrix, bounds: Bounds, log: Log, row: int) -> None:
    for position in range(matrix.starts[row], matrix.starts[row + 1]):
        column, value = matrix.columns[position], matrix.values[position]
        if bounds.lower[column] < bounds.upper[column] and value != 0:
            log.fixed_by[column] = row
            if (value > 0) == (log.fate[row] == FORCES_LOW):
                bounds.upper[column] = bounds.lower[column]
            else:
                bounds.lower[column] = bounds.upper[column]


@kernel
def _fold_capacity_rows(
    matrix: Matrix, bounds: Bounds, log: Log, count: int, fixed: Ints, step: Ints, first: Ints, last: Ints
) -> int:
    for row in range(len(log.fate)):
        if log.fate[row] != KEPT:
            continue
        constant, stepped, yearly, entry, yearly_entry = 0.0, 0, 0, 0, 0
        for position in range(matrix.starts[row], matrix.starts[row + 1]):
            column = matrix.columns[position]
            if fixed[column]:
                constant += matrix.values[position] * bounds.lower[column]
            elif step[column] == NO_STEP:
                yearly, yearly_entry = yearly + 1, position
            else:
                first[row] = step[column] if stepped == 0 else min(first[row], step[column])
                last[row] = max(last[row], step[column])
                stepped, entry = stepped + 1, position
        if stepped + yearly == 0:
            log.fate[row] = DROPPED
        elif stepped == 1 and yearly == 1 and np.isinf(matrix.lower[row]) != np.isinf(matrix.upper[row]):
            column, value = matrix.columns[entry], matrix.values[entry]
            has_upper = np.isfinite(matrix.upper[row])
            intercept = ((matrix.upper[row] if has_upper else matrix.lower[row]) - constant) / value
            slope, is_upper = -matrix.values[yearly_entry] / value, has_upper == (value > 0)
            if _move_with_capacity(bounds, column, matrix.columns[yearly_entry], intercept, slope, is_upper):
                log.fate[row], log.column[row] = SETS_UPPER if is_upper else SETS_LOWER, column
                log.order[count] = row
                count += 1
    return count


@inlined
def _move_with_capacity(
    bounds: Bounds, column: int, capacity: int, intercept: float, slope: float, is_upper: bool
) -> bool:
    """Only if, at any capacity, the new bound implies the one it replaces, and leaves the column some room."""
    if bounds.capacity[column] != NO_CAPACITY and bounds.capacity[column] != capacity:
        return False
    sign = 1.0 if is_upper else -1.0
    own, own_slope = (bounds.upper, bounds.upper_slope) if is_upper else (bounds.lower, bounds.lower_slope)
    other, other_slope = (bounds.lower, bounds.lower_slope) if is_upper else (bounds.upper, bounds.upper_slope)
    room = 0.0
    for size in (bounds.lower[capacity], bounds.upper[capacity]):
        size = min(max(size, -1e30), 1e30)
        new = intercept + slope * size
        width = sign * (new - other[column] - other_slope[column] * size)
        if width < 0 or sign * (new - own[column] - own_slope[column] * size) > 0:
            return False
        room += width
    if room <= TINY:
        return False
    own[column], own_slope[column], bounds.capacity[column] = intercept, slope, capacity
    return True


@kernel
def _recover_duals(matrix: Matrix, log: Log, duals: Floats, reduced_costs: Floats) -> None:
    """Last out, first back: each row takes as much of its columns' reduced costs as its sign allows."""
    for row in log.order[::-1]:
        fate, dual = log.fate[row], 0.0
        for position in range(matrix.starts[row], matrix.starts[row + 1]):
            column = matrix.columns[position]
            reduced = reduced_costs[column]
            if fate & (FORCES_LOW | FORCES_HIGH):
                if log.fixed_by[column] == row:
                    ratio = reduced / matrix.values[position]
                    dual = min(dual, ratio) if fate == FORCES_LOW else max(dual, ratio)
            elif column == log.column[row] and fate & (SETS_LOWER if reduced > 0 else SETS_UPPER):
                dual = reduced / matrix.values[position]
        duals[row] = dual
        for position in range(matrix.starts[row], matrix.starts[row + 1]):
            reduced_costs[matrix.columns[position]] -= dual * matrix.values[position]
