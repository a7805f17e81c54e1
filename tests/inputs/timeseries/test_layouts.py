"""Each layout is written here from known times and values, over an ordinary week and over both changes of clock."""

import numpy as np
import pandas as pd
import pytest
from books import write_xlsx
from builders import problems_of

import flexmes as fm
from flexmes.inputs.formats import packed_rows

CHANGES = {
    "Europe/Berlin": ("2024-03-30", "2023-10-28"),
    "Europe/London": ("2024-03-30", "2023-10-28"),
    "America/Chicago": ("2024-03-09", "2024-11-02"),
}


@pytest.fixture
def read(tmp_path):
    def read_file(text, column=None, sheets=None, settings=None, **options):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        options = {name.replace("_", " "): value for name, value in options.items()}
        profiles = [["profile", "file", "column", *options], ["p", "f.csv", column, *options.values()]]
        content = {"gridNode": [["grid", "node"], ["elec", "A"]], "profiles": profiles} | (sheets or {})
        return fm.read(write_xlsx(tmp_path / "b.xlsx", content), **(settings or {}))

    return read_file


def times(first, minutes=60, zone=None, days=3):
    last = pd.Timestamp(first) + pd.Timedelta(days=days)
    return pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left")


def lines(header, stamps, row, footer=""):
    return header + "\n" + "".join(row(stamp, 0.5 + step) + "\n" for step, stamp in enumerate(stamps)) + footer


def period(stamp, minutes):
    return int((stamp - stamp.normalize()) / pd.Timedelta(minutes=minutes)) + 1


def hour_end(stamp):
    return stamp + pd.Timedelta(hours=1)


def assert_read(system, stamps):
    assert system.profiles["p"].tolist() == [0.5 + step for step in range(len(stamps))]
    assert system.step_minutes == (stamps[1] - stamps[0]) / pd.Timedelta(minutes=1)
    assert system.source.dates.starts[[0, -1]].tolist() == stamps.tz_localize(None)[[0, -1]].tolist()


LOCAL = {
    "settlement periods": (
        "Europe/London",
        30,
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND",
        lambda t, v: f"{t:%d-%b-%y},{period(t, 30)},{v}",
    ),
    "hour ranges": (
        "Europe/Berlin",
        60,
        "Prices,,\nDate,Hours,DK1",
        lambda t, v: f"{t:%d-%m-%Y},{t:%H}\xa0-\xa0{(t.hour + 1) % 24:02},{v}",
    ),
    "hour ending with a flag": (
        "America/Chicago",
        60,
        "DeliveryDate,HourEnding,Point,Price,DSTFlag",
        lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,HUB,{v},{'NY'[t.fold]}",
    ),
    "hour and interval": (
        "America/Chicago",
        15,
        "DeliveryDate,DeliveryHour,DeliveryInterval,Price",
        lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{v}",
    ),
    "a.m. as an hour's end": (
        "America/Chicago",
        60,
        "Region,Timestamp (Hour Ending),Demand",
        lambda t, v: f"X,{hour_end(t):%m/%d/%Y %I:%M:%S} {'ap'[hour_end(t).hour // 12]}.m.,{v}",
    ),
    "named zones": (
        "America/Chicago",
        60,
        "Timestamp (Hour Ending),Demand",
        lambda t, v: f"{hour_end(t):%m/%d/%Y %I} {'ap'[hour_end(t).hour // 12]}.m. {hour_end(t):%Z},{v}",
    ),
    "from and to": (
        "Europe/Berlin",
        15,
        "Datum von;Datum bis;Wind",
        lambda t, v: f"{t:%d.%m.%Y %H:%M};{t + pd.Timedelta(minutes=15):%d.%m.%Y %H:%M};{v:.2f}".replace(".50", ",50"),
    ),
    "offsets": ("Europe/Berlin", 30, "time,value", lambda t, v: f"{t.isoformat()},{v}"),
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("season", range(3))
@pytest.mark.parametrize("name", LOCAL)
def test_local_time(name, season, newest_first, read):
    zone, minutes, header, row = LOCAL[name]
    stamps = times(("2023-01-30", *CHANGES[zone])[season], minutes, zone)
    text = lines(header, stamps, row)
    if newest_first:
        text = header + "\n" + "\n".join(reversed(text.removeprefix(header).split("\n")[1:-1]))
    assert_read(read(text), stamps)


EVEN = {
    "split, with metadata": (
        "Source,ID,City,State,Land,Lat,Lon\nX,6107,-,-,-,34.5,-80.6\nYear,Month,Day,Hour,Minute,GHI",
        lambda t, v: f"{t.year},{t.month},{t.day},{t.hour},{t.minute},{v}",
    ),
    "compact": ("STATION;MESS_DATUM;TT;eor", lambda t, v: f"  930;{t:%Y%m%d%H%M};  {v};eor"),
    "a header in a comment": (
        "# Time reference: Universal time (UT)\n# Observation period;GHI",
        lambda t, v: f"{t:%Y-%m-%dT%H:%M:%S}.0/{t:%Y-%m-%dT%H:%M:%S}.0;{v}",
    ),
    "a logger's four rows": (
        '"TOA5","Site","CR1000","73985"\n"TIMESTAMP","AirT"\n"TS","Deg C"\n"","Avg"',
        lambda t, v: f'"{t}",{v}',
    ),
    "a numeric header": (",0", lambda t, v: f"{t},{v}"),
}


@pytest.mark.parametrize("minutes", [5, 30, 60])
@pytest.mark.parametrize("name", EVEN)
def test_even_steps_over_a_leap_day_and_with_totals(name, minutes, read, monkeypatch):
    monkeypatch.setattr(packed_rows, "CHUNK_ROWS", 7)
    header, row = EVEN[name]
    stamps = times("2024-02-28", minutes)
    text = lines(header, stamps, row, footer="Total;;9\n" if ";" in header else "Totals,,9\n")
    assert_read(read(text, "TT" if name == "compact" else None), stamps)


@pytest.mark.parametrize("minutes", [5, 30, 60])
def test_periods_beside_columns_with_numbers_for_names(minutes, read):
    stamps = times("2020-12-30", minutes)
    text = lines("Year,Month,Day,Period,1,2", stamps, lambda t, v: f"{t:%Y,%m,%d},{period(t, minutes)},7,{v}")
    assert_read(read(text, "2"), stamps)


@pytest.mark.parametrize("first", ["2023-01-30", *CHANGES["Europe/London"]])
@pytest.mark.parametrize("minutes", [30, 60])
def test_a_row_for_each_day(first, minutes, read):
    stamps = times(first, minutes, "Europe/London")
    days = pd.Series(0.5 + np.arange(len(stamps)), stamps.date).groupby(level=0)
    header = ",".join(["Date", *map(str, range(1, 1500 // minutes + 1))])
    text = "\n".join([header, *(",".join(map(str, [day, *values])) for day, values in days)])
    assert_read(read(text), stamps)
    assert "f.csv!D2" in problems_of(lambda: read(text.replace(",2.5,", ",x,", 1)))


def test_a_column_that_fills_every_second_row_has_twice_the_step(read):
    rows = [f"{t:%Y-%m-%d;%H:%M};{'' if n % 2 else 0.5 + n // 2};9" for n, t in enumerate(times("2023-01-16", 15))]
    assert_read(read("\n".join(["Date;Heures;Load;Forecast", *rows]), "Load"), times("2023-01-16", 30))


def _year_of(stamp):
    return stamp.replace(year=1981 + stamp.month % 7 * 3)


TYPICAL = {
    "TMY3": (
        '9930,"AP",XX,-5.0,44.0\nDate (MM/DD/YYYY),Time (HH:MM),GHI,GHI source',
        lambda t, v: f"{_year_of(t):%m/%d/%Y},{t.hour + 1:02}:00,{v},1",
        "GHI",
    ),
    "EPW": (
        "LOCATION,X,-,X,1,2,3\nGROUND TEMPERATURES,1,.5,,,,15.9,3.0\nDATA PERIODS,1,1,Data,Tuesday",
        lambda t, v: f"{_year_of(t).year},{t.month},{t.day},{t.hour + 1},60,?9?9,{v},11.2",
        "Dry Bulb",
    ),
    "PVGIS": ("month,year\n1,2011\n2,2012\ntime(UTC),T2m", lambda t, v: f"{_year_of(t):%Y%m%d:%H%M},{v}", "T2m"),
    "TRY": (
        "Station: X, Y\nFormat: (i2,2x)\n\nRG  MM  DD  HH  t\n***",
        lambda t, v: f" 7 {t.month:3} {t.day:3} {t.hour + 1:3} {v:6}",
        "t",
    ),
    "no year": ("Lat:,35.0\n,,\nMonth,Day,Hour,AC", lambda t, v: f"{t.month},{t.day},{t.hour},{v}", None),
}


@pytest.mark.parametrize("name", TYPICAL)
def test_a_typical_year(name, read):
    header, row, column = TYPICAL[name]
    stamps = times("2001-02-27")
    system = read(lines(header, stamps, row), column)
    assert_read(system, stamps)
    assert not system.source.dates.has_year


def test_names_of_two_rows_and_with_units(read):
    text = ",January,,February,\n[kWh],SA,WT,SA,WT\n00:00-00:15,1,2,3,4\n00:15-00:30,5,6,7,8\n"
    assert read(text, "February WT").profiles["p"].tolist() == [4, 8]
    assert "fits several" in str(problems_of(lambda: read(text, "WT")))
    text = "Time,Wind,Wind speed\nyyyy-mm-dd,MW,m/s\n2024-01-01,1,2\n2024-01-02,3,4\n"
    assert read(text, "Wind").profiles["p"].tolist() == [1, 3]


def plain(stamps, header="time,value"):
    return lines(header, stamps, lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}")


def warnings_of(system):
    return "\n".join(map(str, fm.check(system)))


@pytest.mark.parametrize("header", ["time,value", "time (CET),value"])
def test_a_gap_is_not_blamed_on_a_change_of_clock(header, read):
    stamps = times("2023-10-28", zone="Europe/Berlin")
    ((place, message),) = problems_of(lambda: read(plain(stamps.delete(60), header))).items()
    assert place == "f.csv!A62"
    assert "2023-10-30 12:00:00 follows 2023-10-30 10:00:00" in message


def test_marks_for_missing_values(read):
    assert "-999 marks" in problems_of(lambda: read("a,b\n1,-999\n-999,2\n", "a"))["f.csv!A3"]
    assert read("a,b\n1,-999\n-500,2\n", "a").profiles["p"].tolist() == [1, -500]
    header, row, column = TYPICAL["EPW"]
    text = lines(header, times("2001-01-01"), row).replace(",2.5,", ",99.9,")
    assert "f.csv!G6" in problems_of(lambda: read(text, column))


def test_energy_per_step_as_power(read):
    text = plain(times("2024-01-01", 15), "time,Wind [MWh]")
    limit = {"market": [["market", "node", "max import (MW)", "import price"], ["m", "A", "p", 1]]}
    assert "write 4 under 'scale'" in warnings_of(read(text, sheets=limit))
    assert "scale" not in warnings_of(read(text, sheets=limit, scale=1))
    assert "scale" not in warnings_of(read(text.replace("[MWh]", "[EUR/MWh]"), sheets=limit))


def test_a_guess_is_said_and_a_column_settles_it(read):
    stamps = times("2024-01-01")
    text = plain(hour_end(stamps))
    assert "as if they ended their steps" in warnings_of(read(text))
    assert_read(read(text, stamp="end"), stamps)
    text = "time,value\n03/04/2024 00:00,0.5\n03/04/2024 01:00,1.5\n"
    assert "day first or month first" in warnings_of(read(text))
    assert_read(read(text, date_order="mdy"), times("2024-03-04")[:2])
    assert "UTC+01:00 all year" in warnings_of(read(plain(times("2024-03-30"), "time (CET),value")))
    assert read("1\n2\n", step_minutes=15).step_minutes == 15
    assert read(plain(stamps.delete(9)), stamp="none").steps == 71
    assert "no time zone" in problems_of(lambda: read(text, time_zone="Mars"))["b.xlsx, profiles!D2"]
    assert "sum of the others" in warnings_of(read("1\n" * 20 + "20\n"))


def test_local_time_beside_utc(read, tmp_path):
    (tmp_path / "utc.csv").write_text(plain(times("2024-01-01"), "time (UTC),value"))

    def both(zone):
        files = [["profile", "file", "time zone"], ["p", "f.csv", zone], ["q", "utc.csv"]]
        return read(plain(times("2024-01-01")), sheets={"profiles": files}, settings={"align_series": "overlap"})

    assert "no time zone" in warnings_of(both(None))
    for zone in ("Europe/Vienna", "UTC+1"):
        assert [both(zone).profiles[name][0] for name in "pq"] == [1.5, 0.5]


def test_check_shows_how_a_file_was_understood(read, cli):
    read(plain(times("2024-01-01", 30, days=1), "time (UTC),load"))
    assert (
        "p: f.csv, column 'load'; 48 steps of 30 minutes, beginning from 2024-01-01 00:00 to 2024-01-01 23:30, UTC; "
        "least 0.5, mean 24, largest 47.5"
    ) in cli("check", "b.xlsx").output


def test_the_order_of_columns_does_not_matter(read):
    stamps = times("2024-01-01", 15)
    text = lines("value,local,HourUTC", stamps, lambda t, v: f"{v},{hour_end(t):%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M}")
    assert_read(read(text), stamps)
    assert read(lines("value,time", stamps, lambda t, v: f"{v},{t:%H:%M}")).step_minutes == 15
    text = lines("v,Minute,Hour,Day,Month,Year", stamps, lambda t, v: f"{v},{t:%M,%H,%d,%m,%Y}", "9,,,,,Totals\n")
    assert_read(read(text), stamps)


def test_stamps_that_cannot_be_read_are_not_passed_over_in_silence(read):
    assert "'MESS_DATUM' gives no times" in warnings_of(read("MESS_DATUM;v\n2.024E+11;1\n2.024E+11;2\n", "v"))
    assert "row 2 has no time stamp" in warnings_of(read(plain(times("2024-01-01")).replace("\n2", "\n*2", 1), "value"))


def test_a_label_of_every_row_is_no_total(read):
    assert read("area,v\n" + "Total,1.5\n" * 5).steps == 5


EAST_ASIAN = {
    "short numbers": ("日時,需要", lambda t: f"{t.year}/{t.month}/{t.day} {t.hour}:{t:%M}"),
    "short numbers with dashes": ("时间,负荷", lambda t: f"{t.year}-{t.month}-{t.day} {t.hour}:{t:%M:%S}"),
    "date beside time": ("日付,時刻,需要", lambda t: f"{t.year}/{t.month}/{t.day},{t.hour}:{t:%M}"),
    "Japanese words": ("日時,需要", lambda t: f"{t.year}年{t.month}月{t.day}日(月) {t.hour}時{t.minute}分"),
    "Korean afternoon": (
        "일시,수요",
        lambda t: f"{t.year}. {t.month}. {t.day}. {'오후' if t.hour > 11 else '오전'} {t:%I:%M}",
    ),
    "range of times": ("年月日,時間帯,需要", lambda t: f"{t:%Y/%m/%d,%H:%M}\uff5e{t + pd.Timedelta(minutes=30):%H:%M}"),
    "numbered half hours": ("受渡日,時刻コード,価格", lambda t: f"{t.year}/{t.month}/{t.day},{period(t, 30)}"),
    "compact date": ("年月日,コマ,価格", lambda t: f"{t:%Y%m%d},{period(t, 30)}"),
    "split": ("年,月,日,時,分,需要", lambda t: f"{t.year},{t.month},{t.day},{t.hour},{t.minute}"),
}


@pytest.mark.parametrize("first", ["2023-01-01", "2023-01-08", "2023-12-30"])
@pytest.mark.parametrize("layout", EAST_ASIAN)
def test_east_asian_stamps(layout, first, read):
    (header, stamp), stamps = EAST_ASIAN[layout], times(first, 30)
    assert_read(read(lines(header, stamps, lambda t, v: f"{stamp(t)},{v}")), stamps)


def test_unread_stamps_get_a_warning_in_any_language(read):
    text = lines("aika,teho", times("2023-01-01", 30), lambda t, v: f"{t:klo %H.%M / %Y %j},{v}")
    assert "'aika' gives no times" in warnings_of(read(text))


def across(header, stamps, labels="{}"):
    rows = [[labels.format(name), *(first + np.arange(len(stamps)))] for name, first in (("PV", 0.5), ("load", 9.5))]
    return header + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("label", ["{0}", "{1}", "h{1}", "t{0:04}", "Hour {1}", None])
@pytest.mark.parametrize("corner", ["", "name", "hour"])
def test_one_series_in_each_row(label, corner, read):
    steps = range(500)  # So many that there is a column PV by its letters.
    header = ",".join([corner, *(label.format(step, step + 1) for step in steps)]) + "\n" if label else ""
    assert read(across(header, steps), "PV").profiles["p"].tolist() == [0.5 + step for step in steps]


def test_stamps_across(read):
    stamps = times("2024-01-01", 30)
    header = "Site 7\n\nseries,unit," + ",".join(f"{t:%Y-%m-%d %H:%M}" for t in stamps) + "\n"
    text = across(header, stamps, "{},MW")
    assert_read(read(text, "PV"), stamps)
    assert_read(read(text[: text.index("load")]), stamps)
    assert "one series in each row; name one of 'PV MW'" in problems_of(lambda: read(text))["b.xlsx, profiles!C2"]
    assert "has no row 'wind'" in problems_of(lambda: read(text, "wind"))["b.xlsx, profiles!C2"]
    assert list(problems_of(lambda: read(text.replace(",20.5,", ",,", 1), "PV"))) == ["f.csv!W4"]


def test_numbered_columns_are_still_series(read):
    text = "season,1,2,3,4\nwinter,1.5,2.5,3.5,4.5\nsummer,5.5,6.5,7.5,8.5\n"
    assert read(text.replace("season", "time"), "3").profiles["p"].tolist() == [3.5, 7.5]


@pytest.mark.parametrize("corner", ["time", "profile", "name"])
def test_a_series_sheet_with_steps_across_is_refused_for_that(corner, read):
    sheet = [[corner, *range(1, 25)], ["load", *[1.5] * 24], ["price", *[2.5] * 24]]
    ((place, message),) = problems_of(lambda: read("1\n", sheets={"ts_profile": sheet})).items()
    assert place == "b.xlsx, ts_profile"
    assert "one series in each row" in message


def test_full_width_digits(read):
    assert read("需要\n\uff11\uff0e\uff15\n\uff0d\uff12\n").profiles["p"].tolist() == [1.5, -2]


@pytest.mark.parametrize("label", ["#DIV/0!", "n/a", ""])
def test_one_spoilt_label_among_the_hours_across(label, read):
    header = ",".join(["name", label, *map(str, range(2, 25))]) + "\n"
    assert read(across(header, range(24)), "PV").profiles["p"].tolist() == [0.5 + step for step in range(24)]
