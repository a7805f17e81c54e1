"""Another solver gives the same whole result. CBC stands for them all, since PuLP brings it along."""

import os
from pathlib import Path

import pandas as pd
import pulp
import pytest
from builders import plant, problems_of, random_system, system
from mixtures import mixture

import flexmes as fm

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(autouse=True)
def cbc_on_the_path(monkeypatch, unaided):
    monkeypatch.setenv("PATH", f"{Path(pulp.PULP_CBC_CMD().path).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("seed", range(10))
def test_the_same_optimum_with_leaks_lines_and_whole_units(seed):
    result, optimum = fm.solve(mixture(seed), solver="cbc"), fm.solve(mixture(seed), gap=1e-7).objective
    assert (result.method, result.status, result.audit_passed) == ("direct (cbc)", "optimal", True)
    assert result.bound - 1e-6 * abs(optimum) <= optimum <= result.objective + 1e-6 * abs(optimum)


def test_the_same_tables_and_prices():
    case = random_system(4, mode_invest=True, max_co2=300)
    ours, theirs = fm.solve(case), fm.solve(case, solver="CBC")
    for name in ("nodes", "costs"):
        pd.testing.assert_frame_equal(ours.tables[name], theirs.tables[name], rtol=1e-4, atol=1e-3)
    assert theirs.shadow_values["value"].tolist() == pytest.approx(ours.shadow_values["value"].tolist(), rel=1e-4)
    assert theirs.shadow_values["value"].max() > 0


def test_an_infeasible_model_gets_its_explanation():
    must = plant("coal", 10, fuel="coal", efficiency=1, series={"min_generation": [1, 1]})
    with pytest.raises(fm.SolveError, match="minimum generation of coal"):
        fm.solve(system([20, 20], must, fuels=[fm.Fuel(name="coal", price=1, max_use=5)]), solver="cbc")


@pytest.mark.parametrize(("name", "words"), [("gurobbi", "gurobi"), ("ls", "no solver"), ("baron", "cannot find")])
def test_a_solver_that_is_not_there_is_an_error_of_its_cell(name, words):
    ((place, message),) = problems_of(lambda: fm.solve(system(1, plant("a", 1, 1), solver=name))).items()
    assert "solver" in place
    assert words in message
