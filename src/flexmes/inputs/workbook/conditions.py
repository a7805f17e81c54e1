"""Conditions: the inputs whose change saves or costs money without any investment."""

from collections.abc import Mapping
from typing import Any

from flexmes.inputs.workbook.addresses import cells_of, records_in
from flexmes.system.fields import Record, inputs_of
from flexmes.system.network import Market
from flexmes.system.periods import Period
from flexmes.system.plants import Fuel, Unit, UnitType
from flexmes.system.system import SERIES_TABLES, System

DEMANDS = ("demand", "demand_mw", "fixed_import")
WEATHER = ("demand_profile", "cf_profile", "inflow", "inflow_multiplier", "reference_temperature", "source_temperature")
RUNNING_COSTS = ("peak_price", "fixed_cost", "startup_cost", "shutdown_cost", "online_cost")
MODELLING = ("time_in_years", "time_period_duration", "resolution", "use_online", "use_ramps", "flow_model")
GIVEN = (*DEMANDS, *WEATHER, *RUNNING_COSTS, *MODELLING)
EXISTING = ("capacity", "storage", "capacity_rightward", "capacity_leftward")
EFFICIENCIES = ("efficiency", "conversion_efficiency", "charge_efficiency")


def is_condition(reference: System, old: Record, new: Record, attribute: str) -> bool:
    """Of a cell that differs from the reference's. Closing a plant is a choice; getting one for nothing is not."""
    if attribute in EXISTING:
        return abs(getattr(new, attribute) or 0) > abs(getattr(old, attribute) or 0)
    if not isinstance(old, UnitType | Fuel):
        return _is_given(old, attribute)
    users = [unit for unit in reference.units if old.name == (unit.fuel if isinstance(old, Fuel) else unit.unit_type)]
    if attribute in EFFICIENCIES:
        return any(map(_exists, users))
    return _is_given(old, attribute) and any(map(_may_run, users))


def sets_conditions(row: Record, *, is_added: bool) -> bool:
    """Of a whole row that only one side has."""
    has_demand = any(getattr(row, name, None) for name in DEMANDS)
    return isinstance(row, Period | Market) or has_demand or (is_added and _exists(row))


def choices_and_conditions(system: System, changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A reference's own scenario comes after the choices, which would undo it, and before the conditions."""
    conditions = {address: value for address, value in changes.items() if _points_to_given(system, address)}
    return {address: value for address, value in changes.items() if address not in conditions}, conditions


def _points_to_given(system: System, address: str) -> bool:
    cells = cells_of(system, address.strip())
    if not cells.rows:
        return cells.sheet in SERIES_TABLES
    records = records_in(system, cells.sheet)
    return not records or (cells.column is not None and _is_given(records[0], cells.column))


def _is_given(record: Record, attribute: str) -> bool:
    is_price = inputs_of(type(record))[attribute].unit in ("money/MWh", "money/t", "t/MWh")
    return is_price or attribute in GIVEN or isinstance(record, Period)


def _exists(record: Record) -> bool:
    return any(getattr(record, size, None) for size in EXISTING)


def _may_run(unit: Unit) -> bool:
    sizes = (unit.invested_capacity, unit.invested_storage, unit.max_invest, unit.max_storage_invest)
    return _exists(unit) or any(sizes)
