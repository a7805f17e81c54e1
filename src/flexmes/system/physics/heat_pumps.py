"""A heat pump's coefficient of performance, from its temperatures."""

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.system.plants import Unit, UnitType
from flexmes.system.system import System

ZERO_CELSIUS = 273.15
LEAST_LIFT = 5.0
"""Kelvin. Below it the Carnot COP would grow without limit, which no heat pump's does."""


def coefficient_of_performance(system: System, unit: Unit, data: UnitType) -> Floats:
    sink = system.values(system.node_named[unit.output_node].temperature)
    source = unit.source_temperature
    if source is None and unit.source_node:
        source = system.node_named[unit.source_node].temperature
    if source is None:
        source = system.settings.reference_temperature
    lift = np.maximum(sink - system.values(source), LEAST_LIFT)
    return np.maximum(1, system.values(data.carnot_share) * (sink + ZERO_CELSIUS) / lift)
