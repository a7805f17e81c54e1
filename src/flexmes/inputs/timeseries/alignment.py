"""Bringing all series to one step and one period."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.inputs import limits
from flexmes.inputs.findings import Findings
from flexmes.inputs.timeseries.clock import Clock
from flexmes.inputs.timeseries.stamps import as_stamps
from flexmes.inputs.timeseries.timed_series import TimedSeries
from flexmes.system.settings import Settings

DAY = 1440
USUAL_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360, DAY)
DAYS_BEFORE_LEAP_DAY = 59

Key = TypeVar("Key", bound=Hashable)


def align(
    series: Mapping[Key, TimedSeries], settings: Settings, sheet_step: float | None, findings: Findings
) -> tuple[dict[Key, TimedSeries], float | None]:
    """The series on one timeline, and its step if time stamps gave it. Unequal lengths are left for the checks.

    `sheet_step` is what the stamps in the workbook's own sheets say.
    """
    stamped = [one.clock.minutes for one in series.values() if one.clock.minutes]
    typed = [_step_of_a_year(one) for one in series.values() if not one.in_file]
    cover_a_year = _cover_a_year(series)
    from_stamps = (next(filter(None, typed), None) if cover_a_year else None) or min(stamped, default=None)
    from_stamps = sheet_step or from_stamps
    step = settings.time_period_duration or from_stamps or 60.0

    clocked = {key: _with_step(one, step, cover_a_year, findings) for key, one in series.items()}
    if settings.leap_day == "drop":
        clocked = {key: _without_leap_day(one) for key, one in clocked.items()}
    if settings.align_series != "position":
        clocked = _from_common_start(clocked, settings.align_series == "overlap", findings)
        _warn_of_other_seasons(clocked, findings)
    cut = settings.align_series != "strict"
    aligned = {key: _resampled(one, step, cut, findings) for key, one in clocked.items()}
    if cut:
        laid = {key: one for key, one in aligned.items() if one.clock.has_year or settings.align_series == "position"}
        shortest = min((len(one.values) for one in laid.values()), default=0)
        aligned |= {key: one.part(np.arange(shortest)) for key, one in laid.items()}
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


def _without_leap_day(series: TimedSeries) -> TimedSeries:
    clock, count = series.clock, len(series.values)
    if clock.local is not None:
        return series.part(clock.steps_outside_leap_days())
    if count * (clock.minutes or 0) == 366 * DAY:
        days = np.arange(count) * (clock.minutes or 0) // DAY
        return series.part(np.flatnonzero(days != DAYS_BEFORE_LEAP_DAY))
    return series


def _from_common_start(series: dict[Key, TimedSeries], overlap: bool, findings: Findings) -> dict[Key, TimedSeries]:
    dated = {key: one for key, one in series.items() if one.clock.has_year}
    zoned = [one for one in dated.values() if one.clock.utc is not None]
    # Without a zone on every file, only the clock times can be compared.
    in_utc = len(zoned) == len(dated)
    for one in dated.values() if zoned else ():
        if one.clock.utc is None:
            findings.warn(
                one.place.header,
                f"its stamps have no time zone, so their clock times are compared with those of {zoned[0].place.header}"
                f", which are in {zoned[0].clock.zone}; fill 'time zone' in profiles",
            )
    times = {key: np.asarray(one.clock.utc if in_utc else one.clock.local) for key, one in dated.items()}
    if len({own[0] for own in times.values()}) < 2:
        return series
    first, latest = next(iter(times)), max(own[0] for own in times.values())

    def shown(seconds: float) -> str:
        return f"{as_stamps(np.array([seconds]))[0]}{' UTC' if in_utc else ''}"

    for key, one in dated.items():
        skipped = np.flatnonzero(times[key] == latest)
        if overlap and skipped.size:
            series[key] = one.part(np.arange(skipped[0], len(one.values)))
        elif overlap:
            findings.error(
                one.place.header,
                f"the series has no step that begins at {shown(latest)}, as another does; "
                "set align_series = position in master to ignore the dates",
            )
        elif times[key][0] != times[first][0]:
            findings.error(
                one.place.header,
                f"the series begins at {shown(times[key][0])}, but {series[first].place.header} at "
                f"{shown(times[first][0])}; set align_series in master: overlap uses the period that they share, "
                "position ignores the dates",
            )
    return series


def _warn_of_other_seasons(series: Mapping[Key, TimedSeries], findings: Findings) -> None:
    """A typical year lies beside the others by position, whatever day it begins on."""
    starts = [(one, as_stamps(one.clock.local[:1])[0]) for one in series.values() if one.clock.local is not None]
    starts.sort(key=lambda pair: not pair[0].clock.has_year)
    for one, start in starts[1:]:
        other, others_start = starts[0]
        days_apart = abs(start.day_of_year - others_start.day_of_year)
        if not one.clock.has_year and (1 < days_apart < 364 or start.time() != others_start.time()):
            findings.warn(
                one.place.header,
                f"this typical year begins on {start:%d %b %H:%M}, but is laid beside {other.place.header}, which "
                f"begins on {others_start:%d %b %H:%M}; set align_series = position in master if that is meant",
            )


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
    means = means_between(series.values, edges)
    return replace(series.part(edges[:-1].astype(int)), values=means, clock=series.clock.at(edges[:-1]))


def means_between(values: Floats, edges: Floats) -> Floats:
    """The mean of a stepwise series between fractional positions, which keeps its energy."""
    if edges[1] < 1 and (1 / edges[1]).is_integer():
        return np.repeat(values, round(1 / edges[1]))
    if edges[1].is_integer():
        return values[: int(edges[-1])].reshape(-1, int(edges[1])).mean(axis=1)
    energy = np.interp(edges, np.arange(len(values) + 1), np.append(0, np.cumsum(values)))
    return np.diff(energy) / np.diff(edges)
