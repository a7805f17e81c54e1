"""The same workbook, as people really type and save it, is the same system."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from books import sheets, write_csv_folder, write_xlsx
from builders import link, plant, problems_of, system
from openpyxl.styles import PatternFill
from openpyxl.styles.colors import Color

import flexmes as fm
from flexmes.inputs.examples import EXAMPLES
from flexmes.inputs.formats.cells import CellError, NumberStyle, to_number
from flexmes.system.fingerprint import input_hash

FIXTURES = Path(__file__).parents[2] / "fixtures"
TABLES = ("gridNode", "unit_type", "fuel", "unitGroup", "units", "nodeNode")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return fm.read(write_xlsx(tmp_path_factory.mktemp("reference") / "book.xlsx"))


def _tables(change):
    return {name: change(rows) if name in TABLES else rows for name, rows in sheets().items()}


def _cells(change):
    return {name: [[change(cell) for cell in row] for row in rows] for name, rows in sheets().items()}


VARIANTS = {
    "headers in capitals, with underscores": _tables(
        lambda rows: [[cell.upper().replace(" ", "_") for cell in rows[0]], *rows[1:]]
    ),
    "sheets renamed and reordered": {
        f"{name.upper().replace('_', ' ')} ": rows for name, rows in reversed(sheets().items())
    },
    "columns reversed": _tables(lambda rows: [row[::-1] for row in rows]),
    "title": {name: [["Input data, 2030"], [], *rows] for name, rows in sheets().items()},
    "title that is the sheet's name": {name: [[name], *rows] for name, rows in sheets().items()},
    "empty rows": {name: [line for row in rows for line in (row, [])] for name, rows in sheets().items()},
    "empty first column": {name: [[None, *row] for row in rows] for name, rows in sheets().items()},
    "notes beside": _tables(
        lambda rows: [[*row, None, "see report"] if index else row for index, row in enumerate(rows)]
    ),
    "numbers as text": _cells(lambda cell: f" {cell} " if isinstance(cell, int | float) else cell),
    "decimal commas": _cells(lambda cell: str(cell).replace(".", ",") if isinstance(cell, float) else cell),
    "per cent": _cells(lambda cell: f"{100 * cell:g}%" if cell in (0.4, 0.25, 0.5) else cell),
    "plain table of series": sheets() | {"ts_cf": [["time", "breeze"], [1, 0.5], [2, 0.25], [3, 0.75], [4, 0.1]]},
}


@pytest.mark.parametrize("name", VARIANTS)
def test_layouts(name, reference, tmp_path):
    assert fm.read(write_xlsx(tmp_path / "book.xlsx", VARIANTS[name])) == reference


@pytest.mark.parametrize("word", ["yes", "TRUE", True, "x", "1", 1.0])
def test_ways_to_say_yes(word, reference, tmp_path):
    assert fm.read(write_xlsx(tmp_path / "book.xlsx", master__B4=word)) == reference


def test_a_reference_finds_its_name_despite_case_and_spaces(reference, tmp_path):
    loose = {"units__E3": "sãojoão ", "units__C2": "Coal", "units__D3": "BREEZE", "ts_energy__C2": "north"}
    assert fm.read(write_xlsx(tmp_path / "book.xlsx", **loose)) == reference


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", "."), (",", ",")])
def test_csv_folders(encoding, separator, decimal, reference, tmp_path):
    assert (
        fm.read(write_csv_folder(tmp_path / "book", encoding=encoding, separator=separator, decimal=decimal))
        == reference
    )


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_files_saved_by_libreoffice(suffix, reference):
    """Each is `write_xlsx` with formulas in two cells, converted by `soffice --convert-to`."""
    assert fm.read(FIXTURES / f"libreoffice.{suffix}") == reference
    problems = problems_of(lambda: fm.read(FIXTURES / f"libreoffice_error.{suffix}"))
    assert problems == {f"libreoffice_error.{suffix}, units!F2": "holds the error #DIV/0!"}


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_our_own_workbook_survives_libreoffice(example, tmp_path):
    written = fm.write(example("hub"), tmp_path / "hub.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "ods", "--outdir", tmp_path, written],
        check=True,
        capture_output=True,
    )
    saved = fm.read(tmp_path / "hub.ods")
    assert fm.solve(saved).objective == pytest.approx(fm.solve(example("hub")).objective)


@pytest.mark.parametrize("target", ["book.xlsx", "folder"])
def test_names_stay_as_typed(target, tmp_path):
    names = ["São João", "a-b", "a_b", "NA", "01", "1", "=1+1", "{=1+1}", "'=x", "<b>x</b>", "a,b;c", "TRUE", "#x"]
    case = system(
        dict.fromkeys(names, 1), plant("p", 99, 1, names[0]), links=[link(names[0], name) for name in names[1:]]
    )
    again = fm.read(fm.write(case, tmp_path / target))
    assert again == case
    assert list(fm.solve(again).prices.columns) == names


@pytest.mark.parametrize("name", ["template", "hub"])
def test_convert_there_and_back_without_loss(name, example, tmp_path):
    as_csv = fm.read(fm.write(example(name), tmp_path / "folder"))
    assert as_csv == example(name)
    assert fm.read(fm.write(as_csv, tmp_path / "again.xlsx")) == example(name)
    assert input_hash(as_csv) == input_hash(example(name))


def test_convert_keeps_the_step_that_time_stamps_gave(example, tmp_path):
    again = fm.read(fm.write(example("district"), tmp_path / "folder"))
    assert again == fm.change(example("district"), time_period_duration=15)


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"blank"}))
def test_examples_have_no_warnings(name, example):
    assert fm.check(example(name)) == ()


@pytest.mark.parametrize(
    ("colour", "expected"),
    [(Color("FF336699"), "#336699"), (Color(theme=4), "#4F81BD"), (Color(theme=0, tint=-0.5), "#808080")],
)
def test_a_groups_colour_is_the_fill_of_its_cell(colour, expected, tmp_path):
    path = write_xlsx(tmp_path / "book.xlsx", unitGroup__C1="color in results")
    book = openpyxl.load_workbook(path)
    book["unitGroup"]["C2"].fill = PatternFill("solid", fgColor=colour)
    book.save(path)
    assert fm.read(path).unit_groups[0].colour == expected


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234", 1234),
        ("1,234,567", 1234567),
        ("1.234", 1.234),
        ("40 %", 0.4),
        ("\u22122e3", -2000),
    ],
)
def test_numbers_as_text(text, value):
    assert to_number(text) == value


def test_a_file_settles_its_ambiguous_numbers_only_by_its_own_evidence():
    assert to_number("1,234", NumberStyle.seen_in(["0,5"], None)) == 1.234
    assert to_number("1.234", NumberStyle.seen_in(["2.345,6"], None)) == 1234
    for word, others in (("1,234", ["0.5"]), ("1.234", ["0,5"]), ("1.234", ["987"])):
        with pytest.raises(CellError, match=r"could mean 1234 or 1\.234"):
            to_number(word, NumberStyle.seen_in(others, None))


def test_other_numbers_stored_as_text_settle_an_ambiguous_one(tmp_path):
    system = fm.read(write_xlsx(tmp_path / "book.xlsx", units__F2="3.125", units__F3="12.5"))
    assert system.units[0].capacity == 3.125


def test_a_reference_with_its_accents_decomposed_finds_the_name(reference, tmp_path):
    assert fm.read(write_xlsx(tmp_path / "book.xlsx", units__E3="Sa\u0303o Joa\u0303o")) == reference


def test_an_empty_file_in_a_folder_is_not_passed_over_in_silence(tmp_path):
    folder = write_csv_folder(tmp_path / "book")
    (folder / "nodeNode.csv").write_bytes(b"")
    assert "book/nodeNode.csv" in {remark.place for remark in fm.check(fm.read(folder))}


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_a_merged_cell_is_not_taken_as_blank_in_silence(suffix):
    """`write_xlsx` with units!G2:G3 merged, saved by LibreOffice."""
    (warning,) = fm.read(FIXTURES / f"libreoffice_merged.{suffix}").source.warnings
    assert (warning.place, "merged with G2" in warning.message) == (f"libreoffice_merged.{suffix}, units!G3", True)


def test_a_panic_in_calamine_is_an_input_error(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        book.add_worksheet("gridNode").write(0, 0, -1e20, book.add_format({"num_format": "yyyy-mm-dd"}))
    assert any(place.startswith("b.xlsx") for place in problems_of(lambda: fm.read(tmp_path / "b.xlsx")))


def test_a_name_from_numpy_stays_text(tmp_path):
    case = system(1, plant(np.str_("=1+1"), 9, 1))
    assert fm.read(fm.write(case, tmp_path / "b.xlsx")).units[0].name == "=1+1"


def test_a_name_beyond_excels_limit_loses_no_other_cell(tmp_path):
    case = system(1, plant("x" * 40_000, 9, 1), plant("short", 9, 2))
    with pytest.raises(fm.OutputError, match="longer than Excel allows"):
        fm.write(case, tmp_path / "b.xlsx")
    assert openpyxl.load_workbook(fm.solve(case).write(tmp_path) / "results.xlsx")["units"]["A4"].value == "short"
