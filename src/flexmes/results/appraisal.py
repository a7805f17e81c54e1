"""The cash flow of a result against its reference: the investments that differ, the horizon and the rate."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.results.cash_flow import Investment, cash_flow_table
from flexmes.results.data import ResultData
from flexmes.results.wording import has_years
from flexmes.system.annuity import yearly_share
from flexmes.system.periods import LONGEST_SPAN

NOISE = 1e-7
NEGLIGIBLE_INVESTMENT = 1e-3
"""A smaller share of the extra investment does not set the horizon; it may be left over from the solver's gap."""
SAME_INVESTMENT = ["component", "start", "end", "lifetime", "is_closed"]


@dataclass(frozen=True, eq=False)
class Appraisal:
    cash_flow: pd.DataFrame
    discount_rate: float
    years: int


def appraisal_of(result: ResultData, reference: ResultData, running_saving: float) -> Appraisal | None:
    """Return the cash flow of the result against the reference, or None if nothing gives it a horizon.

    `running_saving` is that of a model of one year; a pathway has one for each period.
    """
    extra = _extra_investments(result, reference)
    rate = result.settings.get("discount_rate")
    rate = _implied_rate(extra) if rate is None else rate
    life = result.settings.get("project_life")
    if has_years(result.summary):
        savings = _yearly_savings(result, reference)
        # Beyond the pathway, its last year repeats.
        savings = savings[np.minimum(np.arange(int(life or len(savings))), len(savings) - 1)]
    elif life or len(extra):
        savings = np.full(int(life or _longest_life(extra)), running_saving)
    else:
        return None
    years = len(savings)
    investments = [
        Investment(amount, lifetime, int(start), int(min(end, years)), bool(is_closed) and end <= years)
        for amount, lifetime, start, end, is_closed in extra[
            ["amount", "lifetime", "start", "end", "is_closed"]
        ].to_numpy(float)
        if start < years
    ]
    cash_flow = cash_flow_table(investments, savings, rate)
    if has_years(result.summary):
        cash_flow.index += result.first_year
    return Appraisal(cash_flow, rate, years)


def _investments(result: ResultData) -> pd.DataFrame:
    """Return what is paid for, with its years in service counted from the start. An open end is infinite."""
    if not has_years(result.summary):
        rows = result.investments.reset_index().assign(start=0.0, end=math.inf, is_closed=False)
    else:
        rows = result.tables["capex"]
        rows = rows.assign(
            start=rows["year"] - float(result.first_year),
            end=(rows["end_year"] - result.first_year).fillna(math.inf),
            is_closed=rows["is_closed"].astype(bool),
        )
    rows = rows[rows["up_front"] > 0].fillna({"lifetime": math.inf})
    return rows[[*SAME_INVESTMENT, "up_front", "annuity_cost"]].astype({"up_front": float, "annuity_cost": float})


def _extra_investments(result: ResultData, reference: ResultData) -> pd.DataFrame:
    """Return each investment that differs: the `amount` that the result pays more, and its `annuity` factor."""
    own, other = (_investments(one).set_index(SAME_INVESTMENT) for one in (result, reference))
    sides = pd.concat([own.assign(amount=own["up_front"]), other.assign(amount=-other["up_front"])])
    sums = sides.groupby(level=SAME_INVESTMENT).sum()
    extra = sums.assign(annuity=sums["annuity_cost"] / sums["up_front"]).reset_index()
    return extra[extra["amount"].abs() > NOISE * extra["up_front"].max()]


def _longest_life(extra: pd.DataFrame) -> int:
    sizes = extra["amount"].abs()
    longest = extra["lifetime"][sizes >= min(sizes.max(), NEGLIGIBLE_INVESTMENT * sizes.sum())].max()
    return int(min(max(longest, 1), LONGEST_SPAN))


def _yearly_savings(result: ResultData, reference: ResultData) -> Floats:
    own, other = _running_costs(result), _running_costs(reference)
    return np.where(np.isclose(own, other, rtol=NOISE, atol=0), 0.0, other - own)


def _running_costs(pathway: ResultData) -> Floats:
    """Return each calendar year's cost without annuities and penalties; years between periods count for nothing."""
    periods = pathway.by_year
    starts, lengths = periods.index.to_numpy(int) - pathway.first_year, periods["years"].to_numpy(int)
    running = periods["cost"] - periods["annuity_cost"] - periods["penalties"]
    costs = np.zeros(starts[-1] + lengths[-1])
    for start, length, cost in zip(starts, lengths, running, strict=True):
        costs[start : start + length] = cost
    return costs


def _implied_rate(extra: pd.DataFrame) -> float:
    """Return the one interest that gives the extra investments the same annuities in sum, by bisection."""
    extra = extra[np.isfinite(extra["lifetime"].to_numpy(float))]
    if extra.empty:
        return 0.0
    amounts = extra["amount"].abs().to_numpy()
    due = float(amounts @ extra["annuity"].to_numpy())
    low, high = 0.0, due / amounts.sum()
    while not math.isclose(low, high, abs_tol=1e-12):
        middle = (low + high) / 2
        annuities = amounts @ [yearly_share(middle, lifetime) for lifetime in extra["lifetime"]]
        low, high = (middle, high) if annuities < due else (low, middle)
    return round(float(low), 10)
