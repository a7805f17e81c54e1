"""The section that states what a result rests on: demand, prices, caps, and the terms of what may be built."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from flexmes.report.document import Section, Table
from flexmes.results import catalogue
from flexmes.results.data import Frames, ResultData
from flexmes.results.measures import currency_of
from flexmes.results.tables.assumptions import TERMS_OF_BUILDING
from flexmes.results.wording import MOST_BUILT_APART, has_years, number, some

MOST_APART = 6
"""Of the fuels, of the markets, and of the weathers."""
PRICES = "A price that varies is the mean of the steps in use."
LACKING = " None means that it is not set there, or not in use."
RANGES = " A range spans the {} that share a cell; {} has each."
BUILDING = "The annuity is the share of the investment cost that is paid each year."

Headings = Mapping[str, str]
"""For each row of a pathway, the year or other heading under which it is shown."""


def assumption_section(result: ResultData) -> Section:
    tables = _tables(result.tables, _headings(result), currency_of(result.summary), "table_{}.csv")
    return Section("Assumptions", [*tables])


def scenario_assumptions(tables: Frames, currency: str) -> Section:
    """Of a sweep. Its scenarios are laid out like the weathers of one result."""
    own = {name: tables[name].rename(columns={"scenario": "period"}) for name in ("assumptions", "candidates")}
    names = own["assumptions"]["period"].unique()
    tables_shown = _tables(own, _by_name(names), currency, "{}.csv") if len(names) else []
    # With a column for each scenario they are wider than a phone.
    return Section("Assumptions", [replace(table, folded=True) for table in tables_shown])


def _tables(tables: Frames, headings: Headings, currency: str, file: str) -> list[Table]:
    prices = _prices(_headed(tables["assumptions"], headings), headings, file.format("assumptions"))
    candidates = _candidates(_headed(tables["candidates"], headings), headings, currency, file.format("candidates"))
    return [prices, candidates]


def _headings(result: ResultData) -> Headings:
    if "periods" not in result.tables:
        return {"": "value"}
    if has_years(result.summary):
        return {name: str(year) for name, year in result.periods["year"].items()}
    return _by_name(result.periods.index)


def _by_name(names: Collection[str]) -> Headings:
    return {name: name if len(names) <= MOST_APART else "value" for name in names}


def _headed(frame: pd.DataFrame, headings: Headings) -> pd.DataFrame:
    frame = frame.assign(period=frame.get("period", ""))
    return frame.assign(heading=frame["period"].map(headings))


def _prices(lines: pd.DataFrame, headings: Headings, file: str) -> Table:
    columns = list(dict.fromkeys(headings.values()))
    counts = lines.groupby(["input", "unit"])["of"].transform("nunique")
    merged = (counts > MOST_APART) & (lines["input"] != "demand")
    lines["label"] = [
        f"{name} ({count})" if is_merged else ", ".join(filter(None, [name, owner]))
        for name, owner, count, is_merged in zip(lines["input"], lines["of"], counts, merged, strict=True)
    ]
    rows = []
    for (label, unit), own in lines.groupby(["label", "unit"], sort=False):
        cells = [_price_cell(own, headings, column) for column in columns]
        rows.append([str(label), str(unit), *cells])
    shares_cells = merged.any() or len(columns) < len(headings)
    note = PRICES + RANGES.format("fuels, markets or scenarios", file) * bool(shares_cells)
    note += LACKING * any("none" in row[2:] for row in rows)
    return _table("Demand, prices and caps", ["assumption", "unit", *columns], rows, note)


def _price_cell(lines: pd.DataFrame, headings: Headings, column: str) -> str:
    """A cap may hold in only some of the weathers of a year."""
    own = lines[lines["heading"] == column]
    lacking = {name for name, heading in headings.items() if heading == column} - set(own["period"])
    text = _span(own["mean"], partly=bool(lacking)) or "none"
    if len(own) == 1 and not lacking and own["min"].item() < own["max"].item():
        return f"{text} (from {number(own['min'].item())} to {number(own['max'].item())})"
    return text


def _candidates(lines: pd.DataFrame, headings: Headings, currency: str, file: str) -> Table:
    lines[["interest", "annuity"]] *= 100
    terms = {name: catalogue.heading(name, currency) for name in TERMS_OF_BUILDING}
    terms |= {"interest": "interest (%)", "annuity": "annuity (% a year)"}
    by_group = lines["component"].nunique() > MOST_BUILT_APART
    rows = []
    for (name, flow), own in lines.groupby(["group" if by_group else "component", "rated_flow"], sort=False):
        count = own["component"].nunique()
        label = f"{name} ({count})" if count > 1 else str(name)
        for cells, when in _alike(own, list(terms)).items():
            dated = label if set(when) == set(headings.values()) else f"{label}, in {some(when, MOST_APART)}"
            rows.append([dated, str(flow), *cells])
    note = BUILDING + RANGES.format("units or links", file) * by_group
    return _table("What may be built", ["unit or link", "kW refer to", *terms.values()], rows, note)


def _alike(lines: pd.DataFrame, terms: list[str]) -> dict[tuple[str, ...], list[str]]:
    """The cells of a row, with the headings under which they hold."""
    found = defaultdict(list)
    for heading, own in lines.groupby("heading", sort=False):
        cells = tuple(_span(own[term].dropna(), partly=own[term].hasnans) for term in terms)
        found[cells].append(str(heading))
    return found


def _span(values: "pd.Series[float]", *, partly: bool) -> str:
    if not len(values):
        return ""
    ends = dict.fromkeys([number(values.min()), number(values.max())])
    return " to ".join(ends) + " or none" * partly


def _table(title: str, header: list[str], rows: list[list[str]], note: str) -> Table:
    """Two columns of labels, then figures. The header may hold the user's names, so none is taken for a column's."""
    filled = [column for column in range(len(header)) if any(row[column] for row in rows)]
    shown = Table.of(title, pd.DataFrame(rows)[filled], note)
    return replace(shown, header=[header[column] for column in filled], numeric=[column > 1 for column in filled])
