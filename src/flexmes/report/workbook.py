"""`results.xlsx`: the summary, every table, and as many series as a spreadsheet holds with ease."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexmes.components.series import SeriesInfo
from flexmes.report.sheets import write_sheets
from flexmes.report.summary_sheet import summary_charts, summary_lines, texts, titled
from flexmes.results import wording
from flexmes.results.catalogue import SERIES, heading, note_on
from flexmes.results.data import Frames, ResultData
from flexmes.results.measures import currency_of, price_currency
from flexmes.results.supply import supply_by_grid

MOST_SERIES_CELLS = 120_000
DECISIVE = ("by_year", "plan", "investments", "cash_flow", "grids", "earnings")
EXERGY = ("cexc_terms", "exergy_losses")
SUPPLY = "What supplies each grid in a year, with each output of CHP on its own grid."
SECOND = "group_second_output"
SECOND_INFO = SeriesInfo("MW", "unit group", "Second output of each unit group, such as the heat of CHP.")
SERIES_FIRST = ("prices", "group_output", SECOND, "levels", "flows", "demand")


def write_workbook(path: Path, result: ResultData) -> None:
    summary, tables, series = result.summary, result.tables, result.series
    chosen, left_out, room = {}, [], MOST_SERIES_CELLS
    for name, note, frame in _printed_series(summary, tables, series) if series else ():
        if (size := frame.select_dtypes(float).size) <= room:
            chosen[name], room = (note, frame), room - size
        else:
            left_out.append(name)
    about = list(_about_lines(summary, tables, left_out))
    write_sheets(path, summary_lines(result), dict(_tables(summary, tables)) | chosen, summary_charts(result), about)


def _tables(summary: wording.Summary, tables: Frames) -> Iterator[tuple[str, tuple[str, pd.DataFrame]]]:
    has_periods = "periods" in tables
    frames = {name: tables[name] for name in DECISIVE if name in tables} | {"supply": supply_by_grid(tables), **tables}
    for name, frame in frames.items():
        if len(frame) and (name not in EXERGY or wording.shows_cexc(summary)):
            note = note_on(name, has_periods=has_periods) if name in tables else SUPPLY
            yield name, (note, frame.rename(columns=partial(_heading, summary)))


def _heading(summary: wording.Summary, column: str) -> str:
    """A node's prices are in the unit of the objective, which need not be money."""
    return heading(column, price_currency(summary) if column.endswith("_price") else currency_of(summary))


def _about_lines(summary: wording.Summary, tables: Frames, left_out: list[str]) -> Iterator[Sequence[Any]]:
    yield ["About this run"]
    for name in ("objective", "bound"):
        yield [name.capitalize(), summary[name], wording.total_unit(summary)]
    sections = {
        "Checks": texts([wording.audit_line(summary, tables)]),
        "Prices": texts(wording.about_prices(summary)),
        "Notes": texts(summary["notes"]),
        "Too long for this workbook; see the CSV files": texts([", ".join(left_out)] if left_out else []),
        "Settings": [(name, value) for name, value in summary["settings"].items() if value is not None],
        "Provenance": [
            ("method", summary["method"]),
            *summary["versions"].items(),
            ("input hash", summary["input_hash"]),
        ],
    }
    yield from titled(sections)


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
    second = series["second_output"]
    series = {**series, SECOND: second.T.groupby(units["group"][second.columns].to_numpy(), sort=False).sum().T}
    for name in dict.fromkeys([*SERIES_FIRST, *series]):
        info = SECOND_INFO if name == SECOND else SERIES[name]
        frame = series[name].drop(columns=hidden.get(info.of, []), errors="ignore")
        if name != "stamps" and frame.to_numpy().any() and (info.of != "unit" or settings["print_unit_results"]):
            yield (
                name,
                f"{info.help} In {info.unit}.",
                pd.concat([series["stamps"].reindex(frame.index), frame], axis=1),
            )


def _sorted(frame: pd.DataFrame, hours: "pd.Index[Any]") -> pd.DataFrame:
    return pd.DataFrame(-np.sort(-frame.to_numpy(), axis=0), hours[: len(frame)], frame.columns)
