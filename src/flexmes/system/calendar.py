"""When each step of the series begins, on the local clock."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools, Times
from flexmes.system.input_steps import start_hours
from flexmes.system.source import Dates
from flexmes.system.system import System
from flexmes.system.time_index import DURATION

SOME_YEAR = 2001
"""Stands in where the inputs name none. It has 365 days."""


def start_of(text: str) -> pd.Timestamp:
    """The master's `start`. Raises ValueError unless it is a date that can be read in one way only."""
    if not re.match(r"\d{4}-\d\d?-\d|\d\d?\.\d\d?\.\d{4}", text):
        raise ValueError(text)
    return pd.to_datetime(text, dayfirst="." in text[:3]).tz_localize(None)


def dates_of(system: System) -> Dates:
    """From the master's `start`, else from the stamps of the series, else from 1 January in years of 365 days."""
    settings, stamped = system.settings, system.source.dates
    if settings.start:
        return Dates(_counted(system, start_of(settings.start), skip_leap_days=settings.leap_day == "drop"))
    if stamped and len(stamped.starts) == system.steps:
        if DURATION not in system.steps_in_use or _stamps_fit_durations(system, stamped):
            return stamped
        starts = _counted(system, pd.Timestamp(stamped.starts[0]), settings.leap_day == "drop" or not stamped.has_year)
        return replace(stamped, starts=starts)
    return Dates(_counted(system, pd.Timestamp(SOME_YEAR, 1, 1), skip_leap_days=True), has_year=False)


def _stamps_fit_durations(system: System, stamped: Dates) -> bool:
    """Stamps may jump ahead, as between sample weeks, and go back an hour when the clocks change."""
    ahead = (stamped.starts - stamped.starts[0]) / np.timedelta64(1, "h") - start_hours(system)
    return bool((np.maximum.accumulate(ahead) - ahead).max() <= 1 + 1e-3)


def _counted(system: System, start: pd.Timestamp, skip_leap_days: bool) -> Times:
    midnight = start.normalize()
    seconds = ((start - midnight).total_seconds() + 3600 * start_hours(system)).round()
    day, within_day = np.divmod(seconds.astype(int), 86_400)
    days = np.datetime64(midnight.date(), "D") + np.arange(day[-1] + day[-1] // 1000 + 2)
    if skip_leap_days:
        days = days[~is_leap_day(days)]
    return days[day].astype("datetime64[s]") + within_day


def is_leap_day(days: Times) -> Bools:
    """Mark each 29 February."""
    months = days.astype("datetime64[M]")
    return (months.astype(int) % 12 == 1) & ((days - months).astype(int) == 28)
