"""The first sheet of a written workbook: how to use it, what it holds, and what can be added to it."""

from collections.abc import Sequence
from typing import Any

from flexmes.inputs import schema
from flexmes.inputs.workbook.layout import Page, pages_of
from flexmes.system.fields import Input, Kind
from flexmes.system.system import System

CHARACTERS_PER_LINE, LINE_HEIGHT = 105, 15
HELP = "Point at a header for its meaning and unit."
FULL_USAGE = (
    f"{HELP} Any sheet but gridNode may stay empty, and so may most cells.",
    "Rare columns are folded away: click + above the column letters to open a group, or 2 in the corner for all. "
    "Open them before you paste across them.",
)
COMPACT_USAGE = (
    f"{HELP} Only the sheets and columns in use are shown.",
    "To add a column, click the first free header cell and pick from its list; to add a parameter, the first free row "
    "of master. To add a sheet, give it the name and headers listed below. For a copy with everything, run: "
    "flexmes convert THIS.xlsx full.xlsx",
)
CONFUSED = (
    "Sizes are in MW and MWh, and prices per MWh. But investment costs, fixed costs and peak prices are per kW or kWh.",
    "efficiency is for a unit that burns a fuel, and for a store. A unit with an input node, such as a heat pump, "
    "takes conversion eff instead.",
    "If ts_time puts only some steps in use, capacity factors are rescaled so that these steps keep the mean of all.",
)


class InfoSheet:
    def __init__(self, book: Any, header: Any) -> None:
        self._sheet = book.add_worksheet("info")
        self._header = header
        self._wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self._title = book.add_format({"bold": True, "valign": "top"})
        self._indented = book.add_format({"indent": 1, "valign": "top"})
        self._row = 0
        self._sheet.set_column(0, 0, 30)
        self._sheet.set_column(1, 1, 110, self._wrapped)
        self._sheet.outline_settings(symbols_below=False)

    def introduce(self, about: Sequence[str], pages: Sequence[Page], compact: bool) -> None:
        parts = {"About": about, "How to use it": COMPACT_USAGE if compact else FULL_USAGE, "Easy to confuse": CONFUSED}
        for title, lines in parts.items():
            for index, line in enumerate(lines):
                self._line("" if index else title, line, self._title)
        self._heading("sheet", "what it holds")
        for page in pages:
            self._sheet.write_url(self._row, 0, f"internal:'{page.name}'!A1", string=page.name)
            self._line("", page.help)

    def list_missing(self, pages: Sequence[Page]) -> dict[str, str]:
        """Lists what `pages` leave out. Returns the range of each sheet's further headers, for a drop-down."""
        self._heading("what you can add", "Click + in the margin for a sheet's further columns.")
        shown, ranges = {page.name: page for page in pages}, {}
        for full in pages_of(System(), with_empty=True):
            present = shown.get(full.name)
            missing = [spec for spec in full.specs if not present or spec not in present.specs]
            if present and not missing:
                continue
            further = "parameters" if full.name == schema.MASTER else "columns"
            text = f"{len(missing)} more {further}" if present else f"A new sheet. {full.help}{_series_layout(full)}"
            self._line(full.name, text, self._title, collapsed=bool(missing))
            ranges[full.name] = f"=info!$A${self._row + 1}:$A${self._row + len(missing)}"
            for spec in missing:
                self._line(spec.header, describe(spec).replace("\n", " "), self._indented, level=1, hidden=True)
        return ranges

    def _heading(self, *titles: str) -> None:
        self._sheet.write_row(self._row + 1, 0, titles, self._header)
        self._row += 2

    def _line(self, name: str, text: str, style: Any = None, **outline: Any) -> None:
        if name:
            self._sheet.write_string(self._row, 0, name, style)
        self._sheet.write_string(self._row, 1, text, self._wrapped)
        self._sheet.set_row(self._row, LINE_HEIGHT * (1 + len(text) // CHARACTERS_PER_LINE), None, outline)
        self._row += 1


def _series_layout(page: Page) -> str:
    if page.specs:
        return ""
    if page.name == schema.TIME:
        return " Column A has the header time; then a row for each step."
    labels = ", ".join(f"{row[1]} in B{number}" for number, row in enumerate(page.rows[:-1], start=1))
    return f" Write {labels} and time in A{page.header_rows}. Each series fills a column from C on."


def describe(spec: Input) -> str:
    facts = [spec.help, spec.unit and f"Unit: {spec.unit}.", str(spec.range) and f"Range: {spec.range}."]
    if spec.kind is Kind.VARYING:
        facts.append("A number or a profile's name.")
    if spec.kind is Kind.SWITCH or spec.choices:
        facts.append(f"One of: {', '.join(spec.choices or ('1', '0'))}.")
    if spec.required:
        facts.append("Required.")
    return "\n".join(filter(None, facts))
