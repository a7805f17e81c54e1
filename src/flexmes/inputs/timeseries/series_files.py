"""The series that the `profiles` sheet takes from files of their own."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from flexmes.common.spelling import suggestion
from flexmes.errors import InputError, input_error
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats import books
from flexmes.inputs.formats.cells import Sheet
from flexmes.inputs.schema import ProfileFile, records_of
from flexmes.inputs.timeseries.clock import zone_named
from flexmes.inputs.timeseries.file_series import FileSeries
from flexmes.inputs.timeseries.file_table import FileTable
from flexmes.inputs.timeseries.series_rows import turned
from flexmes.inputs.timeseries.timed_series import TimedSeries
from flexmes.system.fields import Kind, inputs_of
from flexmes.system.system import System

MOST_LISTED = 12
_ENERGY = re.compile(r"(?<![\w/])(?<!per )(?<!/ )[kMG]?Wh\b(?!\s?/)")

Column = tuple[FileSeries, int | None]


class SeriesFiles:
    """Opens each file once, however many profiles it holds."""

    def __init__(self, folder: Path, findings: Findings) -> None:
        self.folder, self.findings = folder, findings
        self.tables: dict[Path, list[FileSeries]] = {}
        self.readings: list[str] = []
        """How each series was understood."""
        self._energies: dict[str, tuple[ProfileFile, str, float]] = {}
        self._turned_tables: dict[Path, list[FileSeries]] = {}
        self._expected_names: dict[Path, list[str]] = {}

    def expect(self, profiles: Sequence[ProfileFile]) -> None:
        """Note the columns that will be asked for, because their names show a file's encoding."""
        for wanted in profiles:
            self._expected_names.setdefault(self.path(wanted), []).append(wanted.column or "")

    def path(self, wanted: ProfileFile) -> Path:
        # A workbook written on Windows must open elsewhere too.
        return self.folder / wanted.file.replace("\\", "/")

    def read(self, wanted: ProfileFile) -> TimedSeries | None:
        path = self.path(wanted)
        if not self._has_sound_options(wanted):
            return None
        if path not in self.tables:
            try:
                self._open(path, wanted.file)
            except InputError as error:
                self.findings.reject(wanted, "file", str(error))
                return None
        found = self._find_column(self._sources(path, wanted), wanted)
        if found is None or (answer := found[0].read(found[1], wanted)) is None:
            return None
        (source, column), (series, reading) = found, answer
        self.readings.append(reading)
        if source.table.sheet.hidden:
            self.findings.warn(
                wanted.place("file"), f"the series comes from the hidden sheet {source.table.sheet.name}"
            )
        energy = _ENERGY.search(source.table.name(column)) if column is not None else None
        if energy and wanted.scale is None and not series.became_power and series.clock.minutes not in (None, 60):
            self._energies[wanted.name] = (wanted, energy[0], series.clock.minutes or 60)
        return series

    def warn_of_energy_used_as_power(self, system: System) -> None:
        for record in records_of(system) if self._energies else ():
            for attribute, spec in inputs_of(type(record)).items():
                name = getattr(record, attribute)
                if spec.kind is Kind.VARYING and spec.unit == "MW" and isinstance(name, str) and name in self._energies:
                    wanted, unit, minutes = self._energies[name]
                    scale = 60 / minutes * {"Wh": 1e-6, "kWh": 1e-3, "MWh": 1, "GWh": 1e3}[unit]
                    message = (
                        f"{wanted.file} holds {unit} per {minutes:g} minutes, but {record.place(attribute)} takes "
                        f"them as MW; write {scale:g} under 'scale' to convert them, or 1 if they are MW"
                    )
                    self.findings.warn(wanted.place("scale"), message)

    def _has_sound_options(self, wanted: ProfileFile) -> bool:
        if wanted.step is not None and not 0 < wanted.step < 1e6:
            self.findings.reject(wanted, "step", f"must be above 0, but is {wanted.step:g}")
            return False
        try:
            return bool(zone_named(wanted.time_zone or "UTC"))
        except KeyError:
            message = f"'{wanted.time_zone}' is no time zone; write UTC, UTC+1, Europe/Vienna or the like"
            self.findings.reject(wanted, "time_zone", message)
            return False

    def _open(self, path: Path, shown_as: str) -> None:
        sheets = books.open_series_file(path, shown_as, self._expected_names.get(path, ()))
        upright = self._with_numbers(sheets)
        across = self._with_numbers([other for sheet in sheets if (other := turned(sheet))])
        if not upright and not across:
            raise input_error(shown_as, "holds no rows of numbers; a currency sign or a unit in a cell makes it text")
        self.tables[path], self._turned_tables[path] = upright, across

    def _with_numbers(self, sheets: list[Sheet]) -> list[FileSeries]:
        sources = [FileSeries(table, self.findings) for table in map(FileTable, sheets) if table.rows]
        return [source for source in sources if source.time.value_columns]

    def _sources(self, path: Path, wanted: ProfileFile) -> list[FileSeries]:
        """Return the tables with a series in each row, unless only those with one in each column have the series."""
        upright, across = self.tables[path], self._turned_tables[path]
        if not across:
            return upright
        if not wanted.column:
            return upright if any(source.day_rows for source in upright) else across
        if _named(_value_columns(across), wanted.column):
            return across
        # A wide table has a column PV or DE by its letters, which is not what such a name means.
        headed = [(source, column) for source, column in _value_columns(upright) if source.table.name(column)]
        return upright if _named(headed, wanted.column) else across

    def _find_column(self, sources: list[FileSeries], wanted: ProfileFile) -> Column | None:
        everything = _value_columns(sources)
        matches: list[Column] = [*everything]
        if wanted.column:
            numbers = [(source, column) for source in sources for column in source.table.number_columns]
            matches = [*(_named(everything, wanted.column) or _named(numbers, wanted.column))]
        elif by_day := [(source, None) for source in sources if source.day_rows]:
            matches = [*by_day]
        matches = [match for match in matches if not match[0].table.sheet.hidden] or matches
        if len(matches) == 1:
            return matches[0]
        shown = [match for match in matches if match[1] is not None] or everything
        names = [source.table.label(column or 0) for source, column in shown]
        listed = ", ".join(f"'{name}'" for name in names[:MOST_LISTED]) + (", ..." if len(names) > MOST_LISTED else "")
        kind = "row" if sources[0].table.sheet.turned_rows else "column"
        if not wanted.column and kind == "row":
            message = f"{wanted.file} has one series in each row; name one of {listed}"
        elif not wanted.column:
            message = f"{wanted.file} has several columns; name one of {listed}"
        elif matches:
            message = f"'{wanted.column}' fits several {kind}s of {wanted.file}: {listed}"
        else:
            hint = suggestion(wanted.column, names, 0)
            message = f"{wanted.file} has no {kind} '{wanted.column}', only {listed}{hint}"
        self.findings.reject(wanted, "column", message)
        return None


def _value_columns(sources: list[FileSeries]) -> list[tuple[FileSeries, int]]:
    return [(source, column) for source in sources for column in source.time.value_columns]


def _named(columns: list[tuple[FileSeries, int]], wanted: str) -> list[tuple[FileSeries, int]]:
    """Those that fit best: by their whole name before a part of it, and exactly before by its beginning."""
    goal = _comparable(wanted)
    tests: list[Callable[[str, list[str]], bool]] = [
        lambda whole, _: whole == wanted,
        lambda whole, _: _comparable(whole) == goal,
        lambda _, parts: wanted in parts,
        lambda _, parts: goal in map(_comparable, parts),
        lambda whole, _: _comparable(whole).startswith(goal),
        lambda _, parts: any(_comparable("".join(parts[first:])).startswith(goal) for first in range(len(parts))),
    ]
    for test in tests:
        if found := [(one, at) for one, at in columns if test(one.table.label(at), one.table.name_parts[at])]:
            return found
    return []


def _comparable(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
