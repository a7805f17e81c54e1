"""Cells of units, their types and groups, fuels and materials that have no effect."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from flexmes.inputs.checks.notes.causes import NO_COLOUR, Cause, Scope, Unused, financing, in_all, unless
from flexmes.system.fields import inputs_of
from flexmes.system.plants import MaterialUse, Unit, UnitType
from flexmes.system.units import ResolvedUnit, UnitKind, resolved_units

NO_STORE = "the unit is no store"
NO_OUTPUT = "a demand increase has no output"
NO_FUEL = "the unit burns no fuel"
EMPTY = "the unit has 0 MW and may build none"
NOTHING_NEW = "the unit has no invested capacity and may build none"


def unused_cells(scope: Scope) -> Unused:
    system = scope.system
    yield from _types(scope)
    for unit in resolved_units(system):
        yield from _unit(scope, unit)
    for fuel in system.fuels:
        burnt = any(unit.fuel is fuel for unit in resolved_units(system))
        yield (
            fuel,
            " ".join(name for name in inputs_of(type(fuel)) if name != "name"),
            unless(burnt, "no unit burns the fuel"),
        )
    for group in system.unit_groups:
        members = [unit for unit in resolved_units(system) if unit.record.group == group.name]
        empty = unless(members, "the group has no unit")
        yield group, "print_results colour", empty
        no_mw = unless(any(unit.most_new.mw for unit in members), "no unit of the group may be built")
        yield group, "max_invest min_invest", empty or scope.investment or no_mw
        no_mwh = unless(any(unit.most_new.mwh for unit in members), "no unit of the group may build storage")
        yield group, "max_storage_invest min_storage_invest", empty or scope.investment or no_mwh
    yield from _materials(scope)


def commitment(scope: Scope) -> Cause:
    return scope.switch("use_online") or (scope.dispatch if scope.switch("invest_online") else None)


def reserve_offer(scope: Scope, unit: ResolvedUnit) -> Cause:
    return (
        scope.dispatch
        or unless(unit.delivers, "a demand increase gives no reserve")
        or unless(not unit.must_deliver, "a unit that cannot be curtailed gives no reserve")
        or unless(unit.offers_output_reserve or unit.reserve_input, "the unit's node holds no reserve")
    )


def _types(scope: Scope) -> Unused:
    """A cell of a type counts if it does for any unit of that type."""
    for data in scope.system.unit_types:
        causes: dict[str, list[Cause]] = defaultdict(list)
        units = [unit for unit in resolved_units(scope.system) if unit.type is data]
        present = [unit for unit in units if not _is_empty(unit)]
        for unit in present:
            for _, attributes, cause in _type_for(scope, unit):
                for attribute in attributes.split():
                    causes[attribute].append(cause)
        for attribute in inputs_of(UnitType):
            if attribute != "name" and (attribute in causes or not present):
                yield data, attribute, in_all(causes[attribute], EMPTY if units else "no unit is of the type")


def _is_empty(unit: ResolvedUnit) -> bool:
    return not (unit.existing_mw or unit.invested_mw or unit.most_new.mw or unit.stores)


def _type_for(scope: Scope, unit: ResolvedUnit) -> Unused:
    yield from _efficiencies(scope, unit)
    yield from _operation(scope, unit)
    yield from _services(scope, unit)
    yield from _investment(scope, unit)


def _part_load(scope: Scope, unit: ResolvedUnit) -> Cause:
    no_curve = unless(unit.type.min_load, "the type has no min load")
    return commitment(scope) or no_curve or _fuel_or_input(unit)


def _fuel_or_input(unit: ResolvedUnit) -> Cause:
    if unit.couplings:
        return "a coupling matrix gives the unit's efficiencies"
    return unless(unit.fuel or unit.record.input_node, NO_FUEL)


def _efficiencies(scope: Scope, unit: ResolvedUnit) -> Unused:
    data, record = unit.type, unit.record
    no_converter = unless(record.input_node, "the unit has no input node")
    has_curve = data.min_load_efficiency and not _part_load(scope, unit)
    replaced = unless(not record.use_efficiency_series, "the unit follows an efficiency series")
    # Under a series, the type's efficiency still shapes the part-load curve.
    typed = None if has_curve else replaced
    if record.input_node:
        yield data, "efficiency", "a unit with an input node uses conversion eff"
    elif unit.stores:
        yield data, "efficiency", typed if unit.has_storage else None
    else:
        yield data, "efficiency", _fuel_or_input(unit) or typed
    carnot = unless(not unit.follows_carnot, "the Carnot share gives the COP")
    uses_the_other = unless(record.input_node, "a unit without an input node uses efficiency")
    yield data, "conversion_efficiency", uses_the_other or carnot or typed
    yield data, "carnot_share", no_converter or replaced
    yield data, "capacity_side", no_converter
    yield data, "min_load_efficiency", _part_load(scope, unit)
    yield data, "charge_efficiency", unless(unit.stores or not unit.delivers, NO_STORE)
    yield data, "self_discharge", unless(unit.stores, NO_STORE)
    yield data, "charge_ratio charge_cost", unless(unit.charges, "the unit does not charge")
    has_size = unit.record.storage or unit.record.invested_storage or (unit.may_build and unit.most_new.mwh)
    yield data, "storage_fixed_cost", unless(has_size, "the unit has no storage")


def _operation(scope: Scope, unit: ResolvedUnit) -> Unused:
    data = unit.type
    yield data, "min_load startup_cost shutdown_cost online_cost min_uptime min_downtime", commitment(scope)
    linear = unless(scope.system.settings.commitment == "integer", "commitment is linear")
    always_on = unless(unit.is_committed, "the unit has no minimum load or the like")
    builds_whole = unit.may_build and unit.most_new.mw and unit.is_built_in_whole_units
    yield data, "unit_size", None if builds_whole else commitment(scope) or linear or always_on
    yield data, "ramp_up ramp_down", scope.switch("use_ramps")
    yield data, "curtailable", unless(unit.record.cf_profile, "the unit has no cf profile")
    yield data, "cexc_factor", unless(unit.delivers, NO_OUTPUT)


def _services(scope: Scope, unit: ResolvedUnit) -> Unused:
    data, node, no_output = unit.type, unit.record.output_node, unless(unit.delivers, NO_OUTPUT)
    yield data, "max_reserve", reserve_offer(scope, unit)
    no_limit = scope.need_at(node, "inertia_limit", "no inertia limit applies to the unit's node")
    spins = None if unit.is_committed and not commitment(scope) else no_output
    yield data, "inertia_constant", scope.switch("use_inertia_limit") or no_limit or spins
    no_share = scope.need_at(node, "non_synchronous_share", "no non-synchronous share applies to the unit's node")
    yield data, "non_synchronous", scope.switch("use_non_synchronous") or no_share or no_output
    yield data, "capacity_credit", scope.margin_at(node) or no_output
    overridden = unless(data.capacity_credit is None, "the capacity credit is given")
    by_output = unless(unit.counts_as_firm, "the capacity margin counts the unit's output")
    yield data, "availability", scope.margin_at(node) or overridden or by_output


def _unpaid_mw(scope: Scope, unit: ResolvedUnit) -> Cause:
    return None if unit.invested_mw else unless(unit.most_new.mw, NOTHING_NEW) or scope.investment


def _unpaid_mwh(scope: Scope, unit: ResolvedUnit) -> Cause:
    if unit.record.invested_storage:
        return None
    return unless(unit.stores, NO_STORE) or unless(unit.most_new.mwh, NOTHING_NEW) or scope.investment


def _investment(scope: Scope, unit: ResolvedUnit) -> Unused:
    data, no_mw, no_mwh = unit.type, _unpaid_mw(scope, unit), _unpaid_mwh(scope, unit)
    yield data, "investment_cost cexc_per_mw", no_mw
    yield data, "storage_investment_cost cexc_per_mwh", no_mwh
    builds_storage = unless(unit.most_new.mwh, "the unit may build no storage")
    no_ratio = unless(unit.stores, NO_STORE) or scope.investment or builds_storage
    makes_a_store = unit.stores and not (unit.record.storage or unit.charges or unit.record.max_storage_invest)
    yield data, "power_energy_ratio", None if makes_a_store else no_ratio
    builds_nothing = scope.investment or unless(unit.may_build, "the unit may build nothing")
    yield data, "lump_sum", builds_nothing
    yield data, "min_size whole_units", builds_nothing or unless(unit.most_new.mw, "the unit may build no MW")
    yield data, "min_storage_size", builds_nothing or builds_storage
    yield data, "min_duration max_duration", unless(unit.stores, NO_STORE) or builds_nothing
    pays = (data.investment_cost and not no_mw) or (data.storage_investment_cost and not no_mwh)
    pays = pays or (data.lump_sum and not builds_nothing)
    unpaid = None if pays else (no_mwh and no_mw) or "the type has no investment cost"
    uses = (use for use in scope.system.material_uses if use.unit_type == data.name)
    spreads_materials = any(not _unused_material(scope, use) for use in uses)
    yield from financing(data, unpaid, needs_lifetime=spreads_materials or not (scope.years or builds_nothing))


def _unit(scope: Scope, unit: ResolvedUnit) -> Unused:
    record, system = unit.record, scope.system
    tied = unless(unit.most_new.mw, "the fixed ratio ties new MW to new MWh, of which there may be none")
    yield record, "max_invest", scope.investment or tied
    paced = unit.most_new.mw or (unit.most_new.mwh and record.max_build == 0)
    yield record, "max_build", scope.years or scope.investment or unless(paced, "the unit may build no MW")
    has_old = any((record.capacity, record.invested_capacity, record.storage, record.invested_storage))
    yield record, "retire_year", scope.years or unless(has_old, "the unit has no existing or invested capacity")
    tied = unless(unit.most_new.mwh, "the fixed ratio ties new MWh to new MW, of which there may be none")
    makes_a_store = replace(unit, record=replace(record, max_storage_invest=None)).kind is not unit.kind
    yield record, "max_storage_invest", None if makes_a_store else scope.investment or tied
    yield record, "storage_start storage_finish storage_min storage_max", unless(unit.stores, NO_STORE)
    no_need = scope.need_at(record.output_node, "use_dynamic_reserve", "the unit's node holds no dynamic reserve")
    yield record, "reserve_increase_ratio", scope.dispatch or no_need or unless(unit.delivers, NO_OUTPUT)
    yield record, "use_efficiency_series", None if unit.stores else _fuel_or_input(unit)
    yield record, "use_min_online", commitment(scope)
    cyclic = unless(system.settings.horizon == "open", "horizon is cyclic")
    always_on = unless(unit.is_committed, "the unit has no minimum load or the like")
    yield record, "online_at_start", commitment(scope) or cyclic or always_on
    yield record, "inflow_multiplier", unless(record.inflow, "the unit has no inflow")
    yield record, "output2_fuel_increase", _fuel_or_input(unit)
    yield record, "source_temperature", unless(unit.follows_carnot, "no Carnot share gives the unit's COP")
    has_demand = system.node_named[record.output_node].has_demand
    yield record, "min_demand_share", unless(has_demand, "the unit's node has no demand")
    yield record, "min_demand_share max_demand_share", unless(unit.delivers, NO_OUTPUT)
    yield record, "output2_eq_coeff output2_gt_coeff output2_lt_coeff", unless(unit.delivers, NO_OUTPUT)
    yield record, "colour", NO_COLOUR
    if _is_empty(unit):
        structure = {"group", "unit_type", "name", "capacity", "max_invest"}
        columns = [name for name in inputs_of(Unit) if name not in structure and not name.endswith(("_node", "_grid"))]
        yield record, " ".join(columns), EMPTY


def _unused_material(scope: Scope, use: MaterialUse) -> Cause:
    data = scope.system.type_named[use.unit_type]
    typed, unpaid = (data.cexc_per_mw, _unpaid_mw) if use.per_capacity else (data.cexc_per_mwh, _unpaid_mwh)
    units = (unit for unit in resolved_units(scope.system) if unit.type is data)
    unbuilt = in_all((unpaid(scope, unit) for unit in units), "no unit is of the type")
    return unless(typed is None, "the type gives its periodic CExC itself") or unbuilt


def _materials(scope: Scope) -> Unused:
    system = scope.system
    for use in system.material_uses:
        yield use, "mass per_capacity per_storage", _unused_material(scope, use)
    in_use = {use.material for use in system.material_uses if not _unused_material(scope, use)}
    for material in system.materials:
        yield material, "cexc", unless(material.name in in_use, "no plant that counts is built from the material")


def margin_rules(scope: Scope) -> Iterator[tuple[str, list[str]]]:
    """Where the capacity margin's rule, which is FlexTool's, may not be what a planner means."""
    units = resolved_units(scope.system)
    ruled = [
        unit for unit in units if unit.type.capacity_credit is None and not scope.margin_at(unit.record.output_node)
    ]
    remedy = "a capacity credit in unit_type overrides that"
    on_outage = [unit for unit in ruled if unit.counts_as_firm and unit.is_derated]
    yield (
        f"the capacity margin counts a plant in full during its outages, as FlexTool 2 does; {remedy}",
        [unit.record.place_if_filled("max_output", "use_max_generation") for unit in on_outage],
    )
    idle = [unit for unit in ruled if (unit.stores or unit.kind.converts) and not unit.counts_as_firm]
    yield (
        f"the capacity margin counts nothing for an idle store or converter, as FlexTool 2 does; {remedy}",
        [unit.type.place("capacity_credit") for unit in idle],
    )


def markers(scope: Scope) -> Iterator[tuple[str, list[str]]]:
    """Cells that count only by being filled."""
    increases = [unit.type for unit in resolved_units(scope.system) if unit.kind is UnitKind.DEMAND_INCREASE]
    yield (
        "eff charge only marks a demand increase, so its value has no effect",
        [data.place("charge_efficiency") for data in increases if data.charge_efficiency != 1],
    )
