"""Saving results, so that neither Ctrl-C, nor the terminal, nor an unwritable folder can lose a finished solve."""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from flexmes.cli import terminal
from flexmes.common.interrupts import catching_ctrl_c
from flexmes.common.work_folder import new_folder, recover
from flexmes.errors import OutputError

Write = Callable[[Path], Path]


def restore(folder: Path) -> None:
    """Undo what a killed run has left half done in `folder`, and say so."""
    for sentence in recover(folder):
        terminal.say(sentence, fg="yellow", err=True)


@contextmanager
def saved_first(write: Write, folder: Path) -> Iterator[None]:
    """Write the results, let the body print them, and then say where they are.

    If `folder` cannot be written, they go to a spare one, and the command ends with an exit status that says so.
    """
    failure, spare = None, None
    with catching_ctrl_c(threading.Event()), terminal.live_line("writing the results"):
        try:
            write(folder)
        except OutputError as error:
            failure, spare = error, _write_elsewhere(write, folder)
    # Ctrl-C now only cuts the printing short.
    with suppress(KeyboardInterrupt):
        yield
    if failure is None:
        with suppress(KeyboardInterrupt):
            terminal.say(f"Results: {folder / 'report.html'}, with results.xlsx and the CSV files beside it.")
        return
    terminal.say(str(failure), fg="red", err=True)
    if spare:
        terminal.say(f"The results are in {spare} instead.", bold=True, err=True)
    else:
        terminal.say("The results could not be saved anywhere else either.", fg="red", err=True)
    raise typer.Exit(terminal.SAVED_ELSEWHERE)


def _write_elsewhere(write: Write, folder: Path) -> Path | None:
    """Try beside `folder`, then in the temporary folder, and then in the home folder."""
    for parent in (lambda: Path(os.path.realpath(folder)).parent, tempfile.gettempdir, Path.home):
        try:
            spare = new_folder(Path(parent()), f"{folder.name[:60] or 'results'}-")
        except (OSError, RuntimeError):
            continue
        try:
            return write(spare)
        except OutputError:
            shutil.rmtree(spare, ignore_errors=True)
    return None
