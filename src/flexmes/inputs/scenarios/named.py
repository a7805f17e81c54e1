"""Applying the scenarios that a workbook names."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from flexmes.common.spelling import resolve, suggestion
from flexmes.errors import Remark
from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.addresses import addresses_after_changes
from flexmes.inputs.scenarios.changes import apply_change, described, with_change_noted, with_warnings
from flexmes.inputs.scenarios.interpolation import in_year, is_relative, paths_of, typed_value
from flexmes.inputs.scenarios.removed_rows import with_scenarios_following
from flexmes.inputs.schema import TABLES
from flexmes.system.fields import attributes_with
from flexmes.system.periods import Period
from flexmes.system.roles import Role
from flexmes.system.scenarios import AFTER_PERIODS, ScenarioChange
from flexmes.system.source import scenario_note
from flexmes.system.system import System

CHOICES = (
    Role.AIM,
    Role.CAP,
    Role.OWN_LIMIT,
    Role.EXISTING_CAPACITY,
    Role.RETIREMENT,
    Role.DECIDED_CAPACITY,
    Role.INVESTMENT_LIMIT,
)
"""The roles of the inputs that stay as the reference's scenario has set them."""


def scenario_names(system: System) -> list[str]:
    return list(dict.fromkeys(row.scenario for row in system.scenarios))


def free_scenarios(system: System) -> list[str]:
    """Those that no row of the sheet periods uses already."""
    names = scenario_names(system)
    used = [resolve(period.scenario, names) for period in system.periods if period.scenario]
    used += [row.scenario for name in used for row in rows_of(system, name, "", Findings())]
    return [name for name in names if name not in (*used, AFTER_PERIODS if system.periods else None)]


def rows_of(
    system: System, name: str, place: str, findings: Findings, inside: tuple[str, ...] = ()
) -> Iterator[ScenarioChange]:
    """A scenario's changes in order, with those that it builds on.

    `place` is where the name was typed, and `inside` the scenarios that led here.
    """
    names = scenario_names(system)
    if (name := resolve(name, names)) not in names:
        known = suggestion(name, names, len(names))
        findings.error(place, f"there is no scenario '{name}' in the sheet scenarios{known}")
    elif name in inside:
        findings.error(place, f"scenarios build on each other in a circle: {' -> '.join([*inside, name])}")
    else:
        for row in [row for row in system.scenarios if row.scenario == name]:
            if row.based_on:
                yield from rows_of(system, row.based_on, row.place("based_on"), findings, (*inside, name))
            if row.address:
                yield row
            elif row.value is not None or row.operation != "set" or row.year is not None:
                findings.error(row.place("address"), "is needed, to say what the row changes")


def spelt_out(system: System, name: str) -> list[str]:
    """A scenario's changes as the command line takes them, each with its year if it has one."""
    return [
        described(str(row.address), typed_value(row) or "") + ("" if row.year is None else f" in {row.year:g}")
        for row in rows_of(system, name, "", Findings())
    ]


def rows_of_period(system: System, period: Period) -> list[ScenarioChange]:
    return list(rows_of(system, period.scenario, "", Findings())) if period.scenario else []


def apply_scenario(system: System, name: str, place: str, findings: Findings, year: float | None = None) -> System:
    """Without a `year`, the changes that have one are left to the periods."""
    rows, name = list(rows_of(system, name, place, findings)), resolve(name, scenario_names(system))
    workbook = system
    for row in in_year(system, rows, year):
        changed = apply_row(system, row, findings)
        # The periods' scenarios come later, and may name a row that this one switches off.
        system = with_scenarios_following(system, changed, str(row.address), rows) if system.periods else changed
    if workbook.periods and not system.periods:
        system = with_last_changes(system, workbook, None, findings)
    if year is None:
        system = _with_repeats_noted(system, name, rows)
        system = _with_periods_following(system, name, [row for row in rows if row.year is not None])
    system = system.replace(source=replace(system.source, scenarios=(*system.source.scenarios, name)))
    return with_change_noted(system, scenario_note(name))


def apply_named_scenario(system: System, name: str, place: str, findings: Findings) -> System:
    """Apply a scenario that the user has asked for, and note which values are its own."""
    shared = {row.place("value") for period in system.periods for row in rows_of_period(system, period)}
    own = {row.place("value") for row in rows_of(system, name, place, Findings())} - shared
    system = apply_scenario(system, name, place, findings)
    return system.replace(source=replace(system.source, scenario_places={*system.source.scenario_places, *own}))


def apply_row(system: System, row: ScenarioChange, findings: Findings) -> System:
    address, value = str(row.address), typed_value(row)
    return apply_change(system, address, value, row.place("value"), findings, address_place=row.place("address"))


def with_choices_restored(before: System, after: System) -> System:
    """Undo what one change did to the inputs that make a reference what it is. Any other system stays as `after`."""
    if not before.context.is_reference:
        return after

    def restored(old: Any, new: Any) -> Any:
        kept = [
            name for name in attributes_with(type(old), *CHOICES) if old.place(name) in before.source.scenario_places
        ]
        places = {**new.places, **{name: old.place(name) for name in kept}}
        return replace(new, **{name: getattr(old, name) for name in kept}, places=places) if kept else new

    tables = ((one.attribute, getattr(before, one.attribute), getattr(after, one.attribute)) for one in TABLES)
    rows = {name: list(map(restored, old, new)) for name, old, new in tables if len(old) == len(new)}
    return after.replace(settings=restored(before.settings, after.settings), **rows)


def last_changes(system: System, year: float | None) -> list[ScenarioChange]:
    """Return the changes that every period applies after its own scenario."""
    if (name := resolve(AFTER_PERIODS, scenario_names(system))) not in scenario_names(system):
        return []
    return list(in_year(system, list(rows_of(system, name, "", Findings())), year))


def with_last_changes(system: System, workbook: System, year: float | None, findings: Findings) -> System:
    """Apply the scenario `after periods` and remove it. Its addresses name the rows as they are in `workbook`."""
    if not (rows := last_changes(system, year)):
        return system
    for row in rows:
        for address in addresses_after_changes(workbook, system, str(row.address).strip()):
            system = with_choices_restored(system, apply_row(system, replace(row, address=address), findings))
    return system.replace(scenarios=[row for row in system.scenarios if row.scenario != AFTER_PERIODS])


def _with_repeats_noted(system: System, name: str, rows: list[ScenarioChange]) -> System:
    own = [row for period in system.periods for row in rows_of_period(system, period)]
    message = f"is applied twice: by the scenario '{name}', and again by a row of the sheet periods"
    twice = [row for row in rows if row.year is None and is_relative(row) and row in own]
    return with_warnings(system, [Remark(row.place("value"), message) for row in twice]) if twice else system


def _with_periods_following(system: System, name: str, dated: list[ScenarioChange]) -> System:
    """Each period gets a scenario that adds the dated changes to its own."""
    periods, added = [], {}
    for period in system.periods if dated else ():
        own = rows_of_period(system, period)
        joined = f"{period.scenario or 'workbook'} + {name}"
        rows = [ScenarioChange(scenario=joined, based_on=period.scenario)] if period.scenario else []
        added[joined] = rows + list(_copied_into(joined, system, [row for row in dated if row not in own]))
        periods.append(replace(period, scenario=joined))
    scenarios = [*system.scenarios, *(row for rows in added.values() for row in rows)]
    return system.replace(periods=periods, scenarios=scenarios) if periods else system


def _copied_into(joined: str, system: System, dated: list[ScenarioChange]) -> Iterator[ScenarioChange]:
    """The changes of each further scenario get one of their own, or they would be interpolated with the others."""
    once = [row for position, row in enumerate(dated) if row not in dated[:position]]
    for number, (_, paths) in enumerate(groupby(paths_of(system, once), key=lambda path: path[0].scenario)):
        part = f"{joined} #{number + 1}" if number else joined
        if number:
            yield ScenarioChange(scenario=joined, based_on=part)
        yield from (replace(row, scenario=part, based_on=None) for path in paths for row in path)


def check_addresses(system: System, findings: Findings) -> None:
    """Whether every scenario can be applied. What it leads to is checked when it is used."""
    for name in scenario_names(system):
        years = {row.year for row in system.scenarios if row.scenario == name}
        for year in sorted(years, key=lambda year: year or 0):
            apply_scenario(system, name, "", findings, year)
