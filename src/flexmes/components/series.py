"""The declaration of a result series, which a constraint's module makes beside its equation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SeriesInfo:
    unit: str
    of: str
    """What the columns are."""
    help: str
