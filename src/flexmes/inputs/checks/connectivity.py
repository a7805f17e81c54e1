"""The system as a graph: energy must have somewhere to come from and to go, and must not grow on the way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.inputs.findings import Findings
from flexmes.system.fields import Record
from flexmes.system.network import Link
from flexmes.system.plants import Unit
from flexmes.system.system import System
from flexmes.system.units import resolved_units


@dataclass(frozen=True, eq=False)
class Way:
    """One way for energy from a node to another."""

    start: str
    end: str
    gain: Floats
    record: Record


def check_connectivity(system: System, findings: Findings) -> None:
    ways = list(_ways(system))
    _check_reach(system, ways, findings)
    _check_loops(system, ways, findings)
    for way in ways:
        if isinstance(way.record, Link):
            _check_temperatures(system, way, way.record, findings)


def _ways(system: System) -> Iterator[Way]:
    for link in system.links:
        gain, both = 1 - system.values(link.loss), link.invested_capacity or link.max_invest
        if both or link.capacity_rightward:
            yield Way(link.node1, link.node2, gain, link)
        if both or link.capacity_leftward:
            yield Way(link.node2, link.node1, gain, link)
    for resolved in resolved_units(system):
        unit = resolved.record
        for row in resolved.couplings:
            yield Way(row.input_node, row.output_node, system.values(row.factor), unit)
        if unit.input_node:
            gain = resolved.efficiency
            if unit.source_node:
                # Both inputs together make the output, so neither gains alone.
                gain = np.ones(1)
                yield Way(unit.source_node, unit.output_node, gain, unit)
            yield Way(unit.input_node, unit.output_node, gain, unit)
            if unit.output2_node:
                share = system.values(unit.output2_eq_coeff or unit.output2_lt_coeff)
                yield Way(unit.input_node, unit.output2_node, gain * share, unit)


def _spread(reached: set[str], steps: list[tuple[str, str]]) -> set[str]:
    while more := {end for start, end in steps if start in reached} - reached:
        reached = reached | more
    return reached


def _check_reach(system: System, ways: list[Way], findings: Findings) -> None:
    """Warnings only: the slacks keep such a model solvable, and a scenario may well switch a supply off."""
    sources = {node.name for node in system.nodes if node.fixed_import and node.fixed_import > 0}
    sources |= {market.node for market in system.markets if market.max_import}
    sinks = {node.name for node in system.nodes if node.has_demand or (node.fixed_import or 0) < 0}
    sinks |= {market.node for market in system.markets if market.max_export}
    for resolved in resolved_units(system):
        unit = resolved.record
        if not resolved.delivers:
            sinks.add(unit.output_node)
        elif not resolved.kind.converts and (not resolved.stores or unit.inflow or unit.storage_start):
            sources |= set(resolved.fed_nodes)
    supplied = _spread(sources, [(way.start, way.end) for way in ways])
    useful = _spread(sinks, [(way.end, way.start) for way in ways])
    for node in system.nodes:
        if node.has_demand and node.name not in supplied:
            findings.warn(
                node.place_if_filled("demand", "demand_mw"),
                f"nothing can supply '{node.name}', so all of this demand goes unserved",
            )
    for unit in system.units:
        for port in ("output_node", "output2_node"):
            if (name := getattr(unit, port)) and name not in useful:
                findings.warn(unit.place(port), f"this output leads nowhere: '{name}' reaches no demand and no export")
        if unit.input_node and unit.input_node not in supplied:
            findings.warn(
                unit.place("input_node"), f"nothing can supply '{unit.input_node}', so this converter cannot run"
            )


def _check_loops(system: System, ways: list[Way], findings: Findings) -> None:
    """Bellman-Ford in the steps where some way gains most; a heat pump's gain alone is no fault."""
    steps = {int(way.gain.argmax()) for way in ways if way.gain.max() > 1}
    for step in sorted(steps):
        gains = [float(way.gain[step % len(way.gain)]) for way in ways]
        if loop := _gaining_loop(ways, gains, list(system.node_named)):
            culprit = max(loop, key=lambda index: gains[index] if isinstance(ways[index].record, Unit) else 0)
            route = " -> ".join([ways[loop[0]].start, *(ways[index].end for index in loop)])
            places = ", ".join(ways[index].record.place() for index in loop)
            message = f"the loop {route} returns {np.prod([gains[index] for index in loop]):.3g} MWh for each MWh"
            findings.reject(ways[culprit].record, "unit_type", f"{message}, so it creates energy ({places})")
            return


def _gaining_loop(ways: list[Way], gains: list[float], nodes: list[str]) -> list[int]:
    best, came_by, improved = dict.fromkeys(nodes, 1.0), {}, None
    for _ in nodes:
        improved = None
        for index, way in enumerate(ways):
            if best[way.start] * gains[index] > best[way.end] * (1 + 1e-9):
                best[way.end], came_by[way.end], improved = best[way.start] * gains[index], index, way.end
        if improved is None:
            return []
    node = str(improved)
    for _ in nodes:
        node = ways[came_by[node]].start
    loop = [came_by[node]]
    while ways[loop[0]].start != node:
        loop.insert(0, came_by[ways[loop[0]].start])
    return loop


def _check_temperatures(system: System, way: Way, link: Link, findings: Findings) -> None:
    start, end = system.node_named[way.start], system.node_named[way.end]
    if start.temperature is None or end.temperature is None:
        return
    here, there = np.broadcast_arrays(system.values(start.temperature), system.values(end.temperature))
    side = "capacity_rightward" if way.start == link.node1 else "capacity_leftward"
    open_steps = system.values(getattr(link, side)) > 0 if getattr(link, side) else np.ones(1, bool)
    if (uphill := np.flatnonzero((here < there) & open_steps)).size:
        step = uphill[0] % len(here)
        attribute = next(name for name in (side, "max_invest", "invested_capacity") if getattr(link, name))
        route = f"from '{start.name}' at {here[step]:g} °C to the hotter '{end.name}' at {there[step]:g} °C"
        findings.reject(link, attribute, f"heat cannot flow {route}; close this direction, or use a heat pump")
