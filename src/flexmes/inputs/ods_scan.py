"""What calamine does not tell about an .ods file: each sheet's extent, errors, and uncomputed formulas."""

import html
import re

from flexmes.inputs.cells import Unreadable
from flexmes.inputs.xlsx_scan import NO_STORED_VALUE

_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/|)>")
_NAME = re.compile(rb'table:name="([^"]*)"')
_REPEATED = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')
_TEXT = re.compile(rb"<text:p>([^<]*)")


def scan(xml: bytes) -> dict[str, tuple[int, int, dict[tuple[int, int], Unreadable]]]:
    """For each sheet: the rows and columns up to its last cell with content, and its unreadable cells."""
    sheets = {}
    name, row, next_row, column, width = "", 0, 0, 0, 0
    unreadable: dict[tuple[int, int], Unreadable] = {}
    for tag in _TAG.finditer(xml):
        kind, attributes = tag.groups()
        repeated = _REPEATED.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"table":
            found = _NAME.search(attributes)
            name, next_row, width, unreadable = html.unescape(found[1].decode()) if found else "", 0, 0, {}
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + count, 0
        else:
            if b'value-type="error"' in attributes:
                text = _TEXT.search(xml, tag.end(), tag.end() + 200)
                unreadable[row, column] = Unreadable(f"holds the error {text[1].decode() if text else ''}".strip())
            elif b"table:formula=" in attributes and b"value-type=" not in attributes and attributes.endswith(b"/"):
                unreadable[row, column] = NO_STORED_VALUE
            column += count
            if b"value-type=" in attributes or b"table:formula=" in attributes:
                width = max(width, column)
                sheets[name] = (next_row, width, unreadable)
    return sheets
