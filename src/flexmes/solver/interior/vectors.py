"""The kernels that pass over a part's columns. Each does all that can be done in one pass, since memory is the limit.

A column has a room to each of its bounds, and a dual for each. Where a bound is absent, the room is `ABSENT` and the
dual is zero. `y` is a vector of the part: the duals of the rows, and in the capacities' slots their sizes.
"""

from typing import NamedTuple

from numpy import uint64 as unsigned

from flexmes.common.arrays import Floats
from flexmes.solver.interior.cholesky import ONE, Weights
from flexmes.solver.interior.jit import inlined, kernel
from flexmes.solver.interior.layout import Columns, Compressed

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


@inlined
def _priced(entries: Compressed, column: int, y: Floats) -> float:
    total = 0.0
    for entry in range(entries.starts[column], entries.starts[column + ONE]):
        total += entries.values[entry] * y[entries.indices[entry]]
    return total


@inlined
def _take_from_rows(entries: Compressed, column: int, amount: float, rows: Floats) -> None:
    for entry in range(entries.starts[column], entries.starts[column + ONE]):
        rows[entries.indices[entry]] -= entries.values[entry] * amount


@kernel
def advance(
    columns: Columns, point: Point, step: Direction, primal_step: float, dual_step: float, height: int, residual: Floats
) -> tuple[float, float]:
    """Move the columns, and take them from their rows' `residual`. Returns their cost and their complementarity."""
    cost = products = 0.0
    for j in range(unsigned(len(point.x))):
        growth = step.y[unsigned(height) + columns.capacity[j]]
        x = point.x[j] = point.x[j] + primal_step * step.x[j]
        point.lower_room[j] += primal_step * (step.x[j] - columns.lower_slope[j] * growth)
        point.upper_room[j] += primal_step * (columns.upper_slope[j] * growth - step.x[j])
        point.lower_dual[j] += dual_step * step.lower_dual[j]
        point.upper_dual[j] += dual_step * step.upper_dual[j]
        cost += columns.cost[j] * x
        products += point.lower_room[j] * point.lower_dual[j] + point.upper_room[j] * point.upper_dual[j]
        _take_from_rows(columns.entries, j, x, residual)
    return cost, products


@kernel
def predict(
    columns: Columns, point: Point, weights: Weights, step: Direction, height: int, missing: Floats, schur: Floats
) -> None:
    """Weigh the columns, and begin the direction that aims at the optimum with what each column does by itself.

    `missing` gets what that leaves the rows and the capacities short of. `schur` gets half of the border's own terms.
    """
    entries, first_slot = columns.entries, unsigned(height)
    for j in range(unsigned(len(point.x))):
        lower_slope, upper_slope, slot = columns.lower_slope[j], columns.upper_slope[j], columns.capacity[j]
        lower, upper = point.lower_dual[j] / point.lower_room[j], point.upper_dual[j] / point.upper_room[j]
        weight = weights.own[j] = 1 / (lower + upper + point.ridge[j])
        with_capacity = weights.with_capacity[j] = weight * (lower * lower_slope + upper * upper_slope)
        # Written as a sum of squares, since the plain difference cancels as the column nears a bound.
        stiffness = lower * upper * (lower_slope - upper_slope) ** 2
        stiffness += point.ridge[j] * (lower * lower_slope**2 + upper * upper_slope**2)
        schur[slot, slot] -= 0.5 * weight * stiffness

        change = step.x[j] = weight * (_priced(entries, j, point.y) - columns.cost[j])
        step.lower_dual[j] = -point.lower_dual[j] - lower * change
        step.upper_dual[j] = -point.upper_dual[j] + upper * change
        missing[first_slot + slot] -= change * (lower * lower_slope + upper * upper_slope)
        for entry in range(entries.starts[j], entries.starts[j + ONE]):
            row, value = entries.indices[entry], entries.values[entry]
            missing[row] -= value * change
            if row >= first_slot:
                schur[row - first_slot, slot] += value * with_capacity
                for other in range(entries.starts[j], entries.starts[j + ONE]):
                    if entries.indices[other] >= first_slot:
                        schur[row - first_slot, entries.indices[other] - first_slot] += (
                            0.5 * weight * value * entries.values[other]
                        )


@inlined
def _wanted(aim: Aim, room: float, dual: float, room_step: float, dual_step: float) -> float:
    """The change of one product of room and dual."""
    if aim.second_order > 0:
        change = aim.lowest - aim.second_order * room_step * dual_step
    else:
        product = (room + aim.primal_step * room_step) * (dual + aim.dual_step * dual_step)
        change = max(min(max(product, aim.lowest), aim.highest) - product, -aim.highest)
    return change if dual > 0 else 0.0


@kernel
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
    for j in range(unsigned(len(point.x))):
        lower_slope, upper_slope = columns.lower_slope[j], columns.upper_slope[j]
        slot = unsigned(height) + columns.capacity[j]
        lower_room, upper_room = point.lower_room[j], point.upper_room[j]
        lower_dual, upper_dual = point.lower_dual[j], point.upper_dual[j]
        x, growth = so_far.x[j], so_far.y[slot]
        lower = _wanted(aim, lower_room, lower_dual, x - lower_slope * growth, so_far.lower_dual[j])
        upper = _wanted(aim, upper_room, upper_dual, upper_slope * growth - x, so_far.upper_dual[j])
        per_lower, per_upper = 1 / lower_room, 1 / upper_room
        change = weights.own[j] * (lower * per_lower - upper * per_upper)
        step.x[j] = x + change
        step.lower_dual[j] = so_far.lower_dual[j] + (lower - lower_dual * change) * per_lower
        step.upper_dual[j] = so_far.upper_dual[j] + (upper + upper_dual * change) * per_upper
        missing[slot] += lower_slope * (lower_dual + step.lower_dual[j]) - upper_slope * (
            upper_dual + step.upper_dual[j]
        )
        _take_from_rows(columns.entries, j, x + change, missing)


@kernel
def complete(
    columns: Columns, point: Point, weights: Weights, step: Direction, height: int, change: Floats
) -> tuple[float, float, float, float, float]:
    """Add what the columns do when `y` makes this further change, which `step.y` already holds.

    Returns the longest primal and dual step up to 2; and the sums of room step x dual, room x dual step and
    room step x dual step.
    """
    primal = dual = 2.0
    by_room = by_dual = by_both = 0.0
    for j in range(unsigned(len(point.x))):
        lower_slope, upper_slope = columns.lower_slope[j], columns.upper_slope[j]
        slot = unsigned(height) + columns.capacity[j]
        lower_room, upper_room = point.lower_room[j], point.upper_room[j]
        lower_dual, upper_dual = point.lower_dual[j], point.upper_dual[j]
        more = weights.own[j] * _priced(columns.entries, j, change) + weights.with_capacity[j] * change[slot]
        x = step.x[j] = step.x[j] + more
        lower = step.lower_dual[j] = step.lower_dual[j] - lower_dual / lower_room * (more - lower_slope * change[slot])
        upper = step.upper_dual[j] = step.upper_dual[j] - upper_dual / upper_room * (upper_slope * change[slot] - more)
        from_lower, from_upper = x - lower_slope * step.y[slot], upper_slope * step.y[slot] - x
        if lower_room + primal * from_lower < 0:
            primal = -lower_room / from_lower
        if upper_room + primal * from_upper < 0:
            primal = -upper_room / from_upper
        if lower_dual + dual * lower < 0:
            dual = -lower_dual / lower
        if upper_dual + dual * upper < 0:
            dual = -upper_dual / upper
        by_room += from_lower * lower_dual + from_upper * upper_dual
        by_dual += lower_room * lower + upper_room * upper
        by_both += from_lower * lower + from_upper * upper
    return primal, dual, by_room, by_dual, by_both
