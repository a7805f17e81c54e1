"""Pathways and weathers, solved on paper. A year is one step, and new capacity costs its inv.cost/kW x 1000 a year."""

from dataclasses import replace

import pytest
from builders import change, link, on_paper, plant, store, system, years

import flexmes as fm


def new(name="new", cost=1, yearly=10, **columns):
    """`yearly` is the annuity of a MW."""
    return plant(name, None, cost, **({"max_invest": 100, "annuity": 1, "investment_cost": yearly / 1000} | columns))


def pathway(demand, *plants, **more):
    return system(demand, *plants, mode_invest=True, **more)


def demand_is(scenario, mw, node="A"):
    return change(scenario, f"gridNode[{node}].demand", 8760 * mw)


def price_is(scenario, yearly, name="new"):
    return change(scenario, f"unit_type[{name}].inv.cost/kW", yearly / 1000)


def test_what_is_built_stands_and_is_paid_for_in_later_periods():
    case = pathway([5], new(), periods=years({2030: None, 2032: "less"}), scenarios=[demand_is("less", 2)])
    result = on_paper(case, 2 * (50 + 5) + 2 * (50 + 2))
    assert result.builds[["year", "new_mw"]].to_numpy().tolist() == [[2030, 5]]
    assert result.rows["2032"].units["new_mw"]["new"] == pytest.approx(5)


def test_later_capacity_must_be_built():
    case = pathway([2], new(), periods=years({2030: None, 2031: "more"}), scenarios=[demand_is("more", 5)])
    result = on_paper(case, 22 + 55, vintages=22 + 25)
    assert result.plan["built_mw"].tolist() == pytest.approx([2, 3])


def test_a_vintage_keeps_its_price_and_is_replaced_when_it_wears_out():
    scenarios = [price_is("cheap", 4), price_is("cheaper", 1)]
    periods = years({2030: None, 2035: "cheap", 2040: "cheaper"})
    result = on_paper(
        pathway([5], new(lifetime=10, max_invest=5), periods=periods, scenarios=scenarios), 5 * (55 + 55 + 10)
    )
    plan = result.plan.set_index("year")
    assert plan["built_mw"].tolist() == pytest.approx([5, 0, 5])
    assert plan["retired_mw"].tolist() == pytest.approx([0, 0, 5])
    assert plan["up_front"].tolist() == pytest.approx([50, 0, 5])
    assert [row.up_front for row in result.rows.values()] == pytest.approx([50, 50, 5])
    assert result.up_front == pytest.approx(55)


def test_a_build_stands_for_the_whole_period_in_which_it_wears_out():
    case = pathway([5], new(lifetime=6), periods=years({2030: None, 2035: "cheap"}), scenarios=[price_is("cheap", 4)])
    on_paper(case, 10 * 55)


def test_invested_capacity_pays_the_first_price_until_it_retires_and_fixed_costs_follow_the_year():
    decided = plant("decided", 1, 0, invested_capacity=4, investment_cost=0.01, annuity=1, retire_year=2032)
    scenarios = [price_is("later", 1, "decided"), change("later", "unit_type[decided].fixed cost/kW/year", 0.002)]
    periods = years({2030: None, 2031: "later", 2032: "later"})
    result = on_paper(system([5], decided, plant("spare", 9, 30), periods=periods, scenarios=scenarios), 40 + 50 + 150)
    assert result.plan.query("component == 'decided'")["retired_mw"].tolist() == [0, 0, 5]
    assert result.by_year["up_front"].tolist() == pytest.approx([40, 0, 0])


def test_a_link_and_a_store_retire():
    old = link(capacity=3, retire_year=2031, fixed_cost=0.001)
    plants = plant("far", 9, 1), plant("near", 9, 10, "B"), store(capacity=9, size=9, retire_year=2032)
    case = system({"A": [0, 0], "B": [3, 3]}, *plants, links=[old], periods=years({2030: None, 2031: None, 2032: None}))
    result = on_paper(case, (6 + 3) + 60 + 60)
    assert result.plan.query("component == 'store'")["standing_mwh"].tolist() == [9, 9, 0]


def test_only_money_is_discounted():
    burner = plant("burner", 9, fuel="gas", efficiency=1)
    periods = [fm.Period(year=2030), fm.Period(year=2032, years=1)]
    case = system([1], burner, fuels=[fm.Fuel(name="gas", price=100, co2_content=2)], periods=periods, discount_rate=1)
    result = on_paper(case, 100 + 50 + 25)
    assert (result.present_value, result.total_co2_t, result.cost, result.years) == pytest.approx((175, 6, 100, 3))
    assert result.rows["2032"].prices["A"].tolist() == pytest.approx([100])
    assert on_paper(fm.change(case, objective="co2"), 6).present_value == pytest.approx(175)


def test_the_pace_of_building():
    case = pathway([5], new(max_build=1), plant("spare", 9, 30), periods=years({2030: None, 2032: None}))
    result = on_paper(case, 2 * (22 + 90) + 2 * (44 + 30), max_build=4 * 55)
    paces = result.shadow_values.query("limit == 'most MW built in the period'")
    assert paces["value"].tolist() == pytest.approx([4 * 19, 2 * 19])


def test_a_period_whose_max_invest_is_0_lets_nothing_new_stand():
    scenarios = [change("banned", "units[new].max invest (MW)", 0)]
    case = pathway([5], new(), plant("spare", 9, 60), periods=years({2030: None, 2031: "banned"}), scenarios=scenarios)
    result = on_paper(case, 600, none_stands=55 + 350)
    assert "max build = 0 only stops further building" in "".join(result.warnings)


def _with_budget(**settings):
    plants = plant("dirty", 9, fuel="coal", efficiency=1), plant("clean", 9, 11)
    fuels, periods = [fm.Fuel(name="coal", price=1, co2_content=1)], years({2030: None, 2031: None})
    return system([5], *plants, fuels=fuels, periods=periods, discount_rate=1, co2_budget=7, **settings)


def test_a_budget_is_spent_early_and_implies_a_price_that_rises_with_the_discount_rate():
    result = on_paper(_with_budget(), 5 + (2 + 33) / 2, co2_budget=7.5)
    assert result.by_year["co2_t"].tolist() == pytest.approx([5, 2])
    assert result.by_year["co2_price"].tolist() == pytest.approx([5, 10])


def test_myopic_foresight_builds_what_it_will_regret():
    scenarios = [change("dear", "unit_type[gas].O&M cost/MWh", 50)]
    plants = new("gas", 1, 10), new("sun", 0, 15)
    case = pathway([1], *plants, periods=years({2030: None, 2031: "dear"}), scenarios=scenarios)
    on_paper(case, 30)
    result = on_paper(fm.change(case, foresight="myopic"), 11 + 25)
    assert result.builds["component"].tolist() == ["gas", "sun"]
    assert "Optimal for each period in turn" in repr(result)


def test_each_build_is_lumpy_and_keeps_its_own_ratio():
    scenarios = [demand_is("more", 9), price_is("more", 1)]
    lumpy = new(cost=0, lump_sum=7, min_size=4, max_invest=20)
    result = on_paper(pathway([6], lumpy, periods=years({2030: None, 2031: "more"}), scenarios=scenarios), 67 + 67 + 11)
    assert result.builds["new_mw"].tolist() == pytest.approx([6, 4])

    battery = store(
        capacity=None, size=None, max_storage_invest=50, power_energy_ratio=1, annuity=1, storage_investment_cost=0.001
    )
    scenarios = [demand_is("slow", 2), change("slow", "unit_type[store].fixed kW/kWh ratio", 0.5)]
    sun = plant("sun", 99, 0, cf_profile="sun")
    more = {"profiles": {"sun": [1, 0]}, "periods": years({2030: None, 2031: "slow"}), "scenarios": scenarios}
    result = on_paper(pathway([1, 1], battery, sun, **more), 2 + 2)
    assert result.builds[["new_mw", "new_mwh"]].to_numpy().ravel().tolist() == pytest.approx([2, 2])


def test_a_lump_sum_that_is_paid_for_nothing_is_accounted_for():
    model = fm.build(pathway([1], new(lump_sum=7), plant("old", 1, 0), periods=years({2030: None, 2031: None})))
    model.pyomo.periods["2030"].unit_investment["new"].built.fix(1)
    result = model.solve()
    assert (result.objective, result.up_front, result.audit_passed) == (14, 7, True)


def _weathers(**settings):
    periods = [fm.Period(probability=0.8), fm.Period(scenario="cold", probability=0.2)]
    return pathway([2], new(), plant("spare", 9, 31), periods=periods, scenarios=[demand_is("cold", 6)], **settings)


def test_one_design_serves_all_weathers():
    result = on_paper(_weathers(), 20 + 2 + 0.2 * 4 * 31)
    assert result.periods["cost"].to_dict() == pytest.approx({"as typed": 22, "cold": 146})
    assert result.cost == pytest.approx(result.objective)
    assert result.rows["cold"].prices["A"].tolist() == pytest.approx([31])
    assert "year" not in result.plan


@pytest.mark.parametrize("dispatch", [False, True])
def test_planning_for_one_weather_and_the_value_of_perfect_information(dispatch):
    result = fm.solve(_weathers(compare_weathers=True, mode_dispatch=dispatch), gap=1e-9)
    weathers = result.weathers.set_index("weather")
    assert weathers["if_certain"].tolist() == pytest.approx([22, 66])
    assert weathers["in_all_weathers"].tolist() == pytest.approx([46.8, 60 + 0.8 * 2 + 0.2 * 6])
    assert weathers["regret"].tolist() == pytest.approx([0, 16])
    assert result.value_of_perfect_information == pytest.approx(46.8 - (0.8 * 22 + 0.2 * 66))


def test_a_limit_on_investment_is_worth_the_same_whichever_row_holds_it():
    result = fm.solve(fm.change(_weathers(), {"units[new].max invest (MW)": 1}))
    assert result.shadow_values["value"].tolist() == pytest.approx([20])
    assert result.rows["as typed"].shadow_values["value"].tolist() == pytest.approx([20])


def test_no_level_passes_from_row_to_row():
    scenarios = [change("dark", "units[sun].cf profile", "none")]
    plants = plant("sun", 9, 0, cf_profile="sun"), store(), plant("spare", 9, 10)
    more = {"profiles": {"sun": [1, 1], "none": [0, 0]}, "periods": years({2030: None, 2031: "dark"})}
    on_paper(system([1, 1], *plants, scenarios=scenarios, **more), 20)


def test_a_rule_of_the_user_holds_in_every_row_and_stage():
    model = fm.build(_weathers(mode_dispatch=True))
    model.extend(lambda row: row.units["spare"].output[0].setub(1))
    assert model.solve().objective == pytest.approx(50 + 0.8 * 2 + 0.2 * (5 + 31))
    assert set(model.pyomo.periods) == {"as typed", "cold"}


def test_an_impossible_cap_names_its_period():
    scenarios = [change("strict", "max_cost", 1)]
    with pytest.raises(fm.SolveError, match=r"cap on cost.*in the period 2031"):
        fm.solve(pathway([5], new(), periods=years({2030: None, 2031: "strict"}), scenarios=scenarios))


def test_a_forced_draw_that_cannot_be_served_counts_as_loss_of_load_in_its_row():
    market = fm.Market(name="contract", node="A", max_export=5, export_price=0, min_yearly_export=3)
    scenarios = [change("broken", "units[plant].capacity (MW)", 1)]
    case = system(
        [0],
        plant("plant", 5, 1),
        markets=[market],
        periods=years({2030: None, 2031: "broken"}),
        scenarios=scenarios,
        co2_budget=0,
    )
    assert on_paper(case, 3 + 1 + 2000).periods["loss_of_load_mwh"].tolist() == pytest.approx([0, 2])


def test_a_reservoir_keeps_its_efficiency_when_its_storage_retires():
    dam = store("dam", None, 5, inflow="rain", efficiency=0.5, charge_efficiency=None, max_invest=9, retire_year=2031)
    case = pathway([1], dam, plant("gas", 9, 10), profiles={"rain": [1]}, periods=years({2030: None, 2031: None}))
    on_paper(case, 5 + 5)


def test_a_max_build_of_zero_also_stops_new_storage():
    tank = store(size=None, max_storage_invest=9, storage_investment_cost=0.001, annuity=1, max_build=0)
    plants = tank, plant("base", 1, 1), plant("peak", 9, 10)
    on_paper(pathway([0, 2], *plants, periods=years({2030: None})), 1 + 10, max_storage_build=2 + 1)


DECIDED = {"invested_capacity": 4, "investment_cost": 0.01, "annuity": 1}


@pytest.mark.parametrize(
    "periods",
    [[fm.Period(), fm.Period(scenario="out")], years({2030: None, 2031: "out", 2032: None})],
    ids=["in a weather", "for a year"],
)
def test_invested_capacity_that_is_off_is_still_bought_whole_and_once(periods):
    plants = plant("decided", None, 0, **DECIDED), plant("spare", 9, 30)
    result = fm.solve(system([4], *plants, periods=periods, scenarios=[change("out", "units[decided]", "off")]))
    assert result.up_front == pytest.approx(40)
    assert result.investments["invested_mw"].tolist() == [4]
    assert any("for an outage" in warning for warning in result.warnings) == (periods[0].year is None)


def test_a_unit_without_a_name_is_not_bought_again_when_its_type_changes():
    later = change("later", "units[old @ A].unit type", "retrofit")
    case = system([4], plant("old", None, 1, **DECIDED), periods=years({2030: None, 2031: "later"}), scenarios=[later])
    types = [*case.unit_types, replace(case.unit_types[0], name="retrofit", variable_cost=2)]
    result = on_paper(case.replace(unit_types=types, units=[replace(case.units[0], name=None)]), 44 + 48)
    assert result.up_front == pytest.approx(40)


def test_a_ratio_is_that_of_the_mean_year():
    plants = plant("wind", 2, 1, cf_profile="wind"), plant("gas", 9, 10)
    periods, scenarios = [fm.Period(), fm.Period(scenario="cold")], [demand_is("cold", 9)]
    result = on_paper(system([1], *plants, profiles={"wind": [1]}, periods=periods, scenarios=scenarios), (1 + 72) / 2)
    assert [result.renewable_share, result.grids["renewable_share"]["elec"]] == pytest.approx([0.3, 0.3])
    assert result.nodes["demand_weighted_price"]["A"] == pytest.approx((1 + 90) / 10)
    assert result.investments.empty


def test_a_bill_of_materials_is_spread_over_the_lifetime_of_its_own_build():
    """72 kg at 1 TJ are 20,000 MWh, and the plant stands for all of its 20 years."""
    case = pathway(
        [1],
        new(lifetime=20, max_invest=1),
        periods=years({2030: None, 2040: "lasting"}),
        scenarios=[change("lasting", "unit_type[new].lifetime", 40)],
        materials=[fm.Material(name="steel", cexc=1)],
        material_uses=[fm.MaterialUse(unit_type="new", material="steel", mass=72, per_capacity=1)],
    )
    rows = fm.solve(case).rows.values()
    yearly = [row.cexc_terms.set_index("term")["cexc_mwh"]["infrastructure"] for row in rows]
    assert yearly == pytest.approx([1000, 1000])
