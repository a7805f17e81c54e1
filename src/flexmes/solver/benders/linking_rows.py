"""Pricing and meeting the linking rows between blocks, by solving a window around each block end."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.basis_map import BasisMap
from flexmes.solver.benders.partition import Partition
from flexmes.solver.control import Control
from flexmes.solver.cycles import wrapped
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.windows import Windows
from flexmes.solver.problem import TOLERANCE
from flexmes.solver.structure import block_of

HALF_WINDOW = 48
"""Steps on each side of a block end, in a window with integers or lazy rows."""

WindowSolve = Callable[[int, Floats], tuple[Ints, Floats] | None]
"""From a block end and the values that are held, the window's columns and their new values."""


class LinkingRows:
    def __init__(self, partition: Partition, pool: Executor, bases: BasisMap) -> None:
        """`bases` are those of the blocks."""
        self.partition, self.structure, self.problem = partition, partition.structure, partition.original
        self.pool, self.bases = pool, bases
        self.prices = np.zeros(len(partition.linking_rows))
        """What each linking row was worth in the last window that held it."""
        if partition.linking_rows.size:
            structure = self.structure
            self._windows = Windows(structure)
            self._lengths = np.diff(partition.starts, append=structure.steps)
            self._budgets = structure.coupling[structure.yearly]
            self._short_inequalities = structure.coupling[~structure.yearly & ~structure.equation]
            begin = structure.begin[np.searchsorted(structure.coupling, partition.linking_rows)]
            first_blocks = np.searchsorted(partition.starts, structure.cycles.starts)
            self._last_blocks = np.append(first_blocks[1:], len(partition.starts)) - 1
            following = np.arange(len(partition.starts)) + 1
            following[self._last_blocks] = first_blocks
            self._preceding = np.argsort(following)
            self._block_end = following[block_of(begin, partition.starts)]

    def price_and_join(self, values: Floats, duals: Floats, cost_of_bases: Floats, control: Control) -> Floats | None:
        """The values with all linking rows met, or None. `duals` are those of the blocks."""
        solve = partial(self._solve_linear, duals=duals, cost_of_bases=cost_of_bases, control=control)
        return self._join(values, solve, control)

    def join_whole(self, values: Floats, control: Control) -> Floats | None:
        """The values with all linking rows, lazy rows and integers met, or None."""
        return self._join(values, partial(self._solve_whole, control=control), control)

    def _join(self, values: Floats, solve: WindowSolve, control: Control) -> Floats | None:
        if not self.prices.size:
            return values
        control.report("joining the blocks")
        values, joined = values.copy(), True
        for ends in self._turns():
            for found in list(self.pool.map(solve, ends, [values] * len(ends))):
                joined &= found is not None
                if found is not None:
                    values[found[0]] = found[1]
        return values if joined and self.problem.violation(values).max() <= 10 * TOLERANCE else None

    def _turns(self) -> list[Ints]:
        """The block ends whose windows are solved at the same time. With a block between them, they share no row."""
        turn = np.arange(len(self.partition.starts)) % 3
        # A cycle's first window reaches back into its last block.
        turn[self._preceding[self._last_blocks]] = 3
        turn[self._last_blocks] = 4
        return [np.flatnonzero(turn == each) for each in np.unique(turn)]

    def _steps(self, end: int, before: int, after: int) -> Ints:
        start = self.partition.starts[end]
        cycle = self.structure.cycles.around(start)
        return wrapped(cycle, start - before, start + after)[: len(cycle)]

    def _window(self, end: int, steps: Ints, held: Floats) -> tuple[Subproblem, Floats, Floats]:
        """The window's subproblem, and the sides of its rows with everything outside held."""
        problem, linking_rows = self.problem, self.partition.linking_rows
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
        window.lp.start_from(self.bases.basis_for(window))
        return window, lower, upper

    def _solve_linear(
        self, end: int, held: Floats, duals: Floats, cost_of_bases: Floats, control: Control
    ) -> tuple[Ints, Floats] | None:
        """The window is the two blocks that meet at this end, so their bases fit it.

        The rows at the window's own ends are priced at first. Held, they would bend the prices in its middle.
        Each solve changes either bounds or costs, so that the basis stays dual or primal feasible.
        """
        steps = self._steps(end, self._lengths[self._preceding[end]], self._lengths[end])
        window, lower, upper = self._window(end, steps, held)
        mine = (self._block_end == end) & np.isin(self.partition.linking_rows, window.rows)
        own_rows = np.searchsorted(window.rows, self.partition.linking_rows[mine])
        outer = np.isin(window.rows, self._short_inequalities)
        outer &= abs(window.outside) @ (self.structure.column_step[window.given] >= 0) > 0
        outer[own_rows] = False
        everything, cost = np.arange(len(window.columns)), self.problem.cost[window.columns]
        prices = duals[window.rows[outer]]

        window.set_sides(np.where(outer, -np.inf, lower), np.where(outer, np.inf, upper))
        window.lp.set_costs(everything, cost_of_bases[window.columns])
        window.solve(control)
        window.lp.set_costs(everything, cost - prices @ self.problem.matrix[window.rows[outer]][:, window.columns])
        if window.solve(control) is Status.OPTIMAL:
            self.prices[mine] = window.duals()[own_rows]
        window.set_sides(lower, upper)
        window.solve(control)
        window.lp.set_costs(everything, cost)
        return (window.columns, window.lp.values()) if window.solve(control) is Status.OPTIMAL else None

    def _solve_whole(self, end: int, held: Floats, control: Control) -> tuple[Ints, Floats] | None:
        half = max(1, min(HALF_WINDOW, self._lengths.min() // 2))
        steps = self._steps(end, half, half)
        window, lower, upper = self._window(end, steps, held)
        window.set_sides(lower, upper)
        if window.solve(control) is not Status.OPTIMAL:
            return None
        repair = Repair(window, steps)
        repair.finish(control.quiet(), 1 / len(self.partition.starts))
        return None if repair.best is None else (window.columns, repair.best.values[: len(window.columns)])
