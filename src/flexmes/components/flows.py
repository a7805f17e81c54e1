"""A unit's flows at its ports.

    converter:        output = efficiency x input
    coupling matrix:  output j = sum over the inputs i of factor(i, j) x input i
                      input i = input share x the sum of all inputs, where shares are given

A converter's efficiency is `conversion eff` or its efficiency series. A heat pump with a `Carnot share` has
`COP = share x T / (T - source T)`, with `T` the temperature of its output node in kelvin. The lift counts as at least
5 K and the COP as at least 1. It draws `output - input` from its `source node`, if it has one.

A unit's activity is its rated flow, but for a converter it is `output / efficiency` on either capacity side.
"""

from collections import defaultdict

from flexmes.algebra.linear import ZERO, Linear
from flexmes.components.fuel import has_variable_input
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_flows(stage: Stage, unit: UnitParts) -> None:
    resolved, average = unit.resolved, stage.timeline.average
    fed: dict[str, Linear] = defaultdict(lambda: ZERO)
    drawn: dict[str, Linear] = defaultdict(lambda: ZERO)
    for mode in resolved.operating_modes:
        if has_variable_input(unit):
            # The input is then a variable of its own; see `fuel`.
            variable = stage.series(unit.block, "output")
            running = variable / unit.efficiency
        else:
            running = variable = stage.series(unit.block, mode.variable)
        unit.mode_variables.append(variable)
        for flows, rates in ((fed, mode.outputs), (drawn, mode.inputs)):
            for node, rate in rates.items():
                flows[node] += average(rate) * running
    unit.activity = {**fed, **drawn}[resolved.activity_port]
    unit.output = fed.pop(unit.record.output_node, ZERO)
    unit.intake = drawn.pop(resolved.intake_node, ZERO)
    unit.other_outputs = dict(fed)
    unit.other_inputs = dict(drawn)
