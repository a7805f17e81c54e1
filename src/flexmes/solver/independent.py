"""A problem whose steps have nothing to do with each other, solved a few steps at a time."""

import math
from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair, search_allowance
from flexmes.solver.lp.chains import Chain, in_chains
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.problem import Solution
from flexmes.solver.structure import Groups, Structure

SUBPROBLEM_COLUMNS = 3000
"""Large enough for the work in HiGHS to outweigh that in Python."""
CHAIN_LENGTH = 40
BATCH, BRANCHING_CHAIN_LENGTH = 256, 32
SEARCH_SECONDS_PER_STEP = 0.5


def solve_independent(structure: Structure, control: Control) -> Solution:
    steps = _Steps(structure)
    with thread_pool(control) as pool:
        steps.solve_linear(pool, control)
        if np.isfinite(steps.objectives).all():
            control = search_allowance(control, SEARCH_SECONDS_PER_STEP * structure.steps)
        steps.close_gaps(pool, control)
    if not np.isfinite(steps.objectives).all():
        raise (Status.INFEASIBLE if np.isinf(steps.bounds).any() else Status.STOPPED).error()
    objective = structure.problem.objective(steps.values)
    bound = objective - float(np.maximum(steps.objectives - steps.bounds, 0).sum())
    return Solution(steps.values, steps.duals, objective, bound, "independent steps", exact_duals=True)


class _Steps:
    def __init__(self, structure: Structure) -> None:
        self.structure, self.problem = structure, structure.problem
        self.columns = Groups.of(structure.column_step, structure.steps)
        self.rows = Groups.of(np.maximum(structure.last, 0), structure.steps)
        self.values = np.where(structure.column_step < 0, self.problem.lower, 0.0)
        self.duals = np.zeros(self.problem.matrix.shape[0])
        self.offset = self.problem.objective(self.values)
        self.bounds, self.objectives = np.full((2, structure.steps), np.inf)

    def solve_linear(self, pool: Executor, control: Control) -> None:
        """Every step's relaxation, and a quick repair where it breaks lazy rows."""
        size = math.ceil(SUBPROBLEM_COLUMNS * self.structure.steps / len(self.values))
        runs = np.split(np.arange(self.structure.steps), range(size, self.structure.steps, size))

        def solve(steps: Ints, chain: Chain) -> None:
            subproblem = self._subproblem(steps)
            if (status := chain.solve(subproblem, control)) is not Status.OPTIMAL:
                raise status.error()
            self.bounds[steps] = self._costs(subproblem, steps, subproblem.lp.values())
            repair = Repair(subproblem, steps)
            if not repair.integers.size:
                repair.fix_and_resolve(control)
            self._keep(repair, steps)

        def report(done: int) -> None:
            control.report(f"step {min(done * size, self.structure.steps):,} of {self.structure.steps:,}")

        in_chains(pool, runs, CHAIN_LENGTH, solve, report)

    def close_gaps(self, pool: Executor, control: Control) -> None:
        """Branch on one step at a time, the widest gaps first, until the whole gap is small enough."""
        gaps = self.objectives - self.bounds
        order = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps > 0)]
        slack = 0.5 * control.gap * abs(self.bounds.sum() + self.offset) / max(1, len(order))

        def close(chain: Ints) -> None:
            repair = None
            for steps in chain[:, None]:
                repair = self._repair(steps, repair)
                repair.branch(self.objectives[steps[0]], slack, control.quiet())
                self.bounds[steps] = np.maximum(self.bounds[steps], repair.bound)
                self._keep(repair, steps)

        for start in range(0, len(order), BATCH):
            objective, bound = self.objectives.sum() + self.offset, self.bounds.sum() + self.offset
            control.report(f"branching, step {start:,} of at most {len(order):,}", objective, bound)
            if control.reached(objective, bound) or not control.remaining or math.isinf(bound):
                return
            batch = order[start : start + BATCH]
            list(pool.map(close, np.array_split(batch, max(2, len(batch) // BRANCHING_CHAIN_LENGTH))))

    def _repair(self, steps: Ints, earlier: Repair | None) -> Repair:
        """Reuse the linear program of an earlier step where that fits, since setting one up is half the work."""
        if earlier and earlier.subproblem.move_to(*self._rows_and_columns(steps)):
            earlier.subproblem.fix(self.values)
            if (repair := Repair(earlier.subproblem, steps)).take_over(earlier):
                return repair
        return Repair(self._subproblem(steps), steps)

    def _rows_and_columns(self, steps: Ints) -> tuple[Ints, Ints]:
        rows, columns = (np.concatenate([kind.members[step] for step in steps]) for kind in (self.rows, self.columns))
        return np.sort(rows), np.sort(columns)

    def _subproblem(self, steps: Ints) -> Subproblem:
        subproblem = Subproblem(self.problem, *self._rows_and_columns(steps))
        subproblem.fix(self.values)
        return subproblem

    def _costs(self, subproblem: Subproblem, steps: Ints, values: Floats) -> Floats:
        costs = self.problem.cost[subproblem.columns] * values[: len(subproblem.columns)]
        return np.bincount(self.structure.column_step[subproblem.columns] - steps[0], costs, len(steps)).astype(float)

    def _keep(self, repair: Repair, steps: Ints) -> None:
        if repair.best and repair.best.objective < self.objectives[steps].sum():
            repair.write(self.values, self.duals)
            self.objectives[steps] = self._costs(repair.subproblem, steps, repair.best.values)
