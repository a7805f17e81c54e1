"""A text file as a sheet: its encoding, separator and decimal mark come from the file itself."""

import csv
import itertools
import re
from collections.abc import Collection, Iterator

from flexmes.common.files import unescape_text
from flexmes.errors import input_error
from flexmes.inputs import limits
from flexmes.inputs.formats.cells import NumberStyle, Sheet
from flexmes.inputs.formats.encodings import decode
from flexmes.inputs.formats.packed_rows import PackedRows

SEPARATORS = "\t;|,"
COMMENTS = ("#", "/")
SAMPLE_LINES = 300
TELLING_CELLS = 1_000_000
"""So many cells of a series file are asked for its decimal mark."""

_ONE_NUMBER = re.compile(r"[+-]?\d+(\.\d{3})*(,\d+)?([eE][+-]?\d+)?")


def text_sheet(
    content: bytes,
    name: str,
    shown_as: str,
    *,
    packed: bool = False,
    expected_names: Collection[str] = (),
    neighbours: bytes = b"",
) -> Sheet:
    """`packed` is for a series file, which is read by its columns and may be far larger than a sheet.

    `expected_names` and `neighbours` help `decode` to find the encoding.
    """
    text, doubt = decode(content, expected_names, neighbours)
    del content
    if "\0" in text:
        raise input_error(shown_as, "is not a text file")
    declared = re.match(r'"?sep=(.)"?\s*\n', text)
    separator = declared[1] if declared else _separator(text)
    most_cells = limits.MOST_SERIES_FILE_CELLS if packed else limits.MOST_CELLS
    _check_size(text.count("\n") + 1 + text.count(separator), most_cells, shown_as)
    lines = _split("\n" + text[declared.end() :] if declared else text, separator, shown_as)
    if "'" in text:
        lines = ([unescape_text(cell) for cell in row] for row in lines)
    rows = PackedRows(lines) if packed else list(lines)
    widths = rows.widths if isinstance(rows, PackedRows) else [len(row) for row in rows]
    width = max(widths, default=0)
    _check_size(len(rows) * width, most_cells, shown_as)
    if not packed and min(widths, default=0) < width:
        rows = [row + [""] * (width - len(row)) for row in rows]
    style = NumberStyle()
    if separator != "," or '"' in text:
        cells = itertools.islice(itertools.chain.from_iterable(rows), TELLING_CELLS if packed else None)
        # Semicolons are the mark of the countries where 1.234 is a thousand and more.
        style = NumberStyle.seen_in(set(cells), None if separator == ";" else False)
    return Sheet(name, f"{shown_as}!", rows, style, widths, encoding_doubt=doubt)


def _check_size(cells: int, most: int, shown_as: str) -> None:
    if cells > most:
        raise input_error(shown_as, f"has more than the limit of {most:,} cells")


def _separator(text: str) -> str:
    """The one that splits the most lines; a space for aligned numbers; a newline for a single column."""
    lines = (line.strip(" \n") for line in itertools.islice(_lines(text), 2 * SAMPLE_LINES))
    sample = [line for line in lines if line.strip() and not line.startswith(COMMENTS)][:SAMPLE_LINES]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in sample]
    counts = [sum(separator in line for line in unquoted) for separator in SEPARATORS]
    best = SEPARATORS[counts.index(max(counts))]
    aligned = [line for line in sample if re.fullmatch(r"[\d.eE+:-]+( +[\d.eE+:-]+)+", line)]
    grouped = all(re.fullmatch(r"-?\d{1,3}( \d{3})+(\.\d+)?", line) for line in aligned)
    if len(aligned) > max(counts) and 3 * len(aligned) > len(sample) and not grouped:
        return " "
    if best == "," and max(counts) and _is_one_column_of_decimals(sample):
        return "\n"
    return best if max(counts) else "\n"


def _is_one_column_of_decimals(lines: list[str]) -> bool:
    """As in 412,81: numbers only, with no header of two fields above them and no row counter before the comma."""
    first = next((index for index, line in enumerate(lines) if _ONE_NUMBER.fullmatch(line)), None)
    if first is None or not all(map(_ONE_NUMBER.fullmatch, lines[first:])):
        return False
    if not all("," in line for line in lines[first:]):
        return True
    before = [int(re.sub(r"\D", "", line.split(",")[0])) for line in lines[first:]]
    counts_rows = len(before) > 2 and before[0] < 2 and before == list(range(before[0], before[0] + len(before)))
    return not counts_rows and not (first and "," in re.sub(r'"[^"]*"', "", lines[first - 1]))


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _split(text: str, separator: str, shown_as: str) -> Iterator[list[str]]:
    if separator == " ":
        yield from ([line.rstrip()] if line.startswith(COMMENTS) else line.split() for line in _lines(text))
        return
    reader = csv.reader(_lines(text), delimiter="\x1f" if separator == "\n" else separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise input_error(f"{shown_as}, line {reader.line_num}", f"cannot be read as CSV: {error}") from None
