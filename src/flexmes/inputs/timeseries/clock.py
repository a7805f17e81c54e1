"""From the stamps of the rows to even steps: their order, their length, and the clock changes that they follow."""

import datetime
import zoneinfo
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.inputs.timeseries.stamps import DAY_SECONDS, StampError, Stamps, as_seconds, as_stamps, offset_seconds
from flexmes.system.calendar import SOME_YEAR

# One zone for each pattern of clock changes; which of them fits matters only for the skipped and repeated hour.
ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


@dataclass(frozen=True, eq=False)
class Clock:
    """When the steps of a series begin, in seconds since 1970."""

    minutes: float | None = None
    local: Floats | None = None
    """On the file's own clock; None if it gives no dates, or leaves day and month open."""
    utc: Floats | None = None
    """Only if the zone is known."""
    zone: str = ""
    has_year: bool = False
    doubt: str = ""
    """What was assumed, if that could be wrong."""

    def at(self, positions: Floats | Ints) -> "Clock":
        """Of steps that begin at these positions, which may lie within a step."""
        steps = positions.astype(int)
        within = (positions - steps) * 60 * (self.minutes or 0)
        local, utc = (None if times is None else times[steps] + within for times in (self.local, self.utc))
        return replace(self, local=local, utc=utc)

    def steps_outside_leap_days(self) -> Ints:
        assert self.local is not None
        stamps = as_stamps(self.local)
        return np.flatnonzero((stamps.month != 2) | (stamps.day != 29))


def zone_named(name: str) -> datetime.tzinfo:
    """Raises KeyError for a name that is no zone."""
    if name.upper() in ("CET", "CET/CEST"):
        name = "Europe/Berlin"
    if (offset := offset_seconds(name.upper())) is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset))
    try:
        return zoneinfo.ZoneInfo(name)
    except (ValueError, OSError):
        raise KeyError(name) from None


def read_clock(stamps: Stamps, blank: Bools) -> tuple[Clock, Ints]:
    """The clock, and the rows that are steps, oldest first. A blank row in the hour that spring skips is none."""
    if len(blank) < 2:
        return Clock(), np.arange(len(blank))
    readings, failures = [], []
    for days in stamps.days:
        try:
            readings.append(_Reading(stamps, days, blank).even_steps())
        except StampError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.index)
    (clock, rows), *others = readings
    if any(not np.array_equal(other.local, clock.local) for other, _ in others):  # type: ignore[arg-type]
        doubt = "its dates can be read day first or month first, so they are not used; fill 'date order' in profiles"
        return Clock(clock.minutes, doubt=doubt), rows
    return (clock if stamps.has_date else Clock(clock.minutes)), rows


class _Reading:
    """One way to read the dates."""

    def __init__(self, stamps: Stamps, days: Floats, blank: Bools) -> None:
        written = days + stamps.seconds
        if np.isnan(written).any():
            raise StampError(int(np.isnan(written).argmax()), "is not a time stamp that flexmes can read")
        self.stamps, self.rows = stamps, _oldest_first(days, written)
        self.days, self.written, self.blank = days[self.rows], written[self.rows], blank[self.rows]
        offsets = 0 if stamps.utc_offsets is None else stamps.utc_offsets[self.rows]
        self.step = _usual_gap(self.written - offsets)
        self.lead = self.step if stamps.at_end else 0.0
        self.starts = self.written - self.lead

    def even_steps(self) -> tuple[Clock, Ints]:
        """The first way to place the stamps that leaves no gap. Otherwise, the gap in the one that came furthest."""
        furthest = (0, 1)
        for clock, instants in self._placings() if self.step > 0 else ():
            exists = ~np.isnan(instants)
            if not self.blank[~exists].all() or exists.sum() < 2:
                continue
            kept = np.flatnonzero(exists)
            clock = clock.at(kept)
            uneven = np.flatnonzero(~self._is_even(instants[kept], clock))
            if not uneven.size:
                return self._on_whole_steps(clock), self.rows[kept]
            furthest = max(furthest, (kept[uneven[0]], kept[uneven[0] + 1]))
        raise self._error(*furthest)

    def _placings(self) -> Iterator[tuple[Clock, Floats]]:
        """Each with the instants that must be evenly spaced; NaN for a time that the clocks skip."""
        stamps = self.stamps
        plain = Clock(self.step / 60, self.starts, has_year=True)
        if not stamps.has_year:
            yield self._in_a_typical_year()
        elif stamps.utc_offsets is not None:
            offsets = stamps.utc_offsets[self.rows]
            zone = " and ".join(_offset_name(offset) for offset in np.unique(offsets))
            yield replace(plain, utc=self.starts - offsets, zone=zone), self.starts - offsets
        elif stamps.zone:
            for local, instants in self._in_zone(stamps.zone):
                yield replace(plain, local=local, utc=instants, zone=stamps.zone), instants
            yield self._in_standard_time(plain, stamps.zone), self.starts
            yield self._in_a_typical_year()
        else:
            yield from [] if self.blank.any() else [(plain, self.starts)]
            for zone in ZONES:
                yield from ((replace(plain, local=local), instants) for local, instants in self._in_zone(zone))
            yield plain, self.starts
            yield self._in_a_typical_year()

    def _in_zone(self, name: str) -> Iterator[tuple[Floats, Floats]]:
        """The local starts and their instants, for each way in which files write the hours around a change."""
        zone = zone_named(name)
        ways = [_instants(self.starts, zone)]
        if self.lead:
            ways.append(_instants(self.written, zone) - self.lead)
        if self.stamps.counted:
            ways.append(_instants(self.days, zone) + self.starts - self.days)
        for instants in ways:
            local = as_stamps(np.nan_to_num(instants)).tz_localize("UTC").tz_convert(zone).tz_localize(None)
            yield as_seconds(local), instants

    def _in_standard_time(self, plain: Clock, name: str) -> Clock:
        zone, year = zone_named(name), as_stamps(self.starts[:1])[0].year
        offsets = (datetime.datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
        offset = min(one.total_seconds() for one in offsets if one is not None)
        doubt = (
            f"its stamps skip or repeat no hour where the clocks of {name} change, so they are taken as "
            f"{_offset_name(offset)} all year; if no row is missing, write that under 'time zone' in profiles"
        )
        return replace(plain, utc=self.starts - offset, zone=_offset_name(offset), doubt=doubt)

    def _in_a_typical_year(self) -> tuple[Clock, Floats]:
        """Such a year takes each month from another year, or names none."""
        starts = as_stamps(self.starts)
        has_leap_day = ((starts.month == 2) & (starts.day == 29)).any()
        new_years = np.cumsum(np.diff(starts.month, prepend=0) == -11)
        first_year = SOME_YEAR + (3 - int(new_years[(starts.month == 2).argmax()]) if has_leap_day else 0)
        months = (first_year - 1970 + new_years) * 12 + starts.month.to_numpy() - 1
        month_starts = months.astype("datetime64[M]").astype("datetime64[s]").astype(float)
        local = month_starts + (starts.day.to_numpy() - 1) * DAY_SECONDS + self.starts % DAY_SECONDS
        return Clock(self.step / 60, local), local

    def _is_even(self, instants: Floats, clock: Clock) -> Bools:
        assert clock.local is not None
        gaps, after = np.diff(instants), as_stamps(clock.local[1:])
        skips_leap_day = (gaps == self.step + DAY_SECONDS) & after.is_leap_year & (after.day_of_year == 61)
        return (gaps == self.step) | skips_leap_day

    def _on_whole_steps(self, clock: Clock) -> Clock:
        """PVGIS stamps each hour ten minutes in, and NSRDB thirty."""
        assert clock.local is not None
        late = clock.local[0] % DAY_SECONDS % min(self.step, 3600)
        return replace(clock, local=clock.local - late, utc=None if clock.utc is None else clock.utc - late)

    def _error(self, before: int, after: int) -> StampError:
        if self.step <= 0:
            message = "the same time stands in several rows; keep one series in the file, or give each row its time"
            return StampError(int(self.rows[1]), message)
        earlier, later = as_stamps(self.written[[before, after]])
        shown = "%Y-%m-%d %H:%M:%S" if self.stamps.has_year and self.stamps.has_date else "%d %b %H:%M:%S"
        gap = self.written[after] - self.written[before]
        problem = "rows are missing" if gap >= self.step else "rows are repeated or out of order"
        if 0 < gap < self.step:
            problem = "the step changes"
        message = f"{later:{shown}} follows {earlier:{shown}}, but the step is {self.step / 60:g} minutes: {problem}"
        return StampError(int(self.rows[after]), message)


def _oldest_first(days: Floats, written: Floats) -> Ints:
    def mostly_falls(times: Floats) -> bool:
        return bool(np.sign(np.diff(times)).sum() < 0)

    if mostly_falls(written):
        return np.arange(len(written))[::-1]
    # Some files put the newest day first, with its hours in order.
    newest_day_first = mostly_falls(days) and (np.diff(days) >= -DAY_SECONDS).all()
    return np.argsort(days, kind="stable") if newest_day_first else np.arange(len(written))


def _usual_gap(times: Floats) -> float:
    """Zero if most times stand in several rows. A single repeat is the hour that autumn has twice."""
    gaps = np.diff(times)
    if not (gaps > 0).any() or (gaps == 0).sum() > max(1, len(gaps) / 3):
        return 0.0
    rising, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return float(rising[counts.argmax()])


def _instants(local: Floats, zone: datetime.tzinfo) -> Floats:
    stamps = as_stamps(local)
    in_summer_time = ~pd.Index(local).duplicated()
    return as_seconds(stamps.tz_localize(zone, ambiguous=in_summer_time, nonexistent="NaT"))


def _offset_name(seconds: float) -> str:
    return datetime.timezone(datetime.timedelta(seconds=seconds)).tzname(None)
