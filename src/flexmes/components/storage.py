"""Storage and reservoirs.

The level is the one at the start of a step.

    next level = level x (1 - self discharge loss)^dt
                 + (eff charge x charge - output / efficiency - spill) x dt + inflow
    storage min x size <= level <= size
    output <= C,  charge <= C

A store charges only if it has `eff charge`, and spills only if it has an inflow. With a minimum load it is online only
to discharge, and `charge <= K`. `storage start` and `storage finish` fix the level before the first step and after the
last, as shares of the size. The level is cyclic unless both are given.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.renewables import inflow_power
from flexmes.components.stage import Stage


def add_storage(stage: Stage, unit: UnitParts) -> None:
    block, record, size, dt = unit.block, unit.record, unit.storage.total, stage.timeline.hours
    # Whole units online can be more than the store has.
    power = unit.capacity.total if unit.resolved.in_whole_units else unit.running
    level = unit.level = stage.series(block, "level")
    if unit.resolved.charges:
        unit.intake = stage.series(block, "charge")
        block.charge_limit = Rows(
            unit.intake <= (unit.capacity.total if unit.type.min_load else power),
            unit.capacity_meaning("charging capacity"),
        )
        if unit.online is not None and unit.resolved.in_whole_units and not unit.type.min_load:
            block.charge_while_online = Rows(
                unit.intake <= unit.online, unit.capacity_meaning("online capacity for charging")
            )
    if record.inflow:
        unit.inflow = inflow_power(stage, unit)
        unit.spill = stage.series(block, "spill")
    block.discharge_limit = Rows(unit.output <= power, unit.capacity_meaning())
    if unit.online is not None and unit.resolved.in_whole_units:
        block.discharge_while_online = Rows(unit.output <= unit.online, unit.capacity_meaning("online capacity"))
    block.level_limit = Rows(level <= size, Meaning("storage size", "MWh", unit.place("storage", "max_storage_invest")))
    if record.storage_min:
        block.level_floor = Rows(
            level >= stage.at(record.storage_min) * size, Meaning("lowest level", "MWh", unit.place("storage_min"))
        )

    steps = np.arange(len(dt))
    next_level = level.next()
    if record.storage_start is not None and record.storage_finish is not None:
        last = steps == steps[-1]
        next_level = ~last * next_level + last * record.storage_finish * size
    start = record.storage_finish if record.storage_start is None else record.storage_start
    if start is not None:
        block.start_level = Rows(
            level == start * size,
            Meaning("start level", "MWh", unit.place("storage_start", "storage_finish")),
            where=steps == 0,
        )

    kept = (1 - stage.at(unit.type.self_discharge)) ** dt
    gain = stage.at(unit.type.charge_efficiency) * unit.intake + unit.inflow
    gain -= unit.output / unit.efficiency + unit.spill
    block.level_balance = Rows(
        next_level == kept * level + dt * gain,
        Meaning("stored energy", "MWh", unit.place("storage_finish", "inflow", "storage", "max_storage_invest")),
    )
