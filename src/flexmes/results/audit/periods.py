"""What ties the rows together, worked out again from the inputs, the table of builds and the rows' own tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from flexmes.objectives.terms import INVESTMENT_TERMS
from flexmes.results.audit import TOLERANCE
from flexmes.results.audit.builds import check_build
from flexmes.results.data import ResultData
from flexmes.results.tables.frames import table
from flexmes.system.annuity import annuity_of
from flexmes.system.pathway import PeriodRow, Prices, by_period, first_prices

Shares = Iterator[tuple[str, str, float]]
"""A check, where it was made, and by what share it is off."""


def audit_pathway(
    rows: Sequence[PeriodRow], results: Mapping[str, ResultData], builds: pd.DataFrame, objective: float | None
) -> pd.DataFrame:
    """The worst case of each check, the rows' own among them. `objective` is None if it is the user's own."""
    audit = _Audit(rows, results, builds)
    found = [*audit.each_row(), *audit.each_build(), *audit.totals(objective)]
    for row in rows:
        found += audit.vintages(row)
    worst: dict[str, tuple[str, float]] = {}
    for check, where, share in found:
        share = max(share, 0.0) if share == share else float("inf")
        if check not in worst or share > worst[check][1]:
            worst[check] = (where if share else "", share)
    lines = [(check, where, share, share <= TOLERANCE) for check, (where, share) in worst.items()]
    return table(lines, ("check", "worst_at", "violation", "passed"), indexed=True)


class _Audit:
    def __init__(self, rows: Sequence[PeriodRow], results: Mapping[str, ResultData], builds: pd.DataFrame) -> None:
        self.rows, self.results = rows, results
        self.builds: list[Any] = list(builds.itertuples())
        self.row_of = {period[0].span.start: period[0] for period in by_period(rows)}
        self.scale = max(float(result.nodes["peak_demand_mw"].abs().sum()) for result in results.values()) or 1.0

    def each_row(self) -> Shares:
        for name, result in self.results.items():
            for check, where, share, _ in result.audit.itertuples():
                yield check, f"{where} in {name}", share

    def each_build(self) -> Shares:
        for build in self.builds:
            row, name = self.row_of[build.year], build.component
            for check, _, off in check_build(row.typed, name, build.new_mw, build.new_mwh, self.scale):
                yield check, f"{name} in {row.name}", off.item() / self.scale
            pace = (row.typed.unit_named | row.typed.link_named)[name].max_build
            if pace is not None and row.span.year is not None:
                excess = build.new_mw - pace * row.span.years if pace else max(build.new_mw, build.new_mwh)
                yield "max build", f"{name} in {row.name}", excess / self.scale

    def vintages(self, row: PeriodRow) -> Shares:
        result = self.results[row.name]
        paid = result.costs[result.costs["term"].isin(INVESTMENT_TERMS)].groupby("component")["cost"].sum()
        for frame in (result.units, result.links):
            sizes = frame.reindex(columns=["new_mw", "new_mwh", "invested_mw", "invested_mwh"], fill_value=0.0)
            for name, mw, mwh, invested_mw, invested_mwh in sizes.itertuples():
                due = _annuity(first_prices(self.rows, name), invested_mw, invested_mwh, lump_sum=False)
                left_mw, left_mwh = mw, mwh
                for build, prices in self._standing(name, row.span.start):
                    due += _annuity(prices, build.new_mw, build.new_mwh, lump_sum=True)
                    left_mw, left_mwh = left_mw - build.new_mw, left_mwh - build.new_mwh
                where = f"{name} in {row.name}"
                yield "vintages", where, max(abs(left_mw), abs(left_mwh)) / max(self.scale, mw, mwh)
                yield "annuities", where, abs(due - paid.get(name, 0.0)) / (max(due, abs(result.cost)) or 1.0)

    def _standing(self, name: str, year: int) -> Iterator[tuple[Any, Prices]]:
        for build in self.builds:
            prices = self.row_of[build.year].prices(name) if build.component == name else None
            if prices and build.year <= year and (not prices.lifetime or year < build.year + prices.lifetime):
                yield build, prices

    def totals(self, objective: float | None) -> Shares:
        settings, results = self.rows[0].typed.settings, self.results
        if (budget := settings.co2_budget) is not None:
            emitted = [row.probability * row.span.years * results[row.name].co2_t for row in self.rows]
            yield "CO2 budget", "total", (sum(emitted) - budget) / max(sum(map(abs, emitted)), abs(budget), self.scale)
        if objective is not None:
            parts = [row.weight(settings.objective) * results[row.name].objective for row in self.rows]
            size = max(sum(map(abs, parts)), self.scale)
            yield "rows add up to the objective", "total", abs(sum(parts) - objective) / size


def _annuity(prices: Prices, mw: float, mwh: float, lump_sum: bool) -> float:
    per_kw, per_kwh = prices.investment_cost or 0, getattr(prices, "storage_investment_cost", None) or 0
    return (annuity_of(prices) or 0) * (1000 * (per_kw * mw + per_kwh * mwh) + lump_sum * (prices.lump_sum or 0))
