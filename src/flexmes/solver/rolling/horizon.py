"""A rolling horizon, with a lower bound from the prices that it finds at its window ends.

Each solve settles one window and looks further ahead. Settled steps are given numbers to the next solve, which hands
over levels, online state, running up and down times and ramps alike. At the horizon, states and yearly budgets are
pulled towards a coarse solution. The last solve opens the first steps again, to close the year.
"""

import math
from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.cycles import wrapped
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.windows import Windows
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.problem import Solution, activity_range
from flexmes.solver.rolling.bound import lagrangian_bound
from flexmes.solver.structure import Structure

PULL = 0.25
"""The price of missing the coarse solution, as a share of the highest penalty: high, but no reason to shed load."""
BOUND_STEPS = 48
HURRIED_GAP = 0.1


def solve_rolling(structure: Structure, window: int, look_ahead: int, warm_start: Floats, control: Control) -> Solution:
    horizon = _Horizon(structure, max(1, look_ahead), warm_start)
    starts = structure.cycles.cut(lambda steps: np.arange(0, steps, window))
    pace = control
    for done, start in enumerate(starts.tolist()):
        control.report(f"window {done + 1:,} of {len(starts):,}")
        end, share = min(start + window, structure.cycles.around(start).stop), 1 / (len(starts) - done)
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
    block_starts = structure.cycles.cut(lambda steps: np.arange(0, steps, window * math.ceil(BOUND_STEPS / window)))
    with thread_pool(control) as pool:
        bound = lagrangian_bound(structure, block_starts, horizon.prices, pool, control)
    return Solution(
        horizon.values, horizon.duals, objective, min(bound, objective), "rolling horizon", duals_from_windows=True
    )


class _Horizon:
    def __init__(self, structure: Structure, look_ahead: int, warm_start: Floats) -> None:
        self.structure, self.problem, self.look_ahead = structure, structure.problem, look_ahead
        self.windows = Windows(structure)
        self.warm_start = np.clip(warm_start, self.problem.lower, self.problem.upper)
        self.values = self.warm_start.copy()
        self.duals, self.prices = np.zeros((2, self.problem.matrix.shape[0]))
        self.penalty = PULL * max(1.0, float(np.abs(self.problem.cost[structure.column_step >= 0]).max()))
        self.budgets = structure.coupling[structure.yearly]
        self.carriers = structure.coupling[structure.equation & ~structure.yearly]
        self.row_begin = structure.last.copy()
        self.row_begin[structure.coupling] = structure.begin
        self._chain = Chain()

    def settle(self, start: int, end: int, control: Control, share: float) -> None:
        """If the settled steps leave no way on, more and more of them are opened again."""
        cycle, back = self.structure.cycles.around(start), 0
        while True:
            first, closing = max(cycle.start, start - back), end == cycle.stop
            reopened = min(self.look_ahead + back, first - cycle.start)
            stop = cycle.stop + reopened if closing else min(cycle.stop, end + self.look_ahead)
            steps = wrapped(cycle, first, stop)
            subproblem = (
                self._closing_subproblem(steps) if closing else self._open_subproblem(steps, from_warm_start=not back)
            )
            repair = self._solve(subproblem, steps, control, share, (start, end))
            if repair.best:
                self.values[subproblem.columns] = repair.best.values[: len(subproblem.columns)]
                settled = (self.row_begin[subproblem.rows] >= first) & (self.row_begin[subproblem.rows] < end)
                self.duals[subproblem.rows[settled]] = repair.best.duals[settled]
                return
            if repair.status is not Status.INFEASIBLE or (first == cycle.start and back):
                raise (Status.FAILED if repair.status is Status.OPTIMAL else repair.status).error()
            back = 2 * back or end - start

    def _solve(
        self, subproblem: Subproblem, steps: Ints, control: Control, share: float, window: tuple[int, int]
    ) -> Repair:
        repair = Repair(subproblem, steps)
        repair.status = self._chain.solve(subproblem, control)
        if repair.status is Status.OPTIMAL:
            # A row's price is best taken where it lies well inside the horizon.
            duals, begin = subproblem.duals(), self.row_begin[subproblem.rows]
            inside, budget = (begin >= window[0]) & (begin < window[1]), np.isin(subproblem.rows, self.budgets)
            self.prices[subproblem.rows[inside & ~budget]] = duals[inside & ~budget]
            self.prices[subproblem.rows[budget]] += duals[budget] * (window[1] - window[0]) / self.structure.steps
            repair.finish(control.quiet(), share)
        return repair

    def _closing_subproblem(self, steps: Ints) -> Subproblem:
        subproblem = Subproblem(self.problem, self.windows.rows(steps), self.windows.columns(steps))
        subproblem.fix(self.values)
        return subproblem

    def _open_subproblem(self, steps: Ints, from_warm_start: bool) -> Subproblem:
        """Steps after the horizon are unknown: inequalities allow them anything, equations the warm start."""
        problem, rows, columns = self.problem, self.windows.rows(steps), self.windows.columns(steps)
        step_of, horizon = self.structure.column_step, steps[-1]
        carries, budget = np.isin(rows, self.carriers), np.isin(rows, self.budgets)
        wraps = carries & (self.structure.first[rows] < self.row_begin[rows])
        if steps[0] in self.structure.cycles.starts and from_warm_start:
            # The year starts from the warm start's levels; left free, every store would start full.
            columns = np.setdiff1d(columns, problem.matrix[rows[wraps]].indices)
        outgoing = carries & (self.structure.last[rows] > horizon) & ~wraps
        subproblem = Subproblem(problem, rows, columns, outgoing | budget, self.penalty)

        unknown: Bools = step_of[subproblem.given] > horizon
        expected = subproblem.outside @ np.where(
            unknown, self.warm_start[subproblem.given], self.values[subproblem.given]
        )
        lowest, highest = (
            np.where(unknown, side[subproblem.given], self.values[subproblem.given])
            for side in (problem.lower, problem.upper)
        )
        least, most = activity_range(subproblem.outside, lowest, highest)
        lower = problem.row_lower[rows] - np.where(outgoing | budget, expected, most)
        upper = problem.row_upper[rows] - np.where(outgoing | budget, expected, least)
        # What the warm start leaves of a budget, or overspends, is spread over the year.
        planned, ahead = problem.matrix[rows[budget]] @ self.warm_start, 1 - (horizon + 1) / self.structure.steps
        for side, limit in ((lower, problem.row_lower), (upper, problem.row_upper)):
            side[budget] -= ahead * np.nan_to_num(limit[rows[budget]] - planned, posinf=0, neginf=0)
        subproblem.set_sides(lower, upper)
        return subproblem
