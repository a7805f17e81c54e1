"""The energy that enters the system, and how much of it is renewable."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from flexmes.results.data import Frames
from flexmes.system.network import Node
from flexmes.system.plants import is_renewable
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, UnitKind, resolved_units

LEAST_COP = 1.2
"""A condensing boiler may exceed an efficiency of 1 without any ambient heat."""
WARMEST_COOLING = 20.0
"""°C."""


class Origin(NamedTuple):
    """MWh a year that a unit brings into the system."""

    entering: float
    renewable: float


def origins_of(system: System, tables: Frames) -> dict[str, Origin]:
    balance = tables["energy_balance"]
    of_units = balance[balance["category"] == "unit"]
    cold = [node.name for node in system.nodes if _is_cold(system, node)]
    of_units = of_units.assign(warm_mwh=of_units["fed_mwh"].mask(of_units["node"].isin(cold), 0.0))
    flows = of_units.groupby("component")[["fed_mwh", "warm_mwh", "drawn_mwh"]].sum()
    units, origins = {unit.name: unit for unit in resolved_units(system)}, {}
    heat_sources = {unit.source_node for unit in system.units}
    for name, fed, warm, drawn in flows.itertuples():
        unit, made = units[name], max(0.0, fed - drawn)
        if is_source(unit):
            is_natural = unit.record.cf_profile or unit.record.inflow or unit.record.output_node in heat_sources
            origins[name] = Origin(made, made * bool(is_renewable(unit.fuel) if unit.fuel else is_natural))
        elif unit.kind.converts and warm > LEAST_COP * drawn:
            origins[name] = Origin(warm - drawn, warm - drawn)
    return origins


def is_source(unit: ResolvedUnit) -> bool:
    return unit.kind is UnitKind.GENERATOR or bool(unit.record.cf_profile or unit.record.inflow)


def renewable_share(tables: Frames, origins: Mapping[str, Origin]) -> float | None:
    """Of the energy that enters the system: from wind, sun, water, ambient heat and renewable fuels."""
    total = entering_energy(tables, origins)
    return float(sum(origin.renewable for origin in origins.values()) / total) if total else None


def entering_energy(tables: Frames, origins: Mapping[str, Origin]) -> float:
    imported = tables["markets"]["imports_mwh"].sum() + tables["nodes"]["fixed_import_mwh"].clip(lower=0).sum()
    return float(imported + sum(origin.entering for origin in origins.values()))


def _is_cold(system: System, node: Node) -> bool:
    if node.temperature is not None:
        return bool(system.values(node.temperature).mean() < WARMEST_COOLING)
    return bool(re.search("cool|cold|(?<![a-z])chill", node.grid.lower()))
