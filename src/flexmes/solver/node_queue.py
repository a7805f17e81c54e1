"""The open nodes of a branch and bound on the integer variables of a design, lowest bound first."""

import heapq
import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from flexmes.common.arrays import Floats


class Node(NamedTuple):
    bound: float
    lower: Floats
    upper: Floats

    def split(self, column: int, value: float) -> list["Node"]:
        """Return the node with the column at most `value` rounded down, and the node with it above that."""
        last_below = min(math.floor(value), self.upper[column] - 1)
        below, above = self.upper.copy(), self.lower.copy()
        below[column], above[column] = last_below, last_below + 1
        return [self._replace(upper=below), self._replace(lower=above)]


class NodeQueue:
    """A node stays first while it is explored, so `bound` holds even if that fails."""

    def __init__(self, root: Node) -> None:
        self._open, self._order, self._closed_bound = [(root.bound, 0, root)], itertools.count(1), math.inf

    def __bool__(self) -> bool:
        return bool(self._open)

    @property
    def first(self) -> Node:
        return self._open[0][2]

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self.first.bound if self else math.inf)

    def close(self, bound: float) -> None:
        """Keep the bound of a feasible node that is not explored further."""
        self._closed_bound = min(self._closed_bound, bound)

    def replace_first(self, children: Iterable[Node]) -> None:
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, (child.bound, next(self._order), child))
