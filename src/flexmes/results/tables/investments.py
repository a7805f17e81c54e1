"""The investment (CAPEX) in each unit and link, beside its annuity."""

import math

import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.algebra.linear import add_up
from flexmes.components.parts import Purchase
from flexmes.components.stage import Stage
from flexmes.objectives.cost import investment_costs
from flexmes.objectives.terms import INVESTMENT_TERMS
from flexmes.results.data import Frames
from flexmes.results.tables.frames import table
from flexmes.system.network import Link
from flexmes.system.plants import UnitType

SIZES = ("invested_mw", "new_mw", "invested_mwh", "new_mwh")


def investment_table(stage: Stage, tables: Frames) -> pd.DataFrame:
    system, costs, units = stage.system, tables["costs"], tables["units"]
    annuities = costs[costs["term"].isin(INVESTMENT_TERMS)].groupby("component")["cost"].sum()
    priced: dict[str, UnitType | Link] = dict(system.link_named)
    priced |= {name: system.type_named[unit.unit_type] for name, unit in system.unit_named.items()}
    rows = []
    for frame in (units, tables["links"]):
        for name, *sizes in frame.reindex(columns=SIZES, fill_value=0.0).itertuples():
            if any(sizes):
                paid = sum(map(price_of, stage.purchases[name]))
                money = (paid, float(annuities.get(name, 0.0)), priced[name].lifetime or math.nan)
                rows.append((name, units["group"].get(name, "links"), *sizes, *money))
    numbers = (*SIZES, "up_front", "annuity_cost", "lifetime")
    return table(rows, ("component", "group", *numbers), indexed=True).astype(dict.fromkeys(numbers, float))


def price_of(purchase: Purchase) -> float:
    return evaluate(add_up(investment_costs(purchase))).item()


def total_up_front(tables: Frames) -> float | None:
    """Return the sum of the investments, or None if one of them is unknown."""
    total = float(tables["investments"]["up_front"].sum(skipna=False))
    return None if math.isnan(total) else total
