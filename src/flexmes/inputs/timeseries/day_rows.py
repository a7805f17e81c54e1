"""A table with a row for each day and a column for each of its steps, as one series."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.inputs.formats.cells import is_blank
from flexmes.inputs.timeseries.stamps import DAY_SECONDS, Stamps, seconds_of_day
from flexmes.inputs.timeseries.time_columns import PERIODS_A_DAY, TimeColumns

FEWEST_COLUMNS = 23
_NUMBERED = re.compile(r"[^\W\d]*\s?(\d+)\s?[^\W\d]?")


@dataclass(frozen=True, eq=False)
class DayRows:
    time: TimeColumns
    columns: list[int]
    seconds: Floats
    at_end: bool

    @classmethod
    def found_in(cls, time: TimeColumns) -> "DayRows | None":
        table = time.table
        if not time.roles or time.roles.keys() - {"date", "year", "month", "day"} or not table.header_rows:
            return None
        header = dict(enumerate(table.sheet.rows[table.header_rows[-1]]))
        times = {column: own for column, cell in header.items() if (own := seconds_of_day(cell)) is not None}
        if len(times) >= FEWEST_COLUMNS:
            seconds = np.array(list(times.values()), dtype=float)
            seconds[-1] = seconds[-1] or DAY_SECONDS
            return cls(time, list(times), seconds, at_end=bool(seconds[0]))
        matches = {column: _NUMBERED.fullmatch(str(cell).strip().removesuffix(".0")) for column, cell in header.items()}
        numbers = {column: int(match[1]) for column, match in matches.items() if match}
        counts = np.array(list(numbers.values()), dtype=float)
        whole = next((count for count in PERIODS_A_DAY if len(counts) - count in (0, count // 24)), None)
        if whole is None or counts[0] > 1 or not np.isin(np.diff(counts), (0, 1)).all():
            return None
        return cls(time, list(numbers), counts * DAY_SECONDS / whole, at_end=bool(counts[0]))

    def unfolded(self, day_first: bool | None) -> tuple[list[Any], Ints, Ints, Stamps]:
        """The cells in order, with their rows, columns and stamps. Those that only a long day fills are left out."""
        table, width = self.time.table, len(self.columns)
        cells = [cell for row in zip(*map(table.column, self.columns), strict=True) for cell in row]
        filled = np.array([not is_blank(cell) for cell in cells]).reshape(-1, width)
        before_the_days_end = np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
        repeats_an_hour = self.seconds <= np.maximum.accumulate(np.append(-1, self.seconds[:-1]))
        kept = np.flatnonzero(before_the_days_end & (filled | ~repeats_an_hour))
        day, step = np.divmod(kept, width)
        days = self.time.stamps(day_first)
        assert days is not None
        stamps = replace(days.of_rows(day), seconds=self.seconds[step], at_end=self.at_end, counted=True)
        return [cells[index] for index in kept], np.array(table.rows)[day], np.array(self.columns)[step], stamps
