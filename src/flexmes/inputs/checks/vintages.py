"""Capacity that passes from period to period: where it would not stand, run or be paid for as the cells suggest."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flexmes.inputs.findings import Findings
from flexmes.system.annuity import annuity_of
from flexmes.system.pathway import PeriodRow, Prices, first_prices
from flexmes.system.source import short
from flexmes.system.units import resolved_units

PRICE_OF = {"invested_capacity": "investment_cost", "invested_storage": "storage_investment_cost"}


def check_vintages(periods: Sequence[PeriodRow], findings: Findings) -> None:
    """Of the first row of each period."""
    for earlier, later in pairwise(periods):
        _check_later_investment(earlier, later, periods, findings)
        _warn_of_resized_units(earlier, later, findings)


def warn_of_short_lives(buildable: Sequence[tuple[PeriodRow, str]], findings: Findings) -> None:
    """Of each unit and link with the rows in which it may be built."""
    longest: dict[str, int] = {}
    for row, name in buildable:
        if (prices := row.prices(name)) and row.span.year is not None and 0 < (prices.lifetime or 0) < row.span.years:
            place = prices.place("lifetime")
            longest[place] = max(row.span.years, longest.get(place, 0))
    for place, years in longest.items():
        message = f"is shorter than a period of {years} years, through which a build stands and pays its annuity"
        findings.warn(place, f"{message}; the money up front leaves out its renewals")


def _check_later_investment(
    earlier: PeriodRow, later: PeriodRow, periods: Sequence[PeriodRow], findings: Findings
) -> None:
    before: dict[str, Any] = earlier.typed.unit_named | earlier.typed.link_named
    records: dict[str, Any] = later.typed.unit_named | later.typed.link_named
    for name, record in records.items():
        for size, price in PRICE_OF.items():
            if (getattr(record, size, 0) or 0) <= (getattr(before.get(name), size, 0) or 0):
                continue
            paid, own = _yearly(first_prices(periods, name), price), _yearly(later.prices(name), price)
            added = f"is added in {later.name}, but"
            if record.retire_year is not None and record.retire_year <= (later.span.year or 0):
                retired = f"it is gone with the retire year ({short(record.place('retire_year'))})"
                findings.warn(record.place(size), f"{added} {retired}; give a replacement its own row")
            elif own and not paid:
                free = "invested capacity pays the first period's costs, and would cost nothing"
                findings.reject(record, size, f"{added} {free}; give its cost and lifetime from the start")
            elif own != paid:
                other = "pays the first period's investment cost and annuity, not that year's"
                findings.warn(record.place(size), f"{added} {other}; a unit type of its own can have other costs")


def _yearly(prices: Prices | None, price: str) -> float:
    return (annuity_of(prices) or 0.0) * (getattr(prices, price, 0) or 0) if prices else 0.0


def _warn_of_resized_units(earlier: PeriodRow, later: PeriodRow, findings: Findings) -> None:
    sizes = {unit.name: unit.type.unit_size for unit in resolved_units(earlier.typed)}
    for unit in resolved_units(later.typed):
        if unit.in_whole_units and sizes.get(unit.name, unit.type.unit_size) != unit.type.unit_size:
            message = f"from {later.name}, all of '{unit.name}' starts in units of this size, even what stood before"
            findings.warn(unit.type.place("unit_size"), f"{message}; give the other size a unit type of its own")
