"""What calamine does not tell about an .ods file: each sheet's extent, errors, uncomputed formulas and merges."""

import html
import re
from dataclasses import dataclass, field

from flexmes.inputs.formats.cells import Merge, Unreadable
from flexmes.inputs.formats.xlsx_scan import NO_STORED_VALUE

_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/|)>")
_NAME = re.compile(rb'table:name="([^"]*)"')
_REPEATED = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')
_TEXT = re.compile(rb"<text:p>([^<]*)")
_SPANNED = re.compile(rb'number-(rows|columns)-spanned="(\d+)"')


@dataclass
class Scan:
    height: int = 0
    width: int = 0
    """Both up to the last cell with content."""
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)


def scan(xml: bytes) -> dict[str, Scan]:
    sheets, sheet, row, next_row, column = {}, Scan(), 0, 0, 0
    for tag in _TAG.finditer(xml):
        kind, attributes = tag.groups()
        repeated = _REPEATED.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"table":
            sheet, next_row = Scan(), 0
            if name := _NAME.search(attributes):
                sheets[html.unescape(name[1].decode())] = sheet
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + count, 0
        else:
            if b'value-type="error"' in attributes:
                text = _TEXT.search(xml, tag.end(), tag.end() + 200)
                sheet.unreadable[row, column] = Unreadable(
                    f"holds the error {text[1].decode() if text else ''}".strip()
                )
            elif b"table:formula=" in attributes and b"value-type=" not in attributes and attributes.endswith(b"/"):
                sheet.unreadable[row, column] = NO_STORED_VALUE
            if b"-spanned=" in attributes:
                spans = dict(_SPANNED.findall(attributes))
                last = (row + int(spans.get(b"rows", 1)) - 1, column + int(spans.get(b"columns", 1)) - 1)
                sheet.merges.append(((row, column), last))
            column += count
            if b"value-type=" in attributes or b"table:formula=" in attributes:
                sheet.height, sheet.width = next_row, max(sheet.width, column)
    return sheets
