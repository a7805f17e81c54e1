"""Several years and several weathers: the rows of the sheet `periods`, and what each of them counts for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flexmes.system.fields import Range, Record, number, text
from flexmes.system.roles import Role

YEAR = Range(0, 9999)
LONGEST_SPAN = 200
"""Years. Beyond it, a year has lost a digit."""
UNCHANGED = ("base", "as typed")
"""The words for the workbook without a scenario, unless a scenario has that name."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Period(Record):
    """A year of a pathway, or a weather: the whole workbook under one scenario. The rows share what is built."""

    year: float | None = number(
        "year",
        "year",
        "The first year that the row stands for. Blank in all rows: one design for all of them.",
        YEAR,
        role=Role.WEATHER,
    )
    years: float | None = number(
        "years",
        "years",
        "How many years it stands for. Blank: until the next year; for the last, as many as the one before, or 1.",
        Range(1, LONGEST_SPAN),
        role=Role.WEATHER,
    )
    scenario: str | None = text(
        "scenario",
        "From the sheet scenarios: the row's demand, prices, costs and series. Blank or base: the workbook as it is.",
        role=Role.WEATHER,
    )
    probability: float | None = number(
        "probability",
        "share",
        "Among the rows of one year; they add up to 1. Blank in all of them: equal.",
        Range(0, 1, excludes_low=True),
        role=Role.WEATHER,
    )


@dataclass(frozen=True)
class Span:
    """The years of one period."""

    year: int | None
    years: int
    discounted_years: float

    @property
    def start(self) -> int:
        """Its first year, or 0 where the sheet gives no years."""
        return self.year or 0

    def weight(self, measure: str) -> float:
        """Only money is discounted."""
        return self.discounted_years if measure == "cost" else self.years

    def stands_in(self, other: "Span", lifetime: float | None) -> bool:
        """Whether what is built at its start stands in another period."""
        return 0 <= other.start - self.start < (lifetime or math.inf)


def rows_by_year(periods: Sequence[Period]) -> dict[int | None, list[Period]]:
    """In the order of time. Years with the same scenarios as the first have them in its order."""
    rows: dict[int | None, list[Period]] = {}
    for row in sorted(periods, key=lambda row: row.year or 0):
        rows.setdefault(None if row.year is None else int(row.year), []).append(row)
    order = [row.scenario for row in next(iter(rows.values()), [])]
    for own in rows.values():
        if {row.scenario for row in own} == set(order):
            own.sort(key=lambda row: order.index(row.scenario))
    return rows


def spans_of(periods: Sequence[Period], discount_rate: float) -> dict[Span, list[Period]]:
    by_year = rows_by_year(periods)
    starts = [year or 0 for year in by_year]
    spans, years = {}, 1
    for (year, rows), start, following in zip(by_year.items(), starts, [*starts[1:], None], strict=True):
        usual = years if following is None else following - start
        years = next((int(row.years) for row in rows if row.years), usual)
        discounted = sum((1 + discount_rate) ** -(start - starts[0] + passed) for passed in range(years))
        spans[Span(year, years, discounted)] = rows
    return spans
