"""Lumpy investment.

A unit or a link with `inv.cost if built` or a `min size` has one yes or no, `built`, for its MW and its MWh.
The big M is its own investment limit.

    min size x built <= new <= max invest x built
    new MW = unit size x a whole number

The second holds with `whole units`, and for a unit that has a `unit size (MW)` and runs with `commitment = integer`.
Invested capacity owes no lump sum.
"""

import math
from typing import Any

from flexmes.algebra.blocks import Row
from flexmes.algebra.linear import ZERO, Linear
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import Capacity, LinkParts, UnitParts
from flexmes.components.stage import Stage


def add_lumpy_investment(stage: Stage) -> None:
    for unit in stage.units:
        unit.built = build_unit_in_lumps(stage, unit, unit.capacity, unit.storage)
    for link in stage.links:
        link.built = build_link_in_lumps(stage, link, link.added)


def build_unit_in_lumps(stage: Stage, unit: UnitParts, power: Capacity, energy: Capacity) -> Linear:
    """Add the rules for one build, and return its yes or no."""
    built = _yes_or_no(stage, "unit_investment", unit.name, power, energy) if unit.resolved.is_all_or_nothing else ZERO
    if built.terms:
        block, data = stage.block("unit_investment", unit.name), unit.type
        _tie(block, "MW", power, built, data.min_size, (unit.place("min_size"), unit.place("max_invest")))
        cells = (unit.place("min_storage_size"), unit.place("max_storage_invest"))
        _tie(block, "MWh", energy, built, data.min_storage_size, cells)
    if power.new.terms and unit.resolved.is_built_in_whole_units:
        _build_whole_units(stage, unit, power)
    return built


def build_link_in_lumps(stage: Stage, link: LinkParts, added: Capacity) -> Linear:
    """Add the rules for one build, and return its yes or no."""
    record = link.record
    built = _yes_or_no(stage, "link_investment", link.name, added) if record.lump_sum or record.min_size else ZERO
    if built.terms:
        cells = (record.place("min_size"), record.place("max_invest"))
        _tie(stage.block("link_investment", link.name), "MW", added, built, record.min_size, cells)
    return built


def _yes_or_no(stage: Stage, family: str, name: str, power: Capacity, energy: Capacity | None = None) -> Linear:
    mw, mwh = stage.counted_as_new(name, power, energy)
    if not (mw.terms or mwh.terms):
        return ZERO + float(not (mw + mwh).is_zero)
    built = stage.count(stage.block(family, name), "built", 1)
    stage.lumps.append((built, mw + mwh))
    return built


def _tie(block: Any, size: str, capacity: Capacity, built: Linear, least: float | None, cells: tuple[str, str]) -> None:
    if not capacity.new.terms:
        return
    meaning = Meaning(f"most new {size} if built", size, cells[1], is_limit=False)
    block.add_component(f"only_if_built {size}", Row(capacity.new <= capacity.most_new * built, meaning))
    if least:
        meaning = Meaning(f"least new {size} if built", size, cells[0])
        block.add_component(f"min_size {size}", Row(capacity.new >= least * built, meaning))


def _build_whole_units(stage: Stage, unit: UnitParts, power: Capacity) -> None:
    block, size = stage.block("unit_investment", unit.name), unit.block_size
    count = stage.count(block, "new_units", math.floor(power.most_new / size + 1e-9))
    meaning = Meaning("whole new units", "MW", unit.place("unit_size"))
    block.whole_new_units = Row(power.new == size * count, meaning)
