"""Converters.

    output = efficiency x input
    input + output-side reserve / efficiency <= m K

The efficiency is `conversion eff` or the unit's efficiency series. With `capacity side = output`, the limits on the
input use `K / efficiency`.

A heat pump with a `Carnot share` has `COP = share x T / (T - source T)`, with `T` the temperature of its output node in
kelvin. The lift counts as at least 5 K and the COP as at least 1. It draws `output - input` from its `source node`, if
it has one.
"""

from flexmes.algebra.blocks import Rows
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_converter(stage: Stage, unit: UnitParts) -> None:
    unit.intake = unit.activity = stage.series(unit.block, "input")
    unit.output = unit.efficiency * unit.intake
    if unit.record.source_node:
        unit.other_inputs = {unit.record.source_node: unit.output - unit.intake}
    if unit.type.capacity_side == "output":
        unit.rating = unit.capacity.total / unit.efficiency
    unit.block.input_limit = Rows(unit.intake + unit.reserve / unit.efficiency <= unit.max_share * unit.rating)
