"""The report that sets network flow beside power flow."""

from flexmes.report import bars, curves, network
from flexmes.report.document import Document, Panel, Section, Table
from flexmes.report.plots import figures
from flexmes.report.view import View
from flexmes.results import wording
from flexmes.results.data import ResultData, StudyData
from flexmes.results.measures import measure_unit

MOST_LINK_FIGURES = 40


def comparison_document(comparison: StudyData, nf: ResultData, pf: ResultData) -> Document:
    views = {name: View(one) for name, one in (("NF", nf), ("PF", pf))}
    difference = comparison.summary["difference"]
    cards = [
        (f"{name} objective", wording.rounded(one.objective), measure_unit(one.summary, one.minimised))
        for name, one in (("NF", nf), ("PF", pf))
    ]
    seconds = comparison.totals.loc["run time (s)"]
    cards += [
        ("PF above NF", wording.percent(difference), "of the objective")
        if nf.objective > 0
        else ("PF above NF", wording.rounded(pf.objective - nf.objective), measure_unit(nf.summary, nf.minimised)),
        ("Run time", f"{seconds['nf']:.1f} s and {seconds['pf']:.1f} s", "NF and PF"),
    ]
    problems = [
        f"{name}: {line}" for name, view in views.items() for line in wording.problems(view.summary, view.tables)
    ]
    return Document(
        title=f"Network flow and power flow for {comparison.summary['name']}",
        verdict=" ".join(f"{name}: {wording.status_line(view.summary)}." for name, view in views.items()),
        good=comparison.summary["status"] == "optimal",
        cards=cards,
        lists={
            "Where PF is worth its time": [f"{grid} {advice}." for grid, advice in comparison.grids["advice"].items()],
            "Flexibility": problems,
        },
        sections=_sections(comparison, views),
    )


def _sections(comparison: StudyData, views: dict[str, View]) -> list[Section]:
    sizes = {}
    for unit, rows in comparison.capacities.groupby("unit", sort=False):
        frame = rows.set_index("component")[["nf", "pf"]].rename(columns=str.upper)
        change = (frame["PF"] - frame["NF"]).abs().sort_values(ascending=False, kind="stable")
        largest = (change[change > 0] if change.any() else change).index[:30]
        title = "Capacity: power (MW)" if unit == "MW" else "Storage size: energy (MWh)"
        sizes[title] = bars.side_by_side(frame[frame.index.isin(largest)], title)
    differing = (
        (views["PF"].series["flows"] - views["NF"].series["flows"])
        .abs()
        .mean()
        .sort_values(ascending=False, kind="stable")
        .index[:MOST_LINK_FIGURES]
    )
    durations = {
        link: curves.duration(
            {name: view.series["flows"][link].to_numpy() for name, view in views.items()}, views["NF"].weight
        )
        for link in differing
    }
    drawings = {name: network.networks(view) for name, view in views.items()}
    dispatch = {
        name: {grid: curves.dispatch(view, nodes) for grid, nodes in view.grids.items()} for name, view in views.items()
    }
    return [
        Section(
            "Totals",
            [
                Table.of("NF and PF", comparison.totals),
                Table.of("CExC of imports, MWh a year", comparison.imports),
                Table.of("Grids", comparison.grids.drop(columns="advice"), comparison.NOTES["grids"]),
            ],
        ),
        Section(
            "Capacities",
            [
                Panel("sizes", "Capacities", sizes, "At most the thirty that differ most."),
                Table.of("Capacities by node", comparison.capacities),
                Table.of("Utilisation", comparison.utilisation, folded=True),
            ],
        ),
        Section(
            "Flows",
            [
                Panel(
                    "durations",
                    "Duration curve of each link",
                    durations,
                    "Positive from the first node to the second. The links that differ most come first.",
                ),
                *(Panel(f"network_{name}", f"Loading and congestion under {name}", drawings[name]) for name in views),
                Panel("pressures", "Pressures under PF", figures(views["PF"], "pressures")),
                Panel("angles", "Voltage angles under PF", figures(views["PF"], "angles")),
                Table.of("Statistics", comparison.statistics, folded=True),
            ],
        ),
        Section("Operation", [Panel(f"dispatch_{name}", f"Dispatch under {name}", dispatch[name]) for name in views]),
    ]
