"""The Newton matrix of a part as a flat list of terms, each a constant times the weight of a column.

Walking the sparse matrix in every iteration would take as long as the factorisation of a long, thin model, because the
processor cannot predict loops over two or three entries.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior.jit import bare_kernel
from flexmes.solver.interior.layout import Columns, Compressed, Part
from flexmes.solver.interior.simd import at
from flexmes.solver.interior.symbolic import NONE, Fronts, padded


class Terms(NamedTuple):
    """`panel[target] += coefficient x weights[source]`, front by front.

    The weights are the columns' own, then those with their capacities, and then a one.
    """

    starts: Ints
    targets: Ints
    sources: Ints
    coefficients: Floats


def count_terms(part: Part) -> int:
    """Return how many terms the part's Newton matrix has, on and below the diagonal of its own rows."""
    columns = part.columns
    in_rows = np.diff(np.append(0, np.cumsum(columns.entries.indices < len(part.rows)))[columns.entries.starts])
    in_slots = np.diff(columns.entries.starts) - in_rows + (columns.capacity < len(part.slots))
    return int(in_rows @ (in_rows + 1 + 2 * in_slots)) // 2 + len(part.capacity_entries.values)


def list_terms(part: Part, by_row: Compressed, fronts: Fronts, count: int) -> Terms:
    """Return the `count` terms of the part's Newton matrix, with their places in these fronts."""
    targets, sources = np.empty((2, count), np.uint32)
    terms = Terms(np.zeros(len(fronts.pivots) + 1, np.int64), targets, sources, np.empty(count))
    _fill(by_row, part.columns, part.capacity_entries, fronts, terms, np.full(part.size, NONE, np.int32))
    return terms


@bare_kernel
def _fill(
    by_row: Compressed, columns: Columns, capacity_entries: Compressed, fronts: Fronts, terms: Terms, positions: Ints
) -> None:
    height, width, by_column, position = len(by_row.starts) - 1, len(columns.cost), columns.entries, at(positions, 0)
    target, source, coefficient = at(terms.targets, 0), at(terms.sources, 0), at(terms.coefficients, 0)
    count, one = 0, unsigned(1)
    for front in range(len(fronts.pivots)):
        pivots, rows = np.int64(fronts.pivots[front]), at(fronts.rows, fronts.row_starts[front])
        size = fronts.row_starts[front + 1] - fronts.row_starts[front]
        for index in range(size):
            position[rows[index]] = index
        for pivot in range(pivots):
            row, start = unsigned(rows[pivot]), pivot * (pivots + padded(size - pivots))
            for entry in range(by_row.starts[row], by_row.starts[row + one]):
                column, value = by_row.indices[entry], by_row.values[entry]
                place = position[height + columns.capacity[column]]
                if place != NONE:
                    target[count], source[count], coefficient[count] = start + place, width + column, value
                    count += 1
                for other in range(by_column.starts[column], by_column.starts[column + one]):
                    place = position[by_column.indices[other]]
                    if place != NONE:
                        target[count], source[count] = start + place, column
                        coefficient[count] = value * by_column.values[other]
                        count += 1
            for entry in range(capacity_entries.starts[row], capacity_entries.starts[row + one]):
                target[count], source[count] = start + position[height + capacity_entries.indices[entry]], 2 * width
                coefficient[count] = capacity_entries.values[entry]
                count += 1
            # Later rows leave this one out, since they only fill the lower triangle.
            position[row] = NONE
        terms.starts[front + 1] = count
