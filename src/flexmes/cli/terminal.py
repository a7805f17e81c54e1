"""What the commands print. Everything is plain text, so that a user's names stay as they are."""

import math
import os
import shutil
import sys
import tempfile
import textwrap
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from flexmes.common.files import new_folder
from flexmes.errors import OutputError

if TYPE_CHECKING:
    from flexmes.solver.control import Progress

SAVED_ELSEWHERE, AUDIT_FAILED = 4, 5
MOST_LISTED = 12
LOG_SECONDS = 10.0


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


def listener(show: Callable[[str], None]) -> Callable[["Progress"], None]:
    return lambda progress: show(progress_text(progress))


def progress_text(progress: "Progress") -> str:
    from flexmes.results.wording import number, percent

    # The first bounds of a decomposition are too far off to tell anything.
    telling = math.isfinite(progress.bound) and (math.isinf(progress.objective) or progress.gap < 1)
    parts = {
        progress.activity: True,
        f"best {number(progress.objective)}": math.isfinite(progress.objective),
        f"bound {number(progress.bound)}": telling,
        f"gap {percent(progress.gap)}": progress.gap < 1,
    }
    return " | ".join(text for text, shown in parts.items() if text and shown)


@contextmanager
def live_line(text: str) -> Iterator[Callable[[str], None]]:
    """A line on the error stream with the time so far: rewritten on a terminal, and logged now and then elsewhere."""
    started, done, latest, terminal = time.monotonic(), threading.Event(), [text], sys.stderr.isatty()

    def tick() -> None:
        while not done.wait(0.25 if terminal else LOG_SECONDS):
            line = f"{time.monotonic() - started:.0f} s | {latest[0]}"
            width = shutil.get_terminal_size().columns - 1
            typer.echo(f"\r{line[:width]:<{width}}" if terminal else line, nl=not terminal, err=True)
        if terminal:
            typer.echo(f"\r{'':<{shutil.get_terminal_size().columns - 1}}\r", nl=False, err=True)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield lambda new: latest.__setitem__(0, new)
    finally:
        done.set()
        ticker.join()
