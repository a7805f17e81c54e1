"""Link capacities, leaks, and the laws of power flow."""

import numpy as np

from flexmes.common.arrays import Bools
from flexmes.results.audit.evidence import Evidence, Violations
from flexmes.system.network import Grid
from flexmes.system.physics.circles import Circles
from flexmes.system.physics.circuit import angle_limit, lines_of
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.outages import in_service
from flexmes.system.physics.pipes import curve_of, links_of, physical_grids


def check_links(evidence: Evidence) -> Violations:
    system = evidence.system
    for name, link in system.link_named.items():
        added = (link.invested_capacity or 0) + _new_mw(evidence, name)
        for sent, capacity in zip(evidence.sent(name), (link.capacity_rightward, link.capacity_leftward), strict=True):
            yield "link capacity", name, sent - evidence.at(capacity) - added
    if system.settings.leakage == "prevent":
        yield from _leaks(evidence)
    for grid in physical_grids(system, "dc"):
        yield from _lines(evidence, grid)
    for grid in physical_grids(system, "pipe"):
        yield from _pipes(evidence, grid)


def _new_mw(evidence: Evidence, link: str) -> float:
    return float(evidence.tables["links"]["new_mw"][link])


def _in_service(evidence: Evidence, link: str) -> Bools:
    return in_service(evidence.system, evidence.timeline, evidence.system.link_named[link], _new_mw(evidence, link))


def _leaks(evidence: Evidence) -> Violations:
    system = evidence.system
    for name, link in system.link_named.items():
        if link.loss:
            yield "one-way flow", name, evidence.of("counterflows", name)
    for grid in dict.fromkeys(node.grid for node in system.nodes):
        links = links_of(system, grid)
        lossy = np.array([bool(link.loss) for link in links.values()])
        if lossy.any() and len((graph := Graph(list(system.node_named), list(links.values()))).loops):
            flows = np.array([evidence.of("flows", name) for name in links])
            yield "no circling", grid, Circles(graph.ends, lossy).weakest(flows)


def _lines(evidence: Evidence, grid: Grid) -> Violations:
    lines = lines_of(evidence.system, grid)
    largest = max((abs(line.reactance or 0) for line in lines.values()), default=0) or 1.0
    for name, line in lines.items():
        angles, flow = "angles" if grid.voltage else "scaled_angles", evidence.of("flows", name)
        difference = evidence.of(angles, line.node1) - evidence.of(angles, line.node2)
        if grid.voltage:
            difference = np.radians(difference) * grid.voltage**2
        yield "DC flow", name, np.abs(difference - (line.reactance or 0) * flow)[_in_service(evidence, name)] / largest
        if line.max_angle:
            yield "angle limits", name, np.abs(flow) - angle_limit(grid, line)


def _pipes(evidence: Evidence, grid: Grid) -> Violations:
    system = evidence.system
    for name, pipe in links_of(system, grid.name).items():
        if not (steps := _in_service(evidence, name)).any():
            continue
        curve = curve_of(system, grid, pipe)
        per_mbar = curve.flows[-1] / curve.drops[-1]
        difference = evidence.of("pressures", pipe.node1) - evidence.of("pressures", pipe.node2)
        yield "pipe flow", name, per_mbar * np.abs(difference - curve.drop(evidence.of("flows", name)))[steps]
        yield "pipe flow", name, evidence.of("counterflows", name) * bool(pipe.loss)
        for node in (system.node_named[pipe.node1], system.node_named[pipe.node2]):
            pressure = evidence.of("pressures", node.name)
            yield "pressure limits", node.name, per_mbar * (evidence.at(node.min_pressure, -np.inf) - pressure)
            yield "pressure limits", node.name, per_mbar * (pressure - evidence.at(node.max_pressure, np.inf))
