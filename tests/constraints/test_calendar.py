"""Monthly peaks and daily and monthly limits, where steps and years do not fit the calendar."""

import numpy as np
import pandas as pd
import pytest
from builders import on_paper, plant, system

import flexmes as fm

CHEAP, DEAR = plant("cheap", 9, 10), plant("dear", 9, 50)
DAY = 1440


def _billed(load, **settings):
    market = fm.Market(name="grid", node="A", max_import=99, import_price=0, peak_price=0.001, peak_period="month")
    return system(load, markets=[market], **settings)


def _limited(steps, of="cheap", per="day", sides=None, **settings):
    limit = fm.LimitTerm(limit="contract", quantity="output", of=of, per=per, **(sides or {"max": 12}))
    return system([1] * steps, CHEAP, DEAR, limits=[limit], **settings)


def _stamped(case, stamps):
    return case.replace(profiles={"clock": pd.Series(1.0, stamps)})


@pytest.mark.parametrize(
    ("days", "start", "months"),
    [
        (365, "2023-07-15", 12),
        (366, None, 12),
        (366, "2023-07-15", 12),
        (365, "2022-12-31 23:00", 12),
        (364, "2023-07-17", 12),
        (371, "2023-01-30", 12),
        (731, "2023-07-15", 24),
        (1461, None, 48),
        (396, "2023-01-01", 13),
        (549, "2023-07-01", 18),
        (181, "2023-01-01", 6),
    ],
)
def test_each_month_is_billed_once(days, start, months):
    """One month has a peak of 3 MW, and the others of 1 MW."""
    load = np.where(np.arange(days) == 100, 3.0, 1.0)
    on_paper(_billed(load, time_period_duration=DAY, start=start), (months + 2) * 12 / months, below_peak=0)


def test_the_month_at_both_ends_pays_the_higher_of_its_two_peaks():
    on_paper(_billed([2] + [1] * 363 + [3], time_period_duration=DAY, start="2023-07-15"), 11 + 3)


@pytest.mark.parametrize("steps", [{"time_period_duration": 2 * DAY}, {"resolution": 2 * DAY}])
def test_a_step_across_the_end_of_a_month_sets_both_peaks(steps):
    load = np.repeat([1, 3, 1], 48 if "resolution" in steps else 1)
    on_paper(_billed(load, start="2030-01-29", **steps), 12 * 3)


@pytest.mark.parametrize("method", ["direct", "interior", "decompose", "rolling"])
def test_a_monthly_minimum_holds_once_in_the_month_at_both_ends(method):
    case = _limited(366, "dear", "month", {"min": 300}, time_period_duration=DAY)
    result = fm.solve(case, method=method, gap=1e-6)
    assert result.objective == pytest.approx(10 * 366 * 24 + 40 * 12 * 300, rel=1e-5)
    assert result.audit_passed
    assert result.limits["times_binding"].item() == 12


@pytest.mark.parametrize(
    ("steps", "settings", "days"),
    [
        (96, {"resolution": 2 * DAY}, 4),
        (2, {"time_period_duration": 7 * DAY}, 14),
        (72, {"resolution": 36 * 60}, 3),
        (72, {"resolution": 5 * 60}, 3),
        (365, {"time_period_duration": DAY, "start": "2023-07-15 12:00"}, 365),
        (366, {"time_period_duration": DAY}, 366),
        (2, {"time_period_duration": 2 * DAY, "start": "2024-02-28", "leap_day": "drop"}, 4),
    ],
)
def test_every_day_has_its_allowance(steps, settings, days):
    on_paper(_limited(steps, **settings), days * (12 * 10 + 12 * 50), own_max=days * 24 * 10)


@pytest.mark.parametrize(("start", "hours"), [("2023-10-28", 73), ("2023-03-25", 71)])
def test_daily_steps_across_a_change_of_the_clocks(start, hours):
    stamps = pd.date_range(start, periods=hours, freq="h", tz="Europe/Vienna")
    on_paper(_stamped(_limited(hours, resolution=DAY), stamps), 36 * 10 + (hours - 36) * 50, own_max=hours * 10)


def test_weeks_are_split_between_months():
    """Four weeks from 22 January have 10 days in January and 18 in February."""
    case = _limited(4, per="month", time_period_duration=7 * DAY, start="2030-01-22")
    result = on_paper(case, 24 * 10 + (28 * 24 - 24) * 50)
    demand = result.monthly_balance.query("category == 'demand'")
    assert demand["taken_mwh"].tolist() == pytest.approx([10 * 24, 18 * 24])


def test_days_that_share_a_step_are_constraints_of_their_own_in_pyomo():
    model = fm.build(_limited(96, resolution=2 * DAY))
    rows = model.pyomo.limits["contract"].own_max
    assert list(rows) == [0, 1, 2, 3]
    rows[0].deactivate()
    assert model.solve().objective == pytest.approx(4 * (12 * 10 + 12 * 50))
