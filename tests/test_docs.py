"""The docs say what the code does, and their examples run."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import flexmes as fm

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"(?<! -->\n)^```(sh|python)\n(.*?)^```|^In `(\w+)`,[^|]*?\n\n((?:\|[^\n]*\n)+)", re.M | re.S)


def read(page):
    return page.read_text(encoding="utf-8")


def type_in(path, name, table):
    """A table of the tutorial, under the blank workbook's own headers."""
    header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines())
    book = openpyxl.load_workbook(path)
    sheet = book[name]
    columns = {cell.value: cell.column for cell in sheet[1]}
    for index, row in enumerate(rows):
        values = [float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in row]
        if name == "master":
            next(line for line in sheet if line[0].value == values[0])[1].value = values[1]
            continue
        for title, value in zip(header, values, strict=True):
            (sheet[f"{title}{index + 1}"] if header[0] == "A" else sheet.cell(index + 2, columns[title])).value = value
    book.save(path)


def follow(text, cli):
    names = {}
    for language, code, sheet, table in BLOCK.findall(text):
        if table:
            type_in("island.xlsx", sheet, table)
        elif language == "python":
            exec(code, names)
        for line in code.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line)
            assert program == "flexmes"
            answer = cli(*words)
            assert answer.exit_code == 0, answer.output
    return names


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(read(page)) and page.stem != "tutorial"], ids=lambda page: page.stem
)
@pytest.mark.slow
def test_the_examples_of_a_page_run(page, cli):
    if "import pypsa" in read(page):
        pytest.importorskip("pypsa")
    names = follow(read(page), cli)
    assert names or any(Path().iterdir())


@pytest.mark.slow
def test_the_tutorial_gives_what_it_says(cli):
    """`test_first_study.py` walks the sections before the island."""
    page = ROOT / "docs" / "tutorial.md"
    follow(read(page).partition("## Describe an island")[2], cli)
    result = fm.load_result("results/island")
    pv, battery = result.units["new_mw"].iloc[1], result.units["new_mwh"].iloc[2]
    assert f"{pv:.3g} MW of PV and {battery:.3g} MWh of battery, at a cost of {result.cost:,.0f}" in read(page)
    type_in("island.xlsx", "units", "| output node |\n|---|\n| Iland |")
    assert cli("solve", "island.xlsx").output.strip() in read(page)


def apply_diff(diff, root):
    """Added lines go after their context, or without any to the end of the file."""
    header, _, body = diff.partition("\n")
    file = root / header.removeprefix("--- ")
    text = read(file) if file.exists() else ""
    for hunk in body.split("...\n"):
        lines = hunk.splitlines(keepends=True)
        context = "".join(line[1:] for line in lines if line.startswith(" "))
        changed = "".join(line[1:] for line in lines)
        assert not context or text.count(context) == 1, f"{file.name} has no single {context}"
        text = text.replace(context, changed) if context else text + changed
    file.write_text(text, encoding="utf-8")


@pytest.mark.slow
def test_the_rule_on_the_architecture_page_works_as_written(tmp_path):
    for name in ("src", "tests", "tools", "docs", "input_templates"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    diffs = re.findall(r"^```diff\n(.*?)^```", read(ROOT / "docs" / "architecture.md"), re.M | re.S)
    assert sum(diff.startswith("--- src/") for diff in diffs) <= 3
    for diff in diffs:
        apply_diff(diff, tmp_path)

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
        done = subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    python("tools/make_docs.py")
    assert "fuel <= booked capacity" in read(tmp_path / "docs" / "formulation.md")
    assert "`fuel_headroom`" in read(tmp_path / "docs" / "results.md")
    guards = [
        "tests/test_coverage.py",
        "tests/test_promises.py::test_the_public_interface_is_the_released_one",
        "tests/inputs/checks/test_notes.py::test_each_other_cell_counts_or_is_noted[dc-bare-dispatch, all off]",
    ]
    python("-m", "pytest", "tests/constraints/test_fuel_capacity.py", *guards)


@pytest.mark.slow
def test_the_example_script(cli, capsys):
    runpy.run_path(str(ROOT / "examples" / "co2_sweep.py"), run_name="__main__")
    free, scarce = map(float, capsys.readouterr().out.split()[-2:])
    assert free < scarce
    assert "60 ha" in read(Path("co2_sweep.html"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_generated_parts_are_current(page):
    assert runpy.run_path(str(ROOT / "tools" / "make_docs.py"))["filled"](read(page)) == read(page)


def test_every_file_with_equations_is_on_the_formulation_page():
    folders = (ROOT / "src" / "flexmes" / name for name in ("components", "constraints", "objectives"))
    files = [file for folder in folders for file in folder.glob("*.py") if "\ndef add_" in read(file)]
    assert files
    assert [file.name for file in files if f"/{file.name})" not in read(ROOT / "docs" / "formulation.md")] == []


def test_every_key_of_the_summary_is_explained(template_result):
    assert [key for key in template_result.summary if f"`{key}`" not in read(ROOT / "docs" / "results.md")] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(page)):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", read(file), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in titles]


@pytest.mark.parametrize("page", [ROOT / "CONTRIBUTING.md", *PAGES], ids=lambda page: page.stem)
def test_the_source_files_that_a_page_names_exist(page):
    for path in re.findall(r"`(\w+/[\w/]+\.py)`", read(page)):
        assert (ROOT / path).exists() or (ROOT / "src" / "flexmes" / path).exists()
