"""What the time index of a pandas series says. The values are taken by position, so the rest is warned of."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flexmes.errors import Remark
from flexmes.system.source import Dates, Source

DURATION, WEIGHT = "duration", "weight"
HOUR_COLUMNS = (DURATION, WEIGHT)
"""The columns of `ts_time` that hold hours."""


def with_time_indices(source: Source, minutes: float | None, tables: Mapping[str, Any]) -> Source:
    """A system that has no step yet, from its settings or its files, takes that of its first such series.

    So with its dates.
    """
    indices = {
        f"{table}[{key!r}]": values.index
        for table, series in tables.items()
        for key, values in series.items()
        if getattr(getattr(values, "index", None), "inferred_type", "") == "datetime64" and len(values) > 1
    }
    if not indices:
        return source
    step, warnings = minutes or source.step_minutes or (60.0 if source.files else None), []
    first_place, first = next(iter(indices.items()))
    has_durations = DURATION in tables.get("steps_in_use", ())
    for place, index in indices.items():
        gaps = np.asarray((index[1:] - index[:-1]).total_seconds()) / 60
        own = float(np.median(gaps))
        if step is None and own > 0:
            step, source = own, replace(source, step_minutes=own)
        # An index without a zone repeats or skips an hour where the clocks change.
        if not has_durations and (own <= 0 or (np.abs(gaps - own) > 60).any()):
            warnings.append(Remark(place, "its times do not rise evenly, but its values are taken in their order"))
        elif not has_durations and own != step:
            warnings.append(Remark(place, f"has steps of {own:g} minutes, but they are taken as {step:g} minutes each"))
        elif index[0] != first[0]:
            warnings.append(Remark(place, f"begins at {index[0]}, but is laid beside {first_place}, from {first[0]}"))
    is_in_step = np.median(np.diff(first.to_numpy("datetime64[s]")).astype(float)) == 60 * (step or 0)
    if source.dates is None and (has_durations or is_in_step):
        starts = first.tz_localize(None).to_numpy("datetime64[s]")
        source = replace(source, dates=Dates(starts, str(first.tz or "")))
    return replace(source, warnings=tuple(dict.fromkeys([*source.warnings, *warnings])))
