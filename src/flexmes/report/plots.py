"""The figures of one result, for the report and for notebooks."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from flexmes.common.spelling import suggestion
from flexmes.report import bars, curves, network, period_charts, sankey
from flexmes.report.document import Figure, label
from flexmes.report.view import View
from flexmes.results.data import ResultData
from flexmes.results.measures import measure_unit, money_unit

Figures = Mapping[str, Figure]


def _one(figure: Figure | None) -> Figures:
    return {"": figure} if figure else {}


def dispatch_areas(view: View) -> dict[str, list[str]]:
    """Each grid, and each node of a grid that has several."""
    areas = {f"Grid {grid}": nodes for grid, nodes in view.grids.items()}
    return areas | {
        f"Node {node}": [node] for node in view.shown_nodes if len(view.grids[view.nodes["grid"][node]]) > 1
    }


def figures(view: View, name: str) -> Figures:
    """The figures of one kind, by what the reader picks."""
    per_mwh = label(f"Price ({measure_unit(view.summary, view.summary['minimised'], 'per MWh')})")
    cost = label(f"Cost ({{}}{money_unit(view.summary, 'a year')})")
    makers = {
        "capacities": lambda: bars.power_capacities(view),
        "storage_sizes": lambda: _one(bars.capacities(view, view.units, "mwh")),
        "costs": lambda: _one(bars.breakdown(view, view.tables["costs"], cost)),
        "cexc": lambda: _one(
            bars.breakdown(view, view.tables["cexc_terms"], "Exergy ({}MWh a year); yields are negative")
        ),
        "exergy_losses": lambda: _one(bars.breakdown(view, view.tables["exergy_losses"], "Exergy ({}MWh a year)")),
        "network": lambda: network.networks(view),
        "energy_sankey": lambda: _one(sankey.sankey(view, exergy=False)),
        "exergy_sankey": lambda: _one(sankey.sankey(view, exergy=True)),
        "dispatch": lambda: {area: curves.dispatch(view, nodes) for area, nodes in dispatch_areas(view).items()},
        "levels": lambda: curves.levels(view),
        "prices": lambda: curves.by_node(view, "prices", per_mwh),
        "load_duration": lambda: curves.load_durations(view),
        "transfer_duration": lambda: curves.transfer_durations(view),
        "dispatch_factors": lambda: curves.by_hub(view, "dispatch_factors", "Share of the node's power"),
        "coupling": lambda: curves.by_hub(view, "coupling", "Output power per input power (MW/MW)"),
        "pressures": lambda: curves.by_node(view, "pressures", "Pressure (mbar)"),
        "angles": lambda: (
            curves.by_node(view, "angles", "Voltage angle (degrees)")
            | curves.by_node(view, "scaled_angles", "Angle x voltage squared (MW ohm)")
        ),
    }
    return makers[name]()


class Plots:
    """Each method returns a plotly figure. Where there is a choice, the first grid or group is the default."""

    def __init__(self, view: View) -> None:
        self._view = view

    def capacities(self) -> Any:
        return self._pick("capacities")

    def storage_sizes(self) -> Any:
        return self._pick("storage_sizes")

    def costs(self) -> Any:
        return self._pick("costs")

    def cexc(self) -> Any:
        return self._pick("cexc")

    def exergy_losses(self) -> Any:
        return self._pick("exergy_losses")

    def energy_sankey(self) -> Any:
        return self._pick("energy_sankey")

    def exergy_sankey(self) -> Any:
        return self._pick("exergy_sankey")

    def network(self, grid: str | None = None) -> Any:
        return self._pick("network", grid)

    def dispatch(self, grid: str | None = None, *, node: str | None = None) -> Any:
        areas = {name: [name] for name in self._view.nodes.index} if node else self._view.grids
        return as_plotly(curves.dispatch(self._view, chosen(areas, node or grid, "dispatch")))

    def levels(self, group: str | None = None) -> Any:
        return self._pick("levels", group)

    def prices(self, grid: str | None = None) -> Any:
        return self._pick("prices", grid)

    def load_duration(self, grid: str | None = None) -> Any:
        return self._pick("load_duration", grid)

    def transfer_duration(self, grid: str | None = None) -> Any:
        return self._pick("transfer_duration", grid)

    def pressures(self, grid: str | None = None) -> Any:
        return self._pick("pressures", grid)

    def angles(self, grid: str | None = None) -> Any:
        return self._pick("angles", grid)

    def dispatch_factors(self, node: str | None = None) -> Any:
        """`node` is written `hub: node`."""
        return self._pick("dispatch_factors", node)

    def coupling(self, source: str | None = None) -> Any:
        """`source` is written `hub: input`."""
        return self._pick("coupling", source)

    def _pick(self, name: str, choice: str | None = None) -> Any:
        return _picked(figures(self._view, name), name, choice)


class PathwayPlots:
    """Each method returns a plotly figure. Where there is a choice, the first grid is the default."""

    def __init__(self, result: ResultData) -> None:
        self._result = result

    def timeline(self) -> Any:
        return _picked(period_charts.timeline(self._result), "timeline")

    def capacities(self, grid: str | None = None) -> Any:
        """`grid` may also be `storage` or `links`."""
        return _picked(period_charts.drawn(period_charts.capacities(self._result)), "capacities", grid)

    def supply(self, grid: str | None = None) -> Any:
        return _picked(period_charts.drawn(period_charts.supply(self._result)), "supply", grid)

    def emissions(self) -> Any:
        return _picked(period_charts.drawn(period_charts.emissions(self._result)), "emissions")

    def costs(self) -> Any:
        return _picked(period_charts.drawn(period_charts.costs(self._result)), "costs")


def _picked(options: Figures, name: str, choice: str | None = None) -> Any:
    return as_plotly(chosen(options, choice, name))


def chosen(options: Mapping[str, Any], choice: str | None, name: str) -> Any:
    if not options:
        raise ValueError(f"this result has no {name.replace('_', ' ')} to plot")
    if choice is not None and choice not in options:
        raise ValueError(f"there is no {name.replace('_', ' ')} for '{choice}'{suggestion(choice, options)}")
    return options[next(iter(options)) if choice is None else choice]


def as_plotly(figure: Figure) -> Any:
    import plotly.graph_objects  # Slow to import, and the report does without it.

    if origin := figure["layout"].get("meta", {}).get("origin"):
        times = pd.Timestamp(origin) + pd.to_timedelta(figure["data"][0]["x"], "h").round("s")
        figure = figure | {"data": [trace | {"x": times} for trace in figure["data"]]}
    # That button would upload the figure's data.
    return plotly.graph_objects.Figure(figure).update_layout(modebar_remove=["sendChartToCloud"])
