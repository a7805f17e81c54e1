"""Figures of many designs, for sweeps and fronts alike."""

from collections.abc import Mapping

import pandas as pd

from flexmes.report.colours import colours_of
from flexmes.report.document import Figure, figure, label

DESIGNS = {
    "new_mw": "New capacity: power (MW)",
    "capacity_mw": "Capacity: power (MW)",
    "capacity_mwh": "Storage size: energy (MWh)",
    "output_mwh": "Output: energy (MWh a year)",
}


def design_figures(designs: pd.DataFrame, given: Mapping[str, str]) -> dict[str, Figure]:
    """A stacked bar for each value of the table's first column."""
    colours, figures = colours_of(dict.fromkeys(designs["group"]), given), {}
    for column, title in DESIGNS.items():
        traces = [
            {
                "type": "bar",
                "orientation": "h",
                "name": label(group),
                "y": [label(name) for name in own.iloc[:, 0]],
                "x": own[column].tolist(),
                "marker": {"color": colours[str(group)]},
                "hovertemplate": "%{x:,.4~r}",
            }
            for group, own in designs.groupby("group", sort=False)
            if own[column].any()
        ]
        order = [label(name) for name in dict.fromkeys(designs.iloc[:, 0])]
        axis = {"type": "category", "categoryorder": "array", "categoryarray": order[::-1]}
        if traces:
            figures[title] = figure(
                traces,
                x=title,
                barmode="stack",
                showlegend=True,
                yaxis=axis,
                height=max(24 * len(order), 21 * len(traces), 130) + 90,
            )
    return figures
