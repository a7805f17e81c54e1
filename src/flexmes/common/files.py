"""Writing files whole or not at all, and keeping text from becoming a formula."""

import hashlib
import io
import re
import secrets
import shutil
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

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


def new_folder(parent: Path, prefix: str) -> Path:
    """With the parent's rights. On Windows, `mkdtemp` shuts other users out, and retries a denied folder very long."""
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


def warn_if_named_like_a_file(folder: Path) -> None:
    if folder.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".html", ".json", ".pdf"):
        message = f"{folder} becomes a folder, with results.xlsx, report.html and the CSV files in it"
        warnings.warn(message, stacklevel=3)


@contextmanager
def replacing(folder: Path, *, stale: Collection[str] = (), inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder to write into; then move all files in and below it into `folder`, or none.

    Files named in `stale` are removed with the same move. A file among `inputs` is never touched.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        work = new_folder(folder, ".flexmes-")
    except OSError as error:
        raise _failure(folder, error) from None
    new, old = work / "new", work / "old"
    try:
        new.mkdir()
        old.mkdir()
        yield new
        names = sorted(file.relative_to(new).as_posix() for file in new.rglob("*") if file.is_file())
        for name in names:
            if _is_among(folder / name, inputs) or (folder / name).is_dir():
                raise OutputError(
                    f"{folder / name} is an input or a folder, and would be overwritten; write elsewhere."
                )
        leaving = [
            name for name in {*names, *stale} if (folder / name).is_file() and not _is_among(folder / name, inputs)
        ]
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        kept = [(folder / name, old / f"{number} {Path(name).name}") for number, name in enumerate(leaving)]
        _move_all(kept + [(new / name, folder / name) for name in names])
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise _failure(folder, error) from None
    finally:
        # If even moving back failed, the earlier files stay in the work folder rather than being deleted.
        shutil.rmtree(new, ignore_errors=True)
        with suppress(OSError):
            old.rmdir()
        with suppress(OSError):
            work.rmdir()


@contextmanager
def spreadsheet(path: Path) -> Iterator[Any]:
    """An XlsxWriter workbook in which a string is always written as a string."""
    # Neither is needed for the command line to start.
    import numpy as np
    import xlsxwriter

    class Workbook(xlsxwriter.Workbook):
        def add_worksheet(self, name: str) -> Any:
            sheet = super().add_worksheet(name)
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


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _failure(folder: Path, error: OSError) -> OutputError:
    name = folder / Path(error.filename).name if error.filename and Path(error.filename).suffix else folder
    hint = " If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
    return OutputError(f"Cannot write {name}: {error.strerror or error}.{hint} Earlier files are unchanged.")
