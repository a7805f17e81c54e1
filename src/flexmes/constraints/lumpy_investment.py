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
from flexmes.components.parts import Addition, Capacity, UnitParts
from flexmes.components.stage import Stage


def add_lumpy_investment(stage: Stage) -> None:
    for unit in stage.units:
        if added := stage.additions.get(unit.name):
            _add_unit_lumps(stage, unit, added)
    for link in stage.links:
        added, record = stage.additions.get(link.name), link.record
        if added and (record.lump_sum or record.min_size):
            block = _with_binary(stage, "link_investment", link.name, added)
            _tie(
                block,
                "MW",
                added.power,
                added.built,
                record.min_size,
                (record.place("min_size"), record.place("max_invest")),
            )
            # Unless an earlier period may have built it, the same variable tells whether the link is there.
            link.built = added.built if added.power is link.added else ZERO


def _add_unit_lumps(stage: Stage, unit: UnitParts, added: Addition) -> None:
    if unit.resolved.is_all_or_nothing:
        block, data = _with_binary(stage, "unit_investment", unit.name, added), unit.type
        _tie(block, "MW", added.power, added.built, data.min_size, (unit.place("min_size"), unit.place("max_invest")))
        cells = (unit.place("min_storage_size"), unit.place("max_storage_invest"))
        _tie(block, "MWh", added.energy, added.built, data.min_storage_size, cells)
    if added.power.new.terms and unit.resolved.is_built_in_whole_units:
        _build_whole_units(stage, unit, added.power)


def _with_binary(stage: Stage, family: str, name: str, added: Addition) -> Any:
    """Give an addition its binary variable, and return the block that holds it."""
    block = stage.block(family, name)
    added.built = stage.count(block, "built", 1)
    stage.lumps.append((added.built, added.power.new + added.energy.new))
    return block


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
