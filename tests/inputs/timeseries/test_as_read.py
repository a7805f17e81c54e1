"""`change` aligns the series as `read` does with the same settings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from books import write_xlsx
from builders import problems_of

import flexmes as fm
from flexmes.system.fingerprint import input_hash


@pytest.fixture
def book(tmp_path):
    """Half-hourly load and inflow around a leap day, in a workbook with hourly steps."""
    stamps = pd.date_range("2024-02-28", periods=144, freq="30min", name="time")
    pd.DataFrame({"load": np.arange(144) % 7, "river": np.arange(144) % 3}, stamps).to_csv(tmp_path / "f.csv")
    content = {
        "master": [["parameter", "value"], ["time_period_duration", 60]],
        "gridNode": [["grid", "node", "demand (MW)"], ["elec", "A", "load"]],
        "unit_type": [["unit type", "O&M cost/MWh"], ["hydro", 1]],
        "units": [["unit type", "output node", "capacity (MW)", "inflow"], ["hydro", "A", 20, "river"]],
        "profiles": [["profile", "file", "column"], ["load", "f.csv", "load"], ["river", "f.csv", "river"]],
        "scenarios": [["scenario", "address", "value"], ["fine", "time_period_duration", 15]],
    }
    return write_xlsx(tmp_path / "b.xlsx", content)


@pytest.mark.parametrize(
    "settings",
    [*({"time_period_duration": step} for step in (15, 30, 120, None, "*2")), {"leap_day": "drop"}],
)
def test_change_gives_what_read_gives(settings, book):
    changed, read = fm.change(fm.read(book), **settings), fm.read(book, **settings)
    assert changed.steps != 72
    assert changed == read
    assert input_hash(changed) == input_hash(read)
    assert fm.check(changed) == fm.check(read)
    assert fm.change(changed, time_period_duration=60, leap_day="keep") == fm.read(book)


def test_a_finer_step_brings_back_the_detail_of_the_file(book):
    fine = fm.change(fm.read(book), scenario="fine")
    assert fine.profiles["load"][:6].tolist() == [0, 0, 1, 1, 2, 2]
    assert fine.inflow("river")[:6].tolist() == [0, 0, 0.5, 0.5, 1, 1]


@pytest.mark.parametrize("changes", [{"ts_profile[load]": "*2"}, {"gridNode[A].demand (MW)": "+=1"}])
def test_earlier_changes_to_a_series_stay(changes, book):
    changed = fm.change(fm.read(book, changes), time_period_duration=30)
    read = fm.read(book, changes, time_period_duration=30)
    assert changed.values(changed.nodes[0].demand_mw) == pytest.approx(read.values(read.nodes[0].demand_mw))


def test_series_from_python_are_resampled_beside_those_from_files(book):
    system = fm.read(book)
    system = system.replace(profiles={**system.profiles, "load": np.arange(72), "price": np.arange(72)})
    coarse = fm.change(system, time_period_duration=120)
    assert coarse.profiles["load"][:2].tolist() == coarse.profiles["price"][:2].tolist() == [0.5, 2.5]


def test_a_step_that_cannot_be_taken(book):
    system = fm.read(book)
    for step, words in ((0, "above 0"), (-5, "above 0"), (1e-6, "flexmes takes from 1"), (7, "do not fill whole")):
        assert words in str(problems_of(lambda step=step: fm.change(system, time_period_duration=step)))
    relabelled = system.replace(settings=replace(system.settings, time_period_duration=15))
    assert "read at 60 minutes" in str(fm.check(relabelled))
