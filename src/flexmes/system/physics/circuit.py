"""The AC lines of one grid under DC power flow: the flows that obey the loop law, and the angle limits."""

import math
from collections.abc import Collection

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.system.network import Grid, Link
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.pipes import links_of
from flexmes.system.system import System


def lines_of(system: System, grid: Grid) -> dict[str, Link]:
    return {name: link for name, link in links_of(system, grid.name).items() if not link.hvdc}


class Circuit:
    def __init__(self, system: System, grid: Grid, in_service: Collection[str]) -> None:
        self.nodes = [node.name for node in system.nodes if node.grid == grid.name]
        self.lines = {name: link for name, link in lines_of(system, grid).items() if name in in_service}
        self.reactances = np.array([line.reactance for line in self.lines.values()], dtype=float)
        self.graph = Graph(self.nodes, list(self.lines.values()))

    def physical_flows(self, flows: Floats) -> Floats:
        """The flows (a row for each line) that carry the same injections and obey the loop law."""
        loops = self.graph.loops
        weighted = loops * self.reactances
        return flows - loops.T @ np.linalg.pinv(weighted @ loops.T) @ (weighted @ flows)

    @property
    def angles(self) -> Floats:
        """`angles @ flows` gives each node's angle above the first node of its island, times the squared voltage."""
        return self.graph.paths * self.reactances


def angle_limit(grid: Grid, line: Link) -> float:
    """The MW at which a line reaches its largest angle difference."""
    if not (line.max_angle and line.reactance and grid.voltage):
        return math.inf
    return math.radians(line.max_angle) * grid.voltage**2 / abs(line.reactance)
