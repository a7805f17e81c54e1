"""The cash flow against a reference, and the figures that derive from it, each on paper."""

import numpy as np
import openpyxl
import pytest
from builders import change, plant, problems_of, system, years
from pages import Page

import flexmes as fm
from flexmes.results import cash_flow
from flexmes.results.cash_flow import Investment, cash_flow_table

FIGURES = ("net_present_value", "internal_rate_of_return", "payback_years", "years", "discount_rate")


def annuity_factor(rate, count):
    return sum((1 + rate) ** -year for year in range(1, count + 1))


def project(lifetime=20, **more):
    """The new plant takes 2,000,000 up front, and saves 219,000 a year."""
    new = plant("new", None, 87_600, max_invest=1, investment_cost=2000, lifetime=lifetime, interest=0.05)
    return system(1, new, plant("old", 1, 306_600), mode_invest=True, loss_of_load_penalty=1e7, **more)


def figures(result):
    return [result.reference[name] for name in FIGURES]


@pytest.mark.parametrize(
    "periods", [[], [fm.Period(year=2030, years=20)], years({2030: None, 2040: None})], ids=["one year", "one", "two"]
)
@pytest.mark.parametrize(("rate", "value"), [(0.1, -135_529.55), (0.05, 729_224.07), (None, 729_224.07)])
def test_one_year_and_a_pathway_give_the_same_figures(periods, rate, value):
    result = fm.appraise(project(periods=periods, discount_rate=rate))
    found_value, rate_of_return, *others = figures(result)
    assert (found_value, *others) == pytest.approx((value, 2000 / 219, 20, rate or 0.05))
    assert 219_000 * annuity_factor(rate_of_return, 20) == pytest.approx(2e6)
    assert result.reference["name"] == "build nothing"
    assert result.cash_flow["net_cash_flow"].tolist() == pytest.approx([-2e6, *[219_000] * 20], rel=1e-6)
    assert result.cash_flow.index[0] == (2030 if periods else 0)


@pytest.mark.parametrize("periods", [[], [fm.Period(year=2030, years=20)]], ids=["one year", "pathway"])
@pytest.mark.parametrize("life", [10, 30])
def test_a_project_life_credits_what_is_left_and_replaces_what_wears_out(periods, life):
    result = fm.appraise(project(periods=periods, discount_rate=0.1, project_life=life))
    flows, annuity = result.cash_flow, 2e6 / annuity_factor(0.1, 20)
    assert flows["residual_value"].iloc[-1] == pytest.approx(annuity * annuity_factor(0.1, 10))
    assert flows["replacements"].sum() == pytest.approx(-2e6 * (life > 20))
    assert result.reference["net_present_value"] == pytest.approx((219_000 - annuity) * annuity_factor(0.1, life))
    assert result.reference["years"] == life


def test_a_project_life_is_a_whole_number():
    assert "whole number" in str(problems_of(lambda: fm.check(project(project_life=2.5))))


@pytest.mark.parametrize("long_mw", [1, 9])
def test_the_horizon_does_not_depend_on_which_investment_is_larger(long_mw):
    short = plant("short", None, 0, max_invest=10 - long_mw, investment_cost=0.01, lifetime=15)
    long = plant("long", None, 0, max_invest=long_mw, investment_cost=0.01, lifetime=25)
    found = fm.appraise(system(10, plant("old", 10, 50), short, long, mode_invest=True, discount_rate=0)).reference
    used_up = 10 * long_mw + 10 * (10 - long_mw) * 25 / 15
    assert (found["years"], found["net_present_value"]) == pytest.approx((25, 25 * 500 - used_up))


def test_a_later_investment_is_paid_in_its_year_and_pays_back_from_there():
    scenarios = [
        change("trend", "unit_type[old].O&M cost/MWh", cost, year=year) for year, cost in ((2030, 0), (2040, 487_600))
    ]
    result = fm.appraise(project(periods=years({2030: "trend", 2040: "trend"}), scenarios=scenarios, discount_rate=0))
    flows = result.cash_flow
    assert flows["investment"][flows["investment"] != 0].to_dict() == pytest.approx({2040: -2e6})
    assert flows["operating_saving"].tolist() == pytest.approx([0] * 11 + [400_000] * 10)
    assert flows["residual_value"][2050] == pytest.approx(1e6)
    assert (result.reference["net_present_value"], result.reference["payback_years"]) == pytest.approx((3e6, 5))


def test_a_build_that_runs_past_its_lifetime_pays_for_those_years():
    case = fm.change(
        project(11, periods=years({2030: None, 2040: None, 2050: None})), {"unit_type[new].inv.cost/kW": 1100}
    )
    result = fm.appraise(case, discount_rate=0)
    assert result.capex["end_year"].tolist() == pytest.approx([2050, np.nan], nan_ok=True)
    assert result.cash_flow["replacements"][2041] == pytest.approx(-1.1e6)
    assert result.reference["net_present_value"] == pytest.approx(30 * (219_000 - 100_000))


def test_invested_capacity_that_is_closed_early_has_no_residual_value():
    case = project(periods=years({2030: None, 2040: None}), discount_rate=0, reference="none built")
    case = case.replace(scenarios=[change("none built", "units[new].invested capacity (MW)", 0)])
    decided = {
        "units[new].max invest (MW)": None,
        "units[new].invested capacity (MW)": 1,
        "units[new].retire year": 2040,
    }
    found = fm.appraise(fm.change(case, decided)).reference
    assert found["net_present_value"] == pytest.approx(10 * 219_000 - 2e6)


def test_building_nothing_lifts_the_caps_and_limits_that_a_period_sets():
    scenarios = [change("s", "units[new].max invest (MW)", 1), change("s", "max_cost", 300_000)]
    case = project(periods=years({2030: "s", 2040: "s"}), scenarios=scenarios, discount_rate=0.1, co2_budget=0)
    for modes in ({}, {"mode_dispatch": True}):
        assert fm.appraise(case, **modes).reference["net_present_value"] == pytest.approx(-135_529.55)
    retiring = fm.change(case, {"units[old].retire year": 2040})
    assert fm.appraise(retiring).reference["skipped"].endswith("the grid elec in 2040")


def test_without_a_lifetime_there_is_only_a_payback_time():
    case = fm.change(project(), {"unit_type[new].lifetime": None, "unit_type[new].annuity": 0.08})
    result = fm.appraise(case)
    assert figures(result) == [None, None, pytest.approx(2000 / 219), None, None]
    assert result.cash_flow.empty


def test_a_sweep_of_pathways_has_the_cash_flow_of_a_solve():
    scenarios = [change("today", "units[new].max invest (MW)", 0)]
    case = project(periods=years({2030: None, 2040: None}), scenarios=scenarios, reference="today", project_life=15)
    solved, swept = fm.appraise(case), fm.sweep(case, workers=1)
    assert swept.savings[list(FIGURES)].iloc[0].tolist() == pytest.approx(figures(solved))
    assert swept.cash_flows["net_cash_flow"].tolist() == pytest.approx(solved.cash_flow["net_cash_flow"].tolist())


@pytest.mark.parametrize("periods", [[], [fm.Period(year=2030, years=20)]], ids=["one year", "pathway"])
def test_the_cash_flow_is_printed_and_saved(cli, tmp_path, periods):
    run = cli("solve", fm.write(project(periods=periods, discount_rate=0.1), tmp_path / "p.xlsx"), "--out", "out")
    assert "Internal rate of return 8.99 % a year" in " ".join(run.output.split())
    assert fm.load_result("out").cash_flow["discounted_cash_flow"].sum() == pytest.approx(-135_529.55)
    assert "-2,000,000" in str(Page(tmp_path / "out").tables["Cash flow by year"])
    assert "cash_flow" in openpyxl.load_workbook(tmp_path / "out/results.xlsx").sheetnames


@pytest.mark.parametrize("lifetime", [0.4, 2.5, 7, 30])
def test_without_discounting_an_investment_costs_the_life_that_is_used(lifetime):
    flows = cash_flow_table([Investment(100, lifetime, 2, 9)], np.zeros(9), 0.0)
    assert cash_flow.net_present_value(flows) == pytest.approx(-100 * 7 / lifetime)


@pytest.mark.parametrize(
    ("investments", "savings", "payback", "rate"),
    [
        ([Investment(100, 2, 0, 2)], [0, 121], 1 + 100 / 121, 0.1),
        ([Investment(100, 1, 0, 1)], [90], None, -0.1),
        ([Investment(100, 2, 0, 2)], [230, -132], 100 / 230, None),
        ([Investment(-100, 1, 0, 1)], [-110], None, None),
        ([Investment(10, 2, 0, 2), Investment(500, 1, 1, 2)], [10, 0], None, None),
    ],
    ids=["plain", "a loss", "two rates", "a loan", "only the first investment is repaid"],
)
def test_payback_and_rate_of_return(investments, savings, payback, rate):
    flows = cash_flow_table(investments, np.array(savings, dtype=float), 0.0)
    assert (cash_flow.payback_years(flows), cash_flow.internal_rate_of_return(flows)) == pytest.approx((payback, rate))
