"""Each payment for capacity in a pathway, with the years in which that capacity is in service."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from flexmes.algebra.linear import ZERO
from flexmes.components.parts import Build, Purchase
from flexmes.results.tables.frames import table
from flexmes.results.tables.investments import price_of
from flexmes.system.annuity import annuity_of
from flexmes.system.pathway import PeriodRow, by_period, first_prices

NUMBERS = ("up_front", "annuity_cost", "lifetime", "end_year")
Payment = tuple[int, str, Purchase, int | None, bool]
"""Its year, the unit or link, what is bought, the year in which that leaves service, and whether it is closed then."""


def capex_table(rows: Sequence[PeriodRow], builds: Sequence[Build]) -> pd.DataFrame:
    lines = []
    for year, name, purchase, end_year, is_closed in [*_decided(rows), *_chosen(rows, builds)]:
        if price := price_of(purchase):
            annuity = price * (annuity_of(purchase.prices) or 0.0)
            lines.append((year, name, price, annuity, purchase.prices.lifetime or math.nan, end_year, is_closed))
    frame = table(lines, ("year", "component", *NUMBERS, "is_closed"))
    frame = frame.astype({"year": int, "is_closed": bool} | dict.fromkeys(NUMBERS, float))
    return frame.sort_values("year", kind="stable", ignore_index=True)


def _chosen(rows: Sequence[PeriodRow], builds: Sequence[Build]) -> Iterator[Payment]:
    for build in builds:
        later = (row for row in rows if row.span.start > build.span.start)
        gone = (row.span.start for row in later if not build.span.stands_in(row.span, build.prices.lifetime))
        yield build.span.start, build.owner, build, next(gone, None), False


def _decided(rows: Sequence[PeriodRow]) -> Iterator[Payment]:
    """Invested capacity is paid for in the first period that has it, and is closed after the last such period."""
    periods = list(by_period(rows))
    years: list[Any] = [*(period[0].span.start for period in periods), None]
    invested = [_invested(period) for period in periods]
    for name, kind in dict.fromkeys(key for sizes in invested for key in sizes):
        sizes = [in_period.get((name, kind), 0.0) for in_period in invested]
        levels = sorted({0.0, *sizes})
        for below, level in pairwise(levels):
            having = [index for index, size in enumerate(sizes) if size >= level]
            mw, mwh = (level - below, 0.0) if kind == "mw" else (0.0, level - below)
            purchase = Purchase(first_prices(rows, name), ZERO + mw, ZERO + mwh, ZERO)
            end_year = years[having[-1] + 1]
            yield years[having[0]], name, purchase, end_year, end_year is not None


def _invested(period: Sequence[PeriodRow]) -> dict[tuple[str, str], float]:
    """Return the invested MW and MWh of each unit and link. What is off in one weather year is still built whole."""
    sizes: dict[tuple[str, str], float] = {}
    for row in period:
        for name, record in (row.system.unit_named | row.system.link_named).items():
            for kind, size in (("mw", record.invested_capacity), ("mwh", getattr(record, "invested_storage", None))):
                if size:
                    sizes[name, kind] = max(abs(size), sizes.get((name, kind), 0.0))
    return sizes
