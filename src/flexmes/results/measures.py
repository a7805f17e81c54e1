"""Money and sizes as a reader wants them. Tables, CSV files and the summary stay in MW and MWh."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

PREFIXES = ((1e7, 1e6, "T"), (1e4, 1e3, "G"), (1.0, 1.0, "M"), (0.0, 1e-3, "k"))
"""From how many MW or MWh on each is used, and how many it stands for."""


class Scale(NamedTuple):
    """Divide MW or MWh by `size` to get `unit`."""

    size: float
    unit: str


def scale_for(largest: float, unit: str = "MW") -> Scale:
    """The unit that suits values up to `largest`; `unit` is MW or MWh."""
    if not largest or not math.isfinite(largest):
        return Scale(1.0, unit)
    size, prefix = next((size, prefix) for least, size, prefix in PREFIXES if abs(largest) >= least * 0.9995)
    return Scale(size, prefix + unit[1:])


def currency_of(summary: Mapping[str, Any]) -> str:
    """Of a result, or of a study that has the key `currency`. Empty if the workbook names none."""
    return summary.get("currency") or summary.get("settings", {}).get("currency") or ""


def money_unit(summary: Mapping[str, Any], per: str = "") -> str:
    """Such as 'EUR a year', or only 'a year' without a currency."""
    return f"{currency_of(summary)} {per}".strip()


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def measure_unit(summary: Mapping[str, Any], measure: str, per: str = "a year") -> str:
    """`measure` is cost, cexc or co2."""
    return {"cexc": f"MWh of exergy {per}", "co2": f"t CO2 {per}"}.get(measure) or money_unit(summary, per)


def price_currency(summary: Mapping[str, Any]) -> str:
    """What a result's nodal prices are counted in."""
    return measure_unit(summary, summary["minimised"], "").strip()
