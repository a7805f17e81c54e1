"""The energy that enters the system, and how much of it is renewable."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from flexmes.results.data import Frames
from flexmes.system.network import Node
from flexmes.system.plants import is_renewable
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, UnitKind, resolved_units

LEAST_COP = 1.2
"""A condensing boiler may exceed an efficiency of 1 without any ambient heat."""
WARMEST_COOLING = 20.0
"""°C."""
AMOUNTS = ("fed_mwh", "warm_mwh", "drawn_mwh")


class Origin(NamedTuple):
    """MWh a year that a unit brings into the system."""

    entering: float
    renewable: float


def origins_of(system: System, tables: Frames) -> dict[str, Origin]:
    flows = _unit_flows(system, tables).groupby("component")[list(AMOUNTS)].sum()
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


def renewable_share(supply: Origin) -> float | None:
    """Return the part of the supply that is from wind, sun, water, ambient heat and renewable fuels."""
    return min(1.0, max(0.0, supply.renewable / supply.entering)) if supply.entering > 0 else None


def supply_after_conversion(system: System, tables: Frames, origins: Mapping[str, Origin]) -> Origin:
    """Sum all supply, less what converters lose of it.

    A fuel counts with its unit's output, so gas that reaches a converter through a node must count with the output too.
    """
    imported = tables["markets"]["imports_mwh"].sum() + tables["nodes"]["fixed_import_mwh"].clip(lower=0).sum()
    entering = imported + sum(origin.entering for origin in origins.values())
    renewable = sum(origin.renewable for origin in origins.values())
    flows = _unit_flows(system, tables)
    renewable_input = (
        flows["drawn_mwh"] * tables["grids"]["renewable_share"].reindex(flows["grid"]).fillna(0.0).to_numpy()
    )
    sums = flows.assign(renewable_input=renewable_input).groupby("component")[[*AMOUNTS, "renewable_input"]].sum()
    converters = {unit.name for unit in resolved_units(system) if unit.kind.converts} - origins.keys()
    for name, fed, warm, drawn, renewable_drawn in sums.itertuples():
        if name in converters and fed > 0 and drawn > 0:
            # Cooling counts with no more than the energy that drives it.
            lost = drawn - max(warm, min(fed, drawn))
            entering -= lost
            renewable -= lost * renewable_drawn / drawn
    return Origin(float(entering), float(renewable))


def _unit_flows(system: System, tables: Frames) -> pd.DataFrame:
    """Return the units' lines of the energy balance, with the output that is not cooling as `warm_mwh`."""
    balance = tables["energy_balance"]
    flows = balance[balance["category"] == "unit"]
    cold = [node.name for node in system.nodes if _is_cold(system, node)]
    return flows.assign(warm_mwh=flows["fed_mwh"].mask(flows["node"].isin(cold), 0.0))


def _is_cold(system: System, node: Node) -> bool:
    if node.temperature is not None:
        return bool(system.values(node.temperature).mean() < WARMEST_COOLING)
    return bool(re.search("cool|cold|(?<![a-z])chill", node.grid.lower()))
