"""The entry point: which commands there are, and how errors become exit statuses."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from importlib import metadata
from typing import Annotated, Any

import typer

from flexmes.cli import new, startup, studies, terminal, workbooks
from flexmes.errors import InputError, OutputError, SolveError

BAD_INPUT, NO_SOLUTION, INTERRUPTED = 2, 3, 130
MOST_PROBLEMS = 200

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _version(asked: bool) -> None:
    if asked:
        terminal.say(f"flexmes {metadata.version('flexmes')}")
        raise typer.Exit


@app.callback()
def _about(_: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    """Cost- and exergy-optimal design and dispatch of multi-energy systems.

    Start with: flexmes new heating, then flexmes sweep heating.xlsx

    Exit status: 0 solved; 2 bad input; 3 no solution; 4 results not written where asked; 5 audit failed.
    """


def _reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with nullcontext() if command is new.new else startup.python_strings():
                return command(**arguments)
        except InputError as error:
            count = len(error.problems)
            title = f"The input has {count} problem{('s' if count > 1 else '')}:"
            terminal.listed(title, error.problems, MOST_PROBLEMS, fg="red", err=True)
            raise typer.Exit(BAD_INPUT) from None
        except SolveError as error:
            message, status = str(error), NO_SOLUTION
        except MemoryError:
            message, status = "Out of memory. Try a coarser resolution, or fewer steps in use.", NO_SOLUTION
        except OutputError as error:
            message, status = str(error), terminal.SAVED_ELSEWHERE
        except OSError as error:
            if error.filename is None:
                raise
            # Even asking whether a path exists can fail, as when its name is too long.
            message, status = f"{error.filename}: {error.strerror}.", BAD_INPUT
        except KeyboardInterrupt:
            message, status = "Interrupted. Earlier results are unchanged.", INTERRUPTED
        terminal.say(message, fg="red", err=True)
        raise typer.Exit(status)

    return run


COMMANDS = (
    new.new,
    workbooks.check,
    workbooks.solve,
    studies.compare,
    studies.sweep,
    studies.pareto,
    studies.alternatives,
    studies.simulate,
    studies.multinode,
    workbooks.convert,
    workbooks.export,
)
for _command in COMMANDS:
    app.command()(_reporting_errors(_command))


def main() -> None:
    startup.let_idle_threads_sleep()
    startup.exempt_modules_from_collection()
    with terminal.usable_streams():
        app(prog_name="flexmes")
