"""What a run or a study has decided about a system. No cell states it, yet it changes the model."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from flexmes.system.periods import Span


@dataclass(frozen=True)
class Context:
    period: Span | None = None
    """The years that the system stands for, if it is one period and scenario of another."""
    stores: Collection[str] = ()
    """The units that stay stores when their MWh have retired."""
    chosen: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By unit or link: the MW and MWh of its invested capacity that a study chose, and that still count as new."""
    is_reference: bool = False
    """Whether the investment decisions of its scenario hold against the user's changes."""
