"""Workbooks as programs other than Excel write them, and what flexmes itself writes."""

import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from books import SHEETS, write_xlsx
from builders import link, plant, problems_of, store, system

import flexmes as fm
from flexmes.solver.lp import workers


def _with_xlsxwriter(path, *formula):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in SHEETS.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        book.get_worksheet_by_name("units").write_formula("F2", *formula)
    return path


def test_a_formula_that_was_never_computed(tmp_path):
    problems = problems_of(lambda: fm.read(_with_xlsxwriter(tmp_path / "b.xlsx", "=10*3")))
    assert "never computed" in problems["b.xlsx, units!F2"]
    assert fm.read(_with_xlsxwriter(tmp_path / "b.xlsx", "=10*3", None, 30)).units[0].capacity == 30


REWRITES = {
    "indented": lambda xml: xml.replace(b"><", b">\n  <"),
    "without addresses": lambda xml: re.sub(rb' r="\w+"', b"", xml),
    "address last": lambda xml: re.sub(rb'<c (r="\w+") ([^>/]*)>', rb"<c \2 \1>", xml),
}


@pytest.mark.parametrize("rewrite", REWRITES)
def test_an_error_cell_in_other_xml(rewrite, tmp_path):
    content = SHEETS | {"master": [["parameter", "value"], ["co2_cost", "#DIV/0!"]]}
    with (
        zipfile.ZipFile(write_xlsx(tmp_path / "a.xlsx", content)) as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, REWRITES[rewrite](old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    assert "#DIV/0!" in problems_of(lambda: fm.read(tmp_path / "b.xlsx"))["b.xlsx, master!B2"]


@pytest.mark.parametrize("as_numbers", [False, True])
def test_dates_that_count_from_1904(as_numbers, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "meter.xlsx", {"date_1904": True}) as book:
        sheet, style = (
            book.add_worksheet(),
            book.add_format({"num_format": "0.00" if as_numbers else "yyyy-mm-dd hh:mm"}),
        )
        sheet.write_row(0, 0, ["time", "load"])
        for hour in range(3):
            sheet.write_datetime(1 + hour, 0, datetime.datetime(2024, 5, 1, hour), style)
            sheet.write(1 + hour, 1, 7)
    content = {"gridNode": SHEETS["gridNode"], "profiles": [["profile", "file"], ["p", "meter.xlsx"]]}
    assert fm.read(write_xlsx(tmp_path / "b.xlsx", content)).source.dates.starts[0] == np.datetime64("2024-05-01")


def test_a_hidden_sheet_counts_and_is_named(tmp_path):
    book = openpyxl.load_workbook(write_xlsx(tmp_path / "b.xlsx"))
    book["nodeNode"].sheet_state = "hidden"
    book.save(tmp_path / "b.xlsx")
    case = fm.read(tmp_path / "b.xlsx")
    assert len(case.links) == 1
    assert "b.xlsx, nodeNode: this sheet is hidden" in str([*map(str, fm.check(case))])


def test_an_empty_file(tmp_path):
    (tmp_path / "b.xlsx").touch()
    assert "is an empty file" in problems_of(lambda: fm.read(tmp_path / "b.xlsx"))["b.xlsx"]


def test_a_placeholder_may_have_an_efficiency_of_0():
    def case(**size):
        plants = plant("later", fuel="coal", efficiency=0, **size), plant("now", 10, 2)
        return system([5], *plants, fuels=[fm.Fuel(name="coal", price=1)], mode_invest=True)

    assert fm.solve(case(capacity=0)).objective == 10
    for size in ({"capacity": 1}, {"max_invest": 1}):
        assert "must be above 0" in str(problems_of(lambda size=size: fm.check(case(**size))))


@pytest.mark.parametrize("method", ["direct", "decompose", "interior"])
def test_inf_is_no_limit_on_investment(method, tmp_path):
    """10 MW at B in two steps: 12.5 MW of line, a store for 12.5 MWh at 25 MW of charging, and 37.5 MW of sun."""
    new = {"max_invest": np.inf, "investment_cost": 0.001, "annuity": 1}
    sun = plant("sun", cf_profile="sun", group="all", **new)
    battery = store(capacity=0, size=0, charge_efficiency=0.5, max_storage_invest=np.inf, **new)
    case = system(
        {"A": 0, "B": [10, 10]},
        sun,
        battery,
        links=[link(capacity=0, loss=0.2, **new)],
        unit_groups=[fm.UnitGroup(name="all", max_invest=np.inf)],
        profiles={"sun": [1, 0]},
        mode_invest=True,
    )
    result = fm.solve(fm.read(fm.write(case, tmp_path / "b.xlsx")), method=method)
    assert result.objective == pytest.approx(12.5 + 25 + 37.5, rel=1e-4)
    assert result.audit_passed


@pytest.mark.parametrize("name", ["b.xlsx", "folder"])
@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"profiles": {"p": [1, np.inf]}}, "cannot hold inf"),
        ({"fuels": [fm.Fuel(name="f", price=-np.inf)]}, "cannot be -inf"),
        ({"unit_series": {"a": [1, 1]}}, "(output node, unit type, parameter)"),
    ],
)
def test_write_refuses_what_it_could_not_read_back(name, tables, words, tmp_path):
    assert words in str(problems_of(lambda: fm.write(system([1, 1]).replace(**tables), tmp_path / name)))
    assert not (tmp_path / name).exists()


def test_exported_names_keep_other_scripts_apart(tmp_path):
    text = fm.build(system([1], plant("ТЭЦ", 1, 1), plant("São", 1, 1))).export(tmp_path / "m.lp").read_text()
    assert "units(u0422u042du0426).output(0)" in text
    assert "units(Sao).output(0)" in text


def test_a_folder_named_like_a_file_is_announced(tmp_path):
    with pytest.warns(UserWarning, match="becomes a folder"):
        fm.solve(system([1], plant("a", 1, 1))).write(tmp_path / "x.xlsx")


def test_cores_heed_a_limit_on_the_process(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert workers.cores() == 1
