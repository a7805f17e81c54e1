"""Combining the results of several periods and scenarios into that of the whole run."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flexmes.algebra.meaning import Label
from flexmes.errors import Remark
from flexmes.results import periods as plans
from flexmes.results.audit.periods import audit_pathway
from flexmes.results.cash_flow import no_cash_flow
from flexmes.results.collect import collect, summary_of
from flexmes.results.data import Frames, ResultData
from flexmes.results.means import is_amount, mean_figure, mean_tables
from flexmes.results.solved import SolvedRows
from flexmes.results.tables.capex import capex_table
from flexmes.results.tables.frames import stacked
from flexmes.system.pathway import PeriodRow
from flexmes.system.system import System

SHARES = ("renewable_share", "exergy_efficiency")
PEAKS = ("step_hours", "largest_non_synchronous_share", "curve_deviation_mbar", "audit_violation")


def collect_row(
    row: PeriodRow, stages: Sequence[SolvedRows], warnings: Sequence[Remark], seconds: dict[str, float]
) -> tuple[dict[str, Any], Frames, Frames]:
    summary, tables, series = collect(row.system, [stage.stages[row.name] for stage in stages], warnings, seconds)
    if not row.is_whole_run:
        summary |= {"name": f"{summary['name']}, {row.name}", "year": row.span.year}
    return summary, tables, series


def combine(
    system: System,
    rows: Sequence[PeriodRow],
    stages: Sequence[SolvedRows],
    results: Mapping[str, ResultData],
    warnings: Sequence[Remark],
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    tables = _tables(rows, stages, results)
    objective = None if stages[-1].own_objective else stages[-1].proof["objective"]
    tables["audit"] = audit_pathway(rows, results, tables["builds"], objective)
    said = [*warnings, *(Remark(name, warning) for name, result in results.items() for warning in result.warnings)]
    summary = summary_of(system, [_stage_summary(rows, stage) for stage in stages], said, results[rows[0].name].seconds)
    summary |= {
        "audit_passed": bool(tables["audit"]["passed"].all()),
        "audit_violation": min(float(tables["audit"]["violation"].max()), 1e300),
        "display": _display(summary["display"], results),
        "up_front": float(tables["plan"]["up_front"].sum()),
        "present_value": float(tables["by_year"]["present_value"].sum()),
        "present_penalties": sum(row.weight("cost") * results[row.name].penalties for row in rows),
        "total_co2_t": sum(row.weight("co2") * results[row.name].co2_t for row in rows),
        "total_cexc": sum(row.weight("cexc") * results[row.name].cexc for row in rows),
        "first_year": rows[0].span.year,
    }
    return summary, tables if summary["first_year"] is not None else _without_years(tables)


def _stage_summary(rows: Sequence[PeriodRow], solved: SolvedRows) -> dict[str, Any]:
    """Its yearly figures are those of the mean year."""
    own, weights = [solved.stages[row.name].summary for row in rows], [row.weight("co2") for row in rows]
    bases = [solved.stages[row.name].share_bases for row in rows]
    means = [name for name in own[0] if (is_amount(name) or name in SHARES) and name != "up_front"]
    return {
        "stage": own[0]["stage"],
        **solved.proof,
        "steps": sum(one["steps"] for one in own),
        **{name: mean_figure(own, weights, bases, name) for name in means},
        **{name: max((one[name] for one in own if one[name] is not None), default=None) for name in PEAKS},
        "cexc_missing": list(dict.fromkeys(name for one in own for name in one["cexc_missing"])),
        "audit_passed": all(one["audit_passed"] for one in own),
        "years": sum(span.years for span in {row.span for row in rows}),
    }


def _tables(
    rows: Sequence[PeriodRow], stages: Sequence[SolvedRows], results: Mapping[str, ResultData]
) -> dict[str, pd.DataFrame]:
    builds = plans.build_table(stages[0].builds)
    capex = capex_table(rows, stages[0].builds)
    plan = plans.plan_table(rows, results, builds, capex)
    shadow_values = stacked([stage.shadow_values for stage in stages])
    budget = shadow_values["value"][shadow_values["limit"] == Label.CO2_BUDGET]
    weights = [row.weight("co2") for row in rows]
    means = mean_tables([results[row.name].tables for row in rows], weights)
    return {
        "by_year": plans.year_table(rows, results, stages[-1], plan, budget.iloc[0] if len(budget) else math.nan),
        "plan": plan,
        "builds": builds,
        "capex": capex,
        "supply": plans.supply_table(rows, results),
        "periods": plans.period_table(rows, results),
        **means,
        "levelised_costs": plans.levelised_cost_table(rows, results),
        "investments": plans.investment_table(means["investments"], plan, builds),
        **{name: _of_all_rows(results, name) for name in ("assumptions", "candidates", "events")},
        "shadow_values": shadow_values,
        "cash_flow": no_cash_flow(),
    }


def _of_all_rows(results: Mapping[str, ResultData], table: str) -> pd.DataFrame:
    return stacked([result.tables[table].assign(period=name) for name, result in results.items()])


def _without_years(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    kept = {name: frame.drop(columns="year", errors="ignore") for name, frame in tables.items()}
    return kept | {"by_year": tables["by_year"].iloc[:0]}


def _display(display: dict[str, Any], results: Mapping[str, ResultData]) -> dict[str, Any]:
    """A scenario may bring a unit group of its own."""
    shown = [display, *(result.display for result in results.values())]
    return display | {"technologies": list(dict.fromkeys(name for one in shown for name in one["technologies"]))}
