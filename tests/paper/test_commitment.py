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
