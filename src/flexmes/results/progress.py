"""The line that shows the progress of a running solve."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from flexmes.solver.control import Progress

LOG_SECONDS = 10.0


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
    started, done, latest = time.monotonic(), threading.Event(), [text]
    terminal = sys.stderr is not None and sys.stderr.isatty()

    def tick() -> None:
        while not done.wait(0.25 if terminal else LOG_SECONDS):
            line = f"{time.monotonic() - started:.0f} s | {latest[0]}"
            width = shutil.get_terminal_size().columns - 1
            typer.echo(f"\r{line[:width]:<{width}}" if terminal else line, nl=not terminal, err=True)
        if terminal:
            typer.echo(f"\r{'':<{shutil.get_terminal_size().columns - 1}}\r", nl=False, err=True)

    def tick_while_possible() -> None:
        with suppress(OSError):
            tick()

    ticker = threading.Thread(target=tick_while_possible, daemon=True)
    ticker.start()
    try:
        yield lambda new: latest.__setitem__(0, new)
    finally:
        done.set()
        # A stream that nobody reads may block for good, and must not keep the results from being saved.
        ticker.join(timeout=1)
