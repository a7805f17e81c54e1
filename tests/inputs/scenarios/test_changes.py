"""Addresses and scenarios."""

import pytest
from books import sheets, write_xlsx
from builders import problems_of, system

import flexmes as fm

HEADER = ["scenario", "based on", "address", "operation", "value"]


@pytest.fixture
def base(tmp_path):
    return fm.read(write_xlsx(tmp_path / "b.xlsx"))


@pytest.mark.parametrize(
    ("address", "value", "capacities"),
    [
        ("units!F3", 7, [30, 7, 3, 2]),
        ("units[wind @ São João].capacity (MW)", "7", [30, 7, 3, 2]),
        ("Units[unitGroup:thermal].capacity", fm.Times(2), [60, 12, 3, 4]),
        ("units[output node:North].capacity_mw", "+=1", [31, 12, 4, 2]),
        ("units[*].capacity", "*0.5", [15, 6, 1.5, 1]),
        ("units[unit type:steam]", "off", [12, 3]),
    ],
)
def test_addresses(address, value, capacities, base):
    assert [unit.capacity for unit in fm.change(base, {address: value}).units] == capacities
    assert [unit.capacity for unit in base.units] == [30, 12, 3, 2]


def test_settings_and_series(base):
    assert (
        fm.change(base, {"master!B2": 5}).settings.co2_cost
        == fm.change(base, CO2_cost=fm.Plus(-15)).settings.co2_cost
        == 5
    )
    assert fm.change(base, {"ts_cf!C4": 1}).capacity_factors["breeze"].tolist() == [0.5, 1, 0.75, 0.1]
    calm = fm.change(base.replace(profiles={"calm": [0.1] * 4}), {"ts_cf[breeze]": "calm"})
    assert calm.capacity_factors["breeze"].tolist() == [0.1] * 4


def test_multiplying_a_cell_that_names_a_profile_changes_that_cell_alone(base):
    priced = fm.change(base.replace(profiles={"p": [1, 2, 3, 4]}), {"fuel[coal].price": "p", "co2_cost": "p"})
    doubled = fm.change(priced, {"fuel[coal].price": fm.Times(2)})
    assert doubled.values(doubled.fuels[0].price).tolist() == [2, 4, 6, 8]
    assert doubled.values(doubled.settings.co2_cost).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("address", "value", "words"),
    [
        ("co2_kost", 1, "did you mean 'co2_cost'"),
        ("fuels2[coal].price", 1, "did you mean 'fuel'"),
        ("fuel[cole].price", 1, "did you mean 'coal'"),
        ("fuel[coal].prize", 1, "did you mean 'price'"),
        ("units[unitGroup:Termal].capacity", 1, "did you mean 'Thermal'"),
        ("units!Z9", 1, "not a cell"),
        ("units[*].fuel", "*2", "can only be set"),
        ("units!F2", -1, "at least 0"),
        ("leakage", "alow", "did you mean 'allow'"),
    ],
)
def test_wrong_changes(address, value, words, base):
    assert words in problems_of(lambda: fm.change(base, {address: value}))[f"the change to {address}"]


def _with_scenarios(tmp_path, *rows):
    return write_xlsx(tmp_path / "s.xlsx", sheets() | {"scenarios": [HEADER, *rows]})


def test_scenarios_build_on_each_other(tmp_path):
    rows = (
        ["dear", None, "fuel[coal].price", "multiply", 2],
        ["dearer", "dear", "fuel[coal].price", "add", 4],
        ["dearer", None, "units[unit type:battery]", "off"],
    )
    path = _with_scenarios(tmp_path, *rows)
    dearer = fm.read(path, scenario="dearer")
    assert (dearer.fuels[0].price, len(dearer.units)) == (25, 3)
    assert fm.change(fm.read(path), scenario="dearer") == dearer
    assert "did you mean 'dearer'" in problems_of(lambda: fm.read(path, scenario="dearerr"))["--scenario"]


def test_wrong_scenarios_are_found_on_reading(tmp_path):
    path = _with_scenarios(
        tmp_path,
        ["a", "b"],
        ["b", "a"],
        ["c", None, "fuel[oil].price", None, 1],
        ["d", None, "co2_cost", "add", "much"],
    )
    assert problems_of(lambda: fm.read(path)).keys() == {
        f"s.xlsx, scenarios!{cell}" for cell in ("B2", "B3", "C4", "E5")
    }


@pytest.mark.parametrize(("change", "price"), [("+=3", 13), ("-=3", 7), ("*=2", 20), ("/=2", 5)])
def test_each_operator(change, price):
    case = system([1], fuels=[fm.Fuel(name="gas", price=10)])
    assert fm.change(case, {"fuel[gas].price": change}).fuels[0].price == price


@pytest.mark.parametrize(
    ("address", "capacities"),
    [
        ("units[capacity (MW):12]", [30, 3, 2]),
        ("units[capacity:12.0]", [30, 3, 2]),
        ("units[max invest (MW):6e1]", [12, 3, 2]),
        ("units[fuel:]", [30, 2]),
    ],
)
def test_rows_are_found_by_a_number_or_a_blank(address, capacities, base):
    assert [unit.capacity for unit in fm.change(base, {address: "off"}).units] == capacities


def test_a_number_that_no_row_holds(base):
    assert fm.change(base, {"fuel[CO2 content (t/MWh):0.34].price": 3}).fuels[0].price == 3
    address = "fuel[CO2 content (t/MWh):0.2].price"
    assert "there is only 0.34" in problems_of(lambda: fm.change(base, {address: 3}))[f"the change to {address}"]


@pytest.mark.parametrize(("address", "value"), [("co2_cost", 50), ("co2_cost", 1.234), ("use_online", False)])
def test_a_scenarios_value_may_be_a_number(address, value, base, tmp_path):
    case = base.replace(scenarios=[fm.ScenarioChange(scenario="s", address=address, value=value)])
    assert getattr(fm.change(case, scenario="s").settings, address) == value
    assert fm.read(fm.write(case, tmp_path / "again.xlsx")).scenarios == case.scenarios
