"""Where a system came from, so that messages can point there."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flexmes.common.arrays import Ints, Times
from flexmes.errors import Remark


@dataclass(frozen=True)
class SeriesPlace:
    """Where a series stands: its header, and its values at `prefix` followed by a row number."""

    header: str
    prefix: str
    rows: Sequence[Any] | Ints
    """Where the values run along the rows, whole addresses in place of the numbers."""


@dataclass(frozen=True, eq=False)
class Dates:
    starts: Times
    """Of each step, on the local clock."""
    zone: str = ""
    has_year: bool = True
    """False for a typical year, and where the inputs give no dates."""


@dataclass(frozen=True)
class Source:
    """The files and changes that a system came from, with the step and the dates that their time stamps show."""

    name: str = "system"
    files: tuple[Path, ...] = ()
    series: Mapping[tuple[str, Any], SeriesPlace] = field(default_factory=dict)
    step_minutes: float | None = None
    """The step that the time stamps show."""
    warnings: tuple[Remark, ...] = ()
    seconds: float = 0.0
    changes: tuple[str, ...] = ()
    """The scenarios and the changes by address since it was read, other than those to master parameters."""
    scenarios: tuple[str, ...] = ()
    """The names of those scenarios."""
    changed_series: Mapping[tuple[str, Any], str] = field(default_factory=dict)
    """Where the last change to each whole series was typed."""
    typed_at: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The workbook's own cell of each changed input, by the place of its row and its attribute."""
    scenario_places: Collection[str] = ()
    """Where the values of the applied scenarios were typed, other than those that the periods have anyway."""
    dates: Dates | None = None
    readings: tuple[str, ...] = ()
    """How each series file was understood."""
    as_read: Any = field(default=None, compare=False, repr=False)
    """The series before they were aligned; only `flexmes.inputs` looks into it."""
    technologies: tuple[str, ...] = ()
    """As they were before any change, so that each keeps its colour in every scenario."""
    once_counted: Collection[tuple[str, str]] = ()
    """The quantity and `of` of each term of a limit that found something before a change."""
    once_used: Collection[str] = ()
    """The series that a cell named before a change."""
    own_dates: Mapping[str, Dates] = field(default_factory=dict)
    """By profile, for the files that only some rows of the sheet periods use."""

    def place(self, table: str, key: Any, step: int | None = None) -> str:
        """The header of a series, or its cell for one step."""
        found = self.series.get((table, key))
        if found is None:
            return f"{table}[{key!r}]" + ("" if step is None else f"[{step}]")
        return found.header if step is None or step >= len(found.rows) else f"{found.prefix}{found.rows[step]}"


def scenario_note(name: str) -> str:
    """Return how an applied scenario stands among the `changes`."""
    return f"scenario {name}"


def short(place: str) -> str:
    """A place without its workbook, where that goes without saying."""
    workbook, _, rest = place.partition(", ")
    return rest if "!" in rest and "!" not in workbook else place
