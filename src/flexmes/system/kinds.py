"""What kind of unit a row describes, and how much of it may be built."""

from dataclasses import dataclass
from enum import StrEnum

from flexmes.system.conversion import drawn_nodes, fed_nodes
from flexmes.system.network import Link
from flexmes.system.plants import Unit, UnitType
from flexmes.system.system import System


class UnitKind(StrEnum):
    GENERATOR = "generator"
    RENEWABLE = "variable renewable"
    RUN_OF_RIVER = "run-of-river"
    STORAGE = "storage"
    CONVERTER = "converter"
    HUB_CONVERTER = "hub converter"
    DEMAND_INCREASE = "demand increase"

    @property
    def converts(self) -> bool:
        return self in (UnitKind.CONVERTER, UnitKind.HUB_CONVERTER)


def has_storage(system: System, unit: Unit) -> bool:
    """Whether the unit has a storage size or the right to invest in one."""
    unit_type = system.type_named[unit.unit_type]
    group = system.unit_group_named.get(unit.group)
    # A group's MWh limit must not turn its power plants into stores.
    by_group = group and group.max_storage_invest and unit_type.storage_investment_cost
    by_ratio = unit_type.power_energy_ratio and unit.max_invest
    by_own_right = unit.max_storage_invest is None and (by_group or by_ratio)
    return bool(unit.storage or unit.invested_storage or unit.max_storage_invest or by_own_right)


def kind_of(system: System, unit: Unit) -> UnitKind:
    unit_type = system.type_named[unit.unit_type]
    if unit.name in system.couplings_of:
        return UnitKind.HUB_CONVERTER
    if unit.input_node:
        return UnitKind.CONVERTER
    if unit.cf_profile:
        return UnitKind.RENEWABLE
    if has_storage(system, unit):
        return UnitKind.STORAGE
    if unit.inflow:
        return UnitKind.RUN_OF_RIVER
    if unit_type.charge_efficiency and not unit.fuel:
        # A battery whose size is 0 stays a store: as a generator it would deliver energy for nothing.
        return UnitKind.STORAGE if unit_type.efficiency else UnitKind.DEMAND_INCREASE
    return UnitKind.GENERATOR


def group_of(unit: Unit) -> str:
    """In the results, a unit without a group counts under its type."""
    return unit.group or unit.unit_type


def counts_as_firm(system: System, unit: Unit) -> bool:
    """Whether a capacity margin counts the unit's available capacity rather than its output."""
    kind = kind_of(system, unit)
    return kind is UnitKind.GENERATOR or (kind is UnitKind.STORAGE and bool(unit.inflow))


def sources_at(system: System, node: str) -> list[str]:
    """The units, links and markets that can feed a node."""
    units = [
        name
        for name, unit in system.unit_named.items()
        if node in fed_nodes(system, unit) and kind_of(system, unit) is not UnitKind.DEMAND_INCREASE
    ]
    return [
        *units,
        *_links_at(system, node),
        *(market.name for market in system.markets if market.node == node and market.max_import),
    ]


def sinks_at(system: System, node: str) -> list[str]:
    """The node itself, for its demand, and the units, links and markets that can draw from it."""

    def draws(unit: Unit) -> bool:
        charges = (
            kind_of(system, unit) in (UnitKind.STORAGE, UnitKind.DEMAND_INCREASE)
            and system.type_named[unit.unit_type].charge_efficiency
        )
        return node in drawn_nodes(system, unit) or bool(charges and unit.output_node == node)

    units = [name for name, unit in system.unit_named.items() if draws(unit)]
    return [
        node,
        *units,
        *_links_at(system, node),
        *(market.name for market in system.markets if market.node == node and market.max_export),
    ]


def _links_at(system: System, node: str) -> list[str]:
    return [name for name, link in system.link_named.items() if node in (link.node1, link.node2)]


@dataclass(frozen=True)
class InvestmentLimits:
    mw: float
    mwh: float


def investment_limits(system: System, unit: Unit) -> InvestmentLimits:
    """The unit's own limit; else its other limit through the fixed ratio; else its group's; else nothing."""
    stores = kind_of(system, unit) is UnitKind.STORAGE
    ratio = system.type_named[unit.unit_type].power_energy_ratio if stores else None
    group = system.unit_group_named.get(unit.group)
    mw, mwh = unit.max_invest, unit.max_storage_invest
    if ratio and mw is None and mwh is not None:
        mw = mwh * ratio
    elif ratio and mwh is None and mw is not None:
        mwh = mw / ratio
    if group:
        mw = group.max_invest if mw is None else mw
        mwh = group.max_storage_invest if mwh is None else mwh
    mw, mwh = mw or 0.0, (mwh or 0.0) if stores else 0.0
    if ratio:
        return InvestmentLimits(min(mw, mwh * ratio), min(mwh, mw / ratio))
    return InvestmentLimits(mw, mwh)


def annuity_of(record: UnitType | Link) -> float | None:
    """The yearly share of an investment cost; None if neither it nor a lifetime is given."""
    if record.annuity is not None:
        return record.annuity
    if not record.lifetime:
        return None
    if not record.interest:
        return 1 / record.lifetime
    return record.interest / (1 - (1 + record.interest) ** -record.lifetime)
