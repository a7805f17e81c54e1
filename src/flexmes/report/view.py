"""A result as the figures need it."""

from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.report.colours import result_colours
from flexmes.results.data import ResultData

MOST_MARKETS = 6


class View:
    def __init__(self, result: ResultData) -> None:
        summary, tables, series = result.summary, result.tables, result.series
        self.result = result
        self.summary, self.tables, self.series = summary, tables, series
        self.units, self.nodes, self.links = tables["units"], tables["nodes"], tables["links"]
        self._positions: dict[str, dict[str, int]] = {}
        self.colours = result_colours(result)
        self.grids = {str(grid): list(nodes.index) for grid, nodes in self.nodes.groupby("grid", sort=False)}
        self.shown_nodes = [node for node in self.nodes.index if node not in summary["display"]["hidden_nodes"]]

        timeline = series["timeline"]
        start, length = timeline["start"].to_numpy(), timeline["length"].to_numpy()
        self.weight = timeline["weight"].to_numpy()
        jumps = np.flatnonzero(~np.isclose(start[1:], (start + length)[:-1])) + 1
        self.hours = np.cumsum(length) - length if jumps.size else start
        """Steps in use stand side by side, so that a few weeks of a year fill the figure."""
        stamps = series["stamps"].reindex(timeline.index).get("time")
        self.origin: pd.Timestamp | None = None
        """The time at hour 0, if the steps have dates and follow each other."""
        self.time_axis: dict[str, Any] = {"title": {"text": "Hour of the series"}}
        if stamps is not None and not jumps.size and _keeps_pace(stamps, start):
            self.origin = stamps.iloc[0]
            self.hours = ((stamps - self.origin) / pd.Timedelta(hours=1)).to_numpy()
            self.time_axis = {"type": "date"}
        elif stamps is not None or jumps.size:
            ticks = np.append(0, jumps)[:: 1 + len(jumps) // 12]
            if not jumps.size:
                ticks = np.arange(0, len(start), 1 + len(start) // 12)
            texts = [f"{hour:,.0f}" for hour in start[ticks]]
            title = "Hour of the series at which each period in use begins"
            if stamps is not None:
                texts, title = [f"{one.day} {one:%b %Y}" for one in stamps.iloc[ticks]], ""
            self.time_axis = {
                "title": {"text": title},
                "tickvals": self.hours[ticks].tolist(),
                "ticktext": texts,
                "gridcolor": "#888888",
            }

    def total(self, name: str, owners: Any) -> np.ndarray[Any, Any]:
        """The sum of a series over those of the owners that have it."""
        if name not in self._positions:
            self._positions[name] = {owner: at for at, owner in enumerate(self.series[name].columns.tolist())}
        positions = self._positions[name]
        return self.series[name].to_numpy()[:, [positions[one] for one in owners if one in positions]].sum(axis=1)

    def group_of(self, component: str) -> str | None:
        return self.units["group"].get(component)

    def technology_of(self, component: str) -> str | None:
        """A unit's group, or a market's own name where markets are few enough to be told apart."""
        markets = self.tables["markets"].index
        return component if component in markets and len(markets) <= MOST_MARKETS else self.group_of(component)


def _keeps_pace(stamps: "pd.Series[Any]", hours: Floats) -> bool:
    """Whether the dates advance with the hours, but for a change of clock."""
    elapsed = (stamps - stamps.iloc[0]) / pd.Timedelta(hours=1)
    return bool(np.abs(elapsed - (hours - hours[0])).max() <= 1)
