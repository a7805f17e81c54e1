"""The figures of a pathway's report, for notebooks."""

from collections.abc import Mapping
from typing import Any

from flexmes.report.document import Figure
from flexmes.report.pathway import charts
from flexmes.report.plots import as_plotly, chosen
from flexmes.results.data import ResultData


class PathwayPlots:
    """Each method returns a plotly figure. Where there is a choice, the first grid is the default."""

    def __init__(self, result: ResultData) -> None:
        self._result = result

    def timeline(self) -> Any:
        return _pick(charts.timeline(self._result), "timeline")

    def capacities(self, grid: str | None = None) -> Any:
        """`grid` may also be `storage` or `links`."""
        return _pick(charts.drawn(charts.capacities(self._result)), "capacities", grid)

    def supply(self, grid: str | None = None) -> Any:
        return _pick(charts.drawn(charts.supply(self._result)), "supply", grid)

    def emissions(self) -> Any:
        return _pick(charts.drawn(charts.emissions(self._result)), "emissions")

    def costs(self) -> Any:
        return _pick(charts.drawn(charts.costs(self._result)), "costs")


def _pick(figures: Mapping[str, Figure], name: str, choice: str | None = None) -> Any:
    return as_plotly(chosen(figures, choice, name))
