"""The studies on pathways and weather years, on paper."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest
from builders import change, link, plant, problems_of, system, years
from pages import Page

import flexmes as fm

COAL = fm.Fuel(name="coal", price=10, co2_content=1)
TWO_YEARS = years({2030: None, 2031: "growth"})
WEATHER_YEARS = [fm.Period(), fm.Period(scenario="growth")]


def town(periods=TWO_YEARS, **more):
    """The demand is 1 MWh and then 2. Coal costs 10 a MWh, and clean power 30 a year for each MW."""
    plants = (
        plant("coal", 9, fuel="coal", efficiency=1),
        plant("clean", None, 0, max_invest=9, investment_cost=0.06, lifetime=2),
    )
    scenarios = [change("growth", "gridNode[A].demand (MWh)", "*2")]
    return system(
        1,
        *plants,
        fuels=[COAL],
        scenarios=scenarios,
        periods=periods,
        **{"mode_invest": True, "discount_rate": 1} | more,
    )


@pytest.mark.parametrize("method", ["direct", "decompose"])
def test_a_front_of_the_present_value_against_all_co2(method):
    """The second year counts half, so its tonnes are avoided first: at 10 each, and those of the first year at 20."""
    front = fm.pareto(town(), points=4, method=method, gap=1e-8)
    assert front["total_co2_t"].tolist() == pytest.approx([3, 2, 1, 0], abs=1e-5)
    assert front["present_value"].tolist() == pytest.approx([20, 30, 40, 60], rel=1e-5)
    assert front["step_price"].tolist()[1:] == pytest.approx([10, 10, 20], rel=1e-4)


def test_the_step_price_of_a_pathway_leaves_out_the_discounted_co2_price():
    assert fm.pareto(town(co2_cost=4), points=4)["step_price"].tolist()[1:] == pytest.approx([10, 10, 20], rel=1e-4)


def test_a_front_of_weather_years_is_of_expected_values():
    """The first MW runs in both weather years, and the second in one."""
    front = fm.pareto(town(WEATHER_YEARS), points=4)
    assert front["co2_t"].tolist() == pytest.approx([1.5, 1, 0.5, 0], abs=1e-5)
    assert front["cost"].tolist() == pytest.approx([15, 25, 35, 60], rel=1e-5)


def test_a_front_of_dispatch_caps_all_periods_together():
    case = fm.change(town(mode_invest=False), {"units[clean].capacity (MW)": 9, "unit_type[clean].O&M cost/MWh": 30})
    assert fm.pareto(case, points=4)["present_value"].tolist() == pytest.approx([20, 30, 40, 60], rel=1e-5)


def test_alternatives_count_what_all_periods_build():
    """Half of the optimum of 20 pays for 1 MW in the second year, at (30 - 10) / 2."""
    ranges = fm.alternatives(town(), 0.5).table.set_index("technology")
    assert ranges.loc["clean", ["least", "optimum", "most"]].tolist() == pytest.approx([0, 0, 1], abs=1e-5)


@pytest.mark.parametrize("study", [fm.pareto, fm.alternatives])
def test_a_myopic_pathway_is_refused_at_its_cell(study):
    assert "set it to perfect" in problems_of(lambda: study(town(foresight="myopic")))["settings, foresight"]


def triangle():
    """Under power flow, 2/3 of what A sends takes the direct line of 1 MW, so B gets 1.5 MW at most."""
    lines = [link("A", "B", 1, reactance=1), link("A", "C", 9, reactance=1), link("C", "B", 9, reactance=1)]
    return system(
        {"A": 0, "B": 1, "C": 0},
        plant("cheap", 9, 10),
        plant("local", 9, 30, "B"),
        links=lines,
        grids=[fm.Grid(name="elec", physics="dc")],
        scenarios=[change("growth", "gridNode[B].demand (MWh)", "*2")],
        periods=TWO_YEARS,
    )


def test_compare_checks_each_period():
    comparison = fm.compare(triangle())
    assert (comparison.nf.objective, comparison.pf.objective) == pytest.approx((30, 10 + 15 + 15))
    assert comparison.grids.set_index("period")["pf_matters"].to_dict() == {"2030": False, "2031": True}
    assert comparison.duration_curves["A - B PF 2031"].iloc[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("command", "case", "words"),
    [("pareto", town, "t CO2 in all"), ("alternatives", town, "clean"), ("compare", triangle, "2031: elec is meshed")],
)
def test_the_commands_take_a_pathway(cli, tmp_path, command, case, words):
    run = cli(command, fm.write(case(), tmp_path / "book.xlsx"), "--out", "out")
    assert run.exit_code == 0
    assert words in " ".join(run.output.split())
    assert words in Page(tmp_path / "out").text
    if command == "compare":
        assert fm.load_result("out/pf").rows["2031"].cost == pytest.approx(30)


def test_the_studies_of_one_year_say_so():
    assert "takes one year" in str(problems_of(lambda: fm.simulate(town())))
    assert "takes one year" in str(problems_of(lambda: fm.multinode([town(), town()], [1, 1])))


@pytest.mark.parametrize("periods", [[], TWO_YEARS], ids=["one year", "pathway"])
def test_each_block_exposes_its_cost_co2_and_cexc(periods):
    case = town(periods)
    model = fm.build(case.replace(fuels=[replace(COAL, cexc_factor=3)]))
    block = model.pyomo.periods["2030"] if periods else model.pyomo
    model.pyomo.cap = pyo.Constraint(expr=block.co2 <= 0.25)
    model.solve()
    assert [pyo.value(total) for total in (block.cost, block.co2, block.cexc)] == pytest.approx([25, 0.25, 0.75])
