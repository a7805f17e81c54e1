"""Bringing all series to one step and one period."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats, Ints
from flexmes.inputs import limits
from flexmes.inputs.findings import Findings
from flexmes.inputs.timeseries.series_files import TimedSeries
from flexmes.inputs.timeseries.stamps import MINUTE, Clock
from flexmes.system.settings import Settings

DAY = 1440
USUAL_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360, DAY)
DAYS_BEFORE_LEAP_DAY = 59

Key = TypeVar("Key", bound=Hashable)


def align(
    series: Mapping[Key, TimedSeries], settings: Settings, findings: Findings
) -> tuple[dict[Key, TimedSeries], float | None]:
    """The series on one timeline, and its step if time stamps gave it. Unequal lengths are left for the checks."""
    stamped = [one.clock.minutes for one in series.values() if one.clock.minutes]
    typed = [_step_of_a_year(one) for one in series.values() if not one.in_file]
    cover_a_year = _cover_a_year(series)
    from_stamps = (next(filter(None, typed), None) if cover_a_year else None) or min(stamped, default=None)
    step = settings.time_period_duration or from_stamps or 60.0

    clocked = {key: _with_step(one, step, cover_a_year, findings) for key, one in series.items()}
    if settings.leap_day == "drop":
        clocked = {key: _without_leap_day(one) for key, one in clocked.items()}
    if settings.align_series != "position":
        clocked = _from_common_start(clocked, settings.align_series == "overlap", findings)
    cut = settings.align_series != "strict"
    aligned = {key: _resampled(one, step, cut, findings) for key, one in clocked.items()}
    if cut:
        laid = {key: one for key, one in aligned.items() if one.clock.start or settings.align_series == "position"}
        shortest = min((len(one.values) for one in laid.values()), default=0)
        aligned |= {key: _part(one, np.arange(shortest)) for key, one in laid.items()}
    return aligned, from_stamps


def _cover_a_year(series: Mapping[Key, TimedSeries]) -> bool:
    return any(len(one.values) * (one.clock.minutes or 0) in (365 * DAY, 366 * DAY) for one in series.values())


def _step_of_a_year(series: TimedSeries) -> float | None:
    return next((step for step in USUAL_STEPS if step * len(series.values) in (365 * DAY, 366 * DAY)), None)


def _with_step(series: TimedSeries, step: float, others_cover_a_year: bool, findings: Findings) -> TimedSeries:
    if series.clock.minutes:
        return series
    own = _step_of_a_year(series) if series.in_file and others_cover_a_year else None
    if own and own != step:
        message = (
            f"the file has no time stamps; its {len(series.values):,} rows are taken as a year of {own} minutes each"
        )
        findings.warn(series.place.header, message)
    return replace(series, clock=Clock(own or step))


def _part(series: TimedSeries, steps: Ints) -> TimedSeries:
    rows = np.asarray(series.place.rows)[steps]
    return replace(series, values=series.values[steps], place=replace(series.place, rows=rows))


def _without_leap_day(series: TimedSeries) -> TimedSeries:
    clock, count = series.clock, len(series.values)
    minutes = np.arange(count) * (clock.minutes or 0)
    if clock.start is not None and clock.has_leap_day:
        stamps = clock.start + pd.to_timedelta(minutes, "min")
        return _part(series, np.flatnonzero((stamps.month != 2) | (stamps.day != 29)))
    if count * (clock.minutes or 0) == 366 * DAY:
        return _part(series, np.flatnonzero(minutes // DAY != DAYS_BEFORE_LEAP_DAY))
    return series


def _from_common_start(series: dict[Key, TimedSeries], overlap: bool, findings: Findings) -> dict[Key, TimedSeries]:
    starts = {key: one.clock.start for key, one in series.items() if one.clock.start is not None}
    if any(start.tz is None for start in starts.values()):
        # Without a zone on every file, only the clock times can be compared.
        starts = {key: start.tz_localize(None) for key, start in starts.items()}
    if len(set(starts.values())) < 2:
        return series
    first, latest = next(iter(starts)), max(starts.values())
    for key, start in starts.items():
        one = series[key]
        skipped = (latest - start) / MINUTE / (one.clock.minutes or 1)
        if overlap and skipped < len(one.values) and skipped.is_integer():
            series[key] = _part(one, np.arange(int(skipped), len(one.values)))
        elif overlap:
            findings.error(
                one.place.header,
                f"the series shares no steps with another, which begins at {latest}; "
                "set align_series = position in master to ignore the dates",
            )
        elif start != starts[first]:
            findings.error(
                one.place.header,
                f"the series begins at {start}, but {series[first].place.header} at "
                f"{starts[first]}; set align_series in master: overlap uses the period that they share, "
                "position ignores the dates",
            )
    return series


def _resampled(series: TimedSeries, step: float, may_cut: bool, findings: Findings) -> TimedSeries:
    own = series.clock.minutes or step
    count = len(series.values) * own / step
    if own == step:
        return series
    if not 1 <= count <= limits.MOST_STEPS:
        findings.error(
            series.place.header,
            f"gives {count:,.0f} steps of {step:g} minutes; flexmes takes from 1 to {limits.MOST_STEPS:,}",
        )
        return series
    if abs(count - round(count)) > 1e-9 and not may_cut:
        findings.error(
            series.place.header,
            f"its {len(series.values):,} steps of {own:g} minutes do not fill whole "
            f"steps of {step:g}; set align_series = position in master to leave out the rest",
        )
    edges = np.arange(int(count + 1e-9) + 1) * step / own
    return replace(_part(series, edges[:-1].astype(int)), values=_means_between(series.values, edges))


def _means_between(values: Floats, edges: Floats) -> Floats:
    """The mean of a stepwise series between fractional positions, which keeps its energy."""
    if edges[1] < 1 and (1 / edges[1]).is_integer():
        return np.repeat(values, round(1 / edges[1]))
    if edges[1].is_integer():
        return values[: int(edges[-1])].reshape(-1, int(edges[1])).mean(axis=1)
    energy = np.interp(edges, np.arange(len(values) + 1), np.append(0, np.cumsum(values)))
    return np.diff(energy) / np.diff(edges)
