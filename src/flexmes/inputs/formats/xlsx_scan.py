"""What calamine does not tell about an .xlsx sheet: its extent before loading, errors, uncomputed formulas, merges."""

import html
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from flexmes.inputs.formats.cells import Merge, Unreadable, cell_position

NO_STORED_VALUE = Unreadable(
    "holds a formula without a stored value; open the file in Excel or LibreOffice and save it"
)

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


def plain_tags(xml: bytes) -> bytes:
    """Some programs put a namespace prefix on every tag."""
    prefix = re.search(rb"<(\w+:)worksheet\b", xml[:2000])
    return xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</") if prefix else xml


def extent(xml: bytes) -> tuple[int, int]:
    """At least the rows and columns up to the last cell with content. Formatting alone does not count."""
    last = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))
    address = _ADDRESS.search(_opening_tag(xml, last)) if last > 0 else None
    widest = max(set(_WIDE_CELL.findall(xml)), key=lambda letters: (len(letters), letters), default=b"Z")
    return (cell_position(address[1].decode())[0] + 1 if address else 0), cell_position(f"{widest.decode()}1")[1] + 1


def unreadable_cells(xml: bytes) -> dict[tuple[int, int], Unreadable]:
    found = [
        (_opening_tag(xml, match.start()), Unreadable(f"holds the error {html.unescape(match[1].decode())}"))
        for match in _ERROR.finditer(xml)
    ]
    for match in _UNCOMPUTED.finditer(xml):
        tag = _opening_tag(xml, match.start())
        # A text formula whose stored value is "" is a blank cell on purpose.
        if b't="str"' not in tag or b"<v" not in match[0]:
            found.append((tag, NO_STORED_VALUE))
    addresses = ((_ADDRESS.search(tag), reason) for tag, reason in found)
    return {cell_position(address[1].decode()): reason for address, reason in addresses if address}


def merges(xml: bytes) -> list[Merge]:
    return [(cell_position(first.decode()), cell_position(last.decode())) for first, last in _MERGE.findall(xml)]


def _opening_tag(xml: bytes, inside: int) -> bytes:
    start = xml.rfind(b"<c ", 0, inside + 3)
    return xml[start : xml.find(b">", start)] if start >= 0 else b""
