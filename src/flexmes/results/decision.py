"""The numbers that a decision rests on, in words: for the terminal, the workbook and the report alike."""

from collections.abc import Sequence

import pandas as pd

from flexmes.results.data import Frames
from flexmes.results.measures import money_unit
from flexmes.results.wording import Summary, has_years, percent, rounded, sized

Line = tuple[str, float, str]
"""A label, a value and its unit."""

LEAST_SHADOW_VALUE = 1e-6
"""Less is the solver's rounding."""
ALLOCATIONS = {
    "energy": "by the MWh of each",
    "exergy": "by the exergy of each",
    "efficiency": "by the fuel that each would take at its node's reference efficiency",
}
RENEWABLE_RULE = "Wind, sun, water, ambient heat and renewable fuels count as renewable; imports do not."
NEGLIGIBLE_COST = 1e-4
EARNINGS_RULE = (
    "Each MWh is sold or bought at its node's price in that step. Reserve and capacity margins earn nothing here, a "
    "cap on CO2 or fuel costs nothing, and existing capacity owes no annuity."
)
SAVINGS_RULE = (
    "The saving is after annuities, and leaves out penalties. The cost per tonne leaves out any price paid for CO2. "
    "The net present value, the internal rate of return and the payback time derive from the yearly cash flow."
)
CASH_FLOW_RULE = (
    "Each figure is the difference from the reference, and payments are negative. An investment is paid when it is "
    "built, and again when it wears out. A saving comes at the end of its year. The residual value is the present "
    "value of the annuities for the life that is left. The payback time counts neither interest nor a residual value."
)
OTHER_OBJECTIVE = (
    "Building nothing runs at least cost, and this result does not. "
    "Part of the difference may come from running the existing plants in another way."
)
MEAN_YEAR = "The yearly figures are those of the mean year, and leave out penalties."


def cost_rule(summary: Summary) -> str:
    """Return in words how the levelised costs come about. The scenarios of a sweep may each have their own rule."""
    allocation = "as chp_allocation says"
    if "settings" in summary:
        allocation = ALLOCATIONS[summary["settings"].get("chp_allocation", "energy")]
    return (
        "All costs but penalties are passed on to the demand, through links and converters by the MWh that they draw. "
        "What exports earn is credited to all that supplies their node, by MWh. A unit with several outputs, such as "
        f"CHP, splits its net cost among those that are not exported, {allocation}."
    )


def reference_title(summary: Summary) -> str:
    name = (summary["reference"] or {}).get("name", "")
    return "Against building nothing" if name == "build nothing" else f"Against the reference {name}".strip()


def against_reference(summary: Summary) -> list[Line]:
    found = summary["reference"]
    if not found or found["skipped"]:
        return []
    span = found["years"] and f"over {found['years']:g} years at {percent(found['discount_rate'])}"
    saving, avoided, extra = found["saving"], found["co2_avoided_t"], found["extra_up_front"]
    rate_of_return = found.get("internal_rate_of_return")
    differs = extra and extra != summary["up_front"]
    lines = [
        ("Saving" if saving >= 0 else "Extra cost", abs(saving), money_unit(summary, "a year")),
        ("More up front", extra if differs else None, money_unit(summary, "once")),
        ("Net present value", found["net_present_value"], money_unit(summary, span or "")),
        ("Internal rate of return", None if rate_of_return is None else 100 * rate_of_return, "% a year"),
        ("Payback", found["payback_years"], "years"),
        ("CO2 avoided" if avoided >= 0 else "CO2 added", abs(avoided), "t a year"),
        ("Cost of avoiding it", found["cost_per_tonne"], money_unit(summary, "per t")),
    ]
    return [(name, value, unit) for name, value, unit in lines if value is not None]


def reference_remarks(summary: Summary) -> list[str]:
    """Why there is no comparison, or why it lacks a figure."""
    found = summary["reference"]
    if not found or found["skipped"]:
        return [f"No comparison: {found['skipped']}."] if found else []
    remarks = [MEAN_YEAR] if has_years(summary) else []
    if conditions := found.get("other_conditions"):
        other_assumptions = (
            f"The reference has other prices, demands, series or existing plant ({conditions}). The difference is then "
            "no return on an investment, and has no payback or net present value."
        )
        return [other_assumptions, *remarks]
    if found["name"] == "build nothing" and summary["minimised"] != "cost":
        remarks.append(OTHER_OBJECTIVE)
    extra, value = found["extra_up_front"] or 0, found["net_present_value"]
    if extra > 0 and found["payback_years"] is None and found["running_saving"] <= 0:
        remarks.append("It never pays back: it costs no less to run.")
    elif extra > 0 and found["payback_years"] is None and found["years"] and "internal_rate_of_return" in found:
        remarks.append(f"It does not pay back within the {found['years']:g} years.")
    if found["saving"] * (value or 0) < 0:
        remarks.append("The saving rests on each annuity and the net present value on one rate, so their signs differ.")
    if extra and value is None:
        remarks.append("A net present value needs a lifetime for all that is built.")
    return remarks


def binding_limits(tables: Frames) -> pd.DataFrame:
    return tables["shadow_values"][tables["shadow_values"]["value"] > LEAST_SHADOW_VALUE]


def costs_by_term(tables: Frames) -> pd.DataFrame:
    """The column `this result`, and `reference` if one was solved; the largest term first."""
    sides = {"this result": tables["costs"], "reference": tables.get("reference_costs", tables["costs"][:0])}
    sums = {name: costs.groupby("term")["cost"].sum() for name, costs in sides.items() if len(costs)}
    frame = pd.DataFrame(sums, dtype=float).fillna(0.0).rename_axis("term")
    return frame.loc[frame.abs().max(axis=1).sort_values(ascending=False, kind="stable").index]


def delivered(summary: Summary, tables: Frames) -> list[Line]:
    """For each grid with demand: the cost of a MWh, with the amount and its renewable share."""
    lines = []
    for grid, row in tables["grids"].dropna(subset="cost_per_mwh").iterrows():
        renewable = f", {percent(row['renewable_share'])} renewable" if row["renewable_share"] >= 0 else ""
        about = f"{money_unit(summary, 'per MWh')}, for {sized(row['delivered_mwh'], 'MWh')} a year{renewable}"
        lines.append((str(grid), float(row["cost_per_mwh"]), about))
    for grid, cost in borne_by_no_demand(tables["grids"])["cost"].items() if lines else ():
        lines.append((str(grid), float(cost), f"{money_unit(summary, 'a year')}, which no demand bears"))
    return lines


def levelised_by_period(tables: Frames) -> pd.DataFrame:
    """Return a pathway's cost per MWh, with a row for each period and a column for each grid that has a demand."""
    lines = tables["levelised_costs"]
    sums = lines.groupby([lines.columns[0], "grid"], sort=False)[["cost", "delivered_mwh"]].sum()
    costs = sums["cost"] / sums["delivered_mwh"].where(sums["delivered_mwh"] > 0)
    return costs.dropna().unstack(sort=False).rename_axis(columns=None)


def borne_by_no_demand(grids: pd.DataFrame) -> pd.DataFrame:
    """Without these rows, the costs per MWh would not add up to the total."""
    return grids[grids["cost_per_mwh"].isna() & (grids["cost"].abs() > NEGLIGIBLE_COST * grids["cost"].abs().max())]


def sentences(lines: Sequence[Line]) -> list[str]:
    return [f"{name}: {rounded(value)} {unit}" for name, value, unit in lines]
