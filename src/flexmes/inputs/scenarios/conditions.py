"""Telling assumptions from decisions: a changed assumption saves or costs money without any investment.

The role of the input decides. Whatever is not known to be a decision is an assumption, since a mistake that way only
withholds a net present value, while the opposite one reports a wrong value.
"""

import math
from typing import Any

from flexmes.system.fields import Record, inputs_of
from flexmes.system.limits import resolved_limits
from flexmes.system.network import Link, Node
from flexmes.system.operation import Coupling, ForbiddenPair, LimitTerm
from flexmes.system.pathway import is_paid_for
from flexmes.system.periods import Period
from flexmes.system.plants import Fuel, Unit, UnitType
from flexmes.system.roles import Role
from flexmes.system.system import System

NEVER_CONDITIONS = (
    Role.LABEL,
    Role.SOURCE,
    Role.STUDY,
    Role.AIM,
    Role.CAP,
    Role.DECIDED_CAPACITY,
    Role.INVESTMENT_LIMIT,
)
DESCRIBING_PLANT = (Unit, Link, UnitType, Fuel, Coupling)
"""The records whose inputs matter only if there is a unit or a link that they apply to."""


def is_condition(reference: System, plan: System, old: Record, new: Record, attribute: str) -> bool:
    """Return whether an input that differs from the reference's is an assumption rather than a decision.

    Closing a plant is a decision. Getting one, or a longer life for one, at no cost is an assumption.
    """
    role = inputs_of(type(old))[attribute].role
    before, after = getattr(old, attribute), getattr(new, attribute)
    plants = _plants_of(reference, old)
    match role:
        case _ if role in NEVER_CONDITIONS:
            return False
        case Role.EXISTING_CAPACITY:
            return abs(after or 0) > abs(before or 0)
        case Role.RETIREMENT:
            return _has_capacity(old) and _retire_year(after) > _retire_year(before)
        case Role.EQUIPMENT:
            return any(map(_exists, plants))
        case Role.INVESTMENT_COST:
            return any(is_paid_for(reference, plant) for plant in plants)
        case Role.SIZING:
            # The unit size is also the block in which existing plant is committed.
            return attribute == "unit_size" and any(map(_has_capacity, plants))
        case Role.EXERGY:
            return _is_steered_by_exergy(reference)
        case Role.OWN_LIMIT:
            return not (_is_target(reference, old) and _is_target(plan, new))
    if isinstance(old, DESCRIBING_PLANT):
        return any(_exists(plant) or is_paid_for(reference, plant) for plant in plants)
    return True


def is_row_a_condition(reference: System, plan: System, row: Record, *, is_added: bool) -> bool:
    """Return whether a row that only the plan has, or only the reference, is an assumption."""
    owner, other = (plan, reference) if is_added else (reference, plan)
    match row:
        case Unit() | Link():
            return is_added and _exists(row)
        case Period():
            return True
        case UnitType():
            return False
        case Fuel():
            return bool(row.min_use)
        case Node():
            return row.has_any(Role.DEMAND) or bool(row.capacity_margin or row.use_static_reserve)
        case Coupling():
            return row.unit in other.unit_named and any(map(_exists, _plants_of(reference, row)))
        case ForbiddenPair():
            return {row.source, row.sink} <= _component_names(other)
        case LimitTerm():
            return not _is_target(owner, row)
    filled = {spec.role for name, spec in inputs_of(type(row)).items() if getattr(row, name) != spec.default}
    harmless = {*NEVER_CONDITIONS, *([] if _is_steered_by_exergy(reference) else [Role.EXERGY])}
    return bool(filled - harmless)


def _plants_of(system: System, record: Record) -> list[Any]:
    """Return the units or links that a record describes."""
    match record:
        case Unit() | Link():
            return [record]
        case UnitType():
            return [unit for unit in system.units if unit.unit_type == record.name]
        case Fuel():
            return [unit for unit in system.units if unit.fuel == record.name]
        case Coupling():
            return [unit for name, unit in system.unit_named.items() if name == record.unit]
    return []


def _exists(plant: Record) -> bool:
    return plant.has_any(Role.EXISTING_CAPACITY)


def _has_capacity(plant: Record) -> bool:
    return plant.has_any(Role.EXISTING_CAPACITY, Role.DECIDED_CAPACITY)


def _retire_year(year: float | None) -> float:
    return math.inf if year is None else year


def _is_steered_by_exergy(system: System) -> bool:
    return system.settings.objective == "cexc" or system.settings.max_cexc is not None


def _is_target(system: System, row: Record) -> bool:
    return all(limit.is_target for limit in resolved_limits(system) if row in limit.rows)


def _component_names(system: System) -> set[str]:
    return {*system.unit_named, *system.node_named, *(market.name for market in system.markets)}
