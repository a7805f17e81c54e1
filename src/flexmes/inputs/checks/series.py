"""The series: their lengths, their values, and whom they belong to."""

from collections.abc import Collection

import numpy as np

from flexmes.common.spelling import suggestion
from flexmes.inputs import limits
from flexmes.inputs.checks.values import range_problem
from flexmes.inputs.findings import Findings
from flexmes.inputs.schema import SERIES, TIME_COLUMNS
from flexmes.system.plants import SERIES_SWITCHES
from flexmes.system.system import SERIES_TABLES, System


def check_series(system: System, findings: Findings) -> None:
    _check_lengths(system, findings)
    place = system.source.place
    for layout in SERIES:
        for key, values in getattr(system, layout.attribute).items():
            if (outside := np.flatnonzero(~layout.range.holds(values))).size:
                problem = range_problem(values[outside[0]], layout.range)
                findings.error(place(layout.attribute, key, int(outside[0])), f"the value {problem}")
    for key in system.steps_in_use.keys() - TIME_COLUMNS.keys():
        findings.error(place("steps_in_use", key), f"is not one of {', '.join(TIME_COLUMNS)}")

    flat_demands = [node.name for node in system.nodes if node.demand and not node.demand_profile]
    _check_owners(system, "demand_shapes", system.node_named, flat_demands, findings)
    _check_owners(
        system, "import_shapes", system.node_named, [n.name for n in system.nodes if n.fixed_import], findings
    )
    for table, sheet, records in (
        ("node_reserves", "ts_reserve_node", system.nodes),
        ("group_reserves", "ts_reserve_nodeGroup", system.node_groups),
    ):
        _check_owners(system, table, [record.name for record in records], [], findings)
        for record in records:
            if record.use_static_reserve and record.name not in getattr(system, table):
                findings.reject(record, "use_static_reserve", f"is on, but {sheet} has no series for '{record.name}'")
    _check_unit_series(system, findings)


def _check_lengths(system: System, findings: Findings) -> None:
    everything = [
        (table, key, len(values)) for table in SERIES_TABLES for key, values in getattr(system, table).items()
    ]
    usual = next((system.source.place(table, key) for table, key, length in everything if length == system.steps), "")
    if system.steps > limits.MOST_STEPS:
        findings.error(usual, f"the series has {system.steps:,} steps, over the limit of {limits.MOST_STEPS:,}")
    for table, key, length in everything:
        if length != system.steps:
            leap = 366 * min(length, system.steps) == 365 * max(length, system.steps)
            remedy = (
                "one is a leap year: set leap_day = drop in master"
                if leap
                else "make them equally long, or set align_series = position in master to stop with the shortest"
            )
            message = f"the series has {length:,} steps, but {usual} has {system.steps:,}; {remedy}"
            findings.error(system.source.place(table, key), message)


def _check_owners(system: System, table: str, known: Collection[str], in_need: list[str], findings: Findings) -> None:
    """A series for nobody is a leftover, unless somebody lacks one: then it is likely misspelt."""
    series = getattr(system, table)
    lacking = [name for name in in_need if name not in series]
    for name in series:
        if name not in known:
            report = findings.error if lacking else findings.warn
            hint = suggestion(name, lacking or known, 0) or (f", while '{lacking[0]}' has no series" if lacking else "")
            report(system.source.place(table, name), f"the series is for '{name}', which is not defined{hint}")


def unit_series_key_problem(key: object) -> str | None:
    if not isinstance(key, tuple) or len(key) != 3 or not all(isinstance(part, str) and part for part in key):
        return "the key must be (output node, unit type, parameter)"
    if key[2] not in SERIES_SWITCHES:
        return f"'{key[2]}' is not one of {', '.join(SERIES_SWITCHES)}{suggestion(key[2], SERIES_SWITCHES)}"
    return None


def _check_unit_series(system: System, findings: Findings) -> None:
    for key, values in system.unit_series.items():
        place = system.source.place("unit_series", key)
        if problem := unit_series_key_problem(key):
            findings.error(place, problem)
        else:
            owners = [unit for unit in system.units if (unit.output_node, unit.unit_type) == key[:2]]
            if not owners:
                findings.warn(place, f"no unit of type '{key[1]}' feeds '{key[0]}', so the series is not used")
            elif not any(getattr(unit, SERIES_SWITCHES[key[2]]) for unit in owners):
                findings.warn(
                    place, f"the series is not used: its switch is off at {owners[0].place(SERIES_SWITCHES[key[2]])}"
                )
            elif key[2] == "efficiency" and not values.all():
                findings.error(
                    system.source.place("unit_series", key, int(values.argmin())), "an efficiency must be above 0"
                )
    for unit in system.units:
        for parameter, switch in SERIES_SWITCHES.items() if findings.sound(unit) else ():
            if getattr(unit, switch) and (unit.output_node, unit.unit_type, parameter) not in system.unit_series:
                owner = f"'{unit.unit_type}' at '{unit.output_node}'"
                findings.reject(unit, switch, f"is on, but ts_unit has no {parameter} series for {owner}")
