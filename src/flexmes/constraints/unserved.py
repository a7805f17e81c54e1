"""Loss of load.

    loss of load <= demand + fixed export + min export (MW) + the forced intake of units

Unserved power is demand that goes without, and so runs nothing. A unit's intake is forced by `fix_generation`,
`min_generation`, `min output`, `min_online` x `min load`, or `min demand share`.

A typed `loss_of_load_penalty` is the value of lost load: demand goes unserved wherever that is cheaper than serving it.
With a blank one, demand goes unserved only where nothing can serve it, whatever a peak price, a new plant or a start-up
costs. A solution that sheds load is then checked by a solve for the least penalties, and solved again if that sheds
less. What remains costs 10,000 per MWh. An exported model and an objective of your own have that penalty alone.

Other rules force a draw without saying when, such as a store's `storage finish` or a yearly export. If that leaves no
solution, the least yearly amount of such draws that makes one is counted as loss of load too.
"""

from collections.abc import Iterator

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO, Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import NodeParts, UnitParts
from flexmes.components.stage import Stage
from flexmes.system.limits import limited_names
from flexmes.system.physics.pipes import physical_grids


def add_unserved_limits(stage: Stage) -> None:
    forced = [_forced_intakes(stage, unit) for unit in stage.units]
    for node in stage.nodes.values():
        node.must_deliver = _own_duty(stage, node) + add_up(intakes.get(node.name, ZERO) for intakes in forced)
        stage.block("balance", node.name).unserved_limit = Rows(
            node.loss_of_load <= node.must_deliver, unserved_meaning(node)
        )


def unserved_meaning(node: NodeParts) -> Meaning:
    return Meaning(
        "demand that can go unserved", "MW", node.record.place_if_filled("demand", "demand_mw"), is_limit=False
    )


def _own_duty(stage: Stage, node: NodeParts) -> Linear:
    markets = (market.record for market in stage.markets if market.record.node == node.name)
    exports = sum(stage.at(market.min_export) for market in markets if market.max_export)
    return node.shift + np.maximum(node.demand, 0) + np.maximum(-node.fixed_import, 0) + exports


def _forced_intakes(stage: Stage, unit: UnitParts) -> dict[str, Linear]:
    mode, *alternatives = unit.resolved.operating_modes
    if alternatives or not mode.inputs:
        return {}
    average = stage.timeline.average
    running = _least_activity(stage, unit) / average(mode.flow_at(unit.resolved.activity_port))
    return {node: average(rate) * running for node, rate in mode.inputs.items()}


def _least_activity(stage: Stage, unit: UnitParts) -> Linear:
    share = np.zeros(1)
    for parameter in ("fix_generation", "min_generation"):
        if (series := stage.unit_series(unit, parameter)) is not None:
            share = np.maximum(share, series)
    if unit.online is not None and (series := stage.unit_series(unit, "min_online")) is not None:
        online = series if unit.capacity.new.terms else unit.most_online(series) / (unit.capacity.largest or 1)
        share = np.maximum(share, online * stage.at(unit.type.min_load))
    by_series = share * unit.rating
    if not (unit.record.min_demand_share and unit.resolved.delivers):
        return by_series
    load = stage.nodes[unit.record.output_node].load
    by_demand = stage.at(unit.record.min_demand_share) * load / unit.output_per_activity
    if by_series.terms or by_demand.terms:
        # The larger of two expressions is not linear; what this leaves out is one of the draws below.
        return by_demand if by_series.is_zero else by_series
    return ZERO + np.maximum(by_series.constant, by_demand.constant)


def forcible_draws(stage: Stage) -> Iterator[tuple[str, Linear]]:
    """The node and the flow of each draw that some rule, or a user's own constraint, may force."""
    limited = limited_names(stage.system)
    for unit in stage.units:
        for node, flow in unit.intakes.items():
            if _may_be_forced(unit) or unit.name in limited or _is_touched(flow):
                yield node, flow
    for market in stage.markets:
        if market.record.min_yearly_export or market.name in limited or _is_touched(market.exports):
            yield market.record.node, market.exports
    pipe_grids = {grid.name for grid in physical_grids(stage.system, "pipe")}
    for link in stage.links:
        for name, most in ((link.record.node1, link.capacity_rightward), (link.record.node2, link.capacity_leftward)):
            end = stage.system.node_named[name]
            if (
                (end.grid in pipe_grids and end.min_pressure is not None)
                or link.name in limited
                or _is_touched(link.net)
            ):
                yield name, most


def _may_be_forced(unit: UnitParts) -> bool:
    record = unit.record
    by_level = record.storage_min or record.storage_start or record.storage_finish or (unit.inflow < 0).any()
    return bool(unit.resolved.is_forced_to_run or by_level)


def _is_touched(flow: Linear) -> bool:
    return any(term.variable.touched for term in flow.terms)
