"""`results.xlsx`: the summary, every table, and as many series as a spreadsheet holds with ease."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexmes.files import spreadsheet
from flexmes.results import wording
from flexmes.results.catalogue import SERIES, TABLES, heading

MOST_SERIES_CELLS = 120_000
MOST_TABLE_ROWS = 20_000
SERIES_FIRST = ("prices", "group_output", "levels", "flows", "demand")

Frames = Mapping[str, pd.DataFrame]


def write_workbook(path: Path, summary: wording.Summary, tables: Frames, series: Frames) -> None:
    chosen, left_out, room = {}, [], MOST_SERIES_CELLS
    for name, note, frame in _printed_series(summary, tables, series):
        if frame.size <= room:
            chosen[name], room = (note, frame), room - frame.size
        else:
            left_out.append(name)
    lines = list(_summary_lines(summary, tables, left_out))
    sheets = {name: (TABLES[name], frame.rename(columns=heading)) for name, frame in tables.items() if len(frame)}
    write_sheets(path, lines, sheets | chosen)


def _summary_lines(summary: wording.Summary, tables: Frames, left_out: list[str]) -> Iterator[Sequence[Any]]:
    yield [f"flexmes results for {summary['name']}"]
    yield from wording.headline(summary)
    for name in ("objective", "bound"):
        yield [name.capitalize(), summary[name], wording.YEARLY[summary["minimised"]]]
    sections: dict[str, Sequence[Sequence[Any]]] = {
        "Flexibility": [["", line] for line in wording.flexibility(summary, tables)],
        "Built": wording.built(tables),
        "Checks": [["", line] for line in (wording.audit_line(summary, tables), *summary["warnings"])],
        "Too long for this workbook; see the CSV files": [["", ", ".join(left_out)]] * bool(left_out),
        "Settings": [(name, value) for name, value in summary["settings"].items() if value is not None],
        "Provenance": [
            ("method", summary["method"]),
            *summary["versions"].items(),
            ("input hash", summary["input_hash"]),
        ],
    }
    for title, lines in sections.items():
        yield from [[], [title], *lines] if lines else []


def _printed_series(
    summary: wording.Summary, tables: Frames, series: Frames
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    settings, display, units = summary["settings"], summary["display"], tables["units"]
    hidden_units = units.index[units["group"].isin(display["hidden_groups"])]
    hidden = {"node": display["hidden_nodes"], "unit group": display["hidden_groups"], "unit": hidden_units}
    net_load = series["net_load"].drop(columns=display["hidden_nodes"])
    hours = pd.Index(series["timeline"]["weight"].cumsum().to_numpy(), name="hours a year")
    if settings["print_duration"]:
        yield "duration", "Net load from highest to lowest, in MW.", _sorted(net_load, hours)
    if settings["print_durationRamp"]:
        timeline = series["timeline"]
        follows = np.isclose(timeline["start"].diff(), timeline["length"].shift())
        ramps = net_load.diff().div(timeline["length"], axis=0)[follows]
        yield "duration_ramp", "Change of the net load from highest to lowest, in MW per hour.", _sorted(ramps, hours)
    for name in dict.fromkeys([*SERIES_FIRST, *series]):
        info = SERIES[name]
        frame = series[name].drop(columns=hidden.get(info.of, []), errors="ignore")
        if frame.to_numpy().any() and (info.of != "unit" or settings["print_unit_results"]):
            yield name, f"{info.help} In {info.unit}.", frame


def _sorted(frame: pd.DataFrame, hours: "pd.Index[Any]") -> pd.DataFrame:
    return pd.DataFrame(-np.sort(-frame.to_numpy(), axis=0), hours[: len(frame)], frame.columns)


def write_sheets(path: Path, summary: Sequence[Sequence[Any]], sheets: Mapping[str, tuple[str, pd.DataFrame]]) -> None:
    """A first sheet of labelled lines, in which a line of one cell is a title; then a sheet for each noted table."""
    with spreadsheet(path) as book:
        styles = {
            "title": book.add_format({"bold": True, "font_size": 12}),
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
                style = (
                    styles["title"]
                    if len(cells) == 1
                    else left[_size_class(cell)]
                    if isinstance(cell, float)
                    else styles["text"]
                )
                first.write(row, column, _cell(cell), style)
        for name, (note, frame) in sheets.items():
            sheet = book.add_worksheet(name[:31])
            flat = frame.head(MOST_TABLE_ROWS) if frame.index.name != "step" else frame
            cut = f" Only the first {len(flat):,} rows; the CSV file has all." * (len(flat) < len(frame))
            sheet.write(0, 0, note.replace("`", "") + cut, styles["note"])
            columns = [(frame.index.name, flat.index.to_series())] * bool(frame.index.name) + list(flat.items())
            for position, (label, values) in enumerate(columns):
                sheet.write(1, position, str(label), styles["header"])
                is_float = values.dtype.kind == "f"
                width = 15 if is_float else min(60, max([12, *(len(str(value)) + 2 for value in values[:200])]))
                sheet.set_column(
                    position, position, width, numbers[_size_class(values.abs().max())] if is_float else None
                )
                sheet.write_column(2, position, [_cell(value) for value in values.tolist()])
            sheet.set_row(1, 32)
            sheet.freeze_panes(2, 1)


def _size_class(value: float) -> int:
    return 0 if abs(value) >= 10_000 else 1 if abs(value) >= 1 or not value > 0 else 2 if value >= 1e-3 else 3


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    return "" if value is None or value is pd.NA else value
