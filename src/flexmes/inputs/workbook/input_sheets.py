"""The sheets of a written workbook, with help on their headers and drop-downs in their cells."""

import re
from collections.abc import Sequence
from typing import Any

from flexmes.inputs import schema
from flexmes.inputs.formats.cells import column_letters
from flexmes.inputs.workbook.folding import folded_columns
from flexmes.inputs.workbook.info_sheet import InfoSheet, describe
from flexmes.inputs.workbook.layout import Page
from flexmes.system.fields import Input, Kind, inputs_of

ROWS_WITH_DROP_DOWNS = 2000
FREE_HEADERS = 20
"""How many cells behind the last header offer the columns that are left out."""
SERIES_OF = {"cf profile": ("ts_cf", "ts_profile"), "inflow": ("ts_inflow", "ts_profile")}


def fill_workbook(book: Any, pages: Sequence[Page], about: Sequence[str], compact: bool) -> None:
    sheets = _Sheets(book, pages)
    info = InfoSheet(book, sheets.header)
    info.introduce(about, pages, compact)
    further = info.list_missing(pages) if compact else {}
    for page in pages:
        sheet = sheets.add(page)
        if page.name in further:
            _offer_further(sheet, page, further[page.name])


class _Sheets:
    def __init__(self, book: Any, pages: Sequence[Page]) -> None:
        self.book = book
        self.pages = {page.name: page for page in pages}
        self.header = book.add_format(
            {"bold": True, "bg_color": "#DCE6F1", "text_wrap": True, "valign": "top", "bottom": 1}
        )
        self.note = book.add_format({"font_color": "#595959", "text_wrap": True, "valign": "top"})
        # So that Excel does not turn a name like 01 into a number.
        self.text = book.add_format({"num_format": "@"})

    def add(self, page: Page) -> Any:
        sheet = self.book.add_worksheet(page.name)
        for row, cells in enumerate(page.rows):
            sheet.write_row(row, 0, cells, self.header if row < page.header_rows else None)
        if page.name == schema.MASTER:
            self._parameters(sheet, page)
        elif page.specs:
            self._columns(sheet, page)
        else:
            sheet.set_column(0, len(page.rows[0]) + 10, 16)
            for row in range(max(1, page.header_rows - 1)):
                for column in range(page.name != schema.TIME, len(page.rows[0])):
                    _comment(sheet, row, column, page.help)
        headers = [spec.header for spec in page.specs[:2]]
        sheet.freeze_panes(page.header_rows, 2 if headers[1:] in (["unit type"], ["node"]) else 1)
        return sheet

    def _parameters(self, sheet: Any, page: Page) -> None:
        sheet.write_row(0, 2, ["unit", "help"], self.header)
        for column, width in enumerate((26, 16, 16, 100)):
            sheet.set_column(column, column, width)
        for column, text in enumerate(
            ("The parameter's name.", "Blank: its default.", "For reading only.", "For reading only.")
        ):
            _comment(sheet, 0, column, text)
        for row, spec in enumerate(page.specs, start=1):
            sheet.write_row(row, 2, [spec.unit, spec.help], self.note)
            self._offer_choices(sheet, (row, 1, row, 1), spec)

    def _columns(self, sheet: Any, page: Page) -> None:
        sheet.set_row(0, 48)
        folded = folded_columns(page)
        for column, spec in enumerate(page.specs):
            width = max([11, *(len(row[column]) + 2 for row in page.rows[1:] if isinstance(row[column], str))])
            outline = {"level": 1, "hidden": True} if column in folded else {"collapsed": column - 1 in folded}
            sheet.set_column(column, column, min(width, 40), self.text if spec.kind is Kind.TEXT else None, outline)
            _comment(sheet, 0, column, describe(spec))
            self._offer_choices(sheet, (1, column, ROWS_WITH_DROP_DOWNS, column), spec)
            for row, cells in enumerate(page.rows if spec.header == "color in results" else []):
                if re.fullmatch(r"#[0-9A-Fa-f]{6}", cells[column]):
                    sheet.write_string(row, column, cells[column], self.book.add_format({"bg_color": cells[column]}))
        if (end := len(page.specs)) - 1 in folded:
            sheet.set_column(end, end, None, None, {"collapsed": True})

    def _offer_choices(self, sheet: Any, cells: tuple[int, int, int, int], spec: Input) -> None:
        source = [0, 1] if spec.kind is Kind.SWITCH else list(spec.choices) or self._names_for(spec)
        if source:
            # A name may be typed before its row exists, so a list of names only suggests.
            rule = {"validate": "list", "source": source, "show_error": isinstance(source, list)}
            sheet.data_validation(*cells, rule)

    def _names_for(self, spec: Input) -> str | None:
        """The range of the names that a cell can refer to, if the workbook has their sheet."""
        if series := next((name for name in SERIES_OF.get(spec.header, ()) if name in self.pages), None):
            return f"={series}!$C$1:$ZZ$1"
        table = next((one for one in schema.TABLES if one.attribute == spec.refers_to), None)
        if table is None or table.name not in self.pages:
            return None
        letters = column_letters(self.pages[table.name].specs.index(inputs_of(table.record)["name"]))
        return f"={table.name}!${letters}$2:${letters}${ROWS_WITH_DROP_DOWNS}"


def _offer_further(sheet: Any, page: Page, source: str) -> None:
    if page.name == schema.MASTER:
        what, cells = "parameter", (len(page.rows), 0, len(page.rows) + FREE_HEADERS, 0)
    else:
        what, cells = "column", (0, len(page.specs), 0, len(page.specs) + FREE_HEADERS)
    prompt = {"input_title": f"Add a {what}", "input_message": "Pick one from the list. The sheet info explains each."}
    sheet.data_validation(*cells, {"validate": "list", "source": source, "show_error": False} | prompt)


def _comment(sheet: Any, row: int, column: int, text: str) -> None:
    sheet.write_comment(row, column, text, {"width": 320, "height": 150, "author": "flexmes"})
