"""How the hours of the steps fall into calendar days and months."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints, Times
from flexmes.system.calendar import dates_of, is_leap_day
from flexmes.system.input_steps import durations
from flexmes.system.system import System

DAY_SECONDS = 86_400
YEAR_DAYS = 365.25
MOST_EXTRA_DAYS = 7
"""A series may exceed whole years by this much and still count as whole years, as 53 weeks do."""
LONGEST_DAY_HOURS = 25


@dataclass(frozen=True, eq=False)
class CalendarSpans:
    """Days or months. The arrays have an entry for each piece of a step that lies within one day, in order of time."""

    names: Times
    """The date of each day or month that has a step in use."""
    span: Ints
    """The position of the piece's day or month in `names`."""
    step: Ints
    hours: Floats

    @property
    def first_steps(self) -> Ints:
        """The first step of each day or month. Several days share a step that is longer than a day."""
        return self.step[np.unique(self.span, return_index=True)[1]]

    @property
    def span_at_start(self) -> Ints:
        """The day or month in which each step begins."""
        return self.span[np.unique(self.step, return_index=True)[1]]

    def steps_in(self, span: int) -> Bools:
        """Mark the steps that have any hours in one day or month."""
        return np.bincount(self.step, self.span == span) > 0

    def energies(self, power: Floats) -> Floats:
        """Sum the power of each step to the energy of each day or month."""
        return np.bincount(self.span, power[self.step] * self.hours).astype(float)


class DayPieces(NamedTuple):
    """The steps of the input series, cut at each midnight."""

    row: Ints
    day: Times
    hours: Floats


def day_pieces(system: System) -> DayPieces:
    """Cut every step of the input series at each midnight of the local clock."""
    dates = dates_of(system)
    first_day = dates.starts.astype("datetime64[D]")
    begins = (dates.starts - first_day) / np.timedelta64(1, "s")
    ends = begins + 3600 * durations(system)
    # Stamps are rounded to seconds, which must not leave a sliver in the next day.
    counts = np.maximum(1, np.ceil((ends - 1) / DAY_SECONDS)).astype(int)
    row = np.repeat(np.arange(len(counts)), counts)
    later = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    until = np.where(later == counts[row] - 1, ends[row], (later + 1) * DAY_SECONDS)
    hours = (until - np.maximum(begins[row], later * DAY_SECONDS)) / 3600

    calendar = np.arange(first_day.min(), first_day.max() + 2 * counts.max())
    if system.settings.leap_day == "drop" or not dates.has_year:
        calendar = calendar[~is_leap_day(calendar) | np.isin(calendar, first_day)]
    return DayPieces(row, calendar[np.searchsorted(calendar, first_day)[row] + later], hours)


def billing_months(pieces: DayPieces) -> Times:
    """Give each piece its month. A month at both ends of whole years is one month."""
    months = pieces.day.astype("datetime64[M]")
    elapsed = (months - months.min()).astype(int)
    years = max(1, math.ceil((_days_covered(pieces) - MOST_EXTRA_DAYS) / YEAR_DAYS))
    return months.min() + elapsed % (12 * years)


def billing_days(pieces: DayPieces) -> Times:
    """Give each piece its day. Two parts of a day at the ends of whole years are one day."""
    days, covered = pieces.day, _days_covered(pieces)
    years = round(covered / YEAR_DAYS)
    at_ends = (days == days.min()) | (days == days.max())
    is_whole_years = years > 0 and abs(covered - years * YEAR_DAYS) <= MOST_EXTRA_DAYS
    if is_whole_years and pieces.hours[at_ends].sum() <= LONGEST_DAY_HOURS:
        return np.where(at_ends, days.min(), days)
    return days


def calendar_spans(pieces: DayPieces, dates: Times, step_of_row: Ints) -> CalendarSpans:
    """Group the pieces by their `dates`. `step_of_row` is -1 for an input step that is not in use."""
    step = step_of_row[pieces.row]
    in_use = step >= 0
    names, span = np.unique(dates[in_use], return_inverse=True)
    return CalendarSpans(names, span, step[in_use], pieces.hours[in_use])


def _days_covered(pieces: DayPieces) -> int:
    return int((pieces.day.max() - pieces.day.min()).astype(int))
