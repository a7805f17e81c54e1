"""The report that sets rule-based beside optimal operation."""

from flexmes.report import bars, curves
from flexmes.report.document import Document, Panel, Section, Table
from flexmes.report.sankey import pair_sankey
from flexmes.report.view import View
from flexmes.results import wording
from flexmes.results.data import ResultData, StudyData
from flexmes.results.measures import measure_unit


def simulation_document(simulation: StudyData, simulated: ResultData, optimal: ResultData, verdict: str) -> Document:
    views = {name: View(one) for name, one in (("Rule-based", simulated), ("Optimal", optimal))}
    unit, rules = measure_unit(optimal.summary, optimal.minimised), views["Rule-based"]
    outputs = simulation.outputs[["simulated", "optimal"]].set_axis(list(views), axis=1)
    operation = [
        Panel(
            f"dispatch_{name}",
            f"{name} dispatch",
            {grid: curves.dispatch(view, nodes) for grid, nodes in view.grids.items()},
        )
        for name, view in views.items()
    ]
    levels = {
        str(store): curves.lines(
            rules,
            {name: view.series["levels"][store].to_numpy() for name, view in views.items()},
            "Stored energy (MWh)",
        )
        for store in rules.series["levels"]
    }
    return Document(
        title=f"Rule-based operation of {simulation.summary['name']}",
        verdict=verdict,
        good=optimal.status == "optimal",
        cards=[
            *((name, wording.rounded(view.summary["objective"]), unit) for name, view in views.items()),
            ("Saving", wording.rounded(simulation.summary["saving"]), unit),
        ],
        lists={
            "Under the rules": wording.flexibility(rules.summary, rules.tables),
            "Left out of both runs": simulation.summary["left_out"],
        },
        sections=[
            Section(
                "Totals",
                [
                    Table.of("Rule-based and optimal", simulation.totals),
                    Panel("outputs", "Output by unit", {"": bars.side_by_side(outputs, "Output: energy (MWh a year)")}),
                ],
            ),
            Section(
                "Who served whom",
                [
                    Panel("served", "Sources and sinks under the rules", pair_sankey(rules, simulation.served)),
                    Table.of("Pairs", simulation.served, folded=True),
                ],
            ),
            Section("Operation", [*operation, Panel("levels", "Storage levels", levels)]),
        ],
    )
