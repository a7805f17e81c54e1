"""What a person sees in a written workbook: compact, or full with its rare columns folded."""

import openpyxl
import pytest
from books import sheets, write_xlsx
from builders import plant, system

import flexmes as fm
from flexmes.inputs import schema
from flexmes.inputs.examples import STARTERS
from flexmes.inputs.workbook.folding import COMMON_COLUMNS
from flexmes.inputs.workbook.layout import pages_of
from flexmes.system.fields import inputs_of


def small(**tables):
    gas = fm.Fuel(name="gas", price=30)
    return system([5, 7], plant("a", 10, fuel="gas", efficiency=0.5, startup_cost=0), fuels=[gas], **tables)


def headers(sheet):
    return [cell.value for cell in sheet[1]]


def offered_at(book, sheet, cell):
    """What the drop-down of a cell lists."""
    rule = next(rule for rule in book[sheet].data_validations.dataValidation if cell in rule.sqref)
    source, cells = rule.formula1.split("!")
    return [one.value for row in book[source][cells.replace("$", "")] for one in row if one.value]


def test_a_compact_workbook_shows_what_is_used_and_offers_the_rest(cli):
    fm.write(small(), "full.xlsx")
    assert cli("convert", "full.xlsx", "small.xlsx", "--compact").exit_code == 0
    assert fm.read("small.xlsx") == fm.read("full.xlsx")
    book = openpyxl.load_workbook("small.xlsx")
    assert book.sheetnames == ["info", "master", "gridNode", "unit_type", "fuel", "units", "ts_energy"]
    assert headers(book["fuel"]) == ["fuel", "fuel (price/MWh)"]
    assert offered_at(book, "units", "B2") == ["gas"]
    assert headers(book["fuel"]) + offered_at(book, "fuel", "C1") == [one.header for one in inputs_of(fm.Fuel).values()]
    free_row = book["master"].max_row + 1
    assert "co2_cost" in offered_at(book, "master", f"A{free_row}")
    listed = {row[0].value for row in book["info"]}
    assert listed >= {*schema.SHEET_NAMES, "peak price/kW"}

    book["fuel"]["C1"], book["fuel"]["C2"] = offered_at(book, "fuel", "C1")[0], 0.2
    book["master"].append(["co2_cost", 50])
    book.save("small.xlsx")
    grown = fm.read("small.xlsx")
    assert (grown.fuels[0].co2_content, grown.settings.co2_cost) == (0.2, 50)


def test_rare_columns_are_folded_unless_a_cell_is_filled(tmp_path):
    sheet = openpyxl.load_workbook(fm.write(small(), tmp_path / "full.xlsx"))["unit_type"]
    groups = [one for one in sheet.column_dimensions.values() if one.hidden]
    folded = {sheet.cell(1, column).value for one in groups for column in range(one.min, one.max + 1)}
    assert all(one.outlineLevel == 1 for one in groups)
    assert set(headers(sheet)) - folded == {*COMMON_COLUMNS["unit_type"], "startup cost"}


def test_the_common_columns_exist_and_hold_the_required_ones():
    pages = {page.name: page for page in pages_of(fm.System(), with_empty=True)}
    for name, common in COMMON_COLUMNS.items():
        assert {spec.header for spec in pages[name].specs if spec.required} <= set(common) <= set(pages[name].rows[0])


@pytest.mark.parametrize("name", STARTERS)
def test_a_starter_has_a_currency_and_dates_and_no_idle_cell(name, example):
    starter = example(name)
    assert starter.settings.currency
    assert starter.settings.start
    assert fm.check(starter, notes=True) == ()
    for scenario in {row.scenario for row in starter.scenarios}:
        assert fm.check(fm.change(starter, scenario=scenario)) == ()


@pytest.mark.parametrize(("target", "compact"), [("full.xlsx", False), ("small.xlsx", True), ("folder", False)])
def test_a_scenarios_cell_address_follows_its_cell(target, compact, tmp_path):
    cells = {"units!F3": 7, "master!B2": 5, "ts_cf!C4": 1, "unit_type!E3": 900, "ts_time!B3": 0}
    content = sheets() | {
        "scenarios": [["scenario", "address", "value"], *(["s", address, value] for address, value in cells.items())],
        "ts_time": [["time", "in_use"], *([f"t{step}", 1] for step in range(4))],
    }
    before = fm.read(write_xlsx(tmp_path / "book.xlsx", content))
    after = fm.read(fm.write(before, tmp_path / target, compact=compact))
    assert fm.change(after, scenario="s").replace(scenarios=()) == fm.change(before, cells).replace(scenarios=())
    changed = fm.read(fm.write(fm.change(before, {"units!F3": 1}), tmp_path / "changed.xlsx"))
    assert [unit.capacity for unit in fm.change(changed, scenario="s").units] == [30, 7, 3, 2]
    assert fm.write(fm.change(after, scenario="s"), tmp_path / "other.xlsx").exists()
