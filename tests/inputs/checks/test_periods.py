"""The sheet `periods` and changes with a year, as typed in a workbook."""

import numpy as np
import pandas as pd
import pytest
from books import sheets, write_xlsx
from builders import change, plant, problems_of, system

import flexmes as fm
from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.periods import period_rows
from flexmes.inputs.scenarios.user_changes import apply_changes

SCENARIOS = ["scenario", "address", "operation", "value", "year"]
PERIODS = ["year", "years", "scenario", "probability"]
TWO_YEARS = [[2030, None, "s"], [2040, None, "s"]]


@pytest.fixture
def read(tmp_path):
    def typed(periods, scenarios=(("s",),), changes=None, scenario=None, **master):
        content = sheets() | {"periods": [PERIODS, *periods], "scenarios": [SCENARIOS, *map(list, scenarios)]}
        content["master"] += [["mode_invest", 1], ["mode_dispatch", 1], *map(list, master.items())]
        return fm.read(write_xlsx(tmp_path / "b.xlsx", content), changes, scenario=scenario)

    return typed


def _remarks(system):
    return "\n".join(map(str, fm.check(system, notes=True)))


@pytest.mark.parametrize(
    ("periods", "cell", "words"),
    [
        ([[2030, None, None, 0.5], [2030, None, "s", 0.4]], "periods!D3", "of 2030 add up to 0.9, not 1 (periods!D2,"),
        ([[None, None, None, 0.5], [None, None, "s"]], "periods!D3", "fill all or none"),
        ([[None, None, None, 1], [None, None, "s", 0]], "periods!D3", "must be above 0"),
        ([[2030, 11], [2040]], "periods!B2", "runs to the end of 2040, but the next begins in 2040 (periods!A3)"),
        ([[2030, 5], [2030, 6, "s"]], "periods!B3", "differs from b.xlsx, periods!B2"),
        ([[2030], [None, None, "s"]], "periods!A3", "fill all rows, or none"),
        ([[204], [2040]], "periods!A2", "is 204, but the next begins in 2040"),
        ([[2030.5]], "periods!A2", "whole number"),
        ([[2030, None, "t"]], "periods!C2", "no scenario 't'"),
    ],
)
def test_a_wrong_cell_of_periods(read, periods, cell, words):
    assert words in problems_of(lambda: read(periods))[f"b.xlsx, {cell}"]


@pytest.mark.parametrize(
    ("change", "cell", "words"),
    [
        (["unit_type[steam].inv.cost/kW", None, 900], "scenarios!D2", "900 in '2030 s' (scenarios!D2), but 1200 in"),
        (["units!G2", None, 10], "scenarios!D2", "but 60 in '2030 as typed' (units!G2)"),
        (["units!G3", None, 10], "scenarios!D2", "but blank in"),
        (["unitGroup[Thermal].min invest MW", None, 1], "scenarios!D2", "must agree"),
        (["units[steam @ North]", "off"], "periods!C3", "switches 'steam @ North' off, which may be built"),
        (["objective", None, "co2"], "scenarios!D2", "holds for all periods"),
        (["unit_type[steam].min load", None, 2], "scenarios!D2", "in 2030 s: 'min load' must be"),
    ],
)
def test_a_scenario_that_changes_what_must_be_shared(read, change, cell, words):
    assert words in problems_of(lambda: read([[2030], [2030, None, "s"]], [["s", *change]]))[f"b.xlsx, {cell}"]


def test_settings_that_do_not_fit_the_periods(read):
    assert "year by year" in problems_of(lambda: read(TWO_YEARS, foresight="myopic", co2_budget=5))["b.xlsx, master!B8"]
    assert "needs the sheet periods" in problems_of(lambda: read([], co2_budget=5))["b.xlsx, master!B7"]
    assert "several rows" in problems_of(lambda: read(TWO_YEARS, compare_weathers=1))["b.xlsx, master!B7"]


def test_numbers_are_interpolated_and_anything_else_steps(read):
    scenarios = [
        ["s", "co2_cost", None, 100, 2045],
        ["s", "co2_cost", None, 40, 2035],
        ["s", "fuel[coal].price", "multiply", 1, 2030],
        ["s", "fuel[coal].price", "multiply", 3, 2050],
        ["s", "units[battery @ North]", "off", None, 2040],
    ]
    rows = [row.typed for row in period_rows(read([[year, None, "s"] for year in range(2030, 2055, 5)], scenarios))]
    assert [row.settings.co2_cost for row in rows] == [20, 40, 70, 100, 100]
    assert [row.fuels[0].price / 10.5 for row in rows] == [1, 1.5, 2, 2.5, 3]
    assert [len(row.units) for row in rows] == [4, 4, 3, 3, 3]
    twice = [["s", "co2_cost", None, 1, 2030], ["s", "co2_cost", None, 2, 2030]]
    assert "for 2030 at b.xlsx, scenarios!D2" in problems_of(lambda: read(TWO_YEARS, twice))["b.xlsx, scenarios!E3"]


def test_a_change_with_a_year_comes_after_those_of_the_periods(read, tmp_path):
    scenarios = [["s", "co2_cost", None, 50], ["dear", "co2_cost", "multiply", 2, 2040], ["flat", "co2_cost", None, 7]]
    dear = read(TWO_YEARS, scenarios, scenario="dear")
    for case in (dear, fm.read(fm.write(dear, tmp_path / "again.xlsx"))):
        assert [row.typed.settings.co2_cost for row in period_rows(case)] == [50, 100]
    assert "scenarios!D4: is replaced by the scenario of 2030, 2040" in _remarks(
        read(TWO_YEARS, scenarios, scenario="flat")
    )


def test_what_has_no_effect_is_said(read):
    assert "no change with a year is applied" in _remarks(read([], [["s", "co2_cost", None, 1, 2030]]))
    assert "the years between count for nothing" in _remarks(read([[2030, 5], [2040]]))
    assert "replaces these cells (master!B2)" in _remarks(read(TWO_YEARS, [["s", "co2_cost", None, 1]]))
    assert "is applied twice" in _remarks(read(TWO_YEARS, [["s", "co2_cost", "add", 1]], scenario="s"))
    changes = {"units[steam @ North].retire year": 2035, "unit_type[steam].lifetime": 9}
    assert "so retire year of 1 unit has no effect" in _remarks(read([[None, None, "s"]], changes=changes))
    assert "no effect" not in _remarks(read(TWO_YEARS, changes=changes))


def test_a_year_that_cannot_be_meant(read):
    retires = {"units[steam @ North].retire year": 15}
    assert "needs a calendar year, but is 15" in str(problems_of(lambda: read(TWO_YEARS, changes=retires)))
    assert (
        "calendar year"
        in problems_of(lambda: read(TWO_YEARS, [["s", "co2_cost", None, 1, 45]]))["b.xlsx, scenarios!E2"]
    )
    assert "none has this capacity" in _remarks(read(TWO_YEARS, changes=dict.fromkeys(retires, 2030)))


def test_a_target_is_not_lost_in_silence(read):
    target = ["s", "max_co2", None, 0, 2040]
    assert "scenarios!" not in _remarks(read(TWO_YEARS, [target]))
    assert "scenarios!E2: the last period begins in 2040" in _remarks(read(TWO_YEARS, [[*target[:4], 2047]]))
    assert "periods!C4: has none of the changes with a year" in _remarks(read([*TWO_YEARS, [2050, 5, " "]], [target]))
    lost = "scenarios!D3: replaces the values by year at scenarios!D2"
    assert lost in _remarks(read(TWO_YEARS, [target, ["s", "max_co2", None, 9]]))
    assert lost in _remarks(read(TWO_YEARS, [target, ["cap", "max_co2", None, 9, 2030]], scenario="cap"))
    set_and_scaled = [["s", "co2_cost", None, 1], ["s", "co2_cost", "multiply", 2]]
    assert "replaces these cells (master!B2)" in _remarks(read(TWO_YEARS, set_and_scaled))


def test_weathers_are_matched_by_their_scenario(read):
    periods = [[2030, None, None, 0.9], [2030, None, "s", 0.1], [2040, None, "s", 0.1], [2040, None, None, 0.9]]
    assert [row.probability for row in period_rows(read(periods, compare_weathers=1))] == [0.9, 0.1, 0.9, 0.1]


def test_a_cell_that_counts_in_one_period_draws_no_note(read):
    scenarios = [["s", "use_online", None, 0, 2040]]
    assert "min load" not in _remarks(read(TWO_YEARS, scenarios))
    assert "min load" in _remarks(read([[2040, None, "s"], [2050, None, "s"]], scenarios))


def test_a_numbered_unit_keeps_its_name_when_another_is_switched_off(read):
    changes = {"units!B5": "wind", "units!C5": None, "units!G5": None}
    rows = period_rows(read(TWO_YEARS, [["s", "units[wind @ São João]", "off", None, 2040]], changes))
    assert "wind @ São João #2" in rows[1].typed.unit_named
    assert "wind @ São João" not in rows[1].typed.unit_named


def test_a_study_of_one_year_says_how_to_get_one(read):
    assert "periods[*]=off" in problems_of(lambda: fm.simulate(read(TWO_YEARS)))["b.xlsx, periods!2:2"]
    assert not read(TWO_YEARS, changes={"periods[*]": "off"}).periods


@pytest.fixture
def weather_years(tmp_path):
    """Daily wind and load of three years in files of their own; 2020 is a leap year."""
    for year, wind in ((2019, 0.5), (2020, 0.25), (2021, 0.1)):
        days = pd.date_range(f"{year}-01-01", f"{year}-12-31", name="time")
        pd.DataFrame({"wind": wind, "load": np.ones(len(days))}, days).to_csv(tmp_path / f"{year}.csv")

    def typed(*changes):
        content = {name: rows for name, rows in sheets().items() if not name.startswith("ts_")}
        content["gridNode"][0].append("demand profile")
        content["gridNode"][1].append("load 2019")
        content["units"][2][3] = "wind 2019"
        names = ["wind 2019", "load 2019", *(name for _, name in changes)]
        content["profiles"] = [["profile", "file", "column"], *([name, f"{name[5:]}.csv", name[:4]] for name in names)]
        content["scenarios"] = [SCENARIOS, *(["leap", address, None, name] for address, name in changes)]
        content["periods"] = [PERIODS, [None, 1], [None, None, "leap"]]
        return fm.read(write_xlsx(tmp_path / "b.xlsx", content))

    return typed


WIND, LOAD = "units[wind @ São João].cf profile", "gridNode[North].demand profile"


def test_rows_differ_in_their_length_and_their_files(weather_years, tmp_path):
    system = weather_years((WIND, "wind 2020"), (LOAD, "load 2020"))
    for name in ("again.xlsx", "again"):
        assert fm.read(fm.write(system, tmp_path / name)).profiles == system.profiles
    rows = fm.solve(system).rows
    assert [row.steps for row in rows.values()] == [365, 366]
    assert [row.stamps["time"].iloc[-1].year for row in rows.values()] == [2019, 2020]
    assert [row.units["output_mwh"].iloc[1] / 8760 for row in rows.values()] == pytest.approx([6, 3])


def test_the_series_of_one_row_must_fit_each_other(weather_years):
    assert "in leap: the series has 36" in str(problems_of(lambda: weather_years((WIND, "wind 2020"))))
    changes = (WIND, "wind 2021"), (LOAD, "load 2020")
    assert "one is a leap year" in str(problems_of(lambda: weather_years(*changes)))


def test_the_size_limit_holds_for_all_rows_together(read, monkeypatch):
    monkeypatch.setattr("flexmes.inputs.limits.MOST_COMPONENT_STEPS", 7 * 4)
    assert read([[2030]])
    assert "7 components in 8 steps" in str(problems_of(lambda: read(TWO_YEARS)))


def test_a_year_that_is_no_number_is_an_error_from_python_too(read):
    rows = [fm.ScenarioChange(scenario="s", address="co2_cost", value="1", year=year) for year in ("2030", 2040)]
    assert "needs a number" in str(problems_of(lambda: fm.check(read(TWO_YEARS).replace(scenarios=rows))))


THREE_YEARS = [[2030, None, "s"], [2040, None, "s"], [2050, None, "s"]]


def _coal_prices(system):
    return [row.typed.fuels[0].price for row in period_rows(system)]


@pytest.mark.parametrize(
    ("first", "last", "prices"),
    [
        (["fuel[coal].price", None, 10], ["fuel[Coal].fuel (price/MWh)", None, 30], [10, 20, 30]),
        (["fuel!B2", None, 10], ["fuel[coal].price", None, 30], [10, 20, 30]),
        (["fuel[coal].price", None, "*1"], ["fuel[coal].price", "multiply", 3], [10.5, 21, 31.5]),
        (["fuel[coal].price", None, "-=1"], ["fuel[coal].price", None, "+=3"], [9.5, 11.5, 13.5]),
    ],
)
def test_a_change_is_interpolated_however_it_is_spelt(read, first, last, prices):
    assert _coal_prices(read(THREE_YEARS, [["s", *first, 2030], ["s", *last, 2050]])) == prices


def test_a_series_that_is_called_by_a_number_is_not_interpolated(read):
    rows = [fm.ScenarioChange(scenario="s", address=WIND, value=str(year - 20), year=year) for year in (2030, 2050)]
    system = read(THREE_YEARS).replace(profiles={"2010": [1] * 4, "2030": [0] * 4}, scenarios=rows)
    assert [row.typed.units[1].cf_profile for row in period_rows(system)] == ["2010", "2010", "2030"]


def test_a_scenario_and_its_base_are_interpolated_apart(read, tmp_path):
    def times(scenario, factor, year):
        address = "fuel[coal].price"
        return fm.ScenarioChange(scenario=scenario, address=address, operation="multiply", value=factor, year=year)

    high = [fm.ScenarioChange(scenario="high", based_on="trend"), times("high", "1.5", 2040)]
    scenarios = [times("trend", "1", 2030), times("trend", "3", 2050), *high]
    system = fm.change(read([[2030], [2040], [2050]]).replace(scenarios=scenarios), scenario="high")
    for one in (system, fm.read(fm.write(system, tmp_path / "again.xlsx"))):
        assert _coal_prices(one) == [10.5, 31.5, 47.25]


def test_a_lost_change_to_a_blank_cell_or_a_series_is_said(read):
    for address, value in (("max_co2", "*2"), ("ts_cf[*]", 0.5)):
        scenarios = [["s", address, None, 1], ["other", address, None, value]]
        assert "scenarios!D3: is replaced" in _remarks(read(TWO_YEARS, scenarios, scenario="other"))


@pytest.mark.parametrize("column", ["max invest (MW)", "max invest (MWh)"])
def test_a_limit_that_falls_to_zero_is_said(read, column):
    battery = "units[battery @ North]"
    scenarios = [["s", f"{battery}.{name}", None, 0, 2040] for name in (column, "max build (MW/year)")]
    scenarios += [["open", f"{battery}.max invest ({unit})", None, 5] for unit in ("MW", "MWh")]
    remarks = _remarks(read(TWO_YEARS, scenarios, scenario="open"))
    assert "scenarios!D2: in 2040 nothing new of 'battery @ North'" in remarks


def test_a_series_is_not_in_use_because_a_unit_type_has_its_name(weather_years):
    system = weather_years((WIND, "wind 2020"), (LOAD, "load 2020"))
    profiles = {name.removesuffix(" 2019"): values for name, values in system.profiles.items()}
    renamed = apply_changes(system.replace(profiles=profiles, periods=()), {WIND: "wind", LOAD: "load"}, Findings())
    renamed = renamed.replace(periods=system.periods)
    assert [row.typed.steps for row in period_rows(renamed)] == [365, 366]


def test_series_with_nearly_the_same_name_are_interpolated_apart(read):
    values = {"1.5": 2, "15": 4}
    rows = [
        fm.ScenarioChange(scenario="s", address=f"ts_profile[{name}]", value=str(value), year=2030)
        for name, value in values.items()
    ]
    system = fm.change(read(TWO_YEARS).replace(profiles=dict.fromkeys(values, [1] * 4), scenarios=rows))
    assert {name: series[0] for name, series in period_rows(system)[0].typed.profiles.items()} == values


STEAM = "units[steam @ North]"
INVESTED = [f"{STEAM}.invested capacity (MW)", None, 5, 2040]


@pytest.mark.parametrize(
    ("scenarios", "changes", "words"),
    [
        ([INVESTED, ["unit_type[steam].inv.cost/kW", None, 900, 2040]], {}, "D2: is added in 2040, but pays the first"),
        ([INVESTED], {f"{STEAM}.retire year": 2040}, "D2: is added in 2040, but it is gone with the retire year"),
        ([["unit_type[steam].unit size (MW)", None, 3, 2040]], {"commitment": "integer"}, "D2: from 2040, all of"),
        ([["unit_type[steam].lifetime", None, 4, 2040]], {}, "D2: is 4 years, but capacity built in 2040 runs"),
        (
            [
                ["unit_type[steam].O&M cost/MWh", None, 1, 2030],
                ["unit_type[*].O&M cost/MWh", None, 5, 2035],
                ["unit_type[steam].O&M cost/MWh", None, 3, 2040],
            ],
            {},
            "D3: replaces the values by year at scenarios!D2, scenarios!D4",
        ),
    ],
)
def test_what_a_later_year_cannot_change_as_it_seems_to_is_said(read, scenarios, changes, words):
    assert words in _remarks(read(TWO_YEARS, [["s", *row] for row in scenarios], changes))
    assert words not in _remarks(read(TWO_YEARS, changes=changes))


def test_capacity_that_is_added_later_cannot_be_free(read):
    wind = [["s", "units[wind @ São João].invested capacity (MW)", None, 5, 2040]]
    wind += [["s", f"unit_type[wind].{column}", None, 20, 2040] for column in ("inv.cost/kW", "lifetime")]
    assert "would cost nothing" in problems_of(lambda: read(TWO_YEARS, wind))["b.xlsx, scenarios!D2"]


@pytest.mark.parametrize("order", [1, -1])
def test_weathers_agree_on_building_in_whole_units(read, order):
    weathers, sized = [[None, 1], [None, 1, "s"]][::order], {"unit_type[steam].unit size (MW)": 7}
    assert "whole units" in str(problems_of(lambda: read(weathers, [["s", "commitment", None, "integer"]], sized)))


def test_a_year_does_not_date_the_scenario_that_a_row_is_based_on(read):
    rows = [change("t", "co2_cost", 1), change("s", "max_co2", 9, year=2040, based_on="t")]
    assert "'t' acts in every year" in _remarks(read(TWO_YEARS).replace(scenarios=rows))


def test_a_record_made_in_python_keeps_its_name_after_a_change():
    changed = fm.change(system(1, plant("gas", 1)), {"unit_type[gas].O&M cost/MWh": 3})
    assert changed.unit_types[0].place("interest") == "UnitType('gas').interest"
