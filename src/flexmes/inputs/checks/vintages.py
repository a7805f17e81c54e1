"""Capacity that passes from period to period: where it would not stand, run or be paid for as the cells suggest."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from flexmes.inputs.findings import Findings
from flexmes.system.annuity import annuity_of
from flexmes.system.pathway import PeriodRow, Prices, first_prices
from flexmes.system.roles import Role
from flexmes.system.source import short
from flexmes.system.units import resolved_units

Warnings = Iterator[tuple[str, str]]

PRICE_OF = {"invested_capacity": "investment_cost", "invested_storage": "storage_investment_cost"}


def check_vintages(periods: Sequence[PeriodRow], findings: Findings) -> None:
    """Of the first row of each period."""
    for earlier, later in pairwise(periods):
        _check_later_investment(earlier, later, periods, findings)
        _warn_of_resized_units(earlier, later, findings)


def warn_of_long_service(
    periods: Sequence[PeriodRow], buildable: Sequence[tuple[PeriodRow, str]], findings: Findings
) -> None:
    """Warn of capacity that runs for longer than its cells say, since it runs for a whole period or not at all.

    `periods` holds the first row of each period, and `buildable` each unit and link with a row that may build it.
    """
    if periods[0].span.year is None:
        return
    first_of_each: dict[str, str] = {}
    for place, message in [
        *_outlived_lifetimes(periods, buildable),
        *_outlived_investments(periods),
        *_late_retirements(periods),
    ]:
        first_of_each.setdefault(place, message)
    for place, message in first_of_each.items():
        findings.warn(place, message)


def _end_of(row: PeriodRow) -> int:
    """Return the first year after the period."""
    return (row.span.year or 0) + row.span.years


def _outlived_lifetimes(periods: Sequence[PeriodRow], buildable: Sequence[tuple[PeriodRow, str]]) -> Warnings:
    for row, name in buildable:
        record = (row.typed.unit_named | row.typed.link_named)[name]
        if not (prices := row.prices(name)) or not prices.lifetime or record.max_build == 0:
            continue
        start = row.span.year or 0
        end = max(_end_of(later) for later in periods if row.span.stands_in(later.span, prices.lifetime))
        if end - start > prices.lifetime:
            message = (
                f"is {prices.lifetime:g} years, but capacity built in {start} runs and pays its annuity for "
                f"{end - start} years, to the end of a period, and the money up front leaves out its replacement; "
                f"for it to wear out on time, let a period begin in {math.ceil(start + prices.lifetime)}"
            )
            yield prices.place("lifetime"), message


def _outlived_investments(periods: Sequence[PeriodRow]) -> Warnings:
    records: list[dict[str, Any]] = [row.system.unit_named | row.system.link_named for row in periods]
    having: dict[str, list[tuple[PeriodRow, Any]]] = {}
    for row, named in zip(periods, records, strict=True):
        for name, record in named.items():
            if record.has_any(Role.DECIDED_CAPACITY):
                having.setdefault(name, []).append((row, record))
    for name, ((first, record), *later) in having.items():
        lifetime, start = first_prices(periods, name).lifetime, first.span.year or 0
        end = _end_of(later[-1][0] if later else first)
        worn_out = math.ceil(start + (lifetime or 0))
        # A retire year that is on time, but within a period, has a warning of its own.
        if lifetime and end - start > lifetime and (record.retire_year or math.inf) > worn_out:
            message = (
                f"is built in {start} with a lifetime of {lifetime:g} years, but runs and pays its annuity to the "
                f"end of {end - 1}, as if it were replaced; to close it instead, set its retire year to {worn_out}"
            )
            yield record.place(next(size for size in PRICE_OF if getattr(record, size, None))), message


def _late_retirements(periods: Sequence[PeriodRow]) -> Warnings:
    for row in periods:
        records: list[Any] = [*row.typed.units, *row.typed.links]
        for record in records:
            has_capacity = record.has_any(Role.EXISTING_CAPACITY, Role.DECIDED_CAPACITY)
            if has_capacity and record.retire_year and (row.span.year or 0) < record.retire_year < _end_of(row):
                message = (
                    f"is {record.retire_year:g}, but the capacity runs to the end of {_end_of(row) - 1}, where its "
                    f"period ends; for it to close on time, let a period begin in {record.retire_year:g}"
                )
                yield record.place("retire_year"), message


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
