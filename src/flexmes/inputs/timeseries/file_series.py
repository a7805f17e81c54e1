"""One series out of a file's table: its steps, its numbers, and how it was understood."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.cells import NumberStyle, column_letters, is_blank
from flexmes.inputs.schema import ProfileFile
from flexmes.inputs.timeseries.clock import Clock, read_clock, zone_named
from flexmes.inputs.timeseries.day_rows import DayRows
from flexmes.inputs.timeseries.file_table import NO_VALUE, FileTable
from flexmes.inputs.timeseries.named_formats import MISSING_MARKS
from flexmes.inputs.timeseries.stamps import DAY_SECONDS, StampError, Stamps, as_stamps
from flexmes.inputs.timeseries.time_columns import TimeColumns
from flexmes.inputs.timeseries.timed_series import TimedSeries
from flexmes.inputs.workbook.series_sheets import MOST_ERRORS_PER_SERIES, plain_numbers, report_overlong, to_numbers
from flexmes.system.source import SeriesPlace

FEWEST_SPACED_VALUES = 4
"""With fewer, blank cells between them are holes rather than a longer step."""
YEAR_ROWS = [days * per_day for days in (365, 366) for per_day in (24, 48, 96)]


class FileSeries:
    """The series of one table. Its columns share their stamps, which are read once."""

    def __init__(self, table: FileTable, findings: Findings) -> None:
        self.table, self.time, self.findings = table, TimeColumns(table), findings
        self.day_rows = DayRows.found_in(self.time)
        self._clocks: dict[Any, tuple[Clock, Ints, bool]] = {}

    def read(self, column: int | None, wanted: ProfileFile) -> tuple[TimedSeries, str] | None:
        """The series and a line on how it was understood. No column means a row for each day."""
        table, sheet = self.table, self.table.sheet
        if wanted.decimal:
            sheet = replace(sheet, style=NumberStyle(wanted.decimal == "comma", grouped=True))
        report_overlong(sheet, table.rows, (table.header_rows or table.rows)[0], self.findings)
        rows, stamps = np.array(table.rows), None
        try:
            if column is None:
                assert self.day_rows is not None
                cells, rows, columns, stamps = self.day_rows.unfolded(self._day_first(wanted))
                addresses = [sheet.address(row, at) for row, at in zip(rows, columns, strict=True)]
                place = SeriesPlace(wanted.place("file"), sheet.prefix, addresses)
            elif sheet.turned_rows:
                cells = list(table.column(column))
                place = SeriesPlace(wanted.place("file"), sheet.prefix, [sheet.address(row, column) for row in rows])
            else:
                cells = list(table.column(column))
                place = SeriesPlace(wanted.place("file"), sheet.prefix + column_letters(column), rows + 1)
            numbers = plain_numbers(cells, sheet)
            clock, steps, at_end = self._clock(cells if numbers is None else None, stamps, wanted)
        except StampError as error:
            self.findings.error(sheet.place(rows[error.index], self.time.first), str(error))
            return None
        place = replace(place, rows=np.asarray(place.rows)[steps])
        if numbers is None:
            numbers = to_numbers([cells[step] for step in steps], sheet, place, self.findings, in_file=True)
        else:
            numbers = numbers[steps]
        name = "a row for each day" if column is None else table.label(column)
        self._refuse_missing_marks(numbers, name, place)
        for doubt in self._doubts(numbers, clock, wanted, at_end):
            self.findings.warn(wanted.place("file"), f"{wanted.file}: {doubt}")

        became_power = table.comments.get("data_type") == "extensive" and bool(clock.minutes)
        values = numbers * (1.0 if wanted.scale is None else wanted.scale)
        if became_power and clock.minutes:
            values *= 60 / clock.minutes
        series = TimedSeries(values, place, clock, in_file=True, became_power=became_power)
        source = name if column is None else f"{'row' if sheet.turned_rows else 'column'} '{name}'"
        return series, f"{wanted.name}: {wanted.file}, {source}; {_described(series, at_end)}"

    def _day_first(self, wanted: ProfileFile) -> bool | None:
        return self.table.format.day_first if wanted.date_order is None else wanted.date_order == "dmy"

    def _clock(
        self, cells: Sequence[Any] | None, stamps: Stamps | None, wanted: ProfileFile
    ) -> tuple[Clock, Ints, bool]:
        """The clock, the cells that are steps, and whether stamps end them. `cells` is None if all hold numbers."""
        count = len(self.table.rows) if stamps is None else len(stamps.seconds)
        holes = np.zeros(count, bool) if cells is None else np.array([_is_hole(cell) for cell in cells])
        key = (holes.tobytes(), stamps is None, wanted.time_zone, wanted.stamp, wanted.date_order, wanted.step)
        if key not in self._clocks:
            stamps = self._with_what_is_known(stamps, wanted)
            if stamps is None:
                self._clocks[key] = Clock(wanted.step), np.arange(count), False
            else:
                used = np.flatnonzero(~holes) if cells and _is_spaced(cells, holes) else np.arange(count)
                try:
                    clock, steps = read_clock(stamps.of_rows(used), holes[used])
                except StampError as error:
                    raise StampError(int(used[error.index]), str(error)) from None
                self._clocks[key] = clock, used[steps], stamps.at_end
        minutes = self._clocks[key][0].minutes
        if wanted.step and minutes and minutes != wanted.step:
            message = f"the stamps of {wanted.file} are {minutes:g} minutes apart; set 'stamp' to none to ignore them"
            self.findings.reject(wanted, "step", message)
        return self._clocks[key]

    def _with_what_is_known(self, stamps: Stamps | None, wanted: ProfileFile) -> Stamps | None:
        """The user's word comes first, then the file's own, then its format's."""
        table, known = self.table, self.table.format
        if wanted.stamp == "none":
            return None
        stamps = stamps or self.time.stamps(self._day_first(wanted))
        declared_step = table.comments.get("profile_time_step_seconds", "")
        if stamps is None and re.fullmatch(r"[1-9]\d*(\.\d*)?", declared_step):
            stamps = self.time.since_declared_start(float(declared_step) * np.arange(len(table.rows)))
        if stamps is None:
            return None
        at_end = wanted.stamp == "end" if wanted.stamp else stamps.at_end or known.at_end
        if at_end and "time" in self.time.roles:
            # The day's last step may end at 00:00 of the same date.
            same_day = np.diff(stamps.days[0], prepend=np.nan) == 0
            after_evening = np.roll(stamps.seconds, 1) > DAY_SECONDS / 2
            closing = (stamps.seconds == 0) & same_day & after_evening
            stamps = replace(stamps, seconds=np.where(closing, DAY_SECONDS, stamps.seconds))
        zone = wanted.time_zone or stamps.zone or known.zone or _if_a_zone(table.comments.get("time_zone"))
        return replace(stamps, at_end=at_end, zone=zone, has_year=stamps.has_year and not known.typical_year)

    def _refuse_missing_marks(self, numbers: Floats, name: str, place: SeriesPlace) -> None:
        own = self.table.format.missing_marks
        marked = np.flatnonzero(np.isin(numbers, [*MISSING_MARKS, *(own[key] for key in own.keys() & {"", name})]))
        for step in marked[:MOST_ERRORS_PER_SERIES]:
            message = f"{numbers[step]:g} marks a missing value ({len(marked):,} in this column); fill in a real one"
            self.findings.error(f"{place.prefix}{place.rows[step]}", message)

    def _doubts(self, numbers: Floats, clock: Clock, wanted: ProfileFile, at_end: bool) -> list[str]:
        doubts = [clock.doubt] if clock.doubt else []
        if clock.local is not None and clock.minutes and not (at_end or wanted.stamp or clock.minutes >= 1440):
            first, last = clock.local[[0, -1]] % DAY_SECONDS
            if first == 60 * clock.minutes and last == 0:
                doubts.append(
                    "its stamps run from one step after midnight to midnight, as if they ended their steps, but are "
                    "taken as starts; write start or end under 'stamp' in profiles"
                )
        for row in self.table.unstamped_neighbours:
            line = f"column {column_letters(row)}" if self.table.sheet.turned_rows else f"row {row + 1}"
            doubts.append(f"{line} has no time stamp, and is left out")
        if clock.minutes is None and len(numbers) > 1 and not wanted.stamp and (column := self.time.unread_column):
            doubts.append(f"its column '{column}' gives no times that can be read; fill 'step (minutes)' in profiles")
        if clock.minutes is None and len(numbers) > 12:
            if numbers[-1] and np.isclose(numbers[-1], numbers[:-1].sum(), rtol=1e-4) and np.count_nonzero(numbers) > 9:
                doubts.append(
                    "its last value is the sum of the others, but is taken as a step; delete it if it is none"
                )
            elif len(numbers) - 1 in YEAR_ROWS and not self.table.header_rows:
                doubts.append("it has one value more than a year; if the first is a header, make that a word")
        return doubts


def _if_a_zone(name: str | None) -> str | None:
    try:
        return name if name and zone_named(name) else None
    except KeyError:
        return None


def _is_hole(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in NO_VALUE


def _is_spaced(cells: Sequence[Any], holes: Bools) -> bool:
    """Whether only every second row is filled, or every fourth, as in a column of a longer step than its neighbours."""
    filled = np.flatnonzero(~holes)
    if len(filled) < FEWEST_SPACED_VALUES or not all(is_blank(cells[row]) for row in np.flatnonzero(holes)[:9]):
        return False
    spacing = int(np.median(np.diff(filled)))
    in_rhythm = np.mean(np.diff(filled) == spacing) > 0.8
    return spacing > 1 and bool(in_rhythm) and filled[0] < spacing and len(holes) - filled[-1] <= spacing


def _described(series: TimedSeries, at_end: bool) -> str:
    clock, values = series.clock, series.values
    when = f"{len(values):,} steps of {clock.minutes:g} minutes" if clock.minutes else f"{len(values):,} rows"
    if clock.local is None:
        when += " without dates"
    else:
        shown = "%Y-%m-%d %H:%M" if clock.has_year else "%d %b %H:%M"
        first, last = as_stamps(clock.local[[0, -1]])
        zone = (clock.zone or "no time zone") if clock.has_year else "a typical year"
        when += f", beginning from {first:{shown}} to {last:{shown}}, {zone}"
    when += ", stamped at their ends" if at_end else ""
    return f"{when}; least {values.min():.6g}, mean {values.mean():.6g}, largest {values.max():.6g}"
