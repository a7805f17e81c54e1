"""Design on typical days or merged steps, and dispatch on the full year."""

import numpy as np
import openpyxl
import pytest
from builders import change, on_paper, plant, problems_of, random_system, store, system, years

import flexmes as fm
from flexmes.system.coarse_year import peak_days
from flexmes.system.timeline import Timeline

PER_MW = {"annuity": 1, "investment_cost": 0.001}
PER_MWH = {"annuity": 1, "storage_investment_cost": 0.001}
DAILY = {"time_period_duration": 1440, "mode_invest": True}


def costs(result):
    assert result.audit_passed
    return [stage["cost"] for stage in result.summary["stages"]]


def seasons(**columns):
    """Three sunny days fill a store with the 72 MWh of three dark ones. The first dark day is the peak day."""
    plants = [
        plant("solar", 2, cf_profile="sun"),
        plant("gas", 1, 10),
        store(size=None, max_storage_invest=999, **PER_MWH, **columns),
    ]
    return system([1] * 6, *plants, profiles={"sun": [1, 1, 1, 0, 0, 0]}, typical_days=2, **DAILY)


def test_typical_days_are_means_and_the_peak_day_is_kept():
    case = system([1, 2, 9, 1, 5, 6], plant("gas", None, 1, max_invest=99, **PER_MW), typical_days=2, **DAILY)
    timeline = Timeline(case, "invest")
    assert timeline.average(case.demand_shapes["A"]).tolist() == pytest.approx([4 / 3, 9, 5.5])
    assert timeline.weight.tolist() == [72, 24, 48]
    assert timeline.previous.tolist() == [0, 1, 2]
    assert costs(fm.solve(case)) == pytest.approx([9 + 24 * 24] * 2)


def test_merged_steps_spare_the_peak_day():
    demand = [1, 3, 2, 8, 4, 2]
    gas = plant("gas", None, 1, max_invest=99, **PER_MW)
    case = system(demand, gas, mode_invest=True, time_period_duration=720, invest_resolution=1440)
    assert Timeline(case, "invest").hours.tolist() == [24, 12, 12, 24]
    assert costs(fm.solve(case)) == pytest.approx([8 + 12 * 20] * 2)


def test_a_day_without_wind_and_a_small_node_keep_their_peaks():
    wind = plant("wind", max_invest=99, cf_profile="wind", **PER_MW)
    case = system({"A": [9, 8, 5, 5], "B": [1, 1, 1, 2]}, wind, profiles={"wind": [1, 0, 1, 1]}, **DAILY)
    assert peak_days(case).tolist() == [0, 1, 3]


def test_a_store_carries_energy_from_season_to_season():
    result = fm.solve(seasons())
    assert result.summary["stages"][0]["steps"] == 3
    assert costs(result) == pytest.approx([72, 72])


def test_the_days_are_linked():
    """Unlinked, the store needs to hold one day's demand only."""
    on_paper(fm.change(seasons(), mode_dispatch=False), 72, day_balance=24, day_start_level=24)


def test_the_limits_of_the_level_hold_on_every_day():
    """The 48 MWh at the start of the last sunny day are half of 96 MWh; so are 24 + 24 MWh on the last dark day."""
    halves = {"sun": [1, 1, 1, 0, 0, 0], "most": [0.5, 0.5, 0.5, 1, 1, 1], "least": [0, 0, 0, 0, 0.5, 0.5]}
    case = fm.change(seasons(storage_max="most").replace(profiles=halves), mode_dispatch=False)
    on_paper(case, 96, seasonal_limit=72, below_highest_start=72)
    case = fm.change(seasons(storage_min="least").replace(profiles=halves), mode_dispatch=False)
    on_paper(case, 96, seasonal_floor=72, above_lowest_start=72)


@pytest.mark.parametrize(
    "columns", [{"self_discharge": 0.002}, {"storage_start": 0.2}, {"storage_start": 0.3, "storage_finish": 0.1}]
)
def test_equal_days_give_the_optimum_of_the_full_year(columns):
    """Days that are the same and need the same flows lose nothing by being grouped."""
    case = seasons(**columns)
    assert costs(fm.solve(case))[1] == pytest.approx(fm.solve(case, typical_days=None).cost, rel=1e-7)


def test_commitment_is_cyclic_within_a_typical_day():
    """One start of 10 MW a day, for the second half of each of four days."""
    base = plant("base", 10, 1, min_load=1, startup_cost=7)
    settings = {"use_online": True, "invest_online": True, "mode_invest": True, "time_period_duration": 720}
    assert costs(fm.solve(system([0, 10] * 4, base, typical_days=1, **settings))) == pytest.approx([4 * 190] * 2)


def test_demand_is_shifted_within_a_typical_day():
    at = {"A": {"shiftable_share": 0.5, "shift_window": 12}}
    settings = {"mode_invest": True, "time_period_duration": 720, "typical_days": 2}
    case = system([2] * 8, plant("gas", 9, "price"), at=at, profiles={"price": [1, 3] * 2 + [5, 5] * 2}, **settings)
    assert costs(fm.solve(case))[0] == pytest.approx(12 * (2 * (3 + 3) + 2 * 20))


def test_a_daily_limit_holds_on_every_day():
    limits = [fm.LimitTerm(limit="cap", of="cheap", quantity="output", per="day", max=24)]
    case = system([2, 3, 2, 3, 4], plant("cheap", 9, 1), plant("gas", 9, 2), limits=limits, typical_days=2, **DAILY)
    model = fm.build(case)
    assert len(model.pyomo.limits["cap"].own_max) == 5
    assert costs(model.solve()) == pytest.approx([24 * (5 + 2 * 9)] * 2)


def test_demand_that_the_design_misses_is_reported():
    """The outage of the third day is averaged away, so nothing is built for it."""
    plants = [plant("old", 4, max_output="available"), plant("new", max_invest=9, **PER_MW)]
    case = system([4, 2, 2, 2], *plants, profiles={"available": [1, 1, 0.25, 1]}, typical_days=1, **DAILY)
    result = fm.solve(case)
    assert result.summary["loss_of_load_mwh"] == pytest.approx(24)
    assert costs(result) == pytest.approx([0, 24 * 1000])


@pytest.mark.parametrize("in_periods", [False, True])
def test_nothing_calls_the_design_optimal(cli, tmp_path, in_periods):
    case = seasons().replace(periods=years({2030: None, 2035: None}) if in_periods else ())
    fm.write(case, tmp_path / "case.xlsx")
    said = " ".join(cli("solve", "case.xlsx", "--out", "out").output.split())
    result = fm.load_result(tmp_path / "out")
    for one in (result, *getattr(result, "rows", {}).values()):
        assert (one.status, one.gap, one.summary["bound"]) == ("feasible", None, None)
    book = openpyxl.load_workbook(tmp_path / "out" / "results.xlsx")
    cells = " ".join(str(cell) for row in book.worksheets[0].values for cell in row)
    for text in (said, cells, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert "not a proven optimum for the full year: designed on 2 typical days and the peak days" in text
        assert "Optimal, with" not in text


def test_without_dispatch_the_result_is_called_approximate():
    result = fm.solve(seasons(), mode_dispatch=False)
    assert result.status == "feasible"
    assert "not run on the full year" in repr(result)
    assert any("its cost is an estimate" in warning for warning in result.summary["warnings"])


def test_each_weather_year_has_its_own_typical_days():
    """The peak lies on another day in each, and both share one design."""
    gas = plant("gas", None, 1, max_invest=99, **PER_MW)
    case = system(
        {},
        gas,
        at={"A": {"demand_mw": "mild"}},
        profiles={"mild": [5, 1, 2, 2], "cold": [2, 2, 3, 9]},
        periods=[fm.Period(probability=0.5), fm.Period(scenario="cold", probability=0.5)],
        scenarios=[change("cold", "gridNode[A].demand_mw", "cold")],
        typical_days=1,
        **DAILY,
    )
    assert costs(fm.solve(case)) == pytest.approx([9 + 24 * 13] * 2)
    problems = problems_of(lambda: fm.change(case, compare_weathers=True))
    assert any(place.endswith("compare_weathers") for place in problems)


@pytest.mark.parametrize(("reference", "saving"), [(None, 720 - 72), ("small", 24 + 480 - 72)])
def test_savings_are_those_of_the_full_year(reference, saving):
    case = seasons().replace(scenarios=[change("small", "units[store].max_storage_invest", 24)])
    assert fm.appraise(case, reference=reference).summary["reference"]["saving"] == pytest.approx(saving)


@pytest.mark.parametrize("method", ["auto", "direct", "interior", "decompose", "rolling"])
def test_a_binary_design_under_each_method(unaided, method):
    """The smallest store has 100 MWh, and comes with a lump sum."""
    assert costs(fm.solve(seasons(min_storage_size=100, lump_sum=50), method=method, look_ahead=144)) == pytest.approx(
        [150, 150]
    )


def test_typical_days_that_a_store_links_are_not_decomposed(unaided):
    invest, dispatch = fm.solve(seasons(), method="decompose").summary["stages"]
    assert invest["method"].startswith("direct")
    assert dispatch["method"].startswith("decomposition")


@pytest.mark.parametrize(
    ("method", "coarse"),
    [
        ("interior", {"typical_days": 3}),
        ("interior", {"invest_resolution": 720}),
        ("decompose", {"invest_resolution": 720}),
    ],
)
def test_each_method_finds_the_coarse_optimum(unaided, method, coarse):
    case = random_system(2, 48, mode_invest=True, invest_online=True, time_period_duration=240, **coarse)
    best, result = (fm.solve(case, method=name) for name in ("direct", method))
    assert not result.summary["stages"][0]["method"].startswith("direct")
    assert costs(result)[0] == pytest.approx(costs(best)[0], rel=2e-4)


@pytest.mark.parametrize(
    ("changes", "cell", "words"),
    [
        ({"typical_days": 1.5}, "typical_days", "whole number"),
        ({"horizon": "open"}, "typical_days", "cyclic horizon"),
        ({"resolution": 2880}, "typical_days", "fill a day"),
        ({"time_period_duration": 60}, "typical_days", "whole days"),
        ({"steps_in_use": {"weight": np.ones(6)}}, "typical_days", "equal length and weight"),
        ({"steps_in_use": {"in_use_invest": [1, 1, 1, 1, 1, 0]}}, "typical_days", "leaves some out"),
        ({"invest_resolution": 2000}, "invest_resolution", "multiple"),
        ({"invest_resolution": 1440, "resolution": 2880}, "invest_resolution", "finer than resolution"),
    ],
)
def test_what_cannot_be_combined_is_refused(changes, cell, words):
    case = system([1, 2] * 3, plant("gas", 9), **(DAILY | {"typical_days": 2} | changes))
    problems = problems_of(lambda: fm.check(case))
    assert any(place.endswith(cell) and words in message for place, message in problems.items())


@pytest.mark.slow
def test_twelve_typical_days_design_the_heating_starter(example):
    hourly = fm.change(example("heating"), resolution=None)
    best, result = fm.solve(hourly), fm.solve(hourly, typical_days=12)
    assert result.audit_passed
    assert result.summary["steps"] == 8760
    assert result.summary["loss_of_load_mwh"] == 0
    assert best.summary["bound"] <= result.cost <= 1.02 * best.cost
