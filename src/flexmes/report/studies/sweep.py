"""The report that compares the scenarios of a sweep."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from flexmes.report import bars
from flexmes.report.colours import PALETTE
from flexmes.report.document import Document, Figure, Panel, Section, Table, figure, label
from flexmes.report.studies.designs import MEASURES, design_figures
from flexmes.results.wording import YEARLY, number, rounded

MOST_BARS = 60


def sweep_document(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Document:
    table = tables["sweep"]
    solved = table[table["objective"].notna()].set_index("scenario")
    counts = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
    unit = YEARLY[summary["minimised"]]
    spread = {
        "Lowest": solved["objective"].min(),
        "Median": solved["objective"].median(),
        "Highest": solved["objective"].max(),
    }
    shown = solved.head(MOST_BARS)
    troubles = [f"{row.scenario}: {row.status}. {row.reason}" for row in table[table["objective"].isna()].itertuples()]
    troubles += [
        f"{name}: {number(lost)} MWh of demand a year go unserved."
        for name, lost in solved["loss_of_load_mwh"].items()
        if lost
    ]
    note = f"The first {MOST_BARS} scenarios." if len(solved) > MOST_BARS else ""
    return Document(
        title=f"Scenarios of {summary['name']}",
        verdict=f"{len(table)} scenarios: {counts}.",
        good=bool((table["status"] == "optimal").all()),
        cards=[(f"{name} objective", rounded(value), unit) for name, value in spread.items() if len(solved)],
        lists={"Problems": troubles[:20]},
        sections=[
            Section(
                "Sensitivity",
                [
                    Panel(
                        "tornado",
                        "What moves the objective most",
                        tornado(tables["sensitivity"], summary["reference"], unit),
                        summary["sensitivity"],
                    ),
                    Panel(
                        "scatter", "The objective against each varied input", _scatters(solved, summary["varied"], unit)
                    ),
                ],
            ),
            Section(
                "Scenarios",
                [
                    Panel(
                        "totals",
                        "Totals",
                        {
                            title: bars.side_by_side(shown[[name]].set_axis([title], axis=1), title)
                            for name, title in MEASURES.items()
                            if shown[name].any()
                        },
                        note,
                    ),
                    Panel(
                        "designs",
                        "Designs",
                        design_figures(
                            tables["designs"][tables["designs"]["scenario"].isin(shown.index)], summary["colours"]
                        ),
                        note,
                    ),
                    Table.of("All scenarios", table.drop(columns=["bound", "reason"])),
                ],
            ),
        ],
    )


def tornado(swings: pd.DataFrame, reference: float | None, unit: str) -> dict[str, Figure]:
    if reference is None or not len(swings):
        return {}
    traces = []
    for side, colour in zip(("low", "high"), PALETTE, strict=False):
        rows = swings[swings[f"objective_{side}"].notna()]
        bar = {
            "type": "bar",
            "orientation": "h",
            "name": f"{side} value",
            "marker": {"color": colour},
            "textposition": "outside",
            "cliponaxis": False,
        }
        texts = {"text": [label(text) for text in rows[side]], "hovertemplate": "%{x:+,.4~r}"}
        traces.append(
            bar
            | texts
            | {"y": [label(name) for name in rows["input"]], "x": (rows[f"objective_{side}"] - reference).tolist()}
        )
    axis = {
        "type": "category",
        "categoryorder": "array",
        "categoryarray": [label(name) for name in swings["input"][::-1]],
    }
    title = f"Change of the objective from {number(reference)} ({unit})"
    return {
        "": figure(
            traces,
            x=title,
            barmode="overlay",
            showlegend=bool(traces[0]["x"]),
            yaxis=axis,
            height=max(200, 40 * len(swings) + 110),
            margin={"l": 60, "r": 70, "t": 20, "b": 50},
        )
    }


def _scatters(solved: pd.DataFrame, varied: list[str], unit: str) -> dict[str, Figure]:
    figures = {}
    for name in varied:
        rows = solved[solved[name].notna()]
        x = [label(value) if isinstance(value, str) else value for value in rows[name]]
        points = {"x": x, "y": rows["objective"].tolist(), "hovertext": [label(scenario) for scenario in rows.index]}
        figures[name] = figure(
            [{"type": "scatter", "mode": "markers", "marker": {"color": PALETTE[0], "size": 9}} | points],
            label(name),
            f"Objective ({unit})",
        )
    return figures
