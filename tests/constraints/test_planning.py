"""Lumpy investment, initial states, storage terms and tariffs, each solved on paper."""

import numpy as np
import pytest
from builders import link, on_paper, plant, problems_of, store, system

import flexmes as fm

DEAR = plant("dear", 1000, 50)
NEW = {"max_invest": 100, "investment_cost": 0.01, "annuity": 1}
"""10 for each MW."""


def investing(demand, *plants, **more):
    return system(demand, *plants, mode_invest=True, **more)


@pytest.mark.parametrize("dispatch", [False, True])
def test_a_lump_sum(dispatch):
    """10 MW cost 100 and a site, or 500 to buy."""

    def case(lump):
        return investing([10], plant("new", None, 0, lump_sum=lump, **NEW), DEAR, mode_dispatch=dispatch)

    assert on_paper(case(300), 400).costs.query("term == 'lump sum'")["cost"].tolist() == [300]
    assert on_paper(case(450), 500).units["new_mw"]["new"] == 0


def test_a_lump_sum_is_owed_for_new_capacity_of_either_kind_and_not_for_invested():
    on_paper(investing([10], plant("new", None, 0, lump_sum=300, **NEW), DEAR), 400, only_if_built=100)
    on_paper(investing([10], plant("new", None, 0, lump_sum=300, invested_capacity=10, **NEW), DEAR), 100)
    tank = store(capacity=10, size=0, max_storage_invest=99, storage_investment_cost=0.001, annuity=1, lump_sum=70)
    sun = plant("sun", 10, 0, cf_profile="sun")
    on_paper(investing([0, 10], tank, sun, DEAR, profiles={"sun": [1, 0]}), 10 + 70, only_if_built=10)


def test_a_least_size():
    """For 10 MW of demand, 30 MW cost 300; 60 MW would cost more than buying."""
    on_paper(investing([10], plant("new", None, 0, min_size=30, **NEW), DEAR), 300, min_size=100)
    on_paper(investing([10], plant("new", None, 0, min_size=60, **NEW), DEAR), 500)
    tank = store(
        capacity=10, size=0, max_storage_invest=99, storage_investment_cost=0.001, annuity=1, min_storage_size=40
    )
    on_paper(
        investing([0, 10], tank, plant("sun", 10, 0, cf_profile="s"), DEAR, profiles={"s": [1, 0]}), 40, min_size=10
    )


def test_a_lumpy_link():
    def case(**lumpy):
        return investing({"A": [10], "B": 0}, plant("far", 99, 0, "B"), DEAR, links=[link(capacity=0, **NEW, **lumpy)])

    on_paper(case(lump_sum=200), 300, only_if_built=100)
    on_paper(case(min_size=25), 250, min_size=100)


def test_whole_units_without_commitment():
    case = investing([10], plant("new", None, 0, whole_units=True, unit_size=4, **NEW), DEAR)
    on_paper(case, 120, whole_new_units=100)


def test_commitment_shapes_the_design():
    """Of one piece and with a minimum load of half, 20 MW run in all three steps; 30 MW could not serve the 10."""

    def case(**more):
        engine = plant("engine", None, 0, min_load=0.5, **NEW)
        return investing([10, 10, 30], engine, DEAR, use_online=True, commitment="integer", **more)

    on_paper(case(), 300)
    result = on_paper(case(invest_online=True), 200 + 500, on_as_a_whole=300)
    assert result.online["engine"].tolist() == pytest.approx([20] * 3)


def test_a_plant_of_free_size_is_off_as_a_whole():
    """The 2 MW lie below the minimum load of 20 MW, and are bought."""
    engine = plant("engine", None, 0, min_load=0.5, **NEW)
    case = investing([2, 20], engine, DEAR, use_online=True, commitment="integer", invest_online=True)
    on_paper(case, 200 + 100, off_as_a_whole=200)


def test_start_ups_count_in_investment():
    engine = plant("engine", None, 0, min_load=1, startup_cost=5, **NEW)
    on_paper(investing([0, 10], engine, DEAR, use_online=True, invest_online=True), 100 + 50, start=100)


def test_a_derated_plant_that_is_built_in_whole_units_still_runs():
    """Two units of 10 MW at 70 % give 14 MW, with both online."""
    engine = plant("engine", None, 0, min_load=0.1, unit_size=10, max_output=0.7, **NEW)
    on_paper(investing([14], engine, DEAR, use_online=True, commitment="integer", invest_online=True), 200)


def _open(demand, *plants, **more):
    return system(demand, *plants, horizon="open", use_online=True, **more)


def test_a_store_in_an_open_horizon():
    """It starts with 80 MWh and must keep 30; so 50 of the 60 MWh come from it."""
    on_paper(_open([30, 30], store(storage_start=0.8, storage_finish=0.3), DEAR), 500, final_floor=0, start_level=0)
    on_paper(_open([30, 30], store(storage_min=0.2), DEAR), 3000)
    paid = plant("paid", 500, -1)
    on_paper(_open([0], store(capacity=500, storage_max=0.9), paid), -90, final_limit=-500)


def test_shifted_demand_does_not_pass_the_end():
    """In a cycle, the last step's 10 MWh would wait for the free first step."""
    at = {"A": {"shiftable_share": 1, "shift_window": 1}}
    plants = (plant("sun", 99, 0, cf_profile="s"), DEAR)
    on_paper(system([0, 0, 0, 10], *plants, at=at, profiles={"s": [1, 0, 0, 0]}), 0)
    on_paper(_open([0, 0, 0, 10], *plants, at=at, profiles={"s": [1, 0, 0, 0]}), 500)


def test_the_state_at_the_start():
    def engine(**columns):
        return plant("engine", 10, 0, min_load=1, **columns)

    on_paper(_open([10, 10], engine(startup_cost=7), DEAR), 70, start=0)
    on_paper(_open([10, 10], engine(startup_cost=7, online_at_start=4), DEAR), 42)
    on_paper(_open([0, 10, 10], engine(min_downtime=2), DEAR), 0)
    on_paper(_open([0, 10, 10], engine(min_downtime=2, online_at_start=10), DEAR), 500, min_downtime=0)
    on_paper(_open([0, 0, 10], engine(min_uptime=3), DEAR), 0)


@pytest.mark.parametrize("minutes", [60, 120])
def test_shutdown_and_online_costs(minutes):
    """10 MW stop once, whatever the step, and are online for one step."""
    engine = plant("engine", 10, 0, min_load=1, shutdown_cost=3, online_cost=2)
    on_paper(system([10, 0], engine, DEAR, use_online=True, time_period_duration=minutes), 30 + 20 * minutes / 60)
    on_paper(_open([0, 10], engine, DEAR, time_period_duration=minutes), 20 * minutes / 60)


def test_must_run_and_derating_in_a_cell():
    on_paper(system([10], plant("old", 10, 60, min_output=0.4), DEAR), 240 + 300, min_generation=500)
    derated = plant("coal", 10, 0, max_output="m", series={"max_generation": [0.8, 0.2]})
    on_paper(system([10, 10], derated, DEAR, profiles={"m": [0.5, 0.5]}), 250 + 400, output_limit=0)


def test_demand_in_mw_is_not_rescaled():
    case = system([4, 4], DEAR, at={"A": {"demand_mw": "d"}}, profiles={"d": [1, 9]}, steps_in_use={"in_use": [1, 0]})
    on_paper(case, 2 * (4 + 1) * 50)


def _sunny(battery, demand=(0, 10), sun=(1, 0), **more):
    return system(list(demand), battery, plant("sun", 99, 0, cf_profile="s"), DEAR, profiles={"s": sun}, **more)


def test_charging():
    on_paper(_sunny(store(capacity=10, charge_ratio=0.4)), 300, charge_limit=0)
    fast = store(capacity=10, charge_ratio=2.5, charge_efficiency=0.8)
    on_paper(_sunny(fast, (0, 10, 10), (1, 0, 0)), 0)
    on_paper(_sunny(store(charge_cost=3, storage_fixed_cost=0.002)), 30 + 200)


def test_a_highest_level():
    on_paper(_sunny(store(size=10, storage_max=0.6)), 200, level_limit=0)


def test_durations():
    """10 MW and 10 MWh would do, at 10 and 1 each."""
    sizes = {"capacity": 0, "size": 0, "max_storage_invest": 99, "storage_investment_cost": 0.001, **NEW}
    on_paper(_sunny(store(min_duration=4, **sizes), mode_invest=True), 100 + 40, min_duration=110)
    on_paper(_sunny(store(max_duration=0.5, **sizes), mode_invest=True), 200 + 10, max_duration=110)


def _supplied(demand, *plants, **columns):
    master = {key: columns.pop(key) for key in ("start", "objective") if key in columns}
    market = fm.Market(name="grid", node="A", max_import=np.inf, import_price=0, import_co2=1, **columns)
    return system(demand, *plants, markets=[market], **master)


def test_a_yearly_peak_price():
    """At 80 for each MW of peak, it pays to cover the single 30 at 50, but not the two steps of 20."""
    result = on_paper(_supplied([10, 20, 30], DEAR, peak_price=0.08), 20 * 80 + 10 * 50, below_peak=0)
    assert result.markets["peak_import_mw"].item() == pytest.approx(20)


def test_monthly_peak_prices():
    case = _supplied([10, 20, 5], peak_price=0.001, peak_period="month", start="2030-01-31 22:00")
    on_paper(case, (20 + 5) * 12 / 2, below_peak=0)


def test_what_the_objective_does_not_price_is_still_reported_right():
    new = plant("new", None, 0, fuel="coal", efficiency=0.1, lump_sum=999, cexc_per_mw=1, **NEW)
    case = _supplied([10, 20], new, peak_price=0.001, objective="cexc").replace(
        fuels=[fm.Fuel(name="coal", price=0, cexc_factor=1)]
    )
    assert fm.solve(case, mode_invest=True).cost == pytest.approx(20)


def test_the_costs_of_a_link():
    """10 MW each way at 2, and 1 for each of the larger direction's 30 MW."""
    plants = (plant("a", 10, 0, cf_profile="a"), plant("b", 10, 0, "B", cf_profile="b"))
    line = link(capacity=30, capacity_leftward=15, flow_cost=2, fixed_cost=0.001)
    on_paper(system({"A": [0, 10], "B": [10, 0]}, *plants, links=[line], profiles={"a": [1, 0], "b": [0, 1]}), 40 + 30)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"lump_sum": 1, "max_invest": np.inf}, "give a realistic limit"),
        ({"whole_units": True}, "is built in whole units"),
        ({"whole_units": True, "unit_size": 1, "max_invest": np.inf}, "must be finite"),
        ({"min_output": 0.5, "max_output": 0.4}, "min_output"),
        ({"online_at_start": 500}, "above the unit's capacity"),
        ({"lump_sum": 1, "annuity": None, "investment_cost": None}, "give an annuity"),
    ],
)
def test_bad_cells(columns, words):
    assert words in str(problems_of(lambda: fm.check(investing([10], plant("new", None, 0, **NEW | columns)))))


def test_a_huge_limit_is_named_and_the_answer_is_right():
    case = investing([10], plant("new", None, 0, lump_sum=450, **NEW | {"max_invest": 1e9}), DEAR)
    assert "give a realistic limit" in str(fm.check(case))
    assert fm.solve(case).objective == pytest.approx(500)


def test_the_controller_pays_for_the_design_and_the_peak_and_names_what_it_leaves_out():
    new = plant("new", None, 0, lump_sum=7, min_size=10, **NEW | {"max_invest": 10})
    limits = [fm.LimitTerm(limit="cap", quantity="import", of="grid", max=999)]
    case = _supplied([10, 30], new, peak_price=0.1).replace(limits=limits)
    simulation = fm.simulate(case, mode_invest=True)
    assert simulation.simulated.cost == pytest.approx(100 + 7 + 20 * 100)
    assert simulation.simulated.audit_passed
    assert simulation.summary["left_out"] == ["the sheet limit"]
