"""The cash flow against the reference, as a chart and a table."""

import pandas as pd

from flexmes.report import bars
from flexmes.report.colours import PALETTE
from flexmes.report.document import Figure, Panel, Table, figure, label
from flexmes.results.data import Frames
from flexmes.results.decision import CASH_FLOW_RULE
from flexmes.results.measures import currency_of, money_unit
from flexmes.results.wording import Summary, has_years

DATED = " Each row is dated 1 January, so it holds the saving of the year before."


def cash_flow_blocks(summary: Summary, tables: Frames) -> list[Panel | Table]:
    """Return nothing for a result that has no net present value."""
    if (flows := tables["cash_flow"]).empty:
        return []
    rule = CASH_FLOW_RULE + (DATED if has_years(summary) else "")
    shown = flows.loc[:, flows.any() | (flows.columns == "net_cash_flow")]
    return [
        Panel("cash-flow", "Cash flow against the reference", {"": _chart(summary, flows)}, rule),
        Table.of("Cash flow by year", shown, folded=True, currency=currency_of(summary)),
    ]


def _chart(summary: Summary, flows: pd.DataFrame) -> Figure:
    lines = {
        "cumulative": flows["cumulative_cash_flow"],
        "cumulative, discounted": flows["discounted_cash_flow"].cumsum(),
    }
    scale, prefix = bars.scale_of(flows.abs().to_numpy().max())
    years = flows.index.tolist()
    net = {"type": "bar", "name": "net cash flow", "x": years, "y": (flows["net_cash_flow"] / scale).tolist()}
    traces = [net | {"marker": {"color": PALETTE[0]}}]
    for colour, (name, values) in zip(PALETTE[1:], lines.items(), strict=False):
        line = {"type": "scatter", "mode": "lines", "name": name, "x": years, "y": (values / scale).tolist()}
        traces.append(line | {"line": {"color": colour}})
    unit = f"{prefix}{money_unit(summary)}".strip()
    year_axis = {"separatethousands": False, "tickformat": "d"}
    return figure(traces, "Year", label(f"Cash flow ({unit})" if unit else "Cash flow"), xaxis=year_axis)
