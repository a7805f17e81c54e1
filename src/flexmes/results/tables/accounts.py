"""The accounts: the objectives' own terms, the yearly energy balance, and where exergy goes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.common.arrays import Floats
from flexmes.common.numbering import numbered
from flexmes.components.parts import LinkParts, MarketParts, NodeParts, UnitParts
from flexmes.components.stage import Stage
from flexmes.objectives.cexc import YIELDS
from flexmes.objectives.terms import Term, TermName
from flexmes.results.tables.frames import table
from flexmes.results.tables.series import Series, column
from flexmes.system.timeline import HOURS_PER_YEAR
from flexmes.system.units import UnitKind

BOUNDARY = {"demand": -1, "fixed_import": 1, "loss_of_load": 1, "surplus": -1}
"""What a node exchanges with no component, and whether that feeds it."""
BOUNDARY_CATEGORIES = {name.replace("_", " "): name for name in BOUNDARY}


def term_table(terms: Iterable[Term], value: str) -> pd.DataFrame:
    rows = [(str(term.name), term.owner, evaluate(term.amount).item()) for term in terms]
    return table([row for row in rows if row[2]], ("term", "component", value)).astype({value: float})


def paid(costs: pd.DataFrame, terms: Iterable[str]) -> float:
    """Return the sum of these terms in a table of costs."""
    return float(costs["cost"][costs["term"].isin(list(terms))].sum())


def energy_balance(stage: Stage, series: Series) -> pd.DataFrame:
    rows, weight, noise = [], stage.timeline.weight, stage.noise
    for node in stage.nodes.values():
        # A store's charging and discharging stay apart, as do a market's imports and exports.
        sides: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0] * 4)
        for category, name, power in _flows(node, series):
            fed, drawn = (np.where(side > noise, side, 0) * weight for side in (power, -power))
            amounts = (fed, drawn, fed * node.exergy_factor, drawn * node.exergy_factor)
            sides[category, name] = [old + new.sum() for old, new in zip(sides[category, name], amounts, strict=True)]
        rows += [(node.record.grid, node.name, *key, *amounts) for key, amounts in sides.items() if any(amounts)]
    amounts_named = ("fed_mwh", "drawn_mwh", "fed_exergy_mwh", "drawn_exergy_mwh")
    return table(rows, ("grid", "node", "category", "component", *amounts_named)).astype(
        dict.fromkeys(amounts_named, float)
    )


def monthly_balance(stage: Stage, series: Series) -> pd.DataFrame:
    months = stage.timeline.calendar_months
    names = numbered(pd.DatetimeIndex(months.names).strftime("%Y-%m" if stage.timeline.dates.has_year else "%B"))
    sums: dict[tuple[str, str, str], Floats] = defaultdict(lambda: np.zeros((2, len(names))))
    noise = stage.noise
    for node in stage.nodes.values():
        for category, name, power in _flows(node, series):
            powers = stage.each_step(power)
            sides = (np.where(side > noise, side, 0) for side in (powers, -powers))
            sums[node.record.grid, category, name] += [months.energies(side) for side in sides]
    rows = [
        (month, *key, *amounts[:, index])
        for index, month in enumerate(names)
        for key, amounts in sums.items()
        if amounts[:, index].any()
    ]
    frame = table(rows, ("month", "grid", "category", "component", "supplied_mwh", "taken_mwh"))
    return frame.astype({"supplied_mwh": float, "taken_mwh": float})


def _flows(node: NodeParts, series: Series) -> Iterator[tuple[str, str, Floats]]:
    """The category, the name and the fed power of all that meets at the node."""
    for part, power in node.flows:
        yield _category(part), part.name, evaluate(power)
    for category, name in BOUNDARY_CATEGORIES.items():
        yield category, node.name, BOUNDARY[name] * column(series, name, node.name)


def _category(part: UnitParts | LinkParts | MarketParts) -> str:
    return {UnitParts: "unit", LinkParts: "link", MarketParts: "market"}[type(part)]


def exergy_losses(stage: Stage, terms: pd.DataFrame, balance: pd.DataFrame) -> pd.DataFrame:
    """For each component: what was spent on it and what it drew, less what it delivered.

    The nodes balance, so these add up to expenditures less yields.
    """
    lost: dict[tuple[str, str], float] = defaultdict(float)
    causes = {unit.name: _cause(unit) for unit in stage.units}
    causes |= {link.name: "transfer" for link in stage.links} | {market.name: "upstream" for market in stage.markets}
    for term, name, amount in terms.itertuples(index=False):
        if term != TermName.LOAD:
            lost[term if term == TermName.INFRASTRUCTURE else causes[name], name] += amount
    for row in balance.itertuples():
        if row.category not in ("demand", "loss of load"):
            cause = causes[str(row.component)] if row.category in ("unit", "link", "market") else str(row.category)
            lost[cause, str(row.component)] += float(row.drawn_exergy_mwh) - float(row.fed_exergy_mwh)  # type: ignore[arg-type]
    noise = HOURS_PER_YEAR * stage.noise
    rows = [(*key, amount) for key, amount in lost.items() if abs(amount) > noise]
    return table(rows, ("cause", "component", "exergy_mwh")).astype({"exergy_mwh": float})


def _cause(unit: UnitParts) -> str:
    return {UnitKind.STORAGE: "storage", UnitKind.DEMAND_INCREASE: "demand increase"}.get(unit.kind, "conversion")


def exergy_efficiencies(terms: pd.DataFrame, balance: pd.DataFrame) -> "pd.Series[float]":
    """For each unit: the exergy that it delivers, over what it draws and what is spent on it."""
    taken = exergy_taken(terms, balance)
    return _of_units(balance, "fed_exergy_mwh") / taken.where(taken > 0)


def exergy_taken(terms: pd.DataFrame, balance: pd.DataFrame) -> "pd.Series[float]":
    drawn = _of_units(balance, "drawn_exergy_mwh")
    spent = terms[terms["term"] != TermName.LOAD].groupby("component")["cexc_mwh"].sum()
    return drawn + spent.reindex(drawn.index, fill_value=0.0)


def _of_units(balance: pd.DataFrame, column: str) -> "pd.Series[float]":
    return balance[balance["category"] == "unit"].groupby("component")[column].sum()


def exergy_spent(terms: pd.DataFrame) -> float:
    """On the whole system."""
    return float(terms["cexc_mwh"][~terms["term"].isin(YIELDS)].sum())
