"""The year month by month, and a winter and a summer week."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flexmes.report import bars, curves
from flexmes.report.colours import DARK
from flexmes.report.document import MOST_GRIDS_APART, Figure, Panel, Section, figure, label
from flexmes.report.rescale import in_suitable_units
from flexmes.report.view import View
from flexmes.results.supply import Months, grids_with_demand, months_by_grid


def season_section(view: View) -> Section:
    grids, months = grids_with_demand(view.tables), months_by_grid(view.result)
    monthly = {grid: _monthly(view, months[grid]) for grid in dict.fromkeys([*grids, *months]) if grid in months}
    note = "Above the axis: supply. Below: what stores, converters and exports take. Only the steps in use count."
    panels = _by_grid("monthly", lambda grid: f"Monthly balance{grid}", monthly, len(grids), note)
    weeks = view.summary["display"].get("weeks", [])
    dispatch = {grid: curves.dispatch(view, view.grids[grid]) for grid in grids} if weeks else {}
    for index, week in enumerate(weeks):
        panels += _week_panels(view, f"week_{index}", week, dispatch)
    return Section("Winter and summer", panels)


def _by_grid(
    key: str, title: Callable[[str], str], figures: Mapping[str, Figure], apart: int, note: str
) -> list[Panel]:
    rest = in_suitable_units(figures)
    first = list(rest)[: min(apart, MOST_GRIDS_APART)]
    panels = [
        Panel(f"{key}_{index}", title(f" of {grid}"), {"": rest.pop(grid)}, note) for index, grid in enumerate(first)
    ]
    return [*panels, Panel(key, title(" of other grids"), rest, note)]


def _monthly(view: View, months: Months) -> Figure:
    traces = []
    for side, frame in ((1, months.supplied), (-1, months.taken)):
        for source, energy in frame.items():
            style = {"legendgroup": label(source), "showlegend": side > 0 or source not in months.supplied}
            traces.append(bars.bar(label(source), side * energy, marker={"color": view.colours[str(source)]}) | style)
    if months.demand.any():
        line = {"type": "scatter", "mode": "lines+markers", "line": {"color": DARK, "width": 1.5}}
        traces.append(bars.bar("Demand", months.demand) | line)
    layout = {"barmode": "relative", "showlegend": True, "legend": {"traceorder": "normal"}}
    height = max(340, 20 * len(traces) + 80)
    return figure(traces, y="Energy (MWh a month)", xaxis=bars.CATEGORIES, height=height, **layout)


def _week_panels(view: View, key: str, week: Mapping[str, Any], dispatch: Mapping[str, Figure]) -> list[Panel]:
    timeline = view.series["timeline"]
    steps = np.flatnonzero((timeline.index >= week["first_step"]) & (timeline.index <= week["last_step"]))
    hours = np.append(0, np.cumsum(timeline["length"].to_numpy()[steps]))
    times = pd.Timestamp(week["start"]) + pd.to_timedelta(hours, "h").round("min")
    has_year = "time" in view.series["stamps"]
    begins, ends = times[0], times[-2]
    dates = f"{begins.day} {begins:%B} to {ends.day} {ends:%B}" + (f" {ends.year}" if has_year else "")
    axis = {"type": "date", "tickformat": "%a %-d %b" if has_year else "%-d %b", "hoverformat": "%-d %b, %H:%M"}
    x, closed = list(times.strftime("%Y-%m-%d %H:%M")), np.append(steps, steps[-1])
    figures = {}
    for grid, whole in dispatch.items():
        traces = [trace | {"x": x, "y": trace["y"][closed]} for trace in whole["data"] if trace["y"][steps].any()]
        names = [trace["name"] for trace in traces]
        traces = [trace | {"showlegend": names.index(trace["name"]) == at} for at, trace in enumerate(traces)]
        layout = {"hovermode": "x unified", "showlegend": True, "legend": {"traceorder": "normal"}}
        if traces:
            figures[grid] = figure(
                traces, y=curves.POWER, xaxis=axis, height=max(320, 20 * len({*names}) + 80), **layout
            )
    which = "most demand in December to February" if begins.month in (12, 1, 2) else "least demand in June to August"
    return _by_grid(
        key,
        lambda grid: f"A week{grid}: {dates}",
        figures,
        len(figures),
        f"Of the whole weeks in use, that with the {which}.",
    )
