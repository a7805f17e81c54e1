"""The first point: well inside all bounds, with every product of room and dual alike."""

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.interior.layout import Layout, Part
from flexmes.solver.interior.vectors import ABSENT, Point

RIDGE = 1e-10
FREE_RIDGE = 1e-7
HELD = 1e40
"""The ridge of a column that must not move."""


class Start:
    def __init__(self, layout: Layout) -> None:
        sides = np.abs(np.concatenate([part.right_side for part in layout.parts]))
        costs = np.abs(np.concatenate([part.columns.cost for part in layout.parts]))
        self.flow = 3 * float(sides[sides > 0].mean()) if sides.any() else 3.0
        """The room that a column gets: a few times the mean demand."""
        typical_cost = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self.product = 0.1 * self.flow * typical_cost
        lower, upper = (side[layout.capacities] for side in layout.presolved.bounds[:2])
        self.border = np.append(np.zeros(len(layout.border_rows)), _inside(lower, upper, 3 * self.flow))

    def point(self, part: Part) -> Point:
        columns, height = part.columns, len(part.rows)
        y = np.concatenate([np.zeros(height), self.border[part.slots], [0.0]])
        capacity = y[height + columns.capacity]
        lower, upper = part.lower + columns.lower_slope * capacity, part.upper + columns.upper_slope * capacity
        x = _inside(
            lower,
            upper,
            np.minimum(self.flow, 10 * self.product / (np.abs(columns.cost) + 1e-30)),
        )
        ridge = np.where(np.isinf(lower) & np.isinf(upper), FREE_RIDGE, RIDGE)
        if held := part.capacity_bounds:
            # These columns carry `lower - K <= 0 <= upper - K`.
            x[-held:], ridge[-held:] = 0, HELD
        lower_room, upper_room = x - lower, upper - x
        lower_dual = np.where(np.isinf(lower), 0, np.maximum(self.product / lower_room, columns.cost))
        upper_dual = self.product / upper_room
        return Point(
            x, np.minimum(lower_room, ABSENT), np.minimum(upper_room, ABSENT), lower_dual, upper_dual, y, ridge
        )


def _inside(lower: Floats, upper: Floats, room: Floats | float) -> Floats:
    """As near to zero as leaves that room to the bounds, or else midway between them."""
    room = np.minimum(room, (upper - lower) / 2)
    return np.minimum(np.maximum(0, lower + room), upper - room)
