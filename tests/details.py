"""The tables of a heat system's report below the decision, worked out again from the CSV files beside it."""

import json

import numpy as np
import pandas as pd
from pages import Page

CHECKED_ELSEWHERE = {"Money up front", "Cost of each MWh delivered", "Revenue against cost", "Cash flow by year"}
INPUTS = {"Demand, prices and caps", "What may be built", "Settings", "Notes: cells without effect on the optimum"}
IN_MW = ("output", "second_output", "intake", "imports", "exports")


class Saved:
    def __init__(self, folder):
        self.folder = folder
        self.timeline = self.series("timeline")
        self.weight = self.timeline["weight"]
        self.units, self.nodes = self.table("units"), self.table("nodes")

    def table(self, name):
        return pd.read_csv(self.folder / f"table_{name}.csv", index_col=0)

    def series(self, name):
        file = self.folder / f"{name}.csv"
        if not file.exists():
            return self.timeline[[]]
        return pd.read_csv(file, index_col="time", parse_dates=True).drop(columns="step")

    def yearly(self, name):
        return self.series(name).mul(self.weight, axis=0).sum()


def _units(saved):
    """A converter's capacity is that of its output."""
    units, output = saved.units, saved.yearly("output")
    figures = {
        "capacity (MW)": units["existing_mw"] + units["new_mw"],
        "new (MW)": units["new_mw"],
        "capacity (MWh)": units["existing_mwh"] + units["new_mwh"],
        "output (MWh/year)": output,
        "capacity factor": output / units["capacity_mw"] / saved.weight.sum(),
        "full cycles a year": output / units["capacity_mwh"].replace(0, np.nan),
    }
    return pd.DataFrame(figures)


def _nodes(saved):
    prices, demand = saved.series("prices"), saved.series("demand")
    paid = (prices * demand).mul(saved.weight, axis=0).sum() / saved.yearly("demand")
    figures = {
        "demand (MWh/year)": saved.yearly("demand"),
        "peak demand (MW)": demand.max(),
        "mean price (EUR per MWh)": saved.yearly("prices") / saved.weight.sum(),
        "demand-weighted price (EUR per MWh)": paid,
        "demand-weighted price in investment (EUR per MWh)": paid,
    }
    return pd.DataFrame(figures)


def _months(saved):
    units, markets, grids = saved.units, saved.table("markets")["node"], saved.nodes["grid"]
    flows = [
        ("supplied (MWh)", "output", "unit", units["node"]),
        ("supplied (MWh)", "second_output", "unit", units["second_node"]),
        ("supplied (MWh)", "imports", "market", markets),
        ("taken (MWh)", "intake", "unit", units["input_node"].dropna().combine_first(units["node"])),
        ("taken (MWh)", "exports", "market", markets),
        ("taken (MWh)", "demand", "demand", grids.index.to_series()),
    ]
    figures = {"supplied (MWh)": {}, "taken (MWh)": {}}
    for side, series, category, nodes in flows:
        energy = saved.series(series).mul(saved.timeline["length"], axis=0)
        for (month, name), amount in energy.groupby(energy.index.strftime("%Y-%m")).sum().stack().items():
            figures[side][month, grids[nodes[name]], category, name] = amount
    return pd.DataFrame(figures)


def _statistics(saved):
    series = {name: saved.series(name) for name in (*IN_MW, "levels")}
    figures = pd.concat(series, axis=1).agg(["mean", "median", "min", "max"]).T
    return figures[figures["max"] > figures["min"]]


def _cycles(saved, shown):
    """The size of the sine wave of each period that is shown, in a series of one year."""
    levels, figures = saved.series("levels"), {}
    for store, cycles in zip(shown["store"], shown["cycles per year"], strict=True):
        wave = np.exp(2j * np.pi * int(cycles.replace(",", "")) * np.arange(len(levels)) / len(levels))
        figures[store, cycles] = (8760 / int(cycles.replace(",", "")), 2 * abs((levels[store] * wave).mean()))
    return pd.DataFrame(figures, ["period (h)", "amplitude (MWh)"]).T


def _binding(saved):
    limits = saved.table("shadow_values").set_index(["limit", "of"])
    return limits["value"].to_frame("value (objective per unit)")


def _stage(saved):
    cost, bound = saved.table("costs")["cost"].sum(), json.loads((saved.folder / "summary.json").read_bytes())["bound"]
    figures = {"steps": len(saved.weight), "objective": cost, "bound": bound, "gap": (cost - bound) / cost}
    return pd.DataFrame(figures, ["invest"])


def _assert_rounded(shown, keys, expected):
    """Every number that is shown, and none is left out but zeros."""
    shown = shown.set_index(keys).replace({",": ""}, regex=True).apply(pd.to_numeric, errors="coerce")
    shown, expected = shown.align(expected.rename_axis(keys))
    np.testing.assert_allclose(shown.fillna(0.0), expected.fillna(0.0), rtol=5e-3, atol=1e-4)


def check_details(folder):
    """For one stage on even steps, in which all demand is served. Fails on a table that no test knows."""
    saved, tables = Saved(folder), Page(folder).frames
    checks = {
        "Units": (["unit"], _units),
        "Nodes": (["node"], _nodes),
        "Monthly balance": (["month", "grid", "category", "component"], _months),
        "Statistics of flows and levels": (["series", "component"], _statistics),
        "Shadow values of the binding limits": (["limit", "of"], _binding),
        "Stages": (["stage"], _stage),
        "Audit": (["check"], lambda saved: saved.table("audit")["violation"].to_frame("violation (share)")),
    }
    cycles = "Dominant periods of the storage levels"
    checks[cycles] = (["store", "cycles per year"], lambda saved: _cycles(saved, tables[cycles]))
    assert tables.keys() - CHECKED_ELSEWHERE - INPUTS <= {*checks, "Totals"}
    for title in checks.keys() - ({cycles, "Shadow values of the binding limits"} - tables.keys()):
        keys, expected = checks[title]
        _assert_rounded(tables[title], keys, expected(saved))

    for indicator, value in tables["Totals"].itertuples(index=False):
        assert value.startswith("0 ")
        assert saved.yearly(indicator.lower().replace(" ", "_")).sum() == 0
    return tables.keys()
