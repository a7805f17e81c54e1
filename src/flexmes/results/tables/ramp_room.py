"""How far the supply of a node or grid could move within 1 h and 4 h, against how far its net load does move.

A unit's room is the distance to its limit, at most its ramp rate times the time, and for a store at most what its level
allows. Offline capacity counts as startable, and a second output can only fall; hub converters and shiftable demand
count for nothing. A node also counts the spare capacity of its links; a grid does not. Wind, sun and rivers are part of
the net load, so their room is what they could be curtailed by, or already are.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.results.tables.frames import table
from flexmes.results.tables.series import Series, column
from flexmes.system.units import UnitKind

HORIZONS = (1, 4)
COLUMNS = (
    "level",
    "where",
    "horizon_h",
    "direction",
    "largest_ramp_mw",
    "least_room_mw",
    "least_margin_mw",
    "hours_short",
)


def ramp_room(stage: Stage, series: Series) -> pd.DataFrame:
    rows, timeline = [], stage.timeline
    starts = timeline.start
    run = np.cumsum(~timeline.follows_previous)
    for hours in HORIZONS:
        later = np.minimum(np.searchsorted(starts, starts + hours - 1e-9), len(starts) - 1)
        valid = np.isclose(starts[later], starts + hours) & (run[later] == run)
        for level, where, net_load, room in _areas(stage, series, hours) if valid.any() else ():
            for direction, sign, own in (("up", 1, room[0]), ("down", -1, room[1])):
                ramp, available = np.maximum(sign * (net_load[later] - net_load), 0)[valid], own[valid]
                short = timeline.weight[valid] @ (ramp > available + 1000 * stage.noise)
                rows.append(
                    (level, where, hours, direction, ramp.max(), available.min(), (available - ramp).min(), short)
                )
    return table(rows, COLUMNS)


def _areas(stage: Stage, series: Series, hours: float) -> Iterator[tuple[str, str, Floats, Floats]]:
    rooms: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(stage.timeline))))
    for unit in stage.units:
        for node, up, down in _unit_room(stage, series, unit, hours):
            rooms[node] += np.maximum(np.broadcast_arrays(up, stage.each_step(down)), 0)
    for market in stage.markets:
        net = column(series, "imports", market.name) - column(series, "exports", market.name)
        rooms[market.record.node] += [
            stage.at(market.record.max_import) - net,
            stage.at(market.record.max_export) + net,
        ]
    for grid in dict.fromkeys(node.grid for node in stage.system.nodes):
        names = [node.name for node in stage.system.nodes if node.grid == grid]
        if (net_load := series["net_load"][names].to_numpy().sum(axis=1)).any():
            yield "grid", grid, net_load, np.sum([rooms[name] for name in names], axis=0)
    for link in stage.links:
        flow = column(series, "flows", link.name)
        spare = np.array([evaluate(link.capacity_rightward) - flow, evaluate(link.capacity_leftward) + flow])
        rooms[link.record.node2] += spare
        rooms[link.record.node1] += spare[::-1]
    for name in stage.nodes:
        if (net_load := column(series, "net_load", name)).any():
            yield "node", name, net_load, rooms[name]


def _unit_room(stage: Stage, series: Series, unit: UnitParts, hours: float) -> Iterator[tuple[str, Floats, Floats]]:
    record, rating = unit.record, evaluate(unit.rating)
    output, intake = column(series, "output", unit.name), column(series, "intake", unit.name)
    rise, fall = (
        np.minimum(stage.at(rate, np.inf) * 60 * hours, 2 * unit.peak_share) * rating
        for rate in (unit.type.ramp_up, unit.type.ramp_down)
    )
    most = unit.max_share * rating
    if record.use_fixed_generation or unit.kind is UnitKind.HUB_CONVERTER or unit.resolved.must_deliver:
        return
    if record.output2_node:
        yield record.output2_node, np.zeros(1), column(series, "second_output", unit.name)
    if unit.kind is UnitKind.CONVERTER:
        more, less = np.minimum(most - intake, rise), np.minimum(intake, fall)
        yield record.output_node, unit.efficiency * more, unit.efficiency * less
        yield unit.resolved.intake_node, less, more
        return
    net, highest, lowest = output - intake, most, np.zeros(1)
    if unit.kind is UnitKind.DEMAND_INCREASE:
        highest, lowest = lowest, -most
    elif unit.kind is UnitKind.STORAGE:
        level = column(series, "levels", unit.name)
        highest = np.minimum(most, (level / hours + unit.inflow) * unit.efficiency)
        if unit.intake.terms:
            room = stage.at(record.storage_max, 1) * evaluate(unit.storage.total) - level
            lowest = -np.minimum(unit.type.charge_ratio * rating, np.maximum(room, 0) / hours)
    elif unit.kind is not UnitKind.GENERATOR:
        highest = output + column(series, "curtailment", unit.name)
    if (share := stage.unit_series(unit, "min_generation")) is not None:
        lowest = share * rating
    yield record.output_node, np.minimum(highest - net, rise), np.minimum(net - lowest, fall)
