"""From solved stages to a result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.components.stage import Stage
from flexmes.errors import Remark
from flexmes.inputs.checks.notes import notes_of
from flexmes.inputs.checks.reference import reference_of
from flexmes.inputs.scenarios.named import scenario_names, spelt_out
from flexmes.objectives.terms import PENALTY_TERMS, Term
from flexmes.results.audit import audit
from flexmes.results.cash_flow import no_cash_flow
from flexmes.results.catalogue import TABLES
from flexmes.results.coarse_design import coarse_verdict
from flexmes.results.data import Frames
from flexmes.results.seasons import knows_months, weeks_of
from flexmes.results.store import FORMAT_VERSION
from flexmes.results.tables import accounts, components, events, indicators, statistics
from flexmes.results.tables.assumptions import assumption_table, candidate_table
from flexmes.results.tables.earnings import earnings_table
from flexmes.results.tables.frames import stacked
from flexmes.results.tables.grids import delivery_tables
from flexmes.results.tables.investments import investment_table, total_up_front
from flexmes.results.tables.missing_factors import (
    at_nodes_without_exergy,
    mark_missing_factors,
    outside_the_account,
    sources_without_cexc,
)
from flexmes.results.tables.own_limits import limit_table
from flexmes.results.tables.ramp_room import ramp_room
from flexmes.results.tables.renewables import origins_of, renewable_share, supply_after_conversion
from flexmes.results.tables.series import Series, series_of, yearly
from flexmes.results.wording import about_prices
from flexmes.solver.problem import Solution
from flexmes.system.calendar import dates_of
from flexmes.system.fields import inputs_of
from flexmes.system.fingerprint import input_hash
from flexmes.system.system import System
from flexmes.system.timeline import Timeline
from flexmes.system.units import technologies_of

TOTALS = ("loss_of_load", "surplus", "curtailment", "spill", "leakage", "reserve_shortfall", "capacity_shortfall")
LIBRARIES = ("flexmes", "highspy", "pyomo", "numpy", "pandas")


@dataclass(frozen=True, eq=False)
class SolvedStage:
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    series: Series
    warnings: list[Remark]
    share_bases: dict[str, float]
    """For each share in the summary, the amount that it is a share of."""


def collect_stage(
    stage: Stage, terms: dict[str, list[Term]], proof: Mapping[str, Any], *, own_objective: bool
) -> SolvedStage:
    """`proof` comes from `proof_of`, and `own_objective` says that the user has replaced the objective."""
    series = series_of(stage)
    tables = _tables(stage, terms, series, proof["exact_prices"])
    mark_missing_factors(stage.system, tables)
    origins = origins_of(stage.system, tables)
    tables |= delivery_tables(stage.system, tables, origins)
    in_money = stage.settings.objective == "cost" and not own_objective
    tables["earnings"] = earnings_table(stage, series, tables, priced_in_money=in_money)
    unserved_draws = {node: evaluate(flow) for node, flow in stage.unserved_draws.items()}
    audited_objective = None if own_objective else proof["objective"]
    tables["audit"] = audit(stage.system, stage.name, tables, series, audited_objective, unserved_draws)
    cexc, shares = tables["cexc_terms"], series["non_synchronous_share"]
    balance = tables["energy_balance"]
    missing = sources_without_cexc(stage.system, balance) + outside_the_account(stage.system, balance)
    supply = supply_after_conversion(stage.system, tables, origins)
    summary = {
        "stage": stage.name,
        **proof,
        "steps": len(stage.timeline),
        "step_hours": float(stage.timeline.hours.max()),
        "cost": float(tables["costs"]["cost"].sum()),
        "penalties": accounts.paid(tables["costs"], PENALTY_TERMS),
        "up_front": total_up_front(tables),
        "cexc": float(cexc["cexc_mwh"].sum()),
        "cexc_missing": missing,
        "co2_t": float(tables["emissions"]["co2_t"].sum()),
        **{f"{name}_mwh": float(yearly(series, name).sum()) for name in ("demand", *TOTALS)},
        "inertia_shortfall_mwsh": float(yearly(series, "inertia_shortfall").sum()),
        "circulation_loss_mwh": indicators.circulation_loss(stage, series),
        "renewable_share": renewable_share(supply),
        "exergy_efficiency": None if missing else _exergy_efficiency(stage.system, tables),
        "largest_non_synchronous_share": float(shares.max().max()) if shares.size else None,
        "curve_deviation_mbar": indicators.curve_deviation(stage, series),
        "audit_passed": bool(tables["audit"]["passed"].all()),
        "audit_violation": min(float(tables["audit"]["violation"].max()), 1e300),
    }
    bases = {"renewable_share": supply.entering, "exergy_efficiency": accounts.exergy_spent(cexc)}
    return SolvedStage(summary, tables, series, [*_warnings(summary), *_beyond_need(stage, tables)], bases)


def proof_of(solution: Solution, wanted_gap: float, sense: int) -> dict[str, Any]:
    """What a solve has shown, under the keys of a summary. `sense` is -1 if the solver saw the objective negated."""
    return {
        "status": "optimal" if solution.gap <= max(wanted_gap, 1e-9) else "feasible",
        "objective": sense * solution.objective,
        "bound": sense * solution.bound if math.isfinite(solution.bound) else None,
        "gap": solution.gap if math.isfinite(solution.gap) else None,
        "method": solution.method,
        "exact_prices": solution.exact_duals,
    }


def _tables(stage: Stage, terms: dict[str, list[Term]], series: Series, exact_duals: bool) -> dict[str, pd.DataFrame]:
    units, balance = components.unit_table(stage, series), accounts.energy_balance(stage, series)
    cexc = accounts.term_table(terms["cexc"], "cexc_mwh")
    units["exergy_efficiency"] = accounts.exergy_efficiencies(cexc, balance).reindex(units.index)
    tables = {
        "units": units,
        "unit_groups": components.group_table(units),
        "ports": components.port_table(stage, series),
        "nodes": components.node_table(stage, series),
        "links": components.link_table(stage, series),
        "markets": components.market_table(stage, series),
        "costs": accounts.term_table(terms["cost"], "cost"),
        "emissions": accounts.term_table(terms["co2"], "co2_t"),
        "cexc_terms": cexc,
        "exergy_losses": accounts.exergy_losses(stage, cexc, balance),
        "energy_balance": balance,
        "monthly_balance": accounts.monthly_balance(stage, series),
        "events": events.event_table(stage, series),
        "shadow_values": events.shadow_values(stage.name, stage.pyomo, exact_duals),
        "limits": limit_table(stage, exact_duals),
        "ramp_room": ramp_room(stage, series),
        "statistics": statistics.statistics(series),
        "storage_periods": statistics.storage_periods(series),
    }
    return tables | {
        "investments": investment_table(stage, tables),
        "assumptions": assumption_table(stage, tables),
        "candidates": candidate_table(stage.system),
    }


def _exergy_efficiency(system: System, tables: Frames) -> float | None:
    terms = tables["cexc_terms"]
    spent = accounts.exergy_spent(terms)
    unvalued = (at_nodes_without_exergy(system, tables["energy_balance"])["category"] == "demand").any()
    return float(1 - terms["cexc_mwh"].sum() / spent) if spent > 0 and not unvalued else None


def _beyond_need(stage: Stage, tables: Frames) -> list[Remark]:
    """Leak prevention takes `max invest = inf` as a large number, which is right only if that is not reached."""
    parts = [(unit, unit.capacity) for unit in stage.units if unit.resolved.charges]
    sizes = [(unit.record, capacity, tables["units"]["new_mw"][unit.name]) for unit, capacity in parts]
    links = [(link.record, link.added, tables["links"]["new_mw"][link.name]) for link in stage.links]
    message = f"is inf, but flows above {stage.beyond_need:,.0f} MW may have been cut off; give a finite limit"
    return [
        Remark(record.place("max_invest"), message)
        for record, capacity, new in (*sizes, *links)
        if capacity.most_new == stage.beyond_need and new > 0.99 * stage.beyond_need
    ]


def _warnings(summary: dict[str, Any]) -> list[Remark]:
    if summary["circulation_loss_mwh"] <= 1e-6 * summary["demand_mwh"]:
        return []
    lost = (
        f"at least {summary['circulation_loss_mwh']:,.0f} MWh a year are lost by power that circles through several "
        "links"
    )
    return [Remark(f"{summary['stage']} stage", f"{lost}, to get rid of a surplus; leakage = prevent rules this out")]


def collect(
    system: System, stages: Sequence[SolvedStage], warnings: Sequence[Remark], seconds: dict[str, float]
) -> tuple[dict[str, Any], Frames, Frames]:
    """The summary, tables and series of the last stage, with the events, limits and audit of every stage."""
    last, summaries = stages[-1], [stage.summary for stage in stages]
    tables = dict(last.tables)
    for name in ("events", "shadow_values", "limits"):
        tables[name] = stacked([stage.tables[name] for stage in reversed(stages)])
    series = dict(last.series)
    if len(stages) > 1:
        series["investment_prices"] = stages[0].series["prices"]
        stamps = pd.concat([stage.series["stamps"] for stage in stages]).sort_index()
        series["stamps"] = stamps[~stamps.index.duplicated()] if len(stamps.columns) else series["stamps"]
    paid = stages[0].tables["nodes"]["demand_weighted_price"] if summaries[0]["stage"] == "invest" else math.nan
    tables["nodes"] = tables["nodes"].copy()
    tables["nodes"].insert(list(tables["nodes"]).index("demand_weighted_price") + 1, "investment_price", paid)
    earned = stages[0].tables["earnings"]["profit"] if len(stages) > 1 else pd.Series(dtype=float)
    tables["earnings"] = tables["earnings"].assign(investment_profit=earned.reindex(tables["earnings"].index))
    tables["reference_costs"] = last.tables["costs"].iloc[:0]
    tables["cash_flow"] = no_cash_flow()
    audits = pd.concat([stage.tables["audit"] for stage in stages]).sort_values(
        "violation", ascending=False, kind="stable"
    )
    tables["audit"] = audits[~audits.index.duplicated()]
    said = [*warnings, *(one for stage in stages for one in stage.warnings)]
    summary = summary_of(system, summaries, said, seconds)
    summary["display"] |= _calendar(system, last)
    return summary, {name: tables[name] for name in TABLES}, series


def summary_of(
    system: System, summaries: list[dict[str, Any]], warnings: Sequence[Remark], seconds: dict[str, float]
) -> dict[str, Any]:
    """From the summaries of the stages."""
    return {
        "format_version": FORMAT_VERSION,
        "name": system.source.name,
        "minimised": system.settings.objective,
        **summaries[-1],
        "status": "optimal" if all(one["status"] == "optimal" for one in summaries) else "feasible",
        **_worst_gap(summaries),
        **coarse_verdict(system),
        "audit_passed": all(one["audit_passed"] for one in summaries),
        "audit_violation": max(one["audit_violation"] for one in summaries),
        "reference": None,
        "seconds": seconds,
        "stages": summaries,
        "warnings": [str(remark) for remark in warnings],
        "notes": [] if system.context.period else [str(note) for note in notes_of(system)],
        "about_prices": about_prices({"stages": summaries}),
        "settings": {
            spec.header: _plain(getattr(system.settings, name))
            for name, spec in inputs_of(type(system.settings)).items()
        },
        "time_zone": dates_of(system).zone or None,
        "changes": list(system.source.changes),
        "scenario_changes": _scenario_changes(system),
        "display": _display(system),
        "versions": {name: metadata.version(name) for name in LIBRARIES},
        "input_hash": input_hash(system),
    }


def _scenario_changes(system: System) -> dict[str, list[str]]:
    applied, reference = system.source.scenarios, reference_of(system)
    names = [name for name in scenario_names(system) if name in applied or name == reference]
    return {name: spelt_out(system, name) for name in names}


def _worst_gap(stages: list[dict[str, Any]]) -> dict[str, float | None]:
    """Dispatch may be solved well on a design that is not, so the whole claims no more than its worst stage."""
    last, gaps = stages[-1], [stage["gap"] for stage in stages]
    if None in gaps:
        return {"gap": None, "bound": None}
    if (gap := max(gaps)) == last["gap"]:
        return {"gap": gap, "bound": last["bound"]}
    objective = last["objective"]
    # Of a user's objective that is maximised, the bound lies above.
    side = 1 if any(stage["bound"] > stage["objective"] for stage in stages) else -1
    return {"gap": gap, "bound": objective + side * gap * abs(objective)}


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def _calendar(system: System, stage: SolvedStage) -> dict[str, Any]:
    timeline = Timeline(system, stage.summary["stage"])
    dated = knows_months(timeline, system.steps * timeline.series_hours)
    weeks = weeks_of(timeline, stage.series["demand"].sum(axis=1).to_numpy()) if dated else []
    return {"knows_months": dated, "weeks": weeks}


def _display(system: System) -> dict[str, Any]:
    def hidden(records: Sequence[Any]) -> list[str]:
        selective = any(record.print_results for record in records)
        return [one.name for one in records if not one.print_results and (selective or one.print_results is not None)]

    return {
        "colours": {group.name: group.colour for group in system.unit_groups if group.colour},
        "technologies": list(technologies_of(system)),
        "hidden_nodes": hidden(system.nodes),
        "hidden_groups": hidden(system.unit_groups),
    }
