"""Investment limits.

New MW are limited by `max invest (MW)`; else by `max invest (MWh)` x the fixed ratio; else only by the group, if it has
a `max invest MW`; else there are none. New MWh likewise. `inf` is no limit.

    new MW = fixed kW/kWh ratio x new MWh
    min duration x K <= size <= max duration x K, for a store that may build
    min invest <= sum over the group <= max invest, in MW and in MWh

With both modes on, investment is solved first, and dispatch runs on the capacities that it chose.
"""

import math
from typing import TypeGuard

from flexmes.algebra.blocks import Row
from flexmes.algebra.linear import add_up
from flexmes.algebra.meaning import Label, Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_investment_limits(stage: Stage) -> None:
    if not stage.chooses_builds:
        return
    for link in stage.links:
        if link.added.most_new and _is_limit(link.record.max_invest):
            stage.block("link_investment", link.name).own_max_mw = Row(
                link.added.new <= link.added.most_new, Meaning(Label.MAX_NEW_MW, "MW", link.record.place("max_invest"))
            )
    for unit in stage.units:
        record = unit.record
        if unit.capacity.most_new and _is_limit(record.max_invest):
            stage.block("unit_investment", unit.name).own_max_mw = Row(
                unit.capacity.new <= record.max_invest, Meaning(Label.MAX_NEW_MW, "MW", unit.place("max_invest"))
            )
        if unit.storage.most_new and _is_limit(record.max_storage_invest):
            stage.block("unit_investment", unit.name).own_max_mwh = Row(
                unit.storage.new <= record.max_storage_invest,
                Meaning(Label.MAX_NEW_MWH, "MWh", unit.place("max_storage_invest")),
            )
    for group in stage.system.unit_groups:
        members = [unit for unit in stage.units if unit.record.group == group.name]
        power, energy = add_up(unit.capacity.new for unit in members), add_up(unit.storage.new for unit in members)
        if power.terms and _is_limit(group.max_invest):
            stage.block("group_limits", group.name).max_mw = Row(
                power <= group.max_invest, Meaning(Label.MAX_NEW_MW, "MW", group.place("max_invest"))
            )
        if power.terms and group.min_invest:
            stage.block("group_limits", group.name).min_mw = Row(
                power >= group.min_invest, Meaning("least new MW", "MW", group.place("min_invest"))
            )
        if energy.terms and _is_limit(group.max_storage_invest):
            stage.block("group_limits", group.name).max_mwh = Row(
                energy <= group.max_storage_invest, Meaning(Label.MAX_NEW_MWH, "MWh", group.place("max_storage_invest"))
            )
        if energy.terms and group.min_storage_invest:
            stage.block("group_limits", group.name).min_mwh = Row(
                energy >= group.min_storage_invest, Meaning("least new MWh", "MWh", group.place("min_storage_invest"))
            )


def add_fixed_ratios(stage: Stage) -> None:
    for unit in stage.units:
        added, ratio = stage.additions.get(unit.name), unit.type.power_energy_ratio
        if added and added.energy.new.terms and ratio:
            meaning = Meaning("fixed kW/kWh ratio", "MW", unit.place("power_energy_ratio"))
            stage.block("unit_investment", unit.name).fixed_ratio = Row(
                added.power.new == ratio * added.energy.new, meaning
            )


def add_duration_limits(stage: Stage) -> None:
    for unit in stage.units:
        if unit.resolved.stores and (unit.capacity.new.terms or unit.storage.new.terms):
            _limit_duration(stage, unit)


def _limit_duration(stage: Stage, unit: UnitParts) -> None:
    size, power = unit.storage.total, unit.capacity.total
    if hours := unit.type.min_duration:
        meaning = Meaning("least duration", "MWh", unit.place("min_duration"))
        stage.block("unit_investment", unit.name).min_duration = Row(size >= hours * power, meaning)
    if hours := unit.type.max_duration:
        meaning = Meaning("longest duration", "MWh", unit.place("max_duration"))
        stage.block("unit_investment", unit.name).max_duration = Row(size <= hours * power, meaning)


def _is_limit(most: float | None) -> TypeGuard[float]:
    return most is not None and math.isfinite(most)
