"""One block of steps in a Benders decomposition."""

from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.benders.master import Cut
from flexmes.solver.benders.partition import Partition
from flexmes.solver.control import Control
from flexmes.solver.lazy.repair import Repair
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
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
    def __init__(self, partition: Partition, index: int) -> None:
        self.partition, self.index = partition, index
        self.rows, self.columns = partition.block_rows[index], partition.block_columns[index]
        self.subproblem = Subproblem(partition.problem, self.rows, self.columns, self.rows >= partition.first_added_row)
        self.repair: Repair | None = None
        self._penalty = 0.0
        self._all_elastic = False
        self._solved_at: Floats | None = None
        self._repriced = False

    def set_cost(self, problem: Problem, penalty: float) -> None:
        subproblem, self._penalty = self.subproblem, penalty
        subproblem.problem = replace(subproblem.problem, cost=problem.cost)
        cost = np.append(problem.cost[self.columns], np.full(len(subproblem.slacks), penalty))
        subproblem.lp.set_costs(np.arange(len(cost)), cost)
        self._repriced = True

    def solve(self, values: Floats, control: Control, chain: Chain, repairing: bool) -> Outcome:
        """Solve at the master's entries of `values`, and write the block's own entries there."""
        if self._repriced and self._solved_at is not None:
            # A basis that is neither primal nor dual feasible is as good as lost, so costs and bounds change in turn.
            self.subproblem.fix(self._solved_at)
            self.subproblem.solve(control)
        self._solve_linear(values, control, chain)
        self._solved_at, self._repriced = values, False
        subproblem = self.subproblem
        if repairing:
            self.repair = self.repair or Repair(subproblem, self.partition.steps_of(self.index))
            self.repair.best = None
            self.repair.finish(control.quiet(), 1 / len(self.partition.starts))
            if self.repair.best is None:
                raise BlockError
            cost, own, duals = self.repair.best.objective, self.repair.best.values, self.repair.best.duals
        else:
            cost, own, duals = subproblem.lp.objective(), subproblem.lp.values(), subproblem.duals()
        values[self.columns] = own[: len(self.columns)]
        slopes = -(subproblem.outside.T @ duals)
        columns = np.searchsorted(self.partition.master_columns, subproblem.given)
        cut = Cut(
            self.index,
            cost - slopes @ values[subproblem.given],
            columns,
            slopes,
            subproblem.kept_rows,
            duals[subproblem.kept],
        )
        return Outcome(cut, cost, own[subproblem.slacks].max(initial=0.0))

    def _solve_linear(self, values: Floats, control: Control, chain: Chain) -> None:
        self.subproblem.fix(values)
        status = chain.solve(self.subproblem, control)
        if status is Status.INFEASIBLE and not self._all_elastic:
            # The master's point rules the block out. With every row that it touches elastic, the cut says why.
            self._all_elastic, self.repair = True, None
            elastic = np.diff(self.subproblem.outside.indptr) > 0
            self.subproblem = Subproblem(self.subproblem.problem, self.rows, self.columns, elastic, self._penalty)
            self._solve_linear(values, control, chain)
        elif status is not Status.OPTIMAL:
            raise BlockError
