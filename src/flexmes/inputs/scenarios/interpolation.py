"""Changes that have a year: each holds from then on, and numbers lie on a straight line between two years."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flexmes.inputs.formats.cells import CellError, to_number
from flexmes.inputs.scenarios.addresses import Cells, cells_of
from flexmes.inputs.scenarios.changes import Plus, Times, operation_of
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.system import System

SIGNS = {"multiply": "*=", "add": "+="}


def typed_value(row: ScenarioChange) -> str | None:
    """With its operation, as the command line takes it."""
    if row.operation in SIGNS:
        return f"{SIGNS[row.operation]}{row.value or ' '}"
    return "off" if row.operation == "off" else row.value


def changed_cells(system: System, row: ScenarioChange) -> Cells:
    return cells_of(system, str(row.address).strip())


def _operation_and_number(row: ScenarioChange) -> tuple[str, float]:
    """`*3` is the same as multiply by 3. The number is NaN for a name."""
    try:
        value = operation_of(typed_value(row))
        if isinstance(value, Times):
            return "multiply", value.factor
        return ("add", value.amount) if isinstance(value, Plus) else (row.operation, to_number(value))
    except CellError:
        return row.operation, math.nan


def is_relative(row: ScenarioChange) -> bool:
    """Whether the outcome depends on what the cell held."""
    return _operation_and_number(row)[0] in SIGNS


def paths_of(system: System, rows: Sequence[ScenarioChange]) -> list[list[ScenarioChange]]:
    """The rows that give one change for several years, together and in the order of time. Any other row is alone."""

    def change(row: ScenarioChange) -> object:
        return row.scenario, changed_cells(system, row), _operation_and_number(row)[0]

    paths: dict[object, list[ScenarioChange]] = {}
    for position, row in enumerate(rows):
        paths.setdefault(position if row.year is None else change(row), []).append(row)
    return [sorted(path, key=lambda row: row.year or 0) for path in paths.values()]


def in_year(system: System, rows: Sequence[ScenarioChange], year: float | None) -> Iterator[ScenarioChange]:
    for path in paths_of(system, rows):
        if path[0].year is None:
            yield path[0]
        elif year is not None and (past := [row for row in path if (row.year or 0) <= year]):
            yield _between(system, past[-1], path[len(past)], year) if len(past) < len(path) else past[-1]


def _between(system: System, before: ScenarioChange, after: ScenarioChange, year: float) -> ScenarioChange:
    start, end = before.year or 0, after.year or 0
    (operation, first), (_, last) = _operation_and_number(before), _operation_and_number(after)
    if year == start or not math.isfinite(first + last) or _is_name(system, before):
        return before
    return replace(before, operation=operation, value=repr(first + (last - first) * (year - start) / (end - start)))


def _is_name(system: System, row: ScenarioChange) -> bool:
    """A weather may well be called 2010."""
    names_series = row.operation == "set" and row.value in {*system.profiles, *system.capacity_factors, *system.inflows}
    return names_series or not changed_cells(system, row).take_numbers
