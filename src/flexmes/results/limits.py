"""A constraint in the user's terms, from the meaning that is declared beside its equation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyomo.core import Constraint

from flexmes.algebra.blocks import Rows
from flexmes.system.source import short


@dataclass(frozen=True)
class Limit:
    label: str
    owner: str = ""
    cell: str = ""
    unit: str = ""

    def __str__(self) -> str:
        owner = f" of {self.owner}" if self.owner else ""
        cell = f" ({self.cell})" if self.cell else ""
        return self.label + owner + cell


def limit_of(constraint: Any) -> Limit:
    """`constraint` is a whole constraint, or one row of one."""
    rows = constraint.parent_component()
    if not isinstance(rows, Rows):
        return Limit(f"constraint {rows.name}")
    meaning = rows.meaning
    owner = str(rows.parent_block().index()) if meaning.has_owner else ""
    return Limit(str(meaning.label), owner, short(meaning.cell), meaning.unit)


def solved_limits(part: Any) -> Iterator[Rows]:
    """In a block of the model, or the one constraint that is given."""
    for rows in [part] if isinstance(part, Rows) else part.component_objects(Constraint, active=True):
        if isinstance(rows, Rows) and rows.meaning.is_limit and rows.duals is not None:
            yield rows
