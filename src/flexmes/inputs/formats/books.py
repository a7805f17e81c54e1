"""Opening a workbook as raw sheets. Macros never run: only cell values are read."""

import io
import zipfile
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from flexmes.common.spelling import normal
from flexmes.common.work_folder import is_half_written
from flexmes.errors import InputError, input_error
from flexmes.inputs import limits
from flexmes.inputs.formats import ods_scan, xlsx_scan
from flexmes.inputs.formats.cells import Merge, NumberStyle, Sheet, Unreadable, column_letters
from flexmes.inputs.formats.encodings import SAMPLE_BYTES, legacy_words
from flexmes.inputs.formats.fills import fill_colours
from flexmes.inputs.formats.text_files import text_sheet

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv")

Book = dict[str, Callable[[], Sheet]]
"""How to load each sheet, by its name as typed."""


def open_book(path: Path) -> Book:
    """A spreadsheet file, or a folder with a CSV file for each sheet."""
    if path.is_dir():
        return _open_folder(path)
    content = read_bytes(path)
    if not content.strip():
        raise input_error(path.name, "is an empty file; was it saved or downloaded whole?")
    book = _guarded(path, partial(_open_spreadsheet, path, content))
    return {name: partial(_guarded, path, load) for name, load in book.items()}


def open_series_file(path: Path, shown_as: str, expected_names: Collection[str] = ()) -> list[Sheet]:
    """Some portals give a text file the name of a spreadsheet."""
    if path.suffix.lower() in SUFFIXES and read_bytes(path)[:2] in (b"PK", b"\xd0\xcf", b"\x09\x04", b""):
        return [load() for load in open_book(path).values()]
    return [text_sheet(read_bytes(path), path.stem, shown_as, packed=True, expected_names=expected_names)]


def sheet_files(folder: Path) -> list[Path]:
    files = sorted(folder.iterdir())
    return [file for file in files if file.suffix.lower() in TEXT_SUFFIXES and not file.name.startswith((".", "~"))]


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.MOST_UNPACKED_BYTES:
            raise input_error(path.name, f"is larger than the limit of {limits.MOST_UNPACKED_BYTES:,} bytes")
        return path.read_bytes()
    except FileNotFoundError:
        raise input_error(str(path), "there is no such file") from None
    except OSError as error:
        raise input_error(str(path), f"cannot be read: {error.strerror}") from None


def _guarded(path: Path, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except InputError:
        raise
    except BaseException as error:
        # Each library has errors of its own for a damaged file, and a panic in calamine is not even an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        message = f"cannot be read as a workbook; it may be damaged or protected by a password ({error})"
        raise input_error(path.name, message) from None


def _open_folder(folder: Path) -> Book:
    if is_half_written(folder):
        raise input_error(str(folder), "lacks some sheets, since a run was killed while it wrote them; write it again")
    files = sheet_files(folder)
    # A name must read the same in every sheet, so all files together decide an encoding that is in doubt.
    neighbours = cache(lambda: b"".join(legacy_words(_beginning(file)) for file in files))

    def load(file: Path) -> Sheet:
        return text_sheet(read_bytes(file), file.stem, f"{folder.resolve().name}/{file.name}", neighbours=neighbours())

    book: Book = {}
    for file in files:
        if file.stem in book:
            raise input_error(str(file), f"is a second file for the sheet {file.stem}")
        book[file.stem] = partial(load, file)
    return book


def _beginning(path: Path) -> bytes:
    """Return the first whole lines. A file that cannot be read is reported when its sheet is loaded."""
    try:
        with path.open("rb") as file:
            return file.read(SAMPLE_BYTES // 2) + file.readline(SAMPLE_BYTES // 2)
    except OSError:
        return b""


def _open_spreadsheet(path: Path, content: bytes) -> Book:
    """By its content, since people rename files."""
    if not content.startswith(b"PK"):
        return _open_xls(path, content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(item.file_size for item in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
        raise input_error(path.name, f"unpacks to more than the limit of {limits.MOST_UNPACKED_BYTES:,} bytes")
    if "content.xml" in archive.namelist():
        return _open_ods(path.name, archive, content)
    return _open_xlsx(path.name, archive, content)


def _open_xlsx(file: str, archive: zipfile.ZipFile, content: bytes) -> Book:
    parts, workbook = xlsx_scan.sheet_parts(archive), CalamineWorkbook.from_filelike(io.BytesIO(content))

    about, hidden = xlsx_scan.about_workbook(archive), _hidden_sheets(workbook)

    def load(name: str) -> Sheet:
        prefix, xml = f"{file}, {name}!", archive.read(parts[name])
        plain = xlsx_scan.plain_tags(xml)
        height, width = xlsx_scan.extent(plain)
        _check_extent(prefix, height, width)
        rows = _rows(workbook, name, xlsx_scan.unreadable_cells(plain, about), prefix)
        fills = fill_colours(archive, plain, height) if normal(name) == "unitgroup" else {}
        sheet = _sheet(name, prefix, rows, xlsx_scan.merges(plain))
        return replace(sheet, fills=fills, hidden=name in hidden, counts_from_1904=about.counts_from_1904)

    return {name: partial(load, name) for name in parts}


def _hidden_sheets(workbook: CalamineWorkbook) -> set[str]:
    return {sheet.name for sheet in workbook.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}


def _open_ods(file: str, archive: zipfile.ZipFile, content: bytes) -> Book:
    scans = ods_scan.scan(archive.read("content.xml"))
    # Calamine loads all sheets of this format at once.
    for name, scan in scans.items():
        _check_extent(f"{file}, {name}!", scan.height, scan.width)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(name: str) -> Sheet:
        prefix, scan = f"{file}, {name}!", scans.get(name, ods_scan.Scan())
        sheet = _sheet(name, prefix, _rows(workbook, name, scan.unreadable, prefix), scan.merges)
        return replace(sheet, hidden=name in _hidden_sheets(workbook))

    return {name: partial(load, name) for name in workbook.sheet_names}


def _open_xls(path: Path, content: bytes) -> Book:
    """With xlrd, because calamine returns an error cell as a blank one."""
    workbook = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True)
    merges = _xls_merges(content)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unreadable(f"holds the error {xlrd.error_text_from_code.get(cell.value, '')}")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _xls_date(cell.value, workbook.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def load(name: str) -> Sheet:
        raw = workbook.sheet_by_name(name)
        rows = [[value(cell) for cell in row] for row in raw.get_rows()]
        sheet = _sheet(name, f"{path.name}, {name}!", rows, merges.get(name, []))
        return replace(sheet, hidden=bool(raw.visibility), counts_from_1904=bool(workbook.datemode))

    return {name: partial(load, name) for name in workbook.sheet_names()}


def _xls_date(days: float, mode: int) -> Any:
    """As calamine gives it: a fraction of a day is a time, and a number beyond all dates stays a number."""
    try:
        date = xlrd.xldate_as_datetime(days, mode)
    except OverflowError:
        return days
    return date.time() if 0 <= days < 1 else date


def _xls_merges(content: bytes) -> dict[str, list[Merge]]:
    """xlrd finds them only if it loads every format too. They serve a warning, so a failure here is no error."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {name: workbook.get_sheet_by_name(name).merged_cell_ranges or [] for name in workbook.sheet_names}
    except CalamineError:
        return {}


def _sheet(name: str, prefix: str, rows: list[list[Any]], merges: list[Merge]) -> Sheet:
    """Numbers stored as text come from anywhere, so only the sheet's other such numbers can say what 3.000 means."""
    texts = {cell for row in rows for cell in row if type(cell) is str}
    return Sheet(name, prefix, rows, NumberStyle.seen_in(texts, otherwise=None), merges=merges)


def _check_extent(prefix: str, height: int, width: int) -> None:
    if height * width > limits.MOST_CELLS:
        message = f"the sheet reaches this far, over the limit of {limits.MOST_CELLS:,} cells; delete any stray cells"
        raise input_error(f"{prefix}{column_letters(width - 1)}{height}", message)


def _rows(workbook: Any, name: str, unreadable: dict[tuple[int, int], Unreadable], prefix: str) -> list[list[Any]]:
    rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    if unreadable:
        height = max(len(rows), 1 + max(row for row, _ in unreadable))
        width = max(len(rows[0]) if rows else 0, 1 + max(column for _, column in unreadable))
        _check_extent(prefix, height, width)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for (row, column), reason in unreadable.items():
            rows[row][column] = reason
    return rows
