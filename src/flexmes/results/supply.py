"""What supplies each grid, by technology."""

from typing import NamedTuple

import pandas as pd

from flexmes.results.data import Frames, ResultData

OTHER_SOURCES = {"fixed import": "Fixed import", "loss of load": "Unserved", "link": "Links"}


def supply_by_grid(tables: Frames) -> pd.DataFrame:
    """The columns `grid`, `source` and `supply_mwh`, a year. A source is a unit group, a market or an OTHER_SOURCE.

    Every output counts on its own grid, so the heat of CHP does. A unit or link counts with what it feeds less what it
    draws from the same grid, so a battery supplies nothing.
    """
    flows = tables["energy_balance"].groupby(["grid", "category", "component"], sort=False, as_index=False)
    sums = flows[["fed_mwh", "drawn_mwh"]].sum()
    passed_on = sums["drawn_mwh"].where(sums["category"].isin(["unit", "link"]), 0.0)
    sums = sums.assign(source=sources_of(sums, tables), supply_mwh=sums["fed_mwh"] - passed_on)
    sums = sums[(sums["supply_mwh"] > 1e-6 * sums["fed_mwh"]) & (sums["category"] != "demand")]
    return sums.groupby(["grid", "source"], sort=False)["supply_mwh"].sum().reset_index()


class Months(NamedTuple):
    """MWh of the steps in use, with a row for each month and a column for each source."""

    supplied: pd.DataFrame
    taken: pd.DataFrame
    demand: "pd.Series[float]"


def months_by_grid(result: ResultData) -> dict[str, Months]:
    """Empty without months to tell apart. A unit or link counts with its net flow in the month."""
    balance = result.tables.get("monthly_balance")
    if balance is None or balance["month"].nunique() < 2 or not result.display.get("knows_months"):
        return {}
    is_demand = balance["category"] == "demand"
    both = balance[["supplied_mwh", "taken_mwh"]].min(axis=1).where(balance["category"].isin(["unit", "link"]), 0.0)
    balance = balance.assign(
        source=sources_of(balance, result.tables),
        supplied=(balance["supplied_mwh"] - both).mask(is_demand, 0.0),
        taken=(balance["taken_mwh"] - both).mask(is_demand, 0.0),
        demand=(balance["taken_mwh"] - balance["supplied_mwh"]).where(is_demand, 0.0),
    )
    months = pd.Index(balance["month"].unique(), name="month")
    found = {}
    for grid, rows in balance.groupby("grid", sort=False):
        sums = rows.groupby(["month", "source"], sort=False)[["supplied", "taken", "demand"]].sum()
        sides = [sums[side].unstack(fill_value=0).reindex(months, fill_value=0.0) for side in sums]
        supplied, taken = (side.loc[:, side.sum() > 1e-6 * sides[0].to_numpy().sum()] for side in sides[:2])
        found[str(grid)] = Months(supplied, taken, sides[2].sum(axis=1))
    return found


def grids_with_demand(tables: Frames) -> list[str]:
    """The largest first; all grids if none has any."""
    demand = tables["nodes"].groupby("grid", sort=False)["demand_mwh"].sum().sort_values(ascending=False, kind="stable")
    return list((demand[demand > 0] if demand.any() else demand).index)


def sources_of(balance: pd.DataFrame, tables: Frames) -> "pd.Series[str]":
    """For each row of a yearly or monthly balance, the name under which charts show it."""
    groups, kinds = tables["units"]["group"], OTHER_SOURCES | {"demand": "Demand", "surplus": "Surplus"}
    names = [
        groups[name] if category == "unit" else kinds.get(category, name)
        for category, name in zip(balance["category"], balance["component"], strict=True)
    ]
    return pd.Series(names, balance.index, dtype=str)
