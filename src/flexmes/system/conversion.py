"""A unit's efficiency, and a converter as a matrix from its inputs to its outputs. Series cover all steps."""

from dataclasses import dataclass

import numpy as np

from flexmes.arrays import Floats
from flexmes.system.plants import Unit
from flexmes.system.system import System

ZERO_CELSIUS = 273.15
LEAST_LIFT = 5.0
"""Kelvin. Below it the Carnot COP would grow without limit, which no heat pump's does."""


def efficiency_of(system: System, unit: Unit) -> Floats:
    """The unit's own series; else a heat pump's COP from its temperatures; else its type's value."""
    data = system.type_named[unit.unit_type]
    if (series := system.series_of(unit, "efficiency")) is not None:
        return series
    if unit.input_node and data.carnot_share:
        sink = system.values(system.node_named[unit.output_node].temperature)
        source = unit.source_temperature
        if source is None and unit.source_node:
            source = system.node_named[unit.source_node].temperature
        lift = sink - system.values(system.settings.reference_temperature if source is None else source)
        return np.maximum(1, system.values(data.carnot_share) * (sink + ZERO_CELSIUS) / np.maximum(lift, LEAST_LIFT))
    return system.values((data.conversion_efficiency if unit.input_node else data.efficiency) or 1.0)


@dataclass(frozen=True, eq=False)
class Recipe:
    """One way to run a converter: MW at each node for each MW of activity; negative for an input."""

    flows: dict[str, Floats]

    @property
    def inputs(self) -> list[str]:
        return [node for node, flow in self.flows.items() if (flow < 0).any()]


def recipes_of(system: System, unit: Unit) -> list[Recipe]:
    """Of a unit with a coupling matrix: one recipe for each free input, or a single one for fixed shares."""
    rows = system.couplings_of.get(unit.name, [])
    shares = {row.input_node: row.input_share for row in rows if row.input_share is not None}
    mixes = [shares] if shares else [{node: 1.0} for node in dict.fromkeys(row.input_node for row in rows)]
    recipes = []
    for mix in mixes:
        flows = {node: np.array([-share]) for node, share in mix.items()}
        for row in rows:
            if row.input_node in mix:
                flows[row.output_node] = flows.get(row.output_node, 0) + mix[row.input_node] * system.values(row.factor)
        recipes.append(Recipe(flows))
    return recipes


def fed_nodes(system: System, unit: Unit) -> list[str]:
    coupled = [row.output_node for row in system.couplings_of.get(unit.name, [])]
    return list(dict.fromkeys(filter(None, [unit.output_node, unit.output2_node, *coupled])))


def drawn_nodes(system: System, unit: Unit) -> list[str]:
    """Of a converter; a store or a demand increase draws from its output node."""
    coupled = [row.input_node for row in system.couplings_of.get(unit.name, [])]
    return list(dict.fromkeys(filter(None, [unit.input_node, unit.source_node, *coupled])))
