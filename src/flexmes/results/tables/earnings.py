"""Each unit's revenue at the nodal prices, against its cost."""

from collections import defaultdict

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.objectives.terms import INVESTMENT_TERMS, PENALTY_TERMS
from flexmes.results.data import Frames
from flexmes.results.tables.series import Series, column

NOISE = 1e-6
"""Of a unit's turnover."""


def earnings_table(stage: Stage, series: Series, tables: Frames, *, priced_in_money: bool) -> pd.DataFrame:
    """Without rows unless there are prices in money."""
    priced = priced_in_money and np.isfinite(series["prices"].to_numpy()).all()
    units = tables["units"] if priced else tables["units"].iloc[:0]
    revenue: dict[str, float] = defaultdict(float)
    purchases: dict[str, float] = defaultdict(float)
    for node in stage.nodes.values() if priced else ():
        worth = column(series, "prices", node.name) * stage.timeline.weight
        for part, flow in node.flows:
            if isinstance(part, UnitParts):
                power = stage.each_step(evaluate(flow))
                revenue[part.name] += float(np.where(power > stage.noise, power, 0) @ worth)
                purchases[part.name] += float(np.where(power < -stage.noise, -power, 0) @ worth)
    costs = tables["costs"][~tables["costs"]["term"].isin(PENALTY_TERMS)]
    invested = costs["term"].isin(INVESTMENT_TERMS)
    columns = {
        "revenue": pd.Series(dict(revenue), dtype=float),
        "purchases": pd.Series(dict(purchases), dtype=float),
        "running_cost": costs[~invested].groupby("component")["cost"].sum(),
        "annuity_cost": costs[invested].groupby("component")["cost"].sum(),
    }
    frame = pd.DataFrame({name: values.reindex(units.index, fill_value=0.0) for name, values in columns.items()})
    frame = frame.mask(frame.abs() <= 1e-12 * frame.abs().to_numpy().max(initial=0), 0.0)
    profit = frame["revenue"] - frame.drop(columns="revenue").sum(axis=1)
    profit = profit.where(profit.abs() > NOISE * frame.abs().sum(axis=1), 0.0)
    return frame.assign(profit=profit)[frame.any(axis=1)].astype(float)
