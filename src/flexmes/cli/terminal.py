"""What the commands print. Everything is plain text, so that a user's names stay as they are."""

import io
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import typer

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
    with _tolerating(sys.stderr if style.get("err") else sys.stdout):
        typer.secho(text, **style)


@contextmanager
def _tolerating(stream: TextIO) -> Iterator[None]:
    """Let the command go on without a stream that cannot be written."""
    try:
        yield
    except OSError as error:
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        # A broken pipe only means that a reader such as head has seen enough.
        if stream is not sys.stderr and not isinstance(error, BrokenPipeError):
            say(f"Cannot write to the standard output: {error.strerror or error}.", fg="yellow", err=True)


@contextmanager
def usable_streams() -> Iterator[None]:
    """Keep a closed, full or narrowly encoded standard stream from ending the command."""
    # The next file to be opened would get the number of a closed stream, and with it whatever a library prints.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, stream := Path(os.devnull).open("w"))  # noqa: SIM115
        # A Windows code page cannot show every name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        # Python's own last flush would fail with exit status 120.
        for stream in (sys.stdout, sys.stderr):
            with _tolerating(stream):
                stream.flush()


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
