"""Giving a result that an earlier release saved the keys and tables of today, so that no report has to ask for them.

What was saved stays exactly as it is, and so do the dictionaries and tables inside it. No figure is made up.
"""

from copy import deepcopy
from typing import Any

import pandas as pd

from flexmes.results.cash_flow import no_cash_flow
from flexmes.results.data import Frames

ADDED_KEYS: dict[str, Any] = {"up_front": None, "reference": None, "notes": [], "changes": [], "scenario_changes": {}}
ADDED_TO_A_YEAR = {
    "investments": "component group invested_mw new_mw invested_mwh new_mwh up_front annuity_cost lifetime",
    "grids": "grid delivered_mwh cost cost_per_mwh renewable_share",
    "earnings": "unit revenue purchases running_cost annuity_cost profit investment_profit",
    "reference_costs": "term component cost",
    "assumptions": "input of unit mean min max",
    "candidates": "component group rated_flow cost_per_kw cost_per_kwh lump_sum lifetime interest annuity",
    "monthly_balance": "month grid category component supplied_mwh taken_mwh",
    "limits": "stage limit per unit sum min max shadow_price times_binding remark",
}
ADDED_TO_A_PATHWAY = {
    "capex": "year component up_front annuity_cost lifetime end_year is_closed",
    "levelised_costs": "year grid node delivered_mwh cost cost_per_mwh",
}
INDEXED = ("investments", "grids", "earnings")


def upgraded(summary: dict[str, Any], tables: Frames) -> tuple[dict[str, Any], Frames]:
    """Return the summary and the tables. Those that were not saved are empty, and named under `tables_not_saved`."""
    added = ADDED_TO_A_PATHWAY if "periods" in tables else ADDED_TO_A_YEAR
    blank = {name: _blank(name, columns.split()) for name, columns in added.items()} | {"cash_flow": no_cash_flow()}
    missing = {name: frame for name, frame in blank.items() if name not in tables}
    keys = deepcopy(ADDED_KEYS) | ({"tables_not_saved": list(missing)} if missing else {})
    return summary | {key: value for key, value in keys.items() if key not in summary}, {**tables, **missing}


def _blank(name: str, columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(columns=columns, dtype=float)
    return frame.set_index(columns[0]) if name in INDEXED else frame
