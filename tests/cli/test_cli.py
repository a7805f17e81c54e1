import json
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from books import write_xlsx
from builders import link, plant, random_system, system

import flexmes as fm
from flexmes.cli.main import COMMANDS
from flexmes.inputs.examples import EXAMPLES, bundled_folder

SUMMARY_KEYS = {
    "status",
    "objective",
    "bound",
    "gap",
    "cost",
    "cexc",
    "co2_t",
    "loss_of_load_mwh",
    "curtailment_mwh",
    "leakage_mwh",
    "seconds",
}


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_new_then_solve_in_an_empty_folder(cli):
    assert cli("new").exit_code == 0
    before, run = Path("template.xlsx").read_bytes(), cli("solve", "template.xlsx")
    assert run.exit_code == 0
    assert all(words in run.output for words in ("Optimal", "Cost", "Built", "All demand is served", "Audit passed"))
    assert summary("results/template").keys() >= SUMMARY_KEYS
    assert summary("results/template")["seconds"].keys() == {"read", "build", "solve", "write"}
    assert {"results.xlsx", "report.html", "prices.csv"} < {file.name for file in Path("results/template").iterdir()}
    assert cli("new").exit_code == 2
    assert Path("template.xlsx").read_bytes() == before


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"template", "blank"}))
@pytest.mark.slow
def test_each_example_runs_with_the_command_that_new_suggests(name, cli):
    command = cli("new", name, "my folder").output.split("Next: flexmes ")[1]
    coarse = ["--set", "resolution=5760"] * (name != "hub")
    assert cli(*shlex.split(command.replace("\\", "/")), *coarse, "--out", "out").exit_code == 0
    assert Path("out/report.html").exists()


def test_the_blank_workbook_says_what_it_lacks(cli):
    cli("new", "blank", "mine.xlsx")
    run = cli("check", "mine.xlsx")
    assert (run.exit_code, "gridNode" in run.output) == (2, True)


def test_bad_input_gives_all_problems_and_status_2(cli):
    write_xlsx("b.xlsx", units__E2="Mars", units__F3=-1, unit_type__C2="low?")
    run = cli("solve", "b.xlsx")
    assert run.exit_code == 2
    assert all(f"b.xlsx, {cell}" in run.output for cell in ("units!E2", "units!F3", "unit_type!C2"))
    assert not Path("results").exists()


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "missing.xlsx"],
        ["solve", "b.xlsx", "--set", "gap"],
        ["solve", "b.xlsx", "--set", "gapp=1"],
        ["solve", "b.xlsx", "--scenario", "none"],
        ["solve", "b.xlsx", "--out", "b.xlsx"],
        ["sweep", "b.xlsx"],
        ["sweep", "b.xlsx", "--vary", "co2_cost=uniform(1,2)"],
        ["alternatives", "b.xlsx", "--within", "some"],
        ["convert", "b.xlsx", "b.xlsx"],
        ["export", "b.xlsx", "model.txt"],
        ["new", "twon"],
    ],
    ids=" ".join,
)
def test_bad_arguments_give_status_2(words, cli):
    write_xlsx("b.xlsx")
    run = cli(*words)
    assert (run.exit_code, "problem" in run.output) == (2, True)


def test_no_solution_gives_status_3_and_keeps_earlier_results(cli):
    write_xlsx("b.xlsx", unitGroup__B2=110)
    assert cli("solve", "b.xlsx", "--set", "units!F2=1", "--set", "co2_cost*=2").exit_code == 0
    before = summary("results/b")
    assert before["settings"]["co2_cost"] == 40
    run = cli("solve", "b.xlsx", "--set", "mode_invest=1")
    assert (run.exit_code, "requires 110 MW" in run.output) == (3, True)
    assert summary("results/b") == before


def test_unserved_demand_is_said_plainly(cli):
    write_xlsx("b.xlsx", units__F2=1)
    assert "of demand a year go unserved, at North" in cli("solve", "b.xlsx").output


def test_a_solve_is_not_lost_when_its_folder_cannot_be_written(cli):
    write_xlsx("b.xlsx")
    Path("out/results.xlsx").mkdir(parents=True)
    run = cli("solve", "b.xlsx", "--out", "out")
    (spare,) = Path().glob("out-*")
    assert (run.exit_code, spare.name in run.output, summary(spare)["status"]) == (4, True, "optimal")


def test_check_looks_at_the_scenarios_and_can_be_strict(cli):
    write_xlsx("b.xlsx", unit_type__B2=40)
    assert (cli("check", "b.xlsx").exit_code, cli("check", "b.xlsx", "--strict").exit_code) == (0, 2)
    cli("new", "hub")
    run = cli("check", "hub.xlsx", "--set", "units[gas water heater].min demand share=0.5")
    assert (run.exit_code, "in the scenario" in run.output) == (2, True)


def test_convert_export_and_the_studies(cli):
    write_xlsx("b.xlsx", master__A5="mode_invest", master__B5=1)
    assert cli("convert", "b.xlsx", "csv").exit_code == cli("convert", "csv", "again.xlsx").exit_code == 0
    assert cli("solve", "again.xlsx").exit_code == cli("export", "csv", "m.mps").exit_code == 0
    assert (
        cli("sweep", "csv", "--vary", "co2_cost=20,50", "--workers", 1, "--keep-results", "--out", "s").exit_code == 0
    )
    assert pd.read_csv("s/sweep.csv")["objective"][0] == pytest.approx(summary("results/again")["objective"])
    assert len(list(Path("s/scenarios").glob("*/report.html"))) == 2
    assert cli("pareto", "b.xlsx", "--points", 3).exit_code == cli("alternatives", "b.xlsx").exit_code == 0
    assert Path("results/b-pareto/pareto.csv").exists()
    assert Path("results/b-alternatives/alternatives.csv").exists()


@pytest.mark.parametrize("command", [command.__name__ for command in COMMANDS])
def test_each_help_has_an_example(command, cli):
    assert f"Example: flexmes {command}" in cli(command, "--help").output


def test_help_loads_nothing_heavy():
    script = "import sys, flexmes.cli.main; print({'numpy', 'pandas', 'pyomo', 'highspy'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.strip()
        == "set()"
    )


def test_a_small_solve_loads_nothing_that_it_does_not_use(tmp_path):
    book = fm.write(system({"A": 1, "B": 1}, plant("gas", 9, 80), links=[link()]), tmp_path / "b.xlsx", compact=True)
    script = """
import sys
from flexmes.cli.main import app
app(["solve", sys.argv[1], "--out", sys.argv[2]], standalone_mode=False)
print({"numba", "loky", "scipy.stats", "scipy.optimize", "plotly.graph_objects"} & set(sys.modules))
from pyomo.common.dependencies import scipy, scipy_available
print(bool(scipy_available), scipy.stats.norm.cdf(0))
"""
    ended = subprocess.run([sys.executable, "-c", script, book, tmp_path / "out"], capture_output=True, text=True)
    assert ended.stdout.splitlines()[-2:] == ["set()", "True 0.5"], "and Pyomo still finds SciPy when it wants it"


@pytest.mark.parametrize("method", ["auto", "direct", "decompose", "rolling"])
@pytest.mark.parametrize("binaries", ["pipes", "leaks", "commitment"])
def test_every_method_reports_its_progress_and_ends_well(method, binaries, cli):
    at = {"A": {"min_pressure": 100, "max_pressure": 100}, "B": {"min_pressure": 74}}
    pipes = {"links": [link(pressure_drop=100)], "at": at, "flow_model": "pf"}
    pipes["grids"] = [fm.Grid(name="elec", physics="pipe", pressure_curve="district heat")]
    leaky = random_system(0, 12, leakage="prevent", curtailment_penalty=300)
    case = {
        "pipes": system({"B": [30, 90]}, plant("cheap", 99, 10), plant("dear", 99, 50, "B"), **pipes),
        "leaks": fm.change(leaky, {"units[wind].capacity": 150}),
        "commitment": random_system(3, 12, mode_invest=False, commitment="integer"),
    }[binaries]
    answer = cli("solve", fm.write(case, "book.xlsx"), "--set", f"method={method}")
    assert answer.exit_code == 0, answer.output
    assert fm.load_result("results/book").bound <= fm.solve(case).objective * (1 + 1e-9)


@pytest.mark.parametrize(("change", "price"), [("=4", 4), ("*=2", 21), ("/=2", 5.25), ("+=1", 11.5), ("-=1", 9.5)])
def test_each_operator_computes_and_the_result_records_it(change, price, cli):
    book = write_xlsx("b.xlsx")
    answer = cli("solve", book, "--set", f"fuel[coal].price{change}")
    assert summary("results/b")["cost"] == pytest.approx(fm.solve(fm.read(book, {"fuel[coal].price": price})).cost)
    assert summary("results/b")["changes"] == [f"fuel[coal].price{change}"]
    assert f"price{change}" in answer.output
    assert f"price{change}" in Path("results/b/report.html").read_text(encoding="utf-8")


def test_a_file_named_like_a_starter_is_the_template(cli):
    cli("new", "factory.xlsx")
    assert Path("factory.xlsx").read_bytes() == (bundled_folder() / "template.xlsx").read_bytes()


def test_results_are_written_when_nobody_reads_the_terminal(tmp_path):
    book = fm.write(system(1, plant("gas", 1, 80)), tmp_path / "gas.xlsx", compact=True)
    command = [sys.executable, "-m", "flexmes", "solve", book, "--out", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert summary(tmp_path / "out")["cost"] == 80
