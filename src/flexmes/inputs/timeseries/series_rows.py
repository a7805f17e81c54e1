"""A table with one series in each row and the steps across, turned so that it reads like any other."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flexmes.inputs.formats.cells import Sheet, is_blank, looks_like_number
from flexmes.inputs.schema import SeriesSheet
from flexmes.inputs.timeseries.stamps import is_compact_date, is_date, seconds_of_day

MOST_SERIES = 10_000
"""A table with more rows has its steps in them."""
MOST_LABEL_COLUMNS = 4
FEWEST_STEPS = 3
LABELS_COMPARED = 12
HOURS_A_DAY = 24

_NUMBERED = re.compile(r"(?P<word>[^\W\d]*)[ _]?(?P<number>\d{1,9})(\.0)?\s?[^\W\d]?")
_WORDS_FOR_A_STEP = ("", "t", "h", "he", "hr", "hour", "step", "time", "period", "stunde")


def turned(sheet: Sheet) -> Sheet | None:
    """Return the sheet with its rows as columns, or None unless its series seem to run along the rows."""
    if not 0 < len(sheet.rows) <= MOST_SERIES or len(sheet.rows[0]) < FEWEST_STEPS:
        return None
    kept = [index for index, row in enumerate(sheet.rows) if _runs_across(row)]
    if not kept:
        return None
    others = set(range(kept[0], len(sheet.rows))).difference(kept)
    if any(looks_like_number(cell) for index in others for cell in sheet.rows[index]):
        return None  # What runs across is only metadata above a narrow table.
    first, last = sheet.rows[kept[0]], sheet.rows[kept[-1]]
    labels = next((column for column, cell in enumerate(last) if looks_like_number(cell)), len(last))
    has_header = len(kept) > 1 and _are_step_labels(first[labels:])
    names = [sheet.rows[index][:labels] for index in kept[has_header:]]
    if labels > MOST_LABEL_COLUMNS or (not labels and len(names) > 1):
        return None
    if any(_is_time(cell) for name in names for cell in name) or (
        labels and _are_step_labels([name[0] for name in names], 2)
    ):
        return None
    if not has_header and (len(first) <= len(kept) or not looks_like_number(first[labels])):
        return None
    rows = [list(sheet.rows[index]) for index in kept]
    if has_header and looks_like_number(first[labels]) and not is_compact_date(first[labels]):
        # Without a name, a column that counts up is taken for the steps and not for a series.
        rows[0][:labels] = [""] * labels
    columns = [list(column) for column in zip(*rows, strict=True)]
    return replace(sheet, rows=columns, widths=(), merges=(), turned_rows=kept)


def has_steps_across(sheet: Sheet, layout: SeriesSheet, *, reads_as_columns: bool) -> bool:
    """Return whether a series sheet of the workbook has been filled with one series in each row."""
    if len(sheet.rows) >= len(sheet.rows[0]) or (other := turned(sheet)) is None:
        return False
    if not reads_as_columns:
        return _are_step_labels(other.column(0)[1:]) or len(other.rows) > HOURS_A_DAY
    # Nodes are often numbered, so a count across a sound header means steps only where it should name profiles.
    names_nodes = any("node" in key for key in layout.keys)
    return not names_nodes and len(other.rows) > HOURS_A_DAY and _are_step_labels(other.column(0)[1:])


def _are_step_labels(cells: Sequence[Any], fewest: int = FEWEST_STEPS) -> bool:
    """Return whether the cells begin with time stamps, times of day, or a count such as 1, 2, 3 or h0, h1, h2."""
    head = [cell for cell in cells[:LABELS_COMPARED] if not is_blank(cell)]
    if len(head) < fewest:
        return False
    if all(_is_time(cell) or is_compact_date(cell) for cell in head):
        return True
    counts = [_step_number(cell) for cell in cells[:LABELS_COMPARED]]
    # One spoilt label among many does not make the others names.
    needed = len(head) if len(head) < LABELS_COMPARED - 1 else LABELS_COMPARED - 1
    return any(sum(count == step for step, count in enumerate(counts, start)) >= needed for start in (0, 1))


def _step_number(cell: Any) -> int | None:
    match = _NUMBERED.fullmatch(str(cell).strip())
    return int(match["number"]) if match and match["word"].lower() in _WORDS_FOR_A_STEP else None


def _is_time(cell: Any) -> bool:
    return is_date(cell) or seconds_of_day(cell) is not None


def _runs_across(row: Sequence[Any]) -> bool:
    """Return whether the row belongs to the table, unlike a title or a footnote."""
    head = row[: MOST_LABEL_COLUMNS + 2 * FEWEST_STEPS]
    return sum(any(map(str.isdigit, str(cell))) for cell in head) >= FEWEST_STEPS
