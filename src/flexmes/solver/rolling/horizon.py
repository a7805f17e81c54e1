"""A rolling horizon, with a lower bound from the prices that it finds at its window ends.

Each solve settles one window and looks further ahead. Settled steps are given numbers to the next solve, which hands
over levels, online state, running up and down times and ramps alike. At the horizon, states and yearly budgets are
pulled towards a coarse solution. The last solve opens the first steps again, to close the year.
"""

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.highs import Basis, Status
from flexmes.solver.lp.subproblem import Piece
from flexmes.solver.lp.windows import Windows
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.problem import Solution, activity_range, priced
from flexmes.solver.structure import Groups, Structure, block_of

PULL = 0.25
"""The price of missing the coarse solution, as a share of the highest penalty: high, but no reason to shed load."""
BOUND_STEPS = 48
CHAIN = 16
HURRIED_GAP = 0.1


def solve_rolling(structure: Structure, window: int, look_ahead: int, guide: Floats, control: Control) -> Solution:
    horizon = _Horizon(structure, max(1, look_ahead), guide)
    starts = np.arange(0, structure.steps, window)
    pace = control
    for done, start in enumerate(starts.tolist()):
        control.report(f"window {done + 1:,} of {len(starts):,}")
        end, share = min(start + window, structure.steps), 1 / (len(starts) - done)
        try:
            horizon.settle(start, end, pace, share)
        except SolveError as error:
            if error.status != "stopped" or pace is not control or not done:
                raise
            # The settled windows are no solution without the rest, so that gets a short try at any gap.
            pace = replace(control.overtime(), gap=HURRIED_GAP)
            horizon.settle(start, end, pace, share)
    objective = structure.problem.objective(horizon.values)
    control.report("bounding", objective)
    with thread_pool(control) as pool:
        bound = _bound(structure, starts[:: math.ceil(BOUND_STEPS / window)], horizon.prices, pool, control)
    return Solution(horizon.values, horizon.duals, objective, min(bound, objective), "rolling horizon")


class _Horizon:
    def __init__(self, structure: Structure, look_ahead: int, guide: Floats) -> None:
        self.structure, self.problem, self.look_ahead = structure, structure.problem, look_ahead
        self.windows = Windows(structure)
        self.guide = np.clip(guide, self.problem.lower, self.problem.upper)
        self.values = self.guide.copy()
        self.duals, self.prices = np.zeros((2, self.problem.matrix.shape[0]))
        self.penalty = PULL * max(1.0, float(np.abs(self.problem.cost[structure.column_step >= 0]).max()))
        self.budgets = structure.coupling[structure.yearly]
        self.carriers = structure.coupling[structure.equation & ~structure.yearly]
        self.row_begin = structure.last.copy()
        self.row_begin[structure.coupling] = structure.begin
        self._basis: Basis | None = None

    def settle(self, start: int, end: int, control: Control, share: float) -> None:
        """If the settled steps leave no way on, more and more of them are opened again."""
        count, back = self.structure.steps, 0
        while True:
            first, closing = max(0, start - back), end == count
            stop = (
                min(count + min(self.look_ahead + back, first), end + self.look_ahead + back)
                if closing
                else min(count, end + self.look_ahead)
            )
            steps = np.arange(first, stop) % count
            piece = self._closing_piece(steps) if closing else self._open_piece(steps, guided_start=not back)
            repair = self._solve(piece, steps, control, share, (start, end))
            if repair.best:
                self.values[piece.columns] = repair.best.values[: len(piece.columns)]
                settled = (self.row_begin[piece.rows] >= first) & (self.row_begin[piece.rows] < end)
                self.duals[piece.rows[settled]] = repair.best.duals[settled]
                return
            if repair.status is not Status.INFEASIBLE or (first == 0 and back):
                raise (Status.FAILED if repair.status is Status.OPTIMAL else repair.status).error()
            back = 2 * back or end - start

    def _solve(self, piece: Piece, steps: Ints, control: Control, share: float, window: tuple[int, int]) -> Repair:
        repair = Repair(piece, steps)
        piece.lp.start_from(self._basis)
        repair.status = piece.solve(control)
        if repair.status is Status.OPTIMAL:
            self._basis = piece.lp.basis()
            # A row's price is best taken where it lies well inside the horizon.
            duals, begin = piece.duals(), self.row_begin[piece.rows]
            inside, budget = (begin >= window[0]) & (begin < window[1]), np.isin(piece.rows, self.budgets)
            self.prices[piece.rows[inside & ~budget]] = duals[inside & ~budget]
            self.prices[piece.rows[budget]] += duals[budget] * (window[1] - window[0]) / self.structure.steps
            repair.finish(control.quiet(), share)
        return repair

    def _closing_piece(self, steps: Ints) -> Piece:
        piece = Piece(self.problem, self.windows.rows(steps), self.windows.columns(steps))
        piece.fix(self.values)
        return piece

    def _open_piece(self, steps: Ints, guided_start: bool) -> Piece:
        """Steps after the horizon are unknown: inequalities allow them anything, and equations expect the guide."""
        problem, rows, columns = self.problem, self.windows.rows(steps), self.windows.columns(steps)
        step_of, horizon = self.structure.column_step, steps[-1]
        carries, budget = np.isin(rows, self.carriers), np.isin(rows, self.budgets)
        wraps = carries & (self.structure.first[rows] < self.row_begin[rows])
        if steps[0] == 0 and guided_start:
            # The year starts from the guide's levels; left free, every store would start full.
            columns = np.setdiff1d(columns, problem.matrix[rows[wraps]].indices)
        outgoing = carries & (self.structure.last[rows] > horizon) & ~wraps
        piece = Piece(problem, rows, columns, outgoing | budget, self.penalty)

        unknown: Bools = step_of[piece.given] > horizon
        expected = piece.outside @ np.where(unknown, self.guide[piece.given], self.values[piece.given])
        lowest, highest = (
            np.where(unknown, side[piece.given], self.values[piece.given]) for side in (problem.lower, problem.upper)
        )
        least, most = activity_range(piece.outside, lowest, highest)
        lower = problem.row_lower[rows] - np.where(outgoing | budget, expected, most)
        upper = problem.row_upper[rows] - np.where(outgoing | budget, expected, least)
        # What the guide leaves of a budget, or overspends, is spread over the year.
        planned, ahead = problem.matrix[rows[budget]] @ self.guide, 1 - (horizon + 1) / self.structure.steps
        for side, limit in ((lower, problem.row_lower), (upper, problem.row_upper)):
            side[budget] -= ahead * np.nan_to_num(limit[rows[budget]] - planned, posinf=0, neginf=0)
        piece.set_sides(lower, upper)
        return piece


def _bound(structure: Structure, starts: Ints, prices: Floats, pool: Executor, control: Control) -> float:
    """Each block alone, with the rows between blocks priced."""
    row_block = block_of(structure.last, starts)
    crossing = np.flatnonzero(block_of(structure.first, starts) != row_block)
    cost, offset = priced(structure.problem, crossing, prices[crossing])
    row_block[crossing] = -1
    problem = replace(structure.problem, cost=cost)
    rows, columns = Groups.of(row_block, len(starts)), Groups.of(block_of(structure.column_step, starts), len(starts))

    def solve_chain(first: int) -> float:
        total, basis = 0.0, None
        for block in range(first, min(first + CHAIN, len(starts))):
            piece = Piece(problem, rows.members[block], columns.members[block])
            piece.fix(problem.lower)
            piece.lp.start_from(basis)
            if piece.solve(control) is not Status.OPTIMAL:
                return -math.inf
            total, basis = total + piece.lp.objective(), piece.lp.basis()
        return total

    fixed = float(cost[columns.rest] @ problem.lower[columns.rest])
    return offset + fixed + sum(pool.map(solve_chain, range(0, len(starts), CHAIN)))
