"""Whether each unit's row, with its type, describes one kind of unit completely."""

import numpy as np

from flexmes.inputs.findings import Findings
from flexmes.system.annuity import annuity_of
from flexmes.system.fields import inputs_of
from flexmes.system.plants import Unit, UnitType
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, UnitKind, resolved_units

SECOND_OUTPUT_LIMITS = ("eq_coeff", "eq_constant", "lt_coeff", "lt_constant", "max_ratio")
SECOND_OUTPUT_OTHERS = ("gt_coeff", "gt_constant", "fuel_increase")


def check_units(system: System, findings: Findings) -> None:
    for resolved in resolved_units(system):
        unit = resolved.record
        data, group = system.type_named.get(unit.unit_type), system.unit_group_named.get(unit.group)
        if data and all(findings.sound(record) for record in (unit, data, group) if record):
            for rule in (_check_ports, _check_source, _check_efficiency, _check_capacity, _check_second_output):
                rule(system, resolved, findings)
        elif isinstance(unit.capacity, float) and unit.capacity < 0 and not (data and data.charge_efficiency):
            _reject_negative(unit, "capacity", findings)
    for use in filter(findings.sound, system.material_uses):
        if (use.per_capacity is None) == (use.per_storage is None):
            findings.reject(use, "per_capacity", "give the reference size either in MW or in MWh")
        if not (unit_type := system.type_named[use.unit_type]).lifetime:
            findings.reject(unit_type, "lifetime", f"is needed to spread the materials at {use.place()} over the years")
    for fuel in filter(findings.sound, system.fuels):
        if fuel.min_use and not any(unit.fuel == fuel.name for unit in system.units):
            findings.reject(fuel, "min_use", "cannot be met: no unit burns this fuel")
    if system.settings.mode_invest and not findings.errors:
        _check_group_minima(system, findings)


def _check_ports(system: System, resolved: ResolvedUnit, findings: Findings) -> None:
    unit = resolved.record
    for port in ("input", "output", "output2"):
        grid, node = getattr(unit, f"{port}_grid"), getattr(unit, f"{port}_node")
        if grid and not node:
            findings.reject(unit, f"{port}_node", f"is needed, because the {port} grid is given")
        elif grid and (own := system.node_named[node].grid) != grid:
            findings.reject(unit, f"{port}_grid", f"the node '{node}' is in the grid '{own}', not '{grid}'")
    if unit.input_node == unit.output_node:
        findings.reject(unit, "input_node", "is the output node too; a converter joins two nodes")


def _check_source(system: System, resolved: ResolvedUnit, findings: Findings) -> None:
    unit, stores = resolved.record, resolved.has_storage
    if unit.input_node and (unit.fuel or unit.cf_profile or unit.inflow or stores):
        findings.reject(unit, "input_node", "a converter cannot also have a fuel, a cf profile, an inflow or storage")
    if unit.cf_profile and (unit.inflow or stores):
        findings.reject(unit, "cf_profile", "a unit with a cf profile cannot also have an inflow or storage")
    for attribute, table, lookup in (
        ("cf_profile", "capacity_factors", system.capacity_factor),
        ("inflow", "inflows", system.inflow),
    ):
        name = getattr(unit, attribute)
        # A reservoir may lose more to evaporation than flows in.
        if name and not (attribute == "inflow" and stores) and (negative := np.flatnonzero(lookup(name) < 0)).size:
            cell = system.source.place(table if name in getattr(system, table) else "profiles", name, int(negative[0]))
            findings.error(
                cell, f"is negative, which the {attribute.replace('_', ' ')} at {unit.place(attribute)} cannot be"
            )


def _check_efficiency(system: System, resolved: ResolvedUnit, findings: Findings) -> None:
    unit, data, kind, needed = resolved.record, resolved.type, resolved.kind, resolved.efficiency_column
    needs_one = unit.fuel or kind in (UnitKind.CONVERTER, UnitKind.STORAGE)
    if needs_one and not (unit.use_efficiency_series or resolved.follows_carnot):
        if not system.values(getattr(data, needed)).all() and not _is_placeholder(resolved):
            header = inputs_of(UnitType)[needed].header
            message = f"'{header}' must be above 0, since '{data.name}' is a {kind} at {unit.place()}"
            findings.reject(data, needed, message + _confusion(data, needed))
        elif (
            kind is UnitKind.STORAGE
            and (system.values(data.efficiency) * system.values(data.charge_efficiency).max() > 1).any()
        ):
            findings.reject(data, needed, "with 'eff charge' this is above 1, so the store would create energy")
    for attribute in ("efficiency", "min_load_efficiency", "charge_efficiency"):
        if isinstance(name := getattr(data, attribute), str) and not system.profiles[name].all():
            cell = system.source.place("profiles", name, int(system.profiles[name].argmin()))
            findings.reject(data, attribute, f"the profile '{name}' must be above 0, but is 0 at {cell}")


def _confusion(data: UnitType, needed: str) -> str:
    if needed == "conversion_efficiency" and data.efficiency:
        return "; 'efficiency' is only for fuel and stores, so move its value here"
    if needed == "efficiency" and data.conversion_efficiency:
        return "; 'conversion eff' is only for a unit with an input node, so move its value here"
    return ""


def _is_placeholder(unit: ResolvedUnit) -> bool:
    """A row without capacity that can get none. People keep such rows with zeros for later."""
    is_sized = unit.existing_mw or unit.invested_mw or unit.may_build
    return not is_sized and not isinstance(getattr(unit.type, unit.efficiency_column), str)


def _check_capacity(_: System, resolved: ResolvedUnit, findings: Findings) -> None:
    unit, data = resolved.record, resolved.type
    for attribute in ("capacity", "invested_capacity"):
        if (getattr(unit, attribute) or 0) < 0 and resolved.delivers:
            _reject_negative(unit, attribute, findings)
    has_cost = data.investment_cost or data.storage_investment_cost or (resolved.may_build and data.lump_sum)
    if (
        (resolved.may_build or unit.invested_capacity or unit.invested_storage)
        and has_cost
        and annuity_of(data) is None
    ):
        findings.reject(data, "annuity", "give an annuity or a lifetime, or the investment would cost nothing")


def _reject_negative(unit: Unit, attribute: str, findings: Findings) -> None:
    message = "only a demand increase (a type with 'eff charge' and no 'efficiency') has a negative capacity"
    findings.reject(unit, attribute, f"must be at least 0, but is {getattr(unit, attribute):g}; {message}")


def _check_second_output(_: System, resolved: ResolvedUnit, findings: Findings) -> None:
    unit = resolved.record

    def given(names: tuple[str, ...]) -> bool:
        return any(getattr(unit, f"output2_{name}") for name in names)

    if unit.output2_node and not given(SECOND_OUTPUT_LIMITS):
        message = "nothing limits this second output: give an eq or lt coefficient, or a max capacity ratio"
        findings.reject(unit, "output2_node", message)
    if not unit.output2_node and given(SECOND_OUTPUT_LIMITS + SECOND_OUTPUT_OTHERS):
        findings.reject(unit, "output2_node", "is needed, because the row describes a second output")


def _check_group_minima(system: System, findings: Findings) -> None:
    for group in system.unit_groups:
        limits = [unit.most_new for unit in resolved_units(system) if unit.record.group == group.name]
        for attribute, possible in (
            ("min_invest", [one.mw for one in limits]),
            ("min_storage_invest", [one.mwh for one in limits]),
        ):
            if getattr(group, attribute) and not any(possible):
                findings.reject(group, attribute, "cannot be met: no unit of this group may be built")
