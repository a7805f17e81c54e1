"""The first point: well inside all bounds, with every product of room and dual alike.

The method shrinks a number quickly and grows it slowly, so the start should be larger than the solution. Its scale
comes from the demands and from the costs, those of the capacities included. It ignores limits, which may be loose.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.solver.interior.layout import Layout, Part
from flexmes.solver.interior.stocks import largest_usual
from flexmes.solver.interior.vectors import ABSENT, Point
from flexmes.solver.proof import Scale

RIDGE, FREE_RIDGE, SLACK_RIDGE = 1e-10, 1e-7, 1e-16
"""In typical prices for each typical flow."""
HELD = 1e40
"""The ridge of a column that must not move."""
LARGE = 100.0
"""In typical flows. A column beyond this size, such as a seasonal level, has a scale of its own."""
LOOSE = 1e4
"""In typical flows. A column with this much room on both sides is as good as free."""
ROOM_IN_FLOWS, DUAL_IN_PRICES = 3.0, 10.0
CAPACITY_ROOM = (3.0, 100.0)
"""The least and the most, as multiples of a column's room."""
RUNNING_COST_SHARE = 0.1
"""The median running cost is often a penalty, which lies far above the prices."""


def scale_of(layout: Layout) -> Scale:
    return Scale(_typical_flow(layout), _typical_price(layout))


@dataclass(frozen=True, eq=False)
class Start:
    layout: Layout
    scale: Scale
    growth: float = 1.0
    """Rooms and duals are this many times their usual size."""

    @property
    def _room(self) -> float:
        return self.growth * ROOM_IN_FLOWS * self.scale.flow

    @property
    def _product(self) -> float:
        return self._room * self.growth * DUAL_IN_PRICES * self.scale.price

    @cached_property
    def border(self) -> Floats:
        """The duals of the border's rows, then the capacities.

        On the central path, a capacity costs about as much as the products of all the bounds that move with it.
        """
        layout = self.layout
        cost = np.abs(layout.presolved.problem.cost[layout.capacities])
        room = _uses(layout) * self._product / (cost + 1e-30)
        room = np.clip(room, CAPACITY_ROOM[0] * self._room, CAPACITY_ROOM[1] * self._room)
        lower, upper = (side[layout.capacities] for side in layout.presolved.bounds[:2])
        return np.append(np.zeros(len(layout.border_rows)), _inside(lower, upper, room))

    @cached_property
    def _is_level(self) -> Bools:
        """Whether a column passes to the next step, and so may sum a year of flows. The last entry is for slacks."""
        presolved = self.layout.presolved
        problem, step = presolved.problem, presolved.column_step
        rows = np.flatnonzero((presolved.last - presolved.first == 1) & (problem.row_lower == problem.row_upper))
        entries = problem.matrix[rows].tocoo()
        is_level = np.zeros(len(step) + 1, bool)
        is_level[entries.col[step[entries.col] == presolved.first[rows][entries.row]]] = True
        return is_level

    def point(self, part: Part) -> Point:
        columns, height, product = part.columns, len(part.rows), self._product
        y = np.concatenate([np.zeros(height), self.border[part.slots], [0.0]])
        capacity = y[height + columns.capacity]
        lower, upper = part.lower + columns.lower_slope * capacity, part.upper + columns.upper_slope * capacity
        room = np.minimum(self._room, 10 * product / (np.abs(columns.cost) + 1e-30))
        is_level = self._is_level[part.problem_columns] & (columns.capacity == len(part.slots))
        room[is_level] *= self.layout.presolved.problem.cycles.lengths.max()
        x = _inside(lower, upper, np.maximum(room, columns.upper_slope * capacity / 2))
        ridge = ridges(part, x, self.scale)
        if held := part.capacity_bounds:
            # These columns carry `lower - K <= 0 <= upper - K`.
            x[-held:], ridge[-held:] = 0, HELD
        lower_room, upper_room = np.minimum(x - lower, ABSENT), np.minimum(upper - x, ABSENT)
        lower_dual = np.where(
            np.isinf(lower), 0, np.maximum(product / lower_room, _paid(columns.cost, lower_room, room))
        )
        upper_dual = np.where(
            np.isinf(upper), 0, np.maximum(product / upper_room, _paid(-columns.cost, upper_room, room))
        )
        return Point(x, lower_room, upper_room, lower_dual, upper_dual, y, ridge)


def ridges(part: Part, x: Floats, scale: Scale) -> Floats:
    """What keeps the columns' weights finite. It slows a column down, so a large one gets less of it."""
    is_free = np.maximum(part.lower, -part.upper) < -LOOSE * scale.flow
    ridge = np.where(part.problem_columns < 0, SLACK_RIDGE, np.where(is_free, FREE_RIDGE, RIDGE))
    return ridge * (scale.price / scale.flow) / (1 + np.abs(x) / (LARGE * scale.flow)) ** 2


def _paid(cost: Floats, room: Floats, usual_room: Floats) -> Floats:
    """A near bound's dual takes up the cost that pushes the column against it."""
    return np.where(room < 2 * usual_room, cost, 0)


def _typical_flow(layout: Layout) -> float:
    """The mean of what forces a row or a column away from zero. Failing that, one of the tighter limits."""
    parts = layout.parts
    forced = [part.right_side for part in parts] + [np.clip(0, part.lower, part.upper) for part in parts]
    sizes = np.abs(np.concatenate([*forced, layout.border_right_side / layout.border_lengths / 100]))
    if sizes.any():
        return float(np.minimum(sizes[sizes > 0], largest_usual(sizes)).mean())
    limits = np.abs(np.concatenate([side for part in parts for side in (part.lower, part.upper)]))
    limits = limits[(limits > 0) & np.isfinite(limits)]
    return float(np.quantile(limits, 0.25)) if limits.size else 1.0


def _typical_price(layout: Layout) -> float:
    """From the running costs, or from the capacities' costs spread over their steps if those are higher."""
    running = np.abs(np.concatenate([part.columns.cost for part in layout.parts]))
    of_running = RUNNING_COST_SHARE * float(np.median(running[running > 0])) if running.any() else 0.0
    of_capacities = np.abs(layout.presolved.problem.cost[layout.capacities]).sum() / max(1, _uses(layout).sum())
    return max(of_running, float(of_capacities)) or 1.0


def _uses(layout: Layout) -> Ints:
    """How many bounds move with each capacity, and at least one for each step of a cycle."""
    presolved = layout.presolved
    capacity, problem = presolved.bounds.capacity, presolved.problem
    uses = np.bincount(capacity[capacity >= 0], minlength=len(problem.cost))
    return np.maximum(uses[layout.capacities], problem.cycles.lengths.min())


def _inside(lower: Floats, upper: Floats, room: Floats | float) -> Floats:
    """As near to zero as leaves that room to the bounds, or else midway between them."""
    room = np.minimum(room, (upper - lower) / 2)
    return np.minimum(np.maximum(0, lower + room), upper - room)
