"""What all studies share: warnings, audits, and writing all files or none."""

import json
from pathlib import Path

import pandas as pd
import pytest
from books import write_xlsx
from builders import plant, system

import flexmes as fm
from flexmes.results import audit
from flexmes.studies.study import side_by_side

STUDIES = {
    "compare": [],
    "sweep": ["--vary", "co2_cost=1,2", "--workers", 1],
    "pareto": ["--points", 2],
    "alternatives": [],
    "simulate": [],
    "multinode": ["b.xlsx", "--capacity", "5,5"],
}


@pytest.fixture
def run(cli):
    """Runs a study on a workbook whose coal has no price."""
    write_xlsx("plain.xlsx", master__A5="mode_invest", master__B5=1, nodeNode__F1="reactance (ohm)", nodeNode__F2=1)
    case = fm.change(fm.read("plain.xlsx"), {"fuel[coal].price": None})
    fm.write(case.replace(grids=[fm.Grid(name="elec", physics="dc")]), "b.xlsx")
    return lambda study: cli(study, "b.xlsx", *STUDIES[study], "--out", "out")


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_shows_the_inputs_warnings_and_no_others(study, run):
    answer = run(study)
    (warning,) = map(str, fm.check(fm.read("b.xlsx")))
    assert (answer.exit_code, warning in answer.output) == (0, True)
    assert json.loads(Path("out/summary.json").read_text())["warnings"] == [warning]
    assert "this fuel is free" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_raises_the_alarm_on_a_failed_audit(study, run, monkeypatch):
    monkeypatch.setattr(audit, "TOLERANCE", -1)
    answer = run(study)
    assert (answer.exit_code, "AUDIT FAILED" in answer.output) == (5, True)
    assert "AUDIT FAILED" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_failed_write_leaves_the_results_below_a_study_as_they_were(tmp_path):
    fm.simulate(system(1, plant("a", 9, 1))).write(tmp_path)
    (tmp_path / "results.xlsx").unlink()
    (tmp_path / "results.xlsx").mkdir()
    with pytest.raises(fm.OutputError):
        fm.simulate(system(2, plant("a", 9, 1))).write(tmp_path)
    assert fm.load_result(tmp_path / "optimal").objective == pytest.approx(1)


def test_an_unknown_gap_is_not_shown_as_zero():
    frame = side_by_side(nf=pd.Series({"gap": 1e-5, "imports": 3}), pf=pd.Series({"gap": float("nan")}))
    assert frame.loc["gap"].isna().tolist() == [False, True, True]
    assert frame.loc["imports"].tolist() == [3, 0, -3]
