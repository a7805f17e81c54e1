"""Bad input gets an error that names its cell."""

import datetime
import random
import zipfile

import openpyxl
import pytest
from books import SHEETS, sheets, write_csv_folder, write_xlsx
from builders import link, plant, problems_of, store, system

import flexmes as fm
from flexmes.inputs import limits


@pytest.fixture
def problems(tmp_path):
    def read(content=None, **cells):
        found = problems_of(lambda: fm.read(write_xlsx(tmp_path / "b.xlsx", content, **cells)))
        return {place.removeprefix("b.xlsx, "): message for place, message in found.items()}

    return read


@pytest.fixture
def warnings(tmp_path):
    def read(content=None, **cells):
        found = fm.check(fm.read(write_xlsx(tmp_path / "b.xlsx", content, **cells)))
        return {remark.place.removeprefix("b.xlsx, "): remark.message for remark in found}

    return read


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("units!E2", "Nort", "did you mean 'North'"),
        ("units!F2", -5, "at least 0"),
        ("units!F2", "plenty", "needs a number"),
        ("units!F2", "1,234", "could mean"),
        ("units!F2", "3.000", "could mean 3000 or 3.000"),
        ("units!F2", "#REF!", "#REF!"),
        ("units!F2", "=10*3", "without a stored value"),
        ("units!F2", datetime.date(2024, 5, 1), "date"),
        ("units!F2", 1e30, "between"),
        ("units!B2", None, "is needed"),
        ("units!D3", "breez", "did you mean 'breeze'"),
        ("units!F1", "capacity (kW)", "did you mean 'capacity (MW)'"),
        ("unit_type!E1", "inv.cost/MW", "did you mean 'inv.cost/kW'"),
        ("unit_type!D1", "O&M costs", "did you mean 'O&M cost/MWh'"),
        ("unit_type!C2", 25, "write 0.25"),
        ("unit_type!B2", None, "must be above 0"),
        ("fuel!B2", "cheap", "neither a number nor a profile"),
        ("master!A2", "co2_costs", "did you mean 'co2_cost'"),
        ("master!B4", 2, "needs 1 or 0"),
        ("nodeNode!B2", "North", "joins two nodes"),
        ("ts_cf!C4", None, "hole"),
        ("ts_cf!C4", "#N/A", "#N/A"),
        ("ts_cf!C4", -0.1, "negative"),
        ("ts_energy!C2", "Nord", "did you mean 'North'"),
        ("ts_energy!C1", "heat", "is in the grid 'elec'"),
    ],
)
def test_one_bad_cell_is_one_error_at_that_cell(cell, value, words, problems):
    found = problems(**{cell.replace("!", "__"): value})
    assert list(found) == [cell]
    assert words in found[cell]


def test_all_problems_come_at_once(problems):
    found = problems(
        units__E3="Mars", units__F2=-1, unit_type__D2="a lot", nodeNode__E2="x%", ts_cf__C7=0.5, ts_cf__A7="t4"
    )
    assert {"units!E3", "units!F2", "unit_type!D2", "nodeNode!E2"} < found.keys()
    assert any("steps" in message for message in found.values())


def test_duplicates(problems):
    assert "already used at b.xlsx, fuel!A2" in problems(fuel__A3="coal")["fuel!A3"]
    assert "twice" in problems(fuel__D1="CO2 content (t/MWh)")["fuel!D1"]
    assert "already given" in problems(ts_cf__D1="breeze", **{f"ts_cf__D{row}": 1 for row in range(3, 7)})["ts_cf!D1"]


def test_sheets(problems, warnings):
    content = sheets()
    content["nodeNodes"] = content.pop("nodeNode")
    assert "did you mean 'nodeNode'" in problems(content)["nodeNodes"]
    assert "missing" in problems({"fuel": SHEETS["fuel"]})["gridNode"]
    assert warnings(sheets() | {"my sums": [["=1/0"]]}, units__I1="source") == {
        "my sums": "unknown sheet 'my sums' is ignored",
        "units!I1": "unknown column 'source' is ignored",
    }


def test_an_investment_must_not_be_free_for_lack_of_a_lifetime(problems):
    assert (
        "annuity or a lifetime" in problems(unit_type__F2=None, master__A5="mode_invest", master__B5=1)["unit_type!F2"]
    )


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"unit_type__B2": 40}, "unit_type!B2", "write 0.4"),
        ({"ts_cf__C3": 50}, "ts_cf!C1", "reaches 50"),
        ({"unit_type__E2": 1_200_000}, "unit_type!E2", "per kW"),
        ({"master__B3": 30}, "master!B3", "load is shed first"),
        ({"master__A5": "time_in_years", "master__B5": 1}, "master!B5", "4 steps of 60 minutes"),
        ({"units__I1": "storage start", "units__I2": 0, "units__I4": 0}, "units!I4", "real zero"),
    ],
)
def test_likely_slips(cells, place, words, warnings):
    assert words in warnings(**cells)[place]


def _unit_series(parameter, length):
    header = [[None, key, name] for key, name in (("node", "North"), ("unit", "steam"), ("unit_ts_param", parameter))]
    return sheets() | {"ts_unit": [*header, ["time"], *([step, None, 0.2] for step in range(length))]}


def test_unit_series(problems, warnings, tmp_path):
    assert "switch is off" in warnings(_unit_series("min_generation", 4))["ts_unit!C3"]
    assert "no max_generation series" in problems(units__I1="use max generation", units__I2=1)["units!I2"]
    assert (
        "has 2 steps"
        in problems(_unit_series("max_generation", 2), units__I1="use max generation", units__I2=1)["ts_unit!C3"]
    )
    short_minimum = fm.read(
        write_xlsx(tmp_path / "c.xlsx", _unit_series("min_generation", 2), units__I1="use min generation", units__I2=1)
    )
    assert short_minimum.unit_series["North", "steam", "min_generation"].tolist() == [0.2, 0.2, 0, 0]


def test_a_stray_separator_in_a_csv_sheet(tmp_path):
    folder = write_csv_folder(tmp_path / "book")
    (folder / "fuel.csv").write_text("fuel,fuel (price/MWh),CO2 content (t/MWh)\ncoal,10,5,0.34\n")
    assert "more fields" in problems_of(lambda: fm.read(folder))["book/fuel.csv!D2"]


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut off", b"\xd0\xcf\x11\xe0 locked", b"a,b\n1,2"])
def test_a_damaged_file(content, tmp_path):
    (tmp_path / "b.xlsx").write_bytes(content)
    assert "cannot be read" in problems_of(lambda: fm.read(tmp_path / "b.xlsx"))["b.xlsx"]


def test_limits(problems, monkeypatch):
    assert "stray cells" in problems(units__XFD1048576="x")["units!XFD1048576"]
    for name, words in (
        ("MOST_COMPONENT_STEPS", "coarser resolution"),
        ("MOST_STEPS", "over the limit"),
        ("MOST_UNPACKED_BYTES", "limit"),
    ):
        monkeypatch.setattr(limits, name, 3)
        assert any(words in message for message in problems().values())


def test_formatting_down_to_the_last_row_is_no_content(tmp_path):
    path = write_xlsx(tmp_path / "b.xlsx")
    clean, book = fm.read(path), openpyxl.load_workbook(path)
    book["units"]["XFD1048576"].number_format = "0.00"
    book.save(path)
    assert fm.read(path) == clean


def test_macros_are_never_looked_at(tmp_path):
    path = write_xlsx(tmp_path / "b.xlsm")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/vbaProject.bin", b"not even a macro")
    before = path.read_bytes()
    assert len(fm.read(path).units) == 4
    assert path.read_bytes() == before


HEAT = {"H": {"grid": "heat"}}


def _messages(case):
    return " ".join(problems_of(lambda: fm.check(case)).values())


def test_the_systems_graph():
    assert "one medium" in _messages(system(1, at=HEAT, links=[link("A", "H")]))
    pump, engine = (
        plant("pump", 1, None, "H", input_node="A", conversion_efficiency=3),
        plant("engine", 1, input_node="H", conversion_efficiency=0.5),
    )
    assert "returns 1.5 MWh for each MWh" in _messages(system(1, pump, engine, at=HEAT))
    assert "create energy" in _messages(system(1, store(efficiency=1.2)))
    warm = {"A": {"temperature": 40}, "B": {"temperature": 70}}
    assert "to the hotter 'B'" in _messages(system(1, at=warm, links=[link()]))
    assert not fm.check(
        system(1, plant("p", 1, 1, "B"), at=warm, links=[link(capacity_rightward=None)], time_in_years=None)
    )
    loose_ends = [
        remark.message for remark in fm.check(system(1, plant("boiler", 1, 1, "H"), at=HEAT, time_in_years=None))
    ]
    assert loose_ends == [
        "nothing can supply 'A', so all of this demand goes unserved",
        "this output leads nowhere: 'H' reaches no demand and no export",
    ]


@pytest.mark.parametrize(
    ("grid", "columns", "place", "words"),
    [
        (["dc"], {}, "nodeNode!2:2, column 'reactance (ohm)'", "needed for power flow"),
        (["dc"], {"F1": "reactance (ohm)"}, "nodeNode!F2", "needed for power flow"),
        (["pipe"], {"F1": "pressure drop (mbar)", "F2": 9}, "grid!C2", "needed for the pipe"),
        (["pipe", "natural gas"], {"F1": "pressure drop (mbar)"}, "nodeNode!F2", "length, diameter and roughness"),
        (
            ["pipe", "natural gas"],
            {"F1": "pressure drop (mbar)", "F2": 9, "G1": "max invest (MW)", "G2": 5},
            "nodeNode!G2",
            "no investment",
        ),
    ],
)
def test_power_flow_with_missing_data(grid, columns, place, words, problems, warnings):
    content, cells = (
        sheets() | {"grid": [["grid", "physics", "pressure curve"], ["elec", *grid]]},
        {f"nodeNode__{k}": v for k, v in columns.items()},
    )
    assert words in problems(content, master__A5="flow_model", master__B5="PF", **cells)[place]
    assert warnings(content, **cells) == {}


def test_a_system_made_in_python_is_checked_too():
    found = problems_of(lambda: fm.solve(system(1, plant("p", "big", node="Z"), gap=-1)))
    assert found.keys() == {"Unit('p', 'Z').capacity", "Unit('p', 'Z').output_node", "settings, gap"}


DAMAGE = [
    None,
    -1,
    0,
    1,
    1e14,
    1e-14,
    1e300,
    "x",
    "",
    "inf",
    "nan",
    "#REF!",
    "=A1",
    "1,234",
    "50%",
    True,
    datetime.time(3),
    "North",
    "time",
    "steam",
    "breeze",
]


@pytest.mark.parametrize("seed", range(150))
def test_random_damage_gives_a_result_or_a_located_error(seed, tmp_path):
    draw, content = random.Random(seed), sheets()
    for _ in range(draw.randint(1, 3)):
        row = draw.choice(content[draw.choice(list(content))])
        row[draw.randrange(len(row))] = draw.choice(DAMAGE)
    path = (
        write_csv_folder(tmp_path / "book", content) if seed % 3 == 0 else write_xlsx(tmp_path / "book.xlsx", content)
    )
    try:
        result = fm.solve(fm.read(path), mode_invest=seed % 2)
    except fm.InputError as error:
        assert all(problem.place.startswith("book") for problem in error.problems)
    else:
        assert result.audit_passed
