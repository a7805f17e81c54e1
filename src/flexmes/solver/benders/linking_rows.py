"""Pricing and meeting the linking rows between blocks, by solving a window around each block end."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.partition import Partition
from flexmes.solver.benders.slices import Slices
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.windows import Windows
from flexmes.solver.problem import TOLERANCE

HALF_WINDOW = 48
"""Steps on each side of a block end."""

WindowSolve = Callable[[int, Floats], tuple[Ints, Floats] | None]
"""From a block end and the values that are held, the window's columns and their new values."""


class LinkingRows:
    def __init__(self, partition: Partition, pool: Executor, slices: Slices | None) -> None:
        self.partition, self.structure, self.problem = partition, partition.structure, partition.original
        self.pool, self.slices = pool, slices
        self.prices = np.zeros(len(partition.linking_rows))
        """What each linking row was worth in the last window that held it."""
        self._chains = [Chain() for _ in partition.starts]
        self._last_costs: dict[int, Floats] = {}
        if partition.linking_rows.size:
            structure = self.structure
            self._windows = Windows(structure)
            shortest_block = int(np.diff(partition.starts, append=structure.steps).min())
            self._half = max(1, min(HALF_WINDOW, shortest_block // 2))
            self._budgets = structure.coupling[structure.yearly]
            self._short_inequalities = structure.coupling[~structure.yearly & ~structure.equation]
            begin = structure.begin[np.searchsorted(structure.coupling, partition.linking_rows)]
            self._block_end = np.searchsorted(partition.starts, begin, side="right") % len(partition.starts)

    def price_and_join(self, values: Floats, duals: Floats, control: Control) -> Floats | None:
        """The values with all linking rows met, or None. `duals` are those of the blocks."""
        return self._join(values, partial(self._solve_linear, duals=duals, control=control), control)

    def join_whole(self, values: Floats, control: Control) -> Floats | None:
        """The values with all linking rows, lazy rows and integers met, or None."""
        return self._join(values, partial(self._solve_whole, control=control), control)

    def _join(self, values: Floats, solve: WindowSolve, control: Control) -> Floats | None:
        if not self.prices.size:
            return values
        control.report("joining the blocks")
        values, count, joined = values.copy(), len(self.partition.starts), True
        # A row can touch two neighbouring windows, so only every other one is solved at a time.
        for ends in (range(0, count - 1, 2), range(1, count - 1, 2), [count - 1]):
            for found in list(self.pool.map(solve, ends, [values] * len(ends))):
                joined &= found is not None
                if found is not None:
                    values[found[0]] = found[1]
        return values if joined and self.problem.violation(values).max() <= 10 * TOLERANCE else None

    def _steps(self, end: int) -> Ints:
        start = self.partition.starts[end]
        return np.arange(start - self._half, start + self._half) % self.structure.steps

    def _window(self, end: int, held: Floats) -> tuple[Subproblem, Floats, Floats]:
        """The window's subproblem, and the sides of its rows with everything outside held."""
        problem, linking_rows, steps = self.problem, self.partition.linking_rows, self._steps(end)
        rows = self._windows.rows(steps)
        window = Subproblem(problem, rows, self._windows.columns(steps))
        shift, budget = window.outside @ held[window.given], np.isin(rows, self._budgets)
        lower, upper = problem.row_lower[rows] - shift, problem.row_upper[rows] - shift
        used = problem.matrix[rows[budget]] @ held - shift[budget]
        for side in (lower, upper):
            # Each window may use only its part of what is left of a budget.
            side[budget] = used + (side[budget] - used) / len(self.partition.starts)
        # The linking row of a later window may still be broken, and is none of this one's business.
        broken = (self._block_end != end) & (problem.violation(held, linking_rows) > TOLERANCE)
        ignored = np.isin(rows, linking_rows[broken])
        lower[ignored], upper[ignored] = -np.inf, np.inf
        if self.slices and not self._chains[end].fits(window):
            self._chains[end] = Chain(self.slices.basis_for(window))
        return window, lower, upper

    def _solve_linear(self, end: int, held: Floats, duals: Floats, control: Control) -> tuple[Ints, Floats] | None:
        """The rows at the window's own ends are priced at first. Held, they would bend the prices in its middle."""
        window, lower, upper = self._window(end, held)
        mine = (self._block_end == end) & np.isin(self.partition.linking_rows, window.rows)
        own_rows = np.searchsorted(window.rows, self.partition.linking_rows[mine])
        outer = np.isin(window.rows, self._short_inequalities)
        outer &= abs(window.outside) @ (self.structure.column_step[window.given] >= 0) > 0
        outer[own_rows] = False
        everything, cost = np.arange(len(window.columns)), self.problem.cost[window.columns]
        prices = duals[window.rows[outer]]

        window.set_sides(np.where(outer, -np.inf, lower), np.where(outer, np.inf, upper))
        # The first basis suits the true costs, and a later one those of the last pricing.
        window.lp.set_costs(everything, self._last_costs.get(end, cost))
        self._chains[end].solve(window, control)
        self._last_costs[end] = cost - prices @ self.problem.matrix[window.rows[outer]][:, window.columns]
        window.lp.set_costs(everything, self._last_costs[end])
        if window.solve(control) is Status.OPTIMAL:
            self.prices[mine] = window.duals()[own_rows]
            self._chains[end] = Chain(window.lp.basis())
        window.set_sides(lower, upper)
        window.solve(control)
        window.lp.set_costs(everything, cost)
        return (window.columns, window.lp.values()) if window.solve(control) is Status.OPTIMAL else None

    def _solve_whole(self, end: int, held: Floats, control: Control) -> tuple[Ints, Floats] | None:
        window, lower, upper = self._window(end, held)
        window.set_sides(lower, upper)
        if self._chains[end].solve(window, control) is not Status.OPTIMAL:
            return None
        repair = Repair(window, self._steps(end))
        repair.finish(control.quiet(), 1 / len(self.partition.starts))
        return None if repair.best is None else (window.columns, repair.best.values[: len(window.columns)])
