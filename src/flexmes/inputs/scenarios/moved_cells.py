"""A written workbook has its own order of rows and columns, so a scenario's address such as units!J4 must follow."""

from dataclasses import replace

from flexmes.errors import input_error
from flexmes.inputs import schema
from flexmes.inputs.formats.cells import column_letters
from flexmes.inputs.scenarios.addresses import AddressError, Cell, cell_at, records_in, sheet_of_cell
from flexmes.system.fields import inputs_of
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.settings import Settings
from flexmes.system.system import System


def with_moved_addresses(system: System) -> tuple[System, set[str]]:
    """Also the sheets that such addresses point into, which must be written with all their columns."""
    rows, sheets = [], set()
    for row in system.scenarios:
        sheet = sheet_of_cell(row.address or "")
        rows.append(_moved(system, row, sheet) if sheet else row)
        sheets |= {sheet} if sheet else set()
    return system.replace(scenarios=rows) if sheets else system, sheets


def _moved(system: System, row: ScenarioChange, sheet: str) -> ScenarioChange:
    try:
        cell = cell_at(system, row.address or "")
    except AddressError as error:
        if _keeps_its_layout(system, sheet):
            return row
        # Left as it is, it would name some other cell of the new workbook.
        raise input_error(row.place("address"), f"{error}; write it as sheet[row].column") from None
    return replace(row, address=f"{sheet}!{_written_at(system, cell)}")


def _keeps_its_layout(system: System, sheet: str) -> bool:
    return all(
        place.endswith(f"!{_written_at(system, Cell(sheet, row, attribute))}")
        for row, record in enumerate(records_in(system, sheet))
        for attribute, place in record.places.items()
        if attribute and f", {sheet}!" in place
    )


def _written_at(system: System, cell: Cell) -> str:
    if cell.sheet == schema.MASTER:
        return f"B{list(inputs_of(Settings)).index(cell.column) + 2}"
    if table := next((one for one in schema.TABLES if one.name == cell.sheet), None):
        return f"{column_letters(list(inputs_of(table.record)).index(cell.column))}{cell.row + 2}"
    if series := next((one for one in schema.SERIES if one.name == cell.sheet), None):
        column = 2 + list(getattr(system, series.attribute)).index(cell.column)
        return f"{column_letters(column)}{cell.row + len(series.keys) + 2}"
    return f"{column_letters(1 + list(system.steps_in_use).index(cell.column))}{cell.row + 2}"
