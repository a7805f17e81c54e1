"""The steps of one stage.

- A stage uses the steps marked `in_use` (dispatch) or `in_use_invest` (investment).
- `resolution` merges them into longer steps. A merged step never spans a jump, so it can be shorter at a jump.
  Capacities and peak charges then follow the means. A warning names the peak that this hides by more than 5 %, unless
  the node's own generators and markets cover it. With a peak price, it names any that is hidden by more than 1 %.
- The previous step is the previous one in use, across jumps, and the last step precedes the first, unless
  `horizon = open`.
- A step of `dt` hours counts `weight = dt x all steps / (steps in use x time_in_years)` hours of the year.
- `demand = demand (MWh) / 8760 x shape / mean(shape over the steps in use)`, and fixed imports likewise.
  `demand (MW)` is added as it is.
- Capacity factors and inflows are multiplied by `mean(all steps) / mean(steps in use)`, without clipping.
- Days and months follow the local clock, and a step counts in each with the hours that it has there. Without
  [dates](input-files.md#dates), the series begins on 1 January at 0:00, in a year of 365 days.
- A month at both ends of the series is one month, unless the series exceeds whole years by more than a week. So a year
  from 15 July has 12 months, and two years have 24. Two parts of a day at the ends of whole years are one day too.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints, Times
from flexmes.system.calendar import dates_of
from flexmes.system.calendar_spans import (
    CalendarSpans,
    DayPieces,
    billing_days,
    billing_months,
    calendar_spans,
    day_pieces,
)
from flexmes.system.network import Node
from flexmes.system.source import Dates
from flexmes.system.system import System

HOURS_PER_YEAR = 8760.0


def steps_in_use(system: System, stage: str) -> Ints:
    flags = system.steps_in_use.get("in_use")
    if stage == "invest":
        flags = system.steps_in_use.get("in_use_invest", flags)
    return np.arange(system.steps) if flags is None else np.flatnonzero(flags)


class Timeline:
    def __init__(self, system: System, stage: str) -> None:
        self._system = system
        self._used = steps_in_use(system, stage)
        self._merge = round((system.settings.resolution or system.step_minutes) / system.step_minutes)
        self.series_hours = system.step_minutes / 60
        """The length of one step of the input series."""

        after_jump = np.diff(self._used, prepend=-2) != 1
        self._starts = np.flatnonzero(after_jump | (self._used % self._merge == 0))
        self._counts = np.diff(self._starts, append=len(self._used))
        years = system.settings.time_in_years or system.steps * self.series_hours / HOURS_PER_YEAR

        self.first: Ints = self._used[self._starts]
        """The row of the input series at which each step begins."""
        self.hours: Floats = self._counts * self.series_hours
        self.weight: Floats = self.hours * system.steps / (len(self._used) * years)
        self.follows_previous: Bools = ~after_jump[self._starts]
        self.is_open = system.settings.horizon == "open"
        self.is_first: Bools = np.arange(len(self.first)) == 0
        self.is_last: Bools = self.is_first[::-1]

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def dates(self) -> Dates:
        dates = dates_of(self._system)
        return replace(dates, starts=dates.starts[self.first])

    @cached_property
    def days(self) -> CalendarSpans:
        """The days that a daily limit holds in."""
        return self._grouped(billing_days(self._pieces))

    @cached_property
    def months(self) -> CalendarSpans:
        """The months that a monthly limit holds in, and that a monthly peak is paid for."""
        return self._grouped(billing_months(self._pieces))

    @property
    def calendar_months(self) -> CalendarSpans:
        """The months as a chart shows them, where the two ends of the series stay apart."""
        return self._grouped(self._pieces.day.astype("datetime64[M]"))

    @cached_property
    def _pieces(self) -> DayPieces:
        return day_pieces(self._system)

    def _grouped(self, dates: Times) -> CalendarSpans:
        step_of_row = np.full(self._system.steps, -1)
        step_of_row[self._used] = np.repeat(np.arange(len(self)), self._counts)
        return calendar_spans(self._pieces, dates, step_of_row)

    def average(self, series: Floats) -> Floats:
        """A series over all steps, as its mean in each step of this timeline."""
        if series.size == 1:
            return series
        return np.add.reduceat(series[self._used], self._starts) / self._counts

    def spread(self, values: Floats, steps: int) -> Floats:
        """The reverse of `average`: a series over all steps, with zeros where they are not in use."""
        series = np.zeros(steps)
        series[self._used] = np.repeat(values, self._counts)
        return series

    def shape(self, series: Floats) -> Floats:
        """A series scaled to a mean of 1 over the steps in use."""
        mean = self.mean_in_use(series)
        return self.average(series) / mean if mean else np.zeros(1)

    def representative(self, series: Floats) -> Floats:
        """A series scaled so that the steps in use have the mean of all steps."""
        return self.shape(series) * series.mean() if self.mean_in_use(series) else self.average(series)

    def mean_in_use(self, series: Floats) -> float:
        return float(series[self._used].mean() if series.size > 1 else series[0])

    def peak_ratio(self, series: Floats) -> float:
        """The peak of all steps over the peak of the steps in use, at this resolution."""
        starts = np.arange(0, series.size, self._merge)
        everywhere = np.add.reduceat(series, starts) / np.diff(starts, append=series.size)
        peak = self.average(series).max()
        return max(1.0, float(everywhere.max() / peak)) if peak > 0 else 1.0

    def peak_demand(self, node: Node) -> Floats:
        """The demand in each step, with its shape raised to the peak of all steps."""
        shape, given = self._system.demand_shape(node), self._system.values(node.demand_mw)
        shaped = (node.demand or 0) / HOURS_PER_YEAR * self.shape(shape) * self.peak_ratio(shape)
        return shaped + self.average(given)

    def window(self, hours: float) -> list[Bools]:
        """For lag 0, 1, ...: the steps that begin less than `hours` after the step that many before them."""
        elapsed = np.zeros(len(self))
        masks: list[Bools] = []
        while len(masks) < len(self) and (within := elapsed < hours - 1e-9).any():
            masks.append(within & (np.arange(len(self)) >= len(masks) * self.is_open))
            elapsed = elapsed + np.roll(self.hours, len(masks))
        return masks
