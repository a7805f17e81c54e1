"""Storage and reservoirs.

The level is the one at the start of a step.

    next level = level x (1 - self discharge loss)^dt
                 + (eff charge x charge - output / efficiency - spill) x dt + inflow
    storage min x size <= level <= storage max x size
    output <= C,  charge <= charge ratio x C

A store charges only if it has `eff charge`, and spills only if it has an inflow. With a minimum load it is online only
to discharge, and `K` limits its charging. `storage start` and `storage finish` fix the level before the first step and
after the last, as shares of the size. The level is cyclic unless both are given.

With `horizon = open`, it starts at `storage start`, or else at the first step's `storage min`. It ends at
`storage finish` or above, and within the last step's `storage min` and `storage max`.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.renewables import inflow_power
from flexmes.components.seasonal_storage import carry_across_days
from flexmes.components.stage import Stage


def add_storage(stage: Stage, unit: UnitParts) -> None:
    block, record, size, dt = unit.block, unit.record, unit.storage.total, stage.timeline.hours
    # Whole units online can be more than the store has.
    power = unit.capacity.total if unit.resolved.in_whole_units else unit.running
    level = unit.level = stage.series(block, "level")
    if unit.resolved.charges:
        unit.intake = stage.series(block, "charge")
        block.charge_limit = Rows(
            unit.intake <= unit.type.charge_ratio * (unit.capacity.total if unit.type.min_load else power),
            unit.capacity_meaning("charging capacity"),
        )
        if unit.online is not None and unit.resolved.in_whole_units and not unit.type.min_load:
            block.charge_while_online = Rows(
                unit.intake <= unit.type.charge_ratio * unit.online,
                unit.capacity_meaning("online capacity for charging"),
            )
    if record.inflow:
        unit.inflow = inflow_power(stage, unit)
        unit.spill = stage.series(block, "spill")
    block.discharge_limit = Rows(unit.output <= power, unit.capacity_meaning())
    if unit.online is not None and unit.resolved.in_whole_units:
        block.discharge_while_online = Rows(unit.output <= unit.online, unit.capacity_meaning("online capacity"))
    block.level_limit = Rows(level <= stage.at(record.storage_max, 1) * size, _size_meaning(unit))
    if record.storage_min:
        block.level_floor = Rows(
            level >= stage.at(record.storage_min) * size, Meaning("lowest level", "MWh", unit.place("storage_min"))
        )

    kept = (1 - stage.at(unit.type.self_discharge)) ** dt
    gain = stage.at(unit.type.charge_efficiency) * unit.intake + unit.inflow
    gain -= unit.output / unit.efficiency + unit.spill
    reached = kept * level + dt * gain
    if stage.timeline.has_typical_days:
        carry_across_days(stage, unit, kept, reached, _balance_meaning(unit), _size_meaning(unit))
    else:
        (_close_open_horizon if stage.timeline.is_open else _close_cycle)(stage, unit, reached)


def _close_cycle(stage: Stage, unit: UnitParts, reached: Linear) -> None:
    record, last, next_level = unit.record, stage.timeline.is_last, unit.level.take(stage.timeline.next)
    if record.storage_start is not None and record.storage_finish is not None:
        next_level = ~last * next_level + last * record.storage_finish * unit.storage.total
    start = record.storage_finish if record.storage_start is None else record.storage_start
    if start is not None:
        _fix_start(stage, unit, start, unit.place("storage_start", "storage_finish"))
    unit.block.level_balance = Rows(next_level == reached, _balance_meaning(unit))


def _close_open_horizon(stage: Stage, unit: UnitParts, reached: Linear) -> None:
    block, record, size, last = unit.block, unit.record, unit.storage.total, stage.timeline.is_last
    lowest, highest = stage.at(record.storage_min), stage.at(record.storage_max, 1)
    start = lowest[0] if record.storage_start is None else record.storage_start
    _fix_start(stage, unit, start, unit.place("storage_start", "storage_min"))
    block.level_balance = Rows(unit.level.take(stage.timeline.next) == reached, _balance_meaning(unit), where=~last)
    finish = Meaning("final level", "MWh", unit.place("storage_finish", "storage_min"))
    block.final_floor = Rows(reached >= max(lowest[-1], record.storage_finish or 0) * size, finish, where=last)
    block.final_limit = Rows(reached <= highest[-1] * size, _size_meaning(unit), where=last)


def _fix_start(stage: Stage, unit: UnitParts, share: float, cell: str) -> None:
    meaning = Meaning("start level", "MWh", cell)
    unit.block.start_level = Rows(unit.level == share * unit.storage.total, meaning, where=stage.timeline.is_first)


def _size_meaning(unit: UnitParts) -> Meaning:
    return Meaning("storage size", "MWh", unit.place("storage_max", "storage", "max_storage_invest"))


def _balance_meaning(unit: UnitParts) -> Meaning:
    return Meaning("stored energy", "MWh", unit.place("storage_finish", "inflow", "storage", "max_storage_invest"))
