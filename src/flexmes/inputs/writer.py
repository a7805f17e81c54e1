"""Writing a system as a workbook, with help and drop-downs, or as a folder of CSV files."""

import csv
import datetime
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flexmes.common.files import LONGEST_TEXT, escape_text, replacing, spreadsheet
from flexmes.common.spelling import normal
from flexmes.errors import OutputError, input_error
from flexmes.inputs.checks import require_system
from flexmes.inputs.checks.series import unit_series_key_problem
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.books import sheet_files
from flexmes.inputs.formats.cells import column_letters
from flexmes.inputs.workbook import schema
from flexmes.inputs.workbook.layout import Page, pages_of
from flexmes.system.fields import Input, Kind, inputs_of
from flexmes.system.system import SERIES_TABLES, System

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384
ROWS_WITH_DROP_DOWNS = 2000
SOURCES = {"cf profile": "=ts_cf!$C$1:$ZZ$1", "inflow": "=ts_inflow!$C$1:$ZZ$1"}


def write(system: System, path: str | os.PathLike[str], *, about: Sequence[str] = ()) -> Path:
    """Write an .xlsx workbook or, for a path without that suffix, a folder of CSV files.

    `about` goes on the first sheet. Series from profile files are written into the workbook, so it stands alone. The
    files that the system was read from are never overwritten.
    """
    require_system(system)
    _require_writable(system)
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(system, path, about)
    elif path.suffix.lower() in (".xlsm", ".xls", ".ods", ".csv"):
        raise input_error(str(path), "flexmes writes .xlsx, or a folder of CSV files for a name without a suffix")
    else:
        _write_folder(system, path)
    return path


def _require_writable(system: System) -> None:
    """An unfinished system may be written, but nothing that could not be read back."""
    findings = Findings()
    for key in system.unit_series:
        if problem := unit_series_key_problem(key):
            findings.error(system.source.place("unit_series", key), problem)
    for table in SERIES_TABLES:
        for key, values in getattr(system, table).items():
            for step in np.flatnonzero(~np.isfinite(values))[:1]:
                findings.error(system.source.place(table, key, int(step)), f"a series cannot hold {values[step]}")
    for record in schema.records_of(system):
        for attribute, spec in inputs_of(type(record)).items():
            value = getattr(record, attribute)
            if isinstance(value, float) and not np.isfinite(value) and not spec.range.holds(value):
                findings.reject(record, attribute, f"'{spec.header}' cannot be {value}")
    findings.raise_errors()


def _write_folder(system: System, path: Path) -> None:
    known = set(map(normal, schema.SHEET_NAMES))
    stale = [file.name for file in sheet_files(path) if normal(file.stem) in known] if path.is_dir() else []
    with replacing(path, stale=stale, inputs=system.source.files) as folder:
        for page in pages_of(system, with_empty=False):
            with (folder / f"{page.name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([_field(cell) for cell in row] for row in page.rows)


def _field(cell: Any) -> Any:
    return escape_text(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def write_workbook(
    system: System, path: Path, about: Sequence[str], profile_files: Sequence[schema.ProfileFile] = ()
) -> None:
    pages = list(pages_of(system, with_empty=True, profile_files=profile_files))
    if any(len(page.rows) > EXCEL_ROWS or len(page.rows[0]) > EXCEL_COLUMNS for page in pages):
        raise OutputError(
            f"Cannot write {path}: a sheet is larger than Excel allows; write a folder of CSV files instead."
        )
    if any(isinstance(cell, str) and len(cell) > LONGEST_TEXT for page in pages for row in page.rows for cell in row):
        raise OutputError(
            f"Cannot write {path}: a name is longer than Excel allows; write a folder of CSV files instead."
        )
    with replacing(path.parent, inputs=system.source.files) as folder, spreadsheet(folder / path.name) as book:
        # A fixed date makes the same system give the same bytes.
        book.set_properties({"created": datetime.datetime(2026, 1, 1)})
        writer = _Writer(book)
        writer.info(about, pages)
        for page in pages:
            writer.page(page)


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.header = book.add_format(
            {"bold": True, "bg_color": "#DCE6F1", "text_wrap": True, "valign": "top", "bottom": 1}
        )
        self.note = book.add_format({"font_color": "#595959", "text_wrap": True, "valign": "top"})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        # So that Excel does not turn a name like 01 into a number.
        self.text = book.add_format({"num_format": "@"})

    def info(self, about: Sequence[str], pages: Sequence[Page]) -> None:
        sheet = self.book.add_worksheet("info")
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, 110, self.wrapped)
        usage = (
            "Point at a header for its meaning and unit. Any sheet but gridNode may stay empty, and so may most cells."
        )
        for row, line in enumerate([*about, usage]):
            sheet.write(row, 1, line)
        sheet.write_row(len(about) + 2, 0, ["sheet", "what it holds"], self.header)
        for row, page in enumerate(pages, start=len(about) + 3):
            sheet.write_url(row, 0, f"internal:'{page.name}'!A1", string=page.name)
            sheet.write(row, 1, page.help)

    def page(self, page: Page) -> None:
        sheet = self.book.add_worksheet(page.name)
        for row, cells in enumerate(page.rows):
            sheet.write_row(row, 0, cells, self.header if row < page.header_rows else None)
        if page.name == schema.MASTER:
            self._parameters(sheet, page)
        elif page.specs:
            self._columns(sheet, page)
        else:
            sheet.set_column(0, len(page.rows[0]) + 10, 15)
            for row in range(max(1, page.header_rows - 1)):
                for column in range(page.name != schema.TIME, len(page.rows[0])):
                    _comment(sheet, row, column, page.help)
        sheet.freeze_panes(page.header_rows, 2 if page.name in ("units", "gridNode") else 1)

    def _parameters(self, sheet: Any, page: Page) -> None:
        sheet.write_row(0, 2, ["unit", "help"], self.header)
        for column, width in enumerate((26, 12, 16, 100)):
            sheet.set_column(column, column, width)
        for column, text in enumerate(
            ("The parameter's name.", "Blank: its default.", "For reading only.", "For reading only.")
        ):
            _comment(sheet, 0, column, text)
        for row, spec in enumerate(page.specs, start=1):
            sheet.write_row(row, 2, [spec.unit, spec.help], self.note)
            _offer_choices(sheet, (row, 1, row, 1), spec)

    def _columns(self, sheet: Any, page: Page) -> None:
        sheet.set_row(0, 48)
        for column, spec in enumerate(page.specs):
            width = max([11, *(len(row[column]) + 2 for row in page.rows[1:] if isinstance(row[column], str))])
            sheet.set_column(column, column, min(width, 40), self.text if spec.kind is Kind.TEXT else None)
            _comment(sheet, 0, column, describe(spec))
            _offer_choices(sheet, (1, column, ROWS_WITH_DROP_DOWNS, column), spec)
            for row, cells in enumerate(page.rows if spec.header == "color in results" else []):
                if re.fullmatch(r"#[0-9A-Fa-f]{6}", cells[column]):
                    sheet.write_string(row, column, cells[column], self.book.add_format({"bg_color": cells[column]}))


def describe(spec: Input) -> str:
    facts = [spec.help, spec.unit and f"Unit: {spec.unit}.", str(spec.range) and f"Range: {spec.range}."]
    if spec.kind is Kind.VARYING:
        facts.append("A number or a profile's name.")
    if spec.required:
        facts.append("Required.")
    return "\n".join(filter(None, facts))


def _comment(sheet: Any, row: int, column: int, text: str) -> None:
    sheet.write_comment(row, column, text, {"width": 320, "height": 130, "author": "flexmes"})


def _offer_choices(sheet: Any, cells: tuple[int, int, int, int], spec: Input) -> None:
    source: Any = [0, 1] if spec.kind is Kind.SWITCH else list(spec.choices) or SOURCES.get(spec.header)
    if spec.refers_to:
        table = next(one for one in schema.TABLES if one.attribute == spec.refers_to)
        letters = column_letters(list(inputs_of(table.record)).index("name"))
        source = f"={table.name}!${letters}$2:${letters}${ROWS_WITH_DROP_DOWNS}"
    if source:
        # A name may be typed before its row exists, so a list of names only suggests.
        sheet.data_validation(*cells, {"validate": "list", "source": source, "show_error": isinstance(source, list)})
