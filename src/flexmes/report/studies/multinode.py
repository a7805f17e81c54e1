"""The report of an exchange between systems."""

import numpy as np

from flexmes.report import curves
from flexmes.report.document import Document, Panel, Section, Table
from flexmes.results import wording
from flexmes.results.data import StudyData
from flexmes.results.measures import currency_of, measure_unit


def exchange_document(exchange: StudyData, findings: list[str]) -> Document:
    weight = np.full(len(exchange.balances), exchange.summary["hours_per_year"] / len(exchange.balances))
    frames = {"Merit order": exchange.balances, "Optimised together": exchange.joint_balances}
    durations = {
        name: curves.duration(
            {str(system): values.to_numpy() for system, values in frame.items()}, weight, "Power exported (MW)"
        )
        for name, frame in frames.items()
        if frame.size
    }
    unit = measure_unit(exchange.summary, exchange.summary["minimised"])
    return Document(
        title="MultiNode exchange",
        verdict=" ".join(findings),
        good=not (exchange.systems["status"] == "feasible").any(),
        cards=[
            (f"All systems, {name}", wording.rounded(value), unit)
            for name, value in exchange.summary["objective"].items()
        ],
        sections=[
            Section(
                "Exchange",
                [
                    Table.of("Systems", exchange.systems, currency=currency_of(exchange.summary)),
                    Panel("durations", "Duration curves of the exchange", durations),
                ],
            )
        ],
    )
