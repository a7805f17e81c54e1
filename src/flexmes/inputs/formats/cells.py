"""A sheet as a grid of raw values, and the meaning of one cell."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexmes.common.spelling import normal, suggestion
from flexmes.inputs.formats.packed_rows import PackedRows
from flexmes.system.fields import Input, Kind

EXCEL_ERRORS = re.compile(r"#(REF!|DIV/0!|N/A|NAME\?|NULL!|NUM!|VALUE!|SPILL!|CALC!|WERT!|BEZUG!|NV|ZAHL!)|Err:\d{3}")
STRAY_SEPARATOR = "this line has more fields than the header; look for a stray separator, such as a decimal comma"
SWITCH_WORDS = dict.fromkeys(["1", "yes", "y", "true", "x", "on", "ja", "wahr"], True)
SWITCH_WORDS |= dict.fromkeys(["0", "no", "n", "false", "off", "nein", "falsch"], False)

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.ASCII)
_GROUPS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII)
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII)
_SPACE_GROUPS = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")
_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.ASCII)
_NUMBER_LIKE = re.compile(r"(?!\d+\.\d{1,2}\.\d+$)[+\-\u2212]?[.,]?\d[\d.,\s'\u2019]*([eE][+-]?\d+)?\s*%?")
_AS_ASCII = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
"""The minus sign, and the full-width digits and signs of East Asian keyboards."""

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of the first and of the last cell of a merged range."""


class CellError(ValueError):
    """The cell does not hold what its column needs."""


class NotANumberError(CellError):
    """The cell holds text that does not even look like a number."""


@dataclass(frozen=True)
class Unreadable:
    """Stands in the grid for a cell that has no usable value."""

    reason: str


@dataclass(frozen=True)
class NumberStyle:
    """What the unambiguous numbers written as text say about its ambiguous ones, such as 1,234."""

    decimal_comma: bool | None = False
    """None where the file gives no sign of either convention, or signs of both."""
    grouped: bool = False

    @classmethod
    def seen_in(cls, cells: Iterable[str], otherwise: bool | None) -> "NumberStyle":
        """`otherwise` is taken for `decimal_comma` where no cell shows either convention."""
        commas = points = grouped = False
        for cell in cells:
            word = cell.strip().removesuffix("%").strip().lower()
            if ("," not in word and "." not in word) or _GROUPS_OR_DECIMALS.fullmatch(word):
                continue
            by_commas, by_points = bool(_COMMA_GROUPS.fullmatch(word)), bool(_POINT_GROUPS.fullmatch(word))
            grouped |= by_commas or by_points
            commas |= by_points or (not by_commas and bool(_COMMA_DECIMAL.fullmatch(word)))
            points |= by_commas or (not by_points and bool(_PLAIN.fullmatch(word)))
        if commas != points:
            return cls(commas, grouped)
        return cls(None if commas else otherwise)


@dataclass(frozen=True)
class Sheet:
    name: str
    prefix: str
    """What stands before a cell's address in messages, such as `book.xlsx, units!`."""
    rows: Sequence[list[Any]]
    """All of one length; a blank cell is ""."""
    style: NumberStyle = NumberStyle()
    widths: Sequence[int] = ()
    """Of a text file: the number of fields on each line."""
    fills: Mapping[tuple[int, int], str] = field(default_factory=dict)
    merges: Sequence[Merge] = ()
    hidden: bool = False
    counts_from_1904: bool = False
    """Whether a date that is shown as a number counts its days from 1904."""
    encoding_doubt: str = ""
    """Why the names in a text file may be garbled."""
    turned_rows: Sequence[int] = ()
    """If the file's rows have been turned into columns: the file's row for each column."""

    def column(self, index: int) -> list[Any]:
        return self.rows.column(index) if isinstance(self.rows, PackedRows) else [row[index] for row in self.rows]

    @property
    def whole(self) -> str:
        return self.prefix.removesuffix("!")

    def place(self, row: int, column: int) -> str:
        return f"{self.prefix}{self.address(row, column)}"

    def address(self, row: int, column: int) -> str:
        """Return the cell's address in the file, such as J4."""
        if self.turned_rows:
            row, column = self.turned_rows[column], row
        return f"{column_letters(column)}{row + 1}"

    def covering(self, row: int, column: int) -> str | None:
        """The address of a merged cell whose value shows across this blank one."""
        for (top, left), (bottom, right) in self.merges:
            inside = top <= row <= bottom and left <= column <= right
            if inside and is_blank(self.rows[row][column]) and not is_blank(self.rows[top][left]):
                return f"{column_letters(left)}{top + 1}"
        return None

    def overlong(self, row: int, header: int) -> bool:
        """Whether a line of a text file has numbers beyond the header's fields, as a stray separator causes."""
        beyond = self.rows[row][self.widths[header] : self.widths[row]] if self.widths else []
        return any(map(looks_like_number, beyond))


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_position(address: str) -> tuple[int, int]:
    """The row and column of an address such as J4, counted from 0."""
    letters = address.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(address[len(letters) :]) - 1, column - 1


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def to_text(cell: Any) -> str:
    _refuse_unreadable(cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).upper() if isinstance(cell, bool) else str(cell).strip()


def to_number(cell: Any, style: NumberStyle = NumberStyle()) -> float:
    _refuse_unreadable(cell)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise CellError(f"needs a number, but holds the date or time {cell}; format the cell as a number and retype it")
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool) and not math.isnan(cell):
        return float(cell)
    word = str(cell).strip().translate(_AS_ASCII).lower()
    digits = _with_decimal_point(word.removesuffix("%").strip(), style)
    if not _PLAIN.fullmatch(digits):
        raise NotANumberError(f"needs a number, but holds '{to_text(cell)}'")
    return float(digits) / 100 if word.endswith("%") else float(digits)


def _with_decimal_point(word: str, style: NumberStyle) -> str:
    if _GROUPS_OR_DECIMALS.fullmatch(word):
        thousands, decimals = re.sub("[.,]", "", word), word.replace(",", ".")
        if ("," in word) == style.decimal_comma:
            return decimals
        if style.grouped:
            return thousands
        clear = f"{decimals}0".replace(".", "," if style.decimal_comma else ".")
        raise CellError(f"'{word}' could mean {thousands} or {decimals}; write {thousands} or {clear}")
    if _SPACE_GROUPS.fullmatch(word):
        return re.sub(r"[\s'\u2019]", "", word).replace(",", ".")
    if _COMMA_GROUPS.fullmatch(word):
        return word.replace(",", "")
    if _POINT_GROUPS.fullmatch(word) or _COMMA_DECIMAL.fullmatch(word):
        return word.replace(".", "").replace(",", ".")
    return word


def looks_like_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER_LIKE.fullmatch(cell.strip().translate(_AS_ASCII)))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def to_switch(cell: Any) -> bool:
    word = re.sub(r"^([01])[.,]0+$", r"\1", to_text(cell).lower())
    if word not in SWITCH_WORDS:
        raise CellError(f"needs 1 or 0 (or yes or no), but holds '{to_text(cell)}'")
    return SWITCH_WORDS[word]


def to_value(cell: Any, spec: Input, style: NumberStyle = NumberStyle()) -> Any:
    """What a cell means in a column; a blank cell is the column's default."""
    if isinstance(cell, np.generic):
        cell = cell.item()
    if is_blank(cell):
        if spec.required:
            raise CellError(f"'{spec.header}' is needed, but the cell is blank")
        return spec.default
    match spec.kind:
        case Kind.TEXT:
            return to_text(cell)
        case Kind.SWITCH:
            return to_switch(cell)
        case Kind.CHOICE:
            choices = {normal(one): one for one in spec.choices}
            if normal(word := to_text(cell)) not in choices:
                raise CellError(f"'{word}' is not one of {', '.join(spec.choices)}{suggestion(word, spec.choices, 0)}")
            return choices[normal(word)]
    try:
        return to_number(cell, style)
    except NotANumberError:
        if spec.kind is Kind.VARYING and isinstance(cell, str):
            return to_text(cell)
        raise


def _refuse_unreadable(cell: Any) -> None:
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    if isinstance(cell, str) and EXCEL_ERRORS.fullmatch(cell.strip()):
        raise CellError(f"holds the error {cell.strip()}")
