"""Upward reserve, in dispatch.

A unit with `max reserve` offers reserve at a node that has a reserve flag or lies in a group that has one. The offer
counts for the node and for each of its groups.

    reserve <= max reserve x online, or max reserve x m K without online
    variable renewable:  reserve <= max reserve x curtailment
    storage:             reserve <= level / reserve_duration
    converter:           input-side reserve <= max reserve x input
                         output-side reserve <= max reserve x m K x efficiency

The static and the dynamic need of a node or group are two constraints that share one slack.

    reserve + shortfall >= ts_reserve
    reserve + shortfall >= sum of reserve increase ratio x output
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Area, Stage
from flexmes.system.kinds import UnitKind


def add_reserves(stage: Stage) -> None:
    if stage.invests:
        return
    for unit in stage.units:
        if unit.reserve.terms or unit.input_reserve.terms:
            _limit_offer(stage, unit)
    for area in stage.areas():
        if area.record.use_static_reserve or area.record.use_dynamic_reserve:
            _require(stage, area)


def _limit_offer(stage: Stage, unit: UnitParts) -> None:
    block, share = stage.block("reserve_offers", unit.name), stage.at(unit.type.max_reserve)
    if unit.input_reserve.terms:
        block.input_reserve_limit = Rows(unit.input_reserve <= share * unit.intake)
    if not unit.reserve.terms:
        return
    converts = unit.kind is UnitKind.CONVERTER
    available = unit.max_share * unit.rating * unit.efficiency if converts else unit.available
    block.reserve_limit = Rows(unit.reserve <= share * available)
    if unit.kind is UnitKind.RENEWABLE:
        block.curtailed_reserve = Rows(unit.reserve <= share * unit.curtailment)
    if unit.kind is UnitKind.STORAGE and stage.settings.reserve_duration:
        block.stored_reserve = Rows(unit.reserve <= unit.level / stage.settings.reserve_duration)


def _require(stage: Stage, area: Area) -> None:
    block, inside = stage.block(f"{area.family}_reserves", area.name), set(area.nodes)
    feeding = [unit for unit in stage.units if unit.record.output_node in inside]
    held = (
        add_up(unit.reserve for unit in feeding)
        + add_up(unit.input_reserve for unit in stage.units if unit.record.input_node in inside)
        + stage.shortfall(block, "shortfall", "reserve shortfall", area.label, stage.settings.loss_of_reserves_penalty)
    )
    if area.record.use_static_reserve:
        needs = stage.system.node_reserves if area.family == "node" else stage.system.group_reserves
        block.static_need = Rows(held >= stage.timeline.average(needs[area.name]))
    if area.record.use_dynamic_reserve:
        need = add_up(stage.at(unit.record.reserve_increase_ratio) * unit.output for unit in feeding)
        block.dynamic_need = Rows(held >= need)
