"""The few tables that a sweep keeps of each result, as plain rows, which are cheap to send and to save."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import pandas as pd

from flexmes.results.data import ResultData
from flexmes.results.supply import supply_by_grid
from flexmes.results.tables import capex, investments
from flexmes.results.tables.assumptions import TERMS_OF_BUILDING
from flexmes.results.tables.frames import table
from flexmes.results.wording import has_years

Rows = dict[str, list[list[Any]]]

Layout = tuple[tuple[str, ...], tuple[str, ...]]

LAYOUTS: dict[str, Layout] = {
    "costs": (("term",), ("cost",)),
    "investments": (("component", "group"), (*investments.SIZES, "up_front", "annuity_cost", "lifetime")),
    "supply": (("grid", "source"), ("supply_mwh",)),
    "grids": (("grid",), ("delivered_mwh", "cost", "cost_per_mwh", "renewable_share")),
    "assumptions": (("input", "of", "unit"), ("mean", "min", "max")),
    "candidates": (("component", "group", "rated_flow"), TERMS_OF_BUILDING),
}
"""The columns of names and of numbers."""
OF_PATHWAYS: dict[str, Layout] = {
    "by_year": ((), ("year", "years", "cost", "annuity_cost", "penalties")),
    "capex": (("component",), ("year", *capex.NUMBERS, "is_closed")),
}
"""What the cash flow of a pathway needs besides. These are no tables of the sweep."""


def extracts_of(result: ResultData) -> Rows:
    frames = {
        "costs": result.costs.groupby("term", sort=False)["cost"].sum().reset_index(),
        "investments": result.investments.reset_index(),
        "supply": supply_by_grid(result.tables),
        "grids": result.grids.reset_index(),
    }
    if "periods" not in result.tables:
        frames |= {"assumptions": result.assumptions, "candidates": result.candidates}
    if has_years(result.summary):
        frames |= {"by_year": result.by_year.reset_index(), "capex": result.capex}
    layouts = LAYOUTS | OF_PATHWAYS
    return {name: frame[list(chain(*layouts[name]))].to_numpy(object).tolist() for name, frame in frames.items()}


def of_all_scenarios(name: str, by_scenario: Mapping[str, Rows]) -> pd.DataFrame:
    """One table of all scenarios, whose first column names them."""
    names, numbers = (LAYOUTS | OF_PATHWAYS)[name]
    rows = [(scenario, *row) for scenario, own in by_scenario.items() for row in own.get(name, ())]
    return table(rows, ("scenario", *names, *numbers)).astype(dict.fromkeys(numbers, float))
