"""What `flexmes solve` prints of its result."""

from collections.abc import Iterable, Sequence
from typing import Any

from flexmes.cli.terminal import MOST_LISTED, alarm, columns, listed, say
from flexmes.results import decision, wording
from flexmes.results.data import ResultData
from flexmes.results.measures import money_unit
from flexmes.results.pathway import wording as pathway
from flexmes.results.wording import Summary

MOST_GRIDS = 6


def show_result(result: ResultData) -> None:
    (_show_pathway if pathway.is_pathway(result.summary) else _show_year)(result)
    summary = result.summary
    if count := len(summary["notes"]):
        say(f"{count} note{'s' if count > 1 else ''} on cells without effect: see flexmes check, or the report.")
    methods = "; ".join(
        f"{one['stage']} on {one['steps']:,} steps of {one['step_hours']:g} h by {one['method']}"
        for one in summary["stages"]
    )
    say(f"Solved in {summary['seconds']['solve']:.1f} s: {methods}.")
    failed = not summary["audit_passed"]
    say(wording.audit_line(summary, result.tables), fg="red" if failed else None, bold=failed, err=failed)


def _show_year(result: ResultData) -> None:
    summary, tables = result.summary, result.tables
    _opening(summary, wording.unserved(summary), wording.headline(summary))
    built = [f"{name}: {size}" for name, size in wording.built(tables, summary)]
    listed("Built", built or (["nothing"] if summary["settings"]["mode_invest"] else []), rest=" in the report")
    _against_reference(summary)
    if delivered := decision.delivered(summary, tables):
        say("Delivered", bold=True)
        _figures(delivered[:MOST_LISTED])
    listed("Flexibility", wording.flexibility(summary, tables), fg="red" if wording.problems(summary, tables) else None)


def _show_pathway(result: ResultData) -> None:
    summary, tables = result.summary, result.tables
    alarm(pathway.incomplete(summary))
    _opening(summary, pathway.unserved(summary, tables), pathway.headline(summary, tables))
    listed("Built", pathway.steps(summary, tables), rest=" in the report")
    headers = {
        "probability": "probability",
        "cost": f"cost ({money_unit(summary, 'a year')})",
        "co2_t": "CO2 (t a year)",
        "loss_of_load_mwh": "unserved (MWh a year)",
    }
    rows = result.periods[list(headers)].round(6)
    rows = rows.drop(columns="probability") if (rows["probability"] == 1).all() else rows
    say("Periods", bold=True)
    columns([("", *map(headers.get, rows.columns)), *rows.itertuples()])
    if (levelised := decision.levelised_by_period(tables).iloc[:, :MOST_GRIDS]).size:
        say(f"Delivered ({money_unit(summary, 'per MWh')})", bold=True)
        columns([("", *levelised.columns), *levelised.rename(index=str).itertuples()])
    _against_reference(summary)
    listed("Worth knowing", pathway.insights(summary, tables), rest=" in the report")
    colour = "red" if wording.problems(summary, tables) else None
    listed("Flexibility", pathway.flexibility(summary, tables), rest=" in the report", fg=colour)


def _opening(summary: Summary, unserved: str, headline: Sequence[tuple[str, Any, str]]) -> None:
    alarm(unserved)
    listed("Warnings", summary["warnings"], rest=" in the report", fg="yellow", err=True)
    (_, status, _), *figures = headline
    good = summary["status"] == "optimal" and summary["audit_passed"] and not unserved
    say(f"{summary['name']}: {status}.", bold=True, fg="green" if good else "yellow")
    if summary["changes"]:
        say(f"With {'; '.join(summary['changes'])}", indent="  ")
    minimised = {summary["minimised"], *(["present value"] if summary["minimised"] == "cost" else [])}
    if wording.is_myopic(summary):
        minimised = set()
    _figures((name, value, unit + " (minimised)" * (name.lower() in minimised)) for name, value, unit in figures)
    if summary["curve_deviation_mbar"] is not None:
        say(f"Pipes deviate from their true curves by at most {summary['curve_deviation_mbar']:.3f} mbar.", indent="  ")


def _against_reference(summary: Summary) -> None:
    if summary.get("reference"):
        say(decision.reference_title(summary), bold=True)
        _figures(decision.against_reference(summary))
        for remark in decision.reference_remarks(summary):
            say(remark, indent="  ")


def _figures(lines: Iterable[tuple[str, float, str]]) -> None:
    for name, value, unit in lines:
        say(f"{name:<24}{wording.number(value):>12} {unit}", indent="  ")
