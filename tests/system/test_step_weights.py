"""The columns `duration` and `weight` of `ts_time`, on paper."""

import numpy as np
import pandas as pd
import pytest
from builders import change, on_paper, plant, problems_of, random_system, store, system

import flexmes as fm
from flexmes.components import stage as stage_module
from flexmes.system.timeline import Timeline


def timed(demand, *plants, duration=None, weight=None, in_use=None, **more):
    """The demand is given in MW, so that the weights do not rescale it."""
    columns = {"duration": duration, "weight": weight, "in_use": in_use}
    at = {"A": {"demand_mw": "load"} | more.pop("node", {})}
    profiles = {"load": demand} | more.pop("profiles", {})
    given = {name: values for name, values in columns.items() if values is not None}
    return system({}, *plants, at=at, profiles=profiles, steps_in_use=given, **more)


def test_costs_follow_the_weights():
    result = on_paper(timed([10, 20], plant("gas", 50, 3), weight=[8000, 760]), 3 * (80_000 + 15_200))
    assert result.prices["A"].tolist() == pytest.approx([3, 3])


def test_without_weights_the_durations_share_out_the_year():
    on_paper(timed([10, 20], plant("gas", 50, 1), duration=[3, 1], time_in_years=None), 6570 * 10 + 2190 * 20)


def test_a_yearly_demand_is_spread_by_the_weights():
    case = system([1, 3], plant("gas", 50, 1), steps_in_use={"weight": [6570, 2190]})
    assert on_paper(case, 2 * 8760).demand["A"].tolist() == pytest.approx([4 / 3, 4])


def test_storage_follows_the_durations_and_not_the_weights():
    """The store takes 2 MW for 3 h and gives 6 MW for 1 h."""
    plants = [plant("gas", 50, "price"), store(size=6)]
    case = timed([10, 10], *plants, duration=[3, 1], weight=[100, 200], profiles={"price": [1, 5]})
    on_paper(case, 100 * 12 * 1 + 200 * 4 * 5)


def test_an_inflow_is_the_energy_of_its_step():
    plants = [plant("river", 50, inflow="rain"), plant("gas", 50, 1)]
    on_paper(timed([10, 10], *plants, duration=[4, 1], profiles={"rain": [8, 8]}), 4 * 8 + 1 * 2)


def test_steps_in_use_stand_for_all_weights():
    on_paper(timed([10, 20, 40], plant("gas", 50, 1), weight=[1, 3, 4], in_use=[1, 1, 0]), 2 * 10 + 6 * 20)


def test_resolution_merges_the_steps_that_begin_in_one_span():
    case = timed([10, 40, 5, 7], plant("gas", 50, 1), duration=[1, 1, 6, 0.5], weight=[2, 1, 6, 1], resolution=120)
    result = on_paper(case, 20 + 40 + 30 + 7)
    assert result.series["timeline"].to_numpy().tolist() == [[0, 2, 3], [2, 6, 6], [8, 0.5, 1]]
    assert result.demand["A"].tolist() == pytest.approx([20, 5, 7])


def test_ramps_take_the_time_between_the_middles():
    """At 6 MW an hour, the 2 h between the middles allow 12 MW."""
    plants = [plant("slow", 100, 1, ramp_up=0.001), plant("fast", 100, 10)]
    on_paper(timed([0, 50], *plants, duration=[3, 1], use_ramps=True), 12 + 380, ramp_up=50)


@pytest.mark.parametrize(("first", "cost"), [(3, 3 * 10), (2, 2 * 10 * 5)])
def test_an_uptime_counts_hours(first, cost):
    """The unit can serve the first step only if that lasts for its whole uptime."""
    plants = [plant("base", 10, 1, min_load=1, min_uptime=3), plant("peak", 10, 5)]
    on_paper(timed([10, 0, 0], *plants, duration=[first, 1, 5], use_online=True), cost)


@pytest.mark.parametrize(("pause", "cost"), [(3, 20), (2, 10 + 50)])
def test_a_downtime_counts_hours(pause, cost):
    plants = [plant("base", 10, 1, min_load=1, min_downtime=3), plant("peak", 10, 5)]
    on_paper(timed([10, 0, 10, 0], *plants, duration=[1, pause, 1, 9], use_online=True), cost)


def test_a_shift_window_counts_hours():
    """A window of 1 h moves a quarter of the 40 MWh of the long step to each of its two ends."""
    node = {"shiftable_share": 1, "shift_window": 1}
    case = timed([10, 0], plant("gas", 99, "price"), duration=[4, 1], node=node, profiles={"price": [5, 1]})
    on_paper(case, 20 * 5 + 20 * 1)


def test_the_calendar_follows_the_durations():
    """January and February, each with its own peak."""
    market = fm.Market(name="grid", node="A", max_import=99, peak_price=0.001, peak_period="month")
    case = timed([10, 4, 30], duration=[700, 44, 672], markets=[market], start="2030-01-01")
    result = on_paper(case, (10 + 30) * 12 / 2)
    assert result.series["stamps"]["time"].iloc[2] == pd.Timestamp("2030-02-01")


def test_an_uneven_time_index_is_no_surprise_with_durations():
    times = pd.to_datetime(["2030-03-01 00:00", "2030-03-01 06:00", "2030-07-01 00:00"])
    case = timed(pd.Series([1.0, 2, 3], times), plant("gas", 9, 1), duration=[6, 1, 2], time_in_years=None)
    assert not fm.check(case)
    assert Timeline(case, "dispatch").dates.starts.tolist() == times.tolist()


def test_each_period_may_have_its_own_weights():
    case = timed(
        [10, 20],
        plant("gas", 50, 1),
        weight=[1, 2],
        periods=[fm.Period(year=2030), fm.Period(year=2031, scenario="long")],
        scenarios=[change("long", "ts_time[weight]", "*2")],
    )
    assert fm.solve(case).periods["cost"].tolist() == pytest.approx([50, 100])


@pytest.mark.parametrize("name", ["book.xlsx", "folder"])
def test_they_survive_writing_and_reading(tmp_path, name):
    case = timed([10, 20], plant("gas", 50, 1), duration=[0.25, 2.5], weight=[8000.5, 759.5], in_use=[1, 1])
    fm.write(case, tmp_path / name)
    assert fm.read(tmp_path / name).steps_in_use == case.steps_in_use


def test_a_cell_of_a_written_workbook_takes_hours(tmp_path):
    fm.write(timed([10, 20], plant("gas", 50, 1), weight=[1, 2]), tmp_path / "book.xlsx")
    assert fm.solve(fm.read(tmp_path / "book.xlsx", {"ts_time!B3": 2.5})).cost == pytest.approx(10 + 50)


@pytest.mark.parametrize("column", ["duration", "weight"])
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_hours_must_be_positive(column, value):
    (place,) = problems_of(lambda: fm.check(timed([1, 1], plant("gas", 9), **{column: [1, value]})))
    assert column in place


def test_weights_that_are_no_year_draw_a_warning():
    remarks = " ".join(map(str, fm.check(timed([1, 1], plant("gas", 9), weight=[1, 2]), notes=True)))
    assert "add up to 3 hours instead of 8,760" in remarks
    assert "ts_time gives the weights" in remarks


@pytest.mark.parametrize("attribute", ["weight", "hours", "previous"])
def test_a_fault_in_the_timeline_fails_the_audit(monkeypatch, attribute):
    def faulty(*arguments):
        timeline = Timeline(*arguments)
        setattr(timeline, attribute, getattr(timeline, attribute)[::-1])
        return timeline

    plants = [plant("slow", 100, 1, ramp_up=0.001), plant("fast", 100, 10)]
    case = timed([0, 0, 50, 50], *plants, duration=[3, 1, 1, 1], use_ramps=True)
    assert fm.solve(case).audit_passed
    monkeypatch.setattr(stage_module, "Timeline", faulty)
    assert not fm.solve(case).audit_passed


@pytest.mark.parametrize(("seed", "method"), list(enumerate(["interior", "decompose", "rolling"])))
def test_every_method_takes_uneven_steps(unaided, seed, method):
    draw = np.random.default_rng(seed)
    hours = {"duration": draw.choice([0.5, 1, 3], 36), "weight": draw.uniform(0.5, 2, 36)}
    case = random_system(seed, steps_in_use=hours, mode_invest=method != "rolling")
    best, result = fm.solve(case, method="direct"), fm.solve(case, method=method)
    assert best.audit_passed and result.audit_passed
    assert not result.summary["method"].startswith("direct")
    assert result.summary["bound"] <= best.objective * (1 + 1e-6) <= result.objective * (1 + 2e-6)
