"""DC power flow, in a grid with `physics = dc` under `flow_model = pf`.

`net flow x reactance` is the angle difference times the squared voltage, for every link that is not HVDC. The model
holds this without angle variables:

    sum of reactance x net flow around each loop = 0
    abs(reactance x net flow) <= max angle x voltage^2

The net flow is what is sent, and losses apply as in network flow. Investment leaves the reactance as given.
"""

import math

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.arrays import Floats
from flexmes.components.stage import Stage
from flexmes.system.graph import Graph
from flexmes.system.network import Grid, Link
from flexmes.system.pipes import links_of, physical_grids
from flexmes.system.system import System


class Circuit:
    """The AC lines of one grid."""

    def __init__(self, system: System, grid: Grid) -> None:
        self.nodes = [node.name for node in system.nodes if node.grid == grid.name]
        self.lines = {name: link for name, link in links_of(system, grid.name).items() if not link.hvdc}
        self.reactances = np.array([line.reactance for line in self.lines.values()], dtype=float)
        self.graph = Graph(self.nodes, list(self.lines.values()))

    def physical_flows(self, flows: Floats) -> Floats:
        """The flows (a row for each line) that carry the same injections and obey the loop law."""
        loops = self.graph.loops
        weighted = loops * self.reactances
        return flows - loops.T @ np.linalg.pinv(weighted @ loops.T) @ (weighted @ flows)


def add_dc_flow(stage: Stage) -> None:
    for grid in physical_grids(stage.system, "dc"):
        circuit = Circuit(stage.system, grid)
        lines = [link for link in stage.links if link.name in circuit.lines]
        for number, loop in enumerate(circuit.graph.loops * circuit.reactances, start=1):
            if loop.any():
                drops = add_up(loop[index] * lines[index].net for index in np.flatnonzero(loop))
                stage.block("dc_loops", f"{grid.name} {number}").loop_law = Rows(drops / np.abs(loop).max() == 0)
        for line in lines:
            if (most := angle_limit(grid, line.record)) < math.inf:
                block = stage.block("angle_limits", line.name)
                block.rightward_angle = Rows(line.net <= most)
                block.leftward_angle = Rows(line.net >= -most)


def angle_limit(grid: Grid, line: Link) -> float:
    """The MW at which a line reaches its largest angle difference."""
    if not (line.max_angle and line.reactance and grid.voltage):
        return math.inf
    return math.radians(line.max_angle) * grid.voltage**2 / abs(line.reactance)
