"""From the sheet `periods` to the system of each row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from flexmes.common.numbering import numbered
from flexmes.common.spelling import resolve
from flexmes.inputs.findings import Findings
from flexmes.inputs.references import series_in_use, with_resolved_periods, with_resolved_references
from flexmes.inputs.scenarios.changes import CHANGE_TO, changed_parameters
from flexmes.inputs.scenarios.interpolation import in_year, is_relative
from flexmes.inputs.scenarios.named import (
    apply_row,
    apply_scenario,
    last_changes,
    rows_of,
    rows_of_period,
    with_last_changes,
)
from flexmes.inputs.schema import records_of
from flexmes.system.pathway import PeriodRow, is_paid_for
from flexmes.system.periods import Period, Span, spans_of
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.system import SERIES_TABLES, System


def period_rows(system: System, findings: Findings | None = None) -> list[PeriodRow]:
    """In the order of time. `findings` are needed unless the system has been checked."""
    if not system.periods:
        return [PeriodRow.whole_run(system)]
    system = with_resolved_periods(system)
    base, rows = _with_lasting_names(system).replace(periods=()), []
    for span, periods in spans_of(system.periods, system.settings.discount_rate or 0.0).items():
        total = sum(period.probability or 1 for period in periods)
        for name, period in zip(_names(periods, span.year), periods, strict=True):
            typed = _system_of(base, period, span, findings or Findings())
            rows.append(PeriodRow(name, period, span, (period.probability or 1) / total, typed))
    return rows


def _names(periods: list[Period], year: int | None) -> list[str]:
    if year is not None and len(periods) == 1:
        return [str(year)]
    return numbered(f"{'' if year is None else year} {period.scenario or 'as typed'}".strip() for period in periods)


def _with_lasting_names(system: System) -> System:
    """A made-up name would change with the unit's type, or pass to the next of its number when one is switched off."""

    def named(records: Mapping[str, Any]) -> list[Any]:
        return [
            replace(one, name=name) if " #" in name or is_paid_for(system, one) else one
            for name, one in records.items()
        ]

    return system.replace(units=named(system.unit_named), links=named(system.link_named))


def _system_of(base: System, period: Period, span: Span, findings: Findings) -> System:
    system, year = base, span.year
    if period.scenario:
        system = apply_scenario(base, period.scenario, period.place("scenario"), findings, year)
    system = with_last_changes(system, base, year, findings)
    system = _with_one_length(with_resolved_references(system))
    own_dates = [system.source.own_dates[name] for name in own_files(base, period, year)]
    dates = next((dates for dates in own_dates if len(dates.starts) == system.steps), system.source.dates)
    return system.replace(context=replace(system.context, period=span), source=replace(system.source, dates=dates))


def changes_of(system: System, period: Period, year: int | None) -> Iterator[ScenarioChange]:
    yield from in_year(system, rows_of_period(system, period), year)
    yield from last_changes(system, year)


def own_files(system: System, period: Period, year: int | None) -> list[str]:
    """The dated profiles that the row's scenario brings in."""
    names = (resolve(row.value, system.source.own_dates) for row in changes_of(system, period, year) if row.value)
    return [name for name in names if name in system.source.own_dates]


def _with_one_length(system: System) -> System:
    """Series that the row does not use may be of another year, and must not stand in its way."""
    lengths = {(table, key): len(values) for table in SERIES_TABLES for key, values in getattr(system, table).items()}
    if len(set(lengths.values())) < 2:
        return system
    named = series_in_use(system)
    by_name = ("profiles", "capacity_factors", "inflows")
    idle = {(table, key) for table, key in lengths if table in by_name and key not in named}
    idle |= {("demand_shapes", node.name) for node in system.nodes if node.demand_profile}
    used = [length for series, length in lengths.items() if series not in idle] or [system.steps]
    tables = {
        table: {key: values for key, values in getattr(system, table).items() if len(values) in used}
        for table in SERIES_TABLES
    }
    if system.settings.align_series == "position":
        tables = {table: {key: values[: min(used)] for key, values in own.items()} for table, own in tables.items()}
    return system.replace(**tables)


def overwritten_cells(system: System, rows: Sequence[PeriodRow]) -> dict[str, list[str]]:
    """For each filled or changed cell, the rows whose scenario sets it anew without regard to what it held."""
    overwritten: dict[str, list[str]] = {}
    for row in rows:
        for place in _replaced_by(system, changes_of(system, row.record, row.span.year)):
            overwritten.setdefault(place, []).append(row.name)
    return overwritten


def changes_undone_by(system: System, scenario: str) -> list[str]:
    """Return the places of the user's earlier changes that the scenario replaces."""
    changes = [*in_year(system, list(rows_of(system, scenario, "", Findings())), None), *last_changes(system, None)]
    has_changes = system.source.changes or changed_parameters(system)
    return [place for place in _replaced_by(system, changes) if place.startswith(CHANGE_TO)] if has_changes else []


def is_change(system: System, place: str) -> bool:
    """Whether the value at this place came from a scenario or the command line, not from its own cell."""
    return place.startswith(CHANGE_TO) or any(place == row.place("value") for row in system.scenarios)


def _replaced_by(system: System, changes: Iterable[ScenarioChange]) -> Iterator[str]:
    changed = system
    for change in changes:
        changed = changed if is_relative(change) else apply_row(changed, change, Findings())
    later = {(type(record), record.place()): record for record in records_of(changed)}
    for record in records_of(system):
        other = later.get((type(record), record.place()), record)
        for attribute, place in record.places.items():
            is_replaced = attribute and other.place(attribute) != place
            # A multiple of a blank cell leaves it blank.
            if is_replaced and (record.is_filled(attribute) or is_change(system, place)):
                yield place
    for series, place in system.source.changed_series.items():
        if changed.source.changed_series[series] != place:
            yield place
