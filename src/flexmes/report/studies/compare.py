"""The report that sets network flow beside power flow."""

from collections.abc import Callable, Mapping
from functools import partial

from flexmes.report import bars, curves, network
from flexmes.report.document import Document, Figure, Panel, Section, Table
from flexmes.report.plots import figures
from flexmes.report.view import View
from flexmes.results import wording
from flexmes.results.data import ResultData, StudyData, operations_of

MOST_LINK_FIGURES = 40
MODELS = ("NF", "PF")


def advice_lines(comparison: StudyData) -> list[str]:
    """Return a sentence for each grid; with several periods or scenarios, for each of them."""
    grids = comparison.grids
    periods = [f"{name}: " for name in grids["period"]] if "period" in grids else [""] * len(grids)
    return [
        f"{period}{grid} {advice}." for period, (grid, advice) in zip(periods, grids["advice"].items(), strict=True)
    ]


def comparison_document(comparison: StudyData, nf: ResultData, pf: ResultData) -> Document:
    results = {"NF": nf, "PF": pf}
    views = {name: {"NF": View(one), "PF": View(operations_of(pf)[name])} for name, one in operations_of(nf).items()}
    difference = comparison.summary["difference"]
    cards = [
        (f"{name} objective", wording.rounded(one.objective), wording.total_unit(one.summary))
        for name, one in (("NF", nf), ("PF", pf))
    ]
    seconds = comparison.totals.loc["run time (s)"]
    cards += [
        ("PF above NF", wording.percent(difference), "of the objective")
        if nf.objective > 0
        else ("PF above NF", wording.rounded(pf.objective - nf.objective), wording.total_unit(nf.summary)),
        ("Run time", f"{seconds['nf']:.1f} s and {seconds['pf']:.1f} s", "NF and PF"),
    ]
    problems = [
        f"{name}: {line}" for name, one in results.items() for line in wording.problems(one.summary, one.tables)
    ]
    return Document(
        title=f"Network flow and power flow for {comparison.summary['name']}",
        verdict=" ".join(f"{name}: {wording.status_line(one.summary)}." for name, one in results.items()),
        good=comparison.summary["status"] == "optimal",
        cards=cards,
        lists={
            "Where PF is worth its time": advice_lines(comparison),
            "Flexibility": problems,
        },
        sections=_sections(comparison, views),
    )


def _sections(comparison: StudyData, views: Mapping[str, dict[str, View]]) -> list[Section]:
    sizes = {}
    for unit, rows in comparison.capacities.groupby("unit", sort=False):
        frame = rows.set_index("component")[["nf", "pf"]].rename(columns=str.upper)
        change = (frame["PF"] - frame["NF"]).abs().sort_values(ascending=False, kind="stable")
        largest = (change[change > 0] if change.any() else change).index[:30]
        title = "Capacity: power (MW)" if unit == "MW" else "Storage size: energy (MWh)"
        sizes[title] = bars.side_by_side(frame[frame.index.isin(largest)], title)

    def of_each(draw: Callable[[dict[str, View]], Mapping[str, Figure]]) -> dict[str, Figure]:
        """The reader picks the period or scenario together with the grid or link."""
        return {
            ", ".join(filter(None, [key, period])): one
            for period, pair in views.items()
            for key, one in draw(pair).items()
        }

    def under(model: str, draw: Callable[[View], Mapping[str, Figure]]) -> dict[str, Figure]:
        return of_each(lambda pair: draw(pair[model]))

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
                    of_each(partial(_durations, most=max(1, MOST_LINK_FIGURES // len(views)))),
                    "Positive from the first node to the second. The links that differ most come first.",
                ),
                *(
                    Panel(f"network_{name}", f"Loading and congestion under {name}", under(name, network.networks))
                    for name in MODELS
                ),
                Panel("pressures", "Pressures under PF", under("PF", partial(figures, name="pressures"))),
                Panel("angles", "Voltage angles under PF", under("PF", partial(figures, name="angles"))),
                Table.of("Statistics", comparison.statistics, folded=True),
            ],
        ),
        Section(
            "Operation",
            [Panel(f"dispatch_{name}", f"Dispatch under {name}", under(name, _dispatch)) for name in MODELS],
        ),
    ]


def _durations(views: dict[str, View], most: int) -> dict[str, Figure]:
    differences = (views["PF"].series["flows"] - views["NF"].series["flows"]).abs().mean()
    return {
        link: curves.duration(
            {name: view.series["flows"][link].to_numpy() for name, view in views.items()}, views["NF"].weight
        )
        for link in differences.sort_values(ascending=False, kind="stable").index[:most]
    }


def _dispatch(view: View) -> dict[str, Figure]:
    return {grid: curves.dispatch(view, nodes) for grid, nodes in view.grids.items()}
