"""The numbers of a decision, each on paper."""

import numpy as np
import pytest
from builders import link, plant, store, system

import flexmes as fm
from flexmes.report.colours import result_colours
from flexmes.results import wording
from flexmes.results.decision import reference_remarks
from flexmes.results.supply import supply_by_grid
from flexmes.results.wording import unserved

HEAT = {"H": {"grid": "heat"}}
GAS = fm.Fuel(name="gas", price=20, co2_content=0.2)


def chp(capacity=10):
    """2.5 MWh of gas, or 50, make 1 MWh of power and 1 of heat."""
    return plant("CHP", capacity, fuel="gas", efficiency=0.4, output2_node="H", output2_eq_coeff=1)


def test_money_up_front_of_a_plant_a_store_and_a_link():
    case = system(
        {"A": 0, "B": [0, 4]},
        plant("pv", cf_profile="sun", max_invest=9, investment_cost=0.01, lump_sum=7, lifetime=10),
        store(capacity=9, size=None, max_storage_invest=9, storage_investment_cost=0.002, annuity=0.5),
        links=[link(capacity=1, invested_capacity=1, max_invest=9, investment_cost=0.003, lifetime=20, interest=0.1)],
        profiles={"sun": [1, 0]},
        mode_invest=True,
    )
    result = fm.solve(case)
    assert result.investments["up_front"].to_dict() == pytest.approx({"pv": 47, "store": 8, "A - B": 9})
    assert result.up_front == pytest.approx(64)
    assert ("A - B", "2 MW, 9 up front with its invested capacity") in wording.built(result.tables, result.summary)


@pytest.mark.parametrize(
    ("own_use", "power", "heat"),
    [(10, 25, 25), (5, 350 / 15, 350 / 15), (0, np.nan, 20)],
    ids=["none exported", "half exported", "all exported"],
)
def test_chp_splits_its_cost_net_of_exports_by_what_is_not_exported(own_use, power, heat):
    market = fm.Market(name="grid", node="A", max_export=99, export_price=30)
    result = fm.solve(system({"A": own_use, "H": 10}, chp(), at=HEAT, fuels=[GAS], markets=[market]))
    assert result.grids["cost_per_mwh"].tolist() == pytest.approx([power, heat], nan_ok=True)
    assert result.grids["cost"].sum() == pytest.approx(result.cost)
    assert supply_by_grid(result.tables).to_numpy().tolist() == [["elec", "CHP", 10], ["heat", "CHP", 10]]


def test_a_heat_pump_passes_on_the_cost_and_the_origin_of_its_power():
    plants = (
        plant("wind", 3, 0, cf_profile="wind"),
        plant("coal", 99, 40),
        plant("pump", 2, 5, "H", input_node="A", conversion_efficiency=3),
    )
    result = fm.solve(system({"A": 10, "H": 7}, *plants, at=HEAT, profiles={"wind": [1]}))
    # 12 MWh of power cost 360; the pump takes 2 and makes 6 MWh of heat, and 1 goes unserved at a penalty.
    assert result.grids["delivered_mwh"].tolist() == pytest.approx([10, 6])
    assert result.grids["cost_per_mwh"].tolist() == pytest.approx([30, 70 / 6])
    assert result.grids["renewable_share"].tolist() == pytest.approx([3 / 12, (4 + 0.5) / 6])
    assert result.renewable_share == pytest.approx((3 + 4) / (12 + 4))


@pytest.mark.parametrize(
    ("node", "output"), [({"grid": "cooling"}, 3), ({"grid": "c", "temperature": 6}, 3), ({"grid": "heat"}, 1.05)]
)
def test_chillers_and_condensing_boilers_draw_no_ambient_heat(node, output):
    plants = (plant("coal", 99, 40), plant("it", 9, 0, "H", input_node="A", conversion_efficiency=output))
    assert fm.solve(system({"A": 0, "H": 3}, *plants, at={"H": node})).renewable_share == 0


def test_a_loop_between_grids_that_serves_no_demand_keeps_its_cost():
    plants = (
        plant("electrolyser", 10, 1, "H2", input_node="A", conversion_efficiency=0.8),
        store("tank", node="H2"),
        plant("turbine", 10, 0, "A", input_node="H2", conversion_efficiency=0.5),
    )
    market = fm.Market(name="m", node="A", max_import=10, max_export=10, import_price="p", export_price="p")
    result = fm.solve(system(0, *plants, at={"H2": {"grid": "h2"}}, markets=[market], profiles={"p": [10, 100]}))
    assert result.grids["cost"].sum() == pytest.approx(110 - 400)
    assert result.grids["cost_per_mwh"].isna().all()


def test_revenue_at_the_prices_against_cost():
    plants = (plant("base", 10, 10, fixed_cost=0.05), plant("peak", 99, 50), store(capacity=2, efficiency=0.5))
    case = system([5, 20], *plants)
    earnings = fm.solve(case).earnings[["revenue", "purchases", "running_cost", "profit"]]
    np.testing.assert_allclose(earnings, [[570, 0, 670, -100], [450, 0, 450, 0], [50, 20, 0, 30]])
    assert fm.solve(case, objective="co2").earnings.empty


def test_no_exergy_figure_without_its_factors(tmp_path):
    boiler = plant("boiler", 9, None, "H", fuel="gas", efficiency=0.9)
    case = system({"H": 9}, boiler, at={"H": {"grid": "heat", "temperature": 70}}, fuels=[GAS])
    result = fm.solve(case)
    assert result.cexc_missing == ["boiler"]
    assert result.exergy_losses["cause"].tolist() == ["no factor given"]
    assert "CExC" not in result._repr_html_()
    page = (result.write(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "the CExC factor is blank for boiler" in page
    assert 'data-panel="exergy_losses"' not in page

    whole = fm.solve(fm.change(case, {"fuel[gas].CExC factor": 1}))
    assert ("CExC", pytest.approx(10 - 9 * 70 / 343.15), "MWh a year") in wording.headline(whole.summary)


@pytest.mark.parametrize(
    ("amount", "unit", "text"),
    [
        (0.035, "MW", "35 kW"),
        (0.99999, "MW", "1 MW"),
        (1500, "MWh", "1,500 MWh"),
        (2e5, "MW", "200 GW"),
        (3e9, "MWh", "3,000 TWh"),
    ],
)
def test_sizes_in_the_unit_that_suits_them(amount, unit, text):
    assert wording.sized(amount, unit) == text


def test_a_technology_keeps_its_colour_when_another_is_switched_off():
    case = system(5, *(plant(name, 9, 1) for name in "abc"))
    every, fewer = (result_colours(fm.solve(one)) for one in (case, fm.change(case, {"units[a]": "off"})))
    assert fewer["c"] == every["c"] != every["b"]


def test_the_cold_of_a_heat_pump_is_no_ambient_heat():
    pump = plant("pump", 9, 0, "H", input_node="A", conversion_efficiency=4, output2_node="C", output2_eq_coeff=0.75)
    at = {"H": {"grid": "Churchill heat"}, "C": {"grid": "cold"}}
    assert fm.solve(system({"A": 0, "H": 4, "C": 3}, plant("coal", 9, 40), pump, at=at)).renewable_share == 0.75


def test_a_river_at_a_source_node_is_ambient_heat():
    pump = plant("pump", 9, 0, "H", input_node="A", conversion_efficiency=4, source_node="R")
    plants, at = (plant("coal", 9, 40), plant("river", 9, 0, "R"), pump), HEAT | {"R": {"grid": "river"}}
    assert fm.solve(system({"A": 0, "H": 4, "R": 0}, *plants, at=at)).renewable_share == pytest.approx(0.75)


@pytest.mark.parametrize(("co2", "share"), [(None, 1), (0.4, 0)])
def test_a_fuel_with_co2_is_not_renewable_by_its_name(co2, share):
    fuels = [fm.Fuel(name="Hazelwood", price=1, co2_content=co2)]
    assert fm.solve(system(1, plant("it", 9, fuel="Hazelwood", efficiency=1), fuels=fuels)).renewable_share == share


def test_a_fixed_export_that_goes_unserved_is_not_delivered():
    result = fm.solve(system(0, plant("gas", 1, 80), at={"A": {"fixed_import": -2 * 8760}}))
    assert result.grids.loc["elec", ["delivered_mwh", "cost_per_mwh"]].tolist() == pytest.approx([1, 80])
    assert "fixed import" in result.assumptions["input"].tolist()


def test_the_months_of_two_undated_years_stay_apart():
    months = fm.solve(system([1] * 730, plant("gas", 1, 80), time_period_duration=1440)).monthly_balance
    assert months.groupby("month")["supplied_mwh"].sum()[["January", "January #2"]].tolist() == [744, 744]


@pytest.mark.parametrize(("penalties", "is_said"), [(0.05, False), (2, True)])
def test_a_wide_gap_does_not_excuse_unserved_demand(penalties, is_said):
    stage = {"status": "optimal", "objective": 1000, "bound": 950, "penalties": penalties}
    summary = {"stages": [stage], "loss_of_load_mwh": 1, "demand_mwh": 99, "penalties": penalties, "settings": {}}
    assert bool(unserved(summary)) == is_said


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ({"at": {"A": {"fixed_import": 8760, "exergy_factor": 1}}}, "the fixed import at A"),
        ({"horizon": "open"}, "the first level of store"),
    ],
)
def test_exergy_that_nothing_was_spent_on_gives_no_efficiency(more, named):
    plants = plant("gas", 9, 1, cexc_factor=2), store(storage_start=0.02, efficiency=0.9)
    result = fm.solve(system([3, 3], *plants, **({"at": {"A": {"exergy_factor": 1}}} | more)))
    assert (result.cexc_missing, result.exergy_efficiency) == ([named], None)


def test_capacity_that_takes_no_exergy_is_said_and_so_is_the_other_objective_of_the_reference():
    plants = plant("old", 9, 1, cexc_factor=3), plant("new", None, 2, cexc_factor=2, max_invest=99)
    result = fm.appraise(system(3, *plants, mode_invest=True, objective="cexc"))
    assert "cexc_per_mw: is blank, so new capacity takes no exergy" in str(result.warnings)
    assert "runs at least cost" in reference_remarks(result.summary)[0]


def test_a_merged_step_is_split_at_the_end_of_a_month():
    case = system([1] * 35, plant("gas", 1, 80), time_period_duration=1440, resolution=7 * 1440, start="2030-01-01")
    assert fm.solve(case).monthly_balance.groupby("month")["supplied_mwh"].sum().tolist() == [31 * 24, 4 * 24]


@pytest.mark.parametrize(
    ("name", "renewable", "is_said"),
    [("straw", None, True), ("straw", 1, False), ("wood", None, False), ("nuclear", None, False)],
)
def test_a_fuel_without_co2_is_not_left_out_of_the_renewables_in_silence(name, renewable, is_said):
    fuel = fm.Fuel(name=name, price=1, co2_content=0, renewable=renewable)
    case = system(1, plant("boiler", 1, fuel=name, efficiency=1), fuels=[fuel])
    assert ("is not renewable" in str(fm.check(case))) == is_said
