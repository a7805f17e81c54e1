"""Warnings about a blank cell that makes something free, or leaves it unused."""

import re
from collections.abc import Iterator

from flexmes.common.spelling import resolve
from flexmes.inputs.findings import Findings
from flexmes.inputs.references import series_in_use
from flexmes.inputs.scenarios.changes import is_derived_from
from flexmes.system.network import Link
from flexmes.system.plants import UnitType, is_renewable
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, UnitKind, resolved_units

Omissions = Iterator[tuple[str, str]]


def warn_of_omissions(system: System, findings: Findings) -> None:
    omissions = [*_unused(system), *_objective(system), *_clean_fuels(system)]
    if system.settings.objective == "cost":
        omissions += _free_trade_and_links(system)
        for unit in resolved_units(system):
            omissions += _free_unit(system, unit)
    if system.settings.objective == "cexc" and system.settings.mode_invest:
        omissions += _built_without_cexc(system)
    for place, message in omissions:
        findings.warn(place, message)


def _free_unit(system: System, resolved: ResolvedUnit) -> Omissions:
    name, unit, data, fuel = resolved.name, resolved.record, resolved.type, resolved.fuel
    follows_series = resolved.is_derated or unit.use_fixed_generation
    if fuel and fuel.price is None:
        yield fuel.place("price"), _blank_so("this fuel is free")
    elif resolved.kind is UnitKind.GENERATOR and not fuel and data.variable_cost is None and not follows_series:
        yield unit.place("fuel"), f"'{name}' has no fuel, cf profile or O&M cost, so it can always run, for nothing"
    elif resolved.kind is UnitKind.GENERATOR and not fuel and (system.values(data.efficiency, 1) < 1).any():
        yield unit.place("fuel"), f"is blank, although '{data.name}' has an efficiency: '{name}' burns nothing"
    if resolved.may_build or unit.invested_capacity or unit.invested_storage:
        no_costs = data.investment_cost is data.storage_investment_cost is data.fixed_cost is data.lump_sum is None
        yield from _investment(data, resolved.may_build and no_costs)


def _free_trade_and_links(system: System) -> Omissions:
    for market in system.markets:
        if market.max_import and market.import_price is None:
            yield market.place("import_price"), _blank_so("imports are free")
    for link in system.links:
        if system.settings.mode_invest and link.max_invest:
            yield from _investment(link, link.investment_cost is link.fixed_cost is link.lump_sum is None)


def _built_without_cexc(system: System) -> Omissions:
    effect = _blank_so("new capacity takes no exergy, and is built wherever it saves any, whatever it costs")
    with_materials = {use.unit_type for use in system.material_uses}
    for unit in resolved_units(system):
        data = unit.type
        if unit.may_build and data.cexc_per_mw is data.cexc_per_mwh is None and data.name not in with_materials:
            yield data.place("cexc_per_mw"), effect
    for link in system.links:
        if link.max_invest and link.cexc_per_mw is None:
            yield link.place("cexc_per_mw"), effect


def _blank_so(effect: str) -> str:
    return f"is blank, so {effect}; write 0 if that is meant"


def _investment(record: UnitType | Link, free: bool) -> Omissions:
    if free:
        yield record.place("investment_cost"), _blank_so("new capacity is free")
    elif record.annuity == 0 and record.lifetime:
        yield record.place("annuity"), "is 0, so building costs nothing; leave it blank to use lifetime and interest"
    elif record.annuity is None and record.lifetime and record.interest is None:
        yield record.place("interest"), _blank_so("the investment bears no interest")


def _unused(system: System) -> Omissions:
    for market in system.markets:
        for side in ("import", "export"):
            if getattr(market, f"{side}_price") is not None and getattr(market, f"max_{side}") is None:
                yield market.place(f"max_{side}"), f"is blank, so there is no {side} at any price; inf is no limit"
    for link in system.links:
        if link.capacity_rightward is link.capacity_leftward is link.invested_capacity is link.max_invest is None:
            yield link.place("capacity_rightward"), "is blank, and so is the other direction: the link carries nothing"
    for node in system.nodes:
        if node.demand is None and node.demand_profile:
            yield node.place("demand"), "is blank, so there is no demand; the demand profile only gives its shape"
    waiting = []
    for resolved in resolved_units(system):
        name, unit = resolved.name, resolved.record
        if resolved.stores and not (resolved.charges or unit.inflow or unit.storage_start):
            place = resolved.type.place("charge_efficiency")
            yield place, f"is blank and '{name}' has no inflow, so nothing can fill it"
        if unit.capacity is unit.invested_capacity is None and not resolved.stores:
            if resolved.most_new.mw:
                waiting.append(name)
            elif unit.max_invest is None:
                yield unit.place("capacity"), f"is blank, and so is 'max invest (MW)': '{name}' stays at 0 MW"
    if waiting and not system.settings.mode_invest:
        yield system.settings.place("mode_invest"), f"is off, so nothing is built and '{waiting[0]}' stays at 0 MW"


def warn_of_unused_series(system: System, findings: Findings) -> None:
    used = {*series_in_use(system), *system.source.once_used}
    for table in ("profiles", "capacity_factors", "inflows"):
        names = list(getattr(system, table))
        # A scenario may swap it in, and a change such as *1.5 uses it under a longer name.
        kept = {resolve(row.value, names) for row in system.scenarios if row.value}
        kept |= {name for name in names for other in used if is_derived_from(other, name)}
        if unused := [name for name in names if name not in used | kept]:
            more = f", nor {len(unused) - 1} more here" if len(unused) > 1 else ""
            findings.warn(system.source.place(table, unused[0]), f"no cell names the series '{unused[0]}'{more}")


def _clean_fuels(system: System) -> Omissions:
    for fuel in (fuel for fuel in system.fuels if fuel.co2_content == 0 and fuel.renewable is None):
        is_burnt = any(unit.fuel == fuel.name for unit in system.units)
        if is_burnt and not is_renewable(fuel) and not re.search("nuc|uran", fuel.name.lower()):
            yield fuel.place("renewable"), f"is blank, so '{fuel.name}' has no CO2 but is not renewable; type 1 or 0"


def _objective(system: System) -> Omissions:
    settings = system.settings
    factors = [
        *(one.cexc_factor for one in system.fuels),
        *(one.import_cexc for one in system.markets),
        *(one.cexc_factor or one.cexc_per_mw or one.cexc_per_mwh for one in system.unit_types),
        *system.material_uses,
    ]
    if settings.objective == "cexc" and not any(factors):
        yield settings.place("objective"), "is cexc, but no CExC factor is given, so any design is as good as another"
