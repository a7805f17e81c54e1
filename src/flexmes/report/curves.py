"""Figures over time: dispatch, levels, prices, potentials and duration curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.report.colours import ALERT, DARK, GREY, colours_of, translucent
from flexmes.report.document import Figure, figure, label
from flexmes.report.view import View

DURATION_POINTS = 400
LINES_PER_FIGURE = 10
POWER = "Power (MW)"


def over_time(view: View, traces: list[dict[str, Any]], axis_title: str) -> Figure:
    """The page draws a figure marked `zoom` as means over longer periods, until the reader zooms in."""
    shared = {"type": "scatter", "mode": "lines", "x": view.hours, "hovertemplate": "%{y:,.4~r}"}
    traces = [shared | trace | {"line": {"shape": "hv"} | trace["line"]} for trace in traces]
    meta = {"zoom": True, "origin": view.origin and view.origin.isoformat()}
    layout = {"xaxis": view.time_axis, "hovermode": "x unified", "showlegend": True, "meta": meta}
    return figure(
        traces, y=axis_title, height=max(360, 20 * len(traces) + 70), legend={"traceorder": "normal"}, **layout
    )


def dispatch(view: View, nodes: Sequence[str]) -> Figure:
    """What feeds the nodes above the axis, and what draws from them besides demand below it."""
    units, markets = view.units, view.tables["markets"]
    traces: list[dict[str, Any]] = []

    def stack(name: str, power: Floats, colour: str, side: int = 1) -> None:
        if power.any():
            style = {
                "stackgroup": f"side {side}",
                "fillcolor": translucent(colour, 0.9),
                "line": {"width": 0, "color": colour},
            }
            listed = any(trace["name"] == name for trace in traces)
            traces.append({"name": name, "y": side * power, "legendgroup": name, "showlegend": not listed} | style)

    intake_node = units["input_node"].where(units["input_node"].fillna("") != "", units["node"])
    names, groups = units.index.to_numpy(), units["group"].to_numpy()
    first, second, drawing = (at.isin(nodes).to_numpy() for at in (units["node"], units["second_node"], intake_node))
    ports = view.tables["ports"][view.tables["ports"]["node"].isin(nodes)]
    port_names, port_energy = ports.index.to_numpy(), ports["fed_mwh"].to_numpy()
    port_groups = groups[units.index.get_indexer(pd.Index(ports["unit"]))]
    for group in dict.fromkeys([*groups[first], *groups[second], *groups[drawing], *port_groups]):
        ones, twos, threes = (names[part & (groups == group)] for part in (first, second, drawing))
        fed, drawn = (
            view.total("port_flows", port_names[(port_groups == group) & (side * port_energy > 0)]) for side in (1, -1)
        )
        stack(label(group), view.total("output", ones) + view.total("second_output", twos) + fed, view.colours[group])
        stack(label(group), view.total("intake", threes) - drawn, view.colours[group], -1)
    traded = markets.index[markets["node"].isin(nodes)]
    for market in (named := [name for name in traded if view.technology_of(name)]):
        stack(label(market), view.total("imports", [market]), view.colours[market])
        stack(label(market), view.total("exports", [market]), view.colours[market], -1)
    traded = traded.drop(named)
    outside = view.total("imports", traded) - view.total("exports", traded) + view.total("fixed_import", nodes)
    demand, unserved, surplus = (view.total(name, nodes) for name in ("demand", "loss_of_load", "surplus"))
    # What the links deliver, less what they take and lose, is whatever else closes the balance.
    linked = demand + surplus - unserved - outside - sum((trace["y"] for trace in traces), np.zeros(len(demand)))
    linked[np.abs(linked) < 1e-6 * max(np.abs(demand).max(), np.abs(linked).max(), 1e-3)] = 0
    whole_grid = len(nodes) > 1
    for name, power, colour in (
        ("Import and export", outside, "#777777"),
        ("Link losses" if whole_grid else "Links", linked, GREY),
    ):
        stack(name, np.maximum(power, 0), colour)
        stack(name, np.maximum(-power, 0), colour, -1)
    stack("Loss of load", unserved, "#FF0000")
    stack("Surplus", surplus, ALERT, -1)
    stack("Curtailed", view.total("curtailment", names[first]), "#EEE8D5")
    traces.append({"name": "Demand", "y": demand, "line": {"color": DARK, "width": 1.3}})
    return over_time(view, traces, POWER)


def lines(
    view: View, columns: Mapping[str, Floats], axis_title: str, colours: Mapping[str, str] | None = None
) -> Figure:
    colours = colours or colours_of(columns)
    seen: list[str] = []
    traces = []
    for name, values in columns.items():
        dash = ("solid", "dot", "dash", "dashdot")[seen.count(colours[name]) % 4]
        seen.append(colours[name])
        traces.append({"name": label(name), "y": values, "line": {"color": colours[name], "width": 1.3, "dash": dash}})
    return over_time(view, traces, axis_title)


def by_node(view: View, name: str, axis_title: str) -> dict[str, Figure]:
    """For each grid: a line for each node, or for many nodes their range and median."""
    figures = {}
    for grid, nodes in view.grids.items():
        frame = view.series[name][[node for node in nodes if node in view.series[name] and node in view.shown_nodes]]
        values = frame.to_numpy()
        if values.shape[1] > LINES_PER_FIGURE:
            spread = {
                "highest node": values.max(axis=1),
                "median node": np.median(values, axis=1),
                "lowest node": values.min(axis=1),
            }
            figures[grid] = lines(view, spread, axis_title)
        elif values.shape[1] and np.isfinite(values).all():
            figures[grid] = lines(view, dict(zip(frame.columns, values.T, strict=True)), axis_title)
    return figures


def by_hub(view: View, name: str, axis_title: str) -> dict[str, Figure]:
    """A figure for each hub and node or input, with a line for each taker."""
    groups: dict[str, dict[str, Floats]] = {}
    for title, values in view.series[name].items():
        origin, _, taker = str(title).rpartition(" > ")
        groups.setdefault(origin, {})[taker] = values.to_numpy()
    return {origin: lines(view, columns, axis_title) for origin, columns in groups.items()}


def levels(view: View) -> dict[str, Figure]:
    """By unit group, since a battery would vanish beside a seasonal store."""
    frame, figures = view.series["levels"], {}
    stores = view.units.loc[[name for name in frame.columns if frame[name].any()]].sort_values(
        "capacity_mwh", ascending=False
    )
    for group, own in stores.groupby("group", sort=False):
        columns = {name: frame[name].to_numpy() for name in own.index}
        if len(columns) > 4:
            columns = {f"{group}, all {len(own)} stores": view.total("levels", own.index)}
        figures[str(group)] = lines(
            view, columns, "Stored energy (MWh)", dict.fromkeys(columns, view.colours[str(group)])
        )
    return figures


def duration(columns: Mapping[str, Floats], weight: Floats, axis_title: str = POWER) -> Figure:
    colours, traces = colours_of(columns), []
    for name, values in columns.items():
        order = np.argsort(-values, kind="stable")
        picks = np.unique(np.linspace(0, len(values) - 1, DURATION_POINTS).round().astype(int))
        hours = np.cumsum(weight[order])
        points = {"x": np.append(0, hours[picks]), "y": np.append(values[order[0]], values[order][picks])}
        style = {"line": {"color": colours[name], "width": 2}, "hovertemplate": "%{y:,.4~r}"}
        traces.append({"type": "scatter", "mode": "lines", "name": label(name), **points, **style})
    return figure(traces, "Hours a year at or above this value", axis_title, showlegend=True, hovermode="x unified")


def load_durations(view: View) -> dict[str, Figure]:
    loads = {
        grid: {"Load": view.total("demand", nodes), "Net load": view.total("net_load", nodes)}
        for grid, nodes in view.grids.items()
    }
    return {grid: duration(columns, view.weight) for grid, columns in loads.items() if columns["Load"].any()}


def transfer_durations(view: View) -> dict[str, Figure]:
    figures = {}
    for grid, links in view.links.sort_values("utilisation", ascending=False, kind="stable").groupby(
        "grid", sort=False
    ):
        busiest = {name: view.series["flows"][name].to_numpy() for name in links.index[:LINES_PER_FIGURE]}
        figures[str(grid)] = duration(busiest, view.weight, "Power sent (MW)")
    return figures
