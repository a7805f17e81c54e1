"""The series that the `profiles` sheet takes from files of their own."""

import itertools
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flexmes.common.arrays import Bools, Floats
from flexmes.common.spelling import suggestion
from flexmes.errors import InputError, input_error
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats import books
from flexmes.inputs.formats.cells import NumberStyle, column_letters
from flexmes.inputs.timeseries.file_clock import clock_of
from flexmes.inputs.timeseries.file_table import NO_VALUE, FileTable
from flexmes.inputs.timeseries.stamps import Clock, StampError
from flexmes.inputs.workbook.schema import ProfileFile
from flexmes.inputs.workbook.series_sheets import plain_numbers, report_overlong, to_numbers
from flexmes.system.source import SeriesPlace


@dataclass(frozen=True, eq=False)
class TimedSeries:
    values: Floats
    place: SeriesPlace
    clock: Clock = Clock()
    in_file: bool = False
    became_power: bool = False
    """The file held energy per step."""


class SeriesFiles:
    """Opens each file once, however many profiles it holds."""

    def __init__(self, folder: Path, findings: Findings) -> None:
        self.folder, self.findings = folder, findings
        self.tables: dict[Path, list[FileTable]] = {}
        self._clocks: dict[tuple[FileTable, bytes], tuple[Clock, Bools]] = {}

    def path(self, wanted: ProfileFile) -> Path:
        # A workbook written on Windows must open elsewhere too.
        return self.folder / wanted.file.replace("\\", "/")

    def read(self, wanted: ProfileFile) -> TimedSeries | None:
        path = self.path(wanted)
        if path not in self.tables:
            try:
                self.tables[path] = _open(path, wanted.file)
            except InputError as error:
                self.findings.reject(wanted, "file", str(error))
                return None
        found = self._find_column(self.tables[path], wanted)
        return found and self._series(*found, wanted)

    def _find_column(self, tables: list[FileTable], wanted: ProfileFile) -> tuple[FileTable, int] | None:
        matches = everything = [(name, table, at) for table in tables for at, name in table.value_columns.items()]
        if wanted.column:
            goal = _comparable(wanted.column)
            matches = (
                [item for item in everything if item[0] == wanted.column]
                or [item for item in everything if _comparable(item[0]) == goal]
                or [item for item in everything if _comparable(item[0]).startswith(goal)]
            )
        if len(matches) == 1:
            return matches[0][1:]
        names = [name for name, _, _ in matches or everything]
        listed = ", ".join(f"'{name}'" for name in names[:12]) + (", ..." if len(names) > 12 else "")
        if not wanted.column:
            message = f"{wanted.file} has several columns; name one of {listed}"
        elif matches:
            message = f"'{wanted.column}' fits several columns of {wanted.file}: {listed}"
        else:
            message = (
                f"{wanted.file} has no column '{wanted.column}', only {listed}{suggestion(wanted.column, names, 0)}"
            )
        self.findings.reject(wanted, "column", message)
        return None

    def _series(self, table: FileTable, column: int, wanted: ProfileFile) -> TimedSeries | None:
        sheet, cells = table.sheet, table.columns[column]
        if wanted.decimal:
            sheet = replace(sheet, style=NumberStyle(wanted.decimal == "comma", grouped=True))
        report_overlong(sheet, table.rows, (table.header_rows or table.rows)[0], self.findings)
        numbers = plain_numbers(cells, sheet)
        blank = np.zeros(len(cells), bool) if numbers is not None else np.array([_is_hole(cell) for cell in cells])
        try:
            if (key := (table, blank.tobytes())) not in self._clocks:
                self._clocks[key] = clock_of(table, blank)
        except StampError as error:
            self.findings.error(sheet.place(table.rows[error.index], table.stamp_column or 0), str(error))
            return None
        clock, keep = self._clocks[key]
        place = SeriesPlace(wanted.place("file"), sheet.prefix + column_letters(column), np.array(table.rows)[keep] + 1)
        if numbers is None:
            numbers = to_numbers(list(itertools.compress(cells, keep)), sheet, place, self.findings, in_file=True)
        values = wanted.scale * numbers
        if table.comments.get("data_type") == "extensive" and clock.minutes:
            return TimedSeries(values * 60 / clock.minutes, place, clock, in_file=True, became_power=True)
        return TimedSeries(values, place, clock, in_file=True)


def _open(path: Path, shown_as: str) -> list[FileTable]:
    if path.suffix.lower() in books.SUFFIXES:
        sheets = [load() for load in books.open_book(path).values()]
    else:
        sheets = [books.open_text(path, shown_as)]
    tables = [table for table in map(FileTable, sheets) if table.rows and table.value_columns]
    if not tables:
        raise input_error(shown_as, "holds no rows of numbers; a currency sign or a unit in a cell makes it text")
    return tables


def _is_hole(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in NO_VALUE


def _comparable(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
