"""Commands that solve more than once. Each imports what it needs itself, so that `--help` answers at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexmes.cli import terminal
from flexmes.cli.options import Book, Changes, Out, Scenario, load, pairs, results_folder
from flexmes.cli.saving import Write, saved_first
from flexmes.errors import SolveError, input_error

if TYPE_CHECKING:
    from flexmes.studies.study import Study

MOST_ROWS = 30


def compare(book: Book, out: Out = None, changes: Changes = None, scenario: Scenario = None) -> None:
    """Solve with network flow (NF) and with power flow (PF), and set the two side by side.

    Example: flexmes compare city.xlsx --set resolution=240
    """
    from flexmes.report.studies.compare import advice_lines
    from flexmes.results import wording
    from flexmes.studies import compare as study

    folder = results_folder(out, book, scenario, "compare")
    with terminal.live_line(f"reading {book.name}") as show:
        comparison = study.compare(load(book, changes, scenario), progress=terminal.listener(show))
    with _saved_first(comparison, folder):
        terminal.alarm(comparison.summary["unserved"])
        for name, result in (("NF", comparison.nf), ("PF", comparison.pf)):
            terminal.say(f"{name}: {wording.status_line(result.summary)}.", bold=True)
            for line in wording.problems(result.summary, result.tables):
                terminal.say(line, indent="  ")
        terminal.columns([("", "NF", "PF", "PF - NF"), *comparison.totals.itertuples()])
        sizes = comparison.capacities
        shifted = (sizes["difference"].abs() / sizes[["nf", "pf"]].max(axis=1)).sort_values(
            ascending=False, kind="stable"
        )
        if len(most := sizes.loc[shifted.index[shifted > 0.02][: terminal.MOST_LISTED]]):
            terminal.say("Capacities that differ most", bold=True)
            terminal.columns([("", "NF", "PF", ""), *most[["component", "nf", "pf", "unit"]].itertuples(index=False)])
        terminal.listed("Grids", advice_lines(comparison))


def sweep(
    book: Book,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B,C",
            help="Values to try; with --samples also uniform(A,B), normal(A,B) or triangular(A,B,C).",
        ),
    ] = None,
    out: Out = None,
    changes: Changes = None,
    scenarios: Annotated[
        list[str] | None, typer.Option("--scenario", metavar="NAME", help="Only this scenario; may be repeated.")
    ] = None,
    one_at_a_time: Annotated[
        bool, typer.Option("--one-at-a-time", help="Vary each input alone, not in all combinations.")
    ] = False,
    samples: Annotated[int | None, typer.Option(help="Draw this many random scenarios.")] = None,
    sampling: Annotated[str, typer.Option(help="lhs (Latin hypercube) or random (Monte Carlo).")] = "lhs",
    seed: Annotated[int, typer.Option(help="The same seed draws the same sample.")] = 0,
    keep_results: Annotated[
        bool, typer.Option("--keep-results", help="Also write each scenario's whole result.")
    ] = False,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes to use. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:
    """Solve the workbook's scenarios, a grid of values, or a random sample, and compare them on one page.

    After a crash or Ctrl-C, the same command solves only what is missing.

    Example: flexmes sweep heating.xlsx
    """
    from flexmes.report.studies.scenarios.differences import reference_lines
    from flexmes.studies.sweep import sweep as study

    folder, varied = results_folder(out, book, "sweep"), pairs(vary, "--vary")
    with terminal.live_line(f"reading {book.name}") as show:

        def bar(done: int, total: int) -> None:
            show(f"[{'#' * (20 * done // total):.<20}] {done} of {total} scenarios")

        swept = study.sweep(
            load(book, changes, None),
            varied,
            scenarios=scenarios,
            one_at_a_time=one_at_a_time,
            samples=samples,
            sampling=sampling,
            seed=seed,
            out=folder,
            keep_results=keep_results,
            workers=workers,
            client=scheduler,
            progress=bar,
        )
    table, summary = swept.table, swept.summary
    with _saved_first(swept, folder, partial(study.write_with_results, swept, folder)):
        terminal.alarm(summary["unserved"])
        terminal.columns(_sweep_rows(swept))
        for line in reference_lines(summary, swept.tables):
            terminal.say(line)
        reused = f", {summary['reused']} of them in an earlier run" if summary["reused"] else ""
        terminal.say(
            f"{summary['solved']} of {len(table)} scenarios have a solution{reused}. All rows are in sweep.csv."
        )
        terminal.listed(
            "Without a solution",
            [f"{name}: {reason}" for name, reason in zip(table["scenario"], table["reason"], strict=True) if reason],
            fg="red",
        )
    if not summary["solved"]:
        raise SolveError("infeasible", "No scenario has a solution.")


def _sweep_rows(swept: "Study") -> list[Sequence[Any]]:
    from flexmes.results.catalogue import heading
    from flexmes.results.measures import currency_of

    table, currency = swept.table.head(MOST_ROWS), currency_of(swept.summary)
    table = table.join(swept.savings.set_index("scenario")[["saving", "payback_years"]], on="scenario")
    is_cost = not ((table["objective"] - table["cost"]).abs() > 1e-6 * table["cost"].abs()).any()
    is_present_value = "present_value" in table and swept.summary["minimised"] == "cost"
    titles = {
        "objective": "" if is_cost else "present value" if is_present_value else "objective",
        "cost": heading("cost", currency),
        "saving": "saving" if table["saving"].any() else "",
        "up_front": "up front" if table["up_front"].any() else "",
        "payback_years": "payback (years)" if table["payback_years"].any() else "",
        "co2_t": "CO2 (t)",
        "loss_of_load_mwh": "unserved (MWh)" if table["loss_of_load_mwh"].any() else "",
    }
    shown = {"scenario": "scenario", "status": "status"} | {name: title for name, title in titles.items() if title}
    return [list(shown.values()), *table[list(shown)].itertuples(index=False)]


def pareto(
    book: Book,
    between: Annotated[str, typer.Option(metavar="A,B", help="Two of cost, cexc and co2.")] = "cost,co2",
    points: Annotated[int, typer.Option(help="How many points to look for.")] = 7,
    out: Out = None,
    changes: Changes = None,
    scenario: Scenario = None,
) -> None:
    """Trace the trade-off between two of cost, CExC and CO2.

    Example: flexmes pareto template.xlsx --between cost,co2 --points 5
    """
    from flexmes.results.wording import COLUMN_OF, spans_years, total_key
    from flexmes.studies import pareto as study

    folder = results_folder(out, book, scenario, "pareto")
    first, _, second = between.lower().replace(" ", "").partition(",")
    with terminal.live_line(f"reading {book.name}") as show:
        front = study.pareto(
            load(book, changes, scenario), first, second, points=points, progress=terminal.listener(show)
        )
    with _saved_first(front, folder):
        terminal.alarm(front.summary["unserved"])
        totals = [total_key(front.summary, measure) for measure in COLUMN_OF]
        headers = ["present value" if spans_years(front.summary) else "cost", "CExC (MWh)", "CO2 (t)"]
        shown = front.table[[*totals, "loss_of_load_mwh", "status"]]
        shown = shown.set_axis([*headers, "unserved (MWh a year)", "status"], axis=1).dropna(axis=1, how="all")
        terminal.columns([("point", *shown.columns), *shown.itertuples()])
        terminal.listed(
            "The price of each step", front.steps() or ["There is no trade-off: one design is best in both."], MOST_ROWS
        )


def alternatives(
    book: Book,
    within: Annotated[str, typer.Option(metavar="SHARE", help="How far above the optimum a design may lie.")] = "5%",
    out: Out = None,
    changes: Changes = None,
    scenario: Scenario = None,
) -> None:
    """Find the least and the most of each technology among nearly optimal designs.

    Example: flexmes alternatives template.xlsx --within 2%
    """
    from flexmes.studies import alternatives as study

    folder, (share,) = results_folder(out, book, scenario, "alternatives"), _numbers([within], "--within")
    with terminal.live_line(f"reading {book.name}") as show:
        ranges = study.alternatives(load(book, changes, scenario), share, progress=terminal.listener(show))
    with _saved_first(ranges, folder):
        terminal.alarm(ranges.summary["unserved"])
        terminal.say(f"New capacity in designs within {100 * share:g} % of the optimum", bold=True)
        terminal.columns([ranges.table.columns.tolist(), *ranges.table.itertuples(index=False)])


def simulate(book: Book, out: Out = None, changes: Changes = None, scenario: Scenario = None) -> None:
    """Run a design by its priorities, without foresight, beside its optimal operation.

    Example: flexmes simulate district.xlsx
    """
    from flexmes.results import wording
    from flexmes.studies.rule_based import simulate as study

    folder = results_folder(out, book, scenario, "simulate")
    with terminal.live_line(f"reading {book.name}") as show:
        simulation = study.simulate(load(book, changes, scenario), progress=terminal.listener(show))
    with _saved_first(simulation, folder):
        terminal.alarm(simulation.summary["unserved"])
        if left_out := simulation.summary["left_out"]:
            terminal.say(
                f"A controller cannot keep these, so both runs leave them out: {', '.join(left_out)}.",
                fg="yellow",
                err=True,
            )
        terminal.columns(
            [
                ("", "rule-based", "optimal", "difference"),
                *simulation.totals.drop("proven gap (share)", errors="ignore").itertuples(),
            ]
        )
        terminal.listed(
            "Problems under the rules",
            wording.problems(simulation.simulated.summary, simulation.simulated.tables),
            fg="red",
        )
        terminal.say(simulation.verdict(), bold=True)


def multinode(
    files: Annotated[
        list[Path], typer.Argument(help="Workbooks, or tables of export, import, pp and stabilisation; in merit order.")
    ],
    capacity: Annotated[str, typer.Option(metavar="A,B,...", help="Each system's connection, in MW.")],
    node: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="Where each workbook connects. Default: its first electric node."),
    ] = None,
    out: Out = None,
    changes: Changes = None,
) -> None:
    """Pool the surpluses of several systems by the merit order of EnergyPLAN's MultiNode.

    Example: flexmes multinode islands.xlsx islands_second.xlsx --capacity 60,60
    """
    from flexmes.studies.multinode import multinode as study

    folder, capacities = results_folder(out, files[0], "multinode"), _numbers(capacity.split(","), "--capacity")
    nodes = [name.strip() for name in node.split(",")] if node else None
    with terminal.live_line("reading the systems") as show:
        exchange = study.multinode(
            files, capacities, nodes=nodes, changes=pairs(changes, "--set"), progress=terminal.listener(show)
        )
    with _saved_first(exchange, folder):
        terminal.alarm(exchange.summary["unserved"])
        shown = exchange.table[
            ["system", "run", "export_mwh", "import_mwh", "objective", "loss_of_load_mwh", "curtailment_mwh", "status"]
        ].fillna({"status": ""})
        terminal.columns(
            [
                (
                    "system",
                    "run",
                    "export (MWh)",
                    "import (MWh)",
                    "objective",
                    "unserved (MWh)",
                    "curtailed (MWh)",
                    "status",
                ),
                *shown.itertuples(index=False),
            ]
        )
        for line in exchange.findings():
            terminal.say(line)


def _numbers(words: list[str], option: str) -> list[float]:
    from flexmes.inputs.formats.cells import CellError, to_number

    try:
        return [to_number(word) for word in words]
    except CellError as error:
        raise input_error(option, str(error)) from None


@contextmanager
def _saved_first(study: "Study", folder: Path, write: Write | None = None) -> Iterator[None]:
    """Save a study, let the body print its findings, and add its warnings."""
    with saved_first(write or study.write, folder):
        yield
        terminal.listed("Warnings", study.summary["warnings"], rest=" in the report", fg="yellow", err=True)
        for line in study.summary["audit_failures"]:
            terminal.say(line, fg="red", bold=True, err=True)
    if study.summary["audit_failures"]:
        raise typer.Exit(terminal.AUDIT_FAILED)
