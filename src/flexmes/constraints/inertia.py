"""Inertia of a node group, with `use_inertia_limit`.

    sum of inertia constant x (online, or output without online) + shortfall >= inertia limit

Every unit counts at its output node, with its online capacity in MW of output.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.network import NodeGroup


def add_inertia(stage: Stage) -> None:
    if not stage.settings.use_inertia_limit:
        return
    for group in stage.system.node_groups:
        if not group.inertia_limit or not stage.system.members(group):
            continue
        block, penalty = stage.block("inertia", group.name), stage.settings.lack_of_inertia_penalty
        shortfall = stage.shortfall(block, "shortfall", "inertia shortfall", group.name, penalty)
        block.min_inertia = Rows(
            inertia_of(stage, group) + shortfall >= stage.at(group.inertia_limit),
            Meaning("inertia limit", "MWs", group.place("inertia_limit"), is_limit=False),
        )


def inertia_of(stage: Stage, group: NodeGroup) -> Linear:
    inside = set(stage.system.members(group))
    units = (unit for unit in stage.units if unit.record.output_node in inside)
    return add_up((unit.type.inertia_constant or 0.0) * _spinning(unit) for unit in units)


def _spinning(unit: UnitParts) -> Linear:
    if unit.online is None:
        return unit.output
    return unit.output_per_mw * unit.online if unit.resolved.delivers else unit.online
