"""The kernels that factorise one part by the multifrontal method, and solve with its factor.

With `A` the part's rows and `D` its columns' weights, `A D A' = L L'`. `B` is the Newton matrix between those rows and
the part's slots of the border. The factor also holds `Z = inverse(L) B`, and the part takes `Z'Z` from the border's
matrix.
"""

from typing import Any, NamedTuple

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.interior import symbolic
from flexmes.solver.interior.assembly import Terms
from flexmes.solver.interior.jit import bare_kernel, subroutine
from flexmes.solver.interior.simd import (
    LANES,
    WIDEST_LANES,
    at,
    load,
    prefetch,
    scaled,
    store,
    subtract_tile,
    sum_of_lanes,
    zeros,
)
from flexmes.solver.interior.symbolic import NONE, Fronts

SMALLEST_PIVOT = 1e-14
"""As a share of the diagonal entry, and added to it. Less is rounding, on which dependent rows would overflow."""
NEGLIGIBLE = 1e-100
"""Smaller entries of the factor would decay into denormal numbers, which are ten times slower."""
BLOCK_PIVOTS, BLOCK_ROWS = 48, 96
"""A block of a panel with so many columns and rows stays in the fastest cache."""
LOOK_AHEAD, CACHE_LINE = 512, 8
"""In entries. A solve waits for memory, since the processor does not foresee its jumps between short columns."""


class Weights(NamedTuple):
    """How far a column moves with the duals of its rows, and with its capacity."""

    own: Floats
    with_capacity: Floats


@bare_kernel
def factorise(
    terms: Terms,
    weights: Floats,
    ridge: float,
    fronts: Fronts,
    factor: Floats,
    schur: Floats,
    stack: Floats,
    floors: Floats,
) -> None:
    """Fill `factor` with the panels, and take half of `Z'Z` from `schur`: what is added to its transpose later.

    A panel has the inverse of each pivot on its diagonal. The last two arguments are scratch space.
    """
    targets, sources, coefficients = at(terms.targets, 0), at(terms.sources, 0), at(terms.coefficients, 0)
    for front in range(len(fronts.pivots)):
        pivots, size = np.int64(fronts.pivots[front]), fronts.row_starts[front + 1] - fronts.row_starts[front]
        padded = symbolic.padded(size - pivots)
        stride = pivots + padded
        panel, update = at(factor, fronts.panel_starts[front]), at(stack, fronts.update_starts[front])
        _prefetch(panel, LOOK_AHEAD, pivots * stride)
        for index in range(pivots * stride):
            panel[index] = 0
        for term in range(terms.starts[front], terms.starts[front + 1]):
            panel[np.int64(targets[term])] += coefficients[term] * weights[sources[term]]
        for pivot in range(pivots):
            floors[pivot] = SMALLEST_PIVOT * (panel[pivot * stride + pivot] + ridge)
            panel[pivot * stride + pivot] += ridge + floors[pivot]

        _add_children(fronts, front, stack, panel, stride, 0, pivots)
        _factorise_front(panel, pivots, padded, update, at(floors, 0))
        _add_children(fronts, front, stack, update, padded, pivots, size)

        if fronts.parent[front] == NONE:
            slots = at(fronts.in_parent, fronts.row_starts[front] + pivots)
            for first in range(size - pivots):
                source, target = at(update, first * padded), at(schur, slots[first] * schur.shape[1])
                source[first] *= 0.5
                for second in range(first, size - pivots):
                    target[slots[second]] += source[second]


@subroutine
def _prefetch(entries: Any, first: int, count: int) -> None:
    for offset in range(first, first + min(count, LOOK_AHEAD), CACHE_LINE):
        prefetch(entries, offset)


@subroutine
def _add_children(fronts: Fronts, front: int, stack: Floats, matrix: Any, stride: int, first: int, end: int) -> None:
    """Add the children's updates to these columns of the front. `matrix` begins at row and column `first`."""
    child = fronts.first_child[front]
    while child != NONE:
        start = fronts.row_starts[child] + fronts.pivots[child]
        places, count = at(fronts.in_parent, start), fronts.row_starts[child + 1] - start
        for column in range(count):
            if places[column] < first:
                continue
            if places[column] >= end:
                break
            source = at(stack, fronts.update_starts[child] + column * symbolic.padded(count))
            target, row = at(matrix, (places[column] - first) * stride - first), column
            # Counting from the end gives the same groups in every column, which the processor soon predicts.
            while (count - row) % LANES:
                target[places[row]] += source[row]
                row += 1
            while row < count:
                place = places[row]
                if places[row + LANES - 1] - place == LANES - 1:
                    store(target, place, load(target, place) + load(source, row))
                else:
                    for lane in range(LANES):
                        target[places[row + lane]] += source[row + lane]
                row += LANES
        child = fronts.next_sibling[child]


@subroutine
def _factorise_front(panel: Any, pivots: int, padded: int, update: Any, floors: Any) -> None:
    """Turn the panel into columns of the factor, and write their product's negative to `update`.

    The pivots come in groups of `LANES`, with the odd ones first, so that whole vectors lie below every group.
    """
    stride, block, first = pivots + padded, 0, 0
    while first < pivots:
        end, corner = first + (pivots - first - 1) % LANES + 1, at(panel, first * stride + first)
        if first > block:
            source = at(panel, block * stride + first)
            _subtract_product(corner, stride, stride - first, LANES, source, stride, first - block, False)
        _factorise_group(corner, stride, end - first, stride - first, at(floors, first))
        first = end
        if end - block >= BLOCK_PIVOTS or end == pivots:
            source, depth, corner = at(panel, block * stride), end - block, at(panel, end * stride + end)
            if end < pivots:
                _subtract_product(corner, stride, stride - end, pivots - end, at(source, end), stride, depth, False)
            _subtract_product(update, padded, padded, padded, at(source, pivots), stride, depth, block == 0)
            block = end


@subroutine
def _factorise_group(a: Any, stride: int, count: int, rows: int, floors: Any) -> None:
    """Factorise up to four columns `a`, `b`, `c` and `d`, each of which begins at the row of the first pivot."""
    b, c, d = at(a, stride), at(a, 2 * stride), at(a, 3 * stride)
    a1 = a2 = a3 = b1 = b2 = b3 = c2 = c3 = d3 = 0.0
    a0 = a[0] = 1 / np.sqrt(max(a[0], floors[0]))
    if count > 1:
        a1 = a[1] = a[1] * a0
        b1 = b[1] = 1 / np.sqrt(max(b[1] - a1 * a1, floors[1]))
    if count > 2:
        a2 = a[2] = a[2] * a0
        b2 = b[2] = (b[2] - a2 * a1) * b1
        c2 = c[2] = 1 / np.sqrt(max(c[2] - a2 * a2 - b2 * b2, floors[2]))
    if count > 3:
        a3 = a[3] = a[3] * a0
        b3 = b[3] = (b[3] - a3 * a1) * b1
        c3 = c[3] = (c[3] - a3 * a2 - b3 * b2) * c2
        d3 = d[3] = 1 / np.sqrt(max(d[3] - a3 * a3 - b3 * b3 - c3 * c3, floors[3]))
    for row in range(count, rows, LANES):
        in_a = in_b = in_c = scaled(load(a, row), a0, NEGLIGIBLE)
        store(a, row, in_a)
        if count > 1:
            in_b = scaled(load(b, row) - in_a * a1, b1, NEGLIGIBLE)
            store(b, row, in_b)
        if count > 2:
            in_c = scaled(load(c, row) - in_a * a2 - in_b * b2, c2, NEGLIGIBLE)
            store(c, row, in_c)
        if count > 3:
            in_d = load(d, row) - in_a * a3 - in_b * b3 - in_c * c3
            store(d, row, scaled(in_d, d3, NEGLIGIBLE))


@subroutine
def _subtract_product(
    target: Any, target_stride: int, rows: int, columns: int, source: Any, stride: int, depth: int, is_fresh: bool
) -> None:
    """Do `target -= source @ source[:columns].T` on and below the diagonal. A fresh target is taken as zero."""
    sizes = (target_stride, stride, depth, int(is_fresh))
    for block in range(0, rows, BLOCK_ROWS):
        end = min(block + BLOCK_ROWS, rows)
        for column in range(0, min(columns, end), LANES):
            row, right, into = max(block, column), at(source, column), at(target, column * target_stride)
            while end - row >= 3 * WIDEST_LANES:
                subtract_tile(at(into, row), at(source, row), right, sizes, WIDEST_LANES, 3)
                row += 3 * WIDEST_LANES
            if end - row >= 2 * WIDEST_LANES:
                subtract_tile(at(into, row), at(source, row), right, sizes, WIDEST_LANES, 2)
                row += 2 * WIDEST_LANES
            if end - row >= 2 * LANES:
                subtract_tile(at(into, row), at(source, row), right, sizes, LANES, 2)
                row += 2 * LANES
            if row < end:
                subtract_tile(at(into, row), at(source, row), right, sizes, LANES, 1)


@bare_kernel
def solve_forward(fronts: Fronts, factor: Floats, vector: Floats, scratch: Floats) -> None:
    """In a vector of the part, do `own = inverse(L) own` and then `slots -= Z' own`."""
    values, dense = at(vector, 0), at(scratch, 0)
    for front in range(len(fronts.pivots)):
        pivots, rows = np.int64(fronts.pivots[front]), at(fronts.rows, fronts.row_starts[front])
        size = fronts.row_starts[front + 1] - fronts.row_starts[front]
        stride, panel = pivots + symbolic.padded(size - pivots), at(factor, fronts.panel_starts[front])
        for index in range(size):
            dense[index] = values[rows[index]]
        odd = pivots % LANES
        _prefetch(panel, LOOK_AHEAD, odd * stride)
        for pivot in range(odd):
            column = at(panel, pivot * stride)
            value = dense[pivot] = dense[pivot] * column[pivot]
            for lane in range(1, LANES - 1):
                if pivot + lane < odd:
                    dense[pivot + lane] -= column[pivot + lane] * value
            for row in range(odd, stride, LANES):
                store(dense, row, load(dense, row) - load(column, row) * value)
        for first in range(odd, pivots, LANES):
            a, x = at(panel, first * stride + first), at(dense, first)
            b, c, d = at(a, stride), at(a, 2 * stride), at(a, 3 * stride)
            _prefetch(panel, first * stride + LOOK_AHEAD, LANES * stride)
            x0 = x[0] = x[0] * a[0]
            x1 = x[1] = (x[1] - a[1] * x0) * b[1]
            x2 = x[2] = (x[2] - a[2] * x0 - b[2] * x1) * c[2]
            x3 = x[3] = (x[3] - a[3] * x0 - b[3] * x1 - c[3] * x2) * d[3]
            for row in range(LANES, stride - first, LANES):
                total = load(x, row) - load(a, row) * x0 - load(b, row) * x1
                store(x, row, total - load(c, row) * x2 - load(d, row) * x3)
        for index in range(size):
            values[rows[index]] = dense[index]


@bare_kernel
def solve_backward(fronts: Fronts, factor: Floats, vector: Floats, scratch: Floats) -> None:
    """In a vector of the part, do `own = inverse(L') (own - Z slots)`."""
    values, dense = at(vector, 0), at(scratch, 0)
    for front in range(len(fronts.pivots) - 1, -1, -1):
        pivots, rows = np.int64(fronts.pivots[front]), at(fronts.rows, fronts.row_starts[front])
        size = fronts.row_starts[front + 1] - fronts.row_starts[front]
        stride, panel = pivots + symbolic.padded(size - pivots), at(factor, fronts.panel_starts[front])
        store(dense, size, zeros())
        for index in range(size):
            dense[index] = values[rows[index]]
        odd = pivots % LANES
        for first in range(pivots - LANES, -1, -LANES):
            a, x = at(panel, first * stride + first), at(dense, first)
            b, c, d = at(a, stride), at(a, 2 * stride), at(a, 3 * stride)
            _prefetch(panel, first * stride - LOOK_AHEAD, LANES * stride)
            by_a = by_b = by_c = by_d = zeros()
            for row in range(stride - first - LANES, 0, -LANES):
                known = load(x, row)
                by_a, by_b = by_a - load(a, row) * known, by_b - load(b, row) * known
                by_c, by_d = by_c - load(c, row) * known, by_d - load(d, row) * known
            x3 = x[3] = (x[3] + sum_of_lanes(by_d)) * d[3]
            x2 = x[2] = (x[2] + sum_of_lanes(by_c) - c[3] * x3) * c[2]
            x1 = x[1] = (x[1] + sum_of_lanes(by_b) - b[3] * x3 - b[2] * x2) * b[1]
            x[0] = (x[0] + sum_of_lanes(by_a) - a[3] * x3 - a[2] * x2 - a[1] * x1) * a[0]
        _prefetch(panel, -LOOK_AHEAD, odd * stride)
        for pivot in range(odd - 1, -1, -1):
            column, total = at(panel, pivot * stride), zeros()
            for row in range(stride - LANES, odd - 1, -LANES):
                total = total - load(column, row) * load(dense, row)
            value = dense[pivot] + sum_of_lanes(total)
            for lane in range(1, LANES - 1):
                if pivot + lane < odd:
                    value -= column[pivot + lane] * dense[pivot + lane]
            dense[pivot] = value * column[pivot]
        for index in range(pivots):
            values[rows[index]] = dense[index]
