"""Each scenario against its reference."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from flexmes.report.document import Panel, Section
from flexmes.report.studies.scenarios.breakdowns import costs_by_kind, kind_colours
from flexmes.report.studies.scenarios.view import Scenarios, side_by_side, stacked_bars
from flexmes.results.data import Frames
from flexmes.results.decision import MEAN_YEAR, SAVINGS_RULE
from flexmes.results.measures import money_unit, with_unit
from flexmes.results.wording import has_years, some

MOST_REASONS = 10
MONEY = {
    "saving": ("Saving", "a year"),
    "running_saving": ("Saving before annuities", "a year"),
    "extra_up_front": ("More up front", ""),
    "net_present_value": ("Net present value", ""),
}
SIGNS = "A negative saving is an extra cost."


def against_reference(view: Scenarios) -> Section:
    rule = f"{MEAN_YEAR} {SAVINGS_RULE}" if has_years(view.summary) else SAVINGS_RULE
    return Section(
        "Against the reference",
        [
            *reference_lines(view.summary, view.tables),
            side_by_side("Savings", savings_by_scenario(view), f"{view.cut}{SIGNS} {rule}"),
            _cost_differences(view, _compared(view)["reference"]),
        ],
    )


def reference_lines(summary: Mapping[str, Any], tables: Frames) -> list[str]:
    """Which scenario is the reference, and where the comparison is missing or doubtful."""
    rows, table = tables["savings"], tables["sweep"]
    lines = [summary["about_reference"]] if len(rows) else []
    for reason, own in list(rows[rows["skipped"] != ""].groupby("skipped", sort=False))[:MOST_REASONS]:
        lines.append(f"No comparison for {some(list(own['scenario']))}: {str(reason).replace('this result', 'it', 1)}.")
    rows = rows[rows["skipped"] == ""]
    if names := list(rows["scenario"][rows["other_conditions"] != ""]):
        lines.append(
            f"Prices, demand, weather or existing plant differ from the reference in {some(names)}. A saving there is "
            "no return on the money up front, so it has no payback and no net present value."
        )
    if len(rows[["years", "discount_rate"]].dropna().round(6).drop_duplicates()) > 1:
        lines.append(
            "The net present values differ in their years or their rate; to rank the scenarios by them, "
            "set project_life and discount_rate in master."
        )
    if len(rows) and (names := list(table["scenario"][table["status"] == "feasible"])):
        lines.append(f"Not a proven optimum, so a better plan may change these differences: {some(names)}.")
    return lines


def _compared(view: Scenarios) -> pd.DataFrame:
    rows = view.rows_of("savings").set_index("scenario")
    return rows[rows["skipped"] == ""]


def savings_by_scenario(view: Scenarios) -> pd.DataFrame:
    rows, lines = _compared(view), {}
    for column, (name, per) in MONEY.items():
        size, unit = view.money(rows[column], per)
        lines[with_unit(name, unit)] = rows[column] / size
    lines |= {
        "over (years)": rows["years"],
        "at a discount rate of (%)": 100 * rows["discount_rate"],
        "Internal rate of return (%)": 100 * rows["internal_rate_of_return"],
        "Payback (years)": rows["payback_years"],
        "CO2 avoided (t a year)": rows["co2_avoided_t"],
        f"Cost of avoiding it ({money_unit(view.summary, 'per t')})": rows["cost_per_tonne"],
    }
    return pd.DataFrame(lines).T


def _cost_differences(view: Scenarios, references: "pd.Series[str]") -> Panel:
    kinds = costs_by_kind(view)
    references = references[references.isin(kinds.columns)]
    more = kinds[references.index] - kinds[references.tolist()].to_numpy()
    more = more[(more != 0).any(axis=1)]
    size, unit = view.money(more, "a year")
    chart = stacked_bars(more / size, kind_colours(kinds), with_unit("More cost", unit))
    return Panel(
        "differences", "Where the costs differ", chart, "Left of zero, a scenario pays less than the reference."
    )
