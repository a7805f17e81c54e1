"""Inertia of a node group, with `use_inertia_limit`.

    sum of inertia constant x (online, or output without online) + shortfall >= inertia limit

Every unit counts at its output node, with its online capacity in MW of output.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.series import SeriesInfo
from flexmes.components.stage import Shortage, Stage
from flexmes.system.network import NodeGroup

SERIES = {
    "inertia": SeriesInfo("MWs", "group", "Inertia that the group's units provide."),
    "inertia_shortfall": SeriesInfo("MWs", "group", "Missing inertia."),
}


def add_inertia(stage: Stage) -> None:
    for group in stage.system.node_groups:
        stage.report("inertia", group.name, inertia := _inertia_of(stage, group))
        if not stage.settings.use_inertia_limit or not group.inertia_limit or not stage.system.members(group):
            continue
        block, penalty = stage.block("inertia", group.name), stage.settings.lack_of_inertia_penalty
        shortfall = stage.shortfall(block, "shortfall", Shortage.INERTIA_SHORTFALL, group.name, penalty)
        block.min_inertia = Rows(
            inertia + shortfall >= stage.at(group.inertia_limit),
            Meaning("inertia limit", "MWs", group.place("inertia_limit"), is_limit=False),
        )


def _inertia_of(stage: Stage, group: NodeGroup) -> Linear:
    inside = set(stage.system.members(group))
    units = (unit for unit in stage.units if unit.record.output_node in inside)
    return add_up((unit.type.inertia_constant or 0.0) * _spinning(unit) for unit in units)


def _spinning(unit: UnitParts) -> Linear:
    if unit.online is None:
        return unit.output
    return unit.output_per_mw * unit.online if unit.resolved.delivers else unit.online
