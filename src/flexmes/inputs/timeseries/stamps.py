"""Dates and times of day as files write them. `clock` then works out what they mean."""

import datetime
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from flexmes.common.arrays import Floats, Ints

DAY_SECONDS = 86_400
LAST_EPOCH_YEAR = 1904
SOME_LEAP_YEAR = 2004
MOST_OFFSETS = 3
"""With more, `00:00-01:00` is a range and no offset from UTC."""
HOURS_FROM_UTC = {
    **dict.fromkeys(["Z", "UTC", "GMT", "WET"], 0),
    **{"BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9},
    **{"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
    **{"AKDT": -8, "AKST": -9, "HST": -10, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
CENTRAL_EUROPE = {"CET", "CEST", "MEZ", "MESZ"}

_NO_YEAR = r"\d\d?[./]\d\d?\.?|[A-Za-z]{3}\.? \d\d?|\d\d?[ -][A-Za-z]{3}"
_DATE = re.compile(
    r"\d{1,4}[./-]\s?\d{1,2}[./-]\s?\d{2,4}|\d{4}[./-]\s?\d\d?[./-]\s?\d|\d{8}[:T _]\d\d"
    r"|[A-Za-z]{3}\.? \d{1,2},? \d{4}|\d[ -][A-Za-z]{3}"
    rf"|^\s*({_NO_YEAR}),?\s+\d\d?:\d\d"
)
_STARTS_LIKE_A_DATE = re.compile(r"\s*(\d|[A-Za-z]{3}\.? \d)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[:T _]?(\d\d)(\d\d)?(\d\d)?)?(?:\.0)?(Z)?")
_HALF = r"\s?[AaPp]\.?\s?[Mm]\.?"
_STAMP = re.compile(
    rf"(?P<date>.+?)[,\sT_]+(?P<time>(?:\d\d?|2[AB]):\d\d(?::\d\d(?:[.,]\d+)?)?(?:{_HALF})?|\d\d?{_HALF})"
    r"\s*\(?(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|[A-Z/]*)\)?"
)
_RANGE_END = re.compile(r"\s[-\u2013]\s.*|/(?=\d{4}-).*")
_CLOCK = re.compile(
    rf"(?P<hour>\d\d?|2[AB])(:(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?)?(?P<half>{_HALF})?"
    r"(?P<until>\s*[-\u2013]\s*\d.*)?"
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
_OFFSET = re.compile(r"(?:UTC|GMT)?\s?([+-])(\d\d?):?(\d\d)?")
_EAST_ASIAN_NOTATION = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"\s*\((?:[月火水木金土日월화수목금토일]|(?:周|週|星期).)\)|\s*(?:.曜日|星期.|.요일)", " "),
        (r"(\d{4})\s*[年년]\s*(\d\d?)\s*[月월]\s*(\d\d?)\s*[日일]?\s*", r"\1-\2-\3 "),
        (r"^(\d\d?)\s*[月월]\s*(\d\d?)\s*[日일]\s*", r"\2.\1. "),
        (r"(\d\d?)\s*[時时点點시]\s*(\d\d?)\s*[分분](?:\s*0+\s*[秒초])?", r"\1:0\2"),
        (r":0(\d\d)", r":\1"),
        (r"(\d\d?)\s*[時时点點시]", r"\1:00"),
        (r"\s*(?:午前|上午|오전)\s*([\d:]+)", r" \1 AM"),
        (r"\s*(?:午後|下午|오후)\s*([\d:]+)", r" \1 PM"),
        (r"\s*[~\u301c]\s*", " - "),
    ]
]
"""In this order, they turn 2023年1月1日(日) 午後1時5分 into 2023-1-1 1:05 PM."""


class StampError(ValueError):
    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True, eq=False)
class Stamps:
    """What the rows say about their time, in seconds."""

    days: list[Floats]
    """Since 1970; twice, day first and month first, if the notation allows both. NaN where it is no date."""
    seconds: Floats
    """Since that midnight."""
    utc_offsets: Floats | None = None
    zone: str | None = None
    has_date: bool = True
    has_year: bool = True
    at_end: bool = False
    """Whether a stamp is the end of its step."""
    counted: bool = False
    """Whether the times come from numbered periods, which may run on through a change of clock."""

    def of_rows(self, rows: Ints) -> "Stamps":
        offsets = None if self.utc_offsets is None else self.utc_offsets[rows]
        return replace(self, days=[days[rows] for days in self.days], seconds=self.seconds[rows], utc_offsets=offsets)


def _in_western_notation(text: str) -> str:
    if text.isascii() and "~" not in text:
        return text
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement in _EAST_ASIAN_NOTATION:
        text = pattern.sub(replacement, text)
    return text.strip()


def is_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    cell = _in_western_notation(cell)
    return bool(_STARTS_LIKE_A_DATE.match(cell) and _DATE.search(cell[:30])) and len(cell) < 70


def is_compact_date(cell: Any) -> bool:
    """Such as 202401311350."""
    parts = _COMPACT.fullmatch(str(cell).strip())
    return bool(parts and 1900 <= int(parts[1]) <= 2100 and 1 <= int(parts[2]) <= 12 and 1 <= int(parts[3]) <= 31)


def seconds_of_day(cell: Any) -> int | None:
    """The time since midnight, in any form that a spreadsheet gives it; of a range, its start. Otherwise None."""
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
    clock = _CLOCK.fullmatch(_in_western_notation(cell).strip())
    if not clock or not (clock["minute"] or clock["half"] or clock["until"]) or is_date(cell):
        return None
    # 2A and 2B are Austria's names for the hour that autumn repeats.
    hour = int(clock["hour"].rstrip("AB"))
    if clock["half"]:
        hour = hour % 12 + (12 if "p" in clock["half"].lower() else 0)
    return round(3600 * hour + 60 * int(clock["minute"] or 0) + float((clock["second"] or "0").replace(",", ".")))


def times_of_day(cells: Sequence[Any]) -> Floats:
    known = {cell: seconds_of_day(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=float)


def offset_seconds(zone: str) -> int | None:
    """Of `UTC+1`, `-07:00` or a short name such as `PDT`."""
    if offset := _OFFSET.fullmatch(zone):
        return int(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
    return 3600 * HOURS_FROM_UTC[zone] if zone in HOURS_FROM_UTC else None


def read_stamps(cells: Sequence[Any], day_first: bool | None = None) -> Stamps:
    """A column of dates, with or without times and zones."""
    dates, times, zones = zip(*map(_parts, cells), strict=True)
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    texts = pd.Series(distinct, dtype=object)
    has_year = not re.fullmatch(_NO_YEAR, dates[0])
    if not has_year:
        texts = texts.map(_with_some_year)
    days = [_seconds_since_1970(texts, order)[codes] for order in _orders(dates[0], day_first)]
    offsets = {zone: offset_seconds(zone) for zone in set(zones)}
    if offsets.keys() & CENTRAL_EUROPE and (len(offsets) == 1 or None in offsets.values()):
        # Many files write CET all year, or only where the clocks change.
        return Stamps(days, times_of_day(times), zone="Europe/Berlin", has_year=has_year)
    if None in offsets.values() or len(offsets) > MOST_OFFSETS:
        return Stamps(days, times_of_day(times), has_year=has_year)
    utc_offsets = np.array([offsets[zone] for zone in zones], dtype=float)
    return Stamps(days, times_of_day(times), utc_offsets, has_year=has_year)


def _parts(cell: Any) -> tuple[str, str, str]:
    """The date, time and zone; of a range, those of its start."""
    text = _RANGE_END.sub("", _in_western_notation(str(cell)).strip())
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups("00")
        return f"{year}-{month}-{day}", f"{hour}:{minute}:{second}", zone.strip("0")
    stamp = _STAMP.fullmatch(text)
    return (stamp["date"], stamp["time"], stamp["zone"]) if stamp else (text, "0:00", "")


def _with_some_year(date: str) -> str:
    separator = next((mark for mark in "/." if mark in date and date[0].isdigit()), " ")
    return f"{date.rstrip('.')}{separator}{SOME_LEAP_YEAR}"


def _orders(first: str, day_first: bool | None) -> list[bool]:
    if re.match(r"\d{4}", first):
        return [False]
    if day_first is not None:
        return [day_first]
    return [True] if re.match(r"\d+\.", first) or re.search("[A-Za-z]", first) else [True, False]


def _seconds_since_1970(texts: "pd.Series[str]", day_first: bool) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pattern = guess_datetime_format(texts.iloc[0], dayfirst=day_first) or "mixed"
        dates = pd.to_datetime(texts, format=pattern, dayfirst=day_first, utc=True, errors="coerce")
        if dates.isna().any():
            dates = pd.to_datetime(texts, format="mixed", dayfirst=day_first, utc=True, errors="coerce")
    return as_seconds(pd.DatetimeIndex(dates))


def as_seconds(stamps: pd.DatetimeIndex) -> Floats:
    """Since 1970, in UTC if they have a zone."""
    plain = stamps.tz_convert(None) if stamps.tz else stamps
    return np.where(plain.isna(), np.nan, plain.to_numpy().astype("datetime64[s]").astype(float))


def as_stamps(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.round().astype("int64").astype("datetime64[s]"))
