"""The sections of the report on several periods and scenarios: the plan first, and then its years."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from flexmes.report import period_charts as charts
from flexmes.report.assumptions import assumption_section
from flexmes.report.cash_flow import cash_flow_blocks
from flexmes.report.document import MOST_GRIDS_APART, Panel, Section, Table, note_table, warning_table
from flexmes.results import decision, wording
from flexmes.results.catalogue import PERIOD_TABLES
from flexmes.results.data import ResultData
from flexmes.results.measures import currency_of, money_unit

TIMELINE = "Each bar is a build, for as long as it stands. Hatched bars are existing and invested capacity."
UP_FRONT = "The costs hold its annuities. Those that fall after the last period are not in the present value."


def period_sections(result: ResultData) -> list[Section]:
    summary, tables = result.summary, result.tables
    table = partial(Table.of, currency=currency_of(summary))

    def own_table(title: str, name: str, *, folded: bool = False) -> Table:
        return table(title, _readable(result, tables.get(name, pd.DataFrame())), PERIOD_TABLES[name], folded=folded)

    dated = wording.has_years(summary)
    binding = decision.binding_limits(tables)
    checks: list[Table | str] = [
        wording.audit_line(summary, tables),
        table("Audit", result.audit, folded=True),
        warning_table(summary["warnings"]),
        note_table(summary["notes"]),
    ]
    return [
        Section("The plan", [Panel("timeline", "What stands when", charts.timeline(result), TIMELINE)]),
        Section("Capacities", _panels("capacities", "Capacity", charts.capacities(result))),
        Section("Supply", _panels("supply", "Supply", charts.supply(result))),
        Section("Emissions", _panels("emissions", "CO2", charts.emissions(result))),
        Section(
            "Costs",
            [
                *_panels("costs", "Cost", charts.costs(result)),
                Panel("up-front", "Money up front", charts.drawn(charts.up_front(result)), UP_FRONT * dated),
                own_table("By year", "by_year"),
                *_levelised_costs(result),
                *cash_flow_blocks(summary, tables),
                table("Limits that bind", binding, "Each value is in the objective of all periods.", folded=True),
            ],
        ),
        assumption_section(result),
        Section(
            "Details",
            [
                own_table("Each row", "periods", folded=len(result.periods) == len(result.by_year)),
                own_table("Planning for one weather alone", "weathers"),
                own_table("The plan", "plan", folded=dated),
            ],
        ),
        Section("Checks", checks),
    ]


def _levelised_costs(result: ResultData) -> list[Table]:
    summary, title = result.summary, "Cost of each MWh delivered"
    per_mwh = money_unit(summary, "per MWh")
    by_grid = decision.levelised_by_period(result.tables).rename(columns=lambda grid: f"{grid} ({per_mwh})")
    return [
        Table.of(title, by_grid, decision.cost_rule(summary)),
        Table.of(f"{title}, by node", result.levelised_costs, folded=True, currency=currency_of(summary)),
    ]


def _panels(key: str, title: str, options: Mapping[str, charts.Chart]) -> list[Panel]:
    """A few are shown one below the other, so that all of them are printed."""
    figures = charts.drawn(options)
    if len(figures) > MOST_GRIDS_APART:
        return [Panel(key, title, figures)]
    return [Panel(f"{key}-{index}", title, {name: one}) for index, (name, one) in enumerate(figures.items())]


def _readable(result: ResultData, frame: pd.DataFrame) -> pd.DataFrame:
    """Without the columns of zeros, nor a CExC that lacks its factors."""
    idle = [name for name, values in frame.select_dtypes(float).items() if not values.any()]
    return frame.drop(columns=[*idle, *([] if wording.shows_cexc(result.summary) else ["cexc"])], errors="ignore")
