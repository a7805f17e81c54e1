"""Bar charts: capacities by node, and the breakdowns of cost and CExC."""

from typing import Any

import pandas as pd

from flexmes.objectives.terms import SHORTAGE_TERMS, TermName
from flexmes.report.colours import GREY, PALETTE
from flexmes.report.document import Figure, figure, label
from flexmes.report.view import View
from flexmes.results.tables.accounts import BOUNDARY_CATEGORIES

HATCHED = {"shape": "/", "fillmode": "overlay", "fgcolor": "white", "solidity": 0.25}
CATEGORIES = {"type": "category"}


def power_capacities(view: View) -> dict[str, Figure]:
    """A store's power is often typed as 'plenty'; if stores dwarf the rest, the reader sees the rest first."""
    is_reservoir = (view.units["intake_mwh"] == 0) & (view.units["output_mwh"] > 0)
    stores = (view.units["kind"] == "storage") & ~is_reservoir
    choices = {"All units": view.units}
    if view.units["capacity_mw"][stores].sum() > view.units["capacity_mw"][~stores].sum():
        choices = {"Without stores": view.units[~stores]} | choices
    return {name: drawn for name, units in choices.items() if (drawn := capacities(view, units, "mw"))}


def capacities(view: View, units: pd.DataFrame, unit: str) -> Figure | None:
    """`unit` is mw or mwh. Invested capacity counts as new."""
    units, traces = units[units[f"capacity_{unit}"] > 0], []
    for group, own in units.groupby("group", sort=False):
        by_node = own.groupby("node", sort=False)[[f"existing_{unit}", f"invested_{unit}", f"new_{unit}"]].sum()
        parts = {"": by_node.iloc[:, 0], ", new": by_node.iloc[:, 1:].sum(axis=1)}
        for suffix, sizes in parts.items():
            if (sizes := sizes[sizes > 0]).size:
                marker = {"color": view.colours[str(group)]} | ({"pattern": HATCHED} if suffix else {})
                traces.append(bar(label(group) + suffix, sizes, marker=marker))
    order = [label(node) for node in view.nodes.index if node in set(units["node"])]
    title = "Capacity: power (MW)" if unit == "mw" else "Storage size: energy (MWh)"
    axis = CATEGORIES | {"categoryorder": "array", "categoryarray": order, "range": [-0.5, max(len(order), 4) - 0.5]}
    return (
        figure(traces, y=title, barmode="stack", showlegend=True, xaxis=axis, height=max(360, 21 * len(traces) + 60))
        if traces
        else None
    )


def breakdown(view: View, terms: pd.DataFrame, axis_title: str) -> Figure | None:
    """A bar for each term, split by unit group. The first column names the term, and the last holds the amount."""
    term, amount = terms.columns[0], terms.columns[-1]
    if not len(terms):
        return None
    groups = terms["component"].map(view.technology_of).fillna("")
    # A node or a link can have the same name as a unit.
    groups = groups.mask(terms[term].isin([TermName.LOAD, *SHORTAGE_TERMS, *BOUNDARY_CATEGORIES]), "")
    scale, prefix = scale_of(terms.groupby(term)[amount].sum().abs().max())
    traces = []
    for group, own in terms.groupby(groups, sort=False):
        sums = own.groupby(term, sort=False)[amount].sum() / scale
        traces.append(bar(label(group) or "other", sums, "h", marker={"color": view.colours.get(str(group), GREY)}))
    axis = CATEGORIES | {"categoryorder": "total ascending"}
    height = max(220, 34 * terms[term].nunique() + 90, 21 * len(traces) + 70)
    return figure(
        traces, x=axis_title.replace("{}", prefix, 1), barmode="relative", showlegend=True, yaxis=axis, height=height
    )


def side_by_side(frame: pd.DataFrame, axis_title: str) -> Figure:
    """A group of bars for each row, with a bar for each column."""
    traces = [
        bar(label(name), values, "h", marker={"color": PALETTE[index % len(PALETTE)]})
        for index, (name, values) in enumerate(frame.items())
    ]
    axis = CATEGORIES | {"autorange": "reversed"}
    return figure(
        traces,
        x=axis_title,
        barmode="group",
        showlegend=True,
        yaxis=axis,
        height=max(220, (10 + 11 * frame.shape[1]) * len(frame) + 90),
    )


def scale_of(largest: float) -> tuple[float, str]:
    return next(
        (
            (size, name)
            for size, name in ((1e9, "billion "), (1e6, "million "), (1e3, "thousand "))
            if largest >= 5 * size
        ),
        (1.0, ""),
    )


def bar(name: str, values: "pd.Series[Any]", orientation: str = "v", **style: Any) -> dict[str, Any]:
    names, sizes = [label(one) for one in values.index], values.tolist()
    x, y = (names, sizes) if orientation == "v" else (sizes, names)
    hover = f"%{{{'y' if orientation == 'v' else 'x'}:,.4~r}}"
    return {"type": "bar", "name": name, "x": x, "y": y, "orientation": orientation, "hovertemplate": hover, **style}
