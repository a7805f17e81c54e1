"""The cost per MWh of each node, on paper."""

import numpy as np
import pytest
from builders import change, link, plant, problems_of, random_system, store, system, years
from pages import Page

import flexmes as fm

GAS = fm.Fuel(name="gas", price=20, co2_content=0.2)


def two_towns(**more):
    """Two power nodes without a link buy at 100 and at 240, and each feeds a heat pump with a COP of 3."""
    pumps = [plant(f"pump {town}", 9, 0, f"heat {town}", input_node=town, conversion_efficiency=3) for town in "AB"]
    markets = [
        fm.Market(name=f"buy {town}", node=town, max_import=9, import_price=price)
        for town, price in zip("AB", (100, 240), strict=True)
    ]
    at = {f"heat {town}": {"grid": f"heat {town}"} for town in "AB"}
    return system({"A": 0, "B": 0, "heat A": 3, "heat B": 3}, *pumps, at=at, markets=markets, **more)


def costs_of(result):
    return result.nodes["cost_per_mwh"].dropna().to_dict()


def test_a_converter_pays_the_cost_of_its_own_node():
    result = fm.solve(two_towns())
    assert costs_of(result) == pytest.approx({"heat A": 100 / 3, "heat B": 80})
    assert result.grids["cost_per_mwh"].dropna().tolist() == pytest.approx([100 / 3, 80])


def test_a_converter_takes_the_renewable_share_of_its_own_node():
    case, windy = two_towns(), system(0, plant("wind", 1, 0, cf_profile="wind"))
    case = case.replace(
        unit_types=[*case.unit_types, *windy.unit_types], units=[*case.units, *windy.units], profiles={"wind": [1]}
    )
    assert fm.solve(case).grids["renewable_share"].tolist() == pytest.approx([0.5, 1, 2 / 3])


def test_a_link_passes_on_the_cost_of_what_it_sends_with_its_loss_and_its_own_cost():
    case = system({"A": 10, "B": 8}, plant("coal", 99, 10), links=[link(loss=0.2, flow_cost=2)])
    assert costs_of(fm.solve(case)) == pytest.approx({"A": 10, "B": (100 + 20) / 8})


def test_a_link_that_is_used_both_ways_mixes_both_ways():
    """Each node makes 2 MWh and gets 1 from the other: a = (20 + b) / 3 and b = (100 + a) / 3."""
    plants = plant("a", 2, 10, cf_profile="day"), plant("b", 2, 50, "B", cf_profile="night")
    case = system({"A": [1, 1], "B": [1, 1]}, *plants, links=[link()], profiles={"day": [1, 0], "night": [0, 1]})
    assert costs_of(fm.solve(case)) == pytest.approx({"A": 20, "B": 40})


def test_exports_beyond_a_link_are_credited_to_the_chp_that_made_them():
    chp = plant("CHP", 10, fuel="gas", efficiency=0.4, output2_node="H", output2_eq_coeff=1)
    market = fm.Market(name="grid", node="B", max_export=99, export_price=30)
    case = system(
        {"A": 0, "B": 0, "H": 10}, chp, at={"H": {"grid": "heat"}}, fuels=[GAS], markets=[market], links=[link()]
    )
    assert costs_of(fm.solve(case)) == pytest.approx({"H": 20})


def test_an_idle_store_without_a_demand_is_paid_for_by_the_nodes_that_it_is_linked_with():
    plants = plant("a", 9, 10), store(node="B", capacity=1, fixed_cost=0.006, efficiency=0.5), plant("c", 9, 10, "C")
    case = system({"A": 2, "B": 0, "C": 2}, *plants, links=[link()])
    assert costs_of(fm.solve(case)) == pytest.approx({"A": 13, "C": 10})


def chp_town(**settings):
    """Gas for 500 makes 10 MWh of power and 10 of heat."""
    chp = plant("CHP", 10, fuel="gas", efficiency=0.4, output2_node="H", output2_eq_coeff=1)
    at = {
        "A": {"exergy_factor": 1, "reference_efficiency": 0.6},
        "H": {"grid": "heat", "exergy_factor": 0.25, "reference_efficiency": 0.9},
    }
    return system({"A": 10, "H": 10}, chp, at=at, fuels=[GAS], **settings)


@pytest.mark.parametrize(("rule", "power", "heat"), [("energy", 25, 25), ("exergy", 40, 10), ("efficiency", 30, 20)])
def test_chp_allocation(rule, power, heat):
    assert costs_of(fm.solve(chp_town(chp_allocation=rule))) == pytest.approx({"A": power, "H": heat})


@pytest.mark.parametrize(("rule", "column"), [("exergy", "exergy factor"), ("efficiency", "reference efficiency")])
def test_an_allocation_names_the_cell_that_it_lacks(rule, column):
    problems = problems_of(lambda: fm.change(chp_town(chp_allocation=rule), {f"gridNode[H].{column}": None}))
    ((place, message),) = problems.items()
    assert column in place
    assert "needs it for 'CHP'" in message


@pytest.mark.parametrize("seed", range(6))
def test_the_nodes_bear_all_costs_but_penalties(seed):
    result = fm.solve(random_system(seed))
    assert result.nodes["cost"].sum() == pytest.approx(result.cost - result.penalties)
    assert np.isfinite(result.nodes["cost_per_mwh"]).all()


def test_a_pathway_gives_it_for_each_period(cli, tmp_path):
    scenarios = [
        change("later", "market[buy A].import price", 160),
        change("later", "gridNode[heat A].demand (MWh)", "*3"),
    ]
    case = two_towns(periods=years({2030: None, 2040: "later"}), scenarios=scenarios)
    run = cli("solve", fm.write(case, tmp_path / "towns.xlsx"), "--out", "out")
    result = fm.load_result("out")
    by_year = result.levelised_costs.set_index(["node", "year"])["cost_per_mwh"]
    assert by_year["heat A"].to_dict() == pytest.approx({2030: 100 / 3, 2040: 160 / 3})
    assert result.nodes["cost_per_mwh"]["heat A"] == pytest.approx((100 + 480) / (3 + 9))
    assert "2030 33.3 80 2040 53.3 80" in " ".join(run.output.split())
    assert Page(tmp_path / "out").tables["Cost of each MWh delivered"]["2040"]["heat A (per MWh)"] == "53.3"


@pytest.mark.parametrize("co2_cost", [0, 100])
def test_a_front_and_a_reference_give_the_same_cost_per_tonne(co2_cost):
    """Avoiding 0.2 t costs 50 - 20."""
    plants = (
        plant("gas", 1, fuel="gas", efficiency=1),
        plant("clean", None, 0, max_invest=1, investment_cost=0.05, lifetime=1),
    )
    case = system(1, *plants, fuels=[GAS], mode_invest=True, co2_cost=co2_cost)
    assert fm.pareto(case, points=2)["step_price"].iloc[-1] == pytest.approx(150, rel=1e-5)
    assert fm.appraise(case, max_co2=0).reference["cost_per_tonne"] == pytest.approx(150)
