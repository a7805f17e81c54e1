"""A result in plain words, for the terminal, the workbook and the report alike."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

Summary = Mapping[str, Any]

UNITS = {"cost": "", "cexc": "MWh of exergy ", "co2": "t CO2 "}
"""Of each measure, to stand before 'a year' or 'per MWh'; money has no name here."""
YEARLY = {measure: f"{unit}a year" for measure, unit in UNITS.items()}
COLUMN_OF = {"cost": "cost", "cexc": "cexc", "co2": "co2_t"}
"""The key of each measure in a summary."""
MOST_LIMITS_SAID = 4
WITHIN_THE_GAP = ". That is a trace within the gap, which the optimum itself may not have."
NO_PROBLEMS = "All demand is served, with no surplus and no shortfall of reserve, inertia or capacity."
SHORTAGES = {
    "loss of load": ("{} MWh of demand a year go unserved", "MW"),
    "surplus": ("{} MWh a year have nowhere to go", "MW"),
    "reserve shortfall": ("{} MWh of reserve a year are missing", "MW"),
    "inertia shortfall": ("{} MWs-hours of inertia a year are missing", "MWs"),
    "capacity shortfall": ("{} MWh of capacity margin a year are missing", "MW"),
}


def number(value: float) -> str:
    """Whole numbers from 1,000 on, and three digits below."""
    if not math.isfinite(value) or abs(value) >= 999.5:
        return f"{value:,.0f}"
    return f"{value + 0.0:.3g}" if abs(value) >= 1e-4 or not value else f"{value:.1e}"


def rounded(value: float) -> str:
    """For a headline: 12.3 million rather than 12,345,678."""
    size, name = next(
        ((size, name) for size, name in ((1e9, " billion"), (1e6, " million")) if abs(value) >= size), (1, "")
    )
    return number(value / size) + name


def percent(share: float) -> str:
    return f"{number(100 * share)} %"


def status_line(summary: Summary) -> str:
    gaps = [stage["gap"] for stage in summary["stages"]]
    if summary["status"] == "optimal":
        return f"Optimal, with a proven gap of {percent(max(gaps))}"
    if None in gaps:
        return "Feasible, but not a proven optimum: there is no bound"
    worst = summary["stages"][gaps.index(max(gaps))]["stage"]
    stage = f" in the {worst} stage" if len(gaps) > 1 else ""
    return f"Feasible, but not a proven optimum: the gap to the proven bound is {percent(max(gaps))}{stage}"


def headline(summary: Summary) -> list[tuple[str, Any, str]]:
    """The answer, as a label, a value and a unit for each line."""
    lines: list[tuple[str, Any, str]] = [("Status", status_line(summary), ""), ("Cost", summary["cost"], "a year")]
    if summary["penalties"] > 1e-3 * abs(summary["cost"]):
        lines.append(("of which penalties", summary["penalties"], "a year"))
    has_factors = summary["cexc"] or summary["exergy_efficiency"]
    lines.append(("CExC", summary["cexc"], "MWh a year" if has_factors else "(no factors given)"))
    lines.append(("CO2", summary["co2_t"], "t a year"))
    if summary["renewable_share"] is not None:
        lines.append(("Renewable share", 100 * summary["renewable_share"], "% of supply"))
    return [*lines, ("Curtailment", summary["curtailment_mwh"], "MWh a year")]


def built(tables: Mapping[str, pd.DataFrame]) -> list[tuple[str, str]]:
    """What investment chose, largest first."""
    units, links = tables["units"], tables["links"]
    sizes = [*zip(units.index, units["new_mw"], units["new_mwh"], strict=True)]
    sizes += [(name, new, 0.0) for name, new in links["new_mw"].items()]
    limits = tables["shadow_values"]
    binding = limits[limits["limit"].astype(str).str.startswith("most new") & (limits["value"] > 0)]
    held = {*binding["of"], *units.index[units["group"].isin(binding["of"])]}
    return [
        (
            name,
            " and ".join(f"{number(size)} {unit}" for size, unit in ((mw, "MW"), (mwh, "MWh")) if size)
            + (", held by a limit" if name in held else ""),
        )
        for name, mw, mwh in sorted(sizes, key=lambda row: (-row[1], -row[2]))
        if mw or mwh
    ]


def problems(summary: Summary, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Each shortage in a sentence or two: how much, where, when, and what was binding."""
    sentences, events = [], tables["events"]
    for stage in reversed(summary["stages"]):
        prefix = "" if stage["stage"] == summary["stage"] else f"On the {stage['stage']} stage's steps, "
        for kind, (phrase, unit) in SHORTAGES.items():
            spells = events[(events["stage"] == stage["stage"]) & (events["kind"] == kind)]
            if len(spells):
                amount = prefix + phrase.format(number(spells["per_year"].sum()))
                sentences.append(amount + (WITHIN_THE_GAP if _only_traces(stage) else _where_and_when(spells, unit)))
    return sentences


def _only_traces(stage: Summary) -> bool:
    """Whether all its shortages together cost less than the solve may be off by."""
    if stage["status"] != "optimal" or stage["bound"] is None:
        return False
    return 0 < stage["penalties"] <= stage["objective"] - stage["bound"]


def about_prices(summary: Summary) -> list[str]:
    """Which price answers which question, and how far to trust it."""
    stages = summary["stages"]
    lines = ["A price is what one more MWh of supply at the node would save."]
    if len(stages) > 1:
        lines.append(
            "These are for running the system as built, and are not unique where new capacity is just full. What more "
            "demand costs in the long run, capacity included, is the price in investment."
        )
    if rough := [stage["stage"] for stage in stages if not stage.get("exact_prices", True)]:
        lines.append(f"In the {' and '.join(rough)} stage they are rough: single steps may be far off, means less so.")
    return lines


def flexibility(summary: Summary, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """The problems, or that there are none; and any leak."""
    lines = problems(summary, tables) or [NO_PROBLEMS]
    if summary["leakage_mwh"]:
        leak = number(summary["leakage_mwh"])
        lines.append(f"{leak} MWh a year leak away in flows that run both ways at once; leakage = prevent stops that.")
    return lines


def _where_and_when(spells: pd.DataFrame, unit: str) -> str:
    places = spells.groupby("where")["per_year"].sum().sort_values(ascending=False).index
    where = ", ".join(places[:3]) + (f" and {len(places) - 3} more" if len(places) > 3 else "")
    worst = spells.iloc[0]
    first, last = worst["first_step"], worst["last_step"]
    when = f"in step {first}" if first == last else f"in steps {first} to {last}"
    when = f"on {worst['when']}" if worst.get("when") else when
    which = "It happens" if len(spells) == 1 else f"The worst of {len(spells):,} spells is at {worst['where']}"
    limits = worst["binding"].split("; ")
    more = "; more are in the table of events" if len(limits) > MOST_LIMITS_SAID else ""
    binding = f" Binding then: {'; '.join(limits[:MOST_LIMITS_SAID])}{more}." if worst["binding"] else ""
    return f", at {where}. {which} {when}, with up to {number(worst['peak'])} {unit}.{binding}"


def audit_line(summary: Summary, tables: Mapping[str, pd.DataFrame]) -> str:
    if summary["audit_passed"]:
        return f"Audit passed: the largest violation is {summary['audit_violation']:.0e} of the system's size."
    failed = tables["audit"][~tables["audit"]["passed"]]
    listed = "; ".join(
        f"{check} at {row['worst_at']} (off by {row['violation']:.1e})" for check, row in failed.iterrows()
    )
    return f"AUDIT FAILED, do not rely on this result: {listed}."
