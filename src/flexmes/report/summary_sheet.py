"""What `results.xlsx` opens on: the decision's numbers and their charts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from flexmes.report.colours import GREY, PALETTE, result_colours
from flexmes.report.sheet_charts import Chart
from flexmes.report.sheets import Alarm, Lines
from flexmes.results import decision, wording
from flexmes.results.data import ResultData
from flexmes.results.measures import money_unit, scale_for
from flexmes.results.supply import grids_with_demand, months_by_grid, supply_by_grid

MOST_BUILT = 15
MOST_BARS = 12
MOST_GRIDS = 4


def titled(sections: Mapping[str, Lines]) -> Iterator[Sequence[Any]]:
    for title, lines in sections.items():
        yield from [[], [title], *lines] if lines else []


def texts(lines: Sequence[str]) -> Lines:
    return [["", line] for line in lines]


def comparison_lines(summary: wording.Summary) -> Lines:
    return [*decision.against_reference(summary), *texts(decision.reference_remarks(summary))]


def summary_lines(result: ResultData) -> Lines:
    summary, tables = result.summary, result.tables
    delivered = decision.delivered(summary, tables)
    rule = [decision.SAVINGS_RULE] if decision.against_reference(summary) else []
    sections = {
        "Changes to the workbook": texts(wording.changes(summary)),
        wording.built_title(summary, "Built"): _built(result),
        decision.reference_title(summary): [*comparison_lines(summary), *texts(rule)],
        "Delivered": [*delivered, *texts([decision.cost_rule(summary)])] if delivered else [],
        "Flexibility": texts(wording.flexibility(summary, tables)),
        "Warnings": texts(summary["warnings"]),
    }
    alarms = [[Alarm(text)] for text in wording.alarms(summary, tables)]
    status, *figures = wording.headline(summary)
    return [[f"flexmes results for {summary['name']}"], *alarms, status[:2], *figures, *titled(sections)]


def _built(result: ResultData) -> Lines:
    built = wording.built(result.tables)
    prices = result.investments["up_front"] if "investments" in result.tables else {}
    unit = money_unit(result.summary, "up front")
    lines = [
        (name, prices[name], f"{unit}, for {size}") if prices.get(name, 0) > 0 else (name, size) for name, size in built
    ]
    more = wording.and_more(lines, MOST_BUILT, ", in the sheet investments")
    return [*lines[:MOST_BUILT], *texts(more)]


def summary_charts(result: ResultData) -> list[Chart]:
    tables, colours = result.tables, result_colours(result)
    costs = Chart("Cost", decision.costs_by_term(tables), {"this result": PALETTE[0], "reference": GREY})
    charts = [costs.in_money(money_unit(result.summary, "a year"))]
    if "investments" in tables:
        paid = tables["investments"].groupby("group")["up_front"].sum()
        largest = paid[paid > 0].nlargest(MOST_BARS).to_frame("up front")
        charts.append(Chart("Up front", largest, colours).in_money(money_unit(result.summary)))
    supply, months = supply_by_grid(tables), months_by_grid(result)
    for grid in grids_with_demand(tables)[:MOST_GRIDS]:
        yearly = supply[supply["grid"] == grid].set_index("source")["supply_mwh"].sort_values(ascending=False)
        charts.append(_in_energy(f"Supply of {grid}", "a year", yearly.to_frame("supply"), colours, stacked=False))
        if grid in months:
            monthly = months[grid].supplied
            charts.append(_in_energy(f"Supply of {grid}", _per_month(result), monthly, colours, stacked=True))
    return [chart for chart in charts if chart.values.size]


def _per_month(result: ResultData) -> str:
    timeline = result.series["timeline"]
    return "in each month's steps in use" if (timeline["weight"] > 1.01 * timeline["length"]).any() else "a month"


def _in_energy(name: str, per: str, values: pd.DataFrame, colours: Mapping[str, str], *, stacked: bool) -> Chart:
    scale = scale_for(values.to_numpy().max(initial=0), "MWh")
    return Chart(f"{name} ({scale.unit} {per})", values / scale.size, colours, stacked=stacked)
