"""The user's changes come after the scenarios of the periods, and after every value with a year."""

import pytest
from books import sheets, write_xlsx
from builders import change, plant, system, years

import flexmes as fm
from flexmes.inputs.scenarios.periods import period_rows

PRICE = "fuel[gas].price"
TREND = [change("s", PRICE, 20, year=2031), change("s", PRICE, 40, year=2033)]
YEARS = (2030, 2031, 2032, 2033)


def pathway(scenarios, own="s", *plants, **settings):
    """Each of four years burns 1 MWh of gas, which costs 10 in the workbook."""
    boiler = plant("boiler", 5, fuel="gas", efficiency=1)
    tables = {"fuels": [fm.Fuel(name="gas", price=10)], "periods": years(dict.fromkeys(YEARS, own))}
    return system([1], boiler, *plants, scenarios=scenarios, **tables, **settings)


def prices(case):
    return [row.typed.fuels[0].price for row in period_rows(case)]


def remarks(case):
    return "\n".join(map(str, fm.check(case)))


@pytest.mark.parametrize(
    ("scenarios", "value", "expected"),
    [
        (TREND, 7, [7, 7, 7, 7]),
        (TREND, "*=2", [20, 40, 60, 80]),
        (TREND, fm.Plus(1), [11, 21, 31, 41]),
        ([change("s", PRICE, 30)], 7, [7] * 4),
        ([change("s", PRICE, 30)], fm.Times(2), [60] * 4),
        ([change("s", "fuel[*].price", "+=5")], "*2", [30] * 4),
        ([change("s", "fuel[*].price", "*3", year=2032)], 7, [7] * 4),
        ([change("s", "co2_cost", 3)], "*2", [20] * 4),
    ],
)
def test_the_change_comes_last_and_acts_once(scenarios, value, expected, tmp_path):
    changed = fm.change(pathway(scenarios), {PRICE: value})
    assert prices(changed) == expected
    assert prices(fm.read(fm.write(changed, tmp_path / "changed"))) == expected
    assert prices(fm.read(fm.write(pathway(scenarios), tmp_path / "plain"), {PRICE: value})) == expected
    assert changed.periods == pathway(scenarios).periods
    assert "replace" not in remarks(changed)


def test_changes_follow_each_other():
    doubled = fm.change(pathway(TREND), {PRICE: "*2"})
    assert prices(fm.change(doubled, {PRICE: "+=1"})) == [21, 41, 61, 81]
    assert prices(fm.change(doubled, {"fuel[*].price": 5})) == [5] * 4
    assert fm.change(doubled, {"periods[*]": "off"}).fuels[0].price == 20
    assert "'after periods' is not applied" in remarks(doubled.replace(periods=()))


def test_a_scenario_with_years_comes_first_whenever_it_is_named():
    case = pathway(TREND, own=None)
    assert prices(fm.change(case, {PRICE: "*2"}, scenario="s")) == [20, 40, 60, 80]
    assert prices(fm.change(fm.change(case, {PRICE: "*2"}), scenario="s")) == [20, 40, 60, 80]


def test_a_sweep_varies_a_price_that_has_a_trend():
    swept = fm.sweep(pathway(TREND), {PRICE: ["*1", "*2", 5]}, workers=1)
    assert swept.tables["sweep"]["objective"].tolist() == pytest.approx([100, 200, 20])


def test_series_and_blanks():
    case = pathway([change("s", "ts_profile[p]", 4), change("s", "max_co2", 9), *TREND], profiles={"p": [1]})
    changed = fm.change(case, {"ts_profile[p]": "*2", "max_co2": None, PRICE: "p"})
    rows = [row.typed for row in period_rows(changed)]
    assert {(row.values(row.fuels[0].price)[0], row.settings.max_co2) for row in rows} == {(8, None)}


def test_cell_addresses_on_either_side(tmp_path):
    content = sheets() | {
        "periods": [["year", "scenario"], [2030, "s"], [2040, "s"]],
        "scenarios": [["scenario", "address", "value", "year"], ["s", "fuel!B2", 30, 2040]],
    }
    book = write_xlsx(tmp_path / "b.xlsx", content)
    for changes, expected in (({"fuel[coal].price": 7}, [7, 7]), ({"fuel!B2": "*2"}, [21, 60])):
        changed = fm.read(book, changes)
        assert prices(changed) == prices(fm.read(fm.write(changed, tmp_path / "again.xlsx"))) == expected


def test_a_period_may_rename_or_remove_the_changed_row(tmp_path):
    unit = "units[wind @ São João]"
    content = sheets() | {
        "periods": [["year", "scenario"], [2030, "moved"], [2040, "gone"]],
        "scenarios": [
            ["scenario", "address", "value"],
            ["moved", f"{unit}.capacity", 20],
            ["moved", f"{unit}.output node", "North"],
            ["gone", unit, "off"],
        ],
    }
    rows = period_rows(fm.read(write_xlsx(tmp_path / "b.xlsx", content), {f"{unit}.capacity": "*2"}))
    assert [[one.capacity for one in row.typed.units] for row in rows] == [[30, 40, 3, 2], [30, 3, 2]]


def test_the_reference_gets_the_price_but_keeps_its_choices(tmp_path, cli):
    """The reference burns gas for 2 x 100 in all. The plan gets its heat for 1 a year."""
    well = plant("well", cost=1, max_invest=0.5, investment_cost=0, lifetime=20, interest=0)
    scenarios = [*TREND, change("today", "units[well].max invest (MW)", 0, year=2030)]
    book = fm.write(pathway(scenarios, "s", well, mode_invest=True, reference="today"), tmp_path / "b")
    changes = ["--set", f"{PRICE}*=2", "--set", "units[well].max invest (MW)=1"]
    cli("solve", book, *changes, "--out", "out")
    result = fm.load_result("out")
    assert (result.objective, 4 * result.reference["cost"]) == pytest.approx((4, 200))
    changed = fm.read(book, {PRICE: "*2", "units[well].max invest (MW)": 1})
    table = fm.sweep(changed, workers=1).tables["sweep"]
    assert dict(zip(table["scenario"], table["objective"], strict=True)) == pytest.approx({"base": 4, "today": 200})


def test_a_scenario_that_undoes_an_earlier_change_is_warned_of():
    case = fm.change(pathway([change("flat", PRICE, 30)]).replace(periods=()), {PRICE: 7})
    assert f"to {PRICE}: is replaced by the scenario 'flat'" in remarks(fm.change(case, scenario="flat"))


@pytest.mark.parametrize("address", ["units[steam @ North].capacity", "units!F2", "units[steam @ North]"])
def test_a_row_that_scenarios_name_can_be_switched_off(address, tmp_path):
    rows = [["s", "units[steam @ North #2].capacity", 9], ["s", address, 0], ["t", address, 0]]
    content = sheets() | {"scenarios": [["scenario", "address", "value"], *rows]}
    content["units"][4][4] = "North"
    without = fm.read(write_xlsx(tmp_path / "b.xlsx", content), {"units[steam @ North]": "off"})
    for case in (without, fm.read(fm.write(without, tmp_path / "again"))):
        assert [unit.capacity for unit in fm.change(case, scenario="s").units] == [12, 3, 9]
        assert [unit.capacity for unit in fm.change(case, scenario="t").units] == [12, 3, 2]


@pytest.mark.parametrize("target", ["b.xlsx", "folder"])
@pytest.mark.parametrize("name", ["cold", "base"])
def test_a_period_for_the_unchanged_workbook_is_written(target, name, tmp_path):
    case = pathway([change(name, PRICE, 30)]).replace(periods=[fm.Period(), fm.Period(scenario=name)])
    again = fm.read(fm.write(case, tmp_path / target))
    assert again.periods == case.periods
    assert prices(again) == [10, 30]


def test_base_names_the_unchanged_workbook():
    case = pathway([change("cold", PRICE, 30)]).replace(periods=[fm.Period(scenario=one) for one in ("Base", "cold")])
    assert fm.solve(case).objective == pytest.approx(20)
    assert prices(fm.change(case, {"periods[base]": "off"})) == [30]


def test_weathers_stay_paired_however_they_are_spelt():
    names = {2030: ("warm", "cold"), 2040: ("Cold", "Warm")}
    periods = [fm.Period(year=year, scenario=name) for year in names for name in names[year]]
    case = pathway([change("warm", PRICE, 1), change("cold", PRICE, 2)]).replace(periods=periods)
    assert prices(case) == [1, 2, 1, 2]


def test_a_scenario_may_switch_off_what_the_periods_change():
    scenarios = [change("s", "units[spare].capacity", 3, year=2031), change("without", "units[spare]", "off")]
    case = pathway(scenarios, "s", plant("spare", 1))
    for changed in (fm.change(case, scenario="without"), fm.change(case, {"units[spare]": "off"})):
        assert {len(row.typed.units) for row in period_rows(changed)} == {1}
