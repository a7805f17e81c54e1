"""Levels that begin with a huge stock, such as a year's biomass or all the gas there is, counted from that stock.

Counted from zero, every level would have to grow from the start's size to the stock's, and the rounding of its balance
could exceed the tolerance.
"""

from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior.jit import kernel
from flexmes.solver.problem import NO_STEP, Problem

OUTLIER, USUAL_QUANTILE = 30.0, 0.9


def largest_usual(sizes: Floats) -> float:
    """The size above which one of these is an outlier. Zeros do not count."""
    sizes = sizes[sizes > 0]
    return OUTLIER * float(np.quantile(sizes, USUAL_QUANTILE, method="lower")) if sizes.size else np.inf


def counted_from_stocks(problem: Problem, column_step: Ints) -> tuple[Problem, Floats]:
    """An equivalent problem with the same duals, and what must be added to its values."""
    is_equation, origin = problem.row_lower == problem.row_upper, np.zeros(len(problem.cost))
    fixed = np.where(problem.lower == problem.upper, problem.lower, 0)
    sides = np.where(is_equation, problem.row_lower - problem.matrix @ fixed, 0)
    stocked = np.flatnonzero(np.abs(sides) > largest_usual(np.abs(sides)))
    if not stocked.size:
        return problem, origin
    by_row, by_column = problem.matrix, problem.matrix[is_equation].tocsc()
    equations = np.flatnonzero(is_equation)
    may_move = (column_step != NO_STEP) & (np.diff(by_column.indptr) <= 2)
    # A level below a capacity that is still to be chosen has no known range.
    limits = ~is_equation & (np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    may_move[by_row[limits & (np.diff(by_row.indptr) == 2)].indices] = False
    _pass_on(
        stocked,
        sides,
        (by_row.indptr.astype(np.int64), by_row.indices.astype(np.int64), by_row.data),
        (by_column.indptr.astype(np.int64), equations[by_column.indices], by_column.data),
        (np.where(may_move, problem.lower, 0), np.where(may_move, problem.upper, 0), column_step.astype(np.int64)),
        origin,
    )
    used = by_row @ origin
    shifted = replace(
        problem,
        offset=problem.objective(origin),
        lower=problem.lower - origin,
        upper=problem.upper - origin,
        row_lower=problem.row_lower - used,
        row_upper=problem.row_upper - used,
    )
    return shifted, origin


@kernel
def _pass_on(
    stocked: Ints,
    sides: Floats,
    by_row: tuple[Ints, Ints, Floats],
    by_column: tuple[Ints, Ints, Floats],
    columns: tuple[Floats, Floats, Ints],
    origin: Floats,
) -> None:
    """Fill `origin` from balance to balance. A level is a column whose other equation, if any, is of a later step."""
    (row_starts, row_columns, row_values), (column_starts, column_rows, column_values) = by_row, by_column
    lower, upper, step = columns
    for first in stocked:
        row, stock = first, sides[first]
        while row >= 0:
            level, amount, onward, factor = -1, 0.0, -1, 0.0
            for entry in range(row_starts[row], row_starts[row + 1]):
                column, wanted = row_columns[entry], stock / row_values[entry]
                if origin[column] != 0 or not lower[column] <= wanted <= upper[column]:
                    continue
                if column_starts[column + 1] - column_starts[column] == 1 and level < 0 and row != first:
                    level, amount = column, wanted
                for other in range(column_starts[column], column_starts[column + 1]):
                    next_row = column_rows[other]
                    for position in range(row_starts[next_row], row_starts[next_row + 1]):
                        if next_row != row and step[row_columns[position]] > step[column]:
                            level, amount, onward, factor = column, wanted, next_row, column_values[other]
            if level >= 0:
                origin[level] = amount
            row, stock = onward, -factor * amount
