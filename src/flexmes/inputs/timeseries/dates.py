"""The dates of the steps: from the profile files, or else from the time column of a series sheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexmes.inputs.findings import Findings
from flexmes.inputs.timeseries.clock import Clock, read_clock
from flexmes.inputs.timeseries.stamps import DAY_SECONDS, StampError, as_stamps, is_date, read_stamps, seconds_of_day
from flexmes.inputs.timeseries.timed_series import TimedSeries
from flexmes.system.source import Dates, SeriesPlace
from flexmes.system.system import System


@dataclass(frozen=True, eq=False)
class SheetClock:
    clock: Clock
    place: str


def sheet_clock(cells: Sequence[Any], place: SeriesPlace, findings: Findings) -> SheetClock | None:
    """The rows of a sheet are steps in their order, so uneven stamps only earn a warning."""
    if len(cells) < 2 or not all(is_date(cell) and seconds_of_day(cell) is None for cell in (cells[0], cells[-1])):
        return None
    stamps = read_stamps(cells)
    try:
        clock, rows = read_clock(stamps, np.zeros(len(cells), bool))
    except StampError as error:
        findings.warn(f"{place.prefix}{place.rows[error.index]}", f"{error}; the rows are taken as they stand")
        written = stamps.days[0] + stamps.seconds
        if len(stamps.days) > 1 or not (step := np.median(np.diff(written))) > 0:
            return None
        return SheetClock(Clock(float(step) / 60, written, has_year=stamps.has_year), place.header)
    if rows[0]:
        findings.warn(place.header, "the newest stamp comes first, but the rows are taken as they stand; sort them")
        return None
    return SheetClock(clock, place.header)


def dates_from_stamps(
    system: System, series: Sequence[TimedSeries], sheets: Sequence[SheetClock], findings: Findings
) -> Dates | None:
    """Of several files, one that names its year and begins at midnight is most likely on the local clock."""
    steps = Counter(len(one.values) for one in series).most_common(1)[0][0] if series else 1
    clocks = [one.clock for one in series if one.clock.local is not None and len(one.values) == steps]
    clocks.sort(key=lambda clock: (not clock.has_year, bool(np.asarray(clock.local)[0] % DAY_SECONDS)))
    for sheet in sheets:
        if sheet.clock.minutes != system.step_minutes:
            message = f"its stamps are {sheet.clock.minutes:g} minutes apart, but a row counts {system.step_minutes:g}"
            findings.warn(sheet.place, f"{message}, so they give no dates")
        elif sheet.clock.local is not None:
            clock = sheet.clock
            if system.settings.leap_day == "drop":
                clock = clock.at(clock.steps_outside_leap_days())
            _warn_of_another_start(sheet, clocks[:1], system, findings)
            clocks += [clock.at(np.arange(steps))] if len(np.asarray(clock.local)) >= steps else []
    return dates_on(clocks[0]) if clocks else None


def dates_on(clock: Clock) -> Dates:
    return Dates(as_stamps(np.asarray(clock.local)).to_numpy(), clock.zone, clock.has_year)


def _warn_of_another_start(sheet: SheetClock, others: list[Clock], system: System, findings: Findings) -> None:
    for other in others if system.settings.align_series != "position" else ():
        own, theirs = (as_stamps(np.asarray(clock.local)[:1])[0] for clock in (sheet.clock, other))
        if own != theirs and sheet.clock.has_year and other.has_year:
            findings.warn(sheet.place, f"begins at {own}, but its rows are laid beside series that begin at {theirs}")
