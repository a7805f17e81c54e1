"""Each figure of the report and of the workbook's summary, worked out again from the CSV files and the inputs."""

import base64
import gzip
import html
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import plant, store, system
from details import check_details

import flexmes as fm

DAYS = np.arange(365)
COLD = np.cos(2 * np.pi * (DAYS - 20) / 365)
PER_KW = {"pump": 900, "CHP": 700}
TANK_PER_KWH = 0.5
ANNUITY = 0.05 / (1 - 1.05**-20)
SIZES = {"million": 1e6, "thousand": 1e3, "kW": 1e-3, "GW": 1e3}


def heat_town():
    new = {"lifetime": 20, "interest": 0.05}
    pump = {"input_node": "A", "conversion_efficiency": 3, "capacity_side": "output"}
    chp = {"fuel": "gas", "efficiency": 0.4, "output2_node": "H", "output2_eq_coeff": 1.2}
    return system(
        {"A": np.full(365, 0.2), "H": 5 + 3.5 * COLD + 0.3 * np.sin(DAYS)},
        plant("boiler", 12, 1, "H", fuel="gas", efficiency=0.9),
        plant("pump", None, 2, "H", max_invest=3, investment_cost=PER_KW["pump"], **pump, **new),
        plant("CHP", None, 4, max_invest=2, investment_cost=PER_KW["CHP"], **chp, **new),
        store("tank", 2, None, node="H", max_storage_invest=90, storage_investment_cost=TANK_PER_KWH, **new),
        at={"H": {"grid": "heat"}},
        fuels=[fm.Fuel(name="gas", price=40, co2_content=0.2)],
        markets=[
            fm.Market(name="power", node="A", max_import=9, max_export=9, import_price="buy", export_price="sell")
        ],
        profiles={"buy": 100 + 50 * np.sin(DAYS), "sell": 80 + 50 * np.sin(DAYS)},
        mode_invest=True,
        time_period_duration=1440,
        start="2030-01-01",
        co2_cost=50,
        currency="EUR",
    )


class Files:
    def __init__(self, folder):
        self.folder = folder
        self.page = (folder / "report.html").read_text(encoding="utf-8")
        self.panels = json.loads(self._script("data"))["panels"]
        self._packed = gzip.decompress(base64.b64decode(self._script("series")))

    def _script(self, name):
        return re.search(f'id="{name}">(.*?)</script>', self.page, re.S)[1]

    def __getattr__(self, name):
        """A series in MW by date, or a table."""
        if name.startswith("table_"):
            return pd.read_csv(self.folder / f"{name}.csv", index_col=0)
        return pd.read_csv(self.folder / f"{name}.csv", index_col="time", parse_dates=True).drop(columns="step")

    def said(self, label):
        """The first number after a label in the cards and lists."""
        head = html.unescape(re.sub("<[^>]+>", " ", self.page[self.page.index("<header>") : self.page.index("<nav>")]))
        digits, size = re.search(rf"{label}:?\s+(-?[\d.,]+) ?(million)?", head).groups()
        return pytest.approx(float(digits.replace(",", "")) * SIZES.get(size, 1), rel=5e-3)

    def table(self, title):
        part = re.search(f"<h3>{title}</h3>.*?</table>", self.page, re.S)[0]
        header, *rows = (re.findall("<t[dh](?: class=n)?>(.*?)<", row) for row in part.split("<tr>")[1:])
        values = {name: [float(cell.replace(",", "") or 0) for cell in cells] for name, *cells in rows}
        return pd.DataFrame(values, header[1:]).T

    def drawn(self, key, side="y", choice=0):
        """By trace, in MW, MWh or EUR; what lies above and below the axis is added up."""
        figure, found = self.panels[key][choice], {}
        title = figure["layout"][f"{side}axis"]["title"]["text"]
        size = next((size for word, size in SIZES.items() if f"({word}" in title), 1)
        for trace in figure["data"]:
            values, labels = trace[side], trace["x" if side == "y" else "y"]
            if isinstance(values, dict):
                codes = np.frombuffer(self._packed, "<u2", values["length"], values["offset"])
                values, labels = (codes - float(values["zero"])) * values["step"], None
            own = size * pd.Series(values, labels, float)
            found[trace["name"]] = own.add(found.get(trace["name"], 0), fill_value=0)
        return pd.DataFrame(found).fillna(0.0).rename({"O&amp;M": "O&M"})

    def flows(self, grid):
        """MW fed into a grid."""
        if grid == "elec":
            trade = self.imports["power"] - self.exports["power"]
            return pd.DataFrame({"CHP": self.output["CHP"], "pump": -self.intake["pump"], "power": trade})
        tank = self.output["tank"] - self.intake["tank"]
        return self.output[["boiler", "pump"]].assign(CHP=self.second_output["CHP"], tank=tank)

    def up_front(self):
        units = self.table_units
        prices = {name: price * units["new_mw"][name] for name, price in PER_KW.items()}
        return 1000 * pd.Series(prices | {"tank": TANK_PER_KWH * units["new_mwh"]["tank"]})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Files(fm.appraise(heat_town()).write(tmp_path_factory.mktemp("town")))


def yearly(power):
    return 24 * power.sum()


def same(shown, expected, rtol=1e-6, atol=1e-6):
    """Every row and column that is shown, and no other that is not zero."""
    shown, expected = pd.DataFrame(shown).align(pd.DataFrame(expected).fillna(0.0), fill_value=0.0)
    assert expected.to_numpy().any()
    np.testing.assert_allclose(shown, expected, rtol=rtol, atol=atol)


def test_the_cards_and_the_comparison(files):
    cost, up_front = files.table_costs["cost"].sum(), files.up_front().sum()
    burnt, ambient = yearly(files.fuel_use).sum(), 2 * yearly(files.intake["pump"])
    assert cost == files.said("Cost")
    assert up_front == files.said("Up front")
    assert 0.2 * burnt == files.said("CO2")
    others = yearly(files.flows("heat")[["boiler", "CHP"]]).sum() + yearly(files.output["CHP"] + files.imports["power"])
    assert 100 * ambient / (ambient + others) == files.said("Renewable share")
    for name in PER_KW:
        assert files.table_units["new_mw"][name] == files.said(name)
        assert files.up_front()[name] == files.said(f"{name}: [^,]*,")

    heat = yearly(files.demand["H"])
    before = heat * (1 + 50 / 0.9) + yearly(files.demand["A"] * heat_town().profiles["buy"])
    assert files.table_reference_costs["cost"].sum() == pytest.approx(before)
    running, avoided = before - cost + ANNUITY * up_front, 0.2 * (heat / 0.9 - burnt)
    assert before - cost == files.said("Saving")
    assert up_front / running == files.said("Payback")
    assert sum(running / 1.05**year for year in range(1, 21)) - up_front == files.said("Net present value")
    assert avoided == files.said("CO2 avoided")
    assert (cost - before + 50 * avoided) / avoided == files.said("Cost of avoiding it")


def test_the_cost_and_origin_of_each_grid(files):
    costs, shown = files.table_costs, files.table("Cost of each MWh delivered")
    own = costs.drop("exports").groupby("component")["cost"].sum()
    bought, sold = yearly(files.imports["power"]), yearly(files.exports["power"])
    made, pumped, (power, heat) = yearly(files.output["CHP"]), yearly(files.intake["pump"]), yearly(files.demand)
    credit, kept = costs["cost"]["exports"] / (made + bought), 1 - sold / (made + bought)
    on_power = (own["CHP"] + credit * made) * kept / (kept + 1.2) + own["power"] + credit * bought
    on_demand = on_power * power / (power + pumped)
    on_heat = costs["cost"].sum() - on_demand
    renewable = 100 * 2 * pumped / heat
    expected = {"elec": [power, on_demand, on_demand / power, 0], "heat": [heat, on_heat, on_heat / heat, renewable]}
    same(shown, pd.DataFrame(expected, shown.columns).T, rtol=5e-3)
    assert on_heat / heat == files.said("heat")


def test_the_tables_of_money(files):
    shown, up_front = files.table("Money up front"), files.up_front()
    money = {"up front (EUR)": up_front, "annuity (EUR a year)": ANNUITY * up_front}
    same(shown[list(money)], money, atol=0.5)

    price = {"elec": files.prices["A"], "heat": files.prices["H"]}
    worth = pd.concat([yearly(files.flows(grid).mul(price[grid], axis=0)) for grid in price]).groupby(level=0).sum()
    shown, costs = files.table("Revenue against cost"), files.table_costs.groupby("component")["cost"].sum()
    revenue, purchases, running, annuity, profit = (values for _, values in shown.items())
    same((revenue - purchases).rename(0), worth.drop("power"), atol=1)
    same((running + annuity).rename(0), costs.drop("power").rename(0), atol=1)
    same(profit.rename(0), (worth - costs).drop("power").rename(0), atol=1)


def test_the_tables_of_details(files):
    shown = check_details(files.folder)
    assert {"Dominant periods of the storage levels", "Shadow values of the binding limits"} <= shown


def test_every_chart(files):
    checked = set()

    def drawn(key, *how):
        checked.add(key)
        return files.drawn(key, *how)

    for index, (grid, node) in enumerate((("heat", "H"), ("elec", "A"))):
        flows = files.flows(grid).assign(Demand=files.demand[node])
        supply = yearly(flows.drop(columns="Demand").assign(power=files.imports["power"] * (grid == "elec")))
        supply = supply[supply > 1e-3]
        labels = [f"{name}, {100 * share:.3g} %" for name, share in (supply / supply.sum()).items()]
        same(drawn(f"supply_{index}", "x"), {"": supply.set_axis(labels)})
        same(drawn(f"monthly_{index}"), 24 * flows.groupby(flows.index.strftime("%Y-%m")).sum(), atol=1e-4)
        totals = files.demand.sum(axis=1).rolling(7).sum()
        for week, end in enumerate((totals["2030-01":"2030-02"].idxmax(), totals["2030-06-07":"2030-08"].idxmin())):
            days = flows[end - pd.Timedelta(days=6) : end]
            same(drawn(f"week_{week}_{index}")[:-1], days.set_axis(days.index.strftime("%Y-%m-%d %H:%M")))
            assert f"A week of {grid}: {days.index[0].day} {days.index[0]:%B} to {end.day} {end:%B} 2030" in files.page
        choice = 1 - index
        same(drawn("dispatch", "y", choice), flows.reset_index(drop=True), atol=1e-3)
        same(drawn("prices", "y", choice), files.prices[[node]].reset_index(drop=True), atol=1e-2)
        for curve in ("Load", "Net load"):
            shown = drawn("load_duration", "y", choice)[curve]
            assert shown.tolist()[1:] == pytest.approx(sorted(flows["Demand"])[::-1])
    same(drawn("levels"), files.levels.reset_index(drop=True), atol=1e-2)

    costs, units = files.table_costs, files.table_units
    same(drawn("costs", "x"), costs.pivot(columns="component", values="cost"))
    sides = {"this result": costs, "reference": files.table_reference_costs}
    same(
        drawn("reference", "x"),
        pd.DataFrame({name: one.groupby("term")["cost"].sum() for name, one in sides.items()}).fillna(0),
    )
    flows = files.table_cash_flow
    sums = {"cumulative": "net_cash_flow", "cumulative, discounted": "discounted_cash_flow"}
    same(
        drawn("cash-flow"),
        flows[["net_cash_flow"]]
        .set_axis(["net cash flow"], axis=1)
        .assign(**{name: flows[column].cumsum() for name, column in sums.items()}),
    )
    for key, size in (("capacities", "mw"), ("storage_sizes", "mwh")):
        parts = (
            units.pivot(columns="group", values=f"{part}_{size}").groupby(units["node"]).sum()
            for part in ("existing", "new")
        )
        same(drawn(key), next(parts).join(next(parts).add_suffix(", new")))

    (sankey,) = files.panels["energy_sankey"][0]["data"]
    names, links = [label.rpartition(" ")[0] for label in sankey["node"]["label"]], sankey["link"]
    bands = {
        (names[a], names[b]): 1e3 * size
        for a, b, size in zip(links["source"], links["target"], links["value"], strict=True)
    }
    heat, burnt, pumped = yearly(files.flows("heat")), yearly(files.fuel_use), yearly(files.intake["pump"])
    expected = {(name, "heat"): heat[name] for name in ("boiler", "pump", "CHP")}
    expected |= {("Fuels", name): burnt[name] for name in ("boiler", "CHP")}
    expected |= {("boiler", "Losses"): 0.1 * burnt["boiler"], ("CHP", "Losses"): 0.12 * burnt["CHP"]}
    expected |= {
        ("elec", "pump"): pumped,
        ("From the environment", "pump"): 2 * pumped,
        ("CHP", "elec"): 0.4 * burnt["CHP"],
    }
    expected |= {("power", "elec"): yearly(files.imports["power"]), ("elec", "Export"): yearly(files.exports["power"])}
    expected |= {(grid, f"Demand: {grid}"): yearly(files.demand[node]) for grid, node in (("elec", "A"), ("heat", "H"))}
    assert bands == pytest.approx(expected)
    assert checked | {"energy_sankey"} == files.panels.keys()


def test_the_workbook_opens_on_the_decision_with_charts_and_contents(files):
    book = openpyxl.load_workbook(files.folder / "results.xlsx")
    assert book.sheetnames[:2] == [book.active.title, "contents"] == ["summary", "contents"]
    assert [row[0].hyperlink.location for row in book["contents"]["A2:A99"] if row[0].value] == [
        f"'{name}'!A1" for name in book.sheetnames[2:]
    ]
    values = {row[0]: row[1] for row in book["summary"].values}
    for label in ("Cost", "Up front", "CO2", "Saving", "Payback", "Net present value", "CO2 avoided", "heat"):
        assert values[label] == files.said(label)
    assert values["pump"] == pytest.approx(files.up_front()["pump"])

    def cells(reference):
        return [cell.value for (cell,) in book["chart_data"][reference.f.partition("!")[2]]]

    charts = {chart.title.tx.strRef.strCache.pt[0].v: chart.series for chart in book["summary"]._charts}
    assert len(charts) == 6
    (supply,) = charts["Supply of heat (GWh a year)"]
    shown = dict(zip(cells(supply.cat.strRef), cells(supply.val.numRef), strict=True))
    assert shown == pytest.approx((yearly(files.flows("heat")).drop("tank") / 1e3).to_dict())
    by_step = pd.read_excel(files.folder / "results.xlsx", "group_second_output", header=1, engine="openpyxl")
    np.testing.assert_allclose(by_step["CHP"], files.second_output["CHP"])
