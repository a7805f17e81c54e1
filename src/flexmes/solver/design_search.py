"""Branch and bound on the whole numbers of a design, such as whether a line is built.

There are few of them, and each node is a continuous problem, so a long year never becomes one mixed-integer solve.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.benders.designs import Proposal, rounded_design
from flexmes.solver.control import Control
from flexmes.solver.direct import LARGEST_RETRY
from flexmes.solver.lp.highs import Status
from flexmes.solver.node_queue import Node, NodeQueue
from flexmes.solver.problem import TOLERANCE, Problem, Solution

MOST_NODES = 64
"""Without a time limit."""

Solver = Callable[[Problem, Control], Solution]


def search_designs(
    problem: Problem, columns: Ints, control: Control, solve: Solver, proposal: Proposal | None = None
) -> Solution:
    """`solve` takes the problem with `columns` continuous or fixed. A `proposal` is tried first, and may settle it."""
    return _Search(problem, columns, control, solve, proposal).run()


class _Search:
    def __init__(
        self, problem: Problem, columns: Ints, control: Control, solve: Solver, proposal: Proposal | None
    ) -> None:
        self.problem, self.columns, self.control, self._solver = problem, columns, control, solve
        self.best: Solution | None = None
        self._tried: dict[tuple[float, ...], Solution | None] = {}
        self._proposal = proposal
        lower, upper = np.ceil(problem.lower[columns]), np.floor(problem.upper[columns])
        self.queue = NodeQueue(Node(proposal.bound if proposal else -math.inf, lower, upper))

    def run(self) -> Solution:
        nodes = 0
        if self._proposal:
            self._try_proposal(self._proposal)
        while self.queue and not self._beaten(self.queue.first.bound) and self._may_go_on(nodes):
            nodes += 1
            self.control.report(f"design {nodes}", self.best.objective if self.best else math.inf, self.queue.bound)
            try:
                self.queue.replace_first(self._explore(*self.queue.first))
            except SolveError as error:
                if self.best is None or error.status == "unbounded":
                    raise
                break
        if self.best is None:
            raise (Status.STOPPED if self.queue else Status.INFEASIBLE).error()
        designs = nodes + (self._proposal.designs_tried if self._proposal else 0)
        method = f"{self.best.method}, in a search of {designs} designs"
        return replace(self.best, bound=min(self.queue.bound, self.best.objective), method=method)

    def _try_proposal(self, proposal: Proposal) -> None:
        """If time runs out, the master's own schedule is better than none, although it has no prices."""
        self.control.report("solving the chosen design", bound=self.queue.bound)
        problem, values = self.problem, self.problem.clipped(proposal.values)
        try:
            self._try(proposal.design)
        except SolveError as error:
            holds = problem.violation(values).max(initial=0) <= 10 * TOLERANCE and problem.satisfies_integers(values)
            if error.status != "stopped" or not holds:
                raise
            duals = np.full(problem.matrix.shape[0], np.nan)
            self.best = Solution(values, duals, problem.objective(values), self.queue.bound, "decomposition")

    def _may_go_on(self, nodes: int) -> bool:
        patient = self.best is None or math.isfinite(self.control.deadline)
        # Where the master has left a gap in a large model, branching would need far more nodes than this.
        most = 0 if self._proposal and len(self.problem.cost) > LARGEST_RETRY else MOST_NODES
        return self.control.remaining > 0 and (patient or nodes < most)

    def _beaten(self, bound: float) -> bool:
        return self.best is not None and self.control.reached(self.best.objective, bound)

    def _explore(self, bound: float, lower: Floats, upper: Floats) -> list[Node]:
        """Return the node's children."""
        if (lower == upper).all():
            if design := self._try(lower):
                self.queue.close(max(bound, design.bound))
            return []
        continuous = replace(self.problem, integer=np.zeros_like(self.problem.integer), lazy=())
        if (relaxed := self._solve(continuous, lower, upper)) is None:
            return []
        bound, values = max(bound, relaxed.bound), np.clip(relaxed.values[self.columns], lower, upper)
        distance = np.abs(values - np.round(values))
        if self.best is None:
            self._try(rounded_design(values, lower, upper))
        if self.best is None:
            self._try(np.ceil(values - TOLERANCE))
        if not self._beaten(bound) and (len(self._tried) < 2 or distance.max() <= TOLERANCE):
            self._try(np.round(values))
        if self._beaten(bound):
            self.queue.close(bound)
            return []
        column = int(np.where(lower < upper, distance, -1).argmax())
        return Node(bound, lower, upper).split(column, values[column])

    def _try(self, design: Floats) -> Solution | None:
        if (key := tuple(design.tolist())) not in self._tried:
            solution = self._tried[key] = self._solve(self.problem, design, design)
            if solution and (self.best is None or solution.objective < self.best.objective):
                self.best = solution
        return self._tried[key]

    def _solve(self, problem: Problem, lower: Floats, upper: Floats) -> Solution | None:
        """None if there is no solution within these bounds on the design."""
        all_lower, all_upper, integer = problem.lower.copy(), problem.upper.copy(), problem.integer.copy()
        all_lower[self.columns], all_upper[self.columns], integer[self.columns] = lower, upper, False
        bounded = replace(problem, lower=all_lower, upper=all_upper, integer=integer)
        try:
            return self._solver(bounded, replace(self.control, gap=self.control.gap / 2).quiet())
        except SolveError as error:
            if error.status != "infeasible":
                raise
            return None
