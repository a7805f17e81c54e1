"""Commitment, in dispatch with `use_online`.

    min_online x K <= online <= m K
    activity >= min load x the activity of the online capacity at full load
    startup >= online - previous online
    online >= the start-ups of this step and of the steps that began less than the uptime before it
    online + the start-ups of the steps that cover the next downtime <= K x the largest m of this step and those

Online capacity is in MW of the rated flow. With `commitment = integer` it is a whole number of `unit size (MW)`, and a
blank size is the whole unit. Its two upper limits are then rounded up to whole units, so that a derated plant runs.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_commitment(stage: Stage) -> None:
    for unit in stage.units:
        if unit.online is not None:
            _commit(stage, unit, unit.online)


def _commit(stage: Stage, unit: UnitParts, online: Linear) -> None:
    block, data = stage.block("commitment", unit.name), unit.type
    most = unit.most_online(unit.max_share)
    block.online_limit = Rows(online <= most, unit.capacity_meaning())
    if (share := stage.unit_series(unit, "min_online")) is not None:
        block.min_online = Rows(
            online >= share * unit.capacity.total,
            Meaning("minimum online capacity", "MW", unit.place("use_min_online")),
        )
    if data.min_load:
        block.min_load = Rows(
            unit.activity >= stage.at(data.min_load) * unit.activity_per_mw * online,
            Meaning("minimum load", "MW", unit.place("min_load")),
        )
    if unit.resolved.in_whole_units and (size := unit.block_size):
        count = stage.series(block, "units_online", upper=np.round(most / size), integer=True)
        block.whole_units = Rows(
            online == size * count, Meaning("whole units", "MW", unit.place("unit_size", "capacity"))
        )

    startup = unit.startup = stage.series(unit.block, "startup")
    block.start = Rows(
        startup >= online - online.previous(),
        Meaning("start-ups", "MW", unit.place("startup_cost", "min_uptime", "min_downtime"), is_limit=False),
    )
    stage.positive_parts.append((unit.block.startup, online - online.previous()))
    # A window of one step holds for any schedule.
    if len(window := stage.timeline.window(data.min_uptime or 0)) > 1:
        block.min_uptime = Rows(
            online >= add_up(within * startup.previous(lag) for lag, within in enumerate(window)),
            Meaning("minimum uptime", "MW", unit.place("min_uptime")),
        )
    if len(window := stage.timeline.window(data.min_downtime or 0)) > 1:
        coming = add_up((within * startup).next(lead) for lead, within in enumerate(window, start=1))
        room = [np.roll(within * most, -lead) for lead, within in enumerate(window, start=1)]
        block.min_downtime = Rows(
            online + coming <= np.maximum(most, np.max(room, axis=0)),
            Meaning("minimum downtime", "MW", unit.place("min_downtime")),
        )
