"""One block of steps in a Benders decomposition."""

from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.benders.master import Cut
from flexmes.solver.benders.partition import Linking
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.highs import Basis, Status
from flexmes.solver.lp.subproblem import Piece
from flexmes.solver.problem import Problem


class BlockError(Exception):
    """A block has no solution at any point of the master, or the time is up."""


@dataclass(frozen=True, eq=False)
class Outcome:
    cut: Cut
    cost: float
    slack: float
    """The most by which an elastic row is missed."""


class Block:
    def __init__(self, linking: Linking, index: int) -> None:
        self.linking, self.index = linking, index
        self.rows, self.columns = linking.block_rows[index], linking.block_columns[index]
        self.piece = Piece(linking.problem, self.rows, self.columns, self.rows >= linking.first_added_row)
        self.repair: Repair | None = None
        self._penalty = 0.0
        self._all_elastic = False

    def set_cost(self, problem: Problem, penalty: float) -> None:
        piece, self._penalty = self.piece, penalty
        piece.problem = replace(piece.problem, cost=problem.cost)
        cost = np.append(problem.cost[self.columns], np.full(len(piece.slacks), penalty))
        piece.lp.set_costs(np.arange(len(cost)), cost)

    def solve(self, values: Floats, control: Control, basis: Basis | None, repairing: bool) -> Outcome:
        """Solve at the master's entries of `values`, and write the block's own entries there."""
        self._solve_linear(values, control, basis)
        piece = self.piece
        if repairing:
            self.repair = self.repair or Repair(piece, self.linking.steps_of(self.index))
            self.repair.best = None
            self.repair.finish(control.quiet(), 1 / len(self.linking.starts))
            if self.repair.best is None:
                raise BlockError
            cost, own, duals = self.repair.best.objective, self.repair.best.values, self.repair.best.duals
        else:
            cost, own, duals = piece.lp.objective(), piece.lp.values(), piece.duals()
        values[self.columns] = own[: len(self.columns)]
        slopes = -(piece.outside.T @ duals)
        columns = np.searchsorted(self.linking.master_columns, piece.given)
        cut = Cut(self.index, cost - slopes @ values[piece.given], columns, slopes, piece.kept_rows, duals[piece.kept])
        return Outcome(cut, cost, own[piece.slacks].max(initial=0.0))

    def _solve_linear(self, values: Floats, control: Control, basis: Basis | None) -> None:
        self.piece.fix(values)
        self.piece.lp.start_from(basis)
        status = self.piece.solve(control)
        if status is Status.INFEASIBLE and not self._all_elastic:
            # The master's point rules the block out. With every row that it touches elastic, the cut says why.
            self._all_elastic, self.repair = True, None
            elastic = np.diff(self.piece.outside.indptr) > 0
            self.piece = Piece(self.piece.problem, self.rows, self.columns, elastic, self._penalty)
            self._solve_linear(values, control, None)
        elif status is not Status.OPTIMAL:
            raise BlockError
