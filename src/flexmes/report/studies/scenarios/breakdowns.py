"""What each scenario builds, what it pays for, and what supplies each of its grids."""

import pandas as pd

from flexmes.objectives.terms import INVESTMENT_TERMS
from flexmes.report.colours import COST_COLOURS, GREY
from flexmes.report.document import Panel, Section, Table
from flexmes.report.studies.scenarios.view import Scenarios, largest, side_by_side, stacked_bars
from flexmes.results.decision import cost_rule
from flexmes.results.measures import scale_for, with_unit
from flexmes.results.wording import has_years

ANNUITIES = "annuities"
SUPPLY_RULE = "Every output counts on its own grid, so CHP counts on two. Stores only shift energy, and supply none."


def built(view: Scenarios) -> Section:
    rows = view.rows_of("investments")
    rows = rows.assign(mw=rows["invested_mw"] + rows["new_mw"], mwh=rows["invested_mwh"] + rows["new_mwh"])
    up_front = view.spread(rows, "group", "up_front")
    size, unit = view.money(up_front.sum())
    note = "With capacity that is decided but still to be paid for." * bool(
        largest(rows[["invested_mw", "invested_mwh"]])
    )
    everything = _sizes(view, view.rows_of("designs"), "capacity_mw", "capacity_mwh")
    return Section(
        "What is built",
        [
            side_by_side("New capacity", _sizes(view, rows, "mw", "mwh"), note) if len(rows) else "Nothing is built.",
            Panel(
                "up-front", "Money up front", stacked_bars(up_front / size, view.colours, with_unit("Up front", unit))
            ),
            side_by_side(
                "All capacity, old and new" + ", in the mean year" * has_years(view.summary),
                everything,
                folded=bool(len(rows)),
            ),
        ],
    )


def _sizes(view: Scenarios, rows: pd.DataFrame, power: str, energy: str) -> pd.DataFrame:
    parts = []
    for column, unit in ((power, "MW"), (energy, "MWh")):
        sizes = view.spread(rows, "group", column)
        scale = scale_for(largest(sizes), unit)
        parts.append((sizes / scale.size).set_axis([with_unit(name, scale.unit) for name in sizes.index]))
    return pd.concat(parts)


def costs_by_kind(view: Scenarios) -> pd.DataFrame:
    rows = view.rows_of("costs")
    kinds = view.spread(rows.assign(term=rows["term"].replace(list(INVESTMENT_TERMS), ANNUITIES)), "term", "cost")
    return kinds.sort_index(key=lambda names: names != ANNUITIES, kind="stable")


def kind_colours(kinds: pd.DataFrame) -> dict[str, str]:
    return {kind: COST_COLOURS.get(kind, GREY) for kind in kinds.index}


def costs(view: Scenarios) -> Section:
    kinds = costs_by_kind(view)
    size, unit = view.money(view.shown["cost"], "a year")
    summed = pd.concat([kinds, view.shown["cost"].to_frame("total").T]) / size
    chart = stacked_bars(kinds / size, kind_colours(kinds), with_unit("Cost", unit))
    return Section(
        "Costs",
        [
            Panel(
                "costs", "Cost by kind", chart, "What is earned counts below zero." * bool((kinds < 0).any(axis=None))
            ),
            side_by_side(
                with_unit("Cost by kind", unit),
                summed,
                f"{view.cut}The cost of a grid's MWh: {cost_rule(view.summary)}",
            ),
        ],
    )


def supply(view: Scenarios) -> Section:
    blocks: list[Panel | Table | str] = []
    for index, (grid, rows) in enumerate(view.rows_of("supply").groupby("grid", sort=False)):
        sources = view.spread(rows, "source", "supply_mwh")
        scale = scale_for(largest(sources.sum()), "MWh")
        sources, title = sources / scale.size, f"Supply of {grid} ({scale.unit} a year)"
        chart, note = stacked_bars(sources, view.colours, f"{scale.unit} a year"), "" if index else SUPPLY_RULE
        blocks += [Panel(f"supply-{index}", f"Supply of {grid}", chart, note), side_by_side(title, sources)]
    return Section("Supply", blocks)
