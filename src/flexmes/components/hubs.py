"""Converters with a coupling matrix.

    output j = sum over the inputs i of factor(i, j) x input i
    input i = input share x the sum of all inputs, where shares are given
    flow at the capacity port <= m K

The capacity port is the output node unless `capacity port` names another. O&M costs, ramps and generation series refer
to that port too. Such a converter gives no reserve.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO, Linear
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.conversion import recipes_of


def add_hub_converter(stage: Stage, unit: UnitParts) -> None:
    recipes = recipes_of(stage.system, unit.record)
    flows: dict[str, Linear] = {}
    for recipe in recipes:
        activity = stage.series(unit.block, f"input {recipe.inputs[0]}" if len(recipes) > 1 else "input")
        for node, per_activity in recipe.flows.items():
            flows[node] = flows.get(node, ZERO) + stage.timeline.average(per_activity) * activity
    port = unit.record.capacity_port or unit.record.output_node
    unit.activity = -flows[port] if any(port in recipe.inputs for recipe in recipes) else flows[port]
    unit.block.port_limit = Rows(unit.activity <= unit.available)
    unit.output = flows.pop(unit.record.output_node)
    inputs = {node for recipe in recipes for node in recipe.inputs}
    unit.other_inputs = {node: -flow for node, flow in flows.items() if node in inputs}
    unit.other_outputs = {node: flow for node, flow in flows.items() if node not in inputs}
