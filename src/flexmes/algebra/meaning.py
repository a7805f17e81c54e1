"""What a family of rows stands for, in the user's terms. It is declared beside the equation."""

from dataclasses import KW_ONLY, dataclass

YEARLY_ENERGY = "MWh a year"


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
    has_owner: bool = True
    """The owner is the index of the row's block."""
