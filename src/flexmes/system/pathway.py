"""Every run as periods and scenarios: a system for each row of the sheet `periods`, or else the system itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flexmes.system.fields import attributes_with
from flexmes.system.network import Link
from flexmes.system.periods import Period, Span
from flexmes.system.plants import Unit, UnitType
from flexmes.system.roles import Role
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit

Prices = UnitType | Link
"""The record that holds the investment costs and the lifetime of a unit or a link."""


@dataclass(frozen=True, eq=False)
class PeriodRow:
    name: str
    record: Period
    span: Span
    probability: float
    typed: System
    """The workbook under the row's scenario."""

    @classmethod
    def whole_run(cls, system: System) -> "PeriodRow":
        """Return the one period and scenario of a system without the sheet `periods`."""
        return cls("", Period(), Span(None, 1, 1.0), 1.0, system)

    @property
    def is_whole_run(self) -> bool:
        return not self.name

    def weight(self, measure: str) -> float:
        return self.probability * self.span.weight(measure)

    @cached_property
    def system(self) -> System:
        """Without what has retired."""
        if self.span.year is None:
            return self.typed
        units, links = (list(map(self._retired, records)) for records in (self.typed.units, self.typed.links))
        stores = {name for name, unit in self.typed.unit_named.items() if unit.storage or unit.invested_storage}
        return self.typed.replace(units=units, links=links, context=replace(self.typed.context, stores=stores))

    def _retired(self, record: Any) -> Any:
        if record.retire_year is None or self.span.year < record.retire_year:
            return record
        sizes = (*attributes_with(type(record), Role.EXISTING_CAPACITY, Role.DECIDED_CAPACITY), "online_at_start")
        return replace(record, **{size: 0.0 for size in sizes if record.is_filled(size)})

    def prices(self, name: str) -> Prices | None:
        """None for a unit or a link that the row has switched off."""
        if unit := self.typed.unit_named.get(name):
            return self.typed.type_named[unit.unit_type]
        return self.typed.link_named.get(name)


def is_paid_for(system: System, record: Unit | Link) -> bool:
    """Whether it has, or may get, capacity that bears investment costs."""
    if record.has_any(Role.DECIDED_CAPACITY) or record.max_invest:
        return True
    if not isinstance(record, Unit):
        return False
    most_new = ResolvedUnit(system, record.name or "", record).most_new
    return bool(record.max_storage_invest or most_new.mw or most_new.mwh)


def by_period(rows: Sequence[PeriodRow]) -> Iterator[list[PeriodRow]]:
    for span in dict.fromkeys(row.span for row in rows):
        yield [row for row in rows if row.span == span]


def first_prices(rows: Sequence[PeriodRow], name: str) -> Prices:
    """Those of the first row that has the unit or link, which its invested capacity pays in every year."""
    return next(prices for row in rows if (prices := row.prices(name)))


def by_weather(rows: Sequence[PeriodRow]) -> list[tuple[PeriodRow, ...]]:
    """The first row of each period, then the second of each, and so on."""
    return list(zip(*by_period(rows), strict=False))
