"""The report that compares the scenarios of a sweep."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from flexmes.report.assumptions import scenario_assumptions
from flexmes.report.colours import PALETTE
from flexmes.report.document import Document, Figure, Panel, Section, Table, figure, label
from flexmes.report.studies.scenarios import breakdowns
from flexmes.report.studies.scenarios.differences import against_reference
from flexmes.report.studies.scenarios.overview import cards, overview
from flexmes.report.studies.scenarios.view import Scenarios
from flexmes.results.measures import currency_of
from flexmes.results.wording import number, total_unit

MOST_PROBLEMS = 20
SHORT_NUMBERS = {"exponentformat": "B"}
MEAN_YEAR = " Each is a plan for all rows of the sheet periods, and its yearly figures are their mean."


def sweep_document(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Document:
    table, view = tables["sweep"], Scenarios(summary, tables)
    counts = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
    troubles = [f"{row.scenario}: {row.status}. {row.reason}" for row in table[table["objective"].isna()].itertuples()]
    troubles += [f"{name}: {line}" for name, lines in summary["problems"].items() for line in lines]
    sections = [overview(view)]
    if len(view.solved):
        sections = [*_sensitivity(view), *sections, against_reference(view), breakdowns.built(view)]
        sections += [
            breakdowns.costs(view),
            breakdowns.supply(view),
            scenario_assumptions(tables, currency_of(summary)),
        ]
    solves = table[["scenario", "status", "objective", "gap", "audit_passed"]]
    return Document(
        title=f"Scenarios of {summary['name']}",
        verdict=f"{len(table)} scenarios: {counts}." + MEAN_YEAR * ("years" in summary),
        good=bool((table["status"] == "optimal").all()) and not summary["unserved"],
        cards=cards(view),
        lists={"Problems": troubles[:MOST_PROBLEMS]},
        sections=[*sections, Section("Solves", [Table.of("Status of each scenario", solves, folded=True)])],
    )


def _sensitivity(view: Scenarios) -> list[Section]:
    summary = view.summary
    unit = total_unit(summary)
    swings = tornado(view.tables["sensitivity"], summary["reference"], unit)
    scatters = _scatters(view.solved, summary["varied"], unit)
    panels = [
        Panel("tornado", "What moves the objective most", swings, summary["sensitivity"]),
        Panel("scatter", "The objective against each varied input", scatters),
    ]
    return [Section("Sensitivity", panels)] if summary["varied"] else []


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
            x=label(title),
            barmode="overlay",
            showlegend=bool(traces[0]["x"]),
            xaxis=SHORT_NUMBERS,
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
            label(f"Objective ({unit})"),
            yaxis=SHORT_NUMBERS,
        )
    return figures
