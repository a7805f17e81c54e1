"""What an address points to: `co2_cost`, `fuel[gas].price`, `units[group:Wind].max invest (MW)`, `units!J4`."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from flexmes.common.spelling import closest, normal, resolve, suggestion
from flexmes.inputs import schema
from flexmes.inputs.formats.cells import CellError, to_value
from flexmes.system.fields import Input, Kind, Record, inputs_of
from flexmes.system.network import Node
from flexmes.system.operation import LimitTerm
from flexmes.system.periods import UNCHANGED, Period
from flexmes.system.settings import Settings
from flexmes.system.system import System

FORMS = "an address is a master parameter, sheet[row].column or a cell such as units!J4"

NAMED = re.compile(r"(?P<sheet>[^\[\]!]+)\[(?P<row>.+)\](?:\.(?P<column>[^\[\]]+))?")
CELL = re.compile(r"(?P<sheet>[^!]+)!\$?(?P<letters>[A-Za-z]{1,3})\$?(?P<number>\d+)")


class AddressError(ValueError):
    pass


def is_setting(address: str) -> bool:
    cell = CELL.fullmatch(address.strip())
    return normal(cell["sheet"]) == schema.MASTER if cell else not NAMED.fullmatch(address.strip())


class Cell(NamedTuple):
    sheet: str
    row: int
    """The index of a record, or a step."""
    column: Any
    """An attribute, or the key of a series."""


class Cells(NamedTuple):
    """What an address points to, however it is spelt."""

    sheet: str
    rows: tuple[int, ...] = ()
    column: Any = None
    take_numbers: bool = True

    def cover(self, other: "Cells") -> bool:
        return (self.sheet, self.column) == (other.sheet, other.column) and set(self.rows) >= set(other.rows)

    def overlap(self, other: "Cells") -> bool:
        """Return whether the two share a cell or a series. Whole rows, which can only be switched off, share none."""
        table = SERIES_TABLE.get(self.sheet, self.sheet)
        if table != SERIES_TABLE.get(other.sheet, other.sheet):
            return False
        if table in SERIES_TABLE.values():
            names = {", ".join(key) if isinstance(key, tuple) else key for key in (self.column, other.column)}
            return len(names) == 1 or "*" in names
        return bool(self.column and self.column == other.column and set(self.rows) & set(other.rows))


def cells_of(system: System, address: str) -> Cells:
    """An address that points nowhere yet stands for itself."""
    with suppress(AddressError):
        if CELL.fullmatch(address):
            sheet, row, column = cell_at(system, address)
            return _cells(system, sheet, [row], column)
        if not (named := NAMED.fullmatch(address)):
            return _cells(system, schema.MASTER, [0], parameter_named(address))
        sheet = sheet_named(named["sheet"])
        if not (layout := table_of(sheet)):
            table = SERIES_TABLE.get(sheet, "profiles")
            return Cells(table, column=resolve(named["row"].strip(), list(map(str, getattr(system, table)))))
        column = named["column"] and attribute_named(layout.record, named["column"], "column")
        return _cells(system, sheet, rows_named(system, layout, named["row"].strip()), column)
    return Cells("".join(address.lower().split()))


def _cells(system: System, sheet: str, rows: list[int], column: Any) -> Cells:
    records = records_in(system, sheet)
    spec = inputs_of(type(records[0])).get(column) if records else None
    return Cells(sheet, tuple(rows), column, spec is None or spec.kind in (Kind.NUMBER, Kind.VARYING))


def has_lost_its_row(system: System, address: str) -> bool:
    """Return whether an address that is sound in the workbook points to a row that has since been switched off."""
    match = CELL.fullmatch(address.strip()) or NAMED.fullmatch(address.strip())
    return bool(match and table_of(sheet_named(match["sheet"])) and not cells_of(system, address.strip()).rows)


def addresses_after_changes(before: System, after: System, address: str) -> list[str]:
    """Return the addresses that the same cells have after some changes, which may have renamed or removed rows."""
    cells = cells_of(before, address)
    if not cells.rows or not (layout := table_of(cells.sheet)) or not has_lost_its_row(after, address):
        return [address]
    if len(records_in(before, cells.sheet)) != len(records_in(after, cells.sheet)):
        return []
    column = f".{inputs_of(layout.record)[cells.column].header}" if cells.column else ""
    names = row_names(after, layout)
    return [f"{cells.sheet}[{name}]{column}" for name in dict.fromkeys(names[row] for row in cells.rows)]


def sheet_of_cell(address: str) -> str | None:
    """None unless the address is a cell of a known sheet."""
    match = CELL.fullmatch(address.strip())
    return _SHEET_NAMED.get(normal(match["sheet"])) if match else None


def records_in(system: System, sheet: str) -> Sequence[Record]:
    tables = {one.name: getattr(system, one.attribute) for one in schema.TABLES}
    return [system.settings] if sheet == schema.MASTER else tables.get(sheet, ())


def cell_at(system: System, address: str) -> Cell:
    """What was read from a cell such as units!J4."""
    match = CELL.fullmatch(address.strip())
    if not match:
        raise AddressError(FORMS)
    sheet, letters, number = sheet_named(match["sheet"]), match["letters"].upper(), int(match["number"])
    for row, record in enumerate(records_in(system, sheet)):
        for attribute, latest in record.places.items():
            typed = system.source.typed_at.get((record.places.get("", ""), attribute), latest)
            if typed.endswith(f"!{letters}{number}"):
                return Cell(sheet, row, attribute)
    for (table, key), place in system.source.series.items():
        in_sheet = place.header.startswith(place.prefix) and place.prefix.endswith(f"!{letters}")
        if table == SERIES_TABLE.get(sheet) and in_sheet and number in place.rows:
            return Cell(sheet, list(place.rows).index(number), key)
    raise AddressError(f"{sheet}!{letters}{number} is not a cell that flexmes reads")


SERIES_TABLE = {layout.name: layout.attribute for layout in schema.SERIES} | {schema.TIME: "steps_in_use"}
_SHEET_NAMED = {normal(name): sheet for name, sheet in schema.SHEET_OF.items()}
_SHEET_NAMED |= {normal(sheet): sheet for sheet in schema.SHEET_NAMES}


def sheet_named(name: str) -> str:
    if normal(name) not in _SHEET_NAMED:
        raise AddressError(f"there is no sheet '{name}'{suggestion(name, schema.SHEET_NAMES)}")
    return _SHEET_NAMED[normal(name)]


def table_of(sheet: str) -> schema.TableSheet | None:
    return next((one for one in schema.TABLES if one.name == sheet), None)


def parameter_named(address: str) -> str:
    return attribute_named(Settings, address.removeprefix("master."), "master parameter")


def attribute_named(record_type: type, name: str, what: str) -> str:
    """By header, alias or Python name."""
    specs = inputs_of(record_type)
    for attribute, spec in specs.items():
        if normal(name) in map(normal, (spec.header, *spec.aliases)):
            return attribute
    if name.strip() in specs:
        return name.strip()
    by_header = closest(name, specs) is None
    hint = suggestion(name, [spec.header for spec in specs.values()] + ([] if by_header else list(specs)))
    raise AddressError(f"there is no {what} '{name}'{hint or f'; {FORMS}'}")


def row_names(system: System, layout: schema.TableSheet) -> list[str]:
    """By which an address names each row."""
    named: dict[str, Mapping[str, Any]] = {"units": system.unit_named, "links": system.link_named}
    if layout.attribute in named:
        return list(named[layout.attribute])
    if layout.record is Period:
        return [(one.scenario or "as typed") if one.year is None else f"{one.year:g}" for one in system.periods]
    if layout.record is LimitTerm:
        names: list[str] = []
        for term in system.limits:
            names.append(resolve(term.limit, names))
        return names
    first = next(iter(inputs_of(layout.record)))
    return [getattr(one, "name", getattr(one, first)) for one in getattr(system, layout.attribute)]


def rows_named(system: System, layout: schema.TableSheet, selector: str) -> list[int]:
    """A row's name, `*` for all, or `column:value` for the rows that hold that value."""
    records = getattr(system, layout.attribute)
    names = row_names(system, layout)
    if (name := resolve(selector, names)) in names:
        return [row for row, own in enumerate(names) if own == name]
    if layout.record is Period and resolve(selector, UNCHANGED) in UNCHANGED and "as typed" in names:
        return [row for row, own in enumerate(names) if own == "as typed"]
    if selector == "*" and records:
        return list(range(len(records)))
    column, colon, wanted = selector.partition(":")
    if not colon:
        raise AddressError(f"{layout.name} has no row '{selector}'{suggestion(selector, names)}")
    attribute = attribute_named(layout.record, column, "column")
    held = [
        one.groups if isinstance(one, Node) and attribute == "group" else (getattr(one, attribute),) for one in records
    ]
    known = {value for values in held for value in values}
    texts = [value for value in known if isinstance(value, str)]
    value = resolve(wanted.strip(), texts)
    if value not in known:
        value = _as_value(value, inputs_of(layout.record)[attribute])
    if not (rows := [row for row, values in enumerate(held) if any(_is_same(own, value) for own in values)]):
        numbers = sorted(own for own in known if isinstance(own, int | float))
        hint = suggestion(wanted, sorted(texts)) if texts else suggestion("", [f"{own:.10g}" for own in numbers])
        raise AddressError(f"no row of {layout.name} has '{wanted.strip()}' as its {column}{hint}")
    return rows


def _as_value(text: str, spec: Input) -> Any:
    """Return what the text would mean in the column: a number, a switch, a choice or a blank."""
    try:
        return to_value(text, spec)
    except CellError:
        return text


def _is_same(held: Any, wanted: Any) -> bool:
    # A formula's result may differ in its last digits from what the spreadsheet shows.
    are_numbers = isinstance(held, int | float) and isinstance(wanted, int | float)
    return math.isclose(held, wanted, rel_tol=1e-12) if are_numbers else held == wanted
