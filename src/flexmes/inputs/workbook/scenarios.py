"""Applying the scenarios that a workbook names."""

from flexmes.common.spelling import resolve, suggestion
from flexmes.inputs.findings import Findings
from flexmes.inputs.workbook.changes import apply_change, with_change_noted
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.system import System


def scenario_names(system: System) -> list[str]:
    return list(dict.fromkeys(row.scenario for row in system.scenarios))


def apply_scenario(system: System, name: str, place: str, findings: Findings, inside: tuple[str, ...] = ()) -> System:
    """`place` is where the name was typed, and `inside` the scenarios that led here."""
    names = scenario_names(system)
    if (name := resolve(name, names)) not in names:
        known = suggestion(name, names, len(names))
        findings.error(place, f"there is no scenario '{name}' in the sheet scenarios{known}")
        return system
    if name in inside:
        findings.error(place, f"scenarios build on each other in a circle: {' -> '.join([*inside, name])}")
        return system
    for row in [row for row in system.scenarios if row.scenario == name]:
        if row.based_on:
            system = apply_scenario(system, row.based_on, row.place("based_on"), findings, (*inside, name))
        if row.address:
            system = _apply_row(system, row, row.address, findings)
        elif row.value is not None or row.operation != "set":
            findings.error(row.place("address"), "is needed, to say what the row changes")
    return system if inside else with_change_noted(system, f"scenario {name}")


def _apply_row(system: System, row: ScenarioChange, address: str, findings: Findings) -> System:
    operand = row.value or " "
    value = {"off": "off", "multiply": f"*={operand}", "add": f"+={operand}"}.get(row.operation, row.value)
    return apply_change(system, address, value, row.place("value"), findings, address_place=row.place("address"))


def check_addresses(system: System, findings: Findings) -> None:
    """Whether every scenario can be applied. What it leads to is checked when it is used."""
    for name in scenario_names(system):
        apply_scenario(system, name, "", findings)
