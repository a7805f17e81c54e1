"""Coupling matrices, heat pumps, flexible demand, priorities and forbidden pairs."""

from flexmes.inputs.checks.allocation import check_allocation
from flexmes.inputs.findings import Findings
from flexmes.system.neighbours import sinks_at, sources_at
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, resolved_units


def check_operation(system: System, findings: Findings) -> None:
    """Needs every record to be sound by itself."""
    check_allocation(system, findings)
    for resolved in resolved_units(system):
        unit = resolved.record
        if resolved.couplings:
            _check_coupling(resolved, findings)
        elif unit.capacity_port:
            findings.reject(
                unit, "capacity_port", "applies only to a unit in the sheet coupling; see also 'capacity side'"
            )
        _check_heat_pump(system, resolved, findings)
        if (system.values(unit.min_demand_share) > system.values(unit.max_demand_share, 1)).any():
            findings.reject(unit, "min_demand_share", "is above the max demand share")
    for node in system.nodes:
        if node.shiftable_share and not node.shift_window:
            findings.reject(node, "shift_window", "is needed, because part of the demand may shift")
    if not findings.errors:
        _check_priorities(system, findings)
        _check_pairs(system, findings)


def _check_coupling(resolved: ResolvedUnit, findings: Findings) -> None:
    unit, rows = resolved.record, resolved.couplings
    inputs, outputs = ({getattr(row, side) for row in rows} for side in ("input_node", "output_node"))
    if unit.input_node or unit.output2_node or unit.fuel or unit.cf_profile or unit.inflow or resolved.has_storage:
        message = (
            "is in the sheet coupling, so it cannot have an input node, a second output, a fuel, a profile or storage"
        )
        findings.reject(unit, "name", message)
    if unit.output_node not in outputs:
        findings.reject(
            unit, "output_node", f"must be one of the unit's outputs in coupling: {', '.join(sorted(outputs))}"
        )
    if unit.capacity_port and unit.capacity_port not in inputs | outputs:
        findings.reject(unit, "capacity_port", "is none of the unit's nodes in the sheet coupling")
    shares: dict[str, float] = {}
    seen = set()
    for row in rows:
        if row.input_node in outputs:
            findings.reject(row, "input_node", "is an output of the same unit too")
        if (row.input_node, row.output_node) in seen:
            findings.reject(row, "output_node", "this pair of input and output appears twice for the unit")
        seen.add((row.input_node, row.output_node))
        if row.input_share is not None and shares.setdefault(row.input_node, row.input_share) != row.input_share:
            findings.reject(
                row, "input_share", f"differs from the {shares[row.input_node]:g} given above for this input"
            )
    if shares and (shares.keys() != inputs or abs(sum(shares.values()) - 1) > 1e-6 or not all(shares.values())):
        findings.reject(
            rows[0],
            "input_share",
            f"each input needs a share above 0, and they must add up to 1, not {sum(shares.values()):g}",
        )
    port = resolved.capacity_port
    limited = {row.input_node for row in rows if port in (row.input_node, row.output_node)}
    free = [node for node in inputs if node not in limited]
    if free and not shares:
        findings.reject(
            unit,
            "capacity_port",
            f"nothing limits the free input from '{min(free)}': it does not pass the port '{port}'",
        )


def _check_heat_pump(system: System, resolved: ResolvedUnit, findings: Findings) -> None:
    unit = resolved.record
    if resolved.follows_carnot and system.node_named[unit.output_node].temperature is None:
        findings.reject(
            system.node_named[unit.output_node],
            "temperature",
            f"is needed for the COP of the heat pump at {unit.place()}",
        )
    elif unit.source_node and (not unit.input_node or unit.source_node in (unit.input_node, unit.output_node)):
        findings.reject(unit, "source_node", "needs a heat pump whose input node and output node are two other nodes")
    elif unit.source_node and (resolved.efficiency < 1).any():
        findings.reject(unit, "source_node", "needs a COP of at least 1")


def _check_priorities(system: System, findings: Findings) -> None:
    seen = set()
    for row in system.priorities:
        known = (sources_at if row.role == "source" else sinks_at)(system, row.node)
        if row.component not in known:
            findings.reject(
                row,
                "component",
                f"'{row.component}' is no {row.role} of '{row.node}'; those are {', '.join(known) or 'none'}",
            )
        elif (row.node, row.role, row.component) in seen:
            findings.reject(row, "component", f"is ranked twice as a {row.role} of '{row.node}'")
        seen.add((row.node, row.role, row.component))


def _check_pairs(system: System, findings: Findings) -> None:
    def grids(name: str, role: str) -> set[str]:
        ends = sources_at if role == "source" else sinks_at
        return {node.grid for node in system.nodes if name not in system.link_named and name in ends(system, node.name)}

    for pair in system.forbidden_pairs:
        fed, drawn = grids(pair.source, "source"), grids(pair.sink, "sink")
        if not fed:
            findings.reject(pair, "source", f"'{pair.source}' is no unit or market that supplies energy")
        elif not drawn:
            findings.reject(pair, "sink", f"'{pair.sink}' is no unit, market or node that takes energy")
        elif not fed & drawn:
            findings.reject(
                pair, "sink", f"draws from no grid that '{pair.source}' feeds; name the converter between them instead"
            )
    if system.priorities or system.forbidden_pairs:
        for name in system.node_named.keys() & {
            *system.unit_named,
            *system.link_named,
            *(market.name for market in system.markets),
        }:
            findings.reject(
                system.node_named[name],
                "name",
                "is the name of a unit, link or market too, which priority and forbidden cannot tell apart",
            )
