"""DC power flow, in a grid with `physics = dc` under `flow_model = pf`.

`net flow x reactance` is the angle difference times the squared voltage, for every link that is not HVDC. The model
holds this without angle variables:

    sum of reactance x net flow around each loop = 0
    abs(reactance x net flow) <= max angle x voltage^2

The net flow is what is sent, and losses apply as in network flow. Investment leaves the reactance as given.
"""

import math
from dataclasses import dataclass

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.arrays import Floats
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.system.graph import Graph
from flexmes.system.network import Grid
from flexmes.system.pipes import physical_grids


@dataclass(frozen=True, eq=False)
class Circuit:
    """The AC lines of one grid."""

    nodes: list[str]
    lines: list[LinkParts]
    reactances: Floats
    graph: Graph

    def physical_flows(self, flows: Floats) -> Floats:
        """The flows (a row for each line) that carry the same injections and obey the loop law."""
        loops = self.graph.loops
        weighted = loops * self.reactances
        return flows - loops.T @ np.linalg.pinv(weighted @ loops.T) @ (weighted @ flows)


def circuit_of(stage: Stage, grid: Grid) -> Circuit:
    nodes = [node.name for node in stage.system.nodes if node.grid == grid.name]
    inside = set(nodes)
    lines = [link for link in stage.links if link.record.node1 in inside and not link.record.hvdc]
    reactances = np.array([line.record.reactance for line in lines], dtype=float)
    return Circuit(nodes, lines, reactances, Graph(nodes, [line.record for line in lines]))


def add_dc_flow(stage: Stage) -> None:
    for grid in physical_grids(stage.system, "dc"):
        circuit = circuit_of(stage, grid)
        for number, loop in enumerate(circuit.graph.loops * circuit.reactances, start=1):
            if loop.any():
                drops = add_up(loop[index] * circuit.lines[index].net for index in np.flatnonzero(loop))
                stage.block("dc_loops", f"{grid.name} {number}").loop_law = Rows(drops / np.abs(loop).max() == 0)
        for line in circuit.lines:
            if (most := angle_limit(grid, line)) < math.inf:
                block = stage.block("angle_limits", line.name)
                block.rightward_angle = Rows(line.net <= most)
                block.leftward_angle = Rows(line.net >= -most)


def angle_limit(grid: Grid, line: LinkParts) -> float:
    """The MW at which a line reaches its largest angle difference."""
    if not (line.record.max_angle and line.record.reactance and grid.voltage):
        return math.inf
    return math.radians(line.record.max_angle) * grid.voltage**2 / abs(line.record.reactance)
