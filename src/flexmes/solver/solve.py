"""The solver's front door: scale the problem, pick a method, price its solution, and scale that back."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.benders.designs import propose_design
from flexmes.solver.benders.method import solve_decomposed
from flexmes.solver.benders.slices import SLICE_STEPS
from flexmes.solver.choice import EXACT_PRICING_SECONDS, Shape, choose_method, suits_a_design_master
from flexmes.solver.control import Control
from flexmes.solver.design_search import search_designs
from flexmes.solver.direct import LARGEST_RETRY, better_of, solve_direct
from flexmes.solver.independent import solve_independent
from flexmes.solver.interior.memory import Breakdown
from flexmes.solver.lp.highs import Basis
from flexmes.solver.penalties import solve_with_penalties
from flexmes.solver.prices import with_exact_prices, yearly_limits
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.rolling.horizon import solve_rolling
from flexmes.solver.scaling import Scaling
from flexmes.solver.structure import Structure

BLOCK_COLUMNS = 60_000
BLOCK_STEPS = (96, 168)
"""Longer blocks are slow to solve, and shorter ones burden the master."""
MOST_BLOCKS = 104
MASTER_SHARE = 0.7
"""Of a time limit, for choosing a design. The rest is for solving it."""
FAR = 10
"""Times the wanted gap. A repair that ends further from its bound is worth another method."""
INTERIOR_PRICING_SECONDS = 60.0
"""The estimated time up to which the prices of a rolling horizon are worth a second solve."""


@dataclass(frozen=True)
class WarmStart:
    """A guess of every column. `near` says that it comes from nearly the same problem."""

    values: Floats
    near: bool


@dataclass(frozen=True)
class Plan:
    method: str = "auto"
    window: int = 24
    look_ahead: int = 24
    """Both in steps."""
    warm_start: Callable[[], WarmStart | None] = lambda: None
    """Called only by the methods that need one."""
    basis: Basis | None = None
    solver: str = "highs"
    foreign: bool = False
    """Whether another tool made the problem. Its rows have no slack, so a linear one is decomposed only on request.

    Its interior point gets a crossover only where it needs one, so a tie between optima may be split among them.
    """
    wants_prices: bool = False
    eased_rows: Ints = field(default_factory=lambda: np.empty(0, int))
    """Where prices are not unique, these rows get those that hold if their right sides fall a little."""


def solve_problem(problem: Problem, control: Control, plan: Plan) -> Solution:
    return solve_with_penalties(problem, control, lambda one: _ScaledSolve(one, plan).run(control))


class _ScaledSolve:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.scaling, self.plan = Scaling(problem), plan

    def run(self, control: Control) -> Solution:
        control, structure = (
            replace(control, objective_scale=self.scaling.objective_scale),
            Structure(self.scaling.problem),
        )
        solution = self._solve(structure, control, self.plan.method)
        if self.plan.wants_prices and control.remaining:
            with suppress(SolveError):
                solution = self._priced(structure, solution, control)
        return self.scaling.restore(solution)

    @cached_property
    def _warm_start(self) -> WarmStart:
        found = self.plan.warm_start() or WarmStart(np.zeros(len(self.scaling.columns)), near=False)
        return WarmStart(found.values / self.scaling.columns, found.near)

    def _solve(self, structure: Structure, control: Control, wish: str) -> Solution:
        problem, method = structure.problem, choose_method(structure, wish, foreign=self.plan.foreign)
        if method == "direct" or self.plan.solver != "highs":
            return solve_direct(problem, control, self.plan.basis, self.plan.solver)
        if method == "independent":
            return solve_independent(structure, control)
        if (design := structure.yearly_columns[problem.integer[structure.yearly_columns]]).size:
            return self._search_designs(structure, design, control, wish, method)
        if method == "interior":
            return self._interior(structure, control)
        if method == "rolling":
            try:
                return self._rolling(structure, self._warm_start.values, control)
            except SolveError as error:
                # A window proves nothing about the year, so the verdict is left to a method that sees all of it.
                if error.status == "stopped":
                    raise
        return self._decomposed(structure, control)

    def _search_designs(self, structure: Structure, design: Ints, control: Control, wish: str, method: str) -> Solution:
        proposal = None
        if wish == "decompose" or (wish == "auto" and suits_a_design_master(structure, design)):
            start, starts = self._warm_start, _block_starts(structure)
            control_of_master = replace(control, gap=0.8 * control.gap).within(MASTER_SHARE * control.remaining)
            proposal = propose_design(structure, design, starts, start.values, start.near, control_of_master)

        def solve(node: Problem, own: Control) -> Solution:
            return self._solve(Structure(node), replace(own, gap=own.gap / 3) if proposal else own, method)

        return search_designs(structure.problem, design, control, solve, proposal)

    def _interior(self, structure: Structure, control: Control) -> Solution:
        from flexmes.solver.interior.method import solve_interior  # Loads numba.

        problem = structure.problem
        try:
            solution = solve_interior(structure, control, self._rolling, crossover=not self.plan.foreign)
        except Breakdown as cause:
            whole = len(problem.cost) <= LARGEST_RETRY or self.plan.foreign
            other = solve_direct(problem, control) if whole else self._decomposed(structure, control)
            return replace(other, method=f"{other.method}, after the interior point method gave up: {cause}")
        if control.reached(solution.objective, solution.bound) or not control.remaining:
            return solution
        if len(problem.cost) <= LARGEST_RETRY:
            return better_of(solution, lambda: solve_direct(problem, control))
        if problem.integer.any() or self.plan.foreign or solution.gap <= FAR * control.gap:
            return solution
        # The windows cannot move capacities or seasonal levels to do without a leak. Benders's master can.
        start = WarmStart(solution.values, near=True)
        return better_of(solution, lambda: self._decomposed(structure, control, start))

    def _rolling(self, structure: Structure, warm_start: Floats, control: Control) -> Solution:
        return solve_rolling(structure, self.plan.window, self.plan.look_ahead, warm_start, control)

    def _decomposed(self, structure: Structure, control: Control, start: WarmStart | None = None) -> Solution:
        start = start or self._warm_start
        return solve_decomposed(structure, _block_starts(structure), start.values, start.near, control)

    def _priced(self, structure: Structure, solution: Solution, control: Control) -> Solution:
        problem, eased = structure.problem, self.plan.eased_rows
        if solution.exact_duals and not eased.size and not yearly_limits(problem).size:
            return solution
        shape = Shape.of(structure)
        if solution.basis is not None or shape.direct_seconds <= EXACT_PRICING_SECONDS:
            return with_exact_prices(problem, solution, eased, control)
        if solution.duals_from_windows and shape.interior_seconds <= INTERIOR_PRICING_SECONDS:
            from flexmes.solver.interior.method import with_interior_prices

            return with_interior_prices(problem, solution, control)
        return solution


def _block_starts(structure: Structure) -> Ints:
    length = np.clip(BLOCK_COLUMNS * structure.steps / len(structure.problem.cost), *BLOCK_STEPS)

    def starts_within(steps: int) -> Ints:
        count = min(max(2, int(steps / length)), MOST_BLOCKS, steps)
        starts = np.arange(count) * steps // count
        return starts - starts % SLICE_STEPS if steps // count >= 4 * SLICE_STEPS else starts

    return structure.cycles.cut(starts_within)
