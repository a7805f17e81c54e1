"""What the workbook of a sweep opens on: the page's totals and savings, and charts of the costs and the CO2."""

from collections.abc import Mapping

import pandas as pd

from flexmes.report.colours import COST_COLOURS
from flexmes.report.sheet_charts import Chart
from flexmes.report.sheets import Lines
from flexmes.report.studies.scenarios.breakdowns import costs_by_kind, kind_colours
from flexmes.report.studies.scenarios.differences import savings_by_scenario
from flexmes.report.studies.scenarios.overview import totals
from flexmes.report.studies.scenarios.view import MOST_COLUMNS, Scenarios
from flexmes.results.measures import with_unit


def workbook_figures(view: Scenarios) -> tuple[Mapping[str, Lines], list[Chart]]:
    """Many scenarios are read better in the sheet sweep."""
    if not 0 < len(view.solved) <= 2 * MOST_COLUMNS:
        return {}, []
    rows = [*totals(view).iterrows(), *savings_by_scenario(view).iterrows()]
    lines = {str(title): list(values.dropna().astype(float).items()) for title, values in rows}
    kinds, up_front = costs_by_kind(view), view.spread(view.rows_of("investments"), "group", "up_front").fillna(0.0)
    charts = [
        _by_scenario(view, "Cost", "a year", kinds, kind_colours(kinds)),
        _by_scenario(view, "Up front", "", up_front, view.colours),
        Chart("CO2 (t a year)", view.shown["co2_t"].to_frame("CO2"), COST_COLOURS),
    ]
    return lines, [chart for chart in charts if chart.values.to_numpy().any()]


def _by_scenario(view: Scenarios, name: str, per: str, parts: pd.DataFrame, colours: Mapping[str, str]) -> Chart:
    size, unit = view.money(parts.sum(), per)
    return Chart(with_unit(name, unit), parts.T / size, colours, stacked=True)
