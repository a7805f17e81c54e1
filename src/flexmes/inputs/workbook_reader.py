"""The reader of flexmes's own format: a workbook, or a folder with a CSV file for each sheet."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flexmes.common.spelling import normal, resolve
from flexmes.errors import InputError, Remark
from flexmes.inputs import schema
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.books import SUFFIXES, Book, open_book, sheet_files
from flexmes.inputs.formats.cells import Sheet, is_blank
from flexmes.inputs.references import series_in_use
from flexmes.inputs.scenarios.user_changes import Changes
from flexmes.inputs.timeseries.as_read import AsRead, SeriesByKey, with_aligned_series
from flexmes.inputs.timeseries.dates import sheet_clock
from flexmes.inputs.timeseries.series_files import SeriesFiles
from flexmes.inputs.timeseries.series_rows import has_steps_across
from flexmes.inputs.timeseries.timed_series import TimedSeries
from flexmes.inputs.workbook.headers import match_names
from flexmes.inputs.workbook.series_sheets import TypedSeries, read_series, read_steps_in_use
from flexmes.inputs.workbook.tables import read_master, read_table
from flexmes.system.plants import SERIES_SWITCHES
from flexmes.system.source import Source
from flexmes.system.system import System
from flexmes.system.time_index import DURATION


def is_workbook(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in SUFFIXES


def read_workbook(path: Path, changes: Changes, findings: Findings) -> System:
    """Return the workbook's system with the changes applied."""
    files = SeriesFiles(path if path.is_dir() else path.parent, findings)
    sheets, wanted = _load_sheets(open_book(path), path, files, findings)
    tables: dict[str, Any] = {
        layout.attribute: read_table(sheets[layout.name], layout.record, findings)
        for layout in schema.TABLES
        if layout.name in sheets
    }
    typed = System(**tables)
    if schema.MASTER in sheets:
        typed = typed.replace(settings=read_master(sheets[schema.MASTER], findings))
    # Some settings say how to read the series, so the changes to them are needed already.
    system = _with_series(typed.replace(settings=changes.settings_of(typed)), sheets, wanted, files, findings)
    system = changes.applied_to(system.replace(settings=typed.settings), findings)
    files.warn_of_energy_used_as_power(system)
    inputs = (*(sheet_files(path) if path.is_dir() else [path]), *files.tables)
    return system.replace(source=replace(system.source, files=tuple(file.resolve() for file in inputs)))


def _load_sheets(
    book: Book, path: Path, files: SeriesFiles, findings: Findings
) -> tuple[dict[str, Sheet], list[schema.ProfileFile]]:
    """The known sheets that are not empty, and the rows of `profiles`."""
    listing = next((name for name in book if normal(name) == schema.PROFILE_FILES.name), None)
    sheet = book[listing]() if listing else None
    wanted = read_table(sheet, schema.ProfileFile, findings) if sheet and sheet.rows else []
    # In a folder, the profiles' own files lie among the sheets.
    series_files = {files.path(one).stem for one in wanted if files.path(one).parent == path}
    typed = [(name, f"{path.name}, {name}", name) for name in book if name not in series_files]
    known = {name: name for name in (*schema.SHEET_NAMES, *schema.IGNORED_SHEETS)}
    found = match_names(typed, known, "sheet", findings)
    skipped = (*schema.IGNORED_SHEETS, schema.PROFILE_FILES.name)
    sheets = {meaning: book[name]() for meaning, name in found.items() if meaning not in skipped}
    for name, one in list(sheets.items()):
        if one.encoding_doubt:
            findings.warn(one.whole, one.encoding_doubt)
        if all(is_blank(cell) for row in one.rows for cell in row):
            del sheets[name]
            if path.is_dir():
                findings.warn(one.whole, "this file is empty, without even a header; was it saved whole?")
        elif one.hidden and len(one.rows) > 1:
            findings.warn(one.whole, "this sheet is hidden, but it counts like any other; show it, or delete it")
    if "gridNode" not in sheets:
        missing = Remark(f"{path.name}, gridNode", "this sheet is missing or empty; it must list the nodes")
        raise InputError([*findings.errors, missing])
    return sheets, wanted


def _with_series(
    system: System, sheets: dict[str, Sheet], wanted: list[schema.ProfileFile], files: SeriesFiles, findings: Findings
) -> System:
    series: SeriesByKey = {}

    def keep(table: str, key: Any, one: TimedSeries) -> None:
        if (table, key) in series:
            findings.error(one.place.header, f"this series is already given at {series[table, key].place.header}")
        series.setdefault((table, key), one)

    labels = []
    for layout in schema.SERIES:
        if layout.name not in sheets:
            continue
        sheet, earlier_errors = sheets[layout.name], findings.errors
        columns, step_labels = read_series(sheet, layout, findings)
        if has_steps_across(sheet, layout, reads_as_columns=step_labels is not None):
            message = "has one series in each row, with the steps across; transpose it, so that each is a column"
            raise InputError([*earlier_errors, Remark(sheet.whole, message)])
        labels.append(step_labels)
        for typed in columns:
            keep(layout.attribute, _key(system, layout, typed, findings), TimedSeries(typed.values, typed.place))
    if schema.TIME in sheets:
        for name, (values, place) in read_steps_in_use(sheets[schema.TIME], findings).items():
            keep("steps_in_use", name, TimedSeries(values, place))
    unread = []
    files.expect(wanted)
    for profile in wanted:
        if found := files.read(profile):
            keep("profiles", profile.name, found)
        else:
            unread.append(profile.name)

    _complete_unit_series(system, series, findings)
    # Stamps of steps with their own durations are uneven on purpose.
    of_stamps = Findings() if ("steps_in_use", DURATION) in series else findings
    clocks = [clock for column in labels if column and (clock := sheet_clock(*column, of_stamps))]
    as_read = AsRead(series, _profiles_of_periods(system, series), clocks, system.settings)
    system = with_aligned_series(system.replace(source=Source(readings=tuple(files.readings))), as_read, findings)
    # A profile that could not be read has its error; the cells that name it need none.
    return system.replace(profiles={**{name: np.ones(system.steps) for name in unread}, **system.profiles})


def _profiles_of_periods(system: System, series: SeriesByKey) -> list[tuple[str, str]]:
    """The profiles that no cell but a scenario names, in a workbook with periods."""
    names = [name for table, name in series if table == "profiles" and system.periods]
    in_scenarios = {resolve(row.value, names) for row in system.scenarios if row.value}
    in_cells = {resolve(name, names) for name in series_in_use(system)}
    return [("profiles", name) for name in names if name in in_scenarios - in_cells]


def _complete_unit_series(system: System, series: SeriesByKey, findings: Findings) -> None:
    """FlexTool 2 reads the rest of a short `ts_unit` series as 0, and its own template relies on that.

    Zeros are harmless in a minimum. Any other short series stays an error, unless no unit uses it.
    """
    full = max((len(one.values) for one in series.values() if not one.in_file), default=0)
    for (table, key), one in list(series.items()):
        if table != "unit_series" or len(one.values) == full or key[2] not in SERIES_SWITCHES:
            continue
        used = any(
            getattr(unit, SERIES_SWITCHES[key[2]]) and (unit.output_node, unit.unit_type) == key[:2]
            for unit in system.units
        )
        ends = f"the series ends after {len(one.values):,} of {full:,} steps"
        if key[2] in ("min_generation", "min_online"):
            rows = [*one.place.rows, *range(one.place.rows[-1] + 1, one.place.rows[-1] + 1 + full - len(one.values))]
            series[table, key] = TimedSeries(
                np.pad(one.values, (0, full - len(one.values))), replace(one.place, rows=rows)
            )
            if used:
                findings.warn(one.place.header, f"{ends}; after that there is no minimum, as in FlexTool 2")
        elif not used:
            del series[table, key]
            findings.warn(one.place.header, f"{ends} and no unit uses it, so it is ignored")


def _key(system: System, layout: schema.SeriesSheet, typed: TypedSeries, findings: Findings) -> Any:
    labels = typed.labels
    if "nodeGroup" in labels:
        return resolve(labels["nodeGroup"], [group.name for group in system.node_groups])
    if "node" not in labels:
        return labels[layout.keys[-1]]
    node = resolve(labels["node"], system.node_named)
    if "grid" in labels and node in system.node_named:
        grid = system.node_named[node].grid
        if resolve(labels["grid"], [grid]) != grid:
            findings.error(
                typed.label_places["grid"], f"the node '{node}' is in the grid '{grid}', not '{labels['grid']}'"
            )
    if "unit" not in labels:
        return node
    parameter = labels["unit_ts_param"]
    parameter = next((name for name in SERIES_SWITCHES if normal(name) == normal(parameter)), parameter)
    return node, resolve(labels["unit"], system.type_named), parameter
