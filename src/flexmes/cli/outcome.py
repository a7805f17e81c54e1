"""What `flexmes solve` prints of its result."""

from collections.abc import Sequence

from flexmes.cli.terminal import MOST_LISTED, alarm, columns, listed, say
from flexmes.results import wording
from flexmes.results.data import ResultData
from flexmes.results.decision import Line
from flexmes.results.overview import Topic, overview_of


def show_result(result: ResultData) -> None:
    summary, overview = result.summary, overview_of(result)
    for text in overview.alarms:
        alarm(text)
    listed("Warnings", summary["warnings"], rest=" in the report", fg="yellow", err=True)
    is_good = summary["status"] == "optimal" and not overview.alarms
    say(f"{summary['name']}: {overview.status}.", bold=True, fg="green" if is_good else "yellow")
    if summary["changes"]:
        say(f"With {'; '.join(summary['changes'])}", indent="  ")
    minimised = {summary["minimised"], *(["present value"] if summary["minimised"] == "cost" else [])}
    if wording.is_myopic(summary):
        minimised = set()
    _figures(
        [(name, value, unit + " (minimised)" * (name.lower() in minimised)) for name, value, unit in overview.figures]
    )
    if summary["curve_deviation_mbar"] is not None:
        say(f"Pipes deviate from their true curves by at most {summary['curve_deviation_mbar']:.3f} mbar.", indent="  ")
    for topic in overview.topics:
        _topic(topic)
    if count := len(summary["notes"]):
        say(f"{count} note{'s' if count > 1 else ''} on cells without effect: see flexmes check, or the report.")
    methods = "; ".join(
        f"{one['stage']} on {one['steps']:,} steps of {one['step_hours']:g} h by {one['method']}"
        for one in summary["stages"]
    )
    say(f"Solved in {summary['seconds']['solve']:.1f} s: {methods}.")
    failed = not summary["audit_passed"]
    say(wording.audit_line(summary, result.tables), fg="red" if failed else None, bold=failed, err=failed)


def _topic(topic: Topic) -> None:
    say(topic.title, bold=True, fg="red" if topic.is_problem else None)
    _figures(topic.figures[:MOST_LISTED])
    if topic.table is not None:
        columns([("", *topic.table.columns), *topic.table.itertuples()])
    for sentence in wording.shortened(topic.sentences, MOST_LISTED, " in the report"):
        say(sentence, indent="  ")


def _figures(lines: Sequence[Line]) -> None:
    for name, value, unit in lines:
        say(f"{name:<24}{wording.number(value):>12} {unit}", indent="  ")
