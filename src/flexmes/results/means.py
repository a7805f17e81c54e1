"""The mean of several rows' results: over the weathers of one year, or over all years."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flexmes.results.catalogue import MEAN_TABLES
from flexmes.results.data import Frames
from flexmes.results.tables.accounts import exergy_taken
from flexmes.results.tables.frames import stacked
from flexmes.results.tables.grids import supplied_mwh, with_cost_per_mwh

AMOUNTS = ("cost", "penalties", "cexc", "co2_t", "up_front", "annuity_cost")
"""With every MW and MWh, they count as 0 in a row that lacks the component. Any other figure is left out there."""
BASES = {
    "capacity_factor": "capacity_mw",
    "storage_cycles": "capacity_mwh",
    "exergy_efficiency": "taken_exergy_mwh",
    "demand_weighted_price": "demand_mwh",
    "investment_price": "demand_mwh",
    "renewable_share": "supplied_mwh",
}
"""What each ratio is of. A row counts in the mean ratio with as much as it has of that."""


def is_amount(name: str) -> bool:
    return name in AMOUNTS or name.endswith(("_mw", "_mwh", "_mwsh"))


def mean_table(frames: Sequence[pd.DataFrame], weights: Sequence[float]) -> pd.DataFrame:
    """Lines are matched by their index, or else by all their text."""
    index = frames[0].index.name
    flat = [frame.reset_index() if index else frame for frame in frames]
    lines = stacked([frame.assign(_weight=weight / sum(weights)) for frame, weight in zip(flat, weights, strict=True)])
    if not len(lines):
        return frames[0]
    weight = lines.pop("_weight")
    numbers = lines.select_dtypes(float)
    texts = lines.drop(columns=numbers.columns)
    keys = [lines[name] for name in ([index] if index else texts.columns)]
    counts = pd.DataFrame({name: weight * lines[BASES[name]] if name in BASES else weight for name in numbers.columns})
    sums = (numbers * counts).groupby(keys, sort=False).sum(min_count=1)
    shares = (numbers.notna() * counts).groupby(keys, sort=False).sum()
    ratios = [name for name in numbers.columns if not is_amount(name)]
    sums[ratios] /= shares[ratios]
    if not index:
        return sums.reset_index()[frames[0].columns]
    return texts.drop_duplicates(index).set_index(index).join(sums)[frames[0].columns]


def mean_tables(rows: Sequence[Frames], weights: Sequence[float]) -> dict[str, pd.DataFrame]:
    based = [_with_bases(tables) for tables in rows]
    means = {name: mean_table([one[name] for one in based], weights)[rows[0][name].columns] for name in MEAN_TABLES}
    return means | {name: with_cost_per_mwh(means[name]) for name in ("nodes", "grids")}


def _with_bases(tables: Frames) -> Frames:
    units, taken = tables["units"], exergy_taken(tables["cexc_terms"], tables["energy_balance"])
    return {
        **tables,
        "units": units.assign(taken_exergy_mwh=taken.reindex(units.index, fill_value=0.0)),
        "grids": tables["grids"].assign(supplied_mwh=supplied_mwh(tables)),
    }


def mean_figure(
    summaries: Sequence[Mapping[str, Any]], weights: Sequence[float], bases: Sequence[Mapping[str, float]], name: str
) -> float | None:
    known = [
        (summary[name], weight * base.get(name, 1.0))
        for summary, weight, base in zip(summaries, weights, bases, strict=True)
        if summary[name] is not None
    ]
    return sum(value * weight for value, weight in known) / sum(weight for _, weight in known) if known else None
