"""Benders decomposition with one cut for each block and round, and a box around the best point."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from flexmes.arrays import Floats
from flexmes.solver.control import Control
from flexmes.solver.highs import Basis, Status
from flexmes.solver.linking import Linking
from flexmes.solver.master import Cut, Master
from flexmes.solver.piece import Piece
from flexmes.solver.problem import TOLERANCE, Problem
import os, time
P = lambda k, d: float(os.environ.get(k, d))

FIRST_RADIUS = P("R0", 0.05)
PENALTY_GROWTH = 8.0
MOST_PENALTY_RISES = 8
CHAIN = int(P("CHAIN", 7))
"""In the first round each block starts from its predecessor's basis, in chains this long."""


class BlockError(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(frozen=True, eq=False)
class Trial:
    """All blocks solved at one point of the master."""

    point: Floats
    values: Floats
    objective: float
    """With the penalties on the elastic rows."""
    feasible: bool


class Block:
    def __init__(self, linking: Linking, problem: Problem, index: int, penalty: float) -> None:
        self.linking, self.problem, self.index, self.penalty = linking, problem, index, penalty
        self.rows, self.columns = linking.block_rows[index], linking.block_columns[index]
        self.piece = Piece(problem, self.rows, self.columns, self.rows >= linking.first_added_row, penalty)
        self._all_elastic = False

    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        self.piece.lp.set_costs(self.piece.slacks, np.full(len(self.piece.slacks), penalty))

    def solve(self, values: Floats, control: Control, basis: Basis | None = None) -> None:
        self.piece.fix(values)
        self.piece.lp.start_from(basis)
        status = self.piece.solve(control)
        if status is Status.INFEASIBLE and not self._all_elastic:
            # The master's point rules the block out. With every row that it touches elastic, the cut says why.
            self._all_elastic = True
            elastic = np.diff(self.piece.outside.indptr) > 0
            self.piece = Piece(self.problem, self.rows, self.columns, elastic, self.penalty)
            self.solve(values, control)
        elif status is not Status.OPTIMAL:
            raise BlockError(status)

    def report(self, values: Floats) -> tuple[Cut, float, float]:
        """Write the block's solution into `values`; return its cut, its cost and its largest elastic slack."""
        piece, own = self.piece, self.piece.lp.values()
        values[self.columns] = own[: len(self.columns)]
        cost, duals = piece.lp.objective(), piece.duals()
        slopes = -(piece.outside.T @ duals)
        columns = np.searchsorted(self.linking.master_columns, piece.given)
        rows = piece.rows[piece.kept]
        cut = Cut(self.index, cost - slopes @ values[piece.given], columns, slopes, (rows, duals[piece.kept]))
        return cut, cost, own[piece.slacks].max(initial=0.0)


class Benders:
    def __init__(self, linking: Linking, cost: Floats, offset: float, pool: Executor) -> None:
        self.linking, self.offset, self.pool = linking, offset, pool
        self.problem = replace(linking.problem, cost=cost)
        self.penalty = P("PEN", 2) * max(1.0, float(np.abs(cost[linking.problem.column_step >= 0]).max(initial=0)))
        self.blocks = list(pool.map(lambda index: Block(linking, self.problem, index, self.penalty), range(len(linking.starts))))
        self.master = Master(linking, cost)
        self.best: Trial | None = None
        self.bound = -math.inf
        self.rounds = 0
        self._certificate: tuple[Floats, list[tuple[Cut, float]]] | None = None

    def run(self, guide: Floats, control: Control, most_rounds: int) -> None:
        """Until the gap is reached, the time is up or the rounds are spent. Raises `BlockError` if a block fails."""
        sizes = self.linking.master_sizes(guide)
        sizes = np.maximum(sizes, P("FLOOR", 8.0))
        centre = self._evaluate(self.master.nearest(self.linking.master_point(guide), sizes, control), control)
        radius, rises, misses = FIRST_RADIUS, 0, 0
        for _ in range(most_rounds):
            t0=time.time()
            if (bound := self.master.bound(control) + self.offset) > self.bound:
                self.bound, self._certificate = bound, self.master.certificate()
            control.report(f"round {self.rounds}", self.best.objective if self.best else math.inf, self.bound)
            if self.best and control.reached(self.best.objective, self.bound):
                return
            if not centre.feasible and control.reached(centre.objective, self.bound + 9 * control.gap * abs(self.bound)):
                # The penalty is too low to keep the blocks feasible. Earlier cuts stay valid under a higher one.
                if (rises := rises + 1) > MOST_PENALTY_RISES:
                    return
                self.penalty *= PENALTY_GROWTH
                for block in self.blocks:
                    block.set_penalty(self.penalty)
                centre = self._evaluate(centre.point, control)
                continue
            proposal = self.master.propose(centre.point, radius * np.maximum(sizes, np.abs(centre.point)), control)
            if proposal is None:
                return
            t1=time.time()
            promised = centre.objective - proposal[1] - self.offset
            trial = self._evaluate(proposal[0], control)
            gained = centre.objective - trial.objective
            if os.environ.get("TRACE"): print(self.rounds, f"r={radius:.4f} c={centre.objective*control.money:.1f} gain={gained/abs(centre.objective):.1e} prom={promised/abs(centre.objective):.1e} gap={(centre.objective-self.bound)/abs(centre.objective):.1e} feas={trial.feasible} cuts={len(self.master.cuts)} tm={t1-t0:.2f} tb={time.time()-t1:.2f}", flush=True)
            if gained > 0:
                centre = trial
            if gained >= 0.5 * promised or promised < P("SMALL", 0.2) * control.gap * abs(centre.objective):
                radius, misses = min(2 * radius, 1e3), 0
            elif gained < -P("BAD", 1) * promised and (misses := misses + 1) >= P("MISS", 2):
                radius, misses = radius / 2, 0

    def _evaluate(self, point: Floats, control: Control) -> Trial:
        values = np.zeros(len(self.problem.cost))
        values[self.linking.master_columns] = point
        length = 1 if self.rounds else CHAIN

        def solve_chain(start: int) -> list[tuple[Cut, float, float]]:
            reports, basis = [], None
            for block in self.blocks[start : start + length]:
                block.solve(values, control, basis)
                reports.append(block.report(values))
                basis = block.piece.lp.basis() if length > 1 else None
            return reports

        t0=time.time()
        chains = self.pool.map(solve_chain, range(0, len(self.blocks), length))
        cuts, costs, slacks = zip(*(report for chain in chains for report in chain), strict=True)
        if os.environ.get("TRACE") and not self.rounds: print("first", time.time()-t0)
        self.master.add(list(cuts))
        self.rounds += 1
        objective = self.offset + float(self.master.cost @ point) + math.fsum(costs)
        trial = Trial(point, values, objective, feasible=max(slacks) <= TOLERANCE)
        if trial.feasible and (self.best is None or objective < self.best.objective):
            self.best = trial
        return trial

    def duals(self, trial: Trial) -> Floats:
        """The duals that prove the bound: each block's own, mixed with the weights of its cuts in the master.

        One solve of a block would not do: with its capacities fixed, its prices leave out what capacity costs.
        """
        duals = np.zeros(self.problem.matrix.shape[0])
        if self._certificate is None:
            for block in self.blocks:
                duals[block.rows] = block.piece.duals()
            return self.linking.original_duals(duals)
        duals[self.linking.master_rows], cuts = self._certificate
        for cut, weight in cuts:
            duals[cut.duals[0]] += weight * cut.duals[1]
        reduced = self.problem.cost - self.problem.matrix.T @ duals
        for block in self.blocks:
            block.piece.fix(trial.values)
            duals[block.rows] = block.piece.all_duals(duals[block.rows[block.piece.kept]], reduced[block.columns])
        return self.linking.original_duals(duals)
