"""Meeting a subproblem's lazy rows and integers, starting from its linear solution.

First the lazy rows are added on the steps that break them, with their binaries fixed at the proposed repair, and the
subproblem is solved again from its basis until nothing is broken. If that leaves a gap, the binaries of those steps
alone are set free in a mixed-integer solve, whose bound holds for the whole subproblem.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lazy.branching import Node, branch
from flexmes.solver.lp.chains import Chain
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.lp.whole_numbers import gain_by_tolerance, solve_in_whole_numbers
from flexmes.solver.problem import TOLERANCE, LazyRows

MOST_FLIP_ROUNDS = 30
TINY_COLUMNS = 500
"""A subproblem this small has been solved exactly, so flipping cannot gain."""
MOST_INHERITED_LEAVES = 8
SEARCH_SECONDS = 30.0


def search_allowance(control: Control, earned: float) -> Control:
    """Closing the gap of a repaired solution can take for ever, so without a time limit it gets a fair share."""
    return control.within(max(SEARCH_SECONDS, earned)) if math.isinf(control.deadline) else control


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution of a subproblem that meets all its rows. `values` includes the lazy variables added by then."""

    objective: float
    values: Floats
    duals: Floats


class _Family:
    """One family of lazy rows, on the steps of a subproblem."""

    def __init__(self, lazy: LazyRows, inputs: Ints) -> None:
        self.lazy, self.inputs = lazy, inputs
        self.own = np.full((len(lazy.lower), inputs.shape[1]), -1)
        """The columns of the lazy variables, on the steps where they have been added."""

    @property
    def added(self) -> Ints:
        return np.flatnonzero(self.own[0] >= 0)

    def flippable(self, values: Floats, reduced_costs: Floats) -> Ints:
        """Binaries that the solution allows either way, and whose other side promises a gain."""
        lazy, added = self.lazy, self.added
        own = self.own[:, added]
        activity = lazy.matrix @ values[np.concatenate([self.inputs[:, added], own])]
        binaries = np.flatnonzero(lazy.integer)
        change = 1 - 2 * np.round(values[own[binaries]])
        entries = lazy.matrix[:, len(self.inputs) + binaries].tocoo()
        after = activity[entries.row] + entries.data[:, None] * change[entries.col]
        off = (after < lazy.row_lower[entries.row, None] - TOLERANCE) | (
            after > lazy.row_upper[entries.row, None] + TOLERANCE
        )
        blocked = np.zeros(change.shape, bool)
        np.logical_or.at(blocked, entries.col, off)
        return own[binaries][~blocked & (change * reduced_costs[own[binaries]] < -TOLERANCE)]


class Repair:
    def __init__(self, subproblem: Subproblem, steps: Ints, offset: float = 0.0) -> None:
        """`offset` is the rest of the whole objective, against which the gap is measured."""
        self.subproblem, self.lp, self.offset = subproblem, subproblem.lp, offset
        inputs = ((lazy, lazy.inputs_in(steps)) for lazy in subproblem.problem.lazy)
        self.families = [_Family(lazy, subproblem.position(columns)) for lazy, columns in inputs if columns.size]
        self.integers = np.flatnonzero(subproblem.problem.integer[subproblem.columns])
        self.best: Candidate | None = None
        self.bound = -math.inf
        self.status = Status.OPTIMAL
        self._leaves: list[Node] = []
        """Of an earlier step's search. A similar step needs the same branches, so the nodes above them are skipped."""

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    def closed(self, control: Control) -> bool:
        return control.reached(self.objective + self.offset, self.bound + self.offset)

    def fix_and_resolve(self, control: Control, *, flips: bool = True) -> None:
        """From a solved subproblem, fix binaries until no lazy row is broken; then flip those that gain."""
        for _ in range(MOST_FLIP_ROUNDS):
            if not self._settle(control):
                return
            values, objective = self.lp.values(), self.lp.objective()
            gain = self.objective - objective
            if gain >= 0:
                self.best = Candidate(objective, values, self.subproblem.duals())
            if not flips or gain <= 1e-2 * control.gap * abs(objective + self.offset):
                return
            reduced_costs = self.lp.reduced_costs()
            gainful = [family.flippable(values, reduced_costs) for family in self.families if family.added.size]
            if not any(map(len, gainful)):
                return
            columns = np.concatenate(gainful)
            self._fix(columns, 1 - values[columns])
            if self.subproblem.solve(control) is not Status.OPTIMAL:
                return

    def follow(self, values: Floats, chain: Chain, control: Control) -> None:
        """Solve the subproblem with its integers, and any lazy binaries that it needs, as they are in a solution."""
        self._fix(self.integers, values[self.integers])
        if chain.solve(self.subproblem, control) is not Status.OPTIMAL:
            return
        if not self.integers.size:
            self.bound = self.lp.objective()
        if self._settle(control, values):
            self.best = Candidate(self.lp.objective(), self.lp.values(), self.subproblem.duals())

    def search(self, control: Control) -> None:
        """Mixed-integer solves, on ever more steps, until the gap closes or the time is up."""

        def report(objective: float, bound: float) -> None:
            # With lazy rows, HiGHS's own best point may still break some.
            known = self.objective + self.offset if self.families else objective
            control.report("integer search", known, max(bound, self.bound + self.offset))

        while not self.closed(control) and control.remaining:
            columns, bounds = self._integer_columns()
            if not columns.size:
                return
            outcome = self.lp.solve_integer(control, columns, bounds, self.offset, self._start(), report)
            self.status, self.bound = outcome.status, max(self.bound, outcome.bound - self.offset)
            width = self.lp.width
            if outcome.values is not None:
                self._adopt(columns, outcome.values[columns], control)
            if self.lp.width == width and self._is_misled(columns, outcome.values, control):
                self._search_strictly(columns, bounds, control)
            if self.lp.width == width:
                return

    def _is_misled(self, columns: Ints, values: Floats | None, control: Control) -> bool:
        """Tell whether a finished solve has left a gap, because its integers were only almost whole."""
        if values is None or self.status is not Status.OPTIMAL or self.closed(control):
            return False
        return bool(gain_by_tolerance(self.lp, columns, values).max() > TOLERANCE / 10)

    def _search_strictly(self, columns: Ints, bounds: tuple[Floats, Floats], control: Control) -> None:
        def adopt(integers: Floats) -> float:
            self._adopt(columns, integers, control)
            return self.objective + self.offset

        bound = solve_in_whole_numbers(self.lp, control, columns, bounds, self.offset, adopt)
        self.bound = max(self.bound, min(bound - self.offset, self.objective))
        if self.bound == math.inf:
            self.status = Status.INFEASIBLE

    def finish(self, control: Control, share: float) -> None:
        """A good solution of a solved subproblem among many; `share` is its part of the time that is left."""
        self.bound = self.lp.objective()
        if not self.integers.size:
            self.fix_and_resolve(control)
        if self.best is None:
            self.search(search_allowance(control.within(share * control.remaining), 0))
        if self.best is None and self.status is Status.STOPPED:
            self.search(replace(control, gap=1.0))

    def branch(self, cutoff: float, slack: float, control: Control) -> None:
        """For a tiny subproblem: add all lazy rows, and find its optimum to within `slack`, if below `cutoff`."""
        for family in self.families:
            if not family.added.size:
                self._add(family, np.arange(family.own.shape[1]), np.zeros(family.own.shape))
        columns, bounds = self._integer_columns()
        outcome = branch(self.lp, columns, self._leaves or [Node(*bounds)], cutoff, slack, control)
        if not self._leaves and len(outcome.leaves) <= MOST_INHERITED_LEAVES:
            self._leaves = outcome.leaves
        self.bound = outcome.bound
        if outcome.integers is not None:
            self._adopt(columns, outcome.integers, control)
        if not outcome.finished or (outcome.integers is not None and self.best is None):
            self.search(control)

    def take_over(self, earlier: "Repair") -> bool:
        """Use the lazy rows that an earlier repair added to the same moved subproblem, and tell whether they fit."""
        if len(self.families) != len(earlier.families):
            return False
        pairs = list(zip(self.families, earlier.families, strict=True))
        fit = all(new.lazy is old.lazy and np.array_equal(new.inputs, old.inputs) for new, old in pairs)
        # Branching leaves the subproblem's own integers with bounds that it does not know of.
        if not fit or self.integers.size or earlier.integers.size:
            return False
        self.families, self._leaves = earlier.families, earlier._leaves
        return True

    def write(self, values: Floats, duals: Floats) -> None:
        """Put the best solution into the arrays of the whole problem."""
        assert self.best is not None
        values[self.subproblem.columns], duals[self.subproblem.rows] = (
            self.best.values[: len(self.subproblem.columns)],
            self.best.duals,
        )

    def _adopt(self, columns: Ints, integers: Floats, control: Control) -> None:
        """Values and prices come from a linear solve with the integers fixed, even when the time is up."""
        self._fix(columns, integers)
        unhurried = Control(gap=control.gap)
        if self.subproblem.solve(unhurried) is Status.OPTIMAL:
            self.fix_and_resolve(unhurried, flips=self.lp.width > TINY_COLUMNS)

    def _settle(self, control: Control, like: Floats | None = None) -> bool:
        while self._add_broken(like):
            self.status = self.subproblem.solve(control)
            if self.status is not Status.OPTIMAL:
                return False
        return True

    def _add_broken(self, like: Floats | None) -> bool:
        """With the binaries of the solution `like`, or else of a proposed repair."""
        values, width = self.lp.values() if self.families else np.empty(0), self.lp.width
        for family in self.families:
            if not (steps := np.flatnonzero(family.own[0] < 0)).size:
                continue
            inputs = values[family.inputs[:, steps]]
            proposal = family.lazy.complete(inputs)
            broken = family.lazy.broken(inputs, proposal)
            if broken.any():
                if like is not None:
                    proposal = family.lazy.complete(like[family.inputs[:, steps]])
                self._add(family, steps[broken], proposal[:, broken])
        return self.lp.width > width

    def _add(self, family: _Family, steps: Ints, proposal: Floats) -> None:
        lazy = family.lazy
        lower, upper = (np.where(lazy.integer[:, None], proposal, side[:, None]) for side in (lazy.lower, lazy.upper))
        family.own[:, steps] = self.lp.add_columns(lower.ravel(), upper.ravel()).reshape(proposal.shape)
        columns = np.concatenate([family.inputs[:, steps], family.own[:, steps]])
        rows = _repeat(lazy.matrix, columns, self.lp.width)
        self.lp.add_rows(rows, np.repeat(lazy.row_lower, len(steps)), np.repeat(lazy.row_upper, len(steps)))

    def _integer_columns(self) -> tuple[Ints, tuple[Floats, Floats]]:
        each = [family.own[family.lazy.integer][:, family.added].ravel() for family in self.families]
        binaries = np.sort(np.concatenate([np.empty(0, int), *each]))
        lower = np.append(np.ceil(self.subproblem.lower[self.integers] - TOLERANCE), np.zeros(len(binaries)))
        upper = np.append(np.floor(self.subproblem.upper[self.integers] + TOLERANCE), np.ones(len(binaries)))
        return np.append(self.integers, binaries), (lower, upper)

    def _fix(self, columns: Ints, values: Floats) -> None:
        order = np.argsort(columns)
        whole = np.round(values[order])
        self.lp.set_bounds(columns[order], whole, whole)

    def _start(self) -> Floats | None:
        """The best solution, extended to the lazy variables that were added after it was found."""
        if self.best is None:
            return None
        known = len(self.best.values)
        start = np.append(self.best.values, np.zeros(self.lp.width - known))
        for family in self.families:
            late = np.flatnonzero(family.own[0] >= known)
            start[family.own[:, late]] = family.lazy.complete(start[family.inputs[:, late]])
        return start


def _repeat(pattern: Any, columns: Ints, width: int) -> Any:
    """The pattern's rows once for each step; `columns` has a row for each of the pattern's columns."""
    entries, count = pattern.tocoo(), columns.shape[1]
    rows = entries.row[:, None] * count + np.arange(count)
    data = (np.repeat(entries.data, count), (rows.ravel(), columns[entries.col].ravel()))
    return sparse.csr_array(data, (pattern.shape[0] * count, width))
