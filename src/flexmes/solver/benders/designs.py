"""Choosing the whole numbers of a design in Benders's master, whose cuts hold for every design.

Lazy rows, linking rows and the integers of single steps are left out, so the bound holds for the whole problem.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.partition import Partition
from flexmes.solver.benders.rounds import Benders, Trial
from flexmes.solver.control import Control
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.structure import Structure

MOST_DESIGNS = 40
"""Without a time limit."""
ROUNDS_PER_DESIGN = 60


@dataclass(frozen=True, eq=False)
class Proposal:
    design: Floats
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


class _Search:
    def __init__(self, benders: Benders, columns: Ints, control: Control) -> None:
        self.benders, self.columns, self.control = benders, columns, control
        self.in_master = np.searchsorted(benders.partition.master_columns, columns)
        self.limits = (benders.problem.lower[columns], benders.problem.upper[columns])
        self.best: Trial | None = None
        self.bound = -math.inf
        self.tried: list[tuple[float, ...]] = []

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    def run(self, warm_start: Floats, near: bool) -> Proposal | None:
        benders, control = self.benders, self.control
        benders.master.keeps_all_cuts = True
        benders.run(warm_start, near, replace(control, gap=max(control.gap, 3e-3)), self._report)
        if (relaxed := benders.best) is None:
            return None
        self.bound = benders.bound
        while control.remaining and (len(self.tried) < MOST_DESIGNS or math.isfinite(control.deadline)):
            design, bound = benders.master.best_whole(self.in_master, self.limits, benders.problem.offset, control)
            self.bound = max(self.bound, bound)
            if design is None or control.reached(self.objective, self.bound):
                break
            if self.tried.count(key := tuple(design.tolist())) > 1:
                break
            self.tried.append(key)
            self._try(design, (self.best or relaxed).values[: len(warm_start)])
        return self.best and Proposal(self.best.values[self.columns].round(), self.bound, len(set(self.tried)))

    def _try(self, design: Floats, start: Floats) -> None:
        """Until the design is solved, or shown to be no better than the best one."""
        benders, control = self.benders, self.control
        benders.restrict(self.in_master, design)
        own = replace(control, gap=control.gap / 2, most_rounds=benders.rounds + ROUNDS_PER_DESIGN)
        benders.run(start, True, own, self._report, cutoff=self.objective)
        if benders.best and benders.best.objective < self.objective:
            self.best = benders.best

    def _report(self, activity: str, *_: float) -> None:
        self.control.report(f"design {len(self.tried)}, {activity}", self.objective, self.bound)
