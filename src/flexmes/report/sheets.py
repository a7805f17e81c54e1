"""A summary and tables as a formatted workbook."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.files import spreadsheet
from flexmes.report import sheet_charts
from flexmes.report.number_sheet import NumberSheet
from flexmes.report.sheet_charts import Chart

MOST_TABLE_ROWS = 20_000
EXCEL_EPOCH = pd.Timestamp(1899, 12, 30)
WIDTHS = (30, 17, 52, 2)
"""Of a label, its value, its unit, and the gap before the charts."""
ABOUT = "The checks, notes, settings and versions of this run."
STYLES = {
    "title": {"bold": True, "font_size": 12},
    "alarm": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#B00020", "text_wrap": True, "valign": "top"},
    "time": {"num_format": "yyyy-mm-dd hh:mm"},
    "note": {"italic": True, "font_color": "#595959"},
    "text": {"text_wrap": True, "valign": "top", "align": "left", "indent": 1},
    "amount": {"num_format": "#,##0", "valign": "top"},
    "small amount": {"num_format": "0.00", "valign": "top"},
    "tiny amount": {"valign": "top"},
    "header": {"bold": True, "bg_color": "#DCE6F1", "text_wrap": True, "valign": "top", "bottom": 1},
}

Lines = Sequence[Sequence[Any]]
"""Labelled lines, in which a line of one cell is a title."""


class Alarm(str):
    """A line of its own, in the colour of warning."""


def write_sheets(
    path: Path,
    summary: Lines,
    sheets: Mapping[str, tuple[str, pd.DataFrame]],
    charts: Sequence[Chart] = (),
    about: Lines = (),
) -> None:
    """The summary with its charts, a list of contents, the lines about the run, and a sheet for each noted table."""
    with spreadsheet(path) as book:
        styles = {name: book.add_format(style) for name, style in STYLES.items()}
        numbers = [book.add_format({"num_format": code}) for code in ("#,##0", "#,##0.00", "0.0000", "0.0E+00")]
        first = book.add_worksheet("summary")
        _write_lines(first, summary, styles)
        notes = ({"about": ABOUT} if about else {}) | ({sheet_charts.SHEET: sheet_charts.NOTE} if charts else {})
        notes |= {name[:31]: note.replace("`", "") for name, (note, _) in sheets.items()}
        _write_contents(book.add_worksheet("contents"), notes, styles)
        if about:
            _write_lines(book.add_worksheet("about"), about, styles)
        if charts:
            sheet_charts.add_charts(book, first, len(WIDTHS), charts)
        for name, (_, frame) in sheets.items():
            _write_table(book.add_worksheet(name[:31], NumberSheet), notes[name[:31]], frame, styles, numbers)


def _write_lines(sheet: Any, lines: Lines, styles: Mapping[str, Any]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate(WIDTHS):
        sheet.set_column(column, column, width)
    for row, cells in enumerate(lines):
        height = 1
        for column, cell in enumerate(cells):
            if isinstance(cell, float):
                size = "amount" if abs(cell) >= 100 else "small amount" if abs(cell) >= 0.1 else "tiny amount"
                sheet.write(row, column, _cell(cell), styles[size])
                continue
            style = styles["alarm" if isinstance(cell, Alarm) else "title" if len(cells) == 1 else "text"]
            last = 2 if column == len(cells) - 1 else column
            if last > column:
                sheet.merge_range(row, column, row, last, "", style)
            sheet.write(row, column, _cell(cell), style)
            height = max(height, len(textwrap.wrap(str(cell), int(0.95 * sum(WIDTHS[column : last + 1])))))
        # Excel does not fit the height of merged cells itself.
        sheet.set_row(row, min(15 * height + 2 * (len(cells) == 1), 409))


def _write_contents(sheet: Any, notes: Mapping[str, str], styles: Mapping[str, Any]) -> None:
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 1, 110)
    sheet.write_row(0, 0, ["sheet", "holds"], styles["header"])
    for row, (name, note) in enumerate(notes.items(), start=1):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write(row, 1, note, styles["text"])


def _write_table(sheet: Any, note: str, frame: pd.DataFrame, styles: Mapping[str, Any], numbers: list[Any]) -> None:
    flat = frame.head(MOST_TABLE_ROWS) if frame.index.name != "step" else frame
    cut = f" Only the first {len(flat):,} rows; the CSV file has all." if len(flat) < len(frame) else ""
    sheet.write(0, 0, note + cut, styles["note"])
    columns = ([(frame.index.name, flat.index.to_series())] if frame.index.name else []) + list(flat.items())
    cells, formats = [], []
    for position, (label, values) in enumerate(columns):
        sheet.write(1, position, str(label), styles["header"])
        own = values.to_numpy(dtype=None if isinstance(values.dtype, np.dtype) else object)
        if values.dtype.kind == "M":
            own, width, style = ((values - EXCEL_EPOCH) / pd.Timedelta(days=1)).to_numpy(), 17, styles["time"]
        elif own.dtype.kind == "f":
            width, style = 15, numbers[_size_class(np.fmax.reduce(np.abs(own), initial=0))]
        else:
            width, style = min(60, max([12, *(len(str(value)) + 2 for value in own[:200])])), None
        sheet.set_column(position, position, width, style)
        cells.append(own)
        formats.append(style)
    if len(flat) and cells and all(own.dtype.kind in "fi" and np.isfinite(own).all() for own in cells):
        sheet.write_numbers(2, np.column_stack(cells), formats)
    else:
        for position, own in enumerate(cells):
            sheet.write_column(2, position, [_cell(value) for value in own.tolist()])
    sheet.set_row(1, 32)
    sheet.freeze_panes(2, 1)


def _size_class(value: float) -> int:
    """Which number format suits it: whole, two decimals, four decimals or an exponent."""
    if abs(value) >= 10_000:
        return 0
    if not 0 < value < 1:
        return 1
    return 2 if value >= 1e-3 else 3


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if isinstance(value, Alarm):
        return str(value)
    return "" if value is None or value is pd.NA else value
