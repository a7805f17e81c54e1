"""Commitment, with `use_online`.

    min_online x K <= online <= m K
    activity >= min load x the activity of the online capacity at full load
    startup >= online - previous online
    online >= the start-ups of this step and of the steps that began less than the uptime before it
    online + the start-ups of the steps that cover the next downtime <= K x the largest m of this step and those

Online capacity is in MW of the rated flow. With `commitment = integer` it is a whole number of `unit size (MW)`, and a
blank size is the whole unit. Its two upper limits are then rounded up to whole units, so that a derated plant runs.

It holds in dispatch, and with `invest_online` in investment too. With `horizon = open`, `online at start (MW)` has been
online before the first step, and the rest offline, for longer than any up or down time.
Both times end with the last step.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO, Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.series import SeriesInfo
from flexmes.components.stage import Stage

SERIES = {"startups": SeriesInfo("MW", "unit", "Capacity started.")}
ALMOST_ONE = 1 - 1e-4


def add_commitment(stage: Stage) -> None:
    for unit in stage.units:
        if unit.online is not None:
            _commit(stage, unit, unit.online)
            _add_costs(stage, unit, unit.online)
            stage.report("startups", unit.name, unit.startup)


def _add_costs(stage: Stage, unit: UnitParts, online: Linear) -> None:
    data, hours = unit.type, stage.timeline.hours
    hourly = {
        "start-ups": stage.at(data.startup_cost) / hours * unit.startup,
        "shutdowns": stage.at(data.shutdown_cost) / hours * (unit.startup - unit.online_change),
        "online": stage.at(data.online_cost) * online,
    }
    for term, cost in hourly.items():
        stage.add_cost(term, unit.name, stage.per_year(cost))


def _commit(stage: Stage, unit: UnitParts, online: Linear) -> None:
    block, data, timeline = stage.block("commitment", unit.name), unit.type, stage.timeline
    block.online_limit = Rows(online <= _most_online(unit, unit.max_share), unit.capacity_meaning())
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
    if unit.resolved.in_whole_units and unit.block_size:
        _switch_whole_units(stage, unit, online)

    at_start = timeline.is_first & timeline.is_open
    before = ~at_start * online.take(timeline.previous) + at_start * (unit.record.online_at_start or 0.0)
    unit.online_change = online - before
    startup = unit.startup = stage.series(unit.block, "startup")
    block.start = Rows(
        startup >= unit.online_change,
        Meaning("start-ups", "MW", unit.place("startup_cost", "min_uptime", "min_downtime"), is_limit=False),
    )
    stage.positive_parts.append((unit.block.startup, unit.online_change))
    # A window of one step holds for any schedule.
    if len(window := timeline.window(data.min_uptime or 0)) > 1:
        block.min_uptime = Rows(
            online >= add_up(within * startup.take(earlier) for earlier, within in window),
            Meaning("minimum uptime", "MW", unit.place("min_uptime")),
        )
    if len(window := timeline.window(data.min_downtime or 0)) > 1:
        # Seen from the step before a stop, the window lies ahead.
        ahead = [(timeline.next[np.argsort(earlier)], within) for earlier, within in window]
        coming = add_up((within * startup).take(later) for later, within in ahead)
        shares = [(within * unit.max_share)[later] for later, within in ahead]
        share = np.maximum(unit.max_share, np.max(shares, axis=0))
        # In an open horizon, the last step's row is that of the time before the first.
        share = np.where(at_start[timeline.next], np.maximum(share, 1), share)
        block.min_downtime = Rows(
            before.take(timeline.next) + coming <= _most_online(unit, share),
            Meaning("minimum downtime", "MW", unit.place("min_downtime")),
        )


def _most_online(unit: UnitParts, share: Floats) -> Linear:
    """A share of `K`, rounded up to whole units where they count."""
    capacity, size = unit.capacity, unit.type.unit_size
    if not capacity.new.terms:
        return ZERO + unit.most_online(share)
    if not unit.resolved.in_whole_units:
        return share * capacity.total
    if not size:
        return np.ceil(share) * capacity.total
    fixed = capacity.existing + capacity.invested
    exact = size * np.ceil(share * fixed / size - 1e-7)
    # A part of a number of units that is yet to be chosen is rounded up by allowing almost one more.
    rounding = np.where(share % 1 == 0, exact, share * fixed + ALMOST_ONE * size)
    return rounding + share * capacity.new


def _switch_whole_units(stage: Stage, unit: UnitParts, online: Linear) -> None:
    block, size = stage.block("commitment", unit.name), unit.block_size
    meaning = Meaning("whole units", "MW", unit.place("unit_size", "capacity", "max_invest"))
    count = stage.series(block, "units_online", upper=np.round(unit.most_online(unit.max_share) / size), integer=True)
    if unit.has_free_block_size:
        block.off_as_a_whole = Rows(online <= size * count, meaning)
        block.on_as_a_whole = Rows(online >= unit.capacity.total - size * (1 - count), meaning)
    else:
        block.whole_units = Rows(online == size * count, meaning)
