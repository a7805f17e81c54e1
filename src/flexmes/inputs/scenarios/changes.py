"""Changing a system by address."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexmes.common.spelling import resolve, suggestion
from flexmes.errors import Remark, input_error
from flexmes.inputs import schema
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.cells import CellError, is_blank, to_number, to_switch, to_value
from flexmes.inputs.references import series_in_use
from flexmes.inputs.scenarios.addresses import (
    CELL,
    FORMS,
    NAMED,
    SERIES_TABLE,
    AddressError,
    Cell,
    attribute_named,
    cell_at,
    is_setting,
    parameter_named,
    rows_named,
    sheet_named,
    table_of,
)
from flexmes.system.fields import Input, Kind, inputs_of
from flexmes.system.limits import picked_by
from flexmes.system.operation import LimitTerm
from flexmes.system.system import System
from flexmes.system.time_index import HOUR_COLUMNS
from flexmes.system.units import technologies_of

CHANGE_TO = "the change to "
OPERATORS = ("*=", "/=", "+=", "-=")


@dataclass(frozen=True)
class Times:
    """In place of a value: multiply the present one."""

    factor: float


@dataclass(frozen=True)
class Plus:
    """In place of a value: add to the present one."""

    amount: float


def as_changes(given: Any, place: str) -> dict[str, Any]:
    try:
        changes = None if hasattr(given, "ndim") else dict(given or {})
    except (TypeError, ValueError):
        changes = None
    if changes is None or not all(isinstance(address, str) for address in changes):
        raise input_error(place, f'needs a dict by address, such as {{"co2_cost": ...}}, not a {type(given).__name__}')
    return changes


def shown(value: Any) -> Any:
    """A changed value for a table: a number wherever it is one."""
    if isinstance(value, Times | Plus):
        return f"*{value.factor:.10g}" if isinstance(value, Times) else f"+={value.amount:.10g}"
    try:
        return f"series {zlib.crc32(np.asarray(value, float).tobytes()):08x}" if np.ndim(value) else value
    except (TypeError, ValueError):
        return repr(value)


def described(address: str, value: Any) -> str:
    """A change as the command line takes it."""
    text = str(shown(value))
    return f"{address}{text}" if text[:2] in OPERATORS else f"{address}={text}"


def with_change_noted(system: System, change: str) -> System:
    return system.replace(source=replace(system.source, changes=(*system.source.changes, change)))


def with_warnings(system: System, warnings: Sequence[Remark]) -> System:
    return system.replace(source=replace(system.source, warnings=(*system.source.warnings, *warnings)))


def apply_change(
    system: System,
    address: str,
    value: Any,
    place: str,
    findings: Findings,
    *,
    address_place: str | None = None,
) -> System:
    """`place` is what later messages about the new value point to."""
    if not is_setting(address):
        system = _with_past_noted(system)
    try:
        operation = operation_of(value)
        in_per_cent = isinstance(value, str) and value.strip().endswith("%") and not isinstance(operation, Times)
        return _Change(system, operation, place, in_per_cent).apply(address.strip())
    except AddressError as error:
        findings.error(address_place or place, str(error))
    except CellError as error:
        findings.error(place, str(error))
    return system


def _with_past_noted(system: System) -> System:
    """What later steps must know of the system as it was before a change."""
    source = system.source
    terms = {(row.quantity, row.of): row for row in system.limits}
    counted = [term for term, row in terms.items() if term in source.once_counted or picked_by(system, row)]
    used = source.once_used or series_in_use(system)
    technologies = source.technologies or technologies_of(system)
    return system.replace(source=replace(source, technologies=technologies, once_counted=counted, once_used=used))


def _derived_name(profile: str, operation: Times | Plus) -> str:
    return f"{profile} x {operation.factor}" if isinstance(operation, Times) else f"{profile} + {operation.amount}"


def is_derived_from(name: str, profile: str) -> bool:
    """Whether a change such as *1.5 made the profile `name` from the other."""
    return name.startswith((f"{profile} x ", f"{profile} + "))


def operation_of(value: Any) -> Any:
    """`*1.5` multiplies and `+=3` adds, wherever a value is typed as text; `/=` and `-=` do the reverse."""
    if not (isinstance(value, str) and (match := re.fullmatch(r"\s*(\*=?|[-+/]=)(.+)", value))):
        return value
    operator, number = match[1][0], to_number(match[2])
    if operator == "/" and not number:
        raise CellError("cannot be divided by 0")
    if operator in "*/":
        return Times(number if operator == "*" else 1 / number)
    return Plus(number if operator == "+" else -number)


@dataclass
class _Change:
    system: System
    value: Any
    place: str
    in_per_cent: bool

    def apply(self, address: str) -> System:
        if CELL.fullmatch(address):
            return self._cell(cell_at(self.system, address))
        named = NAMED.fullmatch(address)
        if not named:
            return self._setting(parameter_named(address))
        sheet = sheet_named(named["sheet"])
        if layout := table_of(sheet):
            rows = rows_named(self.system, layout, named["row"].strip())
            if named["column"]:
                return self._records(layout, rows, attribute_named(layout.record, named["column"], "column"))
            return self._switch(layout, rows)
        table = "profiles" if sheet == schema.PROFILE_FILES.name else SERIES_TABLE.get(sheet)
        if table is None or named["column"]:
            raise AddressError(f"a series is addressed as sheet[name]; otherwise {FORMS}")
        return self._series(table, named["row"].strip())

    def _setting(self, attribute: str) -> System:
        settings = self._changed(self.system.settings, attribute)
        return self.system.replace(settings=settings)

    def _records(self, layout: schema.TableSheet, rows: Sequence[int], attribute: str) -> System:
        records = list(getattr(self.system, layout.attribute))
        if layout.record is LimitTerm and attribute in ("min", "max", "per"):
            # Only the first row of a limit carries these.
            rows = list({records[row].limit: row for row in reversed(rows)}.values())
        for row in rows:
            records[row] = self._changed(records[row], attribute)
        return self.system.replace(**{layout.attribute: records})

    def _switch(self, layout: schema.TableSheet, rows: Sequence[int]) -> System:
        if is_blank(self.value) or str(self.value).strip().lower() not in ("off", "false", "0", "0.0", "no"):
            raise AddressError("a whole row can only be set to off; to change a cell, add .column to the address")
        records = [record for row, record in enumerate(getattr(self.system, layout.attribute)) if row not in rows]
        return self.system.replace(**{layout.attribute: records})

    def _changed(self, record: Any, attribute: str) -> Any:
        spec = inputs_of(type(record))[attribute]
        value = self._new_value(getattr(record, attribute), spec)
        if "" in record.places and attribute in record.places:
            source = self.system.source
            typed_at = {(record.place(), attribute): record.place(attribute), **source.typed_at}
            self.system = self.system.replace(source=replace(source, typed_at=typed_at))
        return replace(record, **{attribute: value}, places={**record.places, attribute: self.place})

    def _new_value(self, old: Any, spec: Input) -> Any:
        if self.in_per_cent and not spec.is_ratio:
            raise CellError(f"'{spec.header}' is in {spec.unit}, not a share; for 20 % more, multiply by 1.2 (*1.2)")
        if not isinstance(self.value, Times | Plus):
            if isinstance(self.value, list | tuple):
                raise CellError("takes one value; to try several, use sweep(system, {address: values})")
            if np.ndim(self.value) and spec.kind is Kind.VARYING:
                return self._new_profile(shown(self.value), self.value)
            return to_value(self.value, spec)
        if spec.kind not in (Kind.NUMBER, Kind.VARYING):
            raise AddressError(f"'{spec.header}' is not a number, so it can only be set")
        if old is None:
            # A blank cell is "none" or "no limit", and so is any multiple of it.
            return None if isinstance(self.value, Times) else self.value.amount
        if not isinstance(old, str):
            return self._computed(old)
        name = _derived_name(old, self.value)
        return (
            self._new_profile(name, self._computed(self.system.profiles[old])) if old in self.system.profiles else name
        )

    def _new_profile(self, name: str, values: Any) -> str:
        self.system = self.system.replace(profiles={**self.system.profiles, name: values})
        return name

    def _computed(self, old: Any) -> Any:
        return old * self.value.factor if isinstance(self.value, Times) else old + self.value.amount

    def _series(self, table: str, name: str) -> System:
        series = dict(getattr(self.system, table))
        keys = {", ".join(key) if isinstance(key, tuple) else key: key for key in series}
        if name != "*" and (name := resolve(name, keys)) not in keys:
            if table == "profiles" and np.ndim(self.value):
                return self.system.replace(profiles={**series, name: self.value})
            raise AddressError(f"there is no series '{name}' there{suggestion(name, keys)}")
        changed_at = dict(self.system.source.changed_series)
        for key in keys.values() if name == "*" else [keys[name]]:
            changed_at[table, key] = self.place
            series[key] = self._new_series(series[key], {**self.system.profiles, **series})
            if isinstance(self.value, Times):
                self._warn_of_shape(table, key)
        return self.system.replace(**{table: series}, source=replace(self.system.source, changed_series=changed_at))

    def _warn_of_shape(self, table: str, key: Any) -> None:
        nodes = self.system.nodes
        shaped = (
            [key]
            if table.endswith("_shapes")
            else [node.name for node in nodes if table == "profiles" and node.demand_profile == key]
        )
        if shaped:
            amount = "import" if table == "import_shapes" else "demand"
            message = (
                f"only scales a shape, so the {amount} stays as it is; change gridNode[{shaped[0]}].{amount} (MWh)"
            )
            self.system = with_warnings(self.system, [Remark(self.place, message)])

    def _new_series(self, old: Any, others: Mapping[Any, Any]) -> Any:
        if isinstance(self.value, Times | Plus):
            return self._computed(old)
        if np.ndim(self.value):
            return self.value
        names = [name for name in others if isinstance(name, str)]
        if isinstance(self.value, str) and (name := resolve(self.value.strip(), names)) in others:
            return others[name]
        try:
            return np.full(len(old), to_number(self.value))
        except CellError:
            hint = suggestion(str(self.value), names)
            raise AddressError(f"'{self.value}' is neither a number nor the name of a series{hint}") from None

    def _cell(self, cell: Cell) -> System:
        if cell.sheet == schema.MASTER:
            return self._setting(cell.column)
        if layout := table_of(cell.sheet):
            return self._records(layout, [cell.row], cell.column)
        is_switch = cell.sheet == schema.TIME and cell.column not in HOUR_COLUMNS
        table, parse = SERIES_TABLE[cell.sheet], to_switch if is_switch else to_number
        values = getattr(self.system, table)[cell.column].copy()
        is_computed = isinstance(self.value, Times | Plus)
        values[cell.row] = self._computed(values[cell.row]) if is_computed else parse(self.value)
        return self.system.replace(**{table: {**getattr(self.system, table), cell.column: values}})


def changed_parameters(system: System) -> list[str]:
    """The master parameters that were set by address since the workbook was read."""
    settings = system.settings
    return [name for name, place in settings.places.items() if name and place.startswith(CHANGE_TO)]
