"""Putting capacities onto the bounds that they are heading for.

An interior point builds a little of everything. Dropping such traces afterwards would leave demand unserved, so they
are dropped while the method still runs, and it moves the other columns to make up for them.
"""

from itertools import takewhile

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.solver.interior.path import Path
from flexmes.solver.interior.start import HELD
from flexmes.solver.interior.vectors import ABSENT
from flexmes.solver.interior.workspace import Workspace

TRACE = 3e-4
"""As a share of a typical flow."""
PENALTY_SHARE = 0.1
"""Of the highest cost in a part."""
GAP_RATIO = 30.0
SHRINKING = 0.3
"""A capacity is heading for a bound if its distance fell to this share while the gap fell by `GAP_RATIO`."""
SLOW_ITERATIONS, SURE_SHRINKING = 15, 0.1
"""Where that took more iterations, the steps are too short to make up for a capacity that may yet be of use."""
NEAR = 0.01
"""And if it is this near, as a share of its distance to the other bound, or of the largest capacity."""


def settle_capacities(path: Path, history: list[tuple[float, Floats]]) -> bool:
    """`history` has the complementarity and the capacities of each iteration. Returns whether there are capacities."""
    layout, now = path.layout, path.capacities
    if not now.size:
        return False
    for space in path.spaces:
        _drop_penalised_traces(space, TRACE * path.scale.flow)
    since = list(takewhile(lambda entry: entry[0] <= GAP_RATIO * path.complementarity, reversed(history)))
    earlier = history[-len(since) - 1][1] if len(since) < len(history) else now
    shrinking = SURE_SHRINKING if len(since) > SLOW_ITERATIONS else SHRINKING
    lower, upper = (side[layout.capacities] for side in layout.presolved.bounds[:2])
    nearest = np.where(now - lower <= upper - now, lower, upper)
    distance = np.abs(now - nearest)
    near = distance < NEAR * np.minimum(upper - lower, np.abs(now).max() + 3 * path.scale.flow)
    heading = near & (distance < shrinking * np.abs(earlier - nearest))
    path.held[path.is_capacity] = heading
    path.border[path.held] = nearest[heading]
    for space in path.spaces:
        _refit_columns(space, path.border, path.held)
    path.restart()
    return True


def _drop_penalised_traces(space: Workspace, trace: float) -> None:
    """Such as of unserved demand, which would leave a capacity just short of its peak."""
    point, cost = space.point, space.columns.cost
    penalised = (
        (cost > 0) & (cost >= PENALTY_SHARE * cost.max(initial=0)) & (space.columns.capacity == len(space.part.slots))
    )
    traces = np.flatnonzero(penalised & (point.lower_room < trace) & (point.lower_dual > 0.01 * cost))
    point.x[traces] = space.part.lower[traces]
    _hold(space, traces)


def _hold(space: Workspace, columns: Ints) -> None:
    point = space.point
    point.ridge[columns] = HELD
    point.lower_room[columns] = point.upper_room[columns] = ABSENT
    point.lower_dual[columns] = point.upper_dual[columns] = 0


def _refit_columns(space: Workspace, border: Floats, held: Bools) -> None:
    """Each column keeps its place between its bounds; one that has no room left is held."""
    part, point, columns = space.part, space.point, space.columns
    carries_bounds = np.arange(len(point.x)) >= len(point.x) - part.capacity_bounds
    on_held_capacity = np.append(held[part.slots], False)[columns.capacity]
    _hold(space, np.flatnonzero(on_held_capacity & carries_bounds))
    moved = np.flatnonzero(on_held_capacity & (point.ridge < HELD))
    capacity = border[part.slots[columns.capacity[moved]]]
    lower = part.lower[moved] + columns.lower_slope[moved] * capacity
    upper = part.upper[moved] + columns.upper_slope[moved] * capacity
    boxed = np.isfinite(upper - lower)
    stretch = np.where(boxed, (upper - lower) / (point.lower_room[moved] + point.upper_room[moved]), 1.0)
    point.lower_room[moved] *= stretch
    point.upper_room[moved] *= stretch
    point.x[moved] = np.where(np.isfinite(lower), lower + point.lower_room[moved], upper - point.upper_room[moved])
    _hold(space, moved[stretch < 1e-9])
