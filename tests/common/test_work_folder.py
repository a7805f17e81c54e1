"""A run that is killed while it moves its files leaves nothing that the next run cannot put right."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flexmes.common.files import replacing
from flexmes.common.work_folder import recover

EARLIER = {"summary.json": "earlier", "a.csv": "earlier", "stale.csv": "earlier", "below/a.csv": "earlier", "mine": "1"}
NEW = {"summary.json": "new", "a.csv": "new", "z.csv": "new", "below/a.csv": "new", "other/a.csv": "new"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_text() for file in folder.rglob("*") if file.is_file()}


def replace_files(folder):
    with replacing(folder, stale=lambda _: ["stale.csv"]) as new:
        fill(new, NEW)


def as_killed_at_each_move(folder, work):
    """Return copies of `folder` as they would be left by a kill before and after each move that `work` makes."""
    copies, move = [], Path.replace

    def copy():
        copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{len(copies)}")))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", lambda *paths: (copy(), move(*paths), copy()))
        work(folder)
    return copies


@pytest.fixture
def killed(tmp_path):
    fill(tmp_path / "out", EARLIER)
    return as_killed_at_each_move(tmp_path / "out", replace_files)


def test_the_earlier_files_come_back_wherever_the_kill_falls(killed):
    assert len(killed) == 2 * (1 + 4 + 5), "the journal, four files out and five in"
    for folder in killed:
        recover(folder)
        assert contents(folder) == EARLIER
        assert not list(folder.glob(".*"))


def test_they_come_back_when_the_recovery_is_killed_too(killed):
    twice_killed = as_killed_at_each_move(killed[-1], recover)
    assert len(twice_killed) == 2 * (5 + 4)
    for folder in twice_killed:
        recover(folder)
        assert contents(folder) == EARLIER


def test_a_summary_never_lies_beside_half_of_its_files(killed):
    for folder in killed:
        visible = {name: text for name, text in contents(folder).items() if not name.startswith(".")}
        assert "summary.json" not in visible or visible in (EARLIER, NEW | {"mine": "1"})


def test_the_next_write_says_what_it_has_found(killed):
    with pytest.warns(UserWarning, match="The earlier files are restored"):
        replace_files(killed[8])
    assert contents(killed[8]) == NEW | {"mine": "1"}


def test_a_run_that_is_alive_is_left_alone_and_cleaned_up_after_its_kill(tmp_path):
    script = "import pathlib, sys; from flexmes.common.files import replacing\n"
    script += "with replacing(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdin=-1, stdout=-1) as other:
        other.stdout.readline()
        recover(tmp_path)
        assert len(list(tmp_path.iterdir())) == 1
        other.kill()
    recover(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "left",
    [
        {"journal.json": json.dumps({"leaving": [], "arriving": ["../outside"]})},
        {"journal.json": "damaged"},
        {"journal.json": "[1]"},
        {"old/0 a.csv": "left by an older version"},
    ],
)
def test_a_work_folder_that_cannot_be_trusted_is_named_and_kept(left, tmp_path):
    work = tmp_path / "out" / ".flexmes-0123456789ab"
    fill(work, left)
    fill(tmp_path, {"outside": "mine"})
    (sentence,) = recover(work.parent)
    assert str(work) in sentence
    assert left.items() <= contents(work).items()
    assert (tmp_path / "outside").read_text() == "mine"
