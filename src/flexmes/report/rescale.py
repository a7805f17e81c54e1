"""Figures in the unit that suits their values. Figures are made in MW and MWh, as notebooks get them."""

import re
from collections.abc import Mapping

import numpy as np

from flexmes.report.document import Figure
from flexmes.results.measures import scale_for

UNIT = re.compile(r"(?<=\()MWh?(?=\)| a year\)| a month\))")


def in_suitable_units(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    return {name: _rescaled(_rescaled(figure, "x"), "y") for name, figure in figures.items()}


def _rescaled(figure: Figure, side: str) -> Figure:
    axis = figure["layout"][f"{side}axis"]
    title = axis["title"]["text"]
    if not (unit := UNIT.search(title)):
        return figure
    scale = scale_for(max((np.abs(trace[side]).max() for trace in figure["data"]), default=0.0), unit[0])
    if scale.size == 1:
        return figure
    data = [trace | {side: np.asarray(trace[side]) / scale.size} for trace in figure["data"]]
    axis = axis | {"title": {"text": UNIT.sub(scale.unit, title)}}
    return {"data": data, "layout": figure["layout"] | {f"{side}axis": axis}}
