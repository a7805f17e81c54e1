"""A summary and tables as a formatted workbook."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexmes.common.files import spreadsheet

MOST_TABLE_ROWS = 20_000
EXCEL_EPOCH = pd.Timestamp(1899, 12, 30)


def write_sheets(path: Path, summary: Sequence[Sequence[Any]], sheets: Mapping[str, tuple[str, pd.DataFrame]]) -> None:
    """A first sheet of labelled lines, in which a line of one cell is a title; then a sheet for each noted table."""
    with spreadsheet(path) as book:
        styles = {
            "title": book.add_format({"bold": True, "font_size": 12}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            "note": book.add_format({"italic": True, "font_color": "#595959"}),
            "text": book.add_format({"text_wrap": True, "valign": "top", "align": "left"}),
            "header": book.add_format(
                {"bold": True, "bg_color": "#DCE6F1", "text_wrap": True, "valign": "top", "bottom": 1}
            ),
        }
        numbers = [book.add_format({"num_format": code}) for code in ("#,##0", "#,##0.00", "0.0000", "0.0E+00")]
        left = [
            book.add_format({"num_format": code, "align": "left"})
            for code in ("#,##0", "#,##0.00", "General", "General")
        ]
        first = book.add_worksheet("summary")
        for column, width in enumerate((34, 80, 22)):
            first.set_column(column, column, width)
        for row, cells in enumerate(summary):
            for column, cell in enumerate(cells):
                style = left[_size_class(cell)] if isinstance(cell, float) else styles["text"]
                first.write(row, column, _cell(cell), styles["title"] if len(cells) == 1 else style)
        for name, (note, frame) in sheets.items():
            sheet = book.add_worksheet(name[:31])
            flat = frame.head(MOST_TABLE_ROWS) if frame.index.name != "step" else frame
            cut = f" Only the first {len(flat):,} rows; the CSV file has all." if len(flat) < len(frame) else ""
            sheet.write(0, 0, note.replace("`", "") + cut, styles["note"])
            columns = ([(frame.index.name, flat.index.to_series())] if frame.index.name else []) + list(flat.items())
            for position, (label, values) in enumerate(columns):
                sheet.write(1, position, str(label), styles["header"])
                if values.dtype.kind == "M":
                    sheet.set_column(position, position, 17, styles["time"])
                    sheet.write_column(2, position, ((values - EXCEL_EPOCH) / pd.Timedelta(days=1)).tolist())
                    continue
                is_float = values.dtype.kind == "f"
                width = 15 if is_float else min(60, max([12, *(len(str(value)) + 2 for value in values[:200])]))
                sheet.set_column(
                    position, position, width, numbers[_size_class(values.abs().max())] if is_float else None
                )
                sheet.write_column(2, position, [_cell(value) for value in values.tolist()])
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
    return "" if value is None or value is pd.NA else value
