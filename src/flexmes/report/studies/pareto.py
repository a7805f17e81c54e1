"""The report of a trade-off front."""

from flexmes.report.colours import PALETTE
from flexmes.report.document import Document, Figure, Panel, Section, Table, figure, label
from flexmes.report.studies.designs import design_figures
from flexmes.results.data import StudyData
from flexmes.results.measures import currency_of
from flexmes.results.wording import rounded, total_key, total_unit

NAME_OF = {"cost": "cost", "cexc": "CExC", "co2": "CO2"}


def _title(measure: str) -> str:
    return NAME_OF[measure][0].upper() + NAME_OF[measure][1:]


def front_document(front: StudyData, steps: list[str]) -> Document:
    first, second = front.summary["between"]
    ends = {first: front.table.iloc[0], second: front.table.iloc[-1]}
    proven = bool((front.table["status"] == "optimal").all())
    return Document(
        title=f"{_title(first)} against {NAME_OF[second]} for {front.summary['name']}",
        verdict=f"{len(front.table)} points of the {front.summary['stage']} stage, "
        + ("each a proven optimum." if proven else "not all of them proven optima."),
        good=proven,
        cards=[
            (
                f"{NAME_OF[name]} at the lowest {NAME_OF[best]}",
                rounded(row[total_key(front.summary, name)]),
                total_unit(front.summary, name),
            )
            for best, row in ends.items()
            for name in ends
        ],
        lists={"The price of each step": steps or ["There is no trade-off: one design is best in both."]},
        sections=[
            Section(
                "Front",
                [
                    Panel("front", "The front", {"": front_figure(front)}),
                    Table.of("Points", front.table, currency=currency_of(front.summary)),
                ],
            ),
            Section(
                "Designs",
                [Panel("designs", "The design at each point", design_figures(front.designs, front.summary["colours"]))],
            ),
        ],
    )


def front_figure(front: StudyData) -> Figure:
    between = front.summary["between"]
    y, x = (total_key(front.summary, name) for name in between)
    points = {
        "x": front.table[x].tolist(),
        "y": front.table[y].tolist(),
        "text": [str(point) for point in front.table.index],
    }
    style = {
        "mode": "lines+markers+text",
        "textposition": "top right",
        "marker": {"size": 10, "color": PALETTE[0]},
        "cliponaxis": False,
    }
    return figure(
        [{"type": "scatter", "name": "", "hovertemplate": "%{x:,.5~r}, %{y:,.5~r}"} | points | style],
        *(label(f"{_title(name)} ({total_unit(front.summary, name)})") for name in between[::-1]),
        height=440,
    )
