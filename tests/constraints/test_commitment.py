"""Online capacity, start-ups, up and down times, and ramps."""

import pytest
from builders import on_paper, plant, store, system

import flexmes as fm

DEAR = plant("dear", 1000, 50)


def _committed(demand, **columns):
    settings = {key: columns.pop(key) for key in ("commitment", "time_period_duration") if key in columns}
    return system(demand, plant("base", 100, 10, **columns), DEAR, use_online=True, **settings)


def test_start_ups_and_minimum_load():
    """At 20 MW at most 40 stay online, so 60 are started again at 5."""
    on_paper(_committed([100, 20], min_load=0.5, startup_cost=5), 1200 + 300, start=1200, min_load=1200)


def test_start_ups_do_not_depend_on_the_step_length():
    """Scaled by dt, they would cost 150."""
    on_paper(_committed([100, 20], min_load=0.5, startup_cost=5, time_period_duration=30), 600 + 300)


def test_online_capacity_is_limited():
    on_paper(_committed([150], min_load=0.1), 1000 + 2500, online_limit=1500)


def test_part_load_efficiency():
    """100 MW must be online at 50 MW of output, where the efficiency is 0.4 in place of 0.5: 125 MWh of fuel."""
    base = plant(
        "base", 100, fuel="f", efficiency=0.5, min_load=0.5, min_load_efficiency=0.4, series={"min_online": [1]}
    )
    on_paper(system([50], base, fuels=[fm.Fuel(name="f", price=1)], use_online=True), 125, min_online=100)


def test_minimum_uptime():
    """Started for one step, the plant would have to run into a step without demand. Two steps are enough."""
    on_paper(_committed([0, 100, 0, 0], min_load=0.5, min_uptime=2), 5000, min_uptime=1000)
    on_paper(_committed([0, 100, 100, 0], min_load=0.5, min_uptime=2), 2000)


def test_minimum_downtime():
    """A pause of one step is too short, so one of the two runs goes to the dear plant. Two steps are enough."""
    on_paper(_committed([100, 0, 100, 0, 0], min_load=0.5, min_downtime=2), 6000, min_downtime=2000)
    on_paper(_committed([100, 0, 0, 100, 0, 0], min_load=0.5, min_downtime=2), 2000)


def test_times_are_hours_and_not_steps():
    """One hour is two half-hour steps."""
    on_paper(_committed([0, 100, 0, 0], min_load=0.5, min_uptime=1, time_period_duration=30), 2500, min_uptime=500)


@pytest.mark.parametrize(("size", "expected", "price"), [(None, 1500, 50), (50, 300, 10)])
def test_whole_units(size, expected, price):
    """30 MW are below the minimum load of the whole 100 MW, but not of one 50 MW block."""
    case = _committed([30], min_load=0.5, unit_size=size, commitment="integer")
    result = on_paper(case, expected, **({} if size else {"whole_units": 300}))
    assert result.prices["A"].item() == pytest.approx(price)


def test_ramps():
    """The plant moves 30 MW an hour: up from 10 to 40, or down from 40 to 10, with 60 bought; never around the end."""
    rate = 0.3 / 60
    on_paper(
        system([10, 100], plant("base", 100, 10, ramp_up=rate, ramp_down=rate), DEAR, use_ramps=True),
        3500,
        ramp_up=1100,
    )
    on_paper(
        system([100, 10], plant("base", 100, 10, ramp_up=rate, ramp_down=rate), DEAR, use_ramps=True),
        3500,
        ramp_down=1100,
    )


def test_no_ramp_across_a_jump():
    case = system(
        [10, 55, 100], plant("base", 100, 10, ramp_up=0.001), DEAR, use_ramps=True, steps_in_use={"in_use": [1, 0, 1]}
    )
    on_paper(case, 1.5 * 1100)


def test_a_store_ramps_from_charging_to_discharging():
    """A swing of 60 MW lets it take 30 and give 30; with a blank ramp it swings by twice its capacity."""
    cheap = plant("cheap", 1000, 10, series={"max_generation": [1, 0]})
    on_paper(system([0, 100], cheap, DEAR, store(ramp_up=0.01), use_ramps=True), 300 + 3500, ramp_up=1000)
    on_paper(system([0, 100], cheap, DEAR, store(), use_ramps=True), 1000)


GAS = {"G": {"grid": "gas"}}
KINDS = {
    "generator": {},
    "renewable": {"cf_profile": "full"},
    "river": {"inflow": "plenty"},
    "reservoir": {"inflow": "plenty", "storage": 500, "efficiency": 1},
    "converter": {"input_node": "G", "conversion_efficiency": 0.5, "capacity_side": "output"},
    "converter rated on its input": {"input_node": "G", "conversion_efficiency": 0.5},
    "coupling matrix": {},
}


def _of_kind(kind, demand, **columns):
    """100 MW of output at no cost, beside the dear plant. Start-ups are priced per MW of output."""
    settings = {key: columns.pop(key) for key in ("commitment", "use_ramps") if key in columns}
    per_mw = 0.5 if kind.endswith("input") else 1
    columns = {key: value * per_mw if key == "startup_cost" else value for key, value in columns.items()}
    return system(
        demand,
        plant("it", 100 / per_mw, **KINDS[kind], **columns),
        DEAR,
        plant("well", 1000, 0, "G"),
        at=GAS,
        profiles={"full": [1] * len(demand), "plenty": [900] * len(demand)},
        couplings=[fm.Coupling(unit="it", input_node="G", output_node="A", factor=0.5)] if "matrix" in kind else [],
        use_online=True,
        **settings,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_unit_obeys_commitment(kind):
    """The cases above, whatever feeds the plant."""
    on_paper(_of_kind(kind, [100, 20], min_load=0.5, startup_cost=5), 300, start=0, min_load=0)
    on_paper(_of_kind(kind, [0, 100, 0, 0], min_load=0.5, min_uptime=2), 5000, min_uptime=0)
    on_paper(_of_kind(kind, [100, 0, 100, 0, 0], min_load=0.5, min_downtime=2), 5000, min_downtime=0)
    on_paper(_of_kind(kind, [30], min_load=0.5, commitment="integer"), 1500, whole_units=0)


def test_a_unit_delivers_nothing_while_offline():
    """20 MW lie below the minimum load of a solar tower."""
    on_paper(_of_kind("renewable", [70, 20], min_load=0.4, commitment="integer"), 1000, while_online=0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_unit_jumps_to_its_minimum_load_and_no_further(kind):
    """At 12 MW a step it gives 50, 62 and 50 of 270 MW. Not at a step without a start, though: that takes 12 too."""
    ramps = {"ramp_up": 0.002, "ramp_down": 0.002, "use_ramps": True, "commitment": "integer"}
    on_paper(_of_kind(kind, [0, 90, 90, 90, 0], min_load=0.5, **ramps), 50 * (270 - 162))
    on_paper(_of_kind(kind, [50, 100, 50], min_load=0.5, **ramps), 50 * 38, true_start=0)


def test_one_of_several_blocks_jumps_only_when_it_starts():
    """Two blocks of 50: 12 MW of ramp, and 25 - 6 more for the block that starts. Both together reach 50 at once."""
    ramps = {"ramp_up": 0.002, "use_ramps": True, "commitment": "integer", "unit_size": 50, "min_load": 0.5}
    on_paper(_of_kind("generator", [30, 100], **ramps), 50 * (100 - 30 - 31))
    on_paper(_of_kind("generator", [0, 100], **ramps), 50 * 50)
    on_paper(_of_kind("generator", [0, 0, 100], **ramps | {"min_load": 0.2}), 50 * 80)
    # Both blocks run at 50 MW, and none is left to start.
    both = _of_kind("generator", [50, 100], series={"min_online": [1, 1]}, **ramps)
    on_paper(both, 50 * 38, true_stop=0)


def test_a_demand_increase_has_a_minimum_load_too():
    """It is worth 15, but only 30 MW cost less than that, which is below its 50."""
    more = plant("more", -100, -15, charge_efficiency=1, min_load=0.5)
    case = system([0], plant("cheap", 30, 10), more, use_online=True, commitment="integer")
    on_paper(case, 0, min_load=-150)


@pytest.mark.parametrize("side", ["input", "output"])
def test_a_converter_draws_its_part_load_fuel(side):
    """As for the fuel plant above: 50 MW of output from 100 online take 125 MWh of gas."""
    curve = {"conversion_efficiency": 0.5, "min_load": 0.5, "min_load_efficiency": 0.4, "capacity_side": side}
    engine = plant("engine", 100 if side == "output" else 200, input_node="G", series={"min_online": [1]}, **curve)
    case = system([50], engine, plant("well", 1000, 1, "G"), at=GAS, use_online=True)
    on_paper(case, 125, input_use=0)


def test_a_derated_whole_unit_runs():
    """It gives 90, 80 and 90 MW; and 70 MW in blocks of 50 run in full."""
    derated = _committed([90] * 3, min_load=0.3, commitment="integer", series={"max_generation": [1, 0.8, 0.95]})
    on_paper(derated, 2600 + 500, output_limit=2700)
    on_paper(
        fm.change(_committed([90], min_load=0.3, unit_size=50, commitment="integer"), {"units[base].capacity": 70}),
        1700,
    )


def test_derated_capacity_cannot_stand_in_for_stopped_capacity():
    """The stop in the fourth step lasts two steps, so 50 MW are bought once."""
    shares = {"max_generation": [1, 0.5, 0.5, 0.5, 0.5, 0.5]}
    on_paper(_committed([50, 50, 50, 0, 50, 50], min_load=0.4, min_downtime=2, series=shares), 2000 + 2500)


def _priced(demand, prices, unit, **settings):
    markets = [fm.Market(name="m", node="A", max_import=500, import_price="price")]
    return system(demand, unit, markets=markets, profiles={"price": prices}, use_online=True, **settings)


@pytest.mark.parametrize("charging", [0.8, 1])
def test_a_minimum_load_holds_for_a_stores_discharge_only(charging):
    """It serves the 8 MW but not the 2, which lie below its 4; nor does it charge 2 to make up the difference."""
    battery = store(capacity=10, size=10, min_load=0.4, charge_efficiency=charging)
    on_paper(_priced([0, 8, 2], [10, 100, 120], battery, commitment="integer"), 80 / charging + 240)


def test_a_store_that_is_offline_neither_charges_nor_discharges():
    """On outage in the cheap step, it shifts nothing. On outage in the dear one, it cannot sell what it stored."""

    def case(shares, **columns):
        battery = store(capacity=10, size=10, startup_cost=1, series={"max_generation": shares}, **columns)
        return _priced([0, 10], [10, 100], battery, commitment="integer")

    on_paper(case([0, 1]), 1000, charge_while_online=100 + 10)
    # Without the rule it would discharge and charge 10 MW while offline, and burn power at a negative price.
    burner = store(capacity=10, size=None, min_load=0.5, startup_cost=50, charge_efficiency=0.5)
    off = _priced([0, 0], [-10, 100], burner, commitment="integer", leakage="allow")
    on_paper(off, 0, discharge_while_online=-50)
