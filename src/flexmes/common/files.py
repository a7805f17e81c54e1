"""Writing files whole or not at all, and keeping text from becoming a formula."""

import hashlib
import io
import os
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flexmes.common.work_folder import is_half_written, recover, work_folder
from flexmes.errors import OutputError

LONGEST_TEXT = 32_767
"""Characters in one cell of a spreadsheet."""

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def escape_text(text: str) -> str:
    """Spreadsheets run a CSV field that begins with =, +, - or @; a leading apostrophe stops that."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unescape_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def safe_name(name: str) -> str:
    """A file name for any text, on any system. Names that had to change stay apart through a digest."""
    plain = re.sub(r"[^\w\-. ]+", "_", name).strip(". ")[:60]
    if plain == name and not re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name, re.IGNORECASE):
        return name
    return f"{plain.replace('.', '_')}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def warn_if_named_like_a_file(folder: Path) -> None:
    if folder.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".html", ".json", ".pdf"):
        message = f"{folder} becomes a folder, with results.xlsx, report.html and the CSV files in it"
        warnings.warn(message, stacklevel=3)


def require_writable(folder: Path) -> None:
    """Raise `OutputError` unless files can be written into `folder`. The trial leaves nothing behind."""
    try:
        present = next(path for path in (folder, *folder.parents) if os.path.lexists(path) or path == path.parent)
        recover_with_warning(present)
        with work_folder(present) as work:
            trial = work.new.joinpath(*(part for part in folder.relative_to(present).parts if part != ".."))
            trial.mkdir(parents=True, exist_ok=True)
            (trial / "trial").write_bytes(b"trial")
    except OSError as error:
        raise OutputError(f"Cannot write to {folder}: {error.strerror or error}.") from None


def recover_with_warning(folder: Path) -> None:
    """Restore the files of `folder` if a run was killed while it replaced them."""
    for sentence in recover(folder):
        warnings.warn(sentence, stacklevel=2)


@contextmanager
def replacing(
    folder: Path, *, stale: Callable[[Path], Collection[str]] = lambda _: (), inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """Yield an empty folder to write into; then move all files in and below it into `folder`, or none.

    The files that `stale` names in `folder` are removed with the same move. A file among `inputs` is never touched.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        recover_with_warning(folder)
        with work_folder(folder) as work:
            yield work.new
            names = [file.relative_to(work.new).as_posix() for file in work.new.rglob("*") if file.is_file()]
            for name in names:
                if _is_among(folder / name, inputs) or (folder / name).is_dir():
                    raise OutputError(
                        f"{folder / name} is an input or a folder, and would be overwritten; write elsewhere."
                    )
            present = [name for name in {*names, *stale(folder)} if (folder / name).is_file()]
            leaving = [name for name in present if not _is_among(folder / name, inputs)]
            work.swap(sorted(leaving, key=_summary_last, reverse=True), sorted(names, key=_summary_last))
    except OSError as error:
        raise _failure(folder, error) from None


@contextmanager
def spreadsheet(path: Path) -> Iterator[Any]:
    """An XlsxWriter workbook in which a string is always written as a string."""
    # Neither is needed for the command line to start.
    import numpy as np
    import xlsxwriter

    class Workbook(xlsxwriter.Workbook):
        def add_worksheet(self, name: str, worksheet_class: Any = None) -> Any:
            sheet = super().add_worksheet(name, worksheet_class)
            # The library's own switch for this still takes {=...} for a formula.
            for kind in (str, np.str_):
                sheet.add_write_handler(kind, _write_text)
            return sheet

    content = io.BytesIO()
    book = Workbook(content, {"in_memory": True})
    yield book
    book.close()
    path.write_bytes(content.getvalue())


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> int:
    # For a longer text the library returns an error code, and drops the rest of the row or column.
    text = str(text)[:LONGEST_TEXT]
    return sheet.write_string(row, column, text, style) if text else sheet.write_blank(row, column, None, style)


def _is_among(path: Path, files: Collection[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def _summary_last(name: str) -> tuple[bool, bool, str]:
    """A summary leaves first and arrives last, so that no program finds one beside half of its files."""
    return name == "summary.json", name.endswith("/summary.json"), name


def _failure(folder: Path, error: OSError) -> OutputError:
    name = folder / Path(error.filename).name if error.filename and Path(error.filename).suffix else folder
    hint = " If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
    earlier = "The next run restores the earlier files." if is_half_written(folder) else "Earlier files are unchanged."
    return OutputError(f"Cannot write {name}: {error.strerror or error}.{hint} {earlier}")
