"""Commands that solve more than once. Each imports what it needs itself, so that `--help` answers at once."""

import typer

from flexmes.cli import terminal
from flexmes.cli.options import Book, Changes, Out, Scenario, load, results_folder


def compare(book: Book, out: Out = None, changes: Changes = None, scenario: Scenario = None) -> None:
    """Solve with network flow (NF) and with power flow (PF), and set the two side by side.

    Example: flexmes compare city.xlsx --set resolution=240
    """
    from flexmes.results import wording
    from flexmes.studies import compare as study

    folder = results_folder(out, book, scenario, "compare")
    with terminal.live_line(f"reading {book.name}") as show:
        comparison = study.compare(load(book, changes, scenario), progress=lambda step: show(terminal.progress_text(step)))
    terminal.listed("Warnings", comparison.pf.warnings, fg="yellow", err=True)
    for name, result in (("NF", comparison.nf), ("PF", comparison.pf)):
        terminal.say(f"{name}: {wording.status_line(result.summary)}.", bold=True)
        for line in wording.problems(result.summary, result.tables) + [wording.audit_line(result.summary, result.tables)] * (not result.audit_passed):
            terminal.say(line, indent="  ")
    terminal.columns([("", "NF", "PF", "PF - NF"), *comparison.totals.itertuples()])
    sizes = comparison.capacities
    shifted = (sizes["difference"].abs() / sizes[["nf", "pf"]].max(axis=1)).sort_values(ascending=False, kind="stable")
    if len(most := sizes.loc[shifted.index[shifted > 0.02][: terminal.MOST_LISTED]]):
        terminal.say("Capacities that differ most", bold=True)
        terminal.columns([("", "NF", "PF", ""), *most[["component", "nf", "pf", "unit"]].itertuples(index=False)])
    terminal.listed("Grids", [f"{grid} {advice}." for grid, advice in comparison.grids["advice"].items()])
    terminal.save(comparison.write, folder)
    if not (comparison.nf.audit_passed and comparison.pf.audit_passed):
        raise typer.Exit(terminal.AUDIT_FAILED)
