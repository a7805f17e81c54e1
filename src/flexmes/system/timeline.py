"""The steps of one stage.

- A stage uses the steps marked `in_use` (dispatch) or `in_use_invest` (investment).
- A step lasts its `duration` in `ts_time`, or else `time_period_duration`. Storage, ramps, up and down times and the
  calendar follow that length, `dt`.
- A step stands for its `weight` in `ts_time`, or else for `dt / time_in_years` hours of the year. Costs and all other
  yearly sums follow the weight. If only some steps are in use, their weights are scaled up to the sum of all.
- `resolution` merges the steps that begin within one span of that length, and adds up their lengths and weights. All
  means here are weighted. A merged step never spans a jump, so it can be shorter at a jump.
  Capacities and peak charges then follow the means. A warning names the peak that this hides by more than 5 %, unless
  the node's own generators and markets cover it. With a peak price, it names any that is hidden by more than 1 %.
- The previous step is the previous one in use, across jumps, and the last step precedes the first, unless
  `horizon = open`.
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
from itertools import pairwise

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
from flexmes.system.coarse_year import has_coarse_design, peak_days, representative_days
from flexmes.system.input_steps import (
    HOURS_PER_DAY,
    HOURS_PER_YEAR,
    durations,
    relative_weights,
    start_hours,
    steps_in_use,
    weights,
    windows,
    yearly_mean,
)
from flexmes.system.network import Node
from flexmes.system.source import Dates
from flexmes.system.system import System

NOT_IN_USE = -1


class Timeline:
    """The steps of one stage, each with its length, its weight and its predecessor."""

    def __init__(self, system: System, stage: str) -> None:
        self._system = system
        self.is_coarse = stage == "invest" and has_coarse_design(system)
        self.has_typical_days = self.is_coarse and bool(system.settings.typical_days)
        self._used = steps_in_use(system, stage)
        self._share = relative_weights(system)[self._used]
        self._step_of_row, self.first, begins_run = self._layout()
        """`first` is the row of the input series at which each step begins."""
        self._step = self._step_of_row[self._used]

        row_hours, row_weights = durations(system), weights(system)
        days_in_step = np.bincount(self._step_of_row[self._used[begins_run]])
        self.series_hours = float(row_hours.mean())
        """The mean length of a step of the input series."""
        self.start: Floats = start_hours(system)[self.first]
        self.hours: Floats = np.bincount(self._step, row_hours[self._used]) / days_in_step
        scale = row_weights.sum() / row_weights[self._used].sum()
        self.weight: Floats = scale * np.bincount(self._step, row_weights[self._used])

        self.is_open = system.settings.horizon == "open"
        self.is_first: Bools = np.arange(len(self)) == 0
        self.is_last: Bools = self.is_first[::-1]
        begins_cycle = self.is_first
        if self.has_typical_days:
            begins_cycle = np.diff(windows(system, HOURS_PER_DAY)[self.first], prepend=-1) != 0
        self.cycles = [slice(*ends) for ends in pairwise([*np.flatnonzero(begins_cycle).tolist(), len(self)])]
        """The runs of steps whose last precedes their first: the whole horizon, or each typical day."""
        self.previous: Ints = np.concatenate([np.roll(np.arange(one.start, one.stop), 1) for one in self.cycles])
        self.next: Ints = np.argsort(self.previous)
        self.follows_previous: Bools = ~begins_cycle & (self._step_of_row[self.first - 1] != NOT_IN_USE)

    def _layout(self) -> tuple[Ints, Ints, Bools]:
        """Return the step of each input row, the first row of each step, and which rows in use begin a merged run."""
        system, used = self._system, self._used
        window = self._windows(system.settings.resolution)
        if self.is_coarse:
            day = windows(system, HOURS_PER_DAY)
            merged = self._windows(system.settings.invest_resolution or system.settings.resolution)
            window = np.where(np.isin(day, peak_days(system)), -1 - window, merged)
        begins = (np.diff(used, prepend=-2) != 1) | (np.diff(window[used], prepend=0) != 0)
        first = used[begins][np.cumsum(begins) - 1]
        if self.has_typical_days:
            rows_in_day = system.steps // (day[-1] + 1)
            first = first + rows_in_day * (representative_days(system)[day] - day)
        step_of_row = np.full(system.steps, NOT_IN_USE)
        first, step_of_row[used] = np.unique(first, return_inverse=True)
        return step_of_row, first, begins

    def _windows(self, minutes: float | None) -> Ints:
        return windows(self._system, minutes / 60) if minutes else np.arange(self._system.steps)

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def cycle_of_day(self) -> Ints:
        """With typical days: the position in `cycles` of the one that stands for each day of the year."""
        return np.unique(representative_days(self._system), return_inverse=True)[1]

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
        return calendar_spans(self._pieces, dates, self._step_of_row)

    @cached_property
    def _share_of_step(self) -> Floats:
        return np.bincount(self._step, self._share).astype(float)

    def average(self, series: Floats) -> Floats:
        """A series over all steps, as its weighted mean in each step of this timeline."""
        if series.size == 1:
            return series
        if len(self) == len(self._used):
            return series[self._used]
        return np.bincount(self._step, self._share * series[self._used]) / self._share_of_step

    def spread(self, values: Floats, steps: int) -> Floats:
        """The reverse of `average`: a series over all steps, with zeros where they are not in use."""
        series = np.zeros(steps)
        series[self._used] = values[self._step]
        return series

    def shape(self, series: Floats) -> Floats:
        """A series scaled to a mean of 1 over the steps in use."""
        mean = self.mean_in_use(series)
        return self.average(series) / mean if mean else np.zeros(1)

    def representative(self, series: Floats) -> Floats:
        """A series scaled so that the steps in use have the mean of all steps."""
        if not self.mean_in_use(series):
            return self.average(series)
        return self.shape(series) * yearly_mean(self._system, series)

    def mean_in_use(self, series: Floats) -> float:
        return float(np.average(series[self._used], weights=self._share) if series.size > 1 else series[0])

    def peak_ratio(self, series: Floats) -> float:
        """The peak of all steps, at the master's `resolution`, over the peak of this timeline."""
        if series.size == 1:
            return 1.0
        _, window = np.unique(self._windows(self._system.settings.resolution), return_inverse=True)
        share = relative_weights(self._system)
        everywhere = np.bincount(window, share * series) / np.bincount(window, share)
        peak = self.average(series).max()
        return max(1.0, float(everywhere.max() / peak)) if peak > 0 else 1.0

    def peak_demand(self, node: Node) -> Floats:
        """The demand in each step, with its shape raised to the peak of all steps."""
        shape, given = self._system.demand_shape(node), self._system.values(node.demand_mw)
        shaped = (node.demand or 0) / HOURS_PER_YEAR * self.shape(shape) * self.peak_ratio(shape)
        return shaped + self.average(given)

    def window(self, hours: float) -> list[tuple[Ints, Bools]]:
        """For lag 0, 1, ...: the step that many before each step, and whether it began less than `hours` earlier."""
        steps = np.arange(len(self))
        earlier: Ints = steps
        elapsed = np.zeros(len(self))
        within = elapsed < hours - 1e-9
        lags: list[tuple[Ints, Bools]] = []
        while within.any():
            lags.append((earlier, within))
            passes_the_start = self.is_open & self.is_first[earlier]
            earlier = self.previous[earlier]
            elapsed = elapsed + self.hours[earlier]
            within = within & (elapsed < hours - 1e-9) & (earlier != steps) & ~passes_the_start
        return lags
