"""Dates reach the results from wherever the inputs have them, and the step numbers stay."""

import datetime

import openpyxl
import pandas as pd
import pytest
from books import write_xlsx
from builders import plant, system

import flexmes as fm

STAMPS = pd.date_range("2030-01-31 22:00", periods=4, freq="h")
DEMAND = [5, 20, 20, 5]


def _short_of_power(**more):
    return system(DEMAND, plant("only", 10, 1), **more)


def _from_a_sheet(tmp_path):
    fm.write(_short_of_power(), tmp_path / "b.xlsx")
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    for row, stamp in enumerate(STAMPS, start=4):
        book["ts_energy"].cell(row, 1, stamp.to_pydatetime())
    book.save(tmp_path / "b.xlsx")
    return fm.read(tmp_path / "b.xlsx")


SOURCES = {
    "the master": lambda _: _short_of_power(start="31.01.2030 22:00"),
    "a pandas index": lambda _: _short_of_power().replace(demand_shapes={"A": pd.Series(DEMAND, STAMPS)}),
    "a series sheet": _from_a_sheet,
    "a written copy": lambda path: fm.read(fm.write(_from_a_sheet(path), path / "copy")),
}


@pytest.mark.parametrize("source", SOURCES)
def test_dates_reach_every_result(source, tmp_path):
    result = fm.solve(SOURCES[source](tmp_path))
    assert result.output.index.tolist() == [0, 1, 2, 3]
    assert result.stamps["time"].tolist() == STAMPS.tolist()
    assert result.events["when"].tolist() == ["31 January, 23:00 to 1 February, 01:00"]
    made = result.monthly_balance.query("component == 'only'")
    assert dict(zip(made["month"], made["supplied_mwh"], strict=True)) == {"2030-01": 15, "2030-02": 15}
    assert pd.Timestamp(result.plot.dispatch().data[0].x[0]) == STAMPS[0]

    folder = result.write(tmp_path / "out")
    assert (folder / "output.csv").read_text(encoding="utf-8-sig").startswith("step,time,only\n0,2030-01-31 22:00,5\n")
    assert openpyxl.load_workbook(folder / "results.xlsx")["prices"]["B3"].value == datetime.datetime(2030, 1, 31, 22)
    loaded = fm.load_result(folder)
    pd.testing.assert_frame_equal(loaded.stamps, result.stamps)
    pd.testing.assert_frame_equal(loaded.output, result.output)


def test_without_dates_none_are_made_up():
    result = fm.solve(_short_of_power())
    assert result.stamps.columns.empty
    assert result.events["when"].tolist() == [""]
    assert set(result.monthly_balance["month"]) == {"January"}


def test_merged_steps_and_both_stages():
    case = _short_of_power(
        start="2030-01-14 16:00", steps_in_use={"in_use_invest": [1, 0, 0, 0], "in_use": [0, 1, 1, 1]}
    )
    result = fm.solve(case, mode_invest=True, mode_dispatch=True, resolution=120)
    assert result.stamps["time"].dt.hour.to_dict() == {0: 16, 1: 17, 2: 18}
    assert "14 January, 17:00 to 20:00" in result.events["when"].tolist()


def test_the_stamps_of_a_sheet_give_its_step(tmp_path):
    rows = [["time", "p"], *([f"2030-01-01 00:{minute:02}", 1] for minute in (0, 15, 30))]
    book = write_xlsx(tmp_path / "b.xlsx", {"gridNode": [["grid", "node"], ["elec", "A"]], "ts_profile": rows})
    assert fm.read(book).step_minutes == 15
    assert "15 minutes apart" in str(fm.check(fm.read(book, time_period_duration=60)))


def test_a_start_that_is_no_clear_date():
    with pytest.raises(fm.InputError, match="needs a date such as"):
        fm.check(_short_of_power(start="03/04/2030"))


def test_a_written_copy_keeps_the_months_of_a_typical_year(tmp_path):
    (tmp_path / "f.csv").write_text("Month,Day,Hour,v\n3,31,22,1\n3,31,23,2\n4,1,0,3\n")
    content = {
        "gridNode": [["grid", "node", "demand (MW)"], ["e", "A", "p"]],
        "profiles": [["profile", "file"], ["p", "f.csv"]],
    }
    copy = fm.read(fm.write(fm.read(write_xlsx(tmp_path / "b.xlsx", content)), tmp_path / "copy.xlsx"))
    result = fm.solve(copy)
    assert result.monthly_balance.query("category == 'demand'")[["month", "taken_mwh"]].to_numpy().tolist() == [
        ["March", 3],
        ["April", 3],
    ]
    assert result.stamps.columns.empty
