"""Named changes to a system."""

from dataclasses import MISSING, dataclass

from flexmes.system.fields import Record, choice, number, text
from flexmes.system.periods import YEAR
from flexmes.system.roles import Role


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
