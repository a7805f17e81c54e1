"""No command loses a finished solve to Ctrl-C, its terminal, its folder or a kill."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from books import write_xlsx
from builders import plant, system

import flexmes as fm
from flexmes.algebra import export
from flexmes.cli import terminal
from flexmes.optimise.solving import Solving
from flexmes.results import csv_files

SOLVING = {
    "solve": [],
    "compare": [],
    "sweep": ["--vary", "co2_cost=1,2", "--workers", 1],
    "pareto": ["--points", 2],
    "alternatives": [],
    "simulate": [],
    "multinode": ["b.xlsx", "--capacity", "5,5"],
}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    cells = {"master__A5": "mode_invest", "master__B5": 1, "nodeNode__F1": "reactance (ohm)", "nodeNode__F2": 1}
    write_xlsx(folder / "plain.xlsx", **cells)
    case = fm.read(folder / "plain.xlsx").replace(grids=[fm.Grid(name="elec", physics="dc")])
    return fm.write(case, folder / "b.xlsx", compact=True)


@pytest.fixture
def run(cli, book):
    shutil.copy(book, "b.xlsx")
    return lambda command, *more, out="out": cli(command, "b.xlsx", *SOLVING[command], *more, "--out", out)


def is_whole(folder):
    files = json.loads(Path(folder, "summary.json").read_text())["files"]
    names = [entry["file"] for group in files.values() for entry in group.values()]
    return all(Path(folder, name).exists() for name in (*names, "report.html", "results.xlsx"))


def full_disk(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("command", SOLVING)
def test_results_are_saved_before_they_are_printed_whatever_ctrl_c_hits(command, run, monkeypatch):
    """One Ctrl-C comes while the files are written, and another with the first line that is printed."""
    write_table, print_line, was_saved, sent = csv_files.write_table, terminal._print, [], []

    def interrupted_write(*arguments):
        if not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)
        return write_table(*arguments)

    def interrupted_print(text, **style):
        was_saved.append(is_whole("out"))
        print_line(text, **style)
        if len(was_saved) == 1:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(csv_files, "write_table", interrupted_write)
    monkeypatch.setattr(terminal, "_print", interrupted_print)
    answer = run(command)
    assert (answer.exit_code, sent, was_saved) == (0, [True], [True, True])
    assert "Results: out" in answer.output


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a POSIX shell and /dev/full")
@pytest.mark.parametrize("streams", [">/dev/full", ">/dev/full 2>&1", "<&- >&- 2>&-"])
def test_a_full_or_closed_standard_output_costs_nothing(streams, book, tmp_path):
    command = ["sh", "-c", f'"$@" {streams}', "sh", sys.executable, "-m", "flexmes", "solve", book, "--out", tmp_path]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    said = "Cannot write to the standard output: No space left on device.\n" if streams == ">/dev/full" else ""
    assert (ended.returncode, ended.stderr, is_whole(tmp_path)) == (0, said, True)


@pytest.fixture(params=["below a file", "too long a name", "a link to nothing", "a loop of links", "a full disk"])
def unwritable(request, run, monkeypatch):
    """Return a folder that cannot be written. Any solve fails the test."""
    monkeypatch.setattr(Solving, "solve", lambda *_: pytest.fail("it has solved first"))
    if "link" in request.param:
        if os.name == "nt":
            pytest.skip("links need special rights")
        Path("link").symlink_to("link" if "loop" in request.param else "missing/folder")
        return "link/out"
    if "disk" in request.param:
        monkeypatch.setattr(Path, "write_bytes", full_disk)
        monkeypatch.setattr(shutil, "copyfile", full_disk)
    return {"below a file": "b.xlsx/out", "too long a name": "out/" + 300 * "x"}.get(request.param, "out")


def test_an_unwritable_folder_is_refused_before_solving(unwritable, run):
    before = set(Path().iterdir())
    for command in SOLVING:
        answer = run(command, out=unwritable)
        assert (answer.exit_code, unwritable in answer.output) == (2, True), command
    assert set(Path().iterdir()) == before


def test_the_commands_that_do_not_solve_name_an_unwritable_folder_too(unwritable, cli):
    for words in (
        ["new", "heating", unwritable],
        ["convert", "b.xlsx", unwritable],
        ["convert", "b.xlsx", f"{unwritable}/c.xlsx"],
        ["export", "b.xlsx", f"{unwritable}/m.lp"],
    ):
        answer = cli(*words)
        assert answer.exit_code in (2, 4), words
        assert unwritable in answer.output, words


def test_a_sweep_in_python_refuses_an_unwritable_folder_before_solving(unwritable):
    with pytest.raises(fm.OutputError, match="Cannot write to"):
        fm.sweep(fm.read("b.xlsx"), {"co2_cost": [1, 2]}, workers=1, out=unwritable)


@pytest.mark.parametrize("command", SOLVING)
def test_a_folder_that_is_lost_during_the_solve_is_replaced(command, run, monkeypatch):
    solve = Solving.solve

    def solve_and_block(*arguments):
        Path("out").touch()
        return solve(*arguments)

    monkeypatch.setattr(Solving, "solve", solve_and_block)
    answer = run(command, *["--keep-results"] * (command == "sweep"))
    (spare,) = Path().glob("out-*")
    assert (answer.exit_code, spare.name in answer.output, is_whole(spare)) == (4, True, True)
    assert len(list(spare.glob("scenarios/*/summary.json"))) == (2 if command == "sweep" else 0)


def test_a_sweep_goes_on_when_it_cannot_save_its_scenarios(run):
    Path("out").mkdir()
    Path("out/finished").touch()
    answer = run("sweep")
    assert (answer.exit_code, "2 of 2 scenarios have a solution" in answer.output) == (0, True)
    assert "could not be saved for a later sweep" in answer.output


def test_results_are_still_printed_when_no_folder_at_all_can_be_written(run, monkeypatch, tmp_path):
    monkeypatch.setattr(csv_files, "write_table", full_disk)
    monkeypatch.setattr(tempfile, "gettempdir", full_disk)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    answer = run("solve")
    assert (answer.exit_code, "Optimal" in answer.output, "anywhere else" in answer.output) == (4, True, True)


@pytest.fixture
def half_written(tmp_path, monkeypatch):
    """Return a folder that held a result of cost 1 when a run that was replacing it was killed."""
    folder, move = tmp_path / "replaced", Path.replace
    fm.solve(system(1, plant("a", 9, 1))).write(folder)

    def copy_midway(source, destination):
        if destination == folder / "report.html":
            shutil.copytree(folder, tmp_path / "out")
        return move(source, destination)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_midway)
        fm.solve(system(2, plant("a", 9, 1))).write(folder)
    return tmp_path / "out"


def test_the_next_command_restores_a_half_written_result_even_if_it_fails(half_written, run):
    answer = run("solve", "--set", "gap=bad")
    assert (answer.exit_code, "The earlier files are restored" in answer.output) == (2, True)
    assert is_whole("out")
    assert not list(half_written.glob(".*"))


def test_a_half_written_folder_of_sheets_is_not_read(half_written):
    with pytest.raises(fm.InputError, match="a run was killed"):
        fm.read(half_written)


def test_a_model_file_that_the_disk_has_cut_short_is_not_kept(run, cli, monkeypatch):
    monkeypatch.setattr(export, "write_problem", lambda _, path, *__: path.write_text("min\n obj: +1 x"))
    assert (cli("export", "b.xlsx", "m.lp").exit_code, Path("m.lp").exists()) == (4, False)


def test_loading_a_half_written_result_restores_it(half_written):
    with pytest.warns(UserWarning, match="The earlier files are restored"):
        assert fm.load_result(half_written).output["a"].tolist() == [1]
