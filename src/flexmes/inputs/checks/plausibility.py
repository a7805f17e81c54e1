"""Warnings about inputs that are allowed, but seldom meant."""

from collections.abc import Iterator

from flexmes.inputs.checks.hidden_peaks import hidden_peaks
from flexmes.inputs.checks.planning import HIGHEST_BIG_M, mean_demand
from flexmes.inputs.findings import Findings
from flexmes.system.fields import KW_PER_MW, is_typed
from flexmes.system.input_steps import durations, weights
from flexmes.system.physics.circuit import lines_of
from flexmes.system.physics.pipes import physical_grids, rating_of
from flexmes.system.plants import UnitType
from flexmes.system.source import short
from flexmes.system.system import System
from flexmes.system.time_index import WEIGHT
from flexmes.system.timeline import HOURS_PER_YEAR, Timeline
from flexmes.system.units import ResolvedUnit, resolved_units

Warnings = Iterator[tuple[str, str]]

ZERO_IS_REAL = "0 is a real zero here; FlexTool 2 ignored it. Leave the cell blank for none"


def check_plausibility(system: System, findings: Findings) -> None:
    warnings = [*_settings(system), *_groups_and_boundary(system)]
    warnings += [*_candidate_lines(system), *_empty_stores(system), *hidden_peaks(system), *_peak_prices(system)]
    for unit in resolved_units(system):
        warnings += [*_unit_type(system, unit.type), *_unit(system, unit), *_penalty(system, unit)]
    for place, message in warnings:
        findings.warn(place, message)


def _settings(system: System) -> Warnings:
    settings = system.settings
    hours = durations(system)
    years = hours.sum() / HOURS_PER_YEAR
    if WEIGHT in system.steps_in_use:
        if abs((total := weights(system).sum()) / HOURS_PER_YEAR - 1) > 0.03:
            effect = f"so yearly demands and running costs count {total / HOURS_PER_YEAR:.3g} times"
            message = f"the weights add up to {total:,.6g} hours instead of 8,760, {effect}"
            yield system.source.place("steps_in_use", WEIGHT), message
    elif settings.time_in_years and abs(settings.time_in_years / years - 1) > 0.03:
        covered = f"{system.steps:,} steps of {60 * hours.mean():g} minutes are {years:.4g} years"
        effect = f"so yearly demands and running costs count {years / settings.time_in_years:.3g} times"
        message = f"is {settings.time_in_years:g}, but {covered}, {effect}; left blank, the series stand for a year"
        yield settings.place("time_in_years"), message
    if settings.flow_model == "pf" and not any(grid.physics for grid in system.grids):
        yield settings.place("flow_model"), "is pf, but no grid has physics in the sheet grid, so this is network flow"
    if settings.commitment == "integer" and not settings.use_online:
        yield settings.place("commitment"), "has no effect while use_online is off"
    if not system.values(settings.loss_of_load_penalty).all():
        yield settings.place("loss_of_load_penalty"), "is 0, so leaving demand unserved costs nothing"
    for stage in settings.stages:
        timeline = Timeline(system, stage)
        for name in dict.fromkeys(unit.cf_profile for unit in system.units if unit.cf_profile):
            factors = system.capacity_factor(name)
            place = system.source.place("capacity_factors" if name in system.capacity_factors else "profiles", name)
            if factors.max() > 1.5:
                yield place, f"the capacity factor reaches {factors.max():g}; it should be a share of the capacity"
            elif factors.any() and not timeline.mean_in_use(factors):
                yield place, f"is 0 in all steps of {stage}, so its yearly energy is lost"


def _groups_and_boundary(system: System) -> Warnings:
    for group in system.unit_groups:
        for attribute in ("max_invest", "max_storage_invest"):
            if getattr(group, attribute) == 0 and system.settings.mode_invest:
                yield group.place(attribute), ZERO_IS_REAL
    for market in system.markets:
        both = market.max_import and market.max_export
        if both and (system.values(market.export_price) > system.values(market.import_price)).any():
            yield (
                market.place("export_price"),
                "is above the import price, so the model earns by passing energy through",
            )
        price, penalty = system.values(market.import_price), system.settings.loss_of_load_penalty
        if _may_shed_to_save(system) and market.max_import and (price > system.values(penalty)).all():
            message = f"is below the import price of '{market.name}', so load is shed first; it is per MWh"
            yield system.settings.place("loss_of_load_penalty"), message
    for node in system.nodes:
        if system.settings.objective == "cexc" and node.has_demand and node.exergy_factor is node.temperature is None:
            yield node.place("exergy_factor"), "is blank, so serving this demand yields no exergy"
        colder = system.values(node.temperature, 1e9) < system.values(system.settings.reference_temperature)
        if node.exergy_factor is None and colder.any():
            yield node.place("temperature"), "is below the reference temperature, so the Carnot factor is negative"


def _may_shed_to_save(system: System) -> bool:
    return system.settings.objective == "cost" and is_typed(system.settings.loss_of_load_penalty)


def _peak_prices(system: System) -> Warnings:
    """Warn where shedding a MW in the highest step costs less than the peak price that it saves."""
    settings = system.settings
    priced = [market for market in system.markets if market.peak_price and market.max_import]
    for stage in settings.stages if priced and _may_shed_to_save(system) else ():
        timeline = Timeline(system, stage)
        for market in priced:
            payments = 12 / len(timeline.months.names) if market.peak_period == "month" else 1
            per_mwh = KW_PER_MW * (market.peak_price or 0) * payments / timeline.weight
            saved = per_mwh + timeline.average(system.values(market.import_price))
            if (saved > timeline.average(system.values(settings.loss_of_load_penalty))).any():
                message = (
                    f"is below the {saved.max():,.0f} per MWh that shedding load in the highest step saves at the peak "
                    f"price of '{market.name}' ({short(market.place('peak_price'))}); "
                    "leave it blank to serve all demand"
                )
                yield settings.place("loss_of_load_penalty"), message
                return


def _candidate_lines(system: System) -> Warnings:
    demand = mean_demand(system)
    for grid in physical_grids(system, "dc") if system.settings.mode_invest and demand else ():
        for line in lines_of(system, grid).values():
            is_candidate = not (rating_of(system, line) or line.invested_capacity)
            if is_candidate and (line.max_invest or 0) > HIGHEST_BIG_M * demand:
                message = "is so far above the demand that the solver may not settle whether to build the line"
                yield line.place("max_invest"), f"{message}; give a realistic limit"


def _empty_stores(system: System) -> Warnings:
    """A store may well start empty. But zeros that also stand where they mean nothing were meant as blanks."""
    units = resolved_units(system)
    for attribute in ("storage_start", "storage_finish"):
        zeros = [unit for unit in units if getattr(unit.record, attribute) == 0]
        are_fillers = any(not unit.stores for unit in zeros)
        for unit in zeros:
            if unit.stores and (are_fillers or unit.record.inflow):
                yield unit.record.place(attribute), ZERO_IS_REAL


def _unit_type(system: System, data: UnitType) -> Warnings:
    for attribute, most in (("efficiency", 1.5), ("min_load_efficiency", 1.5), ("conversion_efficiency", 15)):
        if (value := system.values(getattr(data, attribute)).max()) > most:
            yield (
                data.place(attribute),
                f"is {value:g}; an efficiency is a share, so for {value:g} % write {value / 100:g}",
            )
    for attribute in ("ramp_up", "ramp_down"):
        if getattr(data, attribute) == 0 and system.settings.use_ramps:
            yield data.place(attribute), ZERO_IS_REAL
    if (data.annuity or 0) > 1.5:
        yield data.place("annuity"), f"is {data.annuity:g}; it is the yearly share of the investment cost"


def _unit(system: System, resolved: ResolvedUnit) -> Warnings:
    settings, unit, data, stores = system.settings, resolved.record, resolved.type, resolved.stores
    if stores and not resolved.has_storage and (unit.capacity or unit.max_invest):
        yield unit.place("storage"), "this store has no size and may not build any, so it can shift no energy"
    limits = resolved.most_new
    if stores and not (unit.capacity or unit.invested_capacity or limits.mw) and (unit.storage or limits.mwh):
        yield unit.place("capacity"), "this store has no power capacity and may not build any, so it cannot be used"
    if resolved.may_build and resolved.is_built_in_whole_units and 0 < limits.mw < (data.unit_size or 0):
        yield unit.place("max_invest"), f"is below the unit size of {data.unit_size:g} MW, so nothing can be built"
    has_margin = any(area.capacity_margin for area in system.areas_of(unit.output_node))
    margins_apply = settings.mode_invest and settings.use_capacity_margin and has_margin
    if margins_apply and data.availability is data.capacity_credit is None and resolved.counts_as_firm:
        yield data.place("availability"), "is blank, so this type counts for nothing in the capacity margin"
    if unit.use_min_online and not settings.use_online and "dispatch" in settings.stages:
        yield unit.place("use_min_online"), "has no effect while use_online is off"


def _penalty(system: System, unit: ResolvedUnit) -> Warnings:
    data, fuel = unit.type, unit.fuel
    if not _may_shed_to_save(system) or not fuel or not data.efficiency:
        return
    price = system.values(fuel.price) + system.values(fuel.co2_content) * system.values(system.settings.co2_cost)
    running = price / system.values(data.efficiency) + system.values(data.variable_cost)
    if (running > system.values(system.settings.loss_of_load_penalty)).any():
        message = f"is below the {running.max():,.0f} per MWh that '{data.name}' costs to run, so load is shed first"
        yield system.settings.place("loss_of_load_penalty"), message
