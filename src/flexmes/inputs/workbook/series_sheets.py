"""Reading the sheets that hold series."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.common.spelling import normal
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.cells import (
    STRAY_SEPARATOR,
    CellError,
    Sheet,
    column_letters,
    is_blank,
    looks_like_number,
    to_number,
    to_switch,
    to_text,
)
from flexmes.inputs.schema import IGNORED_TIME_COLUMNS, TIME_COLUMNS, SeriesSheet
from flexmes.inputs.workbook.headers import HEADER_SEARCH_ROWS, header_row, match_columns
from flexmes.system.source import SeriesPlace
from flexmes.system.time_index import HOUR_COLUMNS

MOST_ERRORS_PER_SERIES = 3

StepLabels = tuple[list[Any], SeriesPlace]
"""The label of each step, which may be a time stamp, and where the labels are."""


@dataclass(frozen=True, eq=False)
class TypedSeries:
    labels: dict[str, str]
    """What the header rows say, by the row's key."""
    label_places: dict[str, str]
    values: Floats
    place: SeriesPlace


def read_series(sheet: Sheet, layout: SeriesSheet, findings: Findings) -> tuple[list[TypedSeries], StepLabels | None]:
    header = _find_header(sheet, layout.keys)
    if header is None:
        listed = ", ".join(f"'{key}'" for key in layout.keys)
        findings.error(sheet.place(0, 1), f"the header rows must be labelled {listed}, left of the first series")
        return [], None
    key_rows, label_column = header
    rows = _step_rows(sheet, max(key_rows.values()) + 1, label_column + 1)
    report_overlong(sheet, rows, key_rows[layout.keys[-1]], findings)
    columns = list(zip(*(sheet.rows[row] for row in rows), strict=True)) or [()] * len(sheet.rows[0])

    found = []
    for column in range(label_column + 1, len(columns)):
        places = {key: sheet.place(row, column) for key, row in key_rows.items()}
        place = SeriesPlace(places[layout.keys[-1]], sheet.prefix + column_letters(column), [row + 1 for row in rows])
        labels = _labels({key: sheet.rows[row][column] for key, row in key_rows.items()}, places, findings)
        cells = _without_blank_end(columns[column])
        if not labels and any(map(looks_like_number, cells)):
            findings.warn(place.header, "this column has numbers but no header, and is ignored")
        elif labels and (blank := next((key for key in key_rows if key != "grid" and key not in labels), None)):
            findings.error(places[blank], f"the series needs its '{blank}' here")
        elif labels and cells:
            found.append(TypedSeries(labels, places, to_numbers(cells, sheet, place, findings), place))
    return found, _step_labels(sheet, rows, label_column) if rows else None


def _step_labels(sheet: Sheet, rows: list[int], label_column: int) -> StepLabels:
    column = next((at for at in range(label_column + 1) if not is_blank(sheet.rows[rows[0]][at])), 0)
    place = SeriesPlace(sheet.place(rows[0], column), sheet.prefix + column_letters(column), [row + 1 for row in rows])
    return [sheet.rows[row][column] for row in rows], place


def read_steps_in_use(sheet: Sheet, findings: Findings) -> dict[str, tuple[Floats, SeriesPlace]]:
    known = {name: name for name in (*TIME_COLUMNS, *IGNORED_TIME_COLUMNS)}
    known |= {f"{name} (h)": name for name in HOUR_COLUMNS}
    top = header_row(sheet, known)
    columns = match_columns(sheet, top, known, findings)
    telling = [column for name, column in columns.items() if name == "time" or name in TIME_COLUMNS]
    rows = [row for row in range(top + 1, len(sheet.rows)) if not all(is_blank(sheet.rows[row][at]) for at in telling)]
    if rows and "time" not in columns:
        rows = list(range(top + 1, rows[-1] + 1))
    found = {}
    for name in TIME_COLUMNS.keys() & columns.keys() if rows else ():
        column = columns[name]
        place = SeriesPlace(sheet.place(top, column), sheet.prefix + column_letters(column), [row + 1 for row in rows])
        cells = [sheet.rows[row][column] for row in rows]
        if name in HOUR_COLUMNS:
            if not all(map(is_blank, cells)):
                found[name] = to_numbers(cells, sheet, place, findings), place
            continue
        meanings = {}
        for cell in dict.fromkeys(cells):
            try:
                meanings[cell] = not is_blank(cell) and to_switch(cell)
            except CellError as error:
                findings.error(sheet.place(rows[cells.index(cell)], column), str(error))
        found[name] = np.array([meanings.get(cell, True) for cell in cells], dtype=float), place
    return dict(sorted(found.items()))


def _step_rows(sheet: Sheet, top: int, label_columns: int) -> list[int]:
    """The rows that are steps. An empty row between labelled steps is layout; without labels it is a hole."""
    filled = [row for row in range(top, len(sheet.rows)) if not all(map(is_blank, sheet.rows[row]))]
    if (
        filled
        and "time" in map(normal, sheet.rows[filled[0]][:label_columns])
        and not any(map(looks_like_number, sheet.rows[filled[0]]))
    ):
        top = filled.pop(0) + 1
    if filled and all(map(is_blank, sheet.rows[filled[0]][:label_columns])):
        return list(range(top, filled[-1] + 1))
    return filled


def report_overlong(sheet: Sheet, rows: Sequence[int], header: int, findings: Findings) -> None:
    if sheet.widths and max(sheet.widths) > sheet.widths[header]:
        for row in [row for row in rows if sheet.overlong(row, header)][:MOST_ERRORS_PER_SERIES]:
            findings.error(sheet.place(row, sheet.widths[header]), STRAY_SEPARATOR)


def plain_numbers(cells: Sequence[Any], sheet: Sheet) -> Floats | None:
    """The quick way, for a column with nothing unusual in it."""
    is_text_file = bool(sheet.widths)
    plain = sheet.style.decimal_comma is False if is_text_file else set(map(type, cells)) <= {float, int}
    if is_text_file and sheet.style.decimal_comma and not any("." in cell for cell in cells):
        cells, plain = [cell.replace(",", ".") for cell in cells], True
    if plain:
        with suppress(ValueError):
            if np.isfinite(values := np.array(cells, dtype=float)).all():
                return values
    return None


def to_numbers(
    cells: Sequence[Any], sheet: Sheet, place: SeriesPlace, findings: Findings, *, in_file: bool = False
) -> Floats:
    """A column of numbers. Cells that hold none are reported, and come back as 1 so that nothing follows from them."""
    if (numbers := plain_numbers(cells, sheet)) is not None:
        return numbers
    values = np.ones(len(cells))
    problems = []
    for step, cell in enumerate(cells):
        try:
            if is_blank(cell):
                raise CellError("the series has a hole here; write 0 if that is meant")
            values[step] = to_number(cell, sheet.style)
        except CellError as error:
            hint = ", or fill the column 'decimal' in profiles" if in_file and "could mean" in str(error) else ""
            problems.append((step, f"{error}{hint}"))
    for count, (step, message) in enumerate(problems[:MOST_ERRORS_PER_SERIES], start=1):
        more = len(problems) - count if count == MOST_ERRORS_PER_SERIES else 0
        findings.error(f"{place.prefix}{place.rows[step]}", message + (f" ({more} more below)" if more else ""))
    return values


def _find_header(sheet: Sheet, keys: tuple[str, ...]) -> tuple[dict[str, int], int] | None:
    """The row of each key, and the column of their labels."""
    top = [[normal(cell) for cell in row] for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    needed = [key for key in keys if key != "grid"]
    # A sheet with one key may also be a plain table, whose names stand beside `time`.
    for spelling in ({}, {needed[0]: "time"} if len(needed) == 1 else {}):
        for column in range(min(4, len(top[0]))):
            rows = {
                key: row
                for key in keys
                for row, cells in enumerate(top)
                if cells[column] == normal(spelling.get(key, key))
            }
            if all(key in rows for key in needed) and not _is_title(sheet, rows[needed[0]], column, bool(spelling)):
                return rows, column
    return None


def _is_title(sheet: Sheet, row: int, column: int, plain: bool) -> bool:
    """Whether a label has nothing beside it although series follow; FlexTool's own empty sheets have no series."""
    if not all(map(is_blank, sheet.rows[row][column + 1 :])):
        return False
    return plain or any(not is_blank(cell) for cells in sheet.rows[row + 1 :] for cell in cells[column + 1 :])


def _labels(cells: dict[str, Any], places: dict[str, str], findings: Findings) -> dict[str, str]:
    labels = {}
    for key, cell in cells.items():
        try:
            if not is_blank(cell):
                labels[key] = to_text(cell)
        except CellError as error:
            findings.error(places[key], str(error))
    return labels


def _without_blank_end(cells: Sequence[Any]) -> Sequence[Any]:
    length = len(cells)
    while length and is_blank(cells[length - 1]):
        length -= 1
    return cells[:length]
