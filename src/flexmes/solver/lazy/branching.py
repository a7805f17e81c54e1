"""Depth-first branch and bound on a warm linear program.

For the tiny problem of one step this is about ten times faster than HiGHS's own, which spends its time setting up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Basis, Lp, Status
from flexmes.solver.problem import TOLERANCE

MOST_NODES = 3000


@dataclass(eq=False)
class Node:
    """Bounds on the integer columns, with a bound on the objective within them."""

    lower: Floats
    upper: Floats
    bound: float = -math.inf
    basis: Basis | None = None
    """The basis of its last solve, which a similar program starts from."""


@dataclass(frozen=True, eq=False)
class Branched:
    integers: Floats | None
    """The best whole values found, if they beat the cutoff."""
    bound: float
    finished: bool
    leaves: list[Node]
    """Together they hold every integer point of the nodes that the search started from."""


def branch(lp: Lp, columns: Ints, roots: Sequence[Node], cutoff: float, slack: float, control: Control) -> Branched:
    """Look in the roots for whole values of `columns` that cost less than `cutoff`.

    Nodes within `slack` of the best are dropped. The roots may be the leaves of a similar program's search.
    """
    rounding = _Rounding(lp, columns)
    best, bound = None, math.inf
    open_nodes, leaves = list(reversed(roots)), []
    for root in roots:
        root.bound = -math.inf
    for _ in range(MOST_NODES):
        while open_nodes and open_nodes[-1].bound >= cutoff - slack:
            leaves.append(open_nodes.pop())
            bound = min(bound, leaves[-1].bound)
        if not open_nodes:
            return Branched(best, min(bound, cutoff), finished=True, leaves=leaves)
        node = open_nodes[-1]
        lower, upper = node.lower, node.upper
        lp.set_bounds(columns, lower, upper)
        lp.start_from(node.basis)
        status = lp.solve(control)
        if status not in (Status.OPTIMAL, Status.INFEASIBLE):
            break
        leaves.append(open_nodes.pop())
        if status is Status.INFEASIBLE:
            continue
        node.basis = lp.basis()
        if (objective := lp.objective()) >= cutoff - slack:
            bound = min(bound, objective)
            continue
        values = lp.values()[columns]
        whole, stuck = rounding(values, lp.activities())
        stuck[lower == upper] = 0
        if not stuck.any():
            best, cutoff = whole, objective
            continue
        leaves.pop()
        column = stuck.argmax()
        below, above = upper.copy(), lower.copy()
        split = min(max(math.floor(values[column]), lower[column]), upper[column] - 1)
        below[column], above[column] = split, split + 1
        children = [Node(lower, below, objective), Node(above, upper, objective)]
        open_nodes += children if whole[column] > values[column] else children[::-1]
    bound = min(bound, cutoff, *(node.bound for node in open_nodes))
    return Branched(best, bound, finished=False, leaves=leaves + open_nodes)


class _Rounding:
    """A fractional binary needs no branch if its rows allow rounding it, as the direction of an idle link does."""

    def __init__(self, lp: Lp, columns: Ints) -> None:
        entries, lower, upper, cost = lp.columns_in_rows(columns)
        self.row, self.column, self.factor = entries.row, entries.col, entries.data
        self.lower, self.upper = lower[self.row], upper[self.row]
        self.leverage = np.ones(len(columns))
        """How far a change of 1 in each column moves a constraint; a big M magnifies a tiny fraction."""
        np.maximum.at(self.leverage, self.column, np.abs(self.factor))
        shared = np.bincount(self.row, minlength=len(lower))[self.row] > 1
        self.rigid = (cost != 0) | (np.bincount(self.column, shared, len(columns)) > 0)

    def __call__(self, values: Floats, activities: Floats) -> tuple[Floats, Floats]:
        """Whole values, and by how much each of them still breaks its rows."""
        sides = np.array([np.floor(values + 1e-9), np.ceil(values - 1e-9)])
        after = activities[self.row] + self.factor * (sides - values)[:, self.column]
        off = np.maximum(0, np.maximum(self.lower - after, after - self.upper))
        broken = np.array([np.bincount(self.column, side, len(values)) for side in off])
        broken = np.where(self.rigid, np.abs(sides - values) * self.leverage, broken)
        least = broken.min(axis=0)
        return np.where(broken[0] <= broken[1], sides[0], sides[1]), np.where(least > TOLERANCE / 10, least, 0)
