"""A pathway's result is saved, shown, loaded and swept."""

import json
from pathlib import Path

import openpyxl
import pytest
from builders import change, plant, system, years
from pages import Page

import flexmes as fm

DOCS = Path(__file__).parents[3] / "docs"
ODD = "=1+<b>/x"


def _case(**more):
    """5 MW for three years. The old plant goes in 2031; the new one costs 10 a year for each MW, and lasts a year."""
    old = plant("old", 5, fuel="coal", efficiency=1, retire_year=2031)
    new = plant(ODD, None, 2, max_invest=9, annuity=0.5, investment_cost=0.02, lifetime=1)
    tables = {
        "periods": years({2030: None, 2031: None, 2032: "cheap"}),
        "scenarios": [
            change("cheap", f"unit_type[{ODD}].inv.cost/kW", 0.01),
            change("dear coal", "fuel[coal].price", 9),
        ],
    }
    fuels = [fm.Fuel(name="coal", price=1, co2_content=3)]
    return system([5], old, new, fuels=fuels, mode_invest=True, discount_rate=1, currency="EUR", **(tables | more))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    result = fm.solve(_case())
    return result, result.write(tmp_path_factory.mktemp("pathway"))


def test_it_loads_as_it_was_saved(saved):
    result, folder = saved
    loaded = fm.load_result(folder)
    assert isinstance(loaded, fm.PathwayResult)
    assert {**loaded.summary, "seconds": 0} == {**result.summary, "seconds": 0}
    for name, table in result.tables.items():
        assert loaded.tables[name].to_csv() == table.to_csv()
    assert loaded.rows["2031"].output[ODD].tolist() == [5]
    with pytest.raises(AttributeError, match=r"result.rows\['2030'\].prices"):
        _ = loaded.prices


def test_the_keys_of_one_year_stay_and_the_others_are_explained(saved):
    summary = json.loads((saved[1] / "summary.json").read_text(encoding="utf-8"))
    one_year = saved[0].rows["2030"].summary.keys() - {"year"}
    assert one_year <= summary.keys()
    assert (summary["cost"], summary["co2_t"], summary["objective"]) == pytest.approx((100 / 3, 5, 5 + 30 + 8.75))
    page = (DOCS / "pathways.md").read_text(encoding="utf-8")
    assert [key for key in summary.keys() - one_year - {"files"} if f"`{key}`" not in page] == []


def test_the_report_opens_with_the_plan_and_its_figures_are_those_on_paper(saved):
    page = Page(saved[1])
    assert page.cards == [("Present value", "43.8"), ("Up front", "150"), ("CO2", "15"), ("CO2 in 2032", "0")]
    assert f"2031 (100 EUR up front): build {ODD} 5 MW; retire old 5 MW" in page.text
    assert next(iter(page.charts)) == "timeline"
    bars = [(*bar["base"], *bar["x"], *bar["text"]) for bar in page.charts["timeline"]["data"]]
    assert bars == [(2030, 1, "5 MW"), (2031, 1, "5 MW"), (2032, 1, "5 MW")]
    drawn = {key: [bar["y"] for bar in chart["data"]] for key, chart in page.charts.items() if key != "timeline"}
    assert drawn == {
        "capacities-0": [[5, 0, 0], [0, 5, 5]],
        "supply-0": [[5, 0, 0], [0, 5, 5]],
        "emissions-0": [[15, 0, 0]],
        "costs-0": [[0, 50, 25], [5, 10, 10]],
        "up-front": [[0, 100, 50]],
    }
    assert "<b>/x" not in (saved[1] / "report.html").read_text(encoding="utf-8")
    assert 'href="periods/2031/report.html"' in page.text
    assert "New capacity that stands in 2031" in Page(saved[1] / "periods" / "2031").text
    book = openpyxl.load_workbook(saved[1] / "results.xlsx")
    assert book.sheetnames[:2] == ["summary", "contents"]
    assert [cell.value for cell in book["summary"][3]][:2] == ["Present value", pytest.approx(43.75)]


def test_the_plots(saved):
    plot = saved[0].plot
    assert [len(one().data) for one in (plot.timeline, plot.capacities, plot.supply, plot.emissions, plot.costs)] == [
        3,
        2,
        2,
        1,
        2,
    ]


def test_a_shortage_in_one_weather_leads_and_a_later_result_leaves_no_stale_row(tmp_path, cli):
    scenarios = [change(ODD, "gridNode[A].demand", "*3")]
    periods = [fm.Period(probability=0.9), fm.Period(scenario=ODD, probability=0.1)]
    fm.write(_case(periods=periods, scenarios=scenarios), "book")
    answer = cli("solve", "book", "--out", "out")
    assert answer.stdout.startswith(f"Demand is not met: 1 MWh a year in {ODD}.")
    assert f'role="alert">Demand is not met: 1 MWh a year in {ODD}' in Page(tmp_path / "out").text
    assert list(fm.load_result("out").rows) == ["as typed", ODD]
    cli("solve", "book", "--out", "out", "--set", "periods[*]=off")
    assert not [file for file in Path("out/periods").rglob("*") if file.is_file()]


def test_a_sweep_and_a_reference_compare_present_values(tmp_path):
    sweep = fm.sweep(_case(), workers=1)
    assert sweep.table.set_index("scenario")["objective"].to_dict() == pytest.approx(
        {"base": 43.75, "dear coal": 83.75}
    )
    page = Page(sweep.write(tmp_path))
    assert page.tables["Totals"]["Present value (EUR)"] == {"base": "43.8", "dear coal": "83.8"}
    assert page.tables["New capacity"][f"{ODD} (MW)"]["base"] == "10"
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["summary"]
    assert ("dear coal", pytest.approx(83.75)) in [row[:2] for row in sheet.values]
    assert len(sheet._charts) == 3
    fewer = [*_case().scenarios, change("no coal", "units[old].max output", 0)]
    found = fm.appraise(_case(scenarios=fewer, reference="no coal")).reference
    assert (found["saving"], found["other_conditions"]) == (pytest.approx(55 / 3), "units[old].max output")


@pytest.mark.slow
def test_the_tutorials_pathway(example):
    result = fm.solve(example("pathway"))
    assert (result.status, result.audit_passed, result.warnings) == ("optimal", True, [])
    assert f"present value of {result.present_value / 1e6:.3g} million EUR" in (DOCS / "tutorial.md").read_text("utf-8")
    assert result.builds.query("component == 'heat pump'")["new_mw"].tolist()[:2] == pytest.approx([3, 3], rel=1e-3)
    assert result.by_year["co2_t"][2045] == pytest.approx(0, abs=1e-3)


def test_a_change_with_a_year_is_listed_for_its_periods_and_is_no_investment():
    case = _case(scenarios=[*_case().scenarios, change("late", "co2_cost", 1, year=2032)], reference="base")
    changes = fm.sweep(case, scenarios=["late"], workers=1).changes
    assert changes[["input", "after"]].to_numpy().tolist() == [["co2_cost in 2032", "1"]]
    found = fm.appraise(case, scenario="dear coal").reference
    assert (found["saving"], found["net_present_value"]) == (pytest.approx(-40 / 3), None)
    assert found["other_conditions"] == "fuel[coal].fuel (price/MWh)"
