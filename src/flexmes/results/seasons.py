"""The weeks that stand for winter and summer."""

from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.system.timeline import Timeline

WEEK_HOURS = 168
SEASONS = (((12, 1, 2), np.argmax), ((6, 7, 8), np.argmin))
"""Their months, and how the week is picked by its demand."""


def knows_months(timeline: Timeline, series_hours: float) -> bool:
    """Without dates, only a series of about a year can be taken to begin in January."""
    return timeline.dates.has_year or series_hours >= 360 * 24


def weeks_of(timeline: Timeline, demand: Floats) -> list[dict[str, Any]]:
    """Seven unbroken days from midnight: with the most demand in December to February, the least in June to August."""
    starts = pd.DatetimeIndex(timeline.dates.starts)
    elapsed, energy = (np.append(0, np.cumsum(values)) for values in (timeline.hours, demand * timeline.hours))
    run = np.cumsum(~timeline.follows_previous)
    first = np.flatnonzero((elapsed[:-1] + WEEK_HOURS <= elapsed[-1] + 1e-6) & (timeline.hours <= 24))
    last = np.searchsorted(elapsed, elapsed[first] + WEEK_HOURS - 1e-6) - 1
    weeks = []
    for months, pick in SEASONS:
        fits = (run[first] == run[last]) & starts[first].month.isin(months) & starts[last].month.isin(months)
        at_midnight = fits & (starts[first] == starts[first].normalize())
        if (found := np.flatnonzero(at_midnight if at_midnight.any() else fits)).size:
            best = found[pick(energy[last[found] + 1] - energy[first[found]])]
            steps = {"first_step": int(timeline.first[first[best]]), "last_step": int(timeline.first[last[best]])}
            weeks.append(steps | {"start": starts[first[best]].isoformat()})
    return weeks
