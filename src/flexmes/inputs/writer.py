"""Writing a system as a workbook, with help and drop-downs, or as a folder of CSV files."""

import csv
import datetime
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flexmes.common.files import LONGEST_TEXT, escape_text, replacing, spreadsheet
from flexmes.common.spelling import normal
from flexmes.errors import OutputError, input_error
from flexmes.inputs import schema
from flexmes.inputs.checks import require_system
from flexmes.inputs.checks.series import unit_series_key_problem
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.books import sheet_files
from flexmes.inputs.workbook.input_sheets import fill_workbook
from flexmes.inputs.workbook.layout import pages_of
from flexmes.system.fields import inputs_of
from flexmes.system.system import SERIES_TABLES, System

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384


def write(system: System, path: str | os.PathLike[str], *, about: Sequence[str] = (), compact: bool = False) -> Path:
    """Write an .xlsx workbook or, for a path without that suffix, a folder of CSV files.

    `about` goes on the first sheet. Series from profile files are written into the workbook, so it stands alone. The
    files that the system was read from are never overwritten. A `compact` workbook has only the sheets, columns and
    parameters in use, and lists the others on its first sheet.
    """
    require_system(system)
    _require_writable(system)
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(system, path, about, compact=compact)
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

    def stale(present: Path) -> list[str]:
        return [file.name for file in sheet_files(present) if normal(file.stem) in known]

    with replacing(path, stale=stale, inputs=system.source.files) as folder:
        for page in pages_of(system, with_empty=False):
            with (folder / f"{page.name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([_field(cell) for cell in row] for row in page.rows)


def _field(cell: Any) -> Any:
    return escape_text(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def write_workbook(
    system: System,
    path: Path,
    about: Sequence[str],
    profile_files: Sequence[schema.ProfileFile] = (),
    *,
    compact: bool = False,
) -> None:
    pages = list(pages_of(system, with_empty=not compact, profile_files=profile_files))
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
        fill_workbook(book, pages, about, compact)
