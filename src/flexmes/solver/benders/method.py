"""Solving a long problem in blocks of steps.

Benders decomposition settles the capacities, the states at the block ends and the yearly budgets. Linking rows, the
short inequalities across block ends, are priced instead of enforced, so its optimum is a true lower bound. Each pair
of neighbouring blocks is then solved as one, which meets those rows and gives their next prices. If this does not close
the gap, neighbouring blocks are joined for good; with one block left, it is the direct solve.
"""

import math
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.basis_map import BasisMap
from flexmes.solver.benders.linking_rows import LinkingRows
from flexmes.solver.benders.partition import Partition
from flexmes.solver.benders.rounds import Benders
from flexmes.solver.benders.slices import solve_slices
from flexmes.solver.control import Control
from flexmes.solver.direct import LARGEST_RETRY, better_of, solve_direct
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.workers import thread_pool
from flexmes.solver.problem import Solution, priced
from flexmes.solver.structure import Structure

PRICING_ROUNDS = 4
SLICED_COLUMNS = 10_000
"""A block with linking rows and more columns than this starts from the bases of its slices."""


def solve_decomposed(structure: Structure, starts: Ints, warm_start: Floats, near: bool, control: Control) -> Solution:
    """`warm start` is where to begin, and `near` says that it is close to the optimum."""
    search = _Search(structure, warm_start, near, control)
    with thread_pool(control) as pool:
        while len(starts) > 1 and not search.settled and search.may_try(len(starts)):
            search.run(starts, pool)
            if control.first_try_only and search.best:
                return search.outcome()
            starts = starts[::2]
    # For the integers' sake alone, a long problem is never taken as a whole.
    if not search.closed and search.may_try(1) and (not search.settled or len(warm_start) <= LARGEST_RETRY):
        search.run_direct()
    return search.outcome()


class _Search:
    def __init__(self, structure: Structure, warm_start: Floats, near: bool, control: Control) -> None:
        self.structure, self.problem, self.control = structure, structure.problem, control
        self.warm_start, self.near = warm_start, near
        self.linear = not self.problem.lazy and not self.problem.integer.any()
        self.best: Solution | None = None
        self.slices: BasisMap | None = None
        self.bound = -math.inf
        self.relaxation = math.inf
        """The best objective of a point that meets all linear rows."""

    @property
    def closed(self) -> bool:
        return self.best is not None and self.control.reached(self.best.objective, self.bound)

    @property
    def settled(self) -> bool:
        """Whether more blocks' work can no longer help: any gap that is left comes from the integers."""
        return self.closed or (self.best is not None and self.control.reached(self.relaxation, self.bound))

    def outcome(self) -> Solution:
        if self.best is None:
            raise Status.STOPPED.error()
        return replace(self.best, bound=min(self.bound, self.best.objective))

    def may_try(self, blocks: int) -> bool:
        affordable = (
            self.best is None or math.isfinite(self.control.deadline) or len(self.warm_start) <= blocks * LARGEST_RETRY
        )
        return affordable and self.control.remaining > 0

    def run(self, starts: Ints, pool: Executor) -> None:
        partition, width = Partition(self.structure, starts), len(self.warm_start)
        if self.slices is None and partition.linking_rows.size and width > SLICED_COLUMNS * len(starts):
            self.slices = solve_slices(self.structure, self.warm_start, pool, self.control)
        benders = Benders(partition, pool, self.slices)
        linking_rows = LinkingRows(partition, pool, benders.bases)
        gap = self.control.gap * self._share_of_gap(partition)
        for _ in range(PRICING_ROUNDS if linking_rows.prices.size else 1):
            benders.set_cost(*priced(self.problem, partition.linking_rows, linking_rows.prices))
            benders.run(
                self.warm_start,
                self.near,
                replace(self.control, gap=gap),
                partial(self._report, bool(linking_rows.prices.size)),
            )
            self.bound = max(self.bound, benders.bound)
            if benders.best is None:
                return
            self.warm_start, self.near = benders.best.values[:width], True
            duals = benders.duals()
            duals[partition.linking_rows] = linking_rows.prices
            if self.control.reached(self.relaxation, self.bound):
                self.best = self.best and replace(self.best, duals=duals)
                break
            values = linking_rows.price_and_join(self.warm_start, duals, benders.cost_of_bases(), self.control)
            if values is not None:
                self.relaxation = min(self.relaxation, self.problem.objective(values))
                if self.problem.satisfies_integers(values):
                    self._offer(values, duals, benders)
            if self.control.reached(self.relaxation, self.bound):
                break
        if not self.linear and not self.closed:
            # Even when the time is up, the linear solution is worth a short try to make it a real one.
            control = self.control if self.control.remaining or self.best else self.control.overtime()
            trial = benders.repair(control)
            if trial and (values := linking_rows.join_whole(trial.values[:width], control)) is not None:
                self._offer(values, benders.repaired_duals(duals), benders)

    def _share_of_gap(self, partition: Partition) -> float:
        """Linking rows and repairs need the rest for themselves."""
        if partition.linking_rows.size:
            return 0.2
        return 1.0 if self.linear else 0.7

    def _report(self, has_linking_rows: bool, activity: str, objective: float, bound: float) -> None:
        """Benders's own best point counts only if it is a solution of the whole problem."""
        known = self.best.objective if self.best else math.inf
        self.control.report(
            activity, known if has_linking_rows or not self.linear else min(known, objective), max(bound, self.bound)
        )

    def _offer(self, values: Floats, duals: Floats, benders: Benders) -> None:
        values = self.problem.clipped(values)
        objective = self.problem.objective(values)
        if self.best is None or objective <= self.best.objective:
            method = f"decomposition ({len(benders.blocks)} blocks, {benders.rounds} rounds)"
            self.best = Solution(values, duals, objective, self.bound, method)

    def run_direct(self) -> None:
        if self.best is None:
            direct = solve_direct(self.problem, self.control)
            self.best = replace(direct, method=f"decomposition, finished by {direct.method}")
        else:
            self.best = better_of(self.outcome(), lambda: solve_direct(self.problem, self.control))
        self.bound = max(self.bound, self.best.bound)
