"""Named changes to a system."""

import math
import numbers
from dataclasses import MISSING, dataclass
from typing import Any

import numpy as np

from flexmes.system.fields import Record, choice, number, text
from flexmes.system.periods import YEAR
from flexmes.system.roles import Role

AFTER_PERIODS = "after periods"
"""The scenario that every period applies last."""


@dataclass(frozen=True, kw_only=True, repr=False)
class ScenarioChange(Record):
    """One change of a scenario. The rows of a scenario apply from top to bottom."""

    scenario: str = text(
        "scenario", "Name of the scenario, repeated on each of its rows.", default=MISSING, role=Role.SOURCE
    )
    based_on: str | None = text("based on", "Another scenario whose changes apply at this point.", role=Role.SOURCE)
    address: str | None = text(
        "address",
        "What to change: a master parameter; sheet[row].column, with a name, * or column:value as the row; "
        "a series, such as ts_cf[wind]; or a cell, such as units!J4.",
        role=Role.SOURCE,
    )
    operation: str = choice(
        "operation",
        "What to do with the value; off removes the row.",
        "set",
        "multiply",
        "add",
        "off",
        role=Role.SOURCE,
    )
    value: str | None = text(
        "value", "A number, a name or a profile. Blank with set: empty the cell.", role=Role.SOURCE
    )
    year: float | None = number(
        "year",
        "year",
        "For the sheet periods: the change holds from this year on. Numbers for one address are interpolated between "
        "their years.",
        YEAR,
        role=Role.SOURCE,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", as_text(self.value))


def as_text(value: Any) -> Any:
    """Return a number or a switch as the text of a cell that holds it, and anything else as it is."""
    if isinstance(value, numbers.Real | np.bool_) and not math.isnan(value):
        return repr(float(value)).removesuffix(".0")
    return value
