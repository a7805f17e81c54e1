"""The shape of one grid: its islands, a spanning forest and the loops that the other links close."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.system.network import Link


class Graph:
    """Along each link a potential (angle, pressure) falls by the link's drop, from node1 to node2."""

    def __init__(self, nodes: Sequence[str], links: Sequence[Link]) -> None:
        position = {name: index for index, name in enumerate(nodes)}
        self.ends = [(position[link.node1], position[link.node2]) for link in links]
        neighbours: list[list[tuple[int, int, int]]] = [[] for _ in nodes]
        for index, (left, right) in enumerate(self.ends):
            neighbours[left].append((right, index, -1))
            neighbours[right].append((left, index, 1))

        self.island: Ints = np.full(len(nodes), -1)
        """For each node, the first node of its island."""
        self.paths: Floats = np.zeros((len(nodes), len(links)))
        """`paths @ drops` gives each node's potential above the first node of its island."""
        for root in range(len(nodes)):
            if self.island[root] < 0:
                self._grow(root, neighbours)

        closing = np.flatnonzero(~self.paths.any(axis=0))
        self.loops: Floats = np.zeros((len(closing), len(links)))
        """One row for each independent loop: `loops @ drops` is zero where potentials exist."""
        for loop, index in zip(self.loops, closing.tolist(), strict=True):
            left, right = self.ends[index]
            loop += self.paths[right] - self.paths[left]
            loop[index] = 1

    @property
    def meshed(self) -> list[int]:
        """The links that lie in a loop."""
        return np.flatnonzero(self.loops.any(axis=0)).tolist()

    def _grow(self, root: int, neighbours: list[list[tuple[int, int, int]]]) -> None:
        """Breadth first, which keeps the loops short and their rows sparse."""
        self.island[root] = root
        queue = deque([root])
        while queue:
            node = queue.popleft()
            for neighbour, link, sign in neighbours[node]:
                if self.island[neighbour] < 0:
                    self.island[neighbour] = root
                    self.paths[neighbour] = self.paths[node]
                    self.paths[neighbour, link] = sign
                    queue.append(neighbour)
