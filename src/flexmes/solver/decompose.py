"""Solving a long problem in blocks of steps.

Benders decomposition settles the capacities, the states at the block ends and the yearly budgets. Seams, the short
inequalities across block ends, are priced instead of enforced, so its optimum is a true lower bound. A window around
each block end is then solved again, which mends the seams and gives their next prices. If this does not close the gap,
neighbouring blocks are joined; with one block left, it is the direct solve.
"""

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from flexmes.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.benders import Benders
from flexmes.solver.control import Control
from flexmes.solver.direct import solve_direct
from flexmes.solver.highs import Status
from flexmes.solver.linking import Linking
from flexmes.solver.piece import Piece
from flexmes.solver.problem import Solution
from flexmes.solver.repair import Repair
from flexmes.solver.structure import Structure
from flexmes.solver.windows import Windows, priced
from flexmes.solver.workers import thread_pool

SEAM_ROUNDS = 4
SEAM_STEPS = 24
"""On each side of a block end."""
DIRECT_SEARCH_COLUMNS = 100_000
"""Up to this size, a gap that only binaries can close is handed to the direct solve."""


def solve_decomposed(structure: Structure, starts: Ints, guide: Floats, near: bool, control: Control) -> Solution:
    """`guide` is where to begin, and `near` says that it is close to the optimum."""
    search = _Search(structure, guide, near, control)
    with thread_pool(control) as pool:
        while len(starts) > 1 and control.remaining and not search.settled:
            search.run(starts, pool)
            starts = starts[::2]
    small = len(guide) <= DIRECT_SEARCH_COLUMNS
    if control.remaining and not search.closed and (small or not search.settled):
        search.run_direct()
    if search.best is None:
        raise Status.STOPPED.error()
    return replace(search.best, bound=min(search.bound, search.best.objective))


class _Search:
    def __init__(self, structure: Structure, guide: Floats, near: bool, control: Control) -> None:
        self.structure, self.problem, self.control = structure, structure.problem, control
        self.guide, self.near = guide, near
        self.linear = not self.problem.lazy and not self.problem.integer.any()
        self.best: Solution | None = None
        self.bound = -math.inf
        self.relaxation = math.inf
        """The best objective of a point that meets all linear rows."""

    @property
    def closed(self) -> bool:
        return self.best is not None and self.control.reached(self.best.objective, self.bound)

    @property
    def settled(self) -> bool:
        """Whether more blocks' work can no longer help: any gap that is left comes from the integers."""
        return self.closed or (self.best is not None and self.control.reached(self.relaxation, self.bound))

    def run(self, starts: Ints, pool: Executor) -> None:
        linking, width = Linking(self.structure, starts), len(self.guide)
        prices = np.zeros(len(linking.seams))
        # Seams and repairs need part of the gap for themselves.
        exact = self.linear and not prices.size
        inner = replace(self.control, gap=self.control.gap * (1 if exact else 0.5))
        benders = Benders(linking, pool)
        for _ in range(SEAM_ROUNDS if prices.size else 1):
            benders.set_cost(*priced(self.structure, linking.seams, prices))
            benders.run(self.guide, self.near, inner)
            self.bound = max(self.bound, benders.bound)
            if benders.best is None:
                return
            self.guide, self.near = benders.best.values[:width], True
            duals = benders.duals()
            duals[linking.seams] = prices
            values, prices = _stitched(linking, self.guide, pool, self.control, finish=False)
            if values is not None:
                self.relaxation = min(self.relaxation, self.problem.objective(values))
                if self.linear or self.problem.satisfies_integers(values):
                    self._offer(values, duals, benders)
            if self.closed or self.control.reached(self.relaxation, self.bound):
                break
        if not self.linear and not self.closed:
            self._repair(benders, duals, pool)

    def _repair(self, benders: Benders, duals: Floats, pool: Executor) -> None:
        trial = benders.repair(self.control)
        if trial is not None:
            values, _ = _stitched(benders.linking, trial.values[: len(self.guide)], pool, self.control, finish=True)
            if values is not None:
                self._offer(values, benders.repaired_duals(duals), benders)

    def _offer(self, values: Floats, duals: Floats, benders: Benders) -> None:
        objective = self.problem.objective(values)
        if self.best is None or objective <= self.best.objective:
            method = f"decomposition ({len(benders.blocks)} blocks, {benders.rounds} rounds)"
            self.best = Solution(values, duals, objective, self.bound, method)

    def run_direct(self) -> None:
        try:
            solution = solve_direct(self.problem, self.control)
        except SolveError:
            if self.best is None:
                raise
            return
        self.bound = max(self.bound, solution.bound)
        if self.best is None or solution.objective <= self.best.objective:
            self.best = replace(solution, method=f"decomposition, finished by {solution.method}")


def _stitched(linking: Linking, values: Floats, pool: Executor, control: Control, *, finish: bool) -> tuple[Floats | None, Floats]:
    """The values with all seams met, or None if one cannot be; and the seams' prices."""
    structure, problem = linking.structure, linking.structure.problem
    prices = np.zeros(problem.matrix.shape[0])
    if not linking.seams.size:
        return values, prices[linking.seams]
    reach = int(structure.reach[np.isin(structure.coupling, linking.seams)].max())
    # No row may touch two windows, so that they can be solved side by side.
    half = min(max(SEAM_STEPS, 2 * reach), (int(np.diff(linking.starts, append=structure.steps).min()) - reach) // 2)
    if half < 1:
        return None, prices[linking.seams]
    windows, stitched = Windows(structure), values.copy()
    budgets = np.setdiff1d(structure.coupling[structure.reach > reach], linking.seams)

    def stitch(start: int) -> bool:
        steps = np.arange(start - half, start + half) % structure.steps
        piece = Piece(problem, windows.rows(steps), windows.columns(steps))
        shift = piece.outside @ values[piece.given]
        sides = [problem.row_lower[piece.rows] - shift, problem.row_upper[piece.rows] - shift]
        budget = np.isin(piece.rows, budgets)
        for side in sides:
            # Each window may use only its part of what is left of a budget.
            used = problem.matrix[piece.rows[budget]] @ values - shift[budget]
            side[budget] = used + (side[budget] - used) / len(linking.starts)
        piece.set_sides(*sides)
        if piece.solve(control) is not Status.OPTIMAL:
            return False
        seam = np.isin(piece.rows, linking.seams)
        prices[piece.rows[seam]] = piece.duals()[seam]
        own = piece.lp.values()
        if finish:
            repair = Repair(piece, steps)
            repair.finish(control.quiet(), 1 / len(linking.starts))
            if repair.best is None:
                return False
            own = repair.best.values
        stitched[piece.columns] = own[: len(piece.columns)]
        return True

    control.report("joining the blocks")
    mended = all(list(pool.map(stitch, linking.starts.tolist()))) and problem.violation(stitched).max() <= 1e-5
    return (stitched if mended else None), prices[linking.seams]
