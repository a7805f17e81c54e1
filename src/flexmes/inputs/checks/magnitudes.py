"""Warnings about prices, costs and emissions that are plainly in another unit than their column's.

The bounds lie far outside any technology in euros or dollars, and about where one lands if its unit is off by 1000.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexmes.inputs.findings import Findings
from flexmes.inputs.schema import records_of
from flexmes.system.fields import Kind, Money, Record, attributes_with, inputs_of
from flexmes.system.roles import Role
from flexmes.system.system import System
from flexmes.system.units import resolved_units

Warnings = Iterator[tuple[str, str]]

HIGHEST_PER_KW = {
    (Role.INVESTMENT_COST, Money.PER_KW): 50_000,
    (Role.INVESTMENT_COST, Money.PER_KWH): 5_000,
    (Role.FIXED_COST, Money.PER_KW): 2_000,
    (Role.FIXED_COST, Money.PER_KW_YEAR): 2_000,
    (Role.FIXED_COST, Money.PER_KWH_YEAR): 500,
}
"""By the role and the unit of a column."""
LOWEST_PRICE, LOWEST_RUNNING_COST, LOWEST_PER_KW, LOWEST_LUMP_SUM = 1.0, 0.1, 5.0, 100.0
LOWEST_CO2, HIGHEST_CO2 = 0.0015, 5.0
"""Tonnes per MWh; power from lignite has about 1.2."""
USUAL_PRICE = 50.0
LIKE_THE_EURO = ("", "EUR", "EURO", "€", "USD", "US$", "$", "GBP", "£", "CHF", "CAD", "AUD")
IN_THOUSANDS = re.compile(r"^(k|M|T|bn) ?([A-Z]{3}|[€$£])$|(?i:thousand|illion|mio|tsd)|000")


@dataclass(frozen=True)
class _Cell:
    record: Record
    attribute: str
    size: float
    """Its largest absolute value."""

    def warning(self, message: str) -> tuple[str, str]:
        stated = f"names a profile that reaches {self.size:g}" if self.is_profile else f"is {self.value:g}"
        return self.record.place(self.attribute), f"{stated}; {message}"

    def too_small(self, column_is: str, factor: float = 1000) -> tuple[str, str]:
        remedy = f"multiply it by {factor:g}" if self.is_profile else f"write {self.value * factor:.10g}"
        return self.warning(f"the column is {column_is}, so perhaps {remedy}")

    @property
    def unit(self) -> str:
        return inputs_of(type(self.record))[self.attribute].unit

    @property
    def is_profile(self) -> bool:
        return isinstance(getattr(self.record, self.attribute), str)

    @property
    def value(self) -> float:
        return float(getattr(self.record, self.attribute))


def warn_of_magnitudes(system: System, findings: Findings) -> None:
    warnings = [*_too_high(system), *_emissions(system)]
    if not IN_THOUSANDS.search(system.settings.currency or ""):
        warnings += [*_prices_too_low(system), *_investments_too_low(system)]
    for place, message in warnings:
        findings.warn(place, message)


def _cells(system: System, role: Role, unit: str | None = None) -> Iterator[_Cell]:
    """Yield the numbers with this role, and this unit if one is given, that are neither blank nor 0."""
    for record in records_of(system):
        for attribute in attributes_with(type(record), role):
            spec = inputs_of(type(record))[attribute]
            is_wanted = spec.kind in (Kind.NUMBER, Kind.VARYING) and unit in (None, spec.unit)
            if is_wanted and (size := float(np.abs(system.values(getattr(record, attribute))).max())):
                yield _Cell(record, attribute, size)


def _prices_too_low(system: System) -> Warnings:
    low = [cell for cell in _cells(system, Role.ENERGY_PRICE) if cell.size < LOWEST_PRICE]
    # A tiny running cost is a usual way to break ties. It is suspect only beside a price per kWh.
    low += [cell for cell in _cells(system, Role.RUNNING_COST) if low and cell.size < LOWEST_RUNNING_COST]
    for cell in low:
        yield cell.too_small("per MWh, not per kWh" if cell.unit == Money.PER_MWH else "per MW, not per kW")
    for cell in _cells(system, Role.CO2_PRICE):
        if cell.size < LOWEST_PRICE:
            yield cell.too_small("per tonne, not per kg")


def _investments_too_low(system: System) -> Warnings:
    # The power of a store and a short link can be next to free.
    plants = {unit.type.name for unit in resolved_units(system) if not unit.stores}
    for data in system.unit_types:
        if data.name in plants and 0 < (cost := data.investment_cost or 0) < LOWEST_PER_KW:
            yield _Cell(data, "investment_cost", cost).too_small("per kW, not in millions per MW")
    for cell in _cells(system, Role.INVESTMENT_COST, Money.SUM):
        if cell.size < LOWEST_LUMP_SUM:
            yield cell.too_small("plain money, not millions", 1e6)


def _too_high(system: System) -> Warnings:
    level = _price_level(system)
    for (role, unit), highest in HIGHEST_PER_KW.items():
        for cell in _cells(system, role, unit):
            if cell.size >= level * highest:
                size = "Wh" if unit in (Money.PER_KWH, Money.PER_KWH_YEAR) else "W"
                yield cell.warning(f"the column is per k{size}, not per M{size}")


def _price_level(system: System) -> float:
    """How many of a currency such as the yen make a euro, judged by the energy prices."""
    prices = [cell.size for cell in _cells(system, Role.ENERGY_PRICE)]
    if not prices or (system.settings.currency or "").upper() in LIKE_THE_EURO:
        return 1.0
    return max(1.0, float(np.median(prices)) / USUAL_PRICE)


def _emissions(system: System) -> Warnings:
    for cell in _cells(system, Role.EMISSION_FACTOR):
        if cell.size > HIGHEST_CO2:
            yield cell.warning("the column is in tonnes per MWh, not in kg")
        elif cell.size < LOWEST_CO2:
            yield cell.too_small("in tonnes per MWh, not per kWh")
