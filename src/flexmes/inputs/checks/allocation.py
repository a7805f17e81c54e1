"""The inputs that the master's `chp_allocation` needs at each node that a unit with several outputs feeds."""

from flexmes.inputs.findings import Findings
from flexmes.system.source import short
from flexmes.system.system import System
from flexmes.system.units import resolved_units


def co_produced_nodes(system: System) -> dict[str, str]:
    """Return each node that a unit with several outputs feeds, with the name of such a unit."""
    return {node: unit.name for unit in resolved_units(system) if len(unit.fed_nodes) > 1 for node in unit.fed_nodes}


def check_allocation(system: System, findings: Findings) -> None:
    rule = system.settings.chp_allocation
    for name, unit in co_produced_nodes(system).items():
        node = system.node_named[name]
        need = f"chp_allocation = {rule} ({short(system.settings.place('chp_allocation'))}) needs it for '{unit}'"
        if rule == "efficiency" and node.reference_efficiency is None:
            findings.reject(node, "reference_efficiency", f"is blank, but {need}")
        elif rule == "exergy" and node.exergy_factor is None and node.temperature is None:
            findings.reject(node, "exergy_factor", f"is blank, as is the temperature, but {need}; electricity has 1")
