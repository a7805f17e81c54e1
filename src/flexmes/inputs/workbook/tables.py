"""Reading the sheets that hold records and parameters."""

from typing import Any

from flexmes.common.spelling import normal
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.cells import STRAY_SEPARATOR, CellError, Sheet, is_blank, looks_like_number, to_value
from flexmes.inputs.workbook.headers import header_row, headers_of, match_columns, match_names
from flexmes.system.fields import Record, inputs_of
from flexmes.system.settings import Settings


def read_table(sheet: Sheet, record_type: type[Record], findings: Findings) -> list[Any]:
    specs, headers = inputs_of(record_type), headers_of(record_type)
    top = header_row(sheet, headers)
    columns = match_columns(sheet, top, headers, findings)
    body = range(top + 1, len(sheet.rows))
    _warn_of_headless_numbers(sheet, top, findings)
    if missing := [spec.header for name, spec in specs.items() if spec.required and name not in columns]:
        if any(not is_blank(cell) for row in body for cell in sheet.rows[row]):
            findings.error(f"{sheet.prefix}{top + 1}:{top + 1}", f"the header row lacks the column '{missing[0]}'")
        return []

    records = []
    for row in body:
        if all(is_blank(sheet.rows[row][column]) for column in columns.values()):
            continue
        if sheet.overlong(row, top):
            findings.error(sheet.place(row, sheet.widths[top]), STRAY_SEPARATOR)
        cells = {name: (row, column) for name, column in columns.items()}
        values, places = _parse(sheet, cells, record_type, findings)
        if fill := sheet.fills.get(cells.get("colour", (-1, -1))):
            values["colour"] = fill
        if all(name in values for name, spec in specs.items() if spec.required):
            records.append(record_type(**values, places=places | {"": f"{sheet.prefix}{row + 1}:{row + 1}"}))
    return records


def read_master(sheet: Sheet, findings: Findings) -> Settings:
    headers = headers_of(Settings)
    top = header_row(sheet, ["parameter", "value"])
    labels = [normal(cell) for cell in sheet.rows[top]]
    if "parameter" in labels and "value" in labels:
        name_column, value_column, top = labels.index("parameter"), labels.index("value"), top + 1
    else:
        name_column = next(column for column, cell in enumerate(sheet.rows[top]) if not is_blank(cell))
        value_column = name_column + 1
    if value_column >= len(labels):
        findings.error(sheet.place(top, name_column), "the sheet needs two columns, 'parameter' and 'value'")
        return Settings()
    typed = []
    for row in range(top, len(sheet.rows)):
        if top and sheet.overlong(row, top - 1):
            findings.error(sheet.place(row, sheet.widths[top - 1]), STRAY_SEPARATOR)
        if not is_blank(name := sheet.rows[row][name_column]):
            typed.append((name, sheet.place(row, name_column), (row, value_column)))
        elif not is_blank(sheet.rows[row][value_column]):
            findings.error(sheet.place(row, name_column), "a value stands beside this cell, but no parameter in it")
    values, places = _parse(sheet, match_names(typed, headers, "parameter", findings), Settings, findings)
    return Settings(**values, places=places | {"": sheet.whole})


def _parse(
    sheet: Sheet, cells: dict[str, tuple[int, int]], record_type: type, findings: Findings
) -> tuple[dict[str, Any], dict[str, str]]:
    values, places = {}, {}
    for name, (row, column) in cells.items():
        places[name] = sheet.place(row, column)
        if merged := sheet.covering(row, column):
            findings.warn(places[name], f"is merged with {merged}, and counts as blank; unmerge them and fill each")
        try:
            values[name] = to_value(sheet.rows[row][column], inputs_of(record_type)[name], sheet.style)
        except CellError as error:
            findings.error(places[name], str(error))
    return values, places


def _warn_of_headless_numbers(sheet: Sheet, top: int, findings: Findings) -> None:
    for column, header in enumerate(sheet.rows[top]):
        if is_blank(header) and any(looks_like_number(row[column]) for row in sheet.rows[top + 1 :]):
            findings.warn(sheet.place(top, column), "this column has numbers but no header, and is ignored")
