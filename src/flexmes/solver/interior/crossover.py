"""From the interior point to a schedule: the simplex method solves each window of steps, with all else held.

A window's columns then lie on a vertex, free of the traces that an interior point has everywhere, and meet their rows
exactly. Leaks and pipes are repaired on the way. Neighbours share rows, so the even windows go before the odd ones.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.chains import Chain, in_chains
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.windows import Windows
from flexmes.solver.problem import TOLERANCE
from flexmes.solver.structure import Groups, Structure

WINDOW_COLUMNS = 6000
"""Large enough for the work in HiGHS to outweigh that in Python."""
SHORTEST_WINDOW = 12
CHAIN_LENGTH = 12


class Crossover:
    def __init__(self, structure: Structure, pool: Executor) -> None:
        self.structure, self.problem, self.pool = structure, structure.problem, pool
        self.windows = Windows(structure)
        steps, reach = structure.steps, int(structure.reach[~structure.yearly].max(initial=0))
        length = max(SHORTEST_WINDOW, 2 * reach, WINDOW_COLUMNS * steps // len(self.problem.cost))
        self._counts = [max(1, len(cycle) // (2 * length) * 2) for cycle in structure.cycles]
        self.count = sum(self._counts)
        self.budgets = structure.coupling[structure.yearly]

    def holds(self, values: Floats) -> bool:
        """Whether the values are a solution. Each window may miss its share of a budget by the tolerance."""
        violation = self.problem.violation(values)
        violation[self.budgets] /= self.count
        return violation.max(initial=0) <= 10 * TOLERANCE and self.problem.satisfies_integers(values)

    def sweep(self, values: Floats, control: Control, *, shifted: bool = False) -> None:
        """Solve all windows in place, where they have a solution. `shifted` moves their ends to the middles."""
        windows = []
        for cycle, count in zip(self.structure.cycles, self._counts, strict=True):
            order = np.roll(np.arange(cycle.start, cycle.stop), shifted * len(cycle) // (2 * count))
            windows += np.array_split(order, count)
        shares = self._budget_shares(windows, values)

        def solve(number: int, chain: Chain) -> None:
            self._solve(windows[number], shares[number], values, chain, control)

        def report(earlier: int, done: int) -> None:
            control.report(f"simplex, {100 * (earlier + done) / self.count:.0f} % of the windows")

        even, odd = range(0, self.count, 2), range(1, self.count, 2)
        in_chains(self.pool, even, CHAIN_LENGTH, solve, partial(report, 0))
        in_chains(self.pool, odd, CHAIN_LENGTH, solve, partial(report, len(even)))

    def _budget_shares(self, windows: Sequence[Ints], values: Floats) -> list[tuple[sparse.csr_array, Floats, Floats]]:
        """Each window's entries of the budgets, and their bounds: what it uses, and a part of what is left."""
        problem, window_of = self.problem, np.full(self.structure.steps + 1, -1)
        for number, steps in enumerate(windows):
            window_of[steps] = number
        budgets = problem.matrix[self.budgets]
        used = budgets @ values
        left = [(side[self.budgets] - used) / self.count for side in (problem.row_lower, problem.row_upper)]
        entries, shares = budgets.tocoo(), []
        for own in Groups.of(window_of[self.structure.column_step[entries.col]], self.count).members:
            share = sparse.csr_array((entries.data[own], (entries.row[own], entries.col[own])), entries.shape)
            shares.append((share, share @ values + left[0], share @ values + left[1]))
        return shares

    def _solve(
        self,
        steps: Ints,
        share: tuple[sparse.csr_array, Floats, Floats],
        values: Floats,
        chain: Chain,
        control: Control,
    ) -> None:
        problem = self.problem
        own_rows = np.setdiff1d(self.windows.rows(steps), self.budgets, assume_unique=True)
        matrix = sparse.vstack([problem.matrix[own_rows], share[0]], format="csr")
        subproblem = Subproblem(problem, np.append(own_rows, self.budgets), self.windows.columns(steps), matrix=matrix)
        held = subproblem.outside @ values[subproblem.given]
        lower = np.append(problem.row_lower[own_rows], share[1]) - held
        upper = np.append(problem.row_upper[own_rows], share[2]) - held
        subproblem.set_sides(lower, upper)
        status = chain.solve(subproblem, control)
        if status is Status.INFEASIBLE:
            # Rounding at the window's ends can be too much for it. The point that it starts from is then let through.
            present = matrix @ values - held
            subproblem.set_sides(np.minimum(lower, present), np.maximum(upper, present))
            status = chain.solve(subproblem, control)
        if status is not Status.OPTIMAL:
            return
        repair = Repair(subproblem, steps)
        repair.finish(control.quiet(), 1 / self.count)
        if repair.best is not None:
            values[subproblem.columns] = repair.best.values[: len(subproblem.columns)]
