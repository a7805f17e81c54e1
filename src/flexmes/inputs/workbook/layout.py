"""A system as the rows of its sheets, ready to be written in any format."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.spelling import resolve
from flexmes.errors import input_error
from flexmes.inputs import schema
from flexmes.inputs.formats.cells import to_text
from flexmes.inputs.scenarios.moved_cells import with_moved_addresses
from flexmes.system.fields import Input, Kind, inputs_of, is_typed
from flexmes.system.periods import UNCHANGED, Period
from flexmes.system.settings import Settings
from flexmes.system.system import SERIES_TABLES, System
from flexmes.system.time_index import HOUR_COLUMNS

ALWAYS_SHOWN = {"scenarios": ("address", "operation", "value")}
"""The next row that someone types is likely to need them."""


@dataclass(frozen=True)
class Page:
    name: str
    rows: list[list[Any]]
    help: str
    header_rows: int = 1
    specs: Sequence[Input] = field(default=())
    """Of a table's columns, or of the master's rows."""


def pages_of(system: System, *, with_empty: bool, profile_files: Sequence[schema.ProfileFile] = ()) -> Iterator[Page]:
    """`with_empty` keeps the sheets and columns that the system leaves blank, for a person to fill."""
    system, addressed = with_moved_addresses(_without_blank_periods(system))
    yield _master(system, with_empty or schema.MASTER in addressed)
    for sheet in schema.TABLES:
        if (records := getattr(system, sheet.attribute)) or with_empty:
            yield _table(sheet, records, with_empty or sheet.name in addressed)
    if profile_files or with_empty:
        yield _table(schema.PROFILE_FILES, profile_files, with_empty)
    in_files = {profile.name for profile in profile_files}
    for layout in schema.SERIES:
        series = getattr(system, layout.attribute)
        series = {
            key: values for key, values in series.items() if layout.attribute != "profiles" or key not in in_files
        }
        if series or with_empty:
            yield _series(system, layout, series)
    if system.steps_in_use or with_empty:
        names = list(system.steps_in_use) or list(schema.TIME_COLUMNS)
        columns = (
            values if name in HOUR_COLUMNS else values.astype(int) for name, values in system.steps_in_use.items()
        )
        flags = zip(*(values.tolist() for values in columns), strict=True)
        rows = [["time", *names], *([label, *row] for label, row in zip(_labels(system), flags, strict=False))]
        yield Page(schema.TIME, rows, " ".join(f"{name}: {text}" for name, text in schema.TIME_COLUMNS.items()))


def _without_blank_periods(system: System) -> System:
    """Name the unchanged workbook in a row of periods that says nothing else, since a blank row is not read."""
    if Period() not in system.periods:
        return system
    names = {row.scenario for row in system.scenarios}
    word = next((word for word in UNCHANGED if resolve(word, names) not in names), None)
    if word is None:
        raise input_error("periods", f"a blank row cannot be written while a scenario is called '{UNCHANGED[0]}'")
    return system.replace(periods=[replace(row, scenario=word) if row == Period() else row for row in system.periods])


def _cell(value: Any, spec: Input) -> Any:
    if value is None:
        return ""
    if spec.kind is Kind.SWITCH:
        return int(value)
    if (
        spec.header == "value"
        and re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d{0,8}[1-9])?", value)
        and to_text(float(value)) == value
    ):
        return float(value)
    if isinstance(value, str):
        return value
    return "inf" if value == float("inf") else float(value)


def _master(system: System, with_empty: bool) -> Page:
    values = {name: getattr(system.settings, name) for name in inputs_of(Settings)}
    # The series may have no dates, and then the step must be said.
    values["time_period_duration"] = values["time_period_duration"] or system.source.step_minutes
    specs = {
        name: spec for name, spec in inputs_of(Settings).items() if with_empty or not spec.is_default(values[name])
    }
    rows = [[spec.header, _cell(values[name], spec) if is_typed(values[name]) else ""] for name, spec in specs.items()]
    return Page(schema.MASTER, [["parameter", "value"], *rows], str(Settings.__doc__), specs=list(specs.values()))


def _table(sheet: schema.TableSheet, records: Sequence[Any], with_empty: bool) -> Page:
    kept = ALWAYS_SHOWN.get(sheet.name, ())
    specs = {
        name: spec
        for name, spec in inputs_of(sheet.record).items()
        if with_empty or name in kept or any(getattr(record, name) != spec.default for record in records)
    }
    rows = [
        ["" if getattr(one, name) == spec.default else _cell(getattr(one, name), spec) for name, spec in specs.items()]
        for one in records
    ]
    return Page(
        sheet.name,
        [[spec.header for spec in specs.values()], *rows],
        str(sheet.record.__doc__),
        specs=list(specs.values()),
    )


def _series(system: System, layout: schema.SeriesSheet, series: dict[Any, Any]) -> Page:
    def labels(key: Any) -> tuple[str, ...]:
        parts = key if isinstance(key, tuple) else (key,)
        node = system.node_named.get(parts[0])
        return (node.grid if node else "", *parts) if "grid" in layout.keys else parts

    header = [["", name, *(labels(key)[index] for key in series)] for index, name in enumerate(layout.keys)]
    values = itertools.zip_longest(*(column.tolist() for column in series.values()), fillvalue="")
    steps = ([label, "", *row] for label, row in zip(_labels(system), values, strict=False))
    rows = [*header, ["time", "", *[""] * len(series)], *steps]
    return Page(layout.name, rows, layout.help, header_rows=len(header) + 1)


def _labels(system: System) -> Iterator[str]:
    dates, lengths = (
        system.source.dates,
        {len(values) for table in SERIES_TABLES for values in getattr(system, table).values()},
    )
    if dates is None or len(dates.starts) not in (lengths or {1}):
        return (f"t{step:04d}" for step in itertools.count())
    # Another period's series may be longer.
    further = np.arange(max(lengths, default=1) - len(dates.starts)) + 1
    step = np.timedelta64(round(60 * system.step_minutes), "s")
    stamps = pd.DatetimeIndex(np.append(dates.starts, dates.starts[-1] + further * step))
    seconds = ":%S" if stamps.second.any() else ""
    return iter(stamps.strftime(("%Y-%m-%d %H:%M" if dates.has_year else "%d.%m. %H:%M") + seconds))
