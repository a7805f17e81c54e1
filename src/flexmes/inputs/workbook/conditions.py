"""Conditions: the inputs whose change saves or costs money without any investment."""

from typing import Any

from flexmes.system.fields import Record, inputs_of
from flexmes.system.network import Market
from flexmes.system.pathway import is_paid_for
from flexmes.system.periods import Period
from flexmes.system.plants import Fuel, UnitType
from flexmes.system.system import System

DEMANDS = ("demand", "demand_mw", "fixed_import")
WEATHER = ("demand_profile", "cf_profile", "inflow", "inflow_multiplier", "reference_temperature", "source_temperature")
RUNNING_COSTS = ("peak_price", "fixed_cost", "startup_cost", "shutdown_cost", "online_cost")
MODELLING = ("time_in_years", "time_period_duration", "resolution", "use_online", "use_ramps", "flow_model")
GIVEN = (*DEMANDS, *WEATHER, *RUNNING_COSTS, *MODELLING)
EXISTING = ("capacity", "storage", "capacity_rightward", "capacity_leftward")
EFFICIENCIES = ("efficiency", "conversion_efficiency", "charge_efficiency")
MAKE = ("unit_type", "fuel", "loss")
"""What a unit or a link is."""
TERMS_OF_PURCHASE = ("investment_cost", "storage_investment_cost", "lump_sum", "annuity", "interest")


def is_condition(reference: System, old: Record, new: Record, attribute: str) -> bool:
    """Of a cell that differs from the reference's. Closing a plant is a choice; getting one for nothing is not."""
    if attribute in EXISTING:
        return abs(getattr(new, attribute) or 0) > abs(getattr(old, attribute) or 0)
    users = _users(reference, old)
    if attribute in (*EFFICIENCIES, *MAKE):
        return any(map(_exists, users))
    if attribute in TERMS_OF_PURCHASE:
        return any(is_paid_for(reference, user) for user in users)
    if isinstance(old, UnitType | Fuel) and not any(_exists(unit) or is_paid_for(reference, unit) for unit in users):
        return False
    return _is_given(old, attribute)


def sets_conditions(row: Record, *, is_added: bool) -> bool:
    """Of a whole row that only one side has."""
    has_demand = any(getattr(row, name, None) for name in DEMANDS)
    return isinstance(row, Period | Market) or has_demand or (is_added and _exists(row))


def _users(system: System, record: Record) -> list[Any]:
    """The units of a type or a fuel. Any other record stands for itself."""
    if isinstance(record, UnitType):
        return [unit for unit in system.units if unit.unit_type == record.name]
    if isinstance(record, Fuel):
        return [unit for unit in system.units if unit.fuel == record.name]
    return [record]


def _is_given(record: Record, attribute: str) -> bool:
    is_price = inputs_of(type(record))[attribute].unit in ("money/MWh", "money/t", "t/MWh")
    return is_price or attribute in GIVEN or isinstance(record, Period)


def _exists(record: Record) -> bool:
    return any(getattr(record, size, None) for size in EXISTING)
