"""The interior point method on problems that it was not tuned for. No other method may take over here."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from builders import random_system
from scipy import sparse
from transformations import TRANSFORMATIONS, free_variables, missing_bounds

import flexmes as fm
from flexmes.optimise import solving
from flexmes.solver import solve as front_door
from flexmes.solver.control import Control
from flexmes.solver.direct import solve_direct
from flexmes.solver.interior import iterations, method, ordering, start
from flexmes.solver.interior.path import Path
from flexmes.solver.interior.substitution import Substitutions
from flexmes.solver.lp.highs import Lp
from flexmes.solver.problem import NO_STEP, Problem
from flexmes.solver.proof import Prover, Scale, is_endless_descent, proves_infeasibility
from flexmes.solver.solve import Plan, solve_problem


@pytest.fixture(autouse=True)
def many_parts(monkeypatch):
    monkeypatch.setattr(ordering, "COLUMNS_PER_PART", 200)


def exactly(problem):
    return solve_problem(problem, Control(), Plan("direct"))


def by_interior(problem, *, foreign=True):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(front_door, "solve_direct", lambda *_: pytest.fail("HiGHS took over."))
        return solve_problem(problem, Control(threads=1), Plan("interior", foreign=foreign))


def assert_solved(problem, **options):
    found, optimum = by_interior(problem, **options), exactly(problem).objective
    slack = 1e-7 * abs(optimum)
    assert found.bound - slack <= optimum <= found.objective + slack
    assert found.gap <= 1e-4


@cache
def workbook_problem(seed):
    """The matrix of a random system, and its optimal values."""
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solving, "solve_problem", lambda *given: seen.append(given[0]) or solve_problem(*given))
        fm.solve(random_system(seed, 48, mode_invest=True), method="direct")
    problem = replace(seen[0], lazy=())
    return problem, exactly(problem).values


def network(seed, steps=48, *, sun_limit=np.inf, export_price=0.0):
    """As PyPSA writes it: no slack, no running costs, a store with free power, and a discharger that costs nothing.

    Each step has sun, charge, discharge, level and export; the capacities are of the first four.
    """
    draw, eye, column = np.random.default_rng(seed), sparse.eye_array(steps), np.ones((steps, 1))
    sun = np.maximum(0, np.sin(np.arange(steps) * np.pi / 12) * draw.uniform(0.2, 1, steps))[:, None]
    change = eye - sparse.eye_array(steps, k=-1) - sparse.eye_array(steps, k=steps - 1)
    rows = [[eye, -eye, eye, None, -eye, *[None] * 4], [None, -0.9 * eye, eye / 0.9, change, *[None] * 5]]
    for number, share in enumerate((sun, column, column, column)):
        rows.append([None] * 9)
        rows[-1][number], rows[-1][5 + number] = eye, sparse.csr_array(-share)
    demand, zeros, width = draw.uniform(500, 900, steps), np.zeros(steps), 5 * steps + 4
    return Problem(
        cost=np.concatenate([np.zeros(4 * steps), zeros - export_price, draw.uniform(1, 2, 4) * (4e4, 2e4, 0, 1e4)]),
        offset=0.0,
        lower=np.zeros(width),
        upper=np.where(np.arange(width) == 5 * steps, sun_limit, np.inf),
        integer=np.zeros(width, bool),
        column_step=np.append(np.tile(np.arange(steps), 5), [NO_STEP] * 4).astype(np.int32),
        matrix=sparse.block_array(rows, format="csr"),
        row_lower=np.concatenate([demand, zeros, np.full(4 * steps, -np.inf)]),
        row_upper=np.append(demand, np.zeros(5 * steps)),
        row_step=np.tile(np.arange(steps), 6).astype(np.int32),
    )


@pytest.mark.parametrize("transform", TRANSFORMATIONS)
@pytest.mark.parametrize("seed", range(3))
def test_a_transformed_workbook_is_solved(seed, transform):
    assert_solved(transform(*workbook_problem(seed), np.random.default_rng(seed)), foreign=seed == 1)


@pytest.mark.parametrize("transform", TRANSFORMATIONS)
@pytest.mark.parametrize("seed", range(3))
def test_a_transformed_network_is_solved(seed, transform):
    problem = network(seed)
    assert_solved(transform(problem, exactly(problem).values, np.random.default_rng(seed)), foreign=seed != 1)


@pytest.mark.parametrize("cap", [0, 1e9, 1e14])
def test_any_co2_cap_is_solved(cap, unaided):
    case = random_system(3, 48, mode_invest=True, max_co2=cap)
    result = fm.solve(case, method="interior")
    assert (result.status, result.method.startswith("interior point (")) == ("optimal", True)
    assert result.objective == pytest.approx(fm.solve(case, method="direct").objective, rel=1e-4)


def test_a_foreign_model_gets_the_unique_capacities_without_a_crossover(monkeypatch):
    monkeypatch.setattr(method, "Crossover", None)
    problem = network(0)
    found, exact = by_interior(problem), exactly(problem)
    assert found.values[[-4, -3, -1]] == pytest.approx(exact.values[[-4, -3, -1]], rel=1e-7)


@pytest.mark.parametrize("limit", [np.inf, 1e6, 1e18])
def test_a_costless_capacity_is_no_larger_than_its_peak(limit):
    problem = network(0)
    problem.upper[-2] = limit
    values = by_interior(problem).values
    assert values[-2] == pytest.approx(values[96:144].max())


@pytest.mark.parametrize("stock", [1e5, 1e12])
def test_a_store_that_begins_with_a_huge_stock_is_solved(stock):
    problem = network(0)
    matrix = problem.matrix.tolil()
    matrix[48, 4 * 48 - 1] = 0
    problem.row_lower[48] = problem.row_upper[48] = stock
    problem.row_upper[-48:], problem.upper[3 * 48 : 4 * 48], problem.cost[2 * 48 : 3 * 48] = np.inf, stock, 5000
    problem = replace(problem, matrix=sparse.csr_array(matrix))
    assert_solved(problem)
    assert by_interior(problem).values[3 * 48] == pytest.approx(exactly(problem).values[3 * 48], rel=1e-6)


def test_substituted_columns_get_their_values_and_their_equations_get_duals():
    original = network(0)
    problem = free_variables(original, original.cost, np.random.default_rng(0))
    reduced = Substitutions(problem, problem.column_step)
    assert np.count_nonzero(reduced.problem.lower < reduced.problem.upper) <= len(original.cost) < len(problem.cost)
    found, optimum = exactly(reduced.problem), exactly(problem).objective
    values, duals = reduced.restore(found.values, found.duals)
    assert problem.violation(values).max() < 1e-6
    assert problem.objective(values) == pytest.approx(optimum)
    assert Prover(problem, Scale(flow=700, price=500)).bound(duals, values) == pytest.approx(optimum)


def test_a_start_that_is_far_too_small_is_enlarged(monkeypatch):
    monkeypatch.setattr(start, "ROOM_IN_FLOWS", 1e-3)
    monkeypatch.setattr(start, "DUAL_IN_PRICES", 1e-3)
    assert_solved(network(0))
    monkeypatch.setattr(iterations, "GROWTHS", ())
    with pytest.raises(pytest.fail.Exception, match="HiGHS took over"):
        by_interior(network(0))


def test_it_starts_again_after_a_breakdown(monkeypatch):
    iterate = Path.iterate

    def spoil(self, share):
        self.border[:] = np.nan if self.iterations == 3 else self.border
        iterate(self, share)

    monkeypatch.setattr(Path, "iterate", spoil)
    assert_solved(network(0))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("change", "status"), [({"sun_limit": 2000}, "infeasible"), ({"export_price": 1e4}, "unbounded")]
)
def test_it_gives_the_verdict_itself(seed, change, status):
    for solve in (exactly, by_interior):
        with pytest.raises(fm.SolveError) as caught:
            solve(network(seed, **change))
        assert caught.value.status == status


def test_no_duals_prove_too_much():
    problem, draw = network(0), np.random.default_rng(0)
    exact = exactly(problem)
    problem = missing_bounds(problem, exact.values, draw)
    prover = Prover(problem, Scale(flow=700, price=500))
    assert prover.bound(exact.duals, exact.values) == pytest.approx(exact.objective)
    for noise in np.logspace(-12, 0, 25):
        duals = exact.duals * (1 + noise * draw.normal(size=len(exact.duals)))
        assert prover.bound(duals, exact.values) <= exact.objective * (1 + 1e-12)
        assert not proves_infeasibility(problem, duals, flow=700)
    assert not is_endless_descent(problem, -exact.values, price=500)


def test_a_wrong_optimum_of_hipo_is_not_believed(monkeypatch):
    problem, solve = network(0), Lp.solve
    optimum = exactly(problem).objective

    def misled(self, control, *, interior_point=False):
        columns = np.arange(len(problem.cost))
        self.set_costs(columns, np.ones(len(columns)) if interior_point else problem.cost)
        return solve(self, control)

    monkeypatch.setattr("flexmes.solver.direct.INTERIOR_POINT_STEPS", 1)
    monkeypatch.setattr(Lp, "solve", misled)
    found = solve_direct(problem, Control())
    assert (found.objective, found.method) == (pytest.approx(optimum), "direct (simplex)")
