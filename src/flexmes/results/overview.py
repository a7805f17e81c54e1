"""What a result says first. The terminal, the page, the workbook and a notebook all show this one overview."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from flexmes.results import decision, plan_wording, wording
from flexmes.results.data import Frames, ResultData
from flexmes.results.decision import Line
from flexmes.results.measures import money_unit
from flexmes.results.wording import Summary, has_years, percent, sized, some

MOST_GRIDS = 6
BUDGET_AS_CAUSE = "The CO2 budget binds, and leaving demand unserved is one way to keep it."


@dataclass(frozen=True, eq=False)
class Topic:
    title: str
    figures: Sequence[Line] = ()
    sentences: Sequence[str] = ()
    cells: Sequence[Sequence[Any]] = ()
    """The sentences as rows with their amounts in cells of their own, for a spreadsheet."""
    table: pd.DataFrame | None = None
    method: str = ""
    """How its figures come about, for a reader who has no other explanation at hand."""
    is_problem: bool = False


@dataclass(frozen=True, eq=False)
class Overview:
    alarms: list[str]
    """What must be read before any figure."""
    status: str
    figures: list[Line]
    topics: list[Topic]


def overview_of(result: ResultData) -> Overview:
    summary, tables = result.summary, result.tables
    topics = [
        _built(summary, tables),
        _periods(summary, tables),
        _against_reference(summary),
        _delivered(summary, tables),
        Topic("Worth knowing", sentences=plan_wording.insights(summary, tables)),
        _flexibility(summary, tables),
    ]
    said = [topic for topic in topics if topic and (topic.figures or topic.sentences or topic.table is not None)]
    return Overview(_alarms(summary, tables), wording.status_line(summary), _headline(summary, tables), said)


def _alarms(summary: Summary, tables: Frames) -> list[str]:
    alarms = []
    if missing := summary.get("missing_periods"):
        stopped = f"The pathway is incomplete: the solve was stopped before {some(missing)}."
        alarms.append(f"{stopped} All figures cover only {_extent(summary)}.")
    if (unserved := wording.unserved(summary)) and "periods" in tables:
        # The mean year would water a shortage down.
        amounts = tables["periods"]["loss_of_load_mwh"].sort_values(ascending=False)
        named = [f"{sized(amount, 'MWh')} a year in {name}" for name, amount in amounts.items() if amount]
        unserved = f"Demand is not met: {some(named)}. The costs include the penalties for that."
    failed_audit = "" if summary["audit_passed"] else wording.audit_line(summary, tables)
    return list(filter(None, [*alarms, unserved, failed_audit]))


def _extent(summary: Summary) -> str:
    return f"{summary['first_year']} to {summary['first_year'] + summary['years'] - 1}"


def _headline(summary: Summary, tables: Frames) -> list[Line]:
    if not has_years(summary):
        per_year = "a year, expected" if "periods" in tables else "a year"
        return [(name, value, unit.replace("a year", per_year)) for name, value, unit in wording.headline(summary)[1:]]
    emissions, rate = tables["by_year"]["co2_t"], summary["settings"]["discount_rate"]
    is_negligible = abs(emissions.iloc[-1]) <= plan_wording.NEGLIGIBLE * emissions.abs().max()
    discounted = f"at {percent(rate)} a year" if rate else "not discounted"
    lines = [
        ("Present value", summary["present_value"], money_unit(summary, f"for {_extent(summary)}, {discounted}")),
        ("Up front", summary["up_front"], money_unit(summary, "over all periods")),
        ("CO2", summary["total_co2_t"], f"t from {_extent(summary)}"),
        (f"CO2 in {emissions.index[-1]}", 0.0 if is_negligible else emissions.iloc[-1], "t a year"),
    ]
    return [*lines, ("CExC", summary["total_cexc"], "MWh in all")] if wording.shows_cexc(summary) else lines


def _built(summary: Summary, tables: Frames) -> Topic:
    if has_years(summary):
        return Topic("Built", sentences=plan_wording.steps(summary, tables))
    nothing = "no investment pays" if summary["settings"]["mode_invest"] else "investment is off (mode_invest)"
    built = [f"{name}: {size}" for name, size in wording.built(tables, summary)]
    prices, unit = tables["investments"]["up_front"], money_unit(summary, "up front")
    cells = [
        (name, prices[name], f"{unit}, for {size}") if prices.get(name, 0) > 0 else (name, size)
        for name, size in wording.built(tables)
    ]
    return Topic(wording.built_title(summary, "Built"), sentences=built or [f"Nothing: {nothing}."], cells=cells)


def _periods(summary: Summary, tables: Frames) -> Topic | None:
    if "periods" not in tables:
        return None
    headers = {
        "probability": "probability",
        "cost": f"cost ({money_unit(summary, 'a year')})",
        "co2_t": "CO2 (t a year)",
        "loss_of_load_mwh": "unserved (MWh a year)",
    }
    rows = tables["periods"][list(headers)].round(6).rename(columns=headers)
    return Topic("Periods", table=rows.drop(columns="probability") if (rows["probability"] == 1).all() else rows)


def _against_reference(summary: Summary) -> Topic:
    figures, remarks = decision.against_reference(summary), decision.reference_remarks(summary)
    if figures and (changes := summary["scenario_changes"].get(summary["reference"]["name"])):
        remarks = [f"The reference: {wording.in_words(changes)}", *remarks]
    return Topic(decision.reference_title(summary), figures, remarks, method=decision.SAVINGS_RULE if figures else "")


def _delivered(summary: Summary, tables: Frames) -> Topic:
    """Give the mean year's cost per MWh, or that of each period where there are several."""
    if "levelised_costs" in tables and (by_period := decision.levelised_by_period(tables)).size:
        title = f"Delivered ({money_unit(summary, 'per MWh')})"
        return Topic(title, table=by_period.iloc[:, :MOST_GRIDS].rename(index=str), method=decision.cost_rule(summary))
    return Topic("Delivered", decision.delivered(summary, tables), method=decision.cost_rule(summary))


def _flexibility(summary: Summary, tables: Frames) -> Topic:
    has_budget_price = "by_year" in tables and (tables["shadow_values"].query("period == ''")["value"] > 0).any()
    hint = [BUDGET_AS_CAUSE] if has_budget_price and wording.unserved(summary) else []
    sentences = [*hint, *wording.flexibility(summary, tables)]
    return Topic("Flexibility", sentences=sentences, is_problem=bool(wording.problems(summary, tables)))
