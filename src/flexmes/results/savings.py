"""A result against a reference: what it saves, and whether the money up front pays."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flexmes.inputs.workbook.differences import LAST_STAGE
from flexmes.results.catalogue import PENALTY_TERMS, SHORTAGE_TERMS
from flexmes.results.data import ResultData
from flexmes.results.tables.investments import INVESTMENT_TERMS, total_up_front
from flexmes.results.wording import has_years, money, sized
from flexmes.system.annuity import yearly_share

MOST_UNSERVED = 1e-3
"""Of the demand."""
MOST_PENALTY = 0.01
"""Of the saving."""
NOISE = 1e-7

PresentValue = tuple[float, float, float] | tuple[None, None, None]


@dataclass(frozen=True)
class Savings:
    """A figure that does not apply is None; if `skipped` gives a reason, all are."""

    skipped: str | None = None
    saving: float | None = None
    """A year, after annuities. Like all money here, it leaves out penalties, which nobody is paid."""
    running_saving: float | None = None
    """A year, before annuities."""
    extra_up_front: float | None = None
    payback_years: float | None = None
    net_present_value: float | None = None
    discount_rate: float | None = None
    years: float | None = None
    co2_avoided_t: float | None = None
    cost_per_tonne: float | None = None
    """Without what either pays for its CO2; negative if avoiding it saves money."""


def savings(result: ResultData, reference: ResultData) -> Savings:
    """Reads the summaries and the tables `costs` and `investments`, and nothing else."""
    saving = _less(_money(reference), _money(result))
    if _horizon(result) != _horizon(reference):
        return Savings("the reference covers other years, or discounts them otherwise")
    for name, one in (("the reference", reference), ("this result", result)):
        if reason := _shortage(one, saving):
            return Savings(f"{name} {reason}")
    running = saving + _less(paid(result, INVESTMENT_TERMS), paid(reference, INVESTMENT_TERMS))
    avoided = _less(reference.co2_t, result.co2_t)
    extra_cost = paid(reference, ["CO2"]) - paid(result, ["CO2"]) - saving
    own, other = total_up_front(result.tables), total_up_front(reference.tables)
    extra = None if own is None or other is None else _less(own, other)
    pays_back = extra and extra > 0 and running > 0 and not has_years(result.summary)
    if has_years(result.summary):
        value, rate, years = _present_values_apart(result, reference)
    else:
        value, rate, years = (None, None, None) if extra is None else _present_value(result, reference, running)
    return Savings(
        saving=saving,
        running_saving=running,
        extra_up_front=extra,
        payback_years=extra / running if extra and pays_back else None,
        net_present_value=value,
        discount_rate=rate,
        years=years,
        co2_avoided_t=avoided,
        cost_per_tonne=extra_cost / avoided if avoided > 0 else None,
    )


def valid_under(other_conditions: list[str], found: Savings) -> Savings:
    """What a price or the weather saves is no return on the money up front."""
    if not other_conditions:
        return found
    if LAST_STAGE in other_conditions:
        return Savings("investment and dispatch differ in their steps or rules; set mode_dispatch = 1 for both sides")
    # The cost per tonne leaves the price of CO2 out anyway.
    per_tonne = found.cost_per_tonne if other_conditions == ["co2_cost"] else None
    return replace(
        found, payback_years=None, net_present_value=None, discount_rate=None, years=None, cost_per_tonne=per_tonne
    )


def _less(one: float, other: float) -> float:
    return one - other if abs(one - other) > NOISE * max(abs(one), abs(other)) else 0.0


def paid(result: ResultData, terms: tuple[str, ...] | list[str]) -> float:
    return float(result.costs["cost"][result.costs["term"].isin(terms)].sum())


def _money(result: ResultData) -> float:
    return result.cost - paid(result, PENALTY_TERMS)


def _shortage(result: ResultData, saving: float) -> str | None:
    """Why a saving would measure a penalty rather than money."""
    penalties, unserved = paid(result, SHORTAGE_TERMS), result.loss_of_load_mwh
    matters = penalties > max(MOST_PENALTY * abs(saving), NOISE * abs(result.cost))
    if unserved > MOST_UNSERVED * result.demand_mwh or (matters and unserved):
        return f"leaves {sized(unserved, 'MWh')} of demand a year unserved"
    if matters:
        return f"pays {money(result.summary, penalties, 'a year')} in penalties for a surplus or a shortfall"
    return None


def _horizon(result: ResultData) -> tuple[int, int, float] | None:
    if not has_years(result.summary):
        return None
    return result.first_year, result.years, result.settings["discount_rate"] or 0.0


def _present_values_apart(result: ResultData, reference: ResultData) -> PresentValue:
    """Of two pathways, with their rate and years."""
    own, other = (one.present_value - one.present_penalties for one in (result, reference))
    return _less(other, own), result.settings["discount_rate"] or 0.0, result.years


def _present_value(result: ResultData, reference: ResultData, running: float) -> PresentValue:
    """With its rate and years: the lifetime of the largest extra investment. All else is paid for while it is used."""
    own, other = (one.investments[one.investments["up_front"] > 0] for one in (result, reference))
    extra = own["up_front"].sub(other["up_front"], fill_value=0.0)
    both = pd.concat([own, other])
    changed = extra.index[extra.abs() > NOISE * both["up_front"].max()]
    if changed.empty or both["lifetime"].loc[changed].isna().any():
        return None, None, None
    own, other = (one[one["lifetime"].notna()] for one in (own, other))
    rate = result.settings.get("discount_rate")
    rate = _implied_rate(_scaled_to(both.loc[changed], extra.abs())) if rate is None else rate
    added = extra.loc[changed][lambda money: money > 0]
    years = float(own["lifetime"][added.idxmax()] if len(added) else other["lifetime"][extra.idxmin()])
    return (running - _annuities(own, rate) + _annuities(other, rate)) / yearly_share(rate, years), rate, years


def _scaled_to(investments: pd.DataFrame, up_front: "pd.Series[float]") -> pd.DataFrame:
    """What both sides pay must not weigh in the rate."""
    shares = (up_front / investments["up_front"].groupby(level=0).sum()).loc[investments.index].to_numpy()
    return investments.assign(**{name: investments[name] * shares for name in ("up_front", "annuity_cost")})


def _annuities(investments: pd.DataFrame, rate: float) -> float:
    shares = [yearly_share(rate, years) for years in investments["lifetime"]]
    return float(np.dot(investments["up_front"], shares))


def _implied_rate(investments: pd.DataFrame) -> float:
    """The one interest that gives the same annuities in sum, by bisection."""
    due = float(investments["annuity_cost"].sum())
    low, high = 0.0, due / float(investments["up_front"].sum())
    while not math.isclose(low, high, abs_tol=1e-12):
        middle = (low + high) / 2
        low, high = (middle, high) if _annuities(investments, middle) < due else (low, middle)
    return round(low, 10)
