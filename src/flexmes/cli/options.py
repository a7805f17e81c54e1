"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flexmes.cli.saving import restore
from flexmes.common.files import require_writable, safe_name
from flexmes.errors import OutputError, input_error

if TYPE_CHECKING:
    from flexmes.system.system import System

Book = Annotated[
    Path, typer.Argument(metavar="BOOK", help="A workbook (.xlsx, .xlsm, .xls, .ods) or a folder of CSV files.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the results. Default: one in results/, named after the workbook."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change a master parameter, sheet[row].column or a cell such as units!J4."
    ),
]
Scenario = Annotated[str | None, typer.Option(metavar="NAME", help="Apply this scenario of the sheet scenarios first.")]


def pairs(words: list[str] | None, option: str) -> dict[str, str]:
    found = {}
    for word in words or []:
        # A row's name may hold an equals sign, so the search begins behind it.
        split = word.find("=", word.find("]") + 1 if "[" in word.partition("=")[0] else 0)
        if split < 1:
            raise input_error(f"{option} {word}", "needs the form NAME=VALUE")
        name, value = word[:split].strip(), word[split + 1 :]
        if name[-1:] in ("*", "/", "+", "-"):
            name, value = name[:-1], f"{name[-1]}={value}"
        if name in found:
            raise input_error(f"{option} {word}", f"{name} is given twice")
        found[name] = value
    return found


def load(book: Path, changes: list[str] | None, scenario: str | None) -> "System":
    from flexmes.inputs.reader import read

    return read(book, pairs(changes, "--set"), scenario=scenario)


def results_folder(out: Path | None, book: Path, *parts: str | None) -> Path:
    """Return the folder for the results, once a trial has shown that it can be written."""
    own = [book.resolve().name if book.is_dir() else book.stem, *filter(None, parts)]
    folder = out or Path("results", "-".join(map(safe_name, own)))
    if folder.suffix.lower() in (".xlsx", ".html", ".csv", ".json") and not folder.is_dir():
        raise input_error(f"--out {folder}", "names a file, but the results fill a folder")
    if blocking := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise input_error(f"--out {folder}", f"{blocking} is a file, but a folder is needed")
    if book.is_dir() and folder.is_dir() and folder.samefile(book):
        raise input_error(f"--out {folder}", "is the workbook's own folder, where the results would be read as sheets")
    restore(folder)
    try:
        require_writable(folder)
    except OutputError as error:
        raise input_error("--out", f"{error} Name another folder.") from None
    return folder
