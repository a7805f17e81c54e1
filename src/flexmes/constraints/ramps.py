"""Ramps, with `use_ramps`.

    net + reserve - previous net <= ramp up x minutes x K
    previous net - net <= ramp down x minutes x K

`net` is output less charging or consumption; for a converter it is the input, without reserve. `minutes` is the time
between the middles of the two steps. Ramps hold between neighbouring steps only: not across a jump, nor around the
year's end.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO
from flexmes.components.stage import Stage
from flexmes.system.kinds import UnitKind


def add_ramps(stage: Stage) -> None:
    if not stage.settings.use_ramps:
        return
    hours = stage.timeline.hours
    minutes = 30 * (hours + np.roll(hours, 1))
    for unit in stage.units:
        net, reserve = (unit.activity, ZERO) if unit.kind.converts else (unit.output - unit.intake, unit.reserve)
        rise = net - net.previous()
        # No row is needed where the ramp allows the largest swing that the unit can make.
        swing = unit.peak_share * (2 if unit.kind is UnitKind.STORAGE else 1)
        if unit.kind.converts and unit.type.capacity_side == "output":
            swing *= unit.efficiency.max() / unit.efficiency.min()
        up, down = (
            np.minimum(stage.at(rate, np.inf) * minutes, swing) for rate in (unit.type.ramp_up, unit.type.ramp_down)
        )
        if (where := stage.timeline.follows_previous & (up < swing)).any():
            stage.block("ramps", unit.name).ramp_up = Rows(rise + reserve <= up * unit.rating, where)
        if (where := stage.timeline.follows_previous & (down < swing)).any():
            stage.block("ramps", unit.name).ramp_down = Rows(-rise <= down * unit.rating, where)
