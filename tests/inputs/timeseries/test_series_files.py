"""Series as portals deliver them. The values are made up; the layouts are the portals'."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from books import write_xlsx
from builders import problems_of

import flexmes as fm


@pytest.fixture
def read(tmp_path):
    """Reads files given as text, or as (text, column), as the profiles p0, p1, ..."""

    def read_files(*files, encoding="utf-8", sheets=None, **settings):
        rows = [["profile", "file", "column"]]
        for number, file in enumerate(files):
            text, column = file if isinstance(file, tuple) else (file, None)
            (tmp_path / f"f{number}.csv").write_bytes(text.encode(encoding))
            rows.append([f"p{number}", f"f{number}.csv", column])
        content = {"gridNode": [["grid", "node"], ["elec", "A"]], "profiles": rows} | (sheets or {})
        return fm.read(write_xlsx(tmp_path / "b.xlsx", content), **settings)

    return read_files


def stamped(start, values, minutes=60, pattern="%Y-%m-%d %H:%M", zone=None):
    stamps = pd.date_range(start, periods=len(values), freq=f"{minutes}min", tz=zone)
    return "time,value\n" + "".join(
        f"{stamp.strftime(pattern)},{value}\n" for stamp, value in zip(stamps, values, strict=True)
    )


LAYOUTS = {
    "one column": ("1.5\n2\n3\n", None, 60),
    "EnergyPLAN": ("/ forbrug på øerne\r\n// note\r\n1,5\r\n2\r\n3,0\r\n", None, 60),
    "header and row counter": ("hour,load\n1,1.5\n2,2\n3,3\n", None, 60),
    "title, units and footer": ("Load of 2024\n\nstep;load\n;MW\n1;1,5\n2;2\n3;3\n\nSource: the utility\n", "load", 60),
    "ninja": (
        '# Renewables.ninja\n# {"a": 1, "b": 2}\ntime,local_time,electricity\n'
        "2019-01-01 00:00,2019-01-01 01:00,1.5\n2019-01-01 01:00,2019-01-01 02:00,2\n"
        "2019-01-01 02:00,2019-01-01 03:00,3\n",
        None,
        60,
    ),
    "PVGIS": (
        "Latitude (decimal degrees):\t45.000\nElevation (m):\t250\n\ntime,P,G(i)\n20160101:0010,1.5,0\n"
        "20160101:0110,2,0\n20160101:0210,3,0\n\nP: power (W)\nPVGIS (c) European Union, 2001-2021\n",
        "P",
        60,
    ),
    "SMARD": (
        "\ufeffDatum von;Datum bis;Österreich [€/MWh];Polen [€/MWh]\n01.01.2024 00:00;01.01.2024 00:15;1,50;-\n"
        "01.01.2024 00:15;01.01.2024 00:30;2,00;-\n01.01.2024 00:30;01.01.2024 00:45;3,00;1.000,00\n",
        "österreich",
        15,
    ),
    "SMARD in English": (
        "Start date;End date;Load [MWh]\nJan 1, 2024 12:30 AM;Jan 1, 2024 12:45 AM;1.50\n"
        "Jan 1, 2024 12:45 AM;Jan 1, 2024 1:00 AM;2.00\nJan 1, 2024 1:00 AM;Jan 1, 2024 1:15 AM;3.00\n",
        "Load",
        15,
    ),
    "date and time apart": (
        "Datum;Anfang;Ende;Last\n01.01.2024;23:30;23:45;1,5\n01.01.2024;23:45;00:00;2\n02.01.2024;00:00;00:15;3\n",
        None,
        15,
    ),
    "ENTSO-E, spring": (
        '"MTU (CET/CEST)","Price","Currency"\n"31.03.2024 01:00 - 31.03.2024 02:00","1.5","EUR"\n'
        '"31.03.2024 02:00 - 31.03.2024 03:00","",""\n"31.03.2024 03:00 - 31.03.2024 04:00","2","EUR"\n'
        '"31.03.2024 04:00 - 31.03.2024 05:00","3","EUR"\n',
        None,
        60,
    ),
    "APG, autumn": (
        "Zeit von [CET/CEST];Zeit bis;Preis\n27.10.2024 2A:00:00;27.10.2024 2B:00:00;1,5\n"
        "27.10.2024 2B:00:00;27.10.2024 03:00:00;2\n27.10.2024 03:00:00;27.10.2024 04:00:00;3\n;;\n",
        None,
        60,
    ),
    "offsets": (
        "time,v\n2024-10-27T02:00:00+02:00,1.5\n2024-10-27T02:00:00+01:00,2\n2024-10-27T03:00:00+01:00,3\n",
        None,
        60,
    ),
    "American": ("when,v\n1/12/2024 11:30 PM,1.5\n1/13/2024 12:00 AM,2\n1/13/2024 12:30 AM,3\n", None, 30),
    "midnight without a time": ("when,v\n2024-01-01,1.5\n2024-01-01 00:30,2\n2024-01-01 01:00,3\n", None, 30),
    "Unix time": ("timestamp,v\n1704067200,1.5\n1704068100,2\n1704069000,3\n", None, 15),
    "ReSiE, intensive": (
        "# data_type: intensive\n# timestamp_format: seconds\n0\t;\t1.5\n900\t;\t2\n1800\t;\t3\n",
        None,
        15,
    ),
    "ReSiE, energy per step": (
        "# time_definition: startdate_timestepsize\n# profile_time_step_seconds: 900\n# data_type:  extensive\n"
        "0.375\n0.5\n0.75\n",
        None,
        15,
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name, encoding, read):
    text, column, minutes = LAYOUTS[name]
    system = read((text, column), encoding=encoding)
    assert (system.profiles["p0"].tolist(), system.step_minutes) == ([1.5, 2, 3], minutes)


def test_an_excel_column_with_a_scale(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Readings"],
        ["when", "kW"],
        *([datetime.datetime(2024, 1, 1, 0, 20 * step), 1000 * step] for step in range(3)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "meter.xlsx")
    content = {
        "gridNode": [["grid", "node"], ["elec", "A"]],
        "profiles": [["profile", "file", "scale"], ["p", "meter.xlsx", 0.001]],
    }
    system = fm.read(write_xlsx(tmp_path / "b.xlsx", content))
    assert (system.profiles["p"].tolist(), system.step_minutes) == ([0, 1, 2], 20)


@pytest.mark.parametrize("zone", ["Europe/Vienna", "Europe/London", "America/Chicago"])
def test_a_leap_year_in_local_time_keeps_every_hour(zone, read):
    assert read(stamped("2024-01-01", range(8784), zone=zone)).profiles["p0"].tolist() == list(range(8784))


def test_resampling_keeps_the_energy(read):
    files = (stamped("2024-01-01", [1, 2, 3, 6, 0, 0, 4, 4], 15), stamped("2024-01-01", [5, 7]))
    finest = read(*files)
    assert (finest.step_minutes, finest.profiles["p1"].tolist()) == (15, [5] * 4 + [7] * 4)
    assert read(*files, time_period_duration=60).profiles["p0"].tolist() == [3, 2]
    assert read(*files, time_period_duration=40).profiles["p1"].tolist() == pytest.approx([5, 6, 7])


def test_an_inflow_keeps_its_energy_per_step(read):
    units = {
        "unit_type": [["unit type"], ["river"]],
        "units": [["unit type", "inflow", "output node"], ["river", "p0", "A"]],
    }
    assert read(stamped("2024-01-01", [1, 2, 3, 4], 30), sheets=units, time_period_duration=60).inflow(
        "p0"
    ).tolist() == [3, 7]


def _message(action):
    (message,) = problems_of(action).items()
    return ": ".join(message)


def test_other_starts(read):
    files = (stamped("2024-01-01 00:00", [1, 2, 3, 4]), stamped("2024-01-01 01:00", [5, 6, 7, 8]))
    assert "begins at 2024-01-01 01:00:00" in (message := _message(lambda: read(*files)))
    assert "align_series" in message
    shared = read(*files, align_series="overlap").profiles
    assert (shared["p0"].tolist(), shared["p1"].tolist()) == ([2, 3, 4], [5, 6, 7])
    assert read(*files, align_series="position").profiles["p1"].tolist() == [5, 6, 7, 8]


def test_the_same_instant_in_two_zones_is_the_same_start(read):
    assert (
        read(
            stamped("2023-12-31 23:00", [1, 2]).replace("time", "time (UTC)"),
            stamped("2024-01-01", [1, 2]).replace("time", "time (CET)"),
        ).steps
        == 2
    )


def test_other_lengths(read):
    assert "align_series = position" in _message(lambda: read("1\n2\n3\n", "1\n2\n"))
    assert read("1\n2\n3\n", "1\n2\n", align_series="position").steps == 2


def test_leap_year_against_plain_year(read):
    files = ("\n".join(map(str, range(8784))), stamped("2023-01-01", [1] * 8760))
    assert "leap_day = drop" in _message(lambda: read(*files))
    assert (
        read(*files, leap_day="drop").profiles["p0"].tolist()
        == np.delete(np.arange(8784), range(59 * 24, 60 * 24)).tolist()
    )


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("v\n1\n\n3\n", "f0.csv!A3: the series has a hole"),
        ("v\nn/a\n2\n3\n", "f0.csv!A2: needs a number"),
        ("v\n1\n2\n#N/A\n", "f0.csv!A4: holds the error"),
        (stamped("2024-01-01", [1, "", 3]), "f0.csv!B3: the series has a hole"),
        (
            stamped("2024-01-01", [1, 2, 3, 4, 5]).replace("2024-01-01 03:00,4\n", ""),
            "f0.csv!A5: 2024-01-01 04:00:00 follows",
        ),
        (stamped("2024-01-01", [1, "2,5", 3]), "f0.csv!C3: this line has more fields"),
        ("a,b\n1,2\n3,4\n", "profiles!C2: f0.csv has several columns; name one of 'a', 'b'"),
        (("wind 1,wind 2\n1,2\n", "wind"), "fits several columns"),
        (("wind,sun\n1,2\n", "wnd"), "did you mean 'wind'"),
        (("t;v\n1;1.234\n2;987\n", "v"), "could mean 1234 or 1.234"),
        ("nothing here\n", "profiles!B2: f0.csv: holds no rows of numbers"),
    ],
)
def test_errors_name_their_place(file, words, read):
    assert words in _message(lambda: read(file))


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
@pytest.mark.parametrize("column", ["clock", "filled down", "elapsed", "date and clock", "date and elapsed"])
def test_times_of_day_in_a_spreadsheet_give_the_step(column, suffix, tmp_path):
    """Eight quarter hours from 23:00, formatted as hh:mm or [h]:mm, and saved by LibreOffice."""
    file = Path(__file__).parents[2] / "fixtures" / f"libreoffice_times.{suffix}"
    profiles = [["profile", "file", "column"], ["p", str(file), f"MW {column}"]]
    system = fm.read(
        write_xlsx(tmp_path / "b.xlsx", {"gridNode": [["grid", "node"], ["elec", "A"]], "profiles": profiles})
    )
    assert (system.step_minutes, system.profiles["p"].tolist()) == (15, list(range(8)))


def test_a_twelve_hour_clock(read):
    assert read("time,load\n11:30 AM,1\n12:00 PM,2\n12:30 PM,3\n1:00 PM,4\n").step_minutes == 30


@pytest.mark.parametrize("first", [0, 1])
def test_dates_beside_a_count_of_hours(first, read):
    rows = "".join(f"2026-01-0{1 + step // 24},{first + step % 24},{step}\n" for step in range(48))
    system = read(("date,hour,price\n" + rows, "price"))
    assert (system.source.step_minutes, system.profiles["p0"].tolist()) == (60, list(range(48)))
