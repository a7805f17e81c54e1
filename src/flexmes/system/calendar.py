"""When each step of the series begins, on the local clock."""

import re

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools, Times
from flexmes.system.source import Dates
from flexmes.system.system import System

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
        return stamped
    return Dates(_counted(system, pd.Timestamp(SOME_YEAR, 1, 1), skip_leap_days=True), has_year=False)


def _counted(system: System, start: pd.Timestamp, skip_leap_days: bool) -> Times:
    midnight = start.normalize()
    seconds = ((start - midnight).total_seconds() + 60 * system.step_minutes * np.arange(system.steps)).round()
    day, within_day = np.divmod(seconds.astype(int), 86_400)
    days = np.datetime64(midnight.date(), "D") + np.arange(day[-1] + day[-1] // 1000 + 2)
    if skip_leap_days:
        days = days[~is_leap_day(days)]
    return days[day].astype("datetime64[s]") + within_day


def is_leap_day(days: Times) -> Bools:
    """Mark each 29 February."""
    months = days.astype("datetime64[M]")
    return (months.astype(int) % 12 == 1) & ((days - months).astype(int) == 28)
