"""The tables of a pathway: its rows, its years, what is built when, and what stands."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain

import pandas as pd

from flexmes.components.parts import Build
from flexmes.results.data import ResultData
from flexmes.results.means import mean_figure, mean_table
from flexmes.results.solved import SolvedRows
from flexmes.results.supply import supply_by_grid
from flexmes.results.tables.frames import stacked, table
from flexmes.results.tables.grids import DELIVERY, with_cost_per_mwh
from flexmes.results.tables.investments import price_of
from flexmes.system.pathway import PeriodRow, by_period

Rows = Sequence[PeriodRow]
Results = Mapping[str, ResultData]

FIGURES = ("cost", "annuity_cost", "penalties", "co2_t", "cexc", "demand_mwh", "loss_of_load_mwh", "renewable_share")
UNITS = ("mw", "mwh")
INVESTED = ["invested_mw", "invested_mwh"]


def _figures(result: ResultData) -> dict[str, float | None]:
    known = result.summary | {"annuity_cost": float(result.investments["annuity_cost"].sum())}
    return {name: known[name] for name in FIGURES}


def period_table(rows: Rows, results: Results) -> pd.DataFrame:
    lines = [
        (
            row.name,
            row.span.start,
            row.span.years,
            row.record.scenario or "",
            row.probability,
            row.weight("cost"),
            *_figures(results[row.name]).values(),
            results[row.name].audit_passed,
        )
        for row in rows
    ]
    columns = ("period", "year", "years", "scenario", "probability", "weight", *FIGURES, "audit_passed")
    return table(lines, columns, indexed=True).astype(dict.fromkeys(FIGURES, float))


def build_table(builds: Sequence[Build]) -> pd.DataFrame:
    lines = [
        (
            build.span.start,
            build.owner,
            build.mw.constant.item(),
            build.mwh.constant.item(),
            price_of(build),
            build.prices.lifetime or math.nan,
        )
        for build in builds
    ]
    numbers = ("new_mw", "new_mwh", "up_front", "lifetime")
    return table(lines, ("year", "component", *numbers)).astype({"year": int} | dict.fromkeys(numbers, float))


def plan_table(rows: Rows, results: Results, builds: pd.DataFrame, capex: pd.DataFrame) -> pd.DataFrame:
    """Invested capacity counts as built in the first period that has it."""
    periods = list(by_period(rows))
    standing = [[_standing(results[row.name]) for row in period] for period in periods]
    labels = pd.concat(chain(*standing))[["group", "grid"]].groupby(level=0, sort=False).first()
    parts, before, paid = [], None, pd.DataFrame(0.0, labels.index, INVESTED)
    for period, own in zip(periods, standing, strict=True):
        now = _mean_of(period, own).drop(columns=labels.columns).reindex(labels.index, fill_value=0.0)
        chosen = builds[builds["year"] == period[0].span.start].set_index("component")
        # What is off in one weather, or for a while, is still built whole and once.
        most = pd.concat([paid, *(frame[INVESTED] for frame in own)]).groupby(level=0, sort=False).max()
        changes = _changes(before, now, chosen, most - paid)
        payments = capex[capex["year"] == period[0].span.start].groupby("component")["up_front"].sum()
        changes["up_front"] = payments.reindex(now.index, fill_value=0.0)
        parts.append(labels.join(changes).reset_index().assign(year=period[0].span.start))
        before, paid = now, most
    plan = stacked(parts)
    plan = plan[["year", *plan.columns[:-1]]]
    return plan[plan.select_dtypes(float).any(axis=1)].reset_index(drop=True)


def _standing(result: ResultData) -> pd.DataFrame:
    sizes = [f"{part}_{unit}" for part in ("existing", "invested", "new", "capacity") for unit in UNITS]
    links = result.links.assign(group="links", capacity_mw=result.links[["rightward_mw", "leftward_mw"]].max(axis=1))
    links["existing_mw"] = links["capacity_mw"] - links["invested_mw"] - links["new_mw"]
    columns = ["group", "grid", *sizes]
    frames = [
        frame.reindex(columns=columns, fill_value=0.0).rename_axis("component") for frame in (result.units, links)
    ]
    both = stacked([frame.reset_index() for frame in frames]).set_index("component")
    return both.astype(dict.fromkeys(sizes, float))


def _changes(
    before: pd.DataFrame | None, now: pd.DataFrame, chosen: pd.DataFrame, invested: pd.DataFrame
) -> pd.DataFrame:
    chosen = chosen.reindex(now.index, fill_value=0.0)
    gained = now if before is None else now - before
    changes = pd.DataFrame(index=now.index)
    for unit in UNITS:
        built = chosen[f"new_{unit}"]
        lost = [-gained[f"existing_{unit}"], -gained[f"invested_{unit}"], built - gained[f"new_{unit}"]]
        retired = pd.concat(lost, axis=1).clip(lower=0).sum(axis=1)
        changes[f"built_{unit}"] = built + invested[f"invested_{unit}"]
        changes[f"retired_{unit}"] = retired.where(retired > 1e-6 * (now[f"capacity_{unit}"] + retired), 0.0)
        changes[f"standing_{unit}"] = now[f"capacity_{unit}"]
        changes[f"new_{unit}"] = now[f"new_{unit}"]
    return changes


def investment_table(mean: pd.DataFrame, plan: pd.DataFrame, builds: pd.DataFrame) -> pd.DataFrame:
    """All that is built over the periods, with the annuities of the mean year."""
    sums = plan.groupby("component")[["built_mw", "built_mwh", "up_front"]].sum().reindex(mean.index)
    totals = mean.copy()
    for unit in UNITS:
        totals[f"new_{unit}"] = builds.groupby("component")[f"new_{unit}"].sum().reindex(mean.index, fill_value=0.0)
        decided = sums[f"built_{unit}"] - totals[f"new_{unit}"]
        totals[f"invested_{unit}"] = decided.where(mean[f"invested_{unit}"] > 0, 0.0)
    return totals.assign(up_front=sums["up_front"])


def year_table(
    rows: Rows, results: Results, solved: SolvedRows, plan: pd.DataFrame, budget_value: float
) -> pd.DataFrame:
    """`budget_value` is what one more tonne of the CO2 budget would save of the objective."""
    up_front, lines = plan.groupby("year")["up_front"].sum(), []
    for period in by_period(rows):
        span, year = period[0].span, period[0].span.start
        summaries, probabilities = [_figures(results[row.name]) for row in period], [row.probability for row in period]
        bases = [solved.stages[row.name].share_bases for row in period]
        figures = [mean_figure(summaries, probabilities, bases, name) for name in FIGURES]
        present_value = sum(row.weight("cost") * results[row.name].cost for row in period)
        price = budget_value * span.years / span.weight(period[0].typed.settings.objective)
        lines.append((year, span.years, up_front.get(year, 0.0), present_value, *figures, price))
    numbers = ("up_front", "present_value", *FIGURES, "co2_price")
    return table(lines, ("year", "years", *numbers), indexed=True).astype(dict.fromkeys(numbers, float))


def supply_table(rows: Rows, results: Results) -> pd.DataFrame:
    return _by_period(rows, {name: supply_by_grid(result.tables) for name, result in results.items()})


def levelised_cost_table(rows: Rows, results: Results) -> pd.DataFrame:
    """Return a line for each period and each node that bears a cost or has a demand."""
    nodes = {name: result.nodes.reset_index()[["grid", "node", *DELIVERY]] for name, result in results.items()}
    lines = _by_period(rows, nodes)
    return with_cost_per_mwh(lines[lines[DELIVERY].any(axis=1)].reset_index(drop=True))


def _by_period(rows: Rows, frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the expected table of each year, one below the other; without years, the table of each scenario."""
    if rows[0].span.year is None:
        key, parts = "period", [frames[row.name].assign(period=row.name) for row in rows]
    else:
        means = {period[0].span: _mean_of(period, [frames[row.name] for row in period]) for period in by_period(rows)}
        key, parts = "year", [frame.assign(year=span.start) for span, frame in means.items()]
    return stacked(parts)[[key, *frames[rows[0].name].columns]]


def _mean_of(period: Rows, frames: list[pd.DataFrame]) -> pd.DataFrame:
    return mean_table(frames, [row.probability for row in period])
