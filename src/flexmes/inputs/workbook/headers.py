"""Matching the names that people type to the sheets, columns and parameters that flexmes knows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from flexmes.common.spelling import closest, normal
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.cells import Sheet, Unreadable, is_blank, to_text
from flexmes.system.fields import inputs_of

HEADER_SEARCH_ROWS = 30
MISSPELT = 0.8
"""How alike an unknown name and an unused known one must be to count as a typing error rather than a note."""
SAME_STEM = 0.9

Position = TypeVar("Position")


def headers_of(record_type: type) -> dict[str, str]:
    """The attribute behind each header and alias of a record."""
    specs = inputs_of(record_type).items()
    return {header: name for name, spec in specs for header in (spec.header, *spec.aliases)}


def header_row(sheet: Sheet, headers: Iterable[str]) -> int:
    """The row with the most known headers, so that a title may stand above it."""
    known = set(map(normal, headers))
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    scores = [(len(known.intersection(map(normal, row))), any(not is_blank(cell) for cell in row)) for row in rows]
    return scores.index(max(scores))


def match_columns(sheet: Sheet, row: int, known: Mapping[str, str], findings: Findings) -> dict[str, int]:
    typed = [(cell, sheet.place(row, column), column) for column, cell in enumerate(sheet.rows[row])]
    return match_names([item for item in typed if not is_blank(item[0])], known, "column", findings)


def match_names(
    typed: Sequence[tuple[object, str, Position]], known: Mapping[str, str], what: str, findings: Findings
) -> dict[str, Position]:
    """Find each typed (name, place, position) among the known names, and return the positions by meaning."""
    meaning_of = {normal(name): meaning for name, meaning in known.items()}
    found: dict[str, Position] = {}
    unknown = []
    for name, place, position in typed:
        if isinstance(name, Unreadable):
            findings.error(place, name.reason)
        elif (meaning := meaning_of.get(normal(name))) is None:
            unknown.append((str(name).strip() if isinstance(name, str) else to_text(name), place))
        elif meaning in found:
            findings.error(place, f"the {what} '{name}' appears twice")
        else:
            found[meaning] = position
    unused = [name for name, meaning in known.items() if meaning not in found]
    for name, place in unknown:
        if match := closest(name, unused, MISSPELT) or _same_but_for_unit(name, unused):
            findings.error(place, f"unknown {what} '{name}'; did you mean '{match}'? If it is a note, rename it")
        else:
            findings.warn(place, f"unknown {what} '{name}' is ignored")
    return found


def _same_but_for_unit(name: str, known: Iterable[str]) -> str | None:
    def stem(header: str) -> str:
        return normal(header.replace("/", "(").replace("[", "(").split("(")[0])

    by_stem = {stem(header): header for header in reversed(list(known))}
    return by_stem.get(closest(stem(name), by_stem, SAME_STEM) or "") if stem(name) else None
