"""What a release offered stays: its names and arguments, and its workbooks and saved results."""

import json
import runpy
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from public_interface import offered

import flexmes as fm
from flexmes.inputs import schema
from flexmes.inputs.examples import bundled_folder
from flexmes.system.fields import inputs_of

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"


def test_the_public_interface_is_the_released_one(template_result):
    released = set((FIXTURES / "public_interface.txt").read_text(encoding="utf-8").splitlines())
    present = set(offered(template_result))
    assert released - present == set(), "programs rely on these"
    assert present - released == set(), "add these lines to the file, if they are meant to be public for good"


def assert_upgraded(saved, fresh, stored):
    """A table that is added to results must be added to `results/upgrade.py` too."""
    assert set(saved.tables_not_saved) == fresh.tables.keys() - stored.keys()
    for name in saved.tables_not_saved:
        assert saved.tables[name].empty
        assert list(saved.tables[name]) == list(fresh.tables[name])
        assert saved.tables[name].index.name == fresh.tables[name].index.name


def test_a_workbook_and_a_result_of_format_1_open_whole(tmp_path):
    folder = FIXTURES / "format_1"
    system, saved = fm.read(folder / "workbook.xlsx"), fm.load_result(folder / "result")
    written = json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8"))
    files = written.pop("files")
    assert written.items() <= saved.summary.items()
    assert all(len(saved.series[name]) == 24 for name in files["series"])
    assert files["tables"].keys() <= saved.tables.keys()
    assert not system.source.warnings

    again = fm.solve(system)
    assert_upgraded(saved, again, files["tables"])
    assert saved.up_front is None
    assert again.objective == pytest.approx(saved.objective, rel=1e-6)
    pd.testing.assert_frame_equal(again.demand, saved.demand)
    assert fm.load_result(saved.write(tmp_path)).objective == saved.objective


def test_a_pathway_of_format_1_opens_whole(tmp_path):
    folder = FIXTURES / "format_1_pathway"
    system, saved = fm.read(folder / "workbook.xlsx"), fm.load_result(folder / "result")
    written = json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8"))
    stored = written.pop("files")["tables"]
    assert stored.keys() <= saved.tables.keys()
    assert list(written.pop("row_folders")) == list(saved.rows) == ["2030", "2040"]
    assert written.items() <= saved.summary.items()
    assert not system.source.warnings

    again = fm.solve(system)
    assert again.objective == pytest.approx(saved.objective, rel=1e-6)
    assert_upgraded(saved, again, stored)
    assert again.by_year["cost"].tolist() == pytest.approx(saved.by_year["cost"].tolist(), rel=1e-6)
    pd.testing.assert_frame_equal(again.rows["2040"].demand, saved.rows["2040"].demand)
    assert fm.load_result(saved.write(tmp_path)).reference == saved.reference


def assert_same(read, made):
    """To the 16 digits that a workbook holds."""
    if isinstance(made, Mapping):
        assert read.keys() == made.keys()
        for key, series in made.items():
            np.testing.assert_allclose(read[key], series, rtol=1e-12)
    elif isinstance(made, tuple):
        for one, other in zip(read, made, strict=True):
            assert_same(one, other)
    else:
        for name in inputs_of(type(made)):
            value = getattr(made, name)
            assert getattr(read, name) == (pytest.approx(value, rel=1e-12) if isinstance(value, float) else value)


def test_the_bundled_workbooks_are_what_their_script_writes(example, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    for name, system, _, _ in runpy.run_path(str(ROOT / "tools" / "make_templates.py"))["examples"]():
        if name != "blank":
            for table in fields(system):
                if table.compare:
                    assert_same(getattr(example(name), table.name), getattr(system, table.name))


def test_the_blank_workbook_has_every_column_with_help_drop_downs_and_frozen_headers():
    book = openpyxl.load_workbook(bundled_folder() / "blank.xlsx")
    for layout in schema.TABLES:
        sheet, specs = book[layout.name], inputs_of(layout.record).values()
        rules = sheet.data_validations.dataValidation
        assert sheet.freeze_panes
        for cell, spec in zip(sheet[1], specs, strict=True):
            assert cell.value == spec.header
            assert spec.help in cell.comment.text
            if spec.choices:
                assert any(rule.type == "list" and f"{cell.column_letter}2" in rule.sqref for rule in rules)
