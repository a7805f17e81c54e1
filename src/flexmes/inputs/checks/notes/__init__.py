"""Notes: which filled cells have no effect on the optimum, and why, in one line for each cause.

A limit that is not binding has an effect in this sense: the model obeys it. So has a cell that only feeds a reported
figure, such as a CExC factor while the cost is minimised. Uses `system` and the workbook's schema.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from flexmes.errors import Remark
from flexmes.inputs.checks.notes import limits, network, plants, series, settings, surprises
from flexmes.inputs.checks.notes.causes import Scope, Unused
from flexmes.inputs.scenarios.periods import overwritten_cells, period_rows
from flexmes.inputs.schema import SHEET_OF, TABLES, records_of
from flexmes.system.fields import Record, inputs_of
from flexmes.system.source import short
from flexmes.system.system import System

MOST_CELLS_SHOWN = 12
ROW_WORDS = {
    "nodes": "node",
    "node_groups": "node group",
    "unit_types": "unit type",
    "fuels": "fuel",
    "unit_groups": "unit group",
    "units": "unit",
    "links": "link",
    "markets": "market",
    "grids": "grid",
}


@dataclass(frozen=True)
class Note(Remark):
    """Its message names the cells itself. `cells` holds all of them, and `place` is the first."""

    cells: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


def notes_of(system: System) -> list[Note]:
    """Of a system without errors."""
    rows = period_rows(system) if system.periods else []
    scopes = [Scope(row.typed) for row in rows] or [Scope(system)]
    by_cause: dict[str, list[tuple[Record, str]]] = defaultdict(list)
    for record, attribute, cause in _filled_in_all(scopes):
        by_cause[cause].append((record, attribute))
    notes = [_note_on_cells(cause, cells) for cause, cells in by_cause.items()]
    first, *others = (list(_other_notes(scope)) for scope in scopes)
    notes += [_note(*note) for note in first if note[1] and all(note in own for own in others)]
    replaced = [place for place, names in overwritten_cells(system, rows).items() if len(names) == len(rows)]
    return notes + ([_note("every period's scenario replaces these cells", replaced)] if replaced else [])


def _other_notes(scope: Scope) -> Iterator[tuple[str, list[str]]]:
    yield from series.unused_series(scope)
    yield from plants.margin_rules(scope)
    yield from plants.markers(scope)
    yield from surprises.rescaled_series(scope.system)
    yield from surprises.empty_stores(scope.system)


def _filled_in_all(scopes: list[Scope]) -> Iterable[tuple[Record, str, str]]:
    """The cells that have no effect in any of the periods that hold them."""
    if len(scopes) == 1:
        return _filled(scopes[0])
    idle: dict[tuple[str, str], tuple[Record, str, str]] = {}
    working: set[tuple[str, str]] = set()
    for scope in scopes:
        own = {(record.place(name), name): (record, name, cause) for record, name, cause in _filled(scope)}
        records = records_of(scope.system)
        working |= {(record.place(name), name) for record in records for name in inputs_of(type(record))} - own.keys()
        idle = own | idle
    return [entry for cell, entry in idle.items() if cell not in working]


def _filled(scope: Scope) -> Iterator[tuple[Record, str, str]]:
    """Each filled cell without effect, with the first cause that is found for it."""
    seen = set()
    unused: list[Unused] = [settings.unused_settings(scope), plants.unused_cells(scope), network.unused_cells(scope)]
    unused.append(limits.unused_terms(scope))
    for record, attributes, cause in (entry for entries in unused for entry in entries):
        for attribute in attributes.split() if cause else ():
            if _is_filled(record, attribute) and (id(record), attribute) not in seen:
                seen.add((id(record), attribute))
                yield record, attribute, str(cause)


def _is_filled(record: Record, attribute: str) -> bool:
    value, spec = getattr(record, attribute), inputs_of(type(record))[attribute]
    if value is None or value == spec.default:
        return False
    return bool(value) or spec.default is not None or spec.zero_counts


def _note_on_cells(cause: str, cells: list[tuple[Record, str]]) -> Note:
    by_table: dict[type, list[tuple[Record, str]]] = defaultdict(list)
    for record, attribute in cells:
        by_table[type(record)].append((record, attribute))
    subject = _listed([_columns_of_rows(record_type, own) for record_type, own in by_table.items()], ", and ")
    verb = "has" if len({(type(record), attribute) for record, attribute in cells}) == 1 else "have"
    return _note(f"{cause}, so {subject} {verb} no effect", [record.place(attribute) for record, attribute in cells])


def _columns_of_rows(record_type: type, cells: list[tuple[Record, str]]) -> str:
    columns = _listed(list(dict.fromkeys(inputs_of(record_type)[attribute].header for _, attribute in cells)))
    table = next((sheet.attribute for sheet in TABLES if sheet.record is record_type), None)
    if table is None:
        return columns
    count = len({id(record) for record, _ in cells})
    plural = "s" if count > 1 else ""
    rows = f"{ROW_WORDS[table]}{plural}" if table in ROW_WORDS else f"row{plural} of {SHEET_OF[table]}"
    return f"{columns} of {count} {rows}"


def _listed(words: list[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _note(message: str, places: list[str]) -> Note:
    cells = tuple(dict.fromkeys(places))
    shown = [short(cell) for cell in cells[:MOST_CELLS_SHOWN]]
    more = [f"and {len(cells) - len(shown)} more"] if len(cells) > len(shown) else []
    return Note(cells[0], f"{message} ({', '.join(shown + more)})", cells)
