"""A problem whose steps have nothing to do with each other, solved in pieces that start from each other's basis."""

import math
from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair, search_allowance
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Piece
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.problem import Solution
from flexmes.solver.structure import Groups, Structure

PIECE_COLUMNS = 3000
"""Large enough for the work in HiGHS to outweigh that in Python."""
CHAIN = 40
BATCH = 64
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
        size = math.ceil(PIECE_COLUMNS * self.structure.steps / len(self.values))
        pieces = np.split(np.arange(self.structure.steps), range(size, self.structure.steps, size))

        def solve_chain(first: int) -> None:
            basis = None
            for steps in pieces[first : first + CHAIN]:
                piece = self._piece(steps)
                piece.lp.start_from(basis)
                if (status := piece.solve(control)) is not Status.OPTIMAL:
                    raise status.error()
                basis = piece.lp.basis()
                self.bounds[steps] = self._costs(piece, steps, piece.lp.values())
                repair = Repair(piece, steps)
                if not repair.integers.size:
                    repair.mend(control)
                self._keep(repair, steps)

        for done, _ in enumerate(pool.map(solve_chain, range(0, len(pieces), CHAIN)), start=1):
            control.report(f"step {min(done * CHAIN * size, self.structure.steps):,} of {self.structure.steps:,}")

    def close_gaps(self, pool: Executor, control: Control) -> None:
        """Branch on one step at a time, the widest gaps first, until the whole gap is small enough."""
        gaps = self.objectives - self.bounds
        order = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps > 0)]
        slack = 0.5 * control.gap * abs(self.bounds.sum() + self.offset) / max(1, len(order))

        def close(step: int) -> None:
            steps = np.array([step])
            repair = Repair(self._piece(steps), steps)
            repair.branch(self.objectives[step], slack, control.quiet())
            self.bounds[step] = max(self.bounds[step], repair.bound)
            self._keep(repair, steps)

        for start in range(0, len(order), BATCH):
            objective, bound = self.objectives.sum() + self.offset, self.bounds.sum() + self.offset
            control.report(f"branching, step {start:,} of at most {len(order):,}", objective, bound)
            if control.reached(objective, bound) or not control.remaining or math.isinf(bound):
                return
            list(pool.map(close, order[start : start + BATCH].tolist()))

    def _piece(self, steps: Ints) -> Piece:
        rows = np.concatenate([self.rows.members[step] for step in steps])
        piece = Piece(
            self.problem, np.sort(rows), np.sort(np.concatenate([self.columns.members[step] for step in steps]))
        )
        piece.fix(self.values)
        return piece

    def _costs(self, piece: Piece, steps: Ints, values: Floats) -> Floats:
        costs = self.problem.cost[piece.columns] * values[: len(piece.columns)]
        return np.bincount(self.structure.column_step[piece.columns] - steps[0], costs, len(steps)).astype(float)

    def _keep(self, repair: Repair, steps: Ints) -> None:
        if repair.best and repair.best.objective < self.objectives[steps].sum():
            repair.write(self.values, self.duals)
            self.objectives[steps] = self._costs(repair.piece, steps, repair.best.values)
