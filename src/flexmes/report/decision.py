"""The part of the report that a decision rests on."""

from collections.abc import Sequence

import pandas as pd

from flexmes.report import bars
from flexmes.report.cash_flow import cash_flow_blocks
from flexmes.report.document import Figure, Panel, Section, Table, figure, label
from flexmes.report.rescale import in_suitable_units
from flexmes.report.view import View
from flexmes.results import decision, wording
from flexmes.results.measures import currency_of, money_unit
from flexmes.results.supply import grids_with_demand, supply_by_grid

MOST_GRIDS = 6


def decision_section(view: View) -> Section:
    tables, currency = view.tables, currency_of(view.summary)
    blocks: list[Panel | Table | str] = [*_investments(tables["investments"], currency)]
    if decision.against_reference(view.summary):
        blocks += [_against_reference(view), *cash_flow_blocks(view.summary, tables)]
    grids = tables["grids"][tables["grids"]["delivered_mwh"].ne(0) | tables["grids"]["cost"].round().ne(0)]
    grids = grids.assign(renewable_share=100 * grids["renewable_share"])
    grids = grids.rename(columns={"renewable_share": "renewable (%)"})
    note = f"{decision.cost_rule(view.summary)} {decision.RENEWABLE_RULE}"
    blocks.append(Table.of("Cost of each MWh delivered", grids, note, currency=currency))
    blocks += _costs_by_node(tables["nodes"], currency)
    note = "Each output of CHP counts on its own grid. A store that only gives back what it took supplies nothing."
    supply, shown = supply_by_grid(tables), grids_with_demand(tables)[:MOST_GRIDS]
    for index, grid in enumerate(shown):
        if len(own := supply[supply["grid"] == grid]):
            drawn = in_suitable_units({"": _supply(view, own.set_index("source")["supply_mwh"])})
            blocks.append(Panel(f"supply_{index}", f"Supply of {grid}", drawn, "" if index else note))
    if len(tables["earnings"]):
        blocks += _earnings(view)
    return Section("The decision", blocks)


def _costs_by_node(nodes: pd.DataFrame, currency: str) -> list[Table]:
    """Return nothing where each grid has one such node, since the table of grids then says the same."""
    if "cost_per_mwh" not in nodes:
        return []
    rows = nodes[nodes["delivered_mwh"].ne(0) | nodes["cost"].round().ne(0)]
    rows = rows[["grid", "delivered_mwh", "cost", "cost_per_mwh"]]
    return [] if rows["grid"].is_unique else [Table.of("Cost of each MWh delivered, by node", rows, currency=currency)]


def _investments(investments: pd.DataFrame, currency: str) -> list[Table]:
    rows = investments.sort_values("up_front", ascending=False, kind="stable").replace(0.0, float("nan"))
    note = "The annuity spreads the money up front over the lifetime, with interest; it is part of the yearly cost."
    return _money_tables("Money up front", rows, ["up_front", "annuity_cost"], note, currency)


def _money_tables(title: str, rows: pd.DataFrame, money: list[str], note: str, currency: str) -> list[Table]:
    """In millions where sums are large, and by unit group first where that is shorter."""
    if (rows[money].abs() >= 1e9).any(axis=None):
        rows, currency = rows.assign(**{name: rows[name] / 1e6 for name in money}), f"million {currency}".strip()
    groups = rows.drop(columns="lifetime", errors="ignore").groupby("group", sort=False).sum(min_count=1)
    groups = groups.sort_values(money[0], ascending=False, kind="stable")
    each = rows.drop(columns="group")
    if len(rows) <= wording.MOST_BUILT_APART or len(groups) == len(rows):
        return [Table.of(title, each, note, currency=currency)]
    return [
        Table.of(f"{title}, by unit group", groups, note, currency=currency),
        Table.of(title, each, folded=True, currency=currency),
    ]


def _against_reference(view: View) -> Panel:
    terms = decision.costs_by_term(view.tables)
    scale, prefix = bars.scale_of(terms.abs().to_numpy().max(initial=0))
    drawn = bars.side_by_side(terms / scale, label(f"Cost ({prefix}{money_unit(view.summary, 'a year')})"))
    return Panel("reference", decision.reference_title(view.summary), {"": drawn}, decision.SAVINGS_RULE)


def _supply(view: View, energies: "pd.Series[float]") -> Figure:
    energies = energies.sort_values(kind="stable")
    colours = [view.colours[source] for source in energies.index]
    names = [f"{source}, {wording.percent(share)}" for source, share in (energies / energies.sum()).items()]
    trace = bars.bar("", energies.set_axis(names), "h", marker={"color": colours})
    return figure([trace], x="Energy (MWh a year)", yaxis=bars.CATEGORIES, height=28 * len(energies) + 90)


def _earnings(view: View) -> Sequence[Table | str]:
    summary = view.summary
    if summary["minimised"] != "cost":
        return ["Prices are not in money unless the cost is minimised, so no unit's revenue is given."]
    note = decision.EARNINGS_RULE
    if summary["stage"] == "invest" and "year" in summary:
        note += " New capacity earns its cost over all the periods and weathers in which it stands, not in each."
    elif summary["stage"] == "invest":
        note += " At the optimum, new capacity just earns its cost, unless a limit holds it back."
    if len(summary["stages"]) > 1:
        note += " Prices in dispatch do not pay for new capacity; those of the investment stage do."
    if not summary["exact_prices"]:
        note += " The prices of this solve are rough."
    if summary["loss_of_load_mwh"] or summary["surplus_mwh"]:
        note += " Where demand goes unserved or power has nowhere to go, the price is the penalty."
    earnings = view.tables["earnings"]
    shown = earnings.loc[:, earnings.any() | (earnings.columns == "profit")]
    rows = shown.assign(group=view.units["group"].reindex(shown.index))
    return _money_tables("Revenue against cost", rows, list(shown.columns), note, currency_of(summary))
