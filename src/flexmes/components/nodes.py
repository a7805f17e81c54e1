"""Nodes.

A node has a demand, a fixed import, and two slacks at `loss_of_load_penalty`: loss of load and surplus.
Its exergy factor is the given one, else `1 - T0 / T` in kelvin, else 0.
"""

import math

from flexmes.algebra.linear import ZERO
from flexmes.common.arrays import Floats
from flexmes.components.parts import NodeParts
from flexmes.components.stage import Shortage, Stage
from flexmes.system.network import Node
from flexmes.system.physics.heat_pumps import ZERO_CELSIUS
from flexmes.system.system import System
from flexmes.system.timeline import HOURS_PER_YEAR


def add_nodes(stage: Stage) -> None:
    system, timeline, penalty = stage.system, stage.timeline, stage.settings.loss_of_load_penalty
    for node in system.nodes:
        block = stage.block("nodes", node.name)
        stage.nodes[node.name] = NodeParts(
            name=node.name,
            record=node,
            demand=(node.demand or 0) / HOURS_PER_YEAR * timeline.shape(system.demand_shape(node))
            + stage.at(node.demand_mw),
            fixed_import=(node.fixed_import or 0) / HOURS_PER_YEAR * timeline.shape(system.import_shape(node)),
            loss_of_load=stage.shortfall(block, "loss_of_load", Shortage.LOSS_OF_LOAD, node.name, penalty),
            surplus=stage.shortfall(block, "surplus", Shortage.SURPLUS, node.name, penalty),
            exergy_factor=timeline.average(_exergy_factor(system, node)),
            shift=stage.series(block, "shift", lower=-math.inf) if node.shiftable_share and node.has_demand else ZERO,
        )


def _exergy_factor(system: System, node: Node) -> Floats:
    if node.exergy_factor is not None or node.temperature is None:
        return system.values(node.exergy_factor)
    reference = system.values(system.settings.reference_temperature)
    return 1 - (reference + ZERO_CELSIUS) / (system.values(node.temperature) + ZERO_CELSIUS)
