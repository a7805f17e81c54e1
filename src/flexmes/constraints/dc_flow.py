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
from flexmes.components.stage import Stage
from flexmes.system.circuit import Circuit, angle_limit
from flexmes.system.pipes import physical_grids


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
