"""Which columns of a series file say when a row happens, and the stamps that they make together."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.common.spelling import normal
from flexmes.inputs.formats.cells import CellError, NumberStyle, is_blank, looks_like_number, to_number
from flexmes.inputs.timeseries.file_table import EAST_ASIAN_TIME_WORDS, TIME_HEADER, FileTable
from flexmes.inputs.timeseries.stamps import (
    DAY_SECONDS,
    SOME_LEAP_YEAR,
    StampError,
    Stamps,
    as_seconds,
    is_compact_date,
    read_stamps,
    seconds_of_day,
    times_of_day,
)

SECONDS_PER = {"seconds": 1, "minutes": 60, "hours": 3600}
PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)
HEADERS = {
    "year": r"year|jahr|yyyy|yr|ann[ée]e|a[ñn]o|年|년|연도",
    "month": r"month|monat|mm|mo|mon|mois|mes|月|월",
    "day": r"day(of(month|year))?|tag|dd|dy|doy|jour|d[íi]a|日|일",
    "hour": r"\D*(hour|stunde|heure|hora)\D*|h|hh|he|(opr)?hr|小?[時时]|[時时][刻間间]|(거래)?시[간각]?",
    "minute": r"minut\w*|mi|min|mn|分|분",
    "period": r"\D*(period|interval|viertelstunde|quarterhour|時刻コード|コマ|[時时]段)\D*|sp",
}
"""The columns that a stamp can be split over. Each must hold whole numbers too."""

_COUNT = re.compile(r"\s*(?:H|HE|Hour)?\s?(\d{1,4})(?:\.0)?[A-Za-z*]?\s*")
_ENDS_A_STEP = re.compile(r"(hour|interval|period|time|date)[ _]?end|\bend(ing|e|zeit)?\b|\bbis\b|^he$", re.IGNORECASE)
_DATE_HEADER = re.compile(rf"dat(e|um)|time|zeit|yyyy|stamp|{EAST_ASIAN_TIME_WORDS}")


class TimeColumns:
    """`roles` has the column of the date, of the time of day, and of each part in `HEADERS` that is there."""

    def __init__(self, table: FileTable) -> None:
        self.table = table
        self.roles = self._date_roles()
        if self.roles and self._has_several_rows_a_day():
            self.roles |= self._time_roles()
        elif not self.roles and (within_day := self._time_roles()).keys() & {"time", "minute"}:
            self.roles = within_day
        if self.roles.keys() == {"day"}:
            self.roles = {}

    @property
    def first(self) -> int:
        return min(self.roles.values(), default=0)

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns of numbers, without those that only count time."""
        found = [column for column in self.table.number_columns if column not in self.roles.values()]
        return found[1:] if len(found) > 1 and found[0] == 0 and self._first_column_counts_time() else found

    def _first_column_counts_time(self) -> bool:
        table = self.table
        if TIME_HEADER.fullmatch(normal(table.name(0))) or "timestamp_format" in table.comments:
            return True
        day_numbers = all(re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", str(cell)) for cell in table.head[0][:50])
        one_day = len({str(cell)[:5] for cell in table.head[0][:3]}) == 1 < len(set(table.head[0][:3]))
        return not table.name(0) and (_counts_up(table.head[0][:50]) or (day_numbers and one_day))

    @property
    def unread_column(self) -> str | None:
        """For a file without stamps: a column that seems to hold times, and does not just count rows."""
        for column, cells in enumerate(self.table.head):
            name = normal(self.table.name(column))
            is_named = re.search(r"dat(e|um)|timestamp|period", name) or re.fullmatch(
                rf"time|zeit|{EAST_ASIAN_TIME_WORDS}", name
            )
            # Whatever the header's language, text with a time of day or a year in it is likely to be a stamp.
            is_timely = is_named or (len(set(cells[:50])) > 1 and all(map(_resembles_a_stamp, cells[:50])))
            if is_timely and not _counts_up(self.table.column(column)[:2000]) and not re.match(r"t\d", str(cells[0])):
                return self.table.label(column)
        return None

    def _named(self, role: str) -> int | None:
        for column, parts in enumerate(self.table.name_parts):
            named = any(re.fullmatch(HEADERS[role], normal(part)) for part in parts)
            if named and all(
                _COUNT.fullmatch(str(cell)) for cell in self.table.head[column][:20] if not is_blank(cell)
            ):
                return column
        return None

    def _date_roles(self) -> dict[str, int]:
        table = self.table
        if table.stamp_columns:
            names = {column: table.name(column) for column in table.stamp_columns}
            best = min(names, key=lambda at: (bool(_ENDS_A_STEP.search(names[at])), not _zone_in(names[at])))
            return {"date": best}
        for column in table.number_columns:
            named = _DATE_HEADER.search(normal(table.name(column))) or (column == 0 and len(table.number_columns) > 1)
            if named and all(map(is_compact_date, table.head[column][:100])):
                return {"date": column}
        found = {role: self._named(role) for role in ("year", "month", "day")}
        parts = {role: at for role, at in found.items() if at is not None}
        return parts if "day" in parts else {}

    def _has_several_rows_a_day(self) -> bool:
        days = self.table.head[self.roles.get("date", self.roles.get("day", 0))][:4]
        at_midnight = "date" not in self.roles or not np.nansum(read_stamps(days).seconds)
        return at_midnight and len(set(days)) < len(days)

    def _time_roles(self) -> dict[str, int]:
        head, taken = self.table.head, self.roles.values()
        for column, cells in enumerate(head):
            if column not in taken and all(seconds_of_day(cell) is not None for cell in cells[:3]):
                return {"time": column}
        found = {role: self._named(role) for role in ("hour", "minute", "period")}
        roles = {role: column for role, column in found.items() if column is not None and column not in taken}
        # "min" may be a minimum, unless it stands beside the hour.
        if abs(roles.get("minute", -9) - roles.get("hour", -7)) != 1:
            roles.pop("minute", None)
        if roles.get("hour", -1) == roles.get("period"):
            del roles["hour"]
        beside = max(taken, default=len(head)) + 1
        if not roles and beside < len(head) and _counts_up(head[beside][:4]):
            return {"period": beside}
        return roles

    def stamps(self, day_first: bool | None) -> Stamps | None:
        """None if nothing in the rows says when they happen."""
        if not self.roles or len(self.table.rows) < 2:
            return self._counted_time()
        stamps = self._dates(day_first)
        if "time" in self.roles:
            stamps = replace(stamps, seconds=times_of_day(self.table.column(self.roles["time"])))
        elif self.roles.keys() & {"hour", "period"}:
            stamps = self._with_counted_times(stamps)
        if not stamps.has_date:
            return _rolling_over(stamps.seconds)
        headers = [self.table.name(self.roles[role]) for role in ("date", "time") if role in self.roles]
        runs_to_24 = (stamps.seconds == DAY_SECONDS).any() and stamps.seconds.all()
        at_end = stamps.at_end or runs_to_24 or any(map(_ENDS_A_STEP.search, headers))
        return replace(stamps, at_end=bool(at_end), zone=stamps.zone or _zone_in(" ".join(headers)))

    def _counts(self, role: str) -> Floats:
        cells = self.table.column(self.roles[role])
        known = {cell: _COUNT.fullmatch(str(cell)) for cell in set(cells)}
        counts = np.array([match[1] if (match := known[cell]) else np.nan for cell in cells], dtype=float)
        if np.isnan(counts).any():
            message = f"the row has no {role} in '{self.table.label(self.roles[role])}'; delete it if it is no step"
            raise StampError(int(np.isnan(counts).argmax()), message)
        return counts

    def _dates(self, day_first: bool | None) -> Stamps:
        roles, midnight = self.roles, np.zeros(len(self.table.rows))
        if "date" in roles:
            return read_stamps(self.table.column(roles["date"]), day_first)
        if "day" not in roles:
            return Stamps([midnight], midnight, has_date=False)
        year = self._counts("year") if "year" in roles else midnight + SOME_LEAP_YEAR
        year = np.where(year < 100, year + 2000, year)
        day = self._counts("day")
        if "month" in roles:
            parts = pd.DataFrame({"year": year, "month": self._counts("month"), "day": day})
            days = as_seconds(pd.DatetimeIndex(pd.to_datetime(parts, errors="coerce")))
            return Stamps([days], midnight, has_year="year" in roles)
        new_year = (year - 1970).astype(int).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
        if "year" in roles:
            return Stamps([new_year + (day - 1) * DAY_SECONDS], midnight)
        return Stamps([midnight], midnight, has_date=False)

    def _with_counted_times(self, stamps: Stamps) -> Stamps:
        """A count from 1 names the end of its step, and one from 0 the start."""
        roles = self.roles
        periods = self._counts("period") if "period" in roles and "minute" not in roles else None
        if periods is not None and ("hour" not in roles or periods.max() > 12):
            step = DAY_SECONDS / periods_a_day(periods - (periods.min() > 0))
            return replace(stamps, seconds=periods * step, at_end=periods.min() > 0, counted=True)
        hours = self._counts("hour")
        from_one = hours.min() == 1 or (hours.min() > 0 and hours.max() >= 24)
        if hours.max() > 25:
            hours = (hours - from_one) % 24 + from_one
        minutes = self._counts("minute") if "minute" in roles else np.zeros(1)
        if periods is not None:
            minutes = periods * 60 / periods.max()
        if minutes.min() == minutes.max():
            return replace(stamps, seconds=3600 * hours, at_end=from_one, counted=True)
        return replace(stamps, seconds=3600 * (hours - from_one) + 60 * minutes, at_end=minutes.max() == 60)

    def _counted_time(self) -> Stamps | None:
        """From a first column of a declared unit, of Unix time or of a spreadsheet's day numbers."""
        table = self.table
        if 0 in self.value_columns or len(table.rows) < 2:
            return None
        cells = table.column(0)
        try:
            style = NumberStyle(bool(table.sheet.style.decimal_comma), grouped=True)
            counts = np.array([to_number(cell, style) for cell in cells])
        except CellError:
            return None
        if unit := SECONDS_PER.get(table.comments.get("timestamp_format", "")):
            return self.since_declared_start(counts * unit) if (np.abs(counts * unit) < 5e9).all() else None
        midnight = np.zeros(len(counts))
        if (counts > 1e8).all() and (counts < 5e12).all():
            return Stamps([(counts / (1000 if counts.max() > 5e9 else 1)).round()], midnight, zone="UTC")
        if (counts > 20_000).all() and (counts < 80_000).all() and 0 < abs(counts[1] - counts[0]) < 1:
            epoch = pd.Timestamp(1904, 1, 1) if table.sheet.counts_from_1904 else pd.Timestamp(1899, 12, 30)
            return Stamps([epoch.timestamp() + np.round(counts * 1440) * 60], midnight)
        return None

    def since_declared_start(self, seconds: Floats) -> Stamps:
        """ReSiE's comments may give the start."""
        comments = self.table.comments
        day_first = comments.get("profile_start_date_format", "").startswith("d")
        start = pd.to_datetime(comments.get("profile_start_date", ""), dayfirst=day_first, errors="coerce")
        if pd.isna(start):
            return Stamps([seconds], np.zeros(len(seconds)), has_date=False)
        return Stamps([start.timestamp() + seconds], np.zeros(len(seconds)))


def periods_a_day(from_zero: Floats) -> int:
    """How many an ordinary day has, given each row's number within its day."""
    counts = from_zero[np.append(np.diff(from_zero) < 0, True)] + 1
    if (np.diff(from_zero) < 0).mean() > 0.5:
        counts = from_zero[np.append(True, np.diff(from_zero) > 0)] + 1
    usual = int(np.sort(counts)[len(counts) // 2])
    for whole in PERIODS_A_DAY:
        if abs(usual - whole) in (0, whole // 24):
            return whole
    if 1440 % usual:
        raise StampError(int(from_zero.argmax()), f"a day has {usual} periods here, which give no whole step")
    return usual


def _resembles_a_stamp(cell: Any) -> bool:
    return not looks_like_number(cell) and bool(re.search(r"\d[:h]\d\d|(?<!\d)(19|20)\d\d\D+\d", str(cell)))


def _counts_up(cells: Sequence[Any]) -> bool:
    counts = [int(match[1]) if (match := _COUNT.fullmatch(str(cell))) else -9 for cell in cells]
    return counts[0] in (0, 1) and counts == list(range(counts[0], counts[0] + len(counts)))


def _rolling_over(seconds: Floats) -> Stamps:
    """Times of day without dates. A clock falls back by an hour in autumn, and by far more at midnight."""
    days = DAY_SECONDS * np.cumsum(np.diff(seconds, prepend=0) < -7200)
    return Stamps([days.astype(float)], seconds, has_date=False)


def _zone_in(header: str) -> str | None:
    if offset := re.search(r"(UTC|GMT)\s?[+-]\d\d?(:?\d\d)?", header, re.IGNORECASE):
        return offset[0].upper()
    if re.search(r"(?<![A-Z])(CET|MEZ)(?![A-Z])", header.upper()):
        return "Europe/Berlin"
    return "UTC" if re.search(r"UTC|GMT|(?<![a-z])(utc|gmt)(?![a-z])", header) else None
