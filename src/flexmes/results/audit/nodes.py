"""Balances, loss of load, flexible demand and markets."""

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.results.audit.evidence import Evidence, UnitEvidence, Violations
from flexmes.system.network import Node


def check_nodes(evidence: Evidence) -> Violations:
    for node in evidence.system.nodes:
        yield "node balance", node.name, np.abs(_imbalance(evidence, node))
        yield "unserved demand", node.name, evidence.of("loss_of_load", node.name) - _must_deliver(evidence, node)
        if node.shiftable_share:
            for steps in evidence.timeline.cycles:
                yield from _shifting(evidence, node, steps)
    for unit in (unit for unit in evidence.units if unit.resolved.delivers):
        load, output = evidence.load(evidence.system.node_named[unit.record.output_node]), unit.of("output")
        if unit.record.min_demand_share:
            yield "demand share", unit.name, evidence.at(unit.record.min_demand_share) * load - output
        if unit.record.max_demand_share is not None:
            yield "demand share", unit.name, output - evidence.at(unit.record.max_demand_share) * load
    for market in evidence.system.markets:
        for side in ("import", "export"):
            flow = evidence.of(f"{side}s", market.name)
            yield "market capacity", market.name, flow - evidence.at(getattr(market, f"max_{side}"))
            yield "market minimum", market.name, evidence.at(getattr(market, f"min_{side}")) - flow


def _imbalance(evidence: Evidence, node: Node) -> Floats:
    here = {node.name}
    fed = sum(unit.fed[node.name] for unit in evidence.units if node.name in unit.fed)
    slack = evidence.of("loss_of_load", node.name) - evidence.of("surplus", node.name)
    supply = fed + evidence.received(here) + evidence.traded(here) + evidence.fixed_import(node) + slack
    return supply - evidence.load(node) - evidence.drawn(here)


def _must_deliver(evidence: Evidence, node: Node) -> Floats:
    demand = np.maximum(evidence.demand(node), 0) + evidence.of("demand_shift", node.name)
    exports = sum(evidence.at(market.min_export) for market in evidence.system.markets if market.node == node.name)
    takers = (unit for unit in evidence.units if node.name in unit.resolved.drawn_nodes and not unit.resolved.stores)
    forced = sum(_forced_load(evidence, unit) * unit.per_mw(node.name) for unit in takers)
    declared = evidence.unserved_draws.get(node.name, 0)
    return demand + np.maximum(-evidence.fixed_import(node), 0) + exports + forced + declared


def _forced_load(evidence: Evidence, unit: UnitEvidence) -> Floats:
    least = unit.capacity * np.maximum(unit.series("fix_generation"), unit.series("min_generation"))
    if unit.committed:
        least = np.maximum(least, unit.rounded_up(unit.series("min_online")) * evidence.at(unit.type.min_load))
    if unit.record.min_demand_share and unit.resolved.delivers:
        load = evidence.load(evidence.system.node_named[unit.record.output_node])
        least = np.maximum(least, evidence.at(unit.record.min_demand_share) * load / unit.output_per_mw)
    return least


def _shifting(evidence: Evidence, node: Node, steps: Ints) -> Violations:
    shift, hours = evidence.of("demand_shift", node.name)[steps], evidence.timeline.hours[steps]
    shiftable = evidence.each_step(evidence.at(node.shiftable_share) * np.maximum(evidence.demand(node), 0))[steps]
    largest = evidence.each_step(evidence.at(node.max_shift, np.inf))[steps]
    yield "shifted demand keeps its energy", node.name, np.abs([np.average(shift, weights=hours)])
    yield "shift limits", node.name, np.maximum(-shift - shiftable, shift - largest)

    starts = np.cumsum(hours) - hours
    period, window = hours.sum(), min(node.shift_window or 0.0, hours.sum())

    def shiftable_until(time: Floats) -> Floats:
        sums = np.append(0, np.cumsum(shiftable * hours))
        return time // period * sums[-1] + np.interp(time % period, np.append(starts, period), sums)

    served_early = np.cumsum(shift * hours) - shift * hours
    # Some backlog before the first step must keep every step within the window.
    least = served_early + shiftable_until(starts) - shiftable_until(starts + window)
    most = served_early + shiftable_until(starts) - shiftable_until(starts - window)
    if evidence.timeline.is_open:
        least[0] = most[0] = 0
    yield "shift window", node.name, np.array([least.max() - most.min()]) / hours.max()
