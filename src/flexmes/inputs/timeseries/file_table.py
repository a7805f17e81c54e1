"""Finding the table in a series file, between titles, comments and footers."""

import re
from functools import cached_property
from typing import Any

from flexmes.common.spelling import normal
from flexmes.inputs.formats.cells import Sheet, Unreadable, column_letters, is_blank, looks_like_number
from flexmes.inputs.formats.text_files import COMMENTS
from flexmes.inputs.timeseries.stamps import is_date

NO_VALUE = ("", "-", "n/e", "n/a", "na", "nan", "null", "#n/a")

_TIME_HEADER = re.compile(r"(time|date|zeit|datum|hour|stunde|step|index|mtu|utc|snapshot|epoch)\D*|t|h|nr")
_UNIT = re.compile(r"[\[(].*[\])]|[kMG]?Wh?|%|°C|-|p\.u\.|\S+/\S+")
_STARTS_LIKE_A_DATE = re.compile(r"\s*(\d|[A-Za-z]{3}\.? \d)")


class FileTable:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows = _data_rows(sheet)

    @cached_property
    def columns(self) -> list[tuple[Any, ...]]:
        return list(zip(*(self.sheet.rows[row] for row in self.rows), strict=True))

    @cached_property
    def comments(self) -> dict[str, str]:
        """The `# key: value` lines above the data, as ReSiE writes them."""
        lines = (" ".join(map(str, row)).strip() for row in self.sheet.rows[: self.rows[0]])
        pairs = (line.lstrip("# \t").partition(":") for line in lines if line.startswith("#"))
        return {key.strip().lower(): value.strip() for key, _, value in pairs}

    @cached_property
    def header_rows(self) -> list[int]:
        """The row of names above the data, and a row of units below it if there is one."""
        rows = self.sheet.rows
        above = [row for row in range(self.rows[0]) if _filled(rows[row]) and not _is_comment(rows[row])]
        if not above or _filled(rows[above[-1]]) < min(2, _filled(rows[self.rows[0]]) - 1):
            return []
        cells = [cell for cell in rows[above[-1]][1:] or rows[above[-1]] if not is_blank(cell)]
        return above[-2:] if all(_UNIT.fullmatch(str(cell).strip()) for cell in cells) else above[-1:]

    def name(self, column: int) -> str:
        parts = (self.sheet.rows[row][column] for row in self.header_rows)
        return " ".join(f"{part:g}" if isinstance(part, float) else str(part).strip() for part in parts).strip()

    @cached_property
    def stamp_column(self) -> int | None:
        return _stamp_column(self.sheet.rows[self.rows[0]])

    @cached_property
    def value_columns(self) -> dict[int, str]:
        """The names of the columns of numbers, by position, without a leading one that only counts time."""
        found = [index for index, cells in enumerate(self.columns) if any(map(looks_like_number, cells[:2000]))]
        # Fields beyond the header's are a stray separator's doing, and are reported as such.
        width = self.sheet.widths[self.header_rows[0]] if self.sheet.widths and self.header_rows else len(self.columns)
        found = [index for index in found if index != self.stamp_column and index < width]
        if len(found) > 1 and found[0] == 0 and self._first_column_counts_time():
            found.pop(0)
        return {index: self.name(index) or column_letters(index) for index in found}

    def _first_column_counts_time(self) -> bool:
        if _TIME_HEADER.fullmatch(normal(self.name(0))) or "timestamp_format" in self.comments:
            return True
        head = [str(cell).strip().removesuffix(".0") for cell in self.columns[0][:50]]
        return not self.name(0) and any(head == [str(first + step) for step in range(len(head))] for first in (0, 1))


def _filled(row: list[Any]) -> int:
    return sum(not is_blank(cell) for cell in row)


def _is_comment(row: list[Any]) -> bool:
    lead = row[0].strip() if isinstance(row[0], str) else ""
    return lead.startswith(COMMENTS) and not re.fullmatch(r"#[A-Z/0]+[!?]?", lead)


def _stamp_column(row: list[Any]) -> int | None:
    return next((column for column, cell in enumerate(row) if _is_stamp(cell) and not looks_like_number(cell)), None)


def _is_stamp(cell: Any) -> bool:
    return is_date(cell) and bool(_STARTS_LIKE_A_DATE.match(str(cell)))


def _is_data(row: list[Any]) -> bool:
    lead = row[0].strip().lower() if isinstance(row[0], str) else ""
    if lead.endswith(":") or _TIME_HEADER.fullmatch(normal(lead)):
        return False
    missing = bool(lead) and (lead in NO_VALUE or lead.startswith("#"))
    return missing or any(looks_like_number(cell) or isinstance(cell, Unreadable) for cell in row)


def _data_rows(sheet: Sheet) -> list[int]:
    """From the first row of numbers that another follows, to the last row of that kind."""
    rows = sheet.rows if sheet.rows and sheet.rows[0] else []
    # Most rows begin with a digit, which settles both questions at once.
    filled = [
        index
        for index, row in enumerate(rows)
        if str(row[0])[:1].isdigit() or (not all(map(is_blank, row)) and not _is_comment(row))
    ]
    starts = (index for at, index in enumerate(filled) if all(_is_data(rows[row]) for row in filled[at : at + 2]))
    first = next(starts, None)
    if first is None:
        return []
    stamp = _stamp_column(rows[first])
    if stamp is not None:
        start, end = (next(at for at in order if _is_stamp(rows[at][stamp])) for order in (filled, reversed(filled)))
        return [index for index in filled if start <= index <= end]
    first = next(index for index in filled if _is_data(rows[index]) and _filled(rows[index]) >= _filled(rows[first]))
    last = next(index for index in reversed(filled) if _is_data(rows[index]))
    if _filled(rows[last]) > 1:
        return [index for index in filled if first <= index <= last]
    # With no column to label the steps, an empty line is a hole.
    return [index for index in range(first, last + 1) if not _is_comment(rows[index])]
