"""The tutorial's heat study, walked through the command line.

Each figure of its page is worked out again from the scenarios' own CSV files and the starter's cells, with nothing from
flexmes. So are the tables of details in each scenario's own report, whose other figures
`report/test_figures.py` covers.
"""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from details import check_details
from pages import Page
from scipy.optimize import brentq

TUTORIAL = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
STUDY, YOUR_TOWN, FIFTH_SCENARIO = TUTORIAL.split("\n## ")[1:4]
SCENARIOS = ("gas only", "with wood", "with heat pump", "free choice")
SWEEP = Path("results/heating-sweep")
COARSE = ("--set", "resolution=43800")
RATE, YEARS = 0.05, 25
RECOMPUTED_CHARTS = {
    *("supply", "monthly", "week", "capacities", "storage_sizes", "costs", "energy_sankey"),
    *("dispatch", "levels", "prices", "load_duration"),
}


def run(section, cli, *more):
    lines = re.search("```sh\n(.*?)```", section, re.S)[1].splitlines()
    commands = [shlex.split(line)[1:] for line in lines]
    options = {"sweep": ("--workers", 1, *more), "solve": COARSE}
    answers = [cli(*words, *options.get(words[0], ())) for words in commands]
    assert [answer.exit_code for answer in answers] == [0] * len(lines)
    return "".join(answer.output for answer in answers)


def rows_in(section):
    return [[cell.strip(" `") for cell in line[1:-1].split("|")] for line in re.findall(r"^\| .*", section, re.M)[1:]]


def numbers_in(text):
    return [float(one.replace(",", "")) for one in re.findall(r"(?<= )\d[\d,.]*", text)]


def yearly_share(years):
    return RATE / (1 - (1 + RATE) ** -years)


def rate_of_return(plan, running_saving):
    """Each plant is bought at the start and when it wears out, and its remaining annuities are credited at the end."""
    flows = np.append(0, np.full(YEARS, running_saving))
    for price, life in zip(plan.up_front, plan.lifetimes, strict=True):
        if price:
            flows[: YEARS : int(life)] -= price
            flows[-1] += price * yearly_share(life) * (1 - (1 + RATE) ** -(-YEARS % life)) / RATE
    return brentq(lambda rate: flows @ (1 + rate) ** -np.arange(YEARS + 1.0), 0, 1)


class Plan:
    """One scenario, from its series and its table of units."""

    def __init__(self, name, cells, prices):
        folder = next((SWEEP / "scenarios").glob(f"{name.replace(' ', '?')}-*"))
        self._folder, self._hours = folder, pd.read_csv(folder / "timeline.csv")["weight"]
        types, fuels = cells["unit_type"].select_dtypes("number").fillna(0), cells["fuel"]
        units = pd.read_csv(folder / "table_units.csv", index_col=0)
        self.sizes = units.select_dtypes("number").reindex(types.index).fillna(0)
        mw, mwh = self.sizes["new_mw"], self.sizes["new_mwh"]
        self.up_front = 1000 * (mw * types["inv.cost/kW"] + mwh * types["inv.cost/kWh"])
        self.lifetimes = types["lifetime"]
        annuities = self.up_front * yearly_share(types["lifetime"].replace(0, 1))

        output, intake = (self.sum(series).reindex(types.index).fillna(0) for series in ("output", "intake"))
        burnt = self.sum("fuel_use").rename(cells["units"].set_index("name")["fuel"]).groupby(level=0).sum()
        bought, sold = self.sum("imports").sum(), self.sum("exports").sum()
        self.co2 = (burnt * fuels["CO2 content (t/MWh)"]).sum() + 0.15 * bought
        activity = output.mask(output.index == "heat pump", intake)
        self.costs = pd.Series(
            {
                "annuities": annuities.sum(),
                "O&M": activity @ types["O&M cost/MWh"],
                "fuel": (burnt * fuels["fuel (price/MWh)"]).sum(),
                "CO2": 80 * self.co2,
                "fixed cost": 1000 * mw @ types["fixed cost/kW/year"],
                "imports": self.sum("imports", prices["buying price"]).sum(),
                "exports": -self.sum("exports", prices["selling price"]).sum(),
            }
        )
        self.cost = self.costs.sum()
        self.heat = pd.concat([output[["gas boiler", "wood boiler", "heat pump"]], self.sum("second_output")])
        self.power = pd.Series({"power grid": bought, "CHP": output["CHP"]})
        self.renewable = (output["wood boiler"] + output["heat pump"] - intake["heat pump"]) / self.heat.sum()
        self.delivered = self.sum("demand")["town"]
        assert self.power.sum() == pytest.approx(sold + intake["heat pump"], abs=0.01)

    def sum(self, series, factor=1):
        file = self._folder / f"{series}.csv"
        frame = (
            pd.read_csv(file).drop(columns=["step", "time"]) if file.exists() else pd.DataFrame(index=self._hours.index)
        )
        return frame.mul(self._hours * factor, axis=0).sum()


def expected_tables(plans):
    def across(figure, names=SCENARIOS):
        return pd.DataFrame({name: figure(plans[name]) for name in names}).fillna(0)

    def sizes(kind):
        units = {"MW": f"{kind}_mw", "MWh": f"{kind}_mwh"}
        return across(
            lambda plan: pd.concat(plan.sizes[column].add_suffix(f" ({unit})") for unit, column in units.items())
        )

    def totals(plan):
        return {
            "Cost (thousand EUR a year)": plan.cost / 1000,
            "Up front (thousand EUR)": plan.up_front.sum() / 1000,
            "CO2 (t a year)": plan.co2,
            "Cost of heat (EUR per MWh)": plan.cost / plan.delivered,
            "Renewable share of heat (%)": 100 * plan.renewable,
        }

    def savings(plan, today=plans["gas only"]):
        saving, avoided = today.cost - plan.cost, today.co2 - plan.co2
        running = saving + plan.costs["annuities"]
        return {
            "Saving (thousand EUR a year)": saving / 1000,
            "Saving before annuities (thousand EUR a year)": running / 1000,
            "More up front (thousand EUR)": plan.up_front.sum() / 1000,
            "Net present value (thousand EUR)": sum(saving / (1 + RATE) ** (year + 1) for year in range(YEARS)) / 1000,
            "over (years)": YEARS,
            "at a discount rate of (%)": 100 * RATE,
            "Internal rate of return (%)": 100 * rate_of_return(plan, running),
            "Payback (years)": plan.up_front.sum() / running,
            "CO2 avoided (t a year)": avoided,
            "Cost of avoiding it (EUR per t)": 80 - saving / avoided,
        }

    costs = across(lambda plan: plan.costs) / 1000
    tables = {
        "Totals": across(totals),
        "Savings": across(savings, SCENARIOS[1:]),
        "New capacity": sizes("new"),
        "All capacity, old and new": sizes("capacity"),
        "Cost by kind (thousand EUR a year)": pd.concat([costs, costs.sum().to_frame("total").T]),
        "Supply of heat (GWh a year)": across(lambda plan: plan.heat) / 1000,
        "Supply of elec (GWh a year)": across(lambda plan: plan.power) / 1000,
    }
    charts = {
        "differences": costs.sub(costs["gas only"], axis=0).drop(columns="gas only"),
        "up-front": across(lambda plan: plan.up_front) / 1000,
        "costs": costs,
        "supply-0": tables["Supply of heat (GWh a year)"],
        "supply-1": tables["Supply of elec (GWh a year)"],
    }
    return tables, charts


def assert_shown(shown, expected, rounding):
    expected = expected[expected.any(axis=1)]
    shown = pd.DataFrame(shown).T.replace(",", "", regex=True).astype(float)
    assert (sorted(shown.index), list(shown.columns)) == (sorted(expected.index), list(expected.columns))
    allowed = (rounding * expected.abs()).clip(upper=0.5) + 1e-4
    assert ((shown.loc[expected.index] - expected).abs() <= allowed).all(axis=None), f"{shown}\n{expected}"


def check_the_assumptions(book, prices):
    tables = Page(next(SWEEP.glob("scenarios/free*"))).tables
    shown = [numbers_in(f" {row['value']}") for row in tables["Demand, prices and caps"].values()]
    fuels = book["fuel"][["fuel (price/MWh)", "CO2 content (t/MWh)"]].to_numpy().reshape(-1, 1)
    buying, selling = prices.agg(["mean", "min", "max"]).T.to_numpy()
    assert shown == [pytest.approx(row, rel=0.005) for row in ([40_000], *fuels, buying, [0.15], selling, [80])]

    types = book["unit_type"].dropna(subset="lifetime")
    terms = types[["inv.cost/kW", "inv.cost/kWh", "lifetime"]].fillna(0)
    terms = terms.assign(interest=100 * RATE, annuity=100 * yearly_share(types["lifetime"]))
    shown = {
        name: [float(cell or 0) for cell in [*row.values()][1:]] for name, row in tables["What may be built"].items()
    }
    assert shown == {name: pytest.approx(row.tolist(), rel=0.005) for name, row in terms.iterrows()}

    together = Page(SWEEP).tables
    for name, row in tables["Demand, prices and caps"].items():
        cells = [together["Demand, prices and caps"][name][scenario] for scenario in SCENARIOS]
        assert cells == [row["value"] if "wood" not in name or has_wood else "none" for has_wood in (0, 1, 0, 1)]
    assert {name.split(", in ")[0]: row for name, row in together["What may be built"].items()} == tables[
        "What may be built"
    ]


def check_the_page():
    book = pd.read_excel("heating.xlsx", None, index_col=0, engine="openpyxl")
    hours = book["ts_profile"].iloc[1:][["buying price", "selling price"]].astype(float)
    prices = hours.groupby(np.arange(8760) // 3).mean()
    plans = {name: Plan(name, book, prices) for name in SCENARIOS}
    page, (tables, charts) = Page(SWEEP), expected_tables(plans)
    check_the_assumptions(book, prices)

    assert page.tables.keys() == {
        *tables,
        "What was changed",
        "Status of each scenario",
        "Demand, prices and caps",
        "What may be built",
    }
    for title, expected in tables.items():
        assert_shown(page.tables[title], expected, rounding=0.005)
    assert page.charts.keys() == charts.keys()
    for key, expected in charts.items():
        assert_shown(page.bars(key), expected, rounding=1e-6)
    assert page.cards == [
        ("Lowest cost: free choice", f"{min(plan.cost for plan in plans.values()) / 1e6:.2f} million"),
        ("Least CO2: with heat pump", f"{min(plan.co2 for plan in plans.values()):,.0f}"),
    ]
    objectives = {name: {"objective": row["objective"]} for name, row in page.tables["Status of each scenario"].items()}
    assert_shown(objectives, pd.DataFrame({"objective": {name: plan.cost for name, plan in plans.items()}}), 1)
    assert page.tables["What was changed"]["with wood"] == {"against the workbook": "without CHP, heat pump"}
    colours = {pair for key in ("up-front", "supply-0", "supply-1") for pair in page.colours(key).items()}
    assert len(colours) == len(dict(colours)) == len(set(dict(colours).values())) == 6


@pytest.mark.slow
def test_from_the_starter_to_a_report_whose_figures_are_right(cli):
    said = run(STUDY, cli, "--keep-results")
    assert "Warnings" not in said
    table = re.search("```text\n.*?\n(.*?)```", STUDY, re.S)[1]
    # Sizes move more than the cost does within the gap.
    assert numbers_in(re.search("  gas only.*free choice.*?\n", said, re.S)[0]) == pytest.approx(
        numbers_in(table), rel=0.02
    )
    check_the_page()
    for report in SWEEP.glob("scenarios/*/report.html"):
        check_details(report.parent)
        assert {re.sub(r"(_\d)+$", "", key) for key in Page(report.parent).charts} <= RECOMPUTED_CHARTS

    book = openpyxl.load_workbook("heating.xlsx")
    for address, _, value in rows_in(YOUR_TOWN):
        sheet, cell = address.split("!")
        assert book[sheet][cell].value == float(value), address
    for row in rows_in(FIFTH_SCENARIO):
        book["scenarios"].append(row)
    book.save("heating.xlsx")
    said = run(FIFTH_SCENARIO, cli)
    assert "5 of 5 scenarios have a solution, 4 of them in an earlier run" in said
    assert "Against the reference gas only" in said
    changed = Page(SWEEP).tables["What was changed"]["dear CO2"]["against the workbook"]
    assert changed == "co2_cost: 80 → 200, fuel[wood chips].fuel (price/MWh): 30 → 36"
