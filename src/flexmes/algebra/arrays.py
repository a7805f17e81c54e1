"""Variables that hold an array whose entries belong to no step."""

from typing import Any

from flexmes.algebra.blocks import SeriesVar


class ArrayVar(SeriesVar):
    """A variable for each member of a set other than the steps. The solver treats its entries like capacities."""


def has_steps(variable: Any) -> bool:
    """Return whether a variable has an entry for each step."""
    return isinstance(variable, SeriesVar) and not isinstance(variable, ArrayVar)
