"""Sankey diagrams of a year's energy and exergy, by unit group and grid."""

from collections import defaultdict

import pandas as pd

from flexmes.report.colours import ALERT, DARK, GREY, translucent
from flexmes.report.document import Figure, figure, label
from flexmes.report.view import View
from flexmes.results.wording import number

SMALLEST_SHARE = 0.001

Stop = tuple[str, str]
"""A kind and a name, so that a grid and a group of one name stay apart."""

BOUNDARY_NAMES = {
    "demand": "Demand: {}",
    "fixed import": "Fixed import",
    "loss of load": "Loss of load",
    "surplus": "Surplus",
}
SPENT_ON = {"imports": "Fuels", "infrastructure": "Infrastructure", "renewables": "Renewables"}


def sankey(view: View, *, exergy: bool) -> Figure | None:
    return _diagram(view, _flows(view, exergy), "Exergy" if exergy else "Energy")


def pair_sankey(view: View, pairs: pd.DataFrame) -> dict[str, Figure]:
    """From a table of sources, sinks and their energies: sources on the left, sinks on the right."""
    flows = {
        (("unit", source), ("sink", f"{sink} demand" if sink in view.nodes.index else sink)): energy
        for source, sink, energy in pairs.itertuples(index=False)
    }
    diagram = _diagram(view, flows, "Energy")
    return {"": diagram} if diagram else {}


def _diagram(view: View, flows: dict[tuple[Stop, Stop], float], quantity: str) -> Figure | None:
    largest = max(flows.values(), default=0)
    flows = {ends: amount for ends, amount in flows.items() if amount > SMALLEST_SHARE * largest}
    if not flows:
        return None
    scale, unit = next((one for one in ((1e6, "TWh"), (1e3, "GWh")) if largest >= 5 * one[0]), (1, "MWh"))
    stops = list(dict.fromkeys(stop for ends in flows for stop in ends))
    sizes = [
        max(sum(amount for ends, amount in flows.items() if ends[side] == stop) for side in (0, 1)) for stop in stops
    ]

    def colour(stop: Stop) -> str:
        kind, name = stop[:2]
        group = name if kind == "group" else view.technology_of(name)
        if group and kind in ("group", "unit", "sink", "market"):
            return view.colours[group]
        return {"grid": DARK, "alert": ALERT}.get(kind, GREY)

    trace = {
        "type": "sankey",
        "valueformat": ",.4~r",
        "valuesuffix": f" {unit}",
        "node": {
            "label": [f"{label(name)} {number(size / scale)}" for (_, name), size in zip(stops, sizes, strict=True)],
            "color": [colour(stop) for stop in stops],
            "pad": 16,
            "thickness": 14,
            "line": {"width": 0},
        },
        "link": {
            "source": [stops.index(start) for start, _ in flows],
            "target": [stops.index(end) for _, end in flows],
            "value": [amount / scale for amount in flows.values()],
            "color": [
                translucent(next((colour(stop) for stop in ends if stop[0] in ("group", "unit", "market")), GREY), 0.4)
                for ends in flows
            ],
        },
    }
    title = {"text": f"{quantity} in {unit} a year", "font": {"size": 13}, "x": 0.01}
    return figure([trace], title=title, height=560, margin={"l": 10, "r": 10, "t": 50, "b": 30})


def _flows(view: View, exergy: bool) -> dict[tuple[Stop, Stop], float]:
    flows: dict[tuple[Stop, Stop], float] = defaultdict(float)
    lost: Stop = ("sink", "Destroyed or lost" if exergy else "Losses")
    suffix = "exergy_mwh" if exergy else "mwh"
    balance = view.tables["energy_balance"][["grid", "category", "component", f"fed_{suffix}", f"drawn_{suffix}"]]
    units = view.units[view.units["kind"] == "storage"]
    stores = set(units.index[units["intake_mwh"] >= units["output_mwh"] * (1 - SMALLEST_SHARE)])
    passing: dict[Stop, float] = defaultdict(float)
    for grid, category, name, fed, drawn in balance.itertuples(index=False):
        hub: Stop = ("grid", grid)
        if category == "link" or (category == "unit" and name in stores):
            # What stores and links give back would only draw circles; their loss is what shows.
            passing[hub] += drawn - fed
        elif category == "unit":
            group: Stop = ("group", str(view.group_of(name)))
            given_back = min(fed, drawn) if name in units.index else 0.0
            flows[group, hub] += fed - given_back
            flows[hub, group] += drawn - given_back
        elif category == "market":
            flows[("market", name), hub] += fed
            flows[hub, ("sink", "Export")] += drawn
        else:
            kind, title = (
                "alert" if category in ("loss of load", "surplus") else "end",
                BOUNDARY_NAMES[category].format(grid),
            )
            flows[(kind, title), hub] += fed
            flows[hub, (kind, "Fixed export" if category == "fixed import" else title)] += drawn
    for hub, amount in passing.items():
        flows[(hub, lost) if amount > 0 else (("source", "Drawn from storage"), hub)] += abs(amount)
    for source, stop, amount in _spending(view, exergy, stores, lost):
        flows[("source", source), stop] += amount

    for stop in dict.fromkeys(stop for ends in flows for stop in ends if stop[0] in ("group", "market")):
        into, out = (sum(amount for ends, amount in flows.items() if ends[side] == stop) for side in (1, 0))
        if into > out:
            flows[stop, lost if out or exergy else ("end", "Flexible demand")] += into - out
        elif into and stop[0] == "group":
            flows[("source", "Not accounted" if exergy else "From the environment"), stop] += out - into
    return flows


def _spending(view: View, exergy: bool, stores: set[str], lost: Stop) -> list[tuple[str, Stop, float]]:
    if not exergy:
        return [
            ("Fuels", ("group", str(group)), amount)
            for group, amount in view.tables["unit_groups"]["fuel_use_mwh"].items()
        ]
    spending = []
    for term, name, amount in view.tables["cexc_terms"].itertuples(index=False):
        if term == "imports" and name in view.tables["markets"].index:
            spending.append(("Imports", ("market", name), amount))
        elif term in SPENT_ON:
            group = None if name in stores else view.group_of(name)
            spending.append((SPENT_ON[term], ("group", group) if group else lost, amount))
    return spending
