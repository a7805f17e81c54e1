"""What the commands print. Everything is plain text, so that a user's names stay as they are."""

import math
import os
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from flexmes.common.files import new_folder
from flexmes.errors import OutputError
from flexmes.results.progress import listener as listener
from flexmes.results.progress import live_line as live_line

SAVED_ELSEWHERE, AUDIT_FAILED = 4, 5
MOST_LISTED = 12


def say(text: str = "", *, indent: str = "", **style: Any) -> None:
    """Wrapped only on a terminal, so that a log keeps one message to a line."""
    if (sys.stderr if style.get("err") else sys.stdout).isatty():
        width = max(40, min(shutil.get_terminal_size().columns - 1, 110))
        text = "\n".join(
            textwrap.fill(indent + line, width, subsequent_indent=indent + "  ", break_on_hyphens=False)
            for line in text.split("\n")
        )
    else:
        text = indent + text
    _print(text, **style)


def _print(text: str, **style: Any) -> None:
    try:
        typer.secho(text, **style)
    except BrokenPipeError:
        # A reader such as head has seen enough. The results must still be written.
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if style.get("err") else sys.stdout).fileno())


def listed(title: str, lines: Sequence[object], most: int = MOST_LISTED, rest: str = "", **style: Any) -> None:
    if lines:
        say(title, bold=True, **style)
        for line in lines[:most]:
            say(str(line), indent="  ", err=style.get("err", False))
        if len(lines) > most:
            say(f"and {len(lines) - most} more{rest}", indent="  ", err=style.get("err", False))


def columns(rows: Iterable[Sequence[Any]]) -> None:
    """The first row is the header, and all but the first column are set right."""
    from flexmes.results.wording import number

    def shown(cell: Any) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return "" if math.isnan(cell) else number(cell)

    cells = [[shown(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for index, row in enumerate(cells):
        line = "  ".join(
            [row[0].ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))]
        )
        _print(f"  {line}", bold=not index)


def alarm(text: str) -> None:
    if text:
        say(text, fg="red", bold=True)


def save(write: Callable[[Path], Path], folder: Path) -> None:
    """If the folder cannot be written, the results go beside it, or else to the temporary folder."""
    try:
        say(f"Results: {write(folder) / 'report.html'}, with results.xlsx and the CSV files beside it.")
        return
    except OutputError as error:
        say(str(error), fg="red", err=True)
    for parent in (folder.resolve().parent, Path(tempfile.gettempdir()), Path.home()):
        try:
            spare = new_folder(parent, f"{folder.resolve().name}-")
        except OSError:
            continue
        try:
            say(f"The results are in {write(spare)} instead.", bold=True, err=True)
            break
        except OutputError:
            shutil.rmtree(spare, ignore_errors=True)
    else:
        say("The results could not be saved anywhere else either.", fg="red", err=True)
    raise typer.Exit(SAVED_ELSEWHERE)
