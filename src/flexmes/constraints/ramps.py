"""Ramps, with `use_ramps`.

    net + reserve - previous net <= ramp up x minutes x K
    previous net - net <= ramp down x minutes x K

`net` is output less charging or consumption; for a converter it is the activity, without reserve, against `K` in MW of
activity. `minutes` is the time between the middles of the two steps. Ramps hold between neighbouring steps only: not
across a jump, nor around the year's end.

With `commitment = integer`, what starts may jump to its minimum load and what stops may drop from it: a limit grows by
`min load - ramp x minutes`, if that is positive, for each MW started or stopped.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO, Linear
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_ramps(stage: Stage) -> None:
    if stage.settings.use_ramps:
        for unit in stage.units:
            _limit_ramps(stage, unit)


def _limit_ramps(stage: Stage, unit: UnitParts) -> None:
    hours, follows = stage.timeline.hours, stage.timeline.follows_previous
    minutes = 30 * (hours + hours[stage.timeline.previous])
    # No row is needed where the ramp allows the largest swing that the unit can make.
    swing = unit.peak_share * (1 + unit.type.charge_ratio * unit.resolved.stores)
    swing *= unit.activity_per_mw.max() / unit.activity_per_mw.min()
    up = np.minimum(stage.at(unit.type.ramp_up, np.inf) * minutes, swing)
    down = np.minimum(stage.at(unit.type.ramp_down, np.inf) * minutes, swing)

    net = unit.activity - unit.charge
    if unit.resolved.delivers:
        jump_up, jump_down = _jumps(stage, unit, up, down)
    else:
        net = -net
        jump_down, jump_up = _jumps(stage, unit, down, up)
    rise = net - net.take(stage.timeline.previous)
    reserve = ZERO if unit.kind.converts else unit.reserve
    if (where := follows & (up < swing)).any():
        stage.block("ramps", unit.name).ramp_up = Rows(
            rise + reserve <= up * unit.rating + jump_up, Meaning("upward ramp", "MW", unit.place("ramp_up")), where
        )
    if (where := follows & (down < swing)).any():
        stage.block("ramps", unit.name).ramp_down = Rows(
            -rise <= down * unit.rating + jump_down, Meaning("downward ramp", "MW", unit.place("ramp_down")), where
        )


def _jumps(stage: Stage, unit: UnitParts, rise: Floats, fall: Floats) -> tuple[Linear, Linear]:
    """By how much the activity may outrun its ramps at a start, and at a stop."""
    if unit.online is None or not unit.resolved.in_whole_units or not unit.block_size:
        return ZERO, ZERO
    least = stage.each_step(stage.at(unit.type.min_load) * unit.activity_per_mw)
    at_start = np.maximum(0, least - rise * unit.activity_per_mw)
    at_stop = np.maximum(0, least[stage.timeline.previous] - fall * unit.activity_per_mw)
    if not (at_start.any() or at_stop.any()):
        return ZERO, ZERO
    change = unit.online_change
    _count_only_true_starts(stage, unit, unit.online, change)
    return at_start * unit.startup, at_stop * (unit.startup - change)


def _count_only_true_starts(stage: Stage, unit: UnitParts, online: Linear, change: Linear) -> None:
    """Otherwise a running unit could pay for a start that it does not make, and ramp faster."""
    block, most = stage.block("ramps", unit.name), float(unit.most_online(unit.max_share).max())
    if most > 1.5 * unit.block_size or unit.has_free_block_size or stage.timeline.is_open:
        starting = stage.series(block, "starting", upper=1, integer=True)
    else:
        starting = online / unit.block_size
    meaning = Meaning("start-ups", "MW", unit.place("min_load"))
    block.true_start = Rows(unit.startup <= change + most * (1 - starting), meaning)
    block.true_stop = Rows(unit.startup <= most * starting, meaning)
