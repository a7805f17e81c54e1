"""Comparing scenarios: the reference, what was changed, and what the page says first."""

import re

import pytest
from builders import plant, system
from pages import Page

import flexmes as fm
from flexmes.report.colours import GREY, translucent
from flexmes.report.studies.scenarios import view
from flexmes.report.studies.scenarios.overview import totals
from flexmes.results.decision import delivered

PRICE = "fuel[coal].price"
CHANGES = {
    "dear": (PRICE, "multiply", "2"),
    "no sun": ("units[sun]", "off", None),
    "no coal": ("units[steam]", "off", None),
}


def town(*names, **settings):
    """10 MWh: 4 from the sun, and 6 from coal at 3."""
    rows = [
        fm.ScenarioChange(scenario=name, **dict(zip(("address", "operation", "value"), CHANGES[name], strict=True)))
        for name in names
    ]
    plants = [plant("steam", 99, fuel="coal", efficiency=1), plant("sun", 4, cf_profile="noon")]
    fuels = [fm.Fuel(name="coal", price=3, co2_content=1)]
    return system(10, *plants, fuels=fuels, capacity_factors={"noon": [1]}, scenarios=rows, **settings)


def savings(case, vary=None, **options):
    table = fm.sweep(case, vary, workers=1, **options).savings
    return {(row.scenario, row.reference): round(row.saving, 6) for row in table.itertuples()}


def test_the_reference_is_the_masters_or_else_the_workbook():
    case = town("dear", "no sun")
    assert savings(case) == {("dear", "base"): -18, ("no sun", "base"): -12}
    assert savings(case, reference="No Sun", scenarios="dear") == {("dear", "no sun"): -6}
    assert savings(case, reference="base", scenarios="dear") == {("dear", "base"): -18}
    assert savings(case, scenarios=["no sun", "dear"]) == {("dear", "no sun"): -6}
    assert savings(town("dear"), reference="none") == savings(case, {PRICE: "uniform(1, 2)"}, samples=2) == {}


def test_a_varied_scenario_is_compared_with_the_reference_at_the_same_values():
    found = savings(town("dear", "no sun", reference="no sun"), {"co2_cost": [0, 5]}, scenarios=["no sun", "dear"])
    assert found == {("dear, co2_cost=0", "no sun, co2_cost=0"): -6, ("dear, co2_cost=5", "no sun, co2_cost=5"): 14}


def test_the_sensitivity_of_named_scenarios_is_each_against_the_first():
    rows = fm.sweep(town("no sun", "dear"), workers=1).sensitivity.round(6).values.tolist()
    assert rows == [["dear", "base", "dear", 18, 36, 18], ["no sun", "base", "no sun", 18, 30, 12]]


def test_what_a_price_saves_is_no_payback():
    """2 MW more sun cost 10 up front, or 1 a year, and save 2 MWh of coal at 3 and 2 t of CO2."""
    sunny = {"unit_type[sun].inv.cost/kW": 0.005, "unit_type[sun].lifetime": 10, "units[sun].max invest (MW)": 0}
    case = fm.change(town(), sunny, mode_invest=True)
    swept = fm.sweep(case, {PRICE: [3, 1], "units[sun].max invest (MW)": [0, 2]}, workers=1)
    same_price, _, other_price = (row for _, row in swept.savings.iterrows())
    figures = ["saving", "payback_years", "net_present_value", "cost_per_tonne"]
    assert same_price[figures].tolist() == pytest.approx([5, 10 / 6, 50, -2.5])
    assert other_price[figures].dropna().tolist() == pytest.approx([18 - 4 - 1])
    assert other_price["other_conditions"] == "fuel[coal].fuel (price/MWh)"


def test_every_kind_of_change_is_listed(tmp_path):
    vary = {"co2_cost": [9], PRICE: ["*2"], "ts_cf[noon]": [0.5], "units[steam]": ["off"], "units[sun].name": ["PV"]}
    swept = fm.sweep(town(), vary, one_at_a_time=True, workers=1, max_co2=99)
    assert swept.changes.drop(columns="scenario").values.tolist() == [
        ["co2_cost", "", "9"],
        ["fuel[coal].fuel (price/MWh)", "3", "6"],
        ["ts_cf[noon]", "mean 1", "other values, mean 0.5"],
        ["units[steam]", "on", "off"],
        ["units[sun].name", "sun", "PV"],
    ]
    assert "before the scenarios' own changes: max_co2=99." in Page(swept.write(tmp_path)).text


def test_unserved_demand_leads_and_wins_nothing(cli, tmp_path):
    fm.write(town("no coal", "dear"), "town.xlsx")
    said = cli("sweep", "town.xlsx", "--workers", 1, "--out", "out").stdout
    assert re.match("Demand is not met.*6 MWh.*in 'no coal'", said)
    page = Page(tmp_path / "out")
    assert page.text.index("Demand is not met") < page.text.index("3 optimal")
    assert 'class="verdict good"' not in page.text
    assert ("Least CO2: base", "6") in page.cards
    assert "No comparison for no coal: it leaves 6 MWh of demand a year unserved" in page.text
    assert page.tables["Savings"]["Saving (a year)"] == {"dear": "-18"}
    assert page.bars("supply-0")["Unserved"] == {"base": 0, "no coal": pytest.approx(6), "dear": 0}


def test_a_technology_has_its_colour_in_each_scenarios_own_report(tmp_path):
    swept = fm.sweep(town("no coal"), workers=1, keep_results=True)
    colours = Page(swept.write(tmp_path / "all")).colours("supply-0")
    alone = Page(swept.results["no coal"].write(tmp_path / "one")).charts["dispatch"]["data"]
    fill = next(trace["fillcolor"] for trace in alone if trace["name"] == "sun")
    assert fill == translucent(colours["sun"], 0.9) != translucent(colours["steam"], 0.9)


def test_a_kind_of_cost_has_its_colour_in_every_sweep(tmp_path):
    cases = {"few": town("no coal"), "more": town("no coal", co2_cost=5)}
    few, more = (
        Page(fm.sweep(case, workers=1).write(tmp_path / name)).colours("costs") for name, case in cases.items()
    )
    assert few.items() < more.items()
    assert len({GREY, *more.values()}) == 1 + len(more)
    only_co2 = fm.sweep(town(co2_cost=5), {PRICE: [0]}, workers=1).write(tmp_path / "only CO2")
    assert Page(only_co2).colours("costs") == {"CO2": more["CO2"]}


def test_a_reference_without_a_solution_and_many_scenarios(tmp_path, monkeypatch):
    monkeypatch.setattr(view, "MOST_COLUMNS", 1)
    page = Page(fm.sweep(town(), {"max_cost": [1, 100, 107]}, workers=1).write(tmp_path))
    assert "No comparison for max_cost=100, max_cost=107: the reference has no solution" in page.text
    assert page.tables["Totals"]["max_cost=107"]["Cost (a year)"] == "18"


def test_saved_scenarios_give_the_same_tables(tmp_path):
    first, again = (fm.sweep(town("no coal"), workers=1, out=tmp_path) for _ in range(2))
    assert again.summary == first.summary | {"reused": 2}
    assert [name for name, table in first.tables.items() if not table.equals(again.tables[name])] == []


def test_a_series_is_not_called_unused_because_its_unit_is_off():
    assert not [line for line in fm.sweep(town("no sun"), workers=1).summary["warnings"] if "no cell names" in line]


def test_a_cost_that_no_demand_bears_has_its_own_line():
    """A second grid has no demand, and earns 4 x 2 by selling."""
    case = town("dear")
    case = case.replace(
        nodes=[*case.nodes, fm.Node(grid="trade", name="pool")],
        units=[*case.units, fm.Unit(name="seller", unit_type="sun", output_node="pool", capacity=4)],
        markets=[fm.Market(name="buyer", node="pool", max_export=4, export_price=2)],
    )
    swept, result = fm.sweep(case, workers=1), fm.solve(case)
    lines = totals(view.Scenarios(swept.summary, swept.tables))
    assert lines.loc["Cost on trade that no demand bears (a year)"].tolist() == pytest.approx([-8, -8])
    assert delivered(result.summary, result.tables)[-1][:2] == ("trade", pytest.approx(-8))
