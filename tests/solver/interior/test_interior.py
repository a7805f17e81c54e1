"""The interior point method, by itself: no direct solve may finish its work here."""

import os
import signal
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from builders import assert_solved_by, link, plant, random_system, store, system
from mixtures import mixture

import flexmes as fm
from flexmes.optimise.run import Run
from flexmes.solver import solve as front_door
from flexmes.solver.control import Control
from flexmes.solver.direct import better_of
from flexmes.solver.interior import crossover, iterations, ordering
from flexmes.solver.interior.jit import announcing_compilation, inlined
from flexmes.solver.interior.path import Path

SEEDS = int(os.environ.get("FLEXMES_TEST_SEEDS", 12))
SIZES = ("demand", "capacity", "max_invest", "storage", "max_storage_invest")


@pytest.fixture(autouse=True)
def many_parts_and_windows(monkeypatch, unaided):
    monkeypatch.setattr(ordering, "COLUMNS_PER_PART", 200)
    monkeypatch.setattr(crossover, "WINDOW_COLUMNS", 1)
    monkeypatch.setattr(front_door, "better_of", lambda found, solve_again: found)


def linear(seed):
    return mixture(seed, 48, commitment="linear", leakage="allow", flow_model="nf")


def badly_scaled(seed):
    """One node and its units are 10,000 times as large as the rest, and the penalty dwarfs every cost."""
    case = random_system(seed, 48, loss_of_load_penalty=1e7)

    def grown(record):
        if "B" not in (getattr(record, "output_node", None), record.name):
            return record
        return replace(record, **{name: 1e4 * size for name in SIZES if (size := getattr(record, name, None))})

    return case.replace(nodes=map(grown, case.nodes), units=map(grown, case.units))


def degenerate(seed):
    """Every unit twice, flat series, and no CO2 to spare."""
    case = random_system(seed, 48, max_co2=0 if seed % 2 else None)
    twins = [replace(unit, name=None) for unit in case.units for _ in range(2)]
    return case.replace(units=twins, demand_shapes={}, profiles={"wind": [0.5] * 48, "rain": [3] * 48})


@pytest.mark.parametrize("make", [linear, lambda seed: random_system(seed, 96), badly_scaled, degenerate])
def test_bound_and_objective_enclose_the_optimum(make):
    for seed in range(SEEDS):
        result, optimum = fm.solve(make(seed), method="interior"), fm.solve(make(seed), method="direct").objective
        slack = 1e-7 * abs(optimum)
        assert result.bound - slack <= optimum <= result.objective + slack, seed
        assert (result.status, result.audit_passed) == ("optimal", True), seed
        assert_solved_by(result, "interior")


@pytest.mark.parametrize("span", [1, 3, 8])
def test_the_length_of_a_span_does_not_change_the_optimum(monkeypatch, span):
    monkeypatch.setattr(ordering, "SPANS", (span,))
    monkeypatch.setattr(ordering, "USUAL_SPAN", span)
    result, optimum = fm.solve(linear(1), method="interior"), fm.solve(linear(1), method="direct").objective
    assert result.method.startswith("interior")
    assert result.objective == pytest.approx(optimum, rel=1e-4)


def _sunny(**settings):
    """Gas and sun are built; the dear plant and the battery are not worth it."""
    hours = np.arange(96)
    new = {"max_invest": 500, "annuity": 1}
    plants = (
        plant("gas", None, 30, investment_cost=0.5, **new),
        plant("sun", None, 0, cf_profile="sun", investment_cost=0.3, **new),
        plant("dear", None, 35, investment_cost=0.6, **new),
        plant("capped", None, 1, investment_cost=0.1, **new | {"max_invest": 7}),
        store(capacity=None, size=None, max_storage_invest=900, storage_investment_cost=2, investment_cost=1, **new),
    )
    profiles = {"sun": np.maximum(0, np.sin(hours * np.pi / 12))}
    return system(50 + 10 * np.cos(hours / 5), *plants, profiles=profiles, mode_invest=True, **settings)


def test_what_is_not_worth_building_is_exactly_zero():
    result = fm.solve(_sunny(), method="interior")
    assert result.method.startswith("interior")
    assert result.units.loc[["dear", "store"], ["new_mw", "new_mwh"]].to_numpy().tolist() == [[0, 0], [0, 0]]
    assert result.units["new_mw"]["capped"] == 7
    assert (result.loss_of_load_mwh, result.surplus_mwh) == (0, 0)


def test_it_takes_a_users_own_rows_and_free_columns():
    def rule(model):
        output = model.units["base"].output
        model.change = pyo.Var(range(47))
        model.peak = pyo.Var()
        model.changes = pyo.Constraint(range(47), rule=lambda m, t: m.change[t] == output[t + 1] - output[t])
        model.smooth = pyo.Constraint(range(47), rule=lambda m, t: (-2, m.change[t] + 0.01 * output[t], 2))
        model.below_peak = pyo.Constraint(model.steps, rule=lambda m, t: output[t] <= m.peak)
        model.budget = pyo.Constraint(expr=sum(output.values()) + 20 * model.peak <= 1500)

    def solved(method):
        model = fm.build(random_system(1, 48, use_online=False), method=method)
        model.extend(rule)
        return model.solve()

    result, exact = solved("interior"), solved("direct")
    assert exact.objective > 1.001 * fm.solve(random_system(1, 48, use_online=False)).objective
    assert result.method.startswith("interior")
    assert result.bound - 1e-3 <= exact.objective <= result.objective + 1e-3
    assert result.status == "optimal"


def test_the_result_is_the_same_on_any_number_of_cores():
    case = fm.change(random_system(2, 96, mode_invest=True), method="interior")
    one, four = (Run(case, threads=threads).solve() for threads in (1, 4))
    assert_solved_by(one, "interior")
    assert one.output.equals(four.output)
    assert one.prices.equals(four.prices)


def test_an_infeasible_model_gets_its_explanation():
    must = plant("coal", 10, fuel="coal", efficiency=1, series={"min_generation": [1] * 30})
    case = system([20] * 30, must, store(), fuels=[fm.Fuel(name="coal", price=1, max_use=100)])
    with pytest.raises(fm.SolveError, match="minimum generation of coal") as caught:
        fm.solve(case, method="interior")
    assert caught.value.status == "infeasible"


def test_an_unbounded_model_gets_its_explanation():
    markets = [fm.Market(name="m", node="A", max_import=np.inf, import_price=1, max_export=np.inf, export_price=2)]
    with pytest.raises(fm.SolveError, match="for ever at a profit"):
        fm.solve(system([20] * 30, store(), markets=markets), method="interior")


def test_a_breakdown_falls_back(monkeypatch):
    iterate = Path.iterate

    def spoil(self, share):
        self.border[:] = np.nan if self.iterations >= 3 else self.border
        iterate(self, share)

    monkeypatch.setattr(Path, "iterate", spoil)
    result = fm.solve(_sunny(), method="interior")
    assert "gave up: it stalled" in result.method
    assert result.objective == pytest.approx(fm.solve(_sunny(), method="direct").objective)


def test_too_little_memory_is_found_before_it_is_taken(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10_000))
    monkeypatch.setattr(Path, "__init__", None)
    result = fm.solve(_sunny(), method="interior")
    assert (result.status, result.method.endswith("too little memory")) == ("optimal", True)


def test_an_interrupt_near_the_end_keeps_a_solution_with_its_bound():
    def stop_early(progress):
        if "gap about 0.0" in progress.activity and not seen:
            seen.append(progress)
            signal.raise_signal(signal.SIGINT)

    seen = []
    result = fm.build(_sunny(), method="interior", gap=1e-9).solve(progress=stop_early, keep_on_interrupt=True)
    assert (result.status, result.audit_passed) == ("feasible", True)
    assert result.bound <= fm.solve(_sunny()).objective <= result.objective


def test_a_compilation_says_what_it_is_doing():
    said = []
    with announcing_compilation(Control(listener=said.append)):
        inlined(lambda value: value + 1)(1)
    assert "compiling" in said[0].activity


def test_a_small_model_does_not_load_numba():
    code = (
        "import sys, flexmes; from flexmes.inputs.examples import bundled_folder; "
        "flexmes.solve(flexmes.read(bundled_folder() / 'hub.xlsx')); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_design_that_relies_on_leaks_is_finished_by_decomposition(monkeypatch):
    """Wind that cannot be curtailed pays if a line burns its surplus. Without that, far less of it is built."""
    monkeypatch.setattr(front_door, "better_of", better_of)
    monkeypatch.setattr(front_door, "LARGEST_RETRY", 0)
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (12, 12))
    wind = plant("wind", None, 0, cf_profile="w", curtailable=False, max_invest=99, investment_cost=0.1, annuity=1)
    plants, profiles = (wind, plant("dear", 99, 50)), {"w": np.tile([1, 0.5], 24)}
    case = system({"A": [10] * 48, "B": 0}, *plants, links=[link(loss=0.2)], profiles=profiles, mode_invest=True)
    result = fm.solve(case, method="interior")
    assert result.method.startswith("interior point, finished by decomposition")
    assert result.objective == pytest.approx(10 * 100 + 24 * 5 * 50, rel=1e-3)


def test_an_optimum_of_zero_is_proven():
    result = fm.solve(_sunny(objective="co2"), method="interior")
    assert_solved_by(result, "interior")
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)
    assert result.cost == pytest.approx(fm.solve(_sunny()).cost, rel=1e-4)


def test_it_stops_with_its_most_feasible_point_when_the_residuals_no_longer_fall(monkeypatch, unaided):
    case = random_system(1, mode_invest=True, method="interior")
    usual = fm.solve(case)
    monkeypatch.setattr(iterations, "FEASIBLE", 0.0)
    floored = fm.solve(case)
    assert (floored.status, floored.audit_passed) == ("optimal", True)
    assert floored.objective == pytest.approx(usual.objective, rel=1e-4)
    counts = [int(one.method.partition("(")[2].split()[0]) for one in (usual, floored)]
    assert counts[1] < counts[0] + iterations.PATIENCE
