"""Each kind of unit. A keyword of `on_paper` is the wrong optimum of a model without those rows."""

import pytest
from builders import on_paper, plant, store, system

import flexmes as fm

DEAR = plant("dear", 1000, 50)
HEAT = {"H": {"grid": "heat"}}


def test_merit_order():
    """60 MW at 10 and 40 at 50: 2,600. Without capacities, 100 at 10; without the balance, nothing."""
    on_paper(system(100, plant("cheap", 60, 10), DEAR), 2600, output_limit=1000, energy=0)


def test_fuel_and_co2():
    """40 MW at 40 % burn 100 MWh, at 20 plus 0.3 t x 50: 3,500. Without the efficiency it would be 1,400."""
    fuels = [fm.Fuel(name="coal", price=20, co2_content=0.3)]
    result = on_paper(system(40, plant("coal", 100, fuel="coal", efficiency=0.4), fuels=fuels, co2_cost=50), 3500)
    assert result.co2_t == pytest.approx(30)


def test_loss_of_load_and_surplus():
    """A fixed import of 30 MW leaves 20 over in one step and 10 short in the other, each at 1,000."""
    result = on_paper(system([10, 40], at={"A": {"fixed_import": 30 * 8760}}), 30_000)
    assert (result.surplus_mwh, result.loss_of_load_mwh) == pytest.approx((20, 10))


def test_renewable_is_limited_by_the_weather_and_pays_for_curtailment():
    """Wind offers 80 and 20 MW for 50: 30 are curtailed at 2, and 30 bought at 50. Unlimited, it serves all."""
    case = system([50, 50], plant("wind", 100, cf_profile="w"), DEAR, profiles={"w": [0.8, 0.2]}, curtailment_penalty=2)
    assert on_paper(case, 1560, weather_limit=0).curtailment_mwh == pytest.approx(30)


def test_renewable_that_cannot_be_curtailed():
    """80 MW for a demand of 50 leave a surplus of 30."""
    on_paper(
        system(50, plant("wind", 100, cf_profile="w", curtailable=False), profiles={"w": [0.8]}), 30_000, must_deliver=0
    )


def test_run_of_river():
    """Inflows of 10 and 60 MW through a 40 MW turbine serve 10 + 40 of 100; the other 50 cost 2,500."""
    case = system([50, 50], plant("river", 40, inflow="r"), DEAR, profiles={"r": [10, 60]})
    on_paper(case, 2500, river_limit=1000, turbine_limit=2000)


def test_inflow_is_energy_per_step():
    """5 MWh in half an hour are 10 MW, so 10 of 20 MW are bought for half an hour. Read as MW, it would be 375."""
    on_paper(system(20, plant("river", 40, inflow="r"), DEAR, profiles={"r": [5]}, time_period_duration=30), 250)


def test_run_of_river_curtails_only_what_its_turbine_could_take():
    """min(60, 40) - 25 = 15 MW at 2. Counting the whole inflow would give 70."""
    on_paper(system(25, plant("river", 40, inflow="r"), profiles={"r": [60]}, curtailment_penalty=2), 30, unused_flow=0)


def _shifting(unit, demand=(0, 100), **settings):
    """Energy costs 10 in the first step and 50 later."""
    cheap = plant("cheap", 1000, 10, series={"max_generation": [1] + [0] * (len(demand) - 1)})
    return system(list(demand), cheap, DEAR, unit, **settings)


def test_storage_efficiencies():
    """A 40 MWh store takes 50 at 0.8 and gives 36 at 0.9: 500 + 64 x 50. With no size limit, 100 in give 72 out."""
    on_paper(_shifting(store(size=40, charge_efficiency=0.8, efficiency=0.9)), 3700, level_limit=2400, level_balance=0)


def test_storage_power():
    """30 MW go in and come out; the limits on charging and on discharging each do that alone."""
    on_paper(_shifting(store(capacity=30), (0, 50, 50)), 300 + 70 * 50, charge_limit=600 + 40 * 50)
    two_cheap = system(
        [0, 0, 100], plant("cheap", 1000, 10, series={"max_generation": [1, 1, 0]}), DEAR, store(capacity=30)
    )
    on_paper(two_cheap, 300 + 70 * 50, discharge_limit=600 + 40 * 50)


def test_maximum_generation_of_a_store():
    """It may give only 0.2 x 100 MW in the dear step."""
    on_paper(_shifting(store(series={"max_generation": [1, 0.2]})), 200 + 80 * 50, net_output_limit=1000)


def test_self_discharge_compounds_over_a_long_step():
    """100 MWh lose 10 % an hour, so 81 are left after the 2 h step. A loss linear in time would leave 80."""
    case = _shifting(store(self_discharge=0.1), time_period_duration=120)
    on_paper(case, 100 * 10 + (200 - 81) * 50)


def test_start_and_finish_levels():
    """From 80 to 30 MWh the store gives 50, and 50 are bought. A free start gives 70."""
    on_paper(system([50, 50], DEAR, store(storage_start=0.8, storage_finish=0.3)), 2500, start_level=1500)


def test_a_start_level_alone_is_cyclic():
    on_paper(system([50, 50], DEAR, store(storage_start=0.8)), 5000)


def test_lowest_level():
    """Only 100 - 40 MWh can be shifted."""
    on_paper(_shifting(store(storage_min=0.4)), 600 + 40 * 50, level_floor=1000)


def test_reservoir_spills_and_cannot_charge():
    """Of 100 MWh of inflow, 10 are used at once, 30 are kept and 60 spill; 20 are bought later."""
    case = system([10, 50], plant("dam", 100, inflow="r", storage=30, efficiency=1), DEAR, profiles={"r": [100, 0]})
    assert on_paper(case, 1000).spill_mwh == pytest.approx(60)


def test_a_battery_without_a_size_gives_nothing():
    on_paper(system(10, plant("battery", 100, efficiency=0.9, charge_efficiency=0.9), DEAR), 500)


@pytest.mark.parametrize(("side", "expected"), [("input", 10 * 52 + 30 * 40), ("output", 10 / 3 * 52 + 50 * 40)])
def test_converter(side, expected):
    """10 MW of a heat pump with COP 3 give 30 MW of heat if they are its input, and 10 if they are its output."""
    pump = plant("pump", 10, 2, "H", input_node="A", conversion_efficiency=3, capacity_side=side)
    on_paper(
        system({"A": 0, "H": 60}, DEAR, pump, plant("boiler", 100, 40, "H"), at=HEAT), expected, input_limit=20 * 52
    )


def test_heat_pump_cop_from_temperatures_and_its_source():
    """0.5 x 350 K / 35 K is a COP of 5: 50 MW of heat take 10 of power at 50 and 40 of waste heat at 1."""
    pump = plant("pump", 100, None, "H", input_node="A", carnot_share=0.5, source_node="W")
    at = {"H": {"grid": "heat", "temperature": 76.85}, "W": {"grid": "waste", "temperature": 41.85}}
    on_paper(system({"A": 0, "H": 50}, DEAR, pump, plant("waste", 100, 1, "W"), at=at), 540)


def test_heat_pump_cop_follows_a_series_of_source_temperatures():
    """Lifts of 35 and 70 K give COPs of 5 and 2.5."""
    pump = plant("pump", 100, None, "H", input_node="A", carnot_share=0.5, source_temperature="air")
    case = system(
        {"A": 0, "H": [50, 50]},
        DEAR,
        pump,
        at={"H": {"grid": "heat", "temperature": 76.85}},
        profiles={"air": [41.85, 6.85]},
    )
    on_paper(case, (10 + 20) * 50)


def test_demand_increase():
    """20 MW more are worth 15 and cost 10."""
    case = system(50, plant("cheap", 100, 10), plant("more", -20, -15, charge_efficiency=1))
    on_paper(case, 700 - 300, consumption_limit=1000 - 750)


def test_generation_series():
    """The dear plant must give 30 of 100 MW: 1,500 + 700."""
    cheap = plant("cheap", 200, 10)
    on_paper(system([100], cheap, plant("dear", 100, 50, series={"min_generation": [0.3]})), 2200, min_generation=1000)
    on_paper(
        system([100], DEAR, plant("cheap", 100, 10, series={"fix_generation": [0.7]})), 2200, fixed_generation=1000
    )


def test_efficiency_series():
    gas = plant("gas", 100, fuel="gas", efficiency=0.9, series={"efficiency": [0.5, 0.25]})
    on_paper(system([10, 10], gas, fuels=[fm.Fuel(name="gas", price=1)]), 20 + 40)


def _chp(power, heat, **columns):
    """The CHP's power costs 10 and its heat nothing; otherwise power costs 50 and heat 40."""
    return system(
        {"A": power, "H": heat},
        plant("chp", 100, 10, output2_node="H", **columns),
        DEAR,
        plant("boiler", 500, 40, "H"),
        at=HEAT,
    )


def test_second_output_in_a_fixed_ratio():
    """60 MW of heat allow 30 of power: 300 + 20 x 50."""
    on_paper(_chp(50, 60, output2_eq_coeff=2), 1300, output2_equal=500)


def test_second_output_between_two_lines():
    """At most 1 x 50 + 0.1 x 100 of heat leave 40 to the boiler. At least 2 x output - 20 of heat allow 40 of power."""
    on_paper(_chp(50, 100, output2_lt_coeff=1, output2_lt_constant=0.1), 500 + 1600, output2_ceiling=500)
    on_paper(
        _chp(50, 60, output2_gt_coeff=2, output2_gt_constant=-0.2, output2_max_ratio=3), 400 + 500, output2_floor=500
    )


def test_second_output_is_limited_by_online_capacity():
    """20 MW of power keep at most 40 online, so 20 of heat. With K in place of C, the heat would be 50."""
    case = _chp(20, 100, output2_max_ratio=0.5, min_load=0.5)
    on_paper(fm.change(case, use_online=True), 200 + 80 * 40, output2_limit=200)


def test_second_output_burns_fuel():
    """10 / 0.5 + 0.2 x 20 MWh at 1."""
    chp = plant("chp", 100, fuel="gas", efficiency=0.5, output2_node="H", output2_eq_coeff=2, output2_fuel_increase=0.2)
    on_paper(system({"A": 10, "H": 20}, chp, at=HEAT, fuels=[fm.Fuel(name="gas", price=1)]), 24)


@pytest.mark.parametrize(("side", "capacity", "expected"), [("output", 10, 24), ("input", 12, 12 + 5 * 50 + 10 * 40)])
def test_a_converter_draws_the_fuel_for_its_second_output(side, capacity, expected):
    """10 / 0.5 + 0.2 x 20 MWh again. An input of 12 MW carries half of that."""
    outputs = {"output2_node": "H", "output2_eq_coeff": 2, "output2_fuel_increase": 0.2}
    chp = plant("chp", capacity, input_node="G", conversion_efficiency=0.5, capacity_side=side, **outputs)
    plants = (chp, plant("well", 99, 1, "G"), DEAR, plant("boiler", 99, 40, "H"))
    case = system({"A": 10, "H": 20}, *plants, at=HEAT | {"G": {"grid": "gas"}})
    on_paper(case, expected)
    simulated = fm.simulate(case).simulated
    assert simulated.audit_passed
    assert simulated.intake["chp"].item() == pytest.approx(24 if side == "output" else 12)
