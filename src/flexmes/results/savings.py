"""A result against a reference: what it saves, and whether the investment pays."""

from dataclasses import dataclass, field, fields, replace

import pandas as pd

from flexmes.inputs.scenarios.differences import LAST_STAGE
from flexmes.objectives.terms import INVESTMENT_TERMS, PENALTY_TERMS, SHORTAGE_TERMS
from flexmes.results import cash_flow
from flexmes.results.appraisal import NOISE, appraisal_of
from flexmes.results.data import ResultData
from flexmes.results.tables import accounts
from flexmes.results.tables.investments import total_up_front
from flexmes.results.wording import has_years, money, sized

MOST_UNSERVED = 1e-3
"""Of the demand."""
MOST_PENALTY = 0.01
"""Of the saving."""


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
    internal_rate_of_return: float | None = None
    cash_flow: pd.DataFrame = field(default_factory=cash_flow.no_cash_flow, compare=False)
    """The table that the payback, the net present value and the internal rate of return derive from."""

    def figures(self) -> dict[str, str | float | None]:
        return {item.name: getattr(self, item.name) for item in fields(self) if item.name != "cash_flow"}


def savings(result: ResultData, reference: ResultData) -> Savings:
    """Read the summaries and the tables `costs` and `investments`; of pathways, also `by_year` and `capex`."""
    saving = _less(_money(reference), _money(result))
    if _horizon(result) != _horizon(reference):
        return Savings("the reference covers other years")
    for name, one in (("the reference", reference), ("this result", result)):
        if reason := _shortage(one, saving):
            return Savings(f"{name} {reason}")
    running = saving + _less(paid(result, INVESTMENT_TERMS), paid(reference, INVESTMENT_TERMS))
    avoided = _less(reference.co2_t, result.co2_t)
    extra_cost = paid(reference, ["CO2"]) - paid(result, ["CO2"]) - saving
    own, other = total_up_front(result.tables), total_up_front(reference.tables)
    extra = None if own is None or other is None else _less(own, other)
    found = Savings(
        saving=saving,
        running_saving=running,
        extra_up_front=extra,
        co2_avoided_t=avoided,
        cost_per_tonne=extra_cost / avoided if avoided > 0 else None,
    )
    if extra is None or not (appraisal := appraisal_of(result, reference, running)):
        return found
    flows = appraisal.cash_flow
    found = replace(found, payback_years=cash_flow.payback_years(flows))
    if (value := cash_flow.net_present_value(flows)) is None:
        return found
    return replace(
        found,
        net_present_value=value,
        discount_rate=appraisal.discount_rate,
        years=appraisal.years,
        internal_rate_of_return=cash_flow.internal_rate_of_return(flows),
        cash_flow=flows,
    )


def valid_under(other_conditions: list[str], found: Savings) -> Savings:
    """What a price or the weather saves is no return on the money up front."""
    if not other_conditions:
        return found
    if LAST_STAGE in other_conditions:
        return Savings("investment and dispatch differ in their steps or rules; set mode_dispatch = 1 for both sides")
    # The cost per tonne leaves the price of CO2 out anyway.
    per_tonne = found.cost_per_tonne if other_conditions == ["co2_cost"] else None
    return Savings(
        skipped=found.skipped,
        saving=found.saving,
        running_saving=found.running_saving,
        extra_up_front=found.extra_up_front,
        co2_avoided_t=found.co2_avoided_t,
        cost_per_tonne=per_tonne,
    )


def _less(one: float, other: float) -> float:
    return one - other if abs(one - other) > NOISE * max(abs(one), abs(other)) else 0.0


def paid(result: ResultData, terms: tuple[str, ...] | list[str]) -> float:
    return accounts.paid(result.costs, terms)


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


def _horizon(result: ResultData) -> tuple[int, int] | None:
    return (result.first_year, result.years) if has_years(result.summary) else None
