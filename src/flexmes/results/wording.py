"""A result in plain words, for the terminal, the workbook and the report alike."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flexmes.algebra.meaning import MAX_NEW
from flexmes.results.coarse_design import coarse_status_line
from flexmes.results.measures import measure_unit, money_unit, scale_for
from flexmes.system.source import scenario_note

Summary = Mapping[str, Any]

MOST_CHANGES = 8
COLUMN_OF = {"cost": "cost", "cexc": "cexc", "co2": "co2_t"}
"""The key of each measure in a summary."""
TOTAL_OF = {"cost": "present_value", "cexc": "total_cexc", "co2": "total_co2_t"}
MOST_LIMITS_SAID = 4
MOST_BUILT_APART = 12
WITHIN_THE_GAP = ". That is a trace within the gap, which the optimum itself may not have."
LARGEST_TRACE = 1e-4
"""Of the objective. A wider gap must not excuse a real shortage."""
NO_PROBLEMS = "All demand is served, with no surplus and no shortfall of reserve, inertia or capacity."
SHORTAGES = {
    "loss of load": ("{} of demand a year go unserved", "MW"),
    "surplus": ("{} a year have nowhere to go", "MW"),
    "reserve shortfall": ("{} of reserve a year are missing", "MW"),
    "inertia shortfall": ("{} of inertia a year are missing", "MWs"),
    "capacity shortfall": ("{} of capacity margin a year are missing", "MW"),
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


def money(summary: Summary, amount: float, per: str = "") -> str:
    """Such as '12.3 million EUR a year'."""
    return f"{rounded(amount)} {money_unit(summary, per)}".strip()


def sized(amount: float, unit: str = "MW") -> str:
    """MW or MWh in the unit that suits the amount, such as '350 kW'."""
    scale = scale_for(amount, unit)
    return f"{number(amount / scale.size)} {scale.unit}"


def percent(share: float) -> str:
    return f"{number(100 * share)} %"


def changes(summary: Summary) -> list[str]:
    """What was changed in the workbook, with what each scenario stands for."""
    spelt = {scenario_note(name): in_words(own) for name, own in summary.get("scenario_changes", {}).items()}
    return [f"{one}: {spelt[one]}" if spelt.get(one) else one for one in summary.get("changes", ())]


def in_words(typed: Sequence[str]) -> str:
    """Of changes as the command line takes them."""
    off = {one: match[1] for one in typed if (match := re.fullmatch(r"units\[(.*)\]=off", one))}
    return changed_and_off([one for one in typed if one not in off], list(off.values()))


def changed_and_off(cells: list[str], off: list[str]) -> str:
    parts = [some(cells, MOST_CHANGES), f"without {some(off, MOST_CHANGES)}" if off else ""]
    return "; ".join(filter(None, parts))


def has_years(summary: Summary) -> bool:
    return summary.get("first_year") is not None


def spans_years(summary: Summary) -> bool:
    """Return whether the objective is a sum over several years, rather than that of one."""
    return has_years(summary) or summary.get("years", 1) > 1


def total_key(summary: Summary, measure: str) -> str:
    """Return the key of the cost, the CExC or the CO2 over the whole run."""
    return (TOTAL_OF if spans_years(summary) else COLUMN_OF)[measure]


def total_unit(summary: Summary, measure: str = "") -> str:
    """Return the unit of a measure over the whole run; by default, that of the objective."""
    return measure_unit(summary, measure or summary["minimised"], "in all" if spans_years(summary) else "a year")


def is_myopic(summary: Summary) -> bool:
    """Foresight has no effect without years."""
    return has_years(summary) and summary["settings"]["foresight"] == "myopic"


def status_line(summary: Summary) -> str:
    if summary.get("coarse_design"):
        return coarse_status_line(summary)
    gaps = [stage["gap"] for stage in summary["stages"]]
    if summary["status"] == "optimal":
        return f"Optimal{' for each period in turn' * is_myopic(summary)}, with a proven gap of {percent(max(gaps))}"
    if None in gaps:
        return "Feasible, but not a proven optimum: there is no bound"
    worst = summary["stages"][gaps.index(max(gaps))]["stage"]
    stage = f" in the {worst} stage" if len(gaps) > 1 else ""
    return f"Feasible, but not a proven optimum: the gap to the proven bound is {percent(max(gaps))}{stage}"


def has_cexc(summary: Summary) -> bool:
    """Whether every source in use has its CExC factor. A result of an earlier release tells only if any has."""
    if "cexc_missing" not in summary:
        return summary["exergy_efficiency"] is not None
    return not summary["cexc_missing"] and bool(summary["cexc"] or summary["exergy_efficiency"])


def shows_cexc(summary: Summary) -> bool:
    """An incomplete account is shown only where it has steered the solve."""
    return has_cexc(summary) or summary["minimised"] == "cexc" or summary["settings"].get("max_cexc") is not None


def some(names: Sequence[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def and_more(lines: Sequence[object], most: int, where: str = "") -> list[str]:
    """The line that ends a list which is cut off after `most`; none if it is whole."""
    return [f"and {len(lines) - most} more{where}"] if len(lines) > most else []


def shortened(lines: Sequence[str], most: int, where: str = "") -> list[str]:
    return [*lines[:most], *and_more(lines, most, where)]


def headline(summary: Summary) -> list[tuple[str, Any, str]]:
    """The answer, as a label, a value and a unit for each line."""
    yearly = money_unit(summary, "a year")
    lines: list[tuple[str, Any, str]] = [("Status", status_line(summary), ""), ("Cost", summary["cost"], yearly)]
    if summary["penalties"] > 1e-3 * abs(summary["cost"]):
        lines.append(("of which penalties", summary["penalties"], yearly))
    if summary["up_front"]:
        lines.append(
            (
                "Up front",
                summary["up_front"],
                money_unit(summary, "once" if summary.get("year") is None else "for all that is new and stands"),
            )
        )
    if shows_cexc(summary):
        name, value, unit = _energy("CExC", summary["cexc"])
        missing = summary.get("cexc_missing")
        lines.append((name, value, unit + (f", with no factor for {some(missing)}" if missing else "")))
    lines.append(("CO2", summary["co2_t"], "t a year"))
    if summary["renewable_share"] is not None:
        lines.append(("Renewable share", 100 * summary["renewable_share"], "% of supply"))
    return [*lines, _energy("Curtailment", summary["curtailment_mwh"])] if summary["curtailment_mwh"] else lines


def _energy(name: str, mwh: float) -> tuple[str, float, str]:
    scale = scale_for(mwh, "MWh")
    return name, mwh / scale.size, f"{scale.unit} a year"


def unserved(summary: Summary) -> str:
    """What must be said before anything else; empty if all demand is served, but for a trace within the gap."""
    amount, demand = summary["loss_of_load_mwh"], summary["demand_mwh"]
    if not amount or _only_traces(summary["stages"][-1]):
        return ""
    share = f", {percent(amount / demand)} of all demand" if 0 < amount <= demand * (1 + 1e-9) else ""
    paid = f"The cost includes {money(summary, summary['penalties'], 'a year')} in penalties."
    return f"Demand is not met: {sized(amount, 'MWh')} a year go unserved{share}. {paid}"


def unserved_in(runs: Mapping[str, float]) -> str:
    """For a study: `runs` has the MWh a year that each of its solves leaves unserved."""
    said = [f"{sized(amount, 'MWh')} {run}" for run, amount in runs.items() if amount]
    return f"Demand is not met. Unserved in a year: {some(said, 6)}. The costs include penalties." if said else ""


def built_title(summary: Summary, usual: str) -> str:
    """A period of a pathway lists what the earlier ones have built too."""
    return usual if summary.get("year") is None else f"New capacity that stands in {summary['year']}"


def built(tables: Mapping[str, pd.DataFrame], summary: Summary | None = None) -> list[tuple[str, str]]:
    """What investment chose, largest first. With a summary: also its price, and a long list by unit group."""
    units, links = tables["units"], tables["links"]
    sizes = [*zip(units.index, units["new_mw"], units["new_mwh"], strict=True)]
    sizes += [(name, new, 0.0) for name, new in links["new_mw"].items()]
    limits = tables["shadow_values"]
    binding = limits[limits["limit"].isin(MAX_NEW.values()) & (limits["value"] > 0)]
    held = {*binding["of"], *units.index[units["group"].isin(binding["of"])]}
    prices: dict[str, str] = {}
    if summary:
        new = tables["investments"].query("new_mw > 0 or new_mwh > 0")
        if len(new) > MOST_BUILT_APART and new["group"].duplicated().any():
            new, held = _by_group(new), set()
            sizes = [*new[["new_mw", "new_mwh"]].itertuples()]
        prices = _prices(summary, new)
    return [
        (
            name,
            " and ".join(sized(size, unit) for size, unit in ((mw, "MW"), (mwh, "MWh")) if size)
            + prices.get(name, "")
            + (", held by a limit" if name in held else ""),
        )
        for name, mw, mwh in sorted(sizes, key=lambda row: (-row[1], -row[2]))
        if mw or mwh
    ]


def _by_group(investments: pd.DataFrame) -> pd.DataFrame:
    groups = investments.groupby("group")
    sums = groups.sum().where(groups.count().eq(groups.size(), axis=0))
    return sums.set_axis([f"{group} ({count})" if count > 1 else group for group, count in groups.size().items()])


def _prices(summary: Summary, investments: pd.DataFrame) -> dict[str, str]:
    return {
        str(name): f", {money(summary, row['up_front'])} up front"
        + (" with its invested capacity" if row["invested_mw"] or row["invested_mwh"] else "")
        for name, row in investments[investments["up_front"] > 0].iterrows()
    }


def problems(summary: Summary, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Each shortage in a sentence or two: how much, where, when, and what was binding."""
    events = tables["events"]
    if "period" not in events:
        return _shortages(summary, events)
    return [
        f"{name}: {line}" for name, own in events.groupby("period", sort=False) for line in _shortages(summary, own)
    ]


def _shortages(summary: Summary, events: pd.DataFrame) -> list[str]:
    sentences, kinds = [], set(events["kind"].tolist())
    for stage in reversed(summary["stages"]):
        prefix = "" if stage["stage"] == summary["stage"] else f"On the {stage['stage']} stage's steps, "
        for kind, (phrase, unit) in SHORTAGES.items():
            if kind not in kinds:
                continue
            spells = events[(events["stage"] == stage["stage"]) & (events["kind"] == kind)]
            if len(spells):
                total = spells["per_year"].sum()
                amount = prefix + phrase.format(sized(total, "MWh") if unit == "MW" else f"{number(total)} MWs-hours")
                sentences.append(amount + (WITHIN_THE_GAP if _only_traces(stage) else _where_and_when(spells, unit)))
    return sentences


def _only_traces(stage: Summary) -> bool:
    """Whether all its shortages together cost less than the solve may be off by."""
    if stage["status"] != "optimal" or stage["bound"] is None:
        return False
    doubt = min(stage["objective"] - stage["bound"], LARGEST_TRACE * abs(stage["objective"]))
    return 0 < stage["penalties"] * stage.get("years", 1) <= doubt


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
    return (problems(summary, tables) or [no_problems(summary)]) + leaks(summary)


def no_problems(summary: Summary) -> str:
    """Say that nothing is short, which under a `resolution` is known of the means alone."""
    if summary.get("coarse_design") and summary["stage"] == "invest":
        return f"Demand is met on {summary['coarse_design']}. The full year is not checked."
    if not summary["settings"].get("resolution"):
        return NO_PROBLEMS
    return (
        f"Demand is met on average over steps of {number(summary['settings']['resolution'] / 60)} h, with no surplus "
        "and no shortfall of reserve, inertia or capacity. Shorter peaks are not checked at this resolution."
    )


def leaks(summary: Summary) -> list[str]:
    if not summary["leakage_mwh"]:
        return []
    leak = sized(summary["leakage_mwh"], "MWh")
    return [f"{leak} a year leak away in flows that run both ways at once; leakage = prevent stops that."]


def _where_and_when(spells: pd.DataFrame, unit: str) -> str:
    places = spells.groupby("where")["per_year"].sum().sort_values(ascending=False).index
    where = some(list(places))
    worst = spells.iloc[0]
    first, last = worst["first_step"], worst["last_step"]
    when = f"in step {first}" if first == last else f"in steps {first} to {last}"
    when = f"on {worst['when']}" if worst.get("when") else when
    which = "It happens" if len(spells) == 1 else f"The worst of {len(spells):,} spells is at {worst['where']}"
    limits = worst["binding"].split("; ")
    more = "; more are in the table of events" if len(limits) > MOST_LIMITS_SAID else ""
    binding = f" Binding then: {'; '.join(limits[:MOST_LIMITS_SAID])}{more}." if worst["binding"] else ""
    peak = sized(worst["peak"]) if unit == "MW" else f"{number(worst['peak'])} {unit}"
    return f", at {where}. {which} {when}, with up to {peak}.{binding}"


def audit_line(summary: Summary, tables: Mapping[str, pd.DataFrame]) -> str:
    if summary["audit_passed"]:
        return f"Audit passed: the largest violation is {summary['audit_violation']:.0e} of the system's size."
    failed = tables["audit"][~tables["audit"]["passed"]]
    listed = "; ".join(
        f"{check} at {row['worst_at']} (off by {row['violation']:.1e})" for check, row in failed.iterrows()
    )
    return f"AUDIT FAILED, do not rely on this result: {listed}."
