"""Inertia of a node group, with `use_inertia_limit`.

    sum of inertia constant x (online, or output without online) + shortfall >= inertia limit

Converters give none.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.components.stage import Stage


def add_inertia(stage: Stage) -> None:
    if not stage.settings.use_inertia_limit:
        return
    for group in stage.system.node_groups:
        if not group.inertia_limit or not (inside := set(stage.system.members(group))):
            continue
        block, penalty = stage.block("inertia", group.name), stage.settings.lack_of_inertia_penalty
        inertia = add_up(
            (unit.type.inertia_constant or 0.0) * (unit.output if unit.online is None else unit.online)
            for unit in stage.units
            if unit.record.output_node in inside and not unit.kind.converts
        )
        shortfall = stage.shortfall(block, "shortfall", "inertia shortfall", group.name, penalty)
        block.min_inertia = Rows(inertia + shortfall >= stage.at(group.inertia_limit))
