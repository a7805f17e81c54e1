"""`results.xlsx`: the summary, every table, and as many series as a spreadsheet holds with ease."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexmes.report.sheets import write_sheets
from flexmes.results import wording
from flexmes.results.catalogue import SERIES, TABLES, heading
from flexmes.results.data import Frames

MOST_SERIES_CELLS = 120_000
SERIES_FIRST = ("prices", "group_output", "levels", "flows", "demand")


def write_workbook(path: Path, summary: wording.Summary, tables: Frames, series: Frames) -> None:
    chosen, left_out, room = {}, [], MOST_SERIES_CELLS
    for name, note, frame in _printed_series(summary, tables, series):
        if (size := frame.select_dtypes(float).size) <= room:
            chosen[name], room = (note, frame), room - size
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
        "Changes to the workbook": [["", line] for line in summary.get("changes", ())],
        "Flexibility": [["", line] for line in wording.flexibility(summary, tables)],
        "Built": wording.built(tables),
        "Checks": [["", line] for line in (wording.audit_line(summary, tables), *summary["warnings"])],
        "Prices": [["", line] for line in wording.about_prices(summary)],
        "Notes": [["", line] for line in summary.get("notes", ())],
        "Too long for this workbook; see the CSV files": [["", ", ".join(left_out)]] if left_out else [],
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
        if name != "stamps" and frame.to_numpy().any() and (info.of != "unit" or settings["print_unit_results"]):
            yield (
                name,
                f"{info.help} In {info.unit}.",
                pd.concat([series["stamps"].reindex(frame.index), frame], axis=1),
            )


def _sorted(frame: pd.DataFrame, hours: "pd.Index[Any]") -> pd.DataFrame:
    return pd.DataFrame(-np.sort(-frame.to_numpy(), axis=0), hours[: len(frame)], frame.columns)
