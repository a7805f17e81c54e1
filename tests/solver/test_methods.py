"""Every method brackets the direct optimum between its bound and its objective."""

import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from builders import assert_solved_by, link, plant, random_system, store, system

import flexmes as fm
from flexmes.algebra.compiler import Compiled
from flexmes.optimise.run import Run
from flexmes.solver import solve as front_door
from flexmes.solver.benders import method as benders
from flexmes.solver.benders import slices
from flexmes.solver.benders.block import Block
from flexmes.solver.choice import choose_method
from flexmes.solver.structure import Structure


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch, unaided):
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (9, 9))


def assert_brackets(result, optimum, within=1e-4):
    """Neither side may hide behind a loose value: both lie `within` that share of the optimum."""
    slack = 1e-7 * abs(optimum)
    assert result.bound - slack <= optimum <= result.objective + slack
    assert result.audit_passed
    assert [result.bound, result.objective] == pytest.approx([optimum, optimum], rel=1.01 * within)
    if result.objective > optimum + 1.01e-4 * abs(optimum):
        assert result.status == "feasible"


@pytest.mark.parametrize("seed", range(30))
def test_decomposition_on_random_systems(seed):
    case = random_system(seed)
    result = fm.solve(case, method="decompose")
    assert_brackets(result, fm.solve(case, method="direct").objective)
    assert result.status == "optimal"
    assert result.method.startswith("decomposition")


def test_decomposition_needs_no_direct_solve_on_most_random_systems():
    methods = [fm.solve(random_system(seed), method="decompose").method for seed in range(8)]
    assert sum("finished by" in method for method in methods) <= 1


@pytest.mark.parametrize("seed", range(6))
def test_blocks_that_start_from_the_bases_of_their_slices(seed, monkeypatch):
    monkeypatch.setattr(benders, "SLICED_COLUMNS", 0)
    monkeypatch.setattr(slices, "SLICE_STEPS", 4)
    case, activities = random_system(seed, mode_invest=False), []
    case = fm.change(case, {"unit_type[base].ramp_up": 0.002})
    result = fm.solve(case, method="decompose", progress=lambda progress: activities.append(progress.activity))
    assert any("slice" in activity for activity in activities)
    assert_brackets(result, fm.solve(case, method="direct").objective)


@pytest.mark.parametrize("seed", range(12))
def test_rolling_horizon_on_random_systems(seed):
    case = random_system(seed, mode_invest=False)
    result, optimum = (
        fm.solve(case, method="rolling", window=6, look_ahead=8),
        fm.solve(case, method="direct").objective,
    )
    assert_brackets(result, optimum, within=0.1)
    assert result.method == "rolling horizon"


@pytest.mark.parametrize("method", ["decompose", "rolling", "interior"])
@pytest.mark.parametrize("settings", [{"leakage": "prevent"}, {"commitment": "integer"}], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_long_methods_with_binaries(seed, settings, method, monkeypatch):
    """No direct solve closes the gap here that whole units leave to the bound of a relaxation."""
    for module in (front_door, benders):
        monkeypatch.setattr(module, "better_of", lambda found, solve_again: found)
    case = random_system(seed, steps=27, mode_invest=False, curtailment_penalty=100, **settings)
    result, exact = fm.solve(case, method=method, window=6, look_ahead=8), fm.solve(case, method="direct", gap=1e-8)
    assert_solved_by(result, method)
    within = 1e-4 if "leakage" in settings else 0.01
    assert_brackets(result, exact.objective, within=0.1 if method == "rolling" else within)
    if "leakage" in settings:
        assert result.leakage_mwh == 0
    else:
        assert np.isin(result.online.round(6), (0, 40)).all()


@pytest.mark.parametrize("seed", range(6))
def test_first_capacities_that_leave_a_block_infeasible(seed, monkeypatch):
    """The coarse solve averages away a peak in which a plant must run, with a store to take what it makes."""
    draw, steps = np.random.default_rng(seed), 36
    must = np.where(np.arange(steps) == draw.integers(steps), 1.0, 0.0)
    spike = plant("old", 50, 0, non_synchronous=True, series={"fix_generation": must})
    built = {"investment_cost": draw.uniform(0.1, 1), "annuity": 1}
    spinning = plant("new", None, 10, max_invest=500, **built)
    sink = store(
        capacity=None,
        size=None,
        max_invest=500,
        max_storage_invest=900,
        storage_investment_cost=0.01,
        efficiency=0.9,
        **built,
    )
    at = {"A": {"non_synchronous_share": 0.5}}
    case = system(
        draw.uniform(10, 30, steps),
        spike,
        spinning,
        sink,
        at=at,
        mode_invest=True,
        use_non_synchronous=True,
        leakage="allow",
    )
    blocks, made = [], Block.__init__
    monkeypatch.setattr(Block, "__init__", lambda self, *given: (made(self, *given), blocks.append(self))[0])
    result = fm.solve(case, method="decompose")
    assert any(block._all_elastic for block in blocks)
    assert_brackets(result, fm.solve(case, method="direct").objective)
    assert "finished by" not in result.method


def test_decomposition_takes_a_users_own_variables_and_constraints():
    def rule(model):
        output = model.units["base"].output
        model.excess = pyo.Var(model.steps, bounds=(0, 3))
        model.peak = pyo.Var(bounds=(0, 35))
        model.below_peak = pyo.Constraint(model.steps, rule=lambda m, t: output[t] <= m.peak + m.excess[t])
        model.budget = pyo.Constraint(expr=sum(model.excess.values()) + 5 * model.peak <= 150)
        model.smooth = pyo.Constraint(range(35), rule=lambda _, t: output[t + 1] - output[t] <= 2)

    def solved(method):
        model = fm.build(random_system(1, use_online=False), method=method)
        model.extend(rule)
        return model.solve()

    result, exact = solved("decompose"), solved("direct")
    assert exact.objective > 1.001 * fm.solve(random_system(1, use_online=False)).objective
    assert_brackets(result, exact.objective)
    assert result.output["base"].diff().max() <= 2 + 1e-6


def test_the_result_is_the_same_on_any_number_of_cores():
    case = fm.change(random_system(2, mode_invest=True), method="decompose")
    one, four = (Run(case, threads=threads).solve() for threads in (1, 4))
    assert one.output.equals(four.output)
    assert one.prices.equals(four.prices)


def test_decomposed_prices_include_what_capacity_costs():
    """The one peak step carries the plant's 500 per MW; a block with fixed capacities would say 30, or the penalty."""
    demand = np.where(np.arange(36) == 20, 80, 50)
    case = system(demand, plant("new", None, 30, max_invest=999, investment_cost=0.5, annuity=1), mode_invest=True)
    assert fm.solve(case, method="decompose", gap=1e-9).prices["A"].tolist() == pytest.approx(
        np.where(demand == 80, 530, 30)
    )


def test_rolling_follows_the_coarse_solve_through_the_seasons():
    """Water falls early and is worth most late; a horizon of 2 steps would use it at once."""
    markets = [fm.Market(name="m", node="A", max_import=10, import_price="price")]
    profiles = {"rain": [20] * 24 + [0] * 72, "price": [10] * 48 + [90] * 48}
    case = system(
        [10] * 96, plant("dam", 10, inflow="rain", storage=480, efficiency=1), markets=markets, profiles=profiles
    )
    result = fm.solve(case, method="rolling", window=4, look_ahead=4)
    assert result.method == "rolling horizon"
    assert result.objective == pytest.approx(48 * 10 * 10)


@pytest.mark.parametrize("seed", range(4))
def test_independent_steps_with_pipes_match_one_mixed_integer_solve(seed):
    draw = np.random.default_rng(seed)
    at = {name: {"grid": "gas", "min_pressure": 85, "max_pressure": 100} for name in "ABCD"}
    pipes = [
        link(*ends, capacity=draw.uniform(40, 90), pressure_drop=draw.uniform(30, 60), loss=0.02 * (seed % 2))
        for ends in ("AB", "BC", "CD", "AC", "BD")
    ]
    plants = [plant(name, 500, 20 if name == "A" else draw.uniform(50, 80), name) for name in at]
    grids = [fm.Grid(name="gas", physics="pipe", pressure_curve="natural gas")]
    case = system(
        {name: draw.uniform(10, 60, 3) for name in "BCD"},
        *plants,
        at=at,
        links=pipes,
        grids=grids,
        flow_model="pf",
        gap=1e-7,
    )
    result = fm.solve(case)
    assert result.method == "independent steps"
    assert result.objective == pytest.approx(fm.solve(case, method="direct").objective, rel=1e-6)
    assert result.objective > 1.001 * fm.solve(case, flow_model="nf").objective


@pytest.mark.parametrize(
    ("name", "settings", "method"),
    [
        ("hub", {}, "direct"),
        ("islands", {}, "independent"),
        ("city", {"resolution": 240}, "interior"),
        ("template", {"mode_invest": False, "commitment": "integer"}, "rolling"),
    ],
)
def test_what_auto_picks(example, name, settings, method):
    problem = Compiled(fm.build(example(name), **settings).pyomo).problem
    assert choose_method(Structure(problem), "auto") == method


def _ctrl_c_at_the_first_solution(progress):
    if progress.activity.startswith("invest, round") and np.isfinite(progress.objective):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_keeps_the_best_solution_so_far():
    assert threading.current_thread() is threading.main_thread()
    case = random_system(2, mode_invest=True, use_ramps=False)
    result = fm.build(case, method="decompose").solve(progress=_ctrl_c_at_the_first_solution, keep_on_interrupt=True)
    assert result.status == "feasible"
    assert result.bound <= fm.solve(case).objective < result.objective
    assert result.audit_passed
    with pytest.raises(KeyboardInterrupt):
        fm.solve(case, method="decompose", progress=_ctrl_c_at_the_first_solution)


@pytest.mark.parametrize("method", ["direct", "decompose", "rolling", "interior"])
def test_no_solution_within_the_time_limit(method):
    with pytest.raises(fm.SolveError) as caught:
        fm.solve(random_system(0, mode_invest=False), method=method, time_limit=1e-9)
    assert caught.value.status == "stopped"
