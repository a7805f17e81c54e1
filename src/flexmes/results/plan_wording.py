"""What a plan over several periods and weather years builds, and what is worth knowing of it, in words."""

from collections.abc import Iterator

import pandas as pd

from flexmes.results import wording
from flexmes.results.data import Frames
from flexmes.results.measures import measure_unit
from flexmes.results.wording import Summary, money, number, rounded, sized, some

MOST_NAMED = 6
NEGLIGIBLE = 1e-7
MYOPIC = "Each period was planned in turn, so the gap says nothing of what foresight could save."


def steps(summary: Summary, tables: Frames) -> list[str]:
    """What to build and to retire, a line for each period."""
    plan = noticeable(tables["plan"], tables, ["built", "retired"])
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
    return lines[(sizes > NEGLIGIBLE * tables["nodes"]["peak_demand_mw"].abs().sum()).any(axis=1)]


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
    lines, years, unit = [], tables.get("by_year", pd.DataFrame()), wording.total_unit(summary)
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
