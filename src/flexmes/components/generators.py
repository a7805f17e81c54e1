"""Generators and fuel.

    output + reserve <= online, or <= m K without online
    fuel = slope x output + section x online + fueluse increase x second output

With an online capacity and `eff at min load`,
`section = 1/eff - (1/eff - min load / eff at min load) / (1 - min load)`; otherwise it is 0.
`slope = 1/eff - section`, and here `eff` comes from the unit's efficiency series if it has one.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear
from flexmes.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_generator(stage: Stage, unit: UnitParts) -> None:
    unit.output = unit.activity = stage.series(unit.block, "output")
    unit.block.output_limit = Rows(unit.output + unit.reserve <= unit.available)


def fuel_use(stage: Stage, unit: UnitParts) -> Linear:
    section = _section(stage, unit)
    slope = 1 / unit.efficiency - section
    return (
        slope * unit.output + section * unit.running + stage.at(unit.record.output2_fuel_increase) * unit.second_output
    )


def _section(stage: Stage, unit: UnitParts) -> Floats:
    if unit.online is None or not unit.type.min_load_efficiency:
        return np.zeros(1)
    full = stage.at(unit.type.efficiency) if unit.type.efficiency else unit.efficiency
    min_load = stage.at(unit.type.min_load)
    # A unit that only runs at full load has no part-load curve.
    partial = np.where(min_load < 1, min_load, 0)
    return partial * (1 / stage.at(unit.type.min_load_efficiency) - 1 / full) / (1 - partial)
