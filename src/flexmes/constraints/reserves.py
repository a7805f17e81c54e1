"""Upward reserve, in dispatch.

A unit with `max reserve` offers reserve at a node that has a reserve flag or lies in a group that has one. The offer
counts for the node and for each of its groups.

    reserve <= max reserve x the output of the online capacity, or of m K without online
    variable renewable:  reserve <= max reserve x curtailment
    storage:             reserve <= (level - storage min x size) x efficiency / reserve_duration
    converter:           reserve at its input <= max reserve x input

A coupling matrix offers at its output node, and at the first of its inputs that holds reserve. A demand increase and a
unit that cannot be curtailed offer none.

The static and the dynamic need of a node or group are two constraints that share one slack.

    reserve + shortfall >= ts_reserve
    reserve + shortfall >= sum of reserve increase ratio x output
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.series import SeriesInfo
from flexmes.components.stage import Area, Shortage, Stage

SERIES = {"reserve_shortfall": SeriesInfo("MW", "node or group", "Missing reserve.")}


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
    largest = Meaning("largest reserve", "MW", unit.place("max_reserve"))
    if unit.input_reserve.terms:
        drawn = unit.intakes[str(unit.resolved.reserve_input)]
        block.input_reserve_limit = Rows(unit.input_reserve <= share * drawn, largest)
    if not unit.reserve.terms:
        return
    block.reserve_limit = Rows(unit.reserve <= share * unit.output_per_mw * unit.available, largest)
    if unit.record.cf_profile:
        block.curtailed_reserve = Rows(unit.reserve <= share * unit.curtailment, largest)
    if unit.resolved.stores and (hours := stage.settings.reserve_duration):
        usable = unit.level - stage.at(unit.record.storage_min) * unit.storage.total
        block.stored_reserve = Rows(
            unit.reserve <= usable * unit.efficiency / hours,
            Meaning("stored energy for reserve", "MW", unit.place("storage", "max_storage_invest")),
        )


def _require(stage: Stage, area: Area) -> None:
    block, inside = stage.block(f"{area.family}_reserves", area.name), set(area.nodes)
    feeding = [unit for unit in stage.units if unit.record.output_node in inside]
    held = (
        add_up(unit.reserve for unit in feeding)
        + add_up(unit.input_reserve for unit in stage.units if unit.resolved.reserve_input in inside)
        + stage.shortfall(
            block, "shortfall", Shortage.RESERVE_SHORTFALL, area.label, stage.settings.loss_of_reserves_penalty
        )
    )
    if area.record.use_static_reserve:
        needs = stage.system.node_reserves if area.family == "node" else stage.system.group_reserves
        block.static_need = Rows(
            held >= stage.timeline.average(needs[area.name]),
            Meaning("static reserve", "MW", area.record.place("use_static_reserve"), is_limit=False),
        )
    if area.record.use_dynamic_reserve:
        need = add_up(stage.at(unit.record.reserve_increase_ratio) * unit.output for unit in feeding)
        block.dynamic_need = Rows(
            held >= need, Meaning("dynamic reserve", "MW", area.record.place("use_dynamic_reserve"), is_limit=False)
        )
