"""From the interior point to a schedule: the simplex method solves each window of steps, with all else held.

A window's columns then lie on a vertex, free of the traces that an interior point has everywhere, and meet their rows
exactly. Leaks and pipes are repaired on the way. Neighbours share rows, so the even windows go before the odd ones.
"""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.highs import Basis, Status
from flexmes.solver.lp.subproblem import Piece
from flexmes.solver.lp.windows import Windows
from flexmes.solver.problem import TOLERANCE
from flexmes.solver.structure import Groups, Structure

WINDOW_COLUMNS = 6000
"""Large enough for the work in HiGHS to outweigh that in Python."""
SHORTEST_WINDOW = 12
CHAIN = 12
"""Each window starts from the basis of the one before it, in chains this long."""


class Finish:
    def __init__(self, structure: Structure, pool: Executor) -> None:
        self.structure, self.problem, self.pool = structure, structure.problem, pool
        self.windows = Windows(structure)
        steps, reach = structure.steps, int(structure.reach[~structure.yearly].max(initial=0))
        length = max(SHORTEST_WINDOW, 2 * reach, WINDOW_COLUMNS * steps // len(self.problem.cost))
        self.count = max(1, steps // (2 * length) * 2)
        self.budgets = structure.coupling[structure.yearly]

    def holds(self, values: Floats) -> bool:
        """Whether the values are a solution. Each window may miss its share of a budget by the tolerance."""
        violation = self.problem.violation(values)
        violation[self.budgets] /= self.count
        return violation.max(initial=0) <= 10 * TOLERANCE and self.problem.satisfies_integers(values)

    def sweep(self, values: Floats, control: Control, *, shifted: bool = False) -> None:
        """Solve all windows in place, where they have a solution. `shifted` moves their ends to the middles."""
        steps = self.structure.steps
        order = np.roll(np.arange(steps), shifted * steps // (2 * self.count))
        windows = np.array_split(order, self.count)
        shares = self._budget_shares(windows, values)

        def solve_chain(numbers: range) -> None:
            basis = None
            for number in numbers:
                basis = self._solve(windows[number], shares[number], values, basis, control)

        for first in (0, 1):
            starts = range(first, self.count, 2 * CHAIN)
            chains = [range(start, min(start + 2 * CHAIN, self.count), 2) for start in starts]
            for done, _ in enumerate(self.pool.map(solve_chain, chains), start=1):
                control.report(f"simplex, {50 * (first + done / len(chains)):.0f} % of the windows")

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
        basis: Basis | None,
        control: Control,
    ) -> Basis | None:
        problem = self.problem
        own_rows = np.setdiff1d(self.windows.rows(steps), self.budgets, assume_unique=True)
        matrix = sparse.vstack([problem.matrix[own_rows], share[0]], format="csr")
        piece = Piece(problem, np.append(own_rows, self.budgets), self.windows.columns(steps), matrix=matrix)
        held = piece.outside @ values[piece.given]
        lower = np.append(problem.row_lower[own_rows], share[1]) - held
        upper = np.append(problem.row_upper[own_rows], share[2]) - held
        piece.set_sides(lower, upper)
        piece.lp.start_from(basis)
        status = piece.solve(control)
        if status is Status.INFEASIBLE:
            # Rounding at the window's ends can be too much for it. The point that it starts from is then let through.
            present = matrix @ values - held
            piece.set_sides(np.minimum(lower, present), np.maximum(upper, present))
            status = piece.solve(control)
        if status is not Status.OPTIMAL:
            return None
        basis, repair = piece.lp.basis(), Repair(piece, steps)
        repair.finish(control.quiet(), 1 / self.count)
        if repair.best is None:
            return None
        values[piece.columns] = repair.best.values[: len(piece.columns)]
        return basis
