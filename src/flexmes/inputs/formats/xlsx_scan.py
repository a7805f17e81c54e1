"""What calamine does not tell about an .xlsx sheet: its extent before loading, errors, uncomputed formulas, merges."""

import html
import posixpath
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

from flexmes.inputs.formats.cells import Merge, Unreadable, cell_position, column_letters

NO_STORED_VALUE = Unreadable(
    "holds a formula without a stored value; open the file in Excel or LibreOffice and save it"
)
NEVER_COMPUTED = Unreadable(
    "holds a formula that was never computed, with 0 in place of its value; open the file in Excel and save it, or in "
    "LibreOffice recalculate it first with Ctrl+Shift+F9"
)
XLSXWRITER_CALC_ID = "124519"

_STORED = re.compile(rb"<f(?: [^>]*)?(?:/>|>[^<]*</f>)<v>([^<]+)</v>")
_ADDRESS = re.compile(rb'\br="([A-Z]+\d+)"')
_WIDE_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>/]*><[fvi]')
_ERROR = re.compile(rb' t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCOMPUTED = re.compile(rb"<f(?: [^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file inside the archive that holds each sheet."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {item.get("Id"): posixpath.join("/xl", item.get("Target", "")).lstrip("/") for item in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: targets[link] for sheet in sheets for key, link in sheet.items() if key.endswith("}id")
    }


@dataclass(frozen=True)
class AboutWorkbook:
    counts_from_1904: bool
    awaits_calculation: bool
    """The program that wrote it asks for all formulas to be computed on opening."""
    from_xlsxwriter: bool


def about_workbook(archive: zipfile.ZipFile) -> AboutWorkbook:
    root = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    said = {
        key: value
        for tag in ("workbookPr", "calcPr")
        for one in root.iterfind(f"{{*}}{tag}")
        for key, value in one.items()
    }
    return AboutWorkbook(
        counts_from_1904=said.get("date1904") in ("1", "true"),
        awaits_calculation=said.get("fullCalcOnLoad") in ("1", "true"),
        from_xlsxwriter=said.get("calcId") == XLSXWRITER_CALC_ID,
    )


def plain_tags(xml: bytes) -> bytes:
    """As Excel writes them: without a namespace prefix or indentation, and each cell with its address first."""
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if re.search(rb"</c>\s|<(?:row|c)\b[^>]*>\s", xml[:200_000]):
        xml = re.sub(rb">\s+<", b"><", xml)
    return _with_addresses(xml) if re.search(rb'<c(?:[>/]|\s(?!r="))', xml) else xml


def _with_addresses(xml: bytes) -> bytes:
    """A row or a cell without an address follows the one before it."""
    row, column = -1, -1

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        attributes = re.sub(rb"\s+", b" ", tag[2].replace(b"'", b'"'))
        given = re.search(rb' r="(\w+)"', attributes)
        if tag[1] == b"row":
            row, column = int(given[1]) - 1 if given else row + 1, -1
            return tag[0]
        row, column = cell_position(given[1].decode()) if given else (row, column + 1)
        others = attributes.replace(given[0], b"") if given else attributes
        return b'<c r="%s%d"%s>' % (column_letters(column).encode(), row + 1, others)

    return re.sub(rb"<(row|c)\b([^>]*)>", addressed, xml)


def extent(xml: bytes) -> tuple[int, int]:
    """At least the rows and columns up to the last cell with content. Formatting alone does not count."""
    last = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))
    address = _ADDRESS.search(_opening_tag(xml, last)) if last > 0 else None
    widest = max(set(_WIDE_CELL.findall(xml)), key=lambda letters: (len(letters), letters), default=b"Z")
    return (cell_position(address[1].decode())[0] + 1 if address else 0), cell_position(f"{widest.decode()}1")[1] + 1


def unreadable_cells(xml: bytes, about: AboutWorkbook) -> dict[tuple[int, int], Unreadable]:
    found = [
        (_opening_tag(xml, match.start()), Unreadable(f"holds the error {html.unescape(match[1].decode())}"))
        for match in _ERROR.finditer(xml)
    ]
    for match in _UNCOMPUTED.finditer(xml):
        tag = _opening_tag(xml, match.start())
        # A text formula whose stored value is "" is a blank cell on purpose.
        if b't="str"' not in tag or b"<v" not in match[0]:
            found.append((tag, NO_STORED_VALUE))
    if about.awaits_calculation:
        formulas = list(_STORED.finditer(xml))
        zeros = [match for match in formulas if match[1] == b"0"]
        # A program that only edits a workbook keeps the values that were computed before, real zeros among them.
        if about.from_xlsxwriter or len(zeros) == len(formulas):
            found += [(_opening_tag(xml, match.start()), NEVER_COMPUTED) for match in zeros]
    addresses = ((_ADDRESS.search(tag), reason) for tag, reason in found)
    return {cell_position(address[1].decode()): reason for address, reason in addresses if address}


def merges(xml: bytes) -> list[Merge]:
    return [(cell_position(first.decode()), cell_position(last.decode())) for first, last in _MERGE.findall(xml)]


def _opening_tag(xml: bytes, inside: int) -> bytes:
    start = xml.rfind(b"<c ", 0, inside + 3)
    return xml[start : xml.find(b">", start)] if start >= 0 else b""
