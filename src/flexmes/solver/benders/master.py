"""Benders's master problem: the linking columns, and cuts that bound each block's cost from below."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.partition import Partition
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Lp, Status

IDLE_ROUNDS = 12
"""A cut that neither program has used for this long is dropped."""
LEAST_WARM_ITERATIONS = 1000


@dataclass(eq=False)
class Cut:
    """`cost of the block >= constant + slopes @ point[columns]`."""

    block: int
    constant: float
    columns: Ints
    slopes: Floats
    rows: Ints
    duals: Floats
    """Of those rows of the block; they prove the cut."""
    idle: int = 0


Certificate = tuple[Floats, list[tuple[Cut, float]]]
"""The duals of the master's own rows, and the weight of each cut in the bound."""


class Master:
    """Two programs with the same cuts, so that each keeps its basis: one in a box proposes, the free one bounds."""

    def __init__(self, partition: Partition, cost: Floats) -> None:
        problem, rows, columns = partition.problem, partition.master_rows, partition.master_columns
        self.size, self.count, self.own_rows = len(columns), len(partition.starts), len(rows)
        self.cost, self.lower, self.upper = cost[columns], problem.lower[columns], problem.upper[columns]
        self.matrix, self.sides = problem.matrix[rows][:, columns], (problem.row_lower[rows], problem.row_upper[rows])
        self.cuts: list[Cut] = []
        self.keeps_all_cuts = False
        self.is_infeasible = False
        """As of the last bound."""
        free = np.full(self.count, np.inf)
        wide = sparse.hstack([self.matrix, sparse.csr_array((len(rows), self.count))], format="csr")
        arrays = (np.append(self.cost, np.ones(self.count)), np.append(self.lower, -free), np.append(self.upper, free))
        self._boxed, self._free = Lp(*arrays, wide, self.sides), Lp(*arrays, wide, self.sides)
        # Among thousands of nearly parallel cuts, the simplex method can stall for half a minute.
        for lp in (self._boxed, self._free):
            lp.most_warm_iterations = max(LEAST_WARM_ITERATIONS, 2 * (self.size + self.count))

    def nearest(self, point: Floats, sizes: Floats, control: Control) -> Floats | None:
        """The point that meets the master's own rows and is closest to the given one."""
        if not self.size:
            return point
        eye, zeros = sparse.eye_array(self.size), np.zeros(2 * self.size)
        matrix = sparse.block_array([[self.matrix, None, None], [eye, eye, -eye]], format="csr")
        cost = np.concatenate([np.zeros(self.size), 1 / sizes, 1 / sizes])
        sides = (np.append(self.sides[0], point), np.append(self.sides[1], point))
        lp = Lp(cost, np.append(self.lower, zeros), np.append(self.upper, zeros + np.inf), matrix, sides)
        if lp.solve(control) is not Status.OPTIMAL:
            return None
        return np.clip(lp.values()[: self.size], self.lower, self.upper)

    def add(self, cuts: list[Cut]) -> None:
        idle = np.array([cut.idle > IDLE_ROUNDS and not self.keeps_all_cuts for cut in self.cuts], bool)
        self.cuts = [cut for cut, drop in zip(self.cuts, idle, strict=True) if not drop] + cuts
        indices = np.concatenate([np.append(cut.columns, self.size + cut.block) for cut in cuts])
        data = np.concatenate([np.append(-cut.slopes, 1.0) for cut in cuts])
        starts = np.cumsum([0, *(len(cut.columns) + 1 for cut in cuts)])
        rows = sparse.csr_array((data, indices, starts), (len(cuts), self.size + self.count))
        for lp in (self._boxed, self._free):
            lp.delete_rows(self.own_rows + np.flatnonzero(idle))
            lp.add_rows(rows, np.array([cut.constant for cut in cuts]), np.full(len(cuts), np.inf))
        for cut in self.cuts:
            cut.idle += 1

    def propose(self, centre: Floats, radius: Floats, control: Control) -> tuple[Floats, float] | None:
        """The best point of the cuts within a box, and the objective that they promise there."""
        self._boxed.set_bounds(
            np.arange(self.size), np.maximum(self.lower, centre - radius), np.minimum(self.upper, centre + radius)
        )
        if self._solve(self._boxed, control) is not Status.OPTIMAL:
            return None
        return np.clip(self._boxed.values()[: self.size], self.lower, self.upper), self._boxed.objective()

    def bound(self, control: Control) -> float:
        status = self._solve(self._free, control)
        self.is_infeasible = status is Status.INFEASIBLE
        return self._free.objective() if status is Status.OPTIMAL else -math.inf

    def restrict(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._free.set_bounds(columns, lower, upper)

    def lowest_point(self) -> Floats:
        """Where the last bound was found."""
        return np.clip(self._free.values()[: self.size], self.lower, self.upper)

    def slopes(self) -> Floats:
        """Of the whole objective, at the point of the newest cuts."""
        slopes = self.cost.copy()
        for cut in self.cuts[-self.count :]:
            slopes[cut.columns] += cut.slopes
        return slopes

    def certificate(self) -> Certificate:
        duals = self._free.duals()
        weights = zip(self.cuts, duals[self.own_rows :].tolist(), strict=True)
        return duals[: self.own_rows], [(cut, weight) for cut, weight in weights if weight > 1e-12]

    def _solve(self, lp: Lp, control: Control) -> Status:
        status = lp.solve(control)
        if status is Status.OPTIMAL:
            slack = lp.activities()[self.own_rows :] - [cut.constant for cut in self.cuts]
            for index in np.flatnonzero(slack <= 1e-6):
                self.cuts[index].idle = 0
        return status
