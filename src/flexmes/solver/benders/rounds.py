"""Benders decomposition with one cut for each block and round."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.benders.basis_map import BasisMap
from flexmes.solver.benders.block import Block, BlockError, Outcome
from flexmes.solver.benders.master import Certificate, Master
from flexmes.solver.benders.partition import Partition
from flexmes.solver.benders.trust_region import TrustRegion
from flexmes.solver.control import Control
from flexmes.solver.lp.chains import Chain, in_chains
from flexmes.solver.problem import TOLERANCE

MOST_REPAIR_ROUNDS = 40
PENALTY_GROWTH = 8.0
MOST_PENALTY_RISES = 8
RELEASING_COLUMNS = 300_000
"""From here on, blocks give up their working memory between rounds, which costs a few per cent of the time."""
PROBE_CYCLE = 3
"""While only the bound lags, one round in this many still looks for a better point."""
CHAIN_LENGTH = 7
"""In the first round. After that, each block has a basis of its own."""


@dataclass(frozen=True, eq=False)
class Trial:
    """All blocks solved at one point of the master."""

    point: Floats
    values: Floats
    objective: float
    """With the penalties on the elastic rows."""
    feasible: bool


class Benders:
    def __init__(self, partition: Partition, pool: Executor, slices: BasisMap | None) -> None:
        self.partition, self.pool, self.problem, self.slices = partition, pool, partition.problem, slices
        self.blocks = list(pool.map(lambda index: Block(partition, index), range(len(partition.starts))))
        self.penalty = 2 * max(1.0, float(np.abs(self.problem.cost[self.problem.column_step >= 0]).max(initial=0)))
        self.bases = BasisMap(partition.structure)
        """Of the blocks in the last round. Only the linking rows need them."""
        self.rounds = 0
        self._repairing = False
        self._promised = math.inf
        """What the master expected its last step to gain."""

    def set_cost(self, cost: Floats, offset: float) -> None:
        """Begin anew with this cost of the original columns. The blocks keep their bases."""
        self.problem = replace(self.problem, cost=np.pad(cost, (0, len(self.problem.cost) - len(cost))), offset=offset)
        self.master = Master(self.partition, self.problem.cost)
        self.best: Trial | None = None
        self.bound = -math.inf
        self._certificate: Certificate | None = None
        self._raise_penalty(1.0)

    def restrict(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Begin anew with other bounds on these of the master's columns. The cuts stay."""
        self.master.restrict(columns, lower, upper)
        self.best, self.bound, self._certificate = None, -math.inf, None

    def run(
        self,
        warm_start: Floats,
        near: bool,
        control: Control,
        report: Callable[[str, float, float], None],
        cutoff: float = math.inf,
    ) -> None:
        """Until the bound reaches the best point or `cutoff`, or time or rounds are spent; `best` may be None then."""
        self._trust = TrustRegion(self.partition.master_sizes(warm_start), near)
        point = self.master.nearest(self.partition.master_point(warm_start), self._trust.sizes, control)
        rises, self._promised = 0, math.inf
        with suppress(BlockError):
            centre = self._evaluate(point, control) if point is not None else None
            while centre and self.rounds < control.most_rounds:
                if (bound := self.master.bound(control) + self.problem.offset) > self.bound:
                    self.bound, self._certificate = bound, self.master.certificate()
                report(f"round {self.rounds}", self.best.objective if self.best else math.inf, self.bound)
                if control.reached(min(self.best.objective if self.best else math.inf, cutoff), self.bound):
                    return
                if centre.feasible or not replace(control, gap=10 * control.gap + 1e-9).reached(
                    centre.objective, self.bound
                ):
                    probing = self._only_the_bound_lags(centre, bound, control) and self.rounds % PROBE_CYCLE
                    centre = self._probe(centre, bound, control) if probing else self._step(centre, control)
                elif (rises := rises + 1) <= MOST_PENALTY_RISES:
                    # The penalty is too low to keep the blocks feasible. Earlier cuts stay valid under a higher one.
                    self._raise_penalty(PENALTY_GROWTH)
                    centre = self._evaluate(centre.point, control)
                else:
                    return

    def add_cuts_at(self, point: Floats, control: Control) -> None:
        with suppress(BlockError):
            self._evaluate(point, control)

    def repair(self, control: Control) -> Trial | None:
        """From the linear optimum: meet the lazy rows and integers in each block, and let the master adapt to that.

        The cuts of repaired blocks steer well but prove nothing, so the bound stays as it is.
        """
        assert self.best is not None
        point, self.best, self._repairing = self.best.point, None, True
        self._trust = TrustRegion(self._trust.sizes, near=True)
        with suppress(BlockError):
            centre: Trial | None = self._evaluate(point, control)
            for _ in range(0 if self.problem.integer.any() else MOST_REPAIR_ROUNDS):
                control.report("repairing", self.best.objective if self.best else math.inf, self.bound)
                if centre is None or (self.best and control.reached(self.best.objective, self.bound)):
                    break
                centre = self._step(centre, control)
                if self.best and self._promised < 0.5 * control.gap * abs(self.best.objective):
                    break
        return self.best

    def _step(self, centre: Trial, control: Control) -> Trial | None:
        proposal = self.master.propose(centre.point, self._trust.widths(centre.point), control)
        if proposal is None:
            return None
        trial = self._evaluate(proposal[0], control)
        gained, promised = centre.objective - trial.objective, centre.objective - proposal[1] - self.problem.offset
        self._promised = promised
        negligible = 0.2 * control.gap * abs(centre.objective)
        self._trust.learn(centre.point, trial.point, self.master.slopes(), gained, promised, negligible)
        return trial if gained > 0 else centre

    def _only_the_bound_lags(self, centre: Trial, bound: float, control: Control) -> bool:
        allowed, distance = control.gap * abs(centre.objective), centre.objective - bound
        return math.isfinite(bound) and distance > 0 and self._promised < min(2 * allowed, 0.3 * distance)

    def _probe(self, centre: Trial, bound: float, control: Control) -> Trial:
        """A short step towards the master's lowest point, for cuts that lift it and are tight near the centre."""
        share = min(0.5, 2 * control.gap * abs(centre.objective) / (centre.objective - bound))
        trial = self._evaluate(centre.point + share * (self.master.lowest_point() - centre.point), control)
        return trial if trial.objective < centre.objective else centre

    def _raise_penalty(self, factor: float) -> None:
        self.penalty *= factor
        for block in self.blocks:
            block.set_cost(self.problem, self.penalty)

    def _evaluate(self, point: Floats, control: Control) -> Trial:
        values = np.zeros(len(self.problem.cost))
        values[self.partition.master_columns] = point

        def solve(block: Block, chain: Chain) -> Outcome:
            if self.slices and not self.rounds:
                chain = Chain(self.slices.basis_for(block.subproblem))
            outcome = block.solve(values, control, chain, self._repairing)
            if self.partition.linking_rows.size and not self._repairing:
                self.bases.note(block.subproblem)
            if len(values) > RELEASING_COLUMNS:
                block.subproblem.lp.release_memory()
            return outcome

        def report(done: int) -> None:
            if not self.rounds:
                control.report(f"first round, block {done} of {len(self.blocks)}")

        outcomes = in_chains(self.pool, self.blocks, 1 if self.rounds else CHAIN_LENGTH, solve, report)
        self.master.add([outcome.cut for outcome in outcomes])
        self.rounds += 1
        objective = self.problem.offset + float(self.master.cost @ point) + math.fsum(one.cost for one in outcomes)
        trial = Trial(point, values, objective, feasible=max(one.slack for one in outcomes) <= TOLERANCE)
        if trial.feasible and (self.best is None or objective < self.best.objective):
            self.best, self._best_cuts = trial, [one.cut for one in outcomes]
        return trial

    def duals(self) -> Floats:
        """The duals that prove the bound: each block's own, mixed with the weights of its cuts in the master.

        One solve of a block would not do: with its capacities fixed, its prices leave out what capacity costs.
        """
        assert self.best is not None
        duals = np.zeros(self.problem.matrix.shape[0])
        weighted = [(cut, 1.0) for cut in self._best_cuts]
        if self._certificate:
            duals[self.partition.master_rows], weighted = self._certificate
        for cut, weight in weighted:
            duals[cut.rows] += weight * cut.duals
        reduced = self.problem.cost - self.problem.matrix.T @ duals
        for block in self.blocks:
            block.subproblem.fix(self.best.values)
            duals[block.rows] = block.subproblem.all_duals(duals[block.subproblem.kept_rows], reduced[block.columns])
        return self.partition.original_duals(duals)

    def cost_of_bases(self) -> Floats:
        """The cost at which `bases` are dual feasible without the blocks' rows for states and budgets."""
        cost = self.problem.cost.copy()
        for cut in self.master.cuts[-len(self.blocks) :]:
            added = cut.rows >= self.partition.first_added_row
            entries = self.problem.matrix[cut.rows[added]].tocoo()
            np.subtract.at(cost, entries.col, entries.data * cut.duals[added][entries.row])
        return cost

    def repaired_duals(self, relaxed: Floats) -> Floats:
        """The repaired blocks' own prices; but with capacities to choose, those of the relaxation."""
        if self.partition.structure.has_free_yearly_columns:
            return relaxed
        self._certificate = None
        duals = self.duals()
        # No block sees what a linking row or a budget is worth to the others.
        structure = self.partition.structure
        shared = np.concatenate([self.partition.linking_rows, structure.coupling[structure.yearly]])
        duals[shared] = relaxed[shared]
        return duals
