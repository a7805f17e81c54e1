"""The tables of a result, its audit, and its files."""

import csv
import errno
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import link, plant, problems_of, random_system, store, system

import flexmes as fm
from flexmes.results.audit import audit
from flexmes.results.catalogue import SERIES, TABLES


def test_the_template_serves_all_demand_and_its_terms_add_up(template_result):
    result = template_result
    assert (result.status, result.loss_of_load_mwh, result.leakage_mwh, result.warnings) == ("optimal", 0, 0, [])
    assert result.costs["cost"].sum() == pytest.approx(result.objective, rel=1e-9)
    assert result.exergy_losses["exergy_mwh"].sum() == pytest.approx(result.cexc, rel=1e-9)
    assert (result.tables.keys(), result.series.keys()) == (TABLES.keys(), SERIES.keys())


def test_indicators_of_units_links_and_stores():
    """The 40 MW of the first step serve 10 at B and charge 30, which come back in the next."""
    cheap = plant("cheap", 50, 10, series={"max_generation": [1, 0, 1, 0]})
    case = system(
        {"A": 0, "B": [10, 30] * 2},
        cheap,
        store(node="B", size=30, efficiency=1),
        plant("dear", 99, 50, "B"),
        links=[link(capacity=40)],
    )
    result = fm.solve(case)
    assert result.units["capacity_factor"]["cheap"] == pytest.approx(0.4)
    assert result.units["storage_cycles"]["store"] == pytest.approx(2)
    assert result.links.iloc[0][["utilisation", "congested_hours"]].tolist() == pytest.approx([0.5, 2])
    level = result.statistics.set_index(["series", "component"]).loc["levels", "store"]
    assert level[["mean", "median", "min", "max"]].tolist() == pytest.approx([15, 15, 0, 30])
    assert result.storage_periods["period_h"].tolist() == pytest.approx([2])


def test_ramp_room_against_the_net_load():
    """The net load jumps by 50 MW in an hour, and the plant can move 30; over 4 h it can move to its limit."""
    case = system([20, 70, 70, 70, 70], plant("slow", 100, 1, ramp_up=0.005))
    room = fm.solve(case).ramp_room.query("level == 'node' and direction == 'up'").set_index("horizon_h")
    assert room.loc[
        1, ["largest_ramp_mw", "least_room_mw", "least_margin_mw", "hours_short"]
    ].tolist() == pytest.approx([50, 30, -20, 1])
    assert room.loc[4, ["least_room_mw", "hours_short"]].tolist() == pytest.approx([80, 0])


def test_renewable_share():
    fuels = [fm.Fuel(name="wood", co2_content=0), fm.Fuel(name="gas", co2_content=0, price=9)]
    plants = (
        plant("wind", 20, cf_profile="w"),
        plant("wood", 10, fuel="wood", efficiency=1),
        plant("gas", 99, fuel="gas", efficiency=1),
    )
    assert fm.solve(system(100, *plants, fuels=fuels, profiles={"w": [1]})).renewable_share == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("series", "column", "check"),
    [
        ("output", "peak", "node balance"),
        ("output", "wind", "unit capacity"),
        ("intake", "pump", "conversion"),
        ("levels", "battery", "storage equation"),
        ("levels", "dam", "storage size"),
        ("flows", "A - B", "link capacity"),
        ("scaled_angles", "B", "DC flow"),
    ],
)
def test_the_audit_notices_a_wrong_number(series, column, check):
    case = random_system(1, 12, flow_model="pf").replace(
        links=[link(reactance=2)], grids=[fm.Grid(name="elec", physics="dc")]
    )
    result = fm.solve(case)
    assert result.audit["passed"].all()
    wrong = result.series[series].copy()
    wrong.loc[3, column] += 500
    assert not audit(case, result.stage, result.tables, {**result.series, series: wrong}, result.objective)["passed"][
        check
    ]
    assert not audit(case, result.stage, result.tables, result.series, 1.01 * result.objective)["passed"][
        "terms add up to the objective"
    ]


def test_a_failed_audit_is_loud(tmp_path):
    model = fm.build(system(10, plant("a", 5, 1)))
    model.pyomo.units["a"].output_limit.deactivate()
    with pytest.warns(UserWarning, match="AUDIT FAILED"):
        result = model.solve()
    assert "AUDIT FAILED" in repr(result)
    assert "AUDIT FAILED" in (result.write(tmp_path) / "report.html").read_text(encoding="utf-8")


NASTY = ["=1+1", "<b>x</b>", "{=A1}", "@x", "-a", "NA", "01", "São João"]


@pytest.fixture(scope="module")
def nasty(tmp_path_factory):
    plants = [plant(f"{name} unit", 5, 1, name) for name in NASTY]
    result = fm.solve(system({name: [4, 6] for name in NASTY}, *plants, print_unit_results=True))
    return result, result.write(tmp_path_factory.mktemp("nasty"))


def test_names_stay_text_in_every_file(nasty):
    _, folder = nasty
    for file in folder.glob("*.csv"):
        fields = [field for row in csv.reader(file.open(encoding="utf-8-sig")) for field in row]
        assert not [field for field in fields if field.startswith(("=", "@", "-a"))]
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [cell.value for cell in book["prices"][2]][1:] == NASTY
    assert "<b>x</b>" not in (folder / "report.html").read_text(encoding="utf-8")


def assert_same(loaded, result):
    assert loaded.summary | {"seconds": None} == json.loads(json.dumps(result.summary)) | {"seconds": None}
    for name, frame in {**result.tables, **result.series}.items():
        again = getattr(loaded, name)
        assert (list(again.columns), list(again.index)) == (list(frame.columns), list(frame.index))
        for column, values in frame.items():
            if values.dtype.kind in "fi":
                np.testing.assert_allclose(again[column], values, rtol=1e-9)
            else:
                assert again[column].fillna("").tolist() == values.fillna("").tolist()


def test_a_saved_result_loads_again(nasty, template_result, tmp_path):
    assert_same(fm.load_result(nasty[1]), nasty[0])
    loaded = fm.load_result(template_result.write(tmp_path))
    assert_same(loaded, template_result)
    assert loaded.plot.dispatch().data
    assert fm.load_result(loaded.write(tmp_path / "again")).cost == template_result.cost


def test_a_result_of_a_later_format_or_a_broken_one_is_refused(nasty, tmp_path):
    assert "no complete" in next(iter(problems_of(lambda: fm.load_result(tmp_path)).values()))
    (tmp_path / "summary.json").write_text(json.dumps(nasty[0].summary | {"format_version": 99}))
    assert "newer flexmes" in next(iter(problems_of(lambda: fm.load_result(tmp_path)).values()))


def test_the_workbook_is_formatted_and_honours_the_print_settings(tmp_path):
    at = {"A": {"print_results": True}, "B": {}}
    case = system({"A": [1, 3, 2], "B": [1, 1, 1]}, plant("a", 9, 1), at=at, links=[link()])
    plain = openpyxl.load_workbook(fm.solve(case).write(tmp_path) / "results.xlsx")
    assert plain.sheetnames[0] == "summary"
    assert not {"output", "duration", "duration_ramp"} & set(plain.sheetnames)
    assert [cell.value for cell in plain["prices"][2]] == ["step", "A"]
    assert plain["units"].freeze_panes == "B3"
    assert "capacity (MW)" in [cell.value for cell in plain["units"][2]]
    folder = fm.solve(case, print_duration=1, print_durationRamp=1, print_unit_results=1).write(tmp_path)
    sheets = pd.read_excel(folder / "results.xlsx", None, header=1, engine="openpyxl")
    assert (
        sheets["duration"]["A"].tolist(),
        sheets["duration_ramp"]["A"].tolist(),
        sheets["output"]["a"].tolist(),
    ) == ([3, 2, 1], [2, -1], [2, 4, 3])


def _contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("fault", ["full disk", "open in Excel", "Ctrl-C"])
def test_earlier_results_survive_a_failed_write(fault, tmp_path, monkeypatch):
    fm.solve(system(1, plant("a", 9, 1))).write(tmp_path)
    before, move = _contents(tmp_path), Path.replace

    def fail(path, *_, **__):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    def locked(path, target):
        if path == tmp_path / "results.xlsx":
            raise (
                PermissionError(errno.EACCES, "Permission denied", str(path))
                if fault != "Ctrl-C"
                else KeyboardInterrupt
            )
        return move(path, target)

    monkeypatch.setattr(Path, *(("write_text", fail) if fault == "full disk" else ("replace", locked)))
    with pytest.raises(KeyboardInterrupt if fault == "Ctrl-C" else fm.OutputError):
        fm.solve(system(2, plant("b", 9, 1))).write(tmp_path)
    assert _contents(tmp_path) == before


def test_a_new_result_removes_the_old_ones_files_and_no_others(tmp_path):
    fm.solve(system([1, 2], plant("a", 9, 1), store())).write(tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    fm.solve(system(1, plant("a", 9, 1))).write(tmp_path)
    assert not (tmp_path / "levels.csv").exists()
    assert (tmp_path / "notes.csv").read_text() == "mine"


def test_an_input_is_never_overwritten(tmp_path):
    path = fm.write(system(1, plant("a", 9, 1)), tmp_path / "results.xlsx")
    before, read = path.read_bytes(), fm.read(path)
    for write in (lambda: fm.solve(read).write(tmp_path), lambda: fm.write(read, path)):
        with pytest.raises(fm.OutputError, match="is an input"):
            write()
    assert path.read_bytes() == before


def test_figures_and_tables_for_notebooks(template_result, example):
    names = (
        "capacities",
        "storage_sizes",
        "costs",
        "cexc",
        "exergy_losses",
        "energy_sankey",
        "exergy_sankey",
        "network",
        "levels",
        "prices",
        "load_duration",
        "transfer_duration",
    )
    assert all(getattr(template_result.plot, name)().data for name in names)
    (demand,) = [trace for trace in template_result.plot.dispatch(node="south").data if trace.name == "Demand"]
    np.testing.assert_allclose(demand.y, template_result.demand["south"])
    with pytest.raises(ValueError, match="did you mean 'heat'"):
        template_result.plot.prices("haet")
    assert "Renewable share" in template_result._repr_html_()
    assert "<td>13</td>" in example("template")._repr_html_()
