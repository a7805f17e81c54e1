"""The report of one run: the answer first, then the evidence."""

from collections.abc import Mapping

from flexmes.report.document import Document
from flexmes.report.period_sections import period_sections
from flexmes.report.render import render
from flexmes.report.view import View
from flexmes.report.year_sections import year_sections
from flexmes.results import decision, wording
from flexmes.results.data import ResultData
from flexmes.results.overview import overview_of
from flexmes.system.source import scenario_note

MOST_LINES = 12
MINIMISED = {"cost": "cost", "cexc": "cumulative exergy consumption (CExC)", "co2": "CO2"}


def result_page(result: ResultData, links: Mapping[str, str]) -> str:
    """`links` lead to the reports of its periods and scenarios, if it has any."""
    summary, overview = result.summary, overview_of(result)
    scenarios = [] if "year" in summary else [scenario_note(name) for name in summary["scenario_changes"]]
    subject = ", ".join([summary["name"], *(change for change in summary["changes"] if change in scenarios)])
    kind = "Pathway" if wording.has_years(summary) else "Design" if links else "Results"
    size = f"{len(links)} rows of periods and " * bool(links) + f"{summary['steps']:,} steps"
    lists = {topic.title: [*decision.sentences(topic.figures), *topic.sentences] for topic in overview.topics}
    lists["Changes to the workbook"] = wording.changes(summary)
    document = Document(
        title=f"{kind} for {subject}",
        verdict=f"{overview.status}. Minimised: {MINIMISED[summary['minimised']]}, over {size}.",
        good=summary["status"] == "optimal",
        alarm=" ".join(overview.alarms),
        cards=[(name, wording.rounded(value), unit) for name, value, unit in overview.figures],
        lists={title: wording.shortened(lines, MOST_LINES, ", in the tables") for title, lines in lists.items()},
        sections=period_sections(result) if links else year_sections(View(result)),
        links=links,
    )
    return render(document)
