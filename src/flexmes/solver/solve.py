"""The solver's front door: scale the problem, pick a method, and scale the solution back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from flexmes.arrays import Floats
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.decompose import solve_decomposed
from flexmes.solver.design_search import search_designs
from flexmes.solver.direct import solve_direct
from flexmes.solver.highs import Basis
from flexmes.solver.independent import solve_independent
from flexmes.solver.penalties import solve_with_penalties
from flexmes.solver.problem import NO_STEP, Problem, Solution
from flexmes.solver.rolling import solve_rolling
from flexmes.solver.scaling import Scaling
from flexmes.solver.structure import Structure

DIRECT_STEPS = 200
"""Up to here one piece is fastest, whatever its width."""
DIRECT_NONZEROS = 150_000
PIECES_COLUMNS = 20_000
BLOCK_COLUMNS = 60_000
BLOCK_STEPS = (96, 168)
"""Longer blocks are slow to solve, and shorter ones burden the master."""
MOST_BLOCKS = 104


@dataclass(frozen=True)
class Guide:
    """A guess of every column. `near` says that it comes from nearly the same problem."""

    values: Floats
    near: bool


@dataclass(frozen=True)
class Plan:
    method: str = "auto"
    window: int = 24
    look_ahead: int = 24
    """Both in steps."""
    guide: Callable[[], Guide | None] = lambda: None
    """Called only by the methods that need one."""
    basis: Basis | None = None


def solve_problem(problem: Problem, control: Control, plan: Plan) -> Solution:
    return solve_with_penalties(problem, control, lambda one: _solve_scaled(one, control, plan))


def _solve_scaled(problem: Problem, control: Control, plan: Plan) -> Solution:
    scaling = Scaling(problem)

    @cache
    def guide() -> Guide:
        found = plan.guide() or Guide(np.zeros(len(problem.cost)), near=False)
        return Guide(found.values / scaling.columns, found.near)

    return scaling.restore(_solve(scaling.problem, replace(control, money=scaling.money), plan, guide))


def _solve(problem: Problem, control: Control, plan: Plan, guide: Callable[[], Guide]) -> Solution:
    structure = Structure(problem)
    method = choose_method(structure, plan.method)
    if method == "direct":
        return solve_direct(problem, control, plan.basis)
    if method == "independent":
        return solve_independent(structure, control)
    if (design := structure.yearly_columns[problem.integer[structure.yearly_columns]]).size:
        each = replace(plan, method="decompose") if plan.method == "rolling" else plan
        return search_designs(problem, design, control, lambda node, own: _solve(node, own, each, guide))

    values, near = guide().values, guide().near
    if method == "rolling":
        try:
            return solve_rolling(structure, plan.window, plan.look_ahead, values, control)
        except SolveError as error:
            # A window proves nothing about the year, so the verdict is left to a method that sees all of it.
            if error.status == "stopped":
                raise
    length = np.clip(BLOCK_COLUMNS * structure.steps / len(values), *BLOCK_STEPS)
    count = min(max(2, round(structure.steps / length)), MOST_BLOCKS, structure.steps)
    starts = np.arange(count) * structure.steps // count
    return solve_decomposed(structure, starts, values, near, control)


def choose_method(structure: Structure, wish: str) -> str:
    problem = structure.problem
    if wish == "direct":
        return wish
    if structure.independent:
        worth_it = wish != "auto" or len(problem.cost) > PIECES_COLUMNS or (problem.lazy and structure.steps > 1)
        return "independent" if worth_it else "direct"
    # A rolling horizon cannot choose capacities.
    can_roll = not structure.has_free_yearly_columns
    if wish == "decompose" or (wish == "rolling" and can_roll):
        return wish
    integer_steps = problem.integer[structure.column_step != NO_STEP].any()
    if structure.steps <= DIRECT_STEPS or (problem.matrix.nnz <= DIRECT_NONZEROS and not integer_steps):
        return "direct"
    return "rolling" if can_roll and integer_steps else "decompose"
