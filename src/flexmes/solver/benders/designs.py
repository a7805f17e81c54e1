"""Choosing the whole numbers of a design by branch and cut on Benders's master, whose cuts hold for every design.

Lazy rows, linking rows and the integers of single steps are left out, so the bound holds for the whole problem.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.partition import Partition
from flexmes.solver.benders.rounds import Benders, Trial
from flexmes.solver.control import Control
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.node_queue import Node, NodeQueue
from flexmes.solver.structure import Structure

MOST_ROUNDS, MOST_NODES = 300, 20_000
"""Without a time limit."""
WHOLE = 1e-7
PROBES_PER_DESIGN = 6
ROUNDS_PER_DESIGN = 40


@dataclass(frozen=True, eq=False)
class Proposal:
    design: Floats
    values: Floats
    """Of all columns. They may break the rows that were left out."""
    bound: float
    designs_tried: int


def propose_design(
    structure: Structure, columns: Ints, starts: Ints, warm_start: Floats, near: bool, control: Control
) -> Proposal | None:
    """The best values found for the yearly integer `columns`, or None if no design had a solution."""
    with thread_pool(control) as pool:
        benders = Benders(Partition(structure, starts), pool, None)
        benders.set_cost(structure.problem.cost, structure.problem.offset)
        return _Search(benders, columns, control).run(warm_start, near)


def rounded_design(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """A yes that is needed at all is rounded up, and a count to the nearest."""
    return np.clip(np.where(upper - lower == 1, np.ceil(values - 1e-4), np.round(values)), lower, upper)


class _Search:
    def __init__(self, benders: Benders, columns: Ints, control: Control) -> None:
        self.benders, self.columns, self.control = benders, columns, control
        self.in_master = np.searchsorted(benders.partition.master_columns, columns)
        self.best: Trial | None = None
        self._visits = Counter[bytes]()
        self.queue = NodeQueue(Node(-math.inf, benders.problem.lower[columns], benders.problem.upper[columns]))

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    def run(self, warm_start: Floats, near: bool) -> Proposal | None:
        benders, control, queue = self.benders, self.control, self.queue
        _, lower, upper = queue.first
        benders.master.keeps_all_cuts = True
        benders.run(warm_start, near, replace(control, gap=max(control.gap, 3e-3)), self._report)
        if (relaxed := benders.best) is None:
            return None
        queue.replace_first([Node(benders.bound, lower, upper)])
        self._solve(rounded_design(relaxed.values[self.columns], lower, upper), relaxed)
        for nodes in itertools.count():
            spent = (benders.rounds >= MOST_ROUNDS or nodes >= MOST_NODES) and math.isinf(control.deadline)
            if not queue or spent or not control.remaining or control.reached(self.objective, queue.first.bound):
                break
            self._report(f"node {nodes}")
            queue.replace_first(self._explore(*queue.first, self.best or relaxed))
        if self.best is None:
            return None
        values = self.best.values[: len(warm_start)]
        return Proposal(values[self.columns].round(), values, self.queue.bound, len(self._visits))

    def _explore(self, bound: float, lower: Floats, upper: Floats, centre: Trial) -> list[Node]:
        """What is left of a node, with its bounds."""
        benders, master = self.benders, self.benders.master
        benders.restrict(self.in_master, lower, upper)
        lowest = master.bound(self.control) + benders.problem.offset
        if math.isinf(lowest):
            # Unless the master rules the node out, nothing more is known of it.
            self.queue.close(math.inf if master.is_infeasible else bound)
            return []
        bound, point = max(bound, lowest), master.lowest_point()
        if self.control.reached(self.objective, bound):
            self.queue.close(bound)
            return []
        values = point[self.in_master]
        fractional = np.abs(values - values.round()) > WHOLE
        if not fractional.any():
            design = values.round()
            self._visits[design.tobytes()] += 1
            if (visits := self._visits[design.tobytes()]) < PROBES_PER_DESIGN:
                # Most designs look good only between the cuts. One round halfway to them shows that.
                benders.add_cuts_at((centre.point + point) / 2, self.control)
                return [Node(bound, lower, upper)]
            if visits == PROBES_PER_DESIGN:
                self._solve(design, centre)
                return [Node(bound, lower, upper)]
            if (lower == upper).all():
                self.queue.close(bound)
                return []
            fractional = lower < upper
        # The dearest choice first, since rounding it moves the bound most.
        column = int(np.where(fractional, master.cost[self.in_master] + 1e-12, -np.inf).argmax())
        return Node(bound, lower, upper).split(column, values[column] + WHOLE)

    def _solve(self, design: Floats, start: Trial) -> None:
        """Until the design is solved, or shown to be no better than the best one."""
        benders, control = self.benders, self.control
        self._visits[design.tobytes()] += 0
        benders.restrict(self.in_master, design, design)
        own = replace(control, gap=control.gap / 2, most_rounds=benders.rounds + ROUNDS_PER_DESIGN)
        width = len(benders.partition.original.cost)
        benders.run(start.values[:width], True, own, self._report, cutoff=self.objective)
        if benders.best and benders.best.objective < self.objective:
            self.best = benders.best

    def _report(self, activity: str, *_: float) -> None:
        self.control.report(f"{len(self._visits)} designs, {activity}", self.objective, self.queue.bound)
