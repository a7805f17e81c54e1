"""Finding the table in a series file, between titles, metadata, totals and footers; and the names of its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from flexmes.common.spelling import normal
from flexmes.inputs.formats.cells import Sheet, Unreadable, column_letters, is_blank, looks_like_number
from flexmes.inputs.formats.text_files import COMMENTS
from flexmes.inputs.timeseries.named_formats import NamedFormat, format_of
from flexmes.inputs.timeseries.stamps import is_date, seconds_of_day

NO_VALUE = ("", "-", "n/e", "n/a", "na", "nan", "null", "#n/a")
EAST_ASIAN_TIME_WORDS = "日時|時刻|時間|日付|年月日|日期|时间|时刻|일시|시각|시간|날짜|일자"
TIME_HEADER = re.compile(
    rf"(time|date|zeit|datum|hour|stunde|step|index|mtu|utc|snapshot|epoch)\D*|t|h|nr|{EAST_ASIAN_TIME_WORDS}"
)
SAMPLE_ROWS = 400
MOST_HEADER_ROWS = 4

_TOTAL = re.compile(
    r"(grand|annual|yearly|jahres)?(totals?|sum|summen?|gesamt\w*|mean|average|avg|mittel(wert)?|(min|max)(imum)?)"
)
_RULE = re.compile(r"[-=*_~ ]{3,}")

Row = Sequence[Any]


class FileTable:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows = _data_rows(sheet)

    def column(self, index: int) -> Sequence[Any]:
        cells = self.sheet.column(index)
        first, last = self.rows[0], self.rows[-1]
        return cells[first : last + 1] if last - first + 1 == len(self.rows) else [cells[row] for row in self.rows]

    @cached_property
    def head(self) -> list[tuple[Any, ...]]:
        """The first cells of each column."""
        return list(zip(*(self.sheet.rows[row] for row in self.rows[:2000]), strict=True))

    @cached_property
    def format(self) -> NamedFormat:
        lines = (self.sheet.rows[row] for row in range(self.rows[0] + 1)[-200:])
        return format_of("\n".join(",".join(map(str, cells)) for cells in lines))

    @cached_property
    def comments(self) -> dict[str, str]:
        """The `# key: value` lines above the data, as ReSiE writes them."""
        lines = (" ".join(map(str, self.sheet.rows[row])).strip() for row in range(self.rows[0]))
        pairs = (line.lstrip("# \t").partition(":") for line in lines if line.startswith("#"))
        return {key.strip().lower(): value.strip() for key, _, value in pairs}

    @cached_property
    def header_rows(self) -> list[int]:
        """The rows of names and units above the data."""
        rows, first = self.sheet.rows, self.sheet.rows[self.rows[0]]
        above = [row for row in range(self.rows[0]) if _filled(rows[row]) and not _is_rule(rows[row])]
        plain = [row for row in above if not _is_comment(rows[row])]
        if self.format.columns:
            return []
        header, fewest = plain[-1:], min(2, _filled(first) - 1)
        if len(plain) > 1 and _filled(rows[plain[-1]]) < fewest and is_blank(rows[plain[-1]][0]):
            header = plain[-2:]  # A row of units that has only one.
        if not header or _filled(rows[header[0]]) < fewest:
            return [row for row in above[-1:] if _is_header_in_a_comment(rows[row], first)]
        width = max(_width(first), _width(rows[header[0]]))
        while len(header) < MOST_HEADER_ROWS and header[0] - 1 in plain and _adds_names(rows[header[0] - 1], width):
            header.insert(0, header[0] - 1)
        return header

    @cached_property
    def name_parts(self) -> list[list[str]]:
        """Of each column, a part for each header row that says something about it."""
        parts: list[list[str]] = [[] for _ in self.head]
        for column, name in enumerate(self.format.columns[: len(parts)]):
            parts[column].append(name)
        for row in self.header_rows:
            texts = [_text(cell) for cell in self.sheet.rows[row]]
            texts[0] = texts[0].lstrip("# ")
            if row == self.header_rows[0] != self.header_rows[-1] and not texts[0]:
                texts = _spread_rightward(texts)
            for column, text in enumerate(texts):
                parts[column] += [text] if text else []
        return parts

    def name(self, column: int) -> str:
        return " ".join(self.name_parts[column])

    def label(self, column: int) -> str:
        turned_rows = self.sheet.turned_rows
        return self.name(column) or (str(turned_rows[column] + 1) if turned_rows else column_letters(column))

    @cached_property
    def stamp_columns(self) -> list[int]:
        return [column for column, cells in enumerate(self.head) if _is_stamp(cells[0])]

    @cached_property
    def unstamped_neighbours(self) -> list[int]:
        """The rows just outside a stamped table that are like its own in all but the stamp."""
        rows, first = self.sheet.rows, self.sheet.rows[self.rows[0]]

        def is_alike(row: Row) -> bool:
            same = list(map(looks_like_number, row)) == list(map(looks_like_number, first))
            return same and _is_data(row) and not _is_total(row, first) and not is_blank(row[self.stamp_columns[0]])

        outside = [row for row in (self.rows[0] - 1, self.rows[-1] + 1) if 0 < row < len(rows)]
        return [row for row in outside if self.stamp_columns and is_alike(rows[row])]

    @cached_property
    def number_columns(self) -> list[int]:
        # Fields beyond the header's are a stray separator's doing, and are reported as such.
        header_widths = [self.sheet.widths[row] for row in self.header_rows if self.sheet.widths]
        columns = range(min(len(self.head), max(header_widths, default=len(self.head))))
        return [at for at in columns if at not in self.stamp_columns and any(map(looks_like_number, self.head[at]))]


def _text(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()


def _spread_rightward(texts: list[str]) -> list[str]:
    """A name over several columns stands in the first of them only."""
    for column in range(1, len(texts)):
        texts[column] = texts[column] or texts[column - 1]
    return texts


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def _width(row: Row) -> int:
    return next((index + 1 for index in reversed(range(len(row))) if not is_blank(row[index])), 0)


def _is_comment(row: Row) -> bool:
    lead = row[0].strip() if isinstance(row[0], str) else ""
    return lead.startswith(COMMENTS) and not re.fullmatch(r"#[A-Z/0]+[!?]?", lead)


def _is_rule(row: Row) -> bool:
    return all(is_blank(cell) or _RULE.fullmatch(str(cell)) for cell in row)


def _is_header_in_a_comment(row: Row, data: Row) -> bool:
    return _is_comment(row) and _width(row) == _width(data) > 1 and not str(row[0]).rstrip().endswith(":")


def _adds_names(row: Row, width: int) -> bool:
    """As opposed to a title, or to metadata."""
    is_title = _width(row) == 1 < width or str(row[0]).rstrip().endswith(":")
    covers = _width(row) == width or (is_blank(row[0]) and _width(row) < width) or 2 * _filled(row) > width
    return covers and not is_title and _width(row) <= width + 2 and not any(map(looks_like_number, row))


def _stamp_column(row: Row) -> int | None:
    return next((column for column, cell in enumerate(row) if _is_stamp(cell)), None)


def _is_stamp(cell: Any) -> bool:
    return not looks_like_number(cell) and is_date(cell) and seconds_of_day(cell) is None


def _is_missing(cell: Any) -> bool:
    text = cell.strip().lower() if isinstance(cell, str) else ""
    return isinstance(cell, Unreadable) or (bool(text) and (text in NO_VALUE or text.startswith("#")))


def _is_data(row: Row) -> bool:
    lead = row[0].strip().lower() if isinstance(row[0], str) else ""
    if lead.endswith(":") or TIME_HEADER.fullmatch(normal(lead)):
        return False
    is_lone_hole = _is_missing(row[0]) and _filled(row) == 1
    return is_lone_hole or any(looks_like_number(cell) or isinstance(cell, Unreadable) for cell in row)


def _is_total(row: Row, usual: Row) -> bool:
    return any(cell != other and _TOTAL.fullmatch(normal(cell)) for cell, other in zip(row, usual, strict=True))


def _lead_kind(cell: Any) -> str:
    if is_blank(cell):
        return "blank"
    if looks_like_number(cell) or _is_missing(cell):
        return "number"
    return "text" if seconds_of_day(cell) is None else "time"


def _data_rows(sheet: Sheet) -> list[int]:
    """From the first to the last row that looks like most rows of numbers."""
    rows = sheet.rows
    leads = sheet.column(0) if len(rows) and len(rows[0]) else []
    # Most rows begin with a letter or a digit, which settles both questions at once.
    filled = [
        index
        for index, lead in enumerate(leads)
        if str(lead)[:1].isalnum() or (_filled(rows[index]) and not _is_comment(rows[index]))
    ]
    sample = [row for row in map(rows.__getitem__, filled[:SAMPLE_ROWS]) if _is_data(row)]
    if not sample:
        return []
    stamps = Counter(column for column in map(_stamp_column, sample) if column is not None)
    if stamps and (stamps.total() > 1 or len(sample) == 1) and stamps.total() > len(sample) / 10:
        ((column, _),) = stamps.most_common(1)
        start, end = (next(at for at in order if _is_stamp(rows[at][column])) for order in (filled, reversed(filled)))
        return [index for index in filled if start <= index <= end]
    usual = sample[(len(sample) - 1) * 3 // 4]
    start, end = _unstamped_ends(sheet, filled, usual)
    if _filled(usual) > 1:
        return [index for index in filled if start <= index <= end]
    # With no column to label the steps, an empty line is a hole.
    return [index for index in range(start, end + 1) if not str(leads[index]).strip() or not _is_comment(rows[index])]


def _unstamped_ends(sheet: Sheet, filled: list[int], usual: Row) -> tuple[int, int]:
    rows, lead = sheet.rows, next(index for index, cell in enumerate(usual) if not is_blank(cell))

    def fits(index: int) -> bool:
        row = rows[index]
        alike = _lead_kind(row[lead]) in (_lead_kind(usual[lead]), "blank")
        return alike and _is_data(row) and not _is_total(row, usual)

    def opens(at: int) -> bool:
        wide_enough = 2 * _width(rows[filled[at]]) > _width(usual) or _width(usual) <= 2
        return wide_enough and all(map(fits, filled[at : at + 2]))

    first = next((at for at in range(len(filled)) if opens(at)), None)
    if first is None:
        first = next(at for at, index in enumerate(filled) if rows[index] == usual)
    below = [rows[index] for index in filled[first + 1 : first + 20]]
    is_first_line = first == 0 or _filled(rows[filled[first - 1]]) < 2
    if is_first_line and below and _numbers_its_columns(rows[filled[first]], below):
        first += 1
    return filled[first], next((index for index in reversed(filled) if fits(index)), filled[first])


def _numbers_its_columns(row: Row, below: Sequence[Row]) -> bool:
    """A header such as `,0` from pandas, or `2019,2020`."""

    def counts_up(cells: Row) -> bool:
        texts = [_text(cell) for cell in cells if not is_blank(cell)]
        return texts[0].isdigit() and texts == [str(int(texts[0]) + step) for step in range(len(texts))]

    if is_blank(row[0]) and not is_blank(below[0][0]):
        return counts_up(row)
    has_fractions = any(re.search(r"[.,]\d", _text(cell)) for cells in below for cell in cells[:1])
    return _filled(row) > 1 and counts_up(row) and has_fractions
