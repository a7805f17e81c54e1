"""A drawing of each grid, with the loading and congestion of its links."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from flexmes.common.arrays import Floats
from flexmes.report.colours import ALERT, DARK
from flexmes.report.document import Figure, figure, label
from flexmes.report.view import View
from flexmes.results.wording import number, percent

CONGESTED_SHARE = 0.05
CLASSES = (
    ("loaded under 25 % on average", "#A6CEE3", 2),
    ("loaded 25 to 50 %", "#4A98C9", 3.5),
    ("loaded over 50 %", "#08519C", 5),
    ("at its limit over 5 % of the time", ALERT, 6),
)
MOST_NODES = 600


def networks(view: View) -> dict[str, Figure]:
    grids = view.links.groupby("grid", sort=False)
    return {
        str(grid): _network(view, view.grids[str(grid)], links)
        for grid, links in grids
        if len(view.grids[str(grid)]) <= MOST_NODES
    }


def _network(view: View, nodes: list[str], links: pd.DataFrame) -> Figure:
    ends = np.array([[nodes.index(node) for node in links[side]] for side in ("node1", "node2")]).T
    points = _layout(len(nodes), ends)
    congested = links["congested_hours"] > CONGESTED_SHARE * view.weight.sum()
    classes = np.where(congested, 3, np.digitize(links["utilisation"], [0.25, 0.5]))
    parallel, middles = Counter[tuple[int, ...]](), []
    for left, right in np.sort(ends).tolist():
        # Parallel links bow out, so that each can be seen.
        sideways = (points[right] - points[left]) @ [[0, 1], [-1, 0]]
        middles.append((points[left] + points[right]) / 2 + 0.12 * parallel[left, right] * sideways)
        parallel[left, right] += 1

    traces: list[dict[str, Any]] = []
    for index, (name, colour, width) in enumerate(CLASSES):
        paths = [
            (points[ends[link, 0]], middles[link], points[ends[link, 1]], (None, None))
            for link in np.flatnonzero(classes == index)
        ]
        if paths:
            x, y = ([point[axis] for path in paths for point in path] for axis in (0, 1))
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": name,
                    "x": x,
                    "y": y,
                    "line": {"color": colour, "width": width if len(nodes) < 30 else width / 2},
                    "hoverinfo": "skip",
                }
            )
    few = len(links) <= 15
    about = [
        f"{label(name)}<br>{number(row['rightward_mw'])} MW, loaded {percent(row['utilisation'])}<br>at its "
        f"limit {number(row['congested_hours'])} h a year"
        for name, row in links.iterrows()
    ]
    loading = [f"{100 * share:.0f} %" for share in links["utilisation"]]
    traces.append(
        _marks(
            np.array(middles),
            loading if few else None,
            about,
            {"size": 34 if few else 10, "color": "white", "opacity": float(few)},
            "middle center",
        )
    )
    demand = view.nodes.loc[nodes, "demand_mwh"].to_numpy()
    sizes = (8 if len(nodes) < 30 else 4) + (18 if len(nodes) < 30 else 9) * np.sqrt(demand / (demand.max() or 1))
    about = [f"{label(node)}<br>demand {number(energy)} MWh a year" for node, energy in zip(nodes, demand, strict=True)]
    traces.append(
        _marks(
            points,
            [label(node) for node in nodes] if len(nodes) <= 130 else None,
            about,
            {"size": sizes.tolist(), "color": DARK, "opacity": 1},
            "top center",
        )
    )
    traces[-1]["textfont"] = {"size": 13 if len(nodes) < 30 else 9}
    hidden, (across, down) = {"visible": False}, np.ptp(points, axis=0)
    height = int(np.clip(120 + 900 * down / across, 160, 380 if len(nodes) < 15 else 720))
    layout = {"showlegend": True, "legend": {"orientation": "h"}, "height": height}
    return figure(
        traces, xaxis=hidden, yaxis=hidden | {"scaleanchor": "x"}, margin={"l": 40, "r": 40, "t": 30, "b": 20}, **layout
    )


def _marks(
    points: Floats, texts: list[str] | None, about: list[str], marker: dict[str, Any], position: str
) -> dict[str, Any]:
    shown = (
        {"mode": "markers+text", "text": texts, "textposition": position, "cliponaxis": False}
        if texts
        else {"mode": "markers"}
    )
    hover = {"hovertext": about, "hoverinfo": "text", "showlegend": False}
    return {"type": "scatter", "x": points[:, 0].tolist(), "y": points[:, 1].tolist(), "marker": marker} | shown | hover


def _layout(count: int, ends: Any) -> Floats:
    """Stress majorisation: distances in the drawing follow the number of links between nodes."""
    adjacent = np.zeros((count, count))
    adjacent[ends[:, 0], ends[:, 1]] = 1
    hops = shortest_path(adjacent, directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    # The jitter parts nodes that have the same neighbours.
    points = axes[:, :-3:-1] * np.sqrt(np.abs(sizes[:-3:-1])) + np.random.default_rng(0).normal(0, 0.02, (count, 2))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    spread = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(100):
        pull = weights * hops / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = spread @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return points.round(4)
