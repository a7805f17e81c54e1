"""Where a series file says when its rows happen: in stamps, in a column that counts time, or in its comments."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools
from flexmes.common.spelling import normal
from flexmes.inputs.formats.cells import CellError, NumberStyle, to_number
from flexmes.inputs.timeseries.file_table import FileTable
from flexmes.inputs.timeseries.stamps import DAY_SECONDS, Clock, read_clock, seconds_of_day

SECONDS_PER = {"seconds": 1, "minutes": 60, "hours": 3600}
SOME_DAY = pd.Timestamp(2001, 1, 1)

_HOUR_HEADER = re.compile(r"(hour|stunde)\D*|h|he|hr")


def clock_of(table: FileTable, blank: Bools) -> tuple[Clock, Bools]:
    """The clock, and which rows are steps."""
    if table.stamp_column is not None:
        return read_clock(_dates_with_times(table, table.stamp_column), blank, _zone(table))
    start = _declared_start(table.comments)
    if 0 not in table.value_columns and len(table.rows) > 1 and (counted := _counted_time(table, start)):
        origin, seconds = counted
        clock, keep = read_clock(list((origin or SOME_DAY) + pd.to_timedelta(seconds, "s")), blank, None)
        return (clock if origin else replace(clock, start=None)), keep
    step = table.comments.get("profile_time_step_seconds", "")
    minutes = float(step) / 60 if re.fullmatch(r"[1-9]\d*(\.\d*)?", step) else None
    return Clock(minutes, start if minutes else None), np.ones(len(blank), bool)


def _dates_with_times(table: FileTable, column: int) -> Any:
    dates, beside = table.columns[column], table.columns[column + 1 : column + 2]
    whole_days = all(not re.search(r"\d:\d\d", str(date).removesuffix(" 00:00:00")) for date in dates[:5])
    if whole_days and beside and dates[0] in dates[1:2] and _HOUR_HEADER.fullmatch(normal(table.name(column + 1))):
        beside = [_hours_as_times(beside[0])]
    if whole_days and beside and seconds_of_day(beside[0][0]) is not None:
        times = map(_time_text, beside[0])
        return [f"{str(date).removesuffix(' 00:00:00')} {time}" for date, time in zip(dates, times, strict=True)]
    return dates


def _hours_as_times(cells: tuple[Any, ...]) -> tuple[Any, ...]:
    """Of a column that counts the hours of each day, from 0 or from 1."""
    try:
        hours = [to_number(cell) for cell in cells]
    except CellError:
        return cells
    if not all(0 <= hour <= 25 for hour in hours):
        return cells
    first = min(hours)
    return tuple(datetime.timedelta(hours=hour - min(first, 1)) for hour in hours)


def _time_text(cell: Any) -> str:
    if (seconds := seconds_of_day(cell)) is None or (isinstance(cell, str) and ":" in cell):
        return str(cell)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _counted_time(table: FileTable, start: pd.Timestamp | None) -> tuple[pd.Timestamp | None, Any] | None:
    """An origin and the seconds since, from times of day, a declared unit, Unix time or Excel's day numbers."""
    cells = table.columns[0]
    if seconds_of_day(cells[0]) is not None and None not in (times := list(map(seconds_of_day, cells))):
        # A clock falls back by an hour in autumn, and by far more at midnight.
        seconds = np.array(times, dtype=int)
        return None, seconds + DAY_SECONDS * np.cumsum(np.diff(seconds, prepend=0) < -7200)
    try:
        style = NumberStyle(bool(table.sheet.style.decimal_comma), grouped=True)
        counts = np.array([to_number(cell, style) for cell in cells])
    except CellError:
        return None
    if unit := SECONDS_PER.get(table.comments.get("timestamp_format", "")):
        return (start, counts * unit) if (np.abs(counts * unit) < 5e9).all() else None
    if (counts > 1e8).all() and (counts < 5e12).all():
        return pd.Timestamp(1970, 1, 1, tz="UTC"), counts / (1000 if counts.max() > 5e9 else 1)
    if (counts > 20_000).all() and (counts < 80_000).all() and 0 < counts[1] - counts[0] < 1:
        return pd.Timestamp(1899, 12, 30), np.round(counts * 1440) * 60
    return None


def _declared_start(comments: dict[str, str]) -> pd.Timestamp | None:
    day_first = comments.get("profile_start_date_format", "").startswith("d")
    start = pd.to_datetime(comments.get("profile_start_date", ""), dayfirst=day_first, errors="coerce")
    return None if pd.isna(start) else start


def _zone(table: FileTable) -> str | None:
    header = table.name(table.stamp_column or 0).upper().replace("_", " ")
    if re.search(r"\bCET\b", header):
        return "Europe/Berlin"
    # renewables.ninja and PVGIS give UTC without saying so in the header.
    is_ninja = "local_time" in map(table.name, range(1, len(table.columns)))
    is_pvgis = re.match(r"\d{8}:", str(table.columns[0][0]))
    return "UTC" if re.search(r"\bUTC\b(?![+-])", header) or is_ninja or is_pvgis else table.comments.get("time_zone")
