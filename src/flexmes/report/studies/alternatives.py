"""The report of the near-optimal ranges."""

from flexmes.report.colours import DARK, GREY, colours_of
from flexmes.report.document import Document, Figure, Panel, Section, Table, figure, label
from flexmes.results.data import ResultData, StudyData
from flexmes.results.wording import number, percent, rounded, total_unit


def alternatives_document(ranges: StudyData, best: ResultData) -> Document:
    unit, proven = total_unit(best.summary), bool((ranges.table["status"] == "optimal").all())
    firm = ranges.table[ranges.table["verdict"] == "needed"]
    panels = [
        Panel(
            name,
            f"Range in {name}",
            {"": _range_figure(ranges, best, name)},
            "Each end is a design of its own; they cannot all be had at once.",
        )
        for name in dict.fromkeys(ranges.table["unit"])
    ]
    return Document(
        title=f"Near-optimal designs of {ranges.summary['name']}",
        verdict=f"Designs within {percent(ranges.summary['within'])} of the optimum. "
        + ("Each range is proven." if proven else "Some ranges may be wider than found."),
        good=proven,
        cards=[
            ("Optimum", rounded(best.objective), unit),
            ("Allowed", rounded(ranges.summary["allowed"]), unit),
        ],
        lists={
            "Firm choices": [
                f"{row['technology']}: at least {number(row['least'])} {row['unit']}" for row in firm.to_dict("records")
            ]
            or ["None: every technology can be done without."]
        },
        sections=[
            Section(
                "Ranges",
                [
                    *panels,
                    Table.of("Ranges", ranges.table),
                    Table.of("The design at each extreme", ranges.designs, folded=True),
                ],
            )
        ],
    )


def _range_figure(ranges: StudyData, best: ResultData, unit: str) -> Figure:
    rows = ranges.table[ranges.table["unit"] == unit]
    colours, names = (
        colours_of(best.unit_groups.index, ranges.summary["colours"]),
        [label(name) for name in rows["technology"]],
    )
    spans = {
        "base": rows["least"].tolist(),
        "x": (rows["most"] - rows["least"]).tolist(),
        "hoverinfo": "skip",
        "showlegend": False,
    }
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": names,
        "marker": {"color": [colours.get(name, GREY) for name in rows["technology"]]},
    }
    marks = {
        "type": "scatter",
        "mode": "markers",
        "name": "optimum",
        "y": names,
        "x": rows["optimum"].tolist(),
        "cliponaxis": False,
    }
    axes = {"yaxis": {"type": "category", "autorange": "reversed"}, "xaxis": {"rangemode": "tozero"}}
    title = "New capacity: power (MW)" if unit == "MW" else "New storage: energy (MWh)"
    return figure(
        [bars | spans, marks | {"marker": {"color": DARK, "size": 11, "symbol": "diamond"}}],
        title,
        showlegend=True,
        height=38 * len(rows) + 110,
        **axes,
    )
