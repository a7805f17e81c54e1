"""A result against its reference."""

import signal
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from books import write_xlsx
from builders import change, plant, problems_of, system, years

import flexmes as fm
from flexmes.optimise.run import Run

GAS = fm.Fuel(name="gas", price=50, co2_content=0.2)
PRESENT_VALUE = 1 / 1.1 + 1 / 1.1**2
"""Of 1 a year, for two years at 10 %."""


def town(old=10, **more):
    """10 MWh from gas cost 500 and emit 2 t at 25. The new plant takes 400 up front, and 100 a year to run."""
    new = plant("new", None, 10, max_invest=10, investment_cost=0.04, lifetime=2, interest=0.1)
    old = plant("old", old, fuel="gas", efficiency=1)
    return system(10, old, new, fuels=[GAS], co2_cost=25, mode_invest=True, **more)


@pytest.mark.parametrize("modes", [{}, {"mode_dispatch": True}, {"max_co2": 0}], ids=str)
def test_against_building_nothing(modes):
    result, annuity = fm.appraise(town(**modes)), 400 / PRESENT_VALUE
    assert result.reference == pytest.approx(
        {
            "name": "build nothing",
            "skipped": None,
            "other_conditions": "",
            "cost": 550,
            "co2_t": 2,
            "up_front": 0,
            "saving": 450 - annuity,
            "running_saving": 450,
            "extra_up_front": 400,
            "payback_years": 400 / 450,
            "net_present_value": 450 * PRESENT_VALUE - 400,
            "internal_rate_of_return": (450 + (450**2 + 4 * 400 * 450) ** 0.5) / 800 - 1,
            "discount_rate": 0.1,
            "years": 2,
            "co2_avoided_t": 2,
            "cost_per_tonne": (100 + annuity - 500) / 2,
        }
    )
    assert result.reference_costs["cost"].tolist() == pytest.approx([500, 50])


def test_the_net_present_value_renews_what_wears_out_sooner():
    short = plant("short", None, 0, max_invest=4, investment_cost=0.01, lifetime=1)
    long = plant("long", None, 0, max_invest=6, investment_cost=0.03, lifetime=2)
    case = system(10, plant("old", 10, 50), short, long, mode_invest=True, discount_rate=0.1)
    assert fm.appraise(case).reference["net_present_value"] == pytest.approx(500 * PRESENT_VALUE - 180 - 40 - 40 / 1.1)
    no_lifetime = fm.change(case, {"unit_type[long].lifetime": None, "unit_type[long].annuity": 0.5})
    assert fm.appraise(no_lifetime).reference["net_present_value"] is None


def test_a_named_reference_gets_the_same_changes_but_not_the_scenario(cli, tmp_path):
    scenarios = [
        fm.ScenarioChange(scenario="Half", address="units[new].max invest (MW)", value="5"),
        fm.ScenarioChange(scenario="dear", address="unit_type[new].O&M cost/MWh", value="20"),
    ]
    case = town(scenarios=scenarios, reference="half", currency="EUR")
    book = fm.write(case, tmp_path / "town.xlsx")
    run = cli("solve", book, "--scenario", "dear", "--set", "co2_cost=0", "--out", "out")
    found = fm.load_result("out").reference
    assert (found["running_saving"], found["extra_up_front"]) == pytest.approx((250 + 50 - 200, 200))
    assert "Against the reference Half" in run.output
    assert fm.appraise(case, scenario="dear", co2_cost=0).reference == pytest.approx(found)
    assert fm.appraise(case, scenario="dear", reference="base").reference["saving"] == pytest.approx(-100)
    assert fm.appraise(case, scenario="Half").reference["skipped"] == "this is the reference"
    assert "already" in problems_of(lambda: fm.appraise(fm.change(case, scenario="dear")))["system"]

    typo = fm.write(case.replace(settings=replace(case.settings, reference="Hallf")), tmp_path / "typo.xlsx")
    ((place, message),) = problems_of(lambda: fm.read(typo)).items()
    assert place.startswith("typo.xlsx, master!B")
    assert "did you mean 'Half'" in message


@pytest.fixture
def solves(monkeypatch):
    """The systems that are solved."""
    seen, solve = [], Run.solve
    monkeypatch.setattr(
        Run, "solve", lambda run, *given, **named: seen.append(run.system) or solve(run, *given, **named)
    )
    return seen


def test_no_second_solve_where_it_would_tell_nothing(solves):
    assert fm.solve(town()).reference is None
    assert fm.appraise(town(reference="None")).reference is None
    assert "cannot serve the demand of the grid elec" in fm.appraise(town(old=9)).reference["skipped"]
    cheap_gas = fm.change(town(), {"fuel[gas].price": 1})
    assert fm.appraise(cheap_gas).reference["skipped"] == "nothing is built"
    assert len(solves) == 4


def test_no_saving_against_a_penalty():
    found = fm.appraise(fm.change(town(), {"fuel[gas].max use (MWh)": 8})).reference
    assert found["skipped"] == "the reference leaves 2 MWh of demand a year unserved"
    assert found["saving"] is None


@pytest.mark.parametrize(
    "fault", [KeyboardInterrupt(), MemoryError(), fm.SolveError("stopped", "No time left.")], ids=repr
)
def test_the_result_outlives_its_reference(fault):
    def fail(step):
        if step.activity.startswith("reference"):
            raise fault

    result = fm.appraise(town(), progress=fail)
    assert result.up_front == pytest.approx(400)
    assert "the reference" in result.reference["skipped"]


def test_ctrl_c_in_the_solve_starts_no_reference(cli, tmp_path, monkeypatch, solves):
    stages = Run._solve_stages

    def interrupted(run, *arguments):
        solved = stages(run, *arguments)
        signal.raise_signal(signal.SIGINT)
        return solved

    monkeypatch.setattr(Run, "_solve_stages", interrupted)
    run = cli("solve", fm.write(town(), tmp_path / "town.xlsx"), "--out", "out")
    assert "No comparison: the solve was interrupted." in run.output
    assert fm.load_result("out").up_front == pytest.approx(400)
    assert len(solves) == 1


@pytest.mark.parametrize(("periods", "value"), [([], 450 * PRESENT_VALUE - 400), (years({2030: None}), None)])
def test_a_penalty_on_curtailment_is_no_saving(periods, value):
    wind = plant("wind", 30, 0, "B", cf_profile="wind")
    scenarios = [change("today", "units[new].max invest (MW)", 0), change("today", "units[wind].capacity (MW)", 40)]
    case, windy = town(), system({"B": [0]}, wind)
    case = case.replace(
        nodes=[*case.nodes, *windy.nodes],
        unit_types=[*case.unit_types, *windy.unit_types],
        units=[*case.units, *windy.units],
        profiles={"wind": [1]},
        scenarios=scenarios,
        periods=periods,
    )
    found, saving = fm.appraise(case, curtailment_penalty=7, reference="today").reference, 450 - 400 / PRESENT_VALUE
    assert (found["saving"], found["net_present_value"]) == pytest.approx((saving, value or saving / 1.1))


@pytest.mark.parametrize(
    ("address", "value"), [("gridNode[B]", "off"), ("periods[as typed]", "off"), ("periods[*].years", 2)]
)
def test_another_demand_or_weather_is_another_condition(address, value):
    scenarios = [change("today", "units[new].max invest (MW)", 0), change("today", address, value), change("w", None)]
    case = town(scenarios=scenarios, periods=[fm.Period(), fm.Period(scenario="w")], reference="today")
    case = case.replace(nodes=[*case.nodes, replace(case.nodes[0], name="B", demand=1e-3)])
    found = fm.appraise(case).reference
    assert address.split("[")[0] in found["other_conditions"]
    assert found["net_present_value"] is None


@pytest.mark.parametrize(
    "apart", [{"steps_in_use": {"in_use": [1, 1], "in_use_invest": [1, 0]}}, {"use_online": True}], ids=str
)
def test_investment_is_not_compared_with_a_dispatch_that_runs_otherwise(apart):
    new = plant("new", None, 10, max_invest=10, investment_cost=0.04, lifetime=2)
    more = {"scenarios": [change("today", "mode_invest", 0)], "reference": "today", **apart}
    case = system([10, 10], plant("old", 10, 50, online_cost=1), new, mode_invest=True, **more)
    assert "mode_dispatch = 1" in fm.appraise(case).reference["skipped"]
    assert "mode_dispatch = 1" in fm.sweep(case, workers=1).savings["skipped"].item()
    assert fm.appraise(case, mode_dispatch=True).reference["skipped"] is None


def test_what_both_sides_have_does_not_weigh_in_the_rate():
    def value(shared):
        terms = {"max_invest": 1, "investment_cost": 0.01, "lifetime": 2}
        plants = plant("a", None, 0, invested_capacity=shared, **terms), plant("b", None, 0, interest=0.2, **terms)
        found = fm.appraise(system(2 + shared, plant("old", 9, 50), *plants, mode_invest=True)).reference
        return found["discount_rate"], found["net_present_value"]

    assert value(20) == pytest.approx(value(0))


def test_two_scenarios_that_switch_off_other_rows_are_not_paired():
    plants = [
        plant(name, None, cost, max_invest=9, investment_cost=0.01, lifetime=1) for name, cost in (("a", 1), ("b", 5))
    ]
    case = system(1, *plants, scenarios=[change("a", "units[b]", "off"), change("b", "units[a]", "off")])
    assert fm.appraise(case, scenario="a", mode_invest=True, reference="b").reference["other_conditions"] == ""


@pytest.mark.parametrize(
    ("address", "value"), [("market[m]", "off"), ("unit_type[old].fixed cost/kW/year", 1), ("fuel[gas].co2_content", 1)]
)
def test_another_tariff_or_factor_is_another_condition(address, value):
    market = fm.Market(name="m", node="A", max_import=1, import_price=20)
    scenarios = [change("today", "units[new].max invest (MW)", 0), change("today", address, value)]
    found = fm.appraise(town(markets=[market], scenarios=scenarios), reference="today").reference
    assert (found["other_conditions"][:4], found["payback_years"]) == (address[:4], None)


@pytest.mark.parametrize(
    "target",
    [
        {"objective": "co2"},
        {"limits": [fm.LimitTerm(limit="cap", quantity="co2", of="*", max=0)]},
        {"limits": [fm.LimitTerm(limit="must", quantity="new capacity", of="new", min=1)]},
    ],
    ids=["least CO2", "a cap", "a least size"],
)
def test_building_nothing_runs_at_least_cost_and_without_the_targets(target):
    case, clean = town(**target), system(0, plant("clean", 10, 900))
    case = case.replace(unit_types=[*case.unit_types, *clean.unit_types], units=[*case.units, *clean.units])
    assert fm.appraise(case).reference["cost"] == pytest.approx(550)


def test_an_annuity_of_zero_beside_a_lifetime_is_said():
    assert "annuity: is 0, so building costs nothing" in str(
        fm.solve(fm.change(town(), {"unit_type[new].annuity": 0})).warnings
    )


@pytest.mark.parametrize("today", [("units[new]", "off"), ("units[new].max invest (MW)", 0)])
def test_a_changed_size_does_not_undo_the_reference(cli, tmp_path, today):
    """5 MW save 45 a MWh. A price still holds for both sides."""
    scenarios = [change("today", *today), change("today", "fuel[gas].price", 7), fm.ScenarioChange(scenario="plan")]
    case = town(scenarios=scenarios, reference="today")
    changes = {"units[new].max invest (MW)": 5, "fuel[gas].price": 50}
    typed = [word for address, value in changes.items() for word in ("--set", f"{address}={value}")]
    cli("solve", fm.write(case, tmp_path / "town.xlsx"), *typed, "--out", "out")
    swept = fm.sweep(case, {key: [value] for key, value in changes.items()}, scenarios=["today", "plan"], workers=1)
    for found in (fm.load_result("out").reference, swept.savings.iloc[0]):
        assert (found["running_saving"], found["payback_years"]) == pytest.approx((225, 200 / 225))
    words = "fuel[gas].price=7; without new" if "off" in today else f"{today[0]}=0, fuel[gas].price=7"
    assert f"The reference: {words}" in (tmp_path / "out/report.html").read_text()


def _against_today(cli, tmp_path, today, *changes, **more):
    book = fm.write(
        town(scenarios=[change("today", *row) for row in today], reference="today", **more), tmp_path / "t.xlsx"
    )
    cli("solve", book, *(word for one in changes for word in ("--set", one)), "--out", "out")
    return fm.load_result("out").reference


def test_a_changed_investment_cost_reaches_the_reference(cli, tmp_path):
    today = [("units[new].max invest (MW)", 4), ("unit_type[new].inv.cost/kW", 0.01)]
    found = _against_today(cli, tmp_path, today, "unit_type[new].inv.cost/kW=0.03")
    assert (found["extra_up_front"], found["other_conditions"]) == (pytest.approx(6 * 30), "")
    assert _against_today(cli, tmp_path, today)["other_conditions"] == "unit_type[new].inv.cost/kW"


@pytest.mark.parametrize("typed", ["units[new]=off", "units[new].max output=0", "units!{max_invest}3=0"])
def test_a_change_to_a_row_that_the_reference_lacks_passes_it_by(cli, tmp_path, typed):
    """Neither side builds, and the reference pays 15 more for each MWh of gas."""
    sheet = openpyxl.load_workbook(fm.write(town(), tmp_path / "layout.xlsx"))["units"]
    column = next(cell.column_letter for cell in sheet[1] if cell.value == "max invest (MW)")
    today = [("units[new]", "off"), ("fuel[gas].price", "*1.3")]
    assert _against_today(cli, tmp_path, today, typed.format(max_invest=column))["saving"] == pytest.approx(150)


def test_a_sweep_of_the_reference_alone_varies_it():
    case = town(scenarios=[change("today", "units[new].max invest (MW)", 0)], reference="today")
    swept = fm.sweep(case, {"units[new].max invest (MW)": [2, 5]}, scenarios="today", workers=1)
    assert swept.investments["new_mw"].tolist() == pytest.approx([2, 5])


@pytest.mark.parametrize(
    ("address", "value", "condition"),
    [
        ("units[new].capacity (MW)", 3, "units[new]"),
        ("unit_type[old].efficiency", 0.9, "unit_type[old].efficiency"),
        ("units[old].fuel", None, "units[old].fuel"),
        ("units[old].capacity (MW)", 1, ""),
        ("unit_type[new].inv.cost/kW", 0.03, ""),
        ("unit_type[new].O&M cost/MWh", 5, ""),
    ],
)
def test_only_what_comes_without_investment_is_another_condition(address, value, condition):
    case = town(scenarios=[change("today", "units[new]", "off"), change("plan", address, value)], reference="today")
    result = fm.appraise(case, scenario="plan")
    for found in (result.reference, fm.sweep(case, scenarios="plan", workers=1).savings.iloc[0]):
        assert found["other_conditions"] == condition
        assert pd.isna(found["payback_years"]) == bool(condition)
    assert result.summary["scenario_changes"] == {"today": ["units[new]=off"], "plan": [f"{address}={value or ''}"]}


def test_the_reference_reads_its_files_at_the_changed_step(cli, tmp_path):
    (tmp_path / "load.csv").write_text(
        "time,load\n" + "".join(f"2030-01-01 0{hour}:00,{hour % 2 * 20}\n" for hour in range(4))
    )
    content = {
        "master": [["parameter", "value"], ["reference", "today"]],
        "gridNode": [["grid", "node", "demand (MW)"], ["elec", "A", "load"]],
        "unit_type": [["unit type", "efficiency", "O&M cost/MWh"], ["old", 1, 1]],
        "units": [["unit type", "output node", "capacity (MW)"], ["old", "A", 20]],
        "profiles": [["profile", "file", "column"], ["load", "load.csv", "load"]],
        "scenarios": [["scenario"], ["today"]],
    }
    book = write_xlsx(tmp_path / "b.xlsx", content)
    assert "stretches" not in cli("solve", book, "--set", "time_period_duration=120", "--out", "out").output
    assert fm.load_result("out").reference["skipped"] == "this is the reference"


@pytest.mark.parametrize("address", ["unit_type[new].inv.cost/kW", "unit_type[new].O&M cost/MWh"])
def test_the_prices_of_a_unit_that_only_its_group_lets_invest_are_conditions(address):
    case = town(scenarios=[change("today", address, "*2")], reference="today")
    old, new = case.units
    group = fm.UnitGroup(name="clean", max_invest=10)
    case = case.replace(units=[old, replace(new, max_invest=None, group="clean")], unit_groups=[group])
    found = fm.appraise(case).reference
    assert (found["other_conditions"], found["net_present_value"]) == (address, None)
