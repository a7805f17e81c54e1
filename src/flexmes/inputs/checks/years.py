"""Years outside the sheet `periods`: those of changes and of retirements, and whether they act as they seem to."""

from itertools import pairwise

from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.interpolation import changed_cells, is_relative, paths_of
from flexmes.inputs.scenarios.named import rows_of_period
from flexmes.system.fields import Record
from flexmes.system.periods import LONGEST_SPAN
from flexmes.system.scenarios import AFTER_PERIODS, ScenarioChange
from flexmes.system.source import short
from flexmes.system.system import System


def check_dated_changes(system: System, findings: Findings) -> None:
    dated = [row for row in system.scenarios if row.year is not None]
    for path in paths_of(system, dated):
        for earlier, later in pairwise(path):
            if earlier.year == later.year:
                findings.reject(
                    later, "year", f"this change has a value for {later.year:g} at {earlier.place('value')}"
                )
    for row in (row for row in dated if row.based_on and row.address):
        message = f"dates this row's own change alone; the scenario '{row.based_on}' acts in every year"
        findings.warn(row.place("year"), message)
    if dated and system.context.period is None and all(period.year is None for period in system.periods):
        findings.warn(dated[0].place("year"), "the sheet periods gives no years, so no change with a year is applied")
    last = [row for row in system.scenarios if row.scenario == AFTER_PERIODS]
    if last and not system.periods and AFTER_PERIODS not in system.source.scenarios:
        findings.warn(last[0].place("scenario"), f"the sheet periods is empty, so '{AFTER_PERIODS}' is not applied")


def check_years(system: System, findings: Findings) -> None:
    """Of a system whose sheet periods is sound."""
    if not (years := sorted(period.year for period in system.periods if period.year is not None)):
        return
    dated: list[tuple[Record, str]] = [(row, "year") for row in system.scenarios]
    dated += [(record, "retire_year") for record in (*system.units, *system.links)]
    for record, attribute in dated:
        year = getattr(record, attribute)
        if year is not None and year < years[0] - LONGEST_SPAN:
            findings.reject(
                record, attribute, f"needs a calendar year, but is {year:g}; the periods begin in {years[0]:g}"
            )
        elif year is not None and attribute == "retire_year" and year <= years[0]:
            findings.warn(record.place(attribute), f"the periods begin in {years[0]:g}, so none has this capacity")
    for path in paths_of(system, [row for row in system.scenarios if row.year is not None]):
        if (path[0].year or 0) > years[-1]:
            findings.warn(path[0].place("year"), f"the last period begins in {years[-1]:g}, so this is never applied")
    _warn_of_undone_trends(system, findings)


def _warn_of_undone_trends(system: System, findings: Findings) -> None:
    changes = [(period, rows_of_period(system, period)) for period in system.periods]
    trends = [(row.year or 0, period) for period, rows in changes for row in rows if row.year is not None]
    for period, rows in changes:
        other = next((one for year, one in trends if max(year, one.year or 0) <= (period.year or 0)), None)
        if other and all(row.year is None for row in rows):
            message = f"has none of the changes with a year that {short(other.place('scenario'))} has"
            findings.warn(period.place("scenario"), f"{message}; a scenario can be 'based on' that one")
        for earlier, later in _overrides(system, paths_of(system, rows)):
            undone = ", ".join(short(row.place("value")) for row in earlier)
            findings.warn(later.place("value"), f"replaces the values by year at {undone}")


def _overrides(system: System, paths: list[list[ScenarioChange]]) -> list[tuple[list[ScenarioChange], ScenarioChange]]:
    """A value that is set after a path, in the same scenario or without reaching as far as the path does."""
    found = []
    for position, earlier in enumerate(paths):
        for *_, later in paths[position + 1 :] if earlier[0].year is not None else ():
            ends_sooner = later.year is not None and later.year < (earlier[-1].year or 0)
            same_scenario = later.year is None and later.scenario == earlier[0].scenario
            if (
                changed_cells(system, later).cover(changed_cells(system, earlier[0]))
                and not is_relative(later)
                and (ends_sooner or same_scenario)
            ):
                found.append((earlier, later))
    return found
