"""Flexible demand.

The `shiftable share` of a node's demand may be served up to `shift window (h)` earlier or later, and keeps its energy.
The backlog is the energy that is owed at the start of a step; it is negative for energy served early. Like a storage
level, it runs across jumps and around the year's end. With `horizon = open`, it starts and ends at 0.

    next backlog = backlog - shift x dt
    -shiftable energy of the window ahead <= backlog <= shiftable energy of the window behind
    -shiftable demand <= shift <= max shift (MW)

Demand that several carriers can meet is a node of its own, fed by a converter from each carrier.

    min demand share x demand <= the converter's output <= max demand share x demand
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import NodeParts
from flexmes.components.stage import Stage


def add_flexible_demand(stage: Stage) -> None:
    for node in stage.nodes.values():
        if node.shift.terms:
            _limit_shift(stage, node)
    for unit in stage.units:
        if not unit.resolved.delivers:
            continue
        load = stage.nodes[unit.record.output_node].load
        if unit.record.min_demand_share:
            stage.block("demand_shares", unit.name).min_demand_share = Rows(
                unit.output >= stage.at(unit.record.min_demand_share) * load,
                Meaning("least share of the demand", "MW", unit.place("min_demand_share")),
            )
        if unit.record.max_demand_share is not None:
            stage.block("demand_shares", unit.name).max_demand_share = Rows(
                unit.output <= stage.at(unit.record.max_demand_share) * load,
                Meaning("largest share of the demand", "MW", unit.place("max_demand_share")),
            )


def _energy_until(dt: Floats, power: Floats, window: float) -> Floats:
    """Return a cycle's cumulative energy a window before each step, at its start, and a window after that."""
    # The cycle three times over, so that a window can reach around its ends.
    hours, energy = (np.append(0, np.cumsum(np.tile(values, 3))) for values in (dt, power * dt))
    now, window = hours[len(dt) : 2 * len(dt)], min(window, dt.sum())
    return np.array([np.interp(now + lead, hours, energy) for lead in (-window, 0, window)])


def _limit_shift(stage: Stage, node: NodeParts) -> None:
    block, record, dt = stage.block("node_shifts", node.name), node.record, stage.timeline.hours
    shiftable = stage.each_step(stage.at(record.shiftable_share) * np.maximum(node.demand, 0))
    cycles = [_energy_until(dt[steps], shiftable[steps], record.shift_window or 0.0) for steps in stage.timeline.cycles]
    before, present, after = np.hstack(cycles)
    may_owe = ~(stage.timeline.is_first & stage.timeline.is_open)
    backlog = stage.series(block, "backlog", lower=may_owe * (present - after), upper=may_owe * (present - before))
    block.backlog_balance = Rows(
        backlog.take(stage.timeline.next) == backlog - dt * node.shift,
        Meaning("shift window", "MWh", record.place_if_filled("shift_window")),
    )
    block.shift_down = Rows(
        node.shift >= -shiftable, Meaning("shiftable demand", "MW", record.place("shiftable_share"))
    )
    if record.max_shift is not None:
        block.shift_up = Rows(
            node.shift <= stage.at(record.max_shift), Meaning("largest shift", "MW", record.place("max_shift"))
        )
