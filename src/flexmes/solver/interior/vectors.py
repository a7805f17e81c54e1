"""The kernels that pass over a part's columns. Each does all that can be done in one pass, since memory is the limit.

A column has a room to each of its bounds, and a dual for each. Where a bound is absent, the room is `ABSENT` and the
dual is zero. `y` is a vector of the part: the duals of the rows, and in the capacities' slots their sizes.

The kernels take the columns in blocks that stay in the fastest cache. The arithmetic on a block runs in short vectors,
and its products with the sparse matrix in one flat loop over its entries.
"""

from typing import Any, NamedTuple

from flexmes.common.arrays import Floats
from flexmes.solver.interior.cholesky import Weights
from flexmes.solver.interior.jit import bare_kernel, subroutine
from flexmes.solver.interior.layout import BLOCK, Columns
from flexmes.solver.interior.simd import (
    LANES,
    any_negative,
    at,
    gather,
    load,
    prefetch,
    scratch,
    store,
    sum_of_lanes,
    where_positive,
    zeros,
)

ABSENT = 1e150


class Point(NamedTuple):
    x: Floats
    lower_room: Floats
    upper_room: Floats
    lower_dual: Floats
    upper_dual: Floats
    y: Floats
    ridge: Floats
    """Keeps a free column's weight finite. A huge one holds its column still."""


class Direction(NamedTuple):
    x: Floats
    lower_dual: Floats
    upper_dual: Floats
    y: Floats


class Aim(NamedTuple):
    """What a correction wants of each product of room and dual, after the given steps along the direction so far."""

    primal_step: float
    dual_step: float
    lowest: float
    highest: float
    second_order: float
    """If above zero, Mehrotra's correction with this weight, towards `lowest`; else Gondzio's, into the range."""


@subroutine
def _price(columns: Columns, first: int, end: int, y: Floats, prices: Any) -> None:
    """Write what each column of a block earns at the duals `y`."""
    entries = columns.entries
    for index in range(end - first):
        prices[index] = 0
    for entry in range(entries.starts[first], entries.starts[end]):
        prefetch(entries.values, entry + BLOCK)
        prices[columns.place_in_block[entry]] += entries.values[entry] * y[entries.indices[entry]]


@subroutine
def _take_from_rows(columns: Columns, first: int, end: int, amounts: Any, rows: Floats) -> None:
    entries = columns.entries
    for entry in range(entries.starts[first], entries.starts[end]):
        prefetch(entries.values, entry + BLOCK)
        rows[entries.indices[entry]] -= entries.values[entry] * amounts[columns.place_in_block[entry]]


@subroutine
def _add_to_capacities(
    columns: Columns, first: int, end: int, amounts: Any, slots: Any, stride: int, spare: int
) -> None:
    capacity = at(columns.capacity, first)
    for index in range(end - first):
        # Sums into the spare slot would each wait for the one before.
        if capacity[index] != spare:
            slots[capacity[index] * stride] += amounts[index]


@bare_kernel
def advance(
    columns: Columns, point: Point, step: Direction, primal_step: float, dual_step: float, height: int, residual: Floats
) -> tuple[float, float]:
    """Move the columns, and take them from their rows' `residual`. Returns their cost and their complementarity."""
    cost = products = zeros()
    for first in range(0, len(point.x), BLOCK):
        end = min(first + BLOCK, len(point.x))
        for j in range(first, end, LANES):
            growth, change = gather(at(step.y, height), columns.capacity, j), load(step.x, j)
            x = load(point.x, j) + primal_step * change
            lower_room = load(point.lower_room, j) + primal_step * (change - load(columns.lower_slope, j) * growth)
            upper_room = load(point.upper_room, j) + primal_step * (load(columns.upper_slope, j) * growth - change)
            lower_dual = load(point.lower_dual, j) + dual_step * load(step.lower_dual, j)
            upper_dual = load(point.upper_dual, j) + dual_step * load(step.upper_dual, j)
            store(point.x, j, x)
            store(point.lower_room, j, lower_room)
            store(point.upper_room, j, upper_room)
            store(point.lower_dual, j, lower_dual)
            store(point.upper_dual, j, upper_dual)
            cost = cost + load(columns.cost, j) * x
            products = products + (lower_room * lower_dual + upper_room * upper_dual)
        _take_from_rows(columns, first, end, at(point.x, first), residual)
    return sum_of_lanes(cost), sum_of_lanes(products)


@bare_kernel
def predict(
    columns: Columns, point: Point, weights: Weights, step: Direction, height: int, missing: Floats, schur: Floats
) -> None:
    """Weigh the columns, and begin the direction that aims at the optimum with what each column does by itself.

    `missing` gets what that leaves the rows and the capacities short of. `schur` gets half of the border's own terms.
    """
    prices, on_diagonal, on_capacity, spare = scratch(BLOCK), scratch(BLOCK), scratch(BLOCK), len(missing) - height - 1
    for first in range(0, len(point.x), BLOCK):
        end = min(first + BLOCK, len(point.x))
        _price(columns, first, end, point.y, prices)
        for j in range(first, end, LANES):
            lower_slope, upper_slope = load(columns.lower_slope, j), load(columns.upper_slope, j)
            lower_dual, upper_dual, ridge = load(point.lower_dual, j), load(point.upper_dual, j), load(point.ridge, j)
            lower, upper = lower_dual / load(point.lower_room, j), upper_dual / load(point.upper_room, j)
            weight, pull = 1 / (lower + upper + ridge), lower * lower_slope + upper * upper_slope
            store(weights.own, j, weight)
            store(weights.with_capacity, j, weight * pull)
            # Written as a sum of squares, since the plain difference cancels as the column nears a bound.
            spread = lower_slope - upper_slope
            by_ridge = ridge * (lower * lower_slope * lower_slope + upper * upper_slope * upper_slope)
            store(on_diagonal, j - first, -0.5 * weight * (lower * upper * spread * spread + by_ridge))

            change = weight * (load(prices, j - first) - load(columns.cost, j))
            store(step.x, j, change)
            store(step.lower_dual, j, 0 - lower_dual - lower * change)
            store(step.upper_dual, j, upper * change - upper_dual)
            store(on_capacity, j - first, 0 - change * pull)
        _add_to_capacities(columns, first, end, on_diagonal, at(schur, 0), len(schur) + 1, spare)
        _add_to_capacities(columns, first, end, on_capacity, at(missing, height), 1, spare)
        _take_from_rows(columns, first, end, at(step.x, first), missing)
        _add_border_terms(columns, first, end, weights, height, schur)


@subroutine
def _add_border_terms(columns: Columns, first: int, end: int, weights: Weights, height: int, schur: Floats) -> None:
    """Add half of what the columns of a block give to the Newton matrix through the border's rows."""
    entries = columns.entries
    for entry in range(entries.starts[first], entries.starts[end]):
        if entries.indices[entry] < height:
            continue
        j, value = first + columns.place_in_block[entry], entries.values[entry]
        row = at(schur, (entries.indices[entry] - height) * len(schur))
        row[columns.capacity[j]] += value * weights.with_capacity[j]
        for other in range(entries.starts[j], entries.starts[j + 1]):
            if entries.indices[other] >= height:
                row[entries.indices[other] - height] += 0.5 * weights.own[j] * value * entries.values[other]


@subroutine
def _wanted(aim: Aim, room: Any, dual: Any, room_step: Any, dual_step: Any) -> Any:
    """Return the changes of a vector of products of room and dual."""
    if aim.second_order > 0:
        return where_positive(dual, aim.lowest - aim.second_order * room_step * dual_step)
    product = (room + aim.primal_step * room_step) * (dual + aim.dual_step * dual_step)
    return where_positive(dual, max(min(max(product, aim.lowest), aim.highest) - product, -aim.highest))


@bare_kernel
def correct(
    columns: Columns,
    point: Point,
    weights: Weights,
    so_far: Direction,
    step: Direction,
    aim: Aim,
    height: int,
    missing: Floats,
) -> None:
    """Begin `step` as the direction so far, corrected. `missing` counts all of it, which refines earlier errors."""
    on_capacity, spare = scratch(BLOCK), len(missing) - height - 1
    for first in range(0, len(point.x), BLOCK):
        end = min(first + BLOCK, len(point.x))
        for j in range(first, end, LANES):
            lower_slope, upper_slope = load(columns.lower_slope, j), load(columns.upper_slope, j)
            lower_room, upper_room = load(point.lower_room, j), load(point.upper_room, j)
            lower_dual, upper_dual = load(point.lower_dual, j), load(point.upper_dual, j)
            lower_step, upper_step = load(so_far.lower_dual, j), load(so_far.upper_dual, j)
            x, growth = load(so_far.x, j), gather(at(so_far.y, height), columns.capacity, j)
            lower = _wanted(aim, lower_room, lower_dual, x - lower_slope * growth, lower_step)
            upper = _wanted(aim, upper_room, upper_dual, upper_slope * growth - x, upper_step)
            per_lower, per_upper = 1 / lower_room, 1 / upper_room
            change = load(weights.own, j) * (lower * per_lower - upper * per_upper)
            lower_step = lower_step + (lower - lower_dual * change) * per_lower
            upper_step = upper_step + (upper + upper_dual * change) * per_upper
            store(step.x, j, x + change)
            store(step.lower_dual, j, lower_step)
            store(step.upper_dual, j, upper_step)
            pull = lower_slope * (lower_dual + lower_step) - upper_slope * (upper_dual + upper_step)
            store(on_capacity, j - first, pull)
        _add_to_capacities(columns, first, end, on_capacity, at(missing, height), 1, spare)
        _take_from_rows(columns, first, end, at(step.x, first), missing)


@subroutine
def _within_reach(length: float, values: Any, steps: Any, lanes: Any) -> float:
    """Return the length, shortened so that no lane of `values + length x steps` is negative."""
    if any_negative(values + length * steps):
        store(lanes, 0, values)
        store(lanes, LANES, steps)
        for lane in range(LANES):
            if lanes[lane] + length * lanes[LANES + lane] < 0:
                length = -lanes[lane] / lanes[LANES + lane]
    return length


@bare_kernel
def complete(
    columns: Columns, point: Point, weights: Weights, step: Direction, height: int, change: Floats
) -> tuple[float, float, float, float, float]:
    """Add what the columns do when `y` makes this further change, which `step.y` already holds.

    Returns the longest primal and dual step up to 2; and the sums of room step x dual, room x dual step and
    room step x dual step.
    """
    primal = dual = 2.0
    by_room = by_dual = by_both = zeros()
    prices, lanes = scratch(BLOCK), scratch(BLOCK)
    for first in range(0, len(point.x), BLOCK):
        end = min(first + BLOCK, len(point.x))
        _price(columns, first, end, change, prices)
        for j in range(first, end, LANES):
            lower_slope, upper_slope = load(columns.lower_slope, j), load(columns.upper_slope, j)
            lower_room, upper_room = load(point.lower_room, j), load(point.upper_room, j)
            lower_dual, upper_dual = load(point.lower_dual, j), load(point.upper_dual, j)
            more_growth = gather(at(change, height), columns.capacity, j)
            more = load(weights.own, j) * load(prices, j - first) + load(weights.with_capacity, j) * more_growth
            x, growth = load(step.x, j) + more, gather(at(step.y, height), columns.capacity, j)
            lower = load(step.lower_dual, j) - lower_dual / lower_room * (more - lower_slope * more_growth)
            upper = load(step.upper_dual, j) - upper_dual / upper_room * (upper_slope * more_growth - more)
            store(step.x, j, x)
            store(step.lower_dual, j, lower)
            store(step.upper_dual, j, upper)
            from_lower, from_upper = x - lower_slope * growth, upper_slope * growth - x
            primal = _within_reach(primal, lower_room, from_lower, lanes)
            primal = _within_reach(primal, upper_room, from_upper, lanes)
            dual = _within_reach(dual, lower_dual, lower, lanes)
            dual = _within_reach(dual, upper_dual, upper, lanes)
            by_room = by_room + (from_lower * lower_dual + from_upper * upper_dual)
            by_dual = by_dual + (lower_room * lower + upper_room * upper)
            by_both = by_both + (from_lower * lower + from_upper * upper)
    return primal, dual, sum_of_lanes(by_room), sum_of_lanes(by_dual), sum_of_lanes(by_both)
