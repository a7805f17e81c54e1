"""Fuel.

A plant burns it, and a converter draws it from its input node.

    fuel = slope x output + no-load fuel x online + fueluse increase x second output

With an online capacity and `eff at min load`,
`no-load fuel = 1/eff - (1/eff - min load / eff at min load) / (1 - min load)`; otherwise it is 0.
`slope = 1/eff - no-load fuel`, and here `eff` comes from the unit's efficiency series if it has one. Online capacity
counts in MW of output, so a converter that is rated on its input has the same curve.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def has_variable_input(unit: UnitParts) -> bool:
    return bool(unit.record.input_node and (unit.record.output2_fuel_increase or _has_part_load_curve(unit)))


def add_fuel(stage: Stage, unit: UnitParts) -> None:
    record = unit.record
    if not (record.fuel or has_variable_input(unit)):
        return
    no_load = _no_load_fuel(stage, unit)
    slope = 1 / unit.efficiency - no_load
    for_second_output = stage.at(record.output2_fuel_increase) * unit.second_output
    fuel = slope * unit.output + no_load * unit.output_per_mw * unit.running + for_second_output
    if record.fuel:
        unit.fuel = fuel
        return
    unit.intake = stage.series(unit.block, "input")
    unit.block.input_use = Rows(
        unit.intake == fuel,
        Meaning(
            "input that the outputs take",
            "MW",
            unit.place("min_load_efficiency", "output2_fuel_increase"),
            is_limit=False,
        ),
    )
    if record.source_node:
        unit.other_inputs[record.source_node] = unit.output - unit.intake
    if unit.resolved.capacity_port == record.input_node:
        unit.extra_load = for_second_output


def _has_part_load_curve(unit: UnitParts) -> bool:
    return bool(unit.online is not None and unit.type.min_load and unit.type.min_load_efficiency)


def _no_load_fuel(stage: Stage, unit: UnitParts) -> Floats:
    if not _has_part_load_curve(unit):
        return np.zeros(1)
    typed = None if unit.resolved.follows_carnot else getattr(unit.type, unit.resolved.efficiency_column)
    at_full_load = stage.at(typed) if typed else unit.efficiency
    min_load = stage.at(unit.type.min_load)
    # A unit that only runs at full load has no part-load curve.
    partial = np.where(min_load < 1, min_load, 0)
    return partial * (1 / stage.at(unit.type.min_load_efficiency) - 1 / at_full_load) / (1 - partial)
