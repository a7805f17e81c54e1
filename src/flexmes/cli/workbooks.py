"""Commands for one workbook. Each imports what it needs itself, so that `--help` answers at once."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from flexmes.cli import terminal
from flexmes.cli.options import Book, Changes, Out, Scenario, load, pairs, results_folder
from flexmes.cli.saving import restore, saved_first
from flexmes.common.files import require_writable
from flexmes.errors import InputError, Remark, SolveError, input_error


def solve(book: Book, out: Out = None, changes: Changes = None, scenario: Scenario = None) -> None:
    """Find the best investment and dispatch, and what it saves against the master's reference.

    Ctrl-C stops the solve and writes the best solution so far.

    Example: flexmes solve template.xlsx --set co2_cost=120
    """
    folder = results_folder(out, book, scenario)
    with terminal.live_line(f"reading {book.name}") as show:
        system = load(book, changes, scenario)
        show("building the model")
        from flexmes.cli.outcome import show_result
        from flexmes.inputs.reader import read
        from flexmes.studies.reference.appraise import solve_with_reference

        typed = pairs(changes, "--set")
        result = solve_with_reference(
            system, partial(read, book), typed, terminal.listener(show), keep_on_interrupt=True
        )
    with saved_first(result.write, folder):
        show_result(result)
    if not result.audit_passed:
        raise typer.Exit(terminal.AUDIT_FAILED)
    if result.summary.get("missing_periods"):
        raise SolveError("stopped", "Only the finished periods are saved. The whole pathway has no solution yet.")


def check(
    book: Book,
    changes: Changes = None,
    scenario: Scenario = None,
    strict: Annotated[bool, typer.Option("--strict", help="Count warnings as problems.")] = False,
) -> None:
    """List every problem of a workbook and its scenarios, and the cells without effect, without solving.

    Example: flexmes check template.xlsx
    """
    from flexmes.inputs import checks
    from flexmes.inputs.checks.notes import notes_of
    from flexmes.inputs.scenarios.named import free_scenarios

    system = load(book, changes, scenario)
    warnings, problems = checks.check(system), []
    for name in [] if scenario else free_scenarios(system):
        try:
            checks.change(system, scenario=name)
        except InputError as error:
            problems += [Remark(one.place, f"in the scenario '{name}': {one.message}") for one in error.problems]
    terminal.listed("Series files", system.source.readings, most=len(system.source.readings))
    if strict:
        problems += warnings
    if problems:
        raise InputError(problems)
    terminal.listed("Warnings", warnings, most=len(warnings), fg="yellow")
    notes = notes_of(system)
    terminal.listed("Notes", notes, most=len(notes))
    size = f"{len(system.nodes)} nodes, {len(system.units)} units, {len(system.links)} links, {system.steps:,} steps"
    terminal.say(f"{book.name} has no errors: {size} of {system.step_minutes:g} minutes.", fg="green")


def convert(
    book: Book,
    target: Annotated[Path, typer.Argument(help="A new .xlsx file, or a new folder for CSV files.")],
    changes: Changes = None,
    scenario: Scenario = None,
    compact: Annotated[bool, typer.Option("--compact", help="Only the sheets and columns that are in use.")] = False,
) -> None:
    """Write a workbook as a folder of CSV files, or as an .xlsx file with help and drop-downs.

    Example: flexmes convert template.xlsx template_csv
    """
    from flexmes.inputs.writer import write

    folder = target.parent if target.suffix.lower() == ".xlsx" else target
    restore(folder)
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise input_error(str(target), "exists already; give another name")
    require_writable(folder)
    system = load(book, changes, scenario)
    terminal.listed("Not carried over, or to be looked at", system.source.warnings, fg="yellow", err=True)
    terminal.say(f"Wrote {write(system, target, compact=compact)}.")


def export(
    book: Book,
    target: Annotated[Path, typer.Argument(help="An .mps or .lp file.")],
    changes: Changes = None,
    scenario: Scenario = None,
) -> None:
    """Write the model for another solver; with both modes its investment stage, and if myopic its first period.

    Example: flexmes export template.xlsx model.lp --set leakage=allow
    """
    from flexmes.optimise.model import Model

    restore(target.parent)
    require_writable(target.parent)
    terminal.say(f"Wrote {Model(load(book, changes, scenario)).export(target)}.")
