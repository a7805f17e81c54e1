"""What `results.xlsx` opens on: the decision's numbers and their charts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from flexmes.report import period_charts
from flexmes.report.colours import GREY, PALETTE, result_colours
from flexmes.report.sheet_charts import Chart
from flexmes.report.sheets import Alarm, Lines
from flexmes.results import decision, wording
from flexmes.results.data import ResultData
from flexmes.results.measures import money_unit, scale_for
from flexmes.results.overview import Topic, overview_of
from flexmes.results.supply import grids_with_demand, months_by_grid, supply_by_grid

MOST_SENTENCES = 15
MOST_BARS = 12
MOST_GRIDS = 4


def titled(sections: Mapping[str, Lines]) -> Iterator[Sequence[Any]]:
    for title, lines in sections.items():
        yield from [[], [title], *lines] if lines else []


def texts(lines: Sequence[str]) -> Lines:
    return [["", line] for line in lines]


def summary_lines(result: ResultData) -> Lines:
    summary, overview = result.summary, overview_of(result)
    sections = {
        "Changes to the workbook": texts(wording.changes(summary)),
        **{topic.title: _lines(topic) for topic in overview.topics},
        "Warnings": texts(summary["warnings"]),
    }
    alarms = [[Alarm(text)] for text in overview.alarms]
    return [
        [f"flexmes results for {summary['name']}"],
        *alarms,
        ["Status", overview.status],
        *overview.figures,
        *titled(sections),
    ]


def _lines(topic: Topic) -> Lines:
    """A topic's table is left out, since it has a sheet of its own."""
    said = topic.cells or texts(topic.sentences)
    more = wording.and_more(said, MOST_SENTENCES, ", in the other sheets")
    lines = [*topic.figures, *said[:MOST_SENTENCES], *texts(more)]
    return [*lines, ["", topic.method]] if lines and topic.method else lines


def summary_charts(result: ResultData) -> list[Chart]:
    if "periods" in result.tables:
        kinds = (period_charts.capacities, period_charts.supply, period_charts.emissions, period_charts.costs)
        return [chart for kind in kinds for chart in list(kind(result).values())[:MOST_GRIDS]]
    tables, colours = result.tables, result_colours(result)
    costs = Chart("Cost", decision.costs_by_term(tables), {"this result": PALETTE[0], "reference": GREY})
    charts = [costs.in_money(money_unit(result.summary, "a year"))]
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
