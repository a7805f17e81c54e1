"""The time stamps of a series file: their step and start, across daylight-saving changes."""

import datetime
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from flexmes.common.arrays import Bools

MINUTE = pd.Timedelta(minutes=1)
DAY_SECONDS = 86_400
LAST_EPOCH_YEAR = 1904
# One zone for each pattern of clock changes; which of them fits matters only for the skipped and repeated hour.
ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)

_DATE = re.compile(
    r"\d{1,4}[./-]\s?\d{1,2}[./-]\s?\d{2,4}|\d{8}[:T ]?\d\d|[A-Za-z]{3}\.? \d{1,2},? \d{4}|\d[ -][A-Za-z]{3}"
)
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}|2[AB]):(?P<minute>\d\d)(:(?P<second>\d\d))?( ?(?P<half>[AP])M)?( - .*)?", re.IGNORECASE
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
_OFFSET = re.compile(r":\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d:?(\d\d)?)$")


class StampError(ValueError):
    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True)
class Clock:
    """When the rows of a series happen."""

    minutes: float | None = None
    start: pd.Timestamp | None = None
    """Aware if the file names its time zone; None if the file does not say, or leaves day and month open."""
    has_leap_day: bool = True
    """False if the stamps skip 29 February."""


def is_date(cell: Any) -> bool:
    return isinstance(cell, datetime.date) or (
        isinstance(cell, str) and bool(_DATE.search(cell[:30])) and cell.strip()[:1].isalnum() and len(cell) < 70
    )


def seconds_of_day(cell: Any) -> int | None:
    """The time since midnight, in any form that a spreadsheet gives it; None if the cell holds something else."""
    if isinstance(cell, datetime.timedelta):
        return round(cell.total_seconds())
    if isinstance(cell, datetime.time):
        return round(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, datetime.date) and cell.year <= LAST_EPOCH_YEAR:
        # From 24:00 on, a time is a date just after the spreadsheet's epoch.
        since_midnight = seconds_of_day(cell.time()) if isinstance(cell, datetime.datetime) else 0
        return since_midnight or DAY_SECONDS
    if not isinstance(cell, str):
        return None
    if duration := _DURATION.fullmatch(cell):
        return round(3600 * int(duration[1]) + 60 * int(duration[2]) + float(duration[3]))
    if not (clock := _CLOCK.fullmatch(cell.strip())):
        return None
    hour = int(clock["hour"].upper().rstrip("AB"))
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "P" else 0)
    return 3600 * hour + 60 * int(clock["minute"]) + int(clock["second"] or 0)


def read_clock(cells: Sequence[Any], blank: Bools, zone: str | None) -> tuple[Clock, Bools]:
    """The clock, and which rows to keep: a row without a value in the hour that spring skips is no step."""
    if len(cells) < 2:
        return Clock(), np.ones(len(cells), bool)
    readings, failures = [], []
    for stamps in _readings(_cleaned(cells)):
        try:
            readings.append(_regular(stamps, blank, zone))
        except StampError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.index)
    (clock, keep), *others = readings
    if any(other.start != clock.start for other, _ in others):
        return Clock(clock.minutes), keep
    return clock, keep


def _cleaned(cells: Sequence[Any]) -> "pd.Series[str]":
    text = pd.Series([str(cell).strip() for cell in cells], dtype=object)
    if not all(re.fullmatch(r"[\d: T-]+", cell) and " - " not in cell for cell in text[:3]):
        # Of a range only its start counts; 2A and 2B are Austria's names for the hour that autumn repeats.
        text = text.str.replace(r" [-\u2013] .*| ?\([A-Z/+\d]+\)| CES?T$", "", regex=True)
    whole = "\n".join(text)
    if "2A:" in whole or "2B:" in whole:
        text = text.str.replace(r"\b2[AB]:", "02:", regex=True)
    return text.str.replace(r"^(\d{8}):", r"\1 ", regex=True) if re.match(r"\d{8}:", whole) else text


def _readings(text: "pd.Series[str]") -> Iterator[pd.DatetimeIndex]:
    """The stamps, read day first and month first where the file's notation allows both."""
    late = text.str.contains(" 24:00", regex=False).to_numpy()
    text = text.str.replace(" 24:00", " 00:00", regex=False)
    first = text.iloc[0]
    aware = bool(_OFFSET.search(first))
    orders = [False] if re.match(r"\d{4}", first) else [True] if re.match(r"\d+\.", first) else [True, False]
    for day_first in orders:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pattern = guess_datetime_format(first, dayfirst=day_first) or "mixed"
            stamps = pd.to_datetime(text, format=pattern, dayfirst=day_first, utc=aware, errors="coerce")
            if stamps.isna().any():
                # Spreadsheets drop the time of midnight, so one pattern may not fit all rows.
                stamps = pd.to_datetime(text, format="mixed", dayfirst=day_first, utc=aware, errors="coerce")
        index = pd.DatetimeIndex(stamps).round("s") + pd.to_timedelta(late.astype(int), "D")
        yield index.tz_convert(pd.Timestamp(first).tz or "UTC") if aware and index.notna().all() else index


def _regular(stamps: pd.DatetimeIndex, blank: Bools, zone: str | None) -> tuple[Clock, Bools]:
    if stamps.isna().any():
        raise StampError(int(np.argmax(stamps.isna())), "is not a time stamp that flexmes can read")
    everything = np.ones(len(stamps), bool)
    if stamps.tz is None:
        plain = not blank.any() and _irregularity(stamps) is None
        for candidate in [zone] if zone else [] if plain else ZONES:
            try:
                local = stamps.tz_localize(candidate, ambiguous="infer", nonexistent="NaT")
            except Exception:  # pandas 2 and 3 raise different errors for an hour that cannot be inferred.
                continue
            keep = np.asarray(local.notna())
            if blank[~keep].all() and keep.sum() > 1 and _irregularity(local[keep]) is None:
                clock = _clock(local[keep])
                # A zone that was only guessed says nothing about the instant of the start.
                return (clock if zone else replace(clock, start=clock.start and clock.start.tz_localize(None))), keep
    if (error := _irregularity(stamps)) is None:
        return _clock(stamps), everything
    if stamps.year.nunique() > 2 and not ((stamps.month == 2) & (stamps.day == 29)).any():
        # A typical year takes each month from another year.
        typical = pd.DatetimeIndex([stamp.replace(year=2001) for stamp in stamps])
        if _irregularity(typical) is None:
            return Clock(_step(typical)), everything
    raise error


def _gaps(stamps: pd.DatetimeIndex) -> Any:
    return np.asarray((stamps[1:] - stamps[:-1]) / MINUTE)


def _step(stamps: pd.DatetimeIndex) -> float:
    gaps, counts = np.unique(_gaps(stamps), return_counts=True)
    return float(gaps[counts.argmax()])


def _skips_leap_day(stamps: pd.DatetimeIndex) -> Bools:
    after = stamps[1:]
    return np.asarray((_gaps(stamps) == _step(stamps) + 1440) & after.is_leap_year & (after.day_of_year == 61))


def _irregularity(stamps: pd.DatetimeIndex) -> StampError | None:
    step, gaps = _step(stamps), _gaps(stamps)
    if step <= 0:
        return StampError(1, "the time stamps must rise from row to row; sort the file by time, oldest first")
    off = np.flatnonzero((gaps != step) & ~_skips_leap_day(stamps))
    if not off.size:
        return None
    index = int(off[0]) + 1
    problem = "rows are missing" if gaps[off[0]] > step else "rows are repeated or out of order"
    return StampError(
        index, f"{stamps[index]} follows {stamps[index - 1]}, but the step is {step:g} minutes: {problem}"
    )


def _clock(stamps: pd.DatetimeIndex) -> Clock:
    step = _step(stamps)
    # PVGIS stamps each hour ten minutes in.
    start = stamps[0] - ((stamps[0].hour * 60 + stamps[0].minute) % min(step, 60)) * MINUTE
    return Clock(step, start, not _skips_leap_day(stamps).any())
