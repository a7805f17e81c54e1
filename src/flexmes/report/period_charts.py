"""The plan as a timeline, and capacities, supply, emissions and costs from period to period."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from flexmes.report.bars import CATEGORIES, HATCHED, scale_of
from flexmes.report.colours import COST_COLOURS, GREY, PALETTE, result_colours
from flexmes.report.document import Figure, figure, label
from flexmes.report.sheet_charts import Chart
from flexmes.results.data import ResultData
from flexmes.results.measures import money_unit, scale_for
from flexmes.results.plan_wording import noticeable, size_of
from flexmes.results.supply import grids_with_demand
from flexmes.results.wording import has_years


class Bar(NamedTuple):
    """Of the timeline."""

    group: str
    line: str
    start: int
    end: int
    text: str
    is_new: bool


def timeline(result: ResultData) -> dict[str, Figure]:
    bars = list(_timeline_bars(result)) if has_years(result.summary) else []
    if not bars:
        return {}
    colours, starts = result_colours(result), result.by_year.index.tolist()
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "y": [label(bar.line)],
            "base": [bar.start],
            "x": [bar.end - bar.start],
            "text": [bar.text],
            "textposition": "inside",
            "insidetextanchor": "start",
            "textangle": 0,
            "hovertemplate": f"{bar.text}, {bar.start} to {bar.end - 1}<extra></extra>",
            "marker": {"color": colours.get(bar.group, GREY), "line": {"color": "white", "width": 1}}
            | ({} if bar.is_new else {"pattern": HATCHED | {"solidity": 0.1}}),
        }
        for bar in bars
    ]
    end = result.first_year + result.years
    years = {"tickvals": [*starts, end], "range": [starts[0], end], "separatethousands": False, "side": "top"}
    lines = CATEGORIES | {"autorange": "reversed"}
    height = 70 + 30 * len({bar.line for bar in bars})
    margin = {"l": 60, "r": 25, "t": 30, "b": 10}
    return {
        "": figure(traces, barmode="overlay", showlegend=False, xaxis=years, yaxis=lines, height=height, margin=margin)
    }


def _timeline_bars(result: ResultData) -> Iterator[Bar]:
    starts, plan = result.by_year.index.tolist(), result.plan
    end = result.first_year + result.years
    old = plan.assign(mw=plan["standing_mw"] - plan["new_mw"], mwh=plan["standing_mwh"] - plan["new_mwh"])
    for group, own in old.groupby("group", sort=False):
        sizes = own.groupby("year")[["mw", "mwh"]].sum().reindex(starts, fill_value=0.0).round(6)
        changes = sizes[sizes.diff().ne(0).any(axis=1)]
        for (year, mw, mwh), until in zip(changes.itertuples(), [*changes.index[1:], end], strict=True):
            if mw > 0 or mwh > 0:
                yield Bar(group, f"{group}, existing", year, until, size_of(mw, mwh), False)
    builds = noticeable(result.builds, result.tables, ["new"])
    builds = builds.assign(group=builds["component"].map(plan.groupby("component")["group"].first()))
    builds["until"] = [
        next((start for start in starts if start >= year + lifetime), end)
        for year, lifetime in zip(builds["year"], builds["lifetime"], strict=True)
    ]
    sums = builds.groupby(["year", "group", "until"])[["new_mw", "new_mwh"]].sum()
    several = sums.groupby(["year", "group"])["new_mw"].transform("size") > 1
    for ((year, group, until), mw, mwh), split in zip(sums.itertuples(), several, strict=True):
        line = f"{group}, {year}" + (f" to {until - 1}" if split else "")
        yield Bar(group, line, year, until, size_of(mw, mwh), True)


def capacities(result: ResultData) -> dict[str, Chart]:
    """By grid. A store's power is often typed as 'plenty', so stores are shown by their size alone."""
    plan = _dated(result, result.plan)
    stores = plan["component"].isin(plan["component"][plan["standing_mwh"] > 0])
    plants = plan[~stores & (plan["group"] != "links")]
    charts = {
        str(grid): _sized(result, f"Capacity on {grid}", _spread(result, own, "group", "standing_mw"), "MW")
        for grid, own in plants.groupby("grid", sort=False)
    }
    charts["storage"] = _sized(result, "Storage", _spread(result, plan, "group", "standing_mwh"), "MWh")
    links = plan[plan["group"] == "links"]
    charts["links"] = _sized(result, "Links", _spread(result, links, "group", "standing_mw"), "MW")
    return _filled(charts)


def supply(result: ResultData) -> dict[str, Chart]:
    lines = _dated(result, result.supply)
    charts = {}
    for grid in dict.fromkeys([*grids_with_demand(result.tables), *lines["grid"]]):
        sources = _spread(result, lines[lines["grid"] == grid], "source", "supply_mwh")
        charts[grid] = _sized(result, f"Supply of {grid}", sources, "MWh", " a year")
    return _filled(charts)


def emissions(result: ResultData) -> dict[str, Chart]:
    tonnes = _totals(result)[["co2_t"]].set_axis(["CO2"], axis=1)
    size, prefix = scale_of(tonnes.abs().max().item())
    return _filled({"": Chart(f"CO2 ({prefix}t a year)", tonnes / size, COST_COLOURS, stacked=True)})


def costs(result: ResultData) -> dict[str, Chart]:
    totals = _totals(result)
    kinds = pd.DataFrame({"annuities": totals["annuity_cost"], "penalties": totals["penalties"]})
    kinds.insert(1, "all else", totals["cost"] - kinds.sum(axis=1))
    chart = Chart("Cost", kinds.loc[:, kinds.any()], COST_COLOURS, stacked=True)
    return _filled({"": chart.in_money(money_unit(result.summary, "a year"))})


def up_front(result: ResultData) -> dict[str, Chart]:
    paid = _spread(result, _dated(result, result.plan), "group", "up_front")
    chart = Chart("Up front", paid, result_colours(result), stacked=True)
    return _filled({"": chart.in_money(money_unit(result.summary))})


def _totals(result: ResultData) -> pd.DataFrame:
    return result.by_year if has_years(result.summary) else result.periods


def _dated(result: ResultData, frame: pd.DataFrame) -> pd.DataFrame:
    return frame if has_years(result.summary) else frame.assign(year=frame.get("period", "the design"))


def _spread(result: ResultData, lines: pd.DataFrame, series: str, amount: str) -> pd.DataFrame:
    """A row for each period, and a column for each series that is not empty."""
    sums = lines.groupby(["year", series], sort=False)[amount].sum().unstack(fill_value=0)
    sums = sums.reindex(result.by_year.index, fill_value=0.0) if has_years(result.summary) else sums
    return sums.loc[:, sums.any()]


def _sized(result: ResultData, name: str, values: pd.DataFrame, unit: str, per: str = "") -> Chart:
    scale = scale_for(values.to_numpy(float).sum(axis=1).max(initial=0), unit)
    return Chart(f"{name} ({scale.unit}{per})", values / scale.size, result_colours(result), stacked=True)


def _filled(charts: dict[str, Chart]) -> dict[str, Chart]:
    return {name: chart for name, chart in charts.items() if chart.values.to_numpy().any()}


def drawn(charts: Mapping[str, Chart]) -> dict[str, Figure]:
    return {name: _columns(chart) for name, chart in charts.items()}


def _columns(chart: Chart) -> Figure:
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": label(name),
            "x": [label(period) for period in values.index],
            "y": values.tolist(),
            "marker": {"color": chart.colours.get(str(name), PALETTE[0])},
            "hovertemplate": "%{y:,.4~r}",
        }
        for name, values in chart.values.items()
    ]
    periods = CATEGORIES | {"range": [-0.5, max(len(chart.values), 3) - 0.5]}
    return figure(
        traces, y=label(chart.title), barmode="relative", showlegend=list(chart.values) != ["CO2"], xaxis=periods
    )
