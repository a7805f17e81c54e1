"""What a family of rows stands for, in the user's terms. It is declared beside the equation."""

from dataclasses import KW_ONLY, dataclass
from enum import StrEnum

YEARLY_ENERGY = "MWh a year"


class Label(StrEnum):
    """The limits that results look for in the table `shadow_values`. Saved results hold these values."""

    MAX_NEW_MW = "most new MW"
    MAX_NEW_MWH = "most new MWh"
    CO2_BUDGET = "CO2 budget"


MAX_NEW = {"MW": Label.MAX_NEW_MW, "MWh": Label.MAX_NEW_MWH}


@dataclass(frozen=True)
class Meaning:
    """Results and messages about infeasibility read "<label> of <owner> (<cell>)"."""

    label: str
    unit: str
    """Of both sides of the row. A shadow value is per one of these."""
    cell: str = ""
    """Where the user changes it; empty if no one cell sets it."""
    _: KW_ONLY
    is_limit: bool = True
    """False for a balance, a definition or a need with a slack, which is never named as the cause of a shortage."""
    is_yearly: bool = False
    """Whether it limits a sum over the year, so that its dual is a price and holds no step's weight."""
    has_owner: bool = True
    """The owner is the index of the row's block."""
