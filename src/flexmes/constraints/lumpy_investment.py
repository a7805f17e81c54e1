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
from flexmes.components.parts import Capacity, UnitParts
from flexmes.components.stage import Stage


def add_lumpy_investment(stage: Stage) -> None:
    for unit in stage.units:
        if unit.resolved.is_all_or_nothing:
            unit.built = _yes_or_no(stage, "unit_investment", unit.name, unit.capacity, unit.storage)
        if unit.built.terms:
            block, data = stage.block("unit_investment", unit.name), unit.type
            cells = (unit.place("min_size"), unit.place("max_invest"))
            _tie(block, "MW", unit.capacity, unit.built, data.min_size, cells)
            cells = (unit.place("min_storage_size"), unit.place("max_storage_invest"))
            _tie(block, "MWh", unit.storage, unit.built, data.min_storage_size, cells)
        if unit.capacity.new.terms and unit.resolved.is_built_in_whole_units:
            _build_whole_units(stage, unit)
    for link in stage.links:
        record = link.record
        if record.lump_sum or record.min_size:
            link.built = _yes_or_no(stage, "link_investment", link.name, link.added)
        if link.built.terms:
            cells = (record.place("min_size"), record.place("max_invest"))
            _tie(stage.block("link_investment", link.name), "MW", link.added, link.built, record.min_size, cells)


def _yes_or_no(stage: Stage, family: str, name: str, power: Capacity, energy: Capacity | None = None) -> Linear:
    mw, mwh = stage.counted_as_new(name, power, energy)
    if mw.terms or mwh.terms:
        return stage.count(stage.block(family, name), "built", 1)
    return ZERO + float(not (mw + mwh).is_zero)


def _tie(block: Any, size: str, capacity: Capacity, built: Linear, least: float | None, cells: tuple[str, str]) -> None:
    if not capacity.new.terms:
        return
    meaning = Meaning(f"most new {size} if built", size, cells[1], is_limit=False)
    block.add_component(f"only_if_built {size}", Row(capacity.new <= capacity.most_new * built, meaning))
    if least:
        meaning = Meaning(f"least new {size} if built", size, cells[0])
        block.add_component(f"min_size {size}", Row(capacity.new >= least * built, meaning))


def _build_whole_units(stage: Stage, unit: UnitParts) -> None:
    block, size = stage.block("unit_investment", unit.name), unit.block_size
    count = stage.count(block, "new_units", math.floor(unit.capacity.most_new / size + 1e-9))
    meaning = Meaning("whole new units", "MW", unit.place("unit_size"))
    block.whole_new_units = Row(unit.capacity.new == size * count, meaning)
