"""A pathway in plain words, for the terminal, the workbook and the report alike."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from flexmes.results import wording
from flexmes.results.data import Frames
from flexmes.results.measures import measure_unit, money_unit
from flexmes.results.wording import Summary, has_years, money, number, percent, rounded, sized, some

MOST_NAMED = 6
TRACE = 1e-7
BUDGET_AS_CAUSE = "The CO2 budget binds, and leaving demand unserved is one way to keep it."
MYOPIC = "Each period was planned in turn, so the gap says nothing of what foresight could save."


def is_pathway(summary: Summary) -> bool:
    return "first_year" in summary


def extent(summary: Summary) -> str:
    return f"{summary['first_year']} to {summary['first_year'] + summary['years'] - 1}"


def headline(summary: Summary, tables: Frames) -> list[tuple[str, Any, str]]:
    """The answer, as a label, a value and a unit for each line."""
    status, *yearly = wording.headline(summary)
    if not has_years(summary):
        return [status, *((name, value, unit.replace("a year", "a year, expected")) for name, value, unit in yearly)]
    years, rate = tables["by_year"], summary["settings"]["discount_rate"]
    discounted = f"at {percent(rate)} a year" if rate else "not discounted"
    lines = [
        status,
        ("Present value", summary["present_value"], money_unit(summary, f"for {extent(summary)}, {discounted}")),
        ("Up front", summary["up_front"], money_unit(summary, "over all periods")),
        ("CO2", summary["total_co2_t"], f"t from {extent(summary)}"),
        (f"CO2 in {years.index[-1]}", _without_trace(years["co2_t"]).iloc[-1], "t a year"),
    ]
    return [*lines, ("CExC", summary["total_cexc"], "MWh in all")] if wording.shows_cexc(summary) else lines


def unserved(summary: Summary, tables: Frames) -> str:
    """By row, since the mean year would water a shortage down."""
    amounts = tables["periods"]["loss_of_load_mwh"].sort_values(ascending=False)
    named = [f"{sized(amount, 'MWh')} a year in {name}" for name, amount in amounts.items() if amount]
    said = f"Demand is not met: {some(named)}. The costs include the penalties for that."
    return said if wording.unserved(summary) else ""


def incomplete(summary: Summary) -> str:
    """Return the alarm for a pathway that was stopped before its last periods, and else an empty text."""
    if not (missing := summary.get("missing_periods")):
        return ""
    return (
        f"The pathway is incomplete: the solve was stopped before {some(missing)}. "
        f"All figures cover only {extent(summary)}."
    )


def alarms(summary: Summary, tables: Frames) -> list[str]:
    failed = "" if summary["audit_passed"] else wording.audit_line(summary, tables)
    return list(filter(None, [incomplete(summary), unserved(summary, tables), failed]))


def flexibility(summary: Summary, tables: Frames) -> list[str]:
    budget_binds = (tables["shadow_values"].query("limit == 'CO2 budget'")["value"] > 0).any()
    hint = [BUDGET_AS_CAUSE] if budget_binds and wording.unserved(summary) else []
    return hint + (wording.problems(summary, tables) or [wording.no_problems(summary)]) + wording.leaks(summary)


def steps(summary: Summary, tables: Frames) -> list[str]:
    """What to build and to retire, a line for each period."""
    plan = noticeable(tables["plan"], tables, ["built", "retired"])
    if not has_years(summary):
        return [f"{name}: {size}" for name, size in wording.built(tables, summary)] or ["nothing"]
    lines = []
    for year in tables["by_year"].index:
        own = plan[plan["year"] == year]
        done = [
            f"{verb} {some(named, MOST_NAMED)}"
            for verb, column in (("build", "built"), ("retire", "retired"))
            if (named := list(_sizes(own, column)))
        ]
        paid = f" ({money(summary, own['up_front'].sum())} up front)" if own["up_front"].sum() else ""
        lines.append(f"{year}{paid}: {'; '.join(done) or 'no change'}")
    return lines


def noticeable(lines: pd.DataFrame, tables: Frames, kinds: list[str]) -> pd.DataFrame:
    """The lines in which one of these kinds of size is more than the solver's rounding."""
    sizes = lines[[f"{kind}_{unit}" for kind in kinds for unit in ("mw", "mwh")]]
    return lines[(sizes > TRACE * tables["nodes"]["peak_demand_mw"].abs().sum()).any(axis=1)]


def _without_trace(amounts: "pd.Series[float]") -> "pd.Series[float]":
    return amounts.where(amounts.abs() > TRACE * amounts.abs().max(), 0.0)


def _sizes(plan: pd.DataFrame, column: str) -> Iterator[str]:
    """By unit or link; by group if they are many."""
    columns = [f"{column}_mw", f"{column}_mwh"]
    changed = plan[plan[columns].any(axis=1)]
    sums = changed.groupby("component" if len(changed) <= MOST_NAMED else "group")[columns].sum()
    for name, mw, mwh in sums.sort_values(columns, ascending=False).itertuples():
        yield f"{name} {size_of(mw, mwh)}"


def size_of(mw: float, mwh: float) -> str:
    return " / ".join(sized(size, unit) for size, unit in ((mw, "MW"), (mwh, "MWh")) if size)


def insights(summary: Summary, tables: Frames) -> list[str]:
    """What the budget costs, and what the weathers do."""
    lines, years, unit = [], tables["by_year"], wording.total_unit(summary)
    if len(years) and years["co2_price"].notna().all():
        first, last = years["co2_price"].iloc[[0, -1]]
        price = measure_unit(summary, summary["minimised"], "per t")
        rising = f"{number(first)} {price} in {years.index[0]} and {number(last)} in {years.index[-1]}"
        lines.append(f"The CO2 budget acts like a price of {rising}." if first else "The CO2 budget does not bind.")
    if wording.is_myopic(summary) and len(years) > 1:
        lines.append(MYOPIC)
    for row in tables["weathers"].to_dict("records") if "weathers" in tables else ():
        regret = f"adds {rounded(row['regret'])} {unit}" if pd.notna(row["regret"]) else f"is {row['status']}"
        unserved = row["loss_of_load_mwh"]
        short = (
            f", and leaves {sized(unserved, 'MWh')} a year unserved, whose penalties that includes"
            if unserved > 0
            else ""
        )
        lines.append(f"Planning for '{row['weather']}' alone {regret}{short}.")
    if (value := summary.get("value_of_perfect_information")) is not None:
        lines.append(f"Knowing the weather beforehand would save {rounded(value)} {unit}.")
    return lines
