"""Power that circles through the links of a grid. Flows have a row for each link and a column for each step."""

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Floats, Ints


class Circles:
    def __init__(self, ends: list[tuple[int, int]], lossy: Bools) -> None:
        """`ends` are the numbers of each link's two nodes."""
        self.ends, self.lossy = np.array(ends).reshape(-1, 2), lossy
        self.nodes = int(self.ends.max(initial=0)) + 1

    def find(self, flows: Floats) -> tuple[Ints, Ints, Ints]:
        """The link, the step and the circle of each flow that lies on a circle with a loss."""
        link, step, tail, head = self._arcs(flows)
        circle = self._components(tail, head, flows.shape[1])
        inside = circle[tail] == circle[head]
        with_loss = np.zeros(len(circle), bool)
        with_loss[circle[tail[inside & self.lossy[link]]]] = True
        found = inside & with_loss[circle[tail]]
        return link[found], step[found], circle[tail[found]]

    def weakest(self, flows: Floats) -> Floats:
        """For each step, the largest of the flows that must stop for no lossy circle to be left."""
        return np.abs(flows - self.opened(flows)).max(axis=0)

    def opened(self, flows: Floats) -> Floats:
        """The flows with the weakest one of each lossy circle stopped, until no such circle is left."""
        flows, steps = flows.copy(), np.arange(flows.shape[1])
        while steps.size:
            link, position, circle = self.find(flows[:, steps])
            order = np.lexsort((np.abs(flows[link, steps[position]]), circle))
            weakest = order[np.unique(circle[order], return_index=True)[1]]
            flows[link[weakest], steps[position[weakest]]] = 0
            steps = steps[np.unique(position)]
        return flows

    def heights(self, flows: Floats) -> Floats:
        """For flows without a lossy circle: a whole number for each node and step, such that power runs downhill.

        Only the nodes of a lossless circle are equally high.
        """
        count = flows.shape[1]
        _, _, tail, head = self._arcs(flows)
        circle = self._components(tail, head, count)
        downhill = circle[tail] != circle[head]
        above, below = circle[tail[downhill]], circle[head[downhill]]
        height = np.zeros(len(circle), int)
        while (too_low := height[above] <= height[below]).any():
            np.maximum.at(height, above[too_low], height[below[too_low]] + 1)
        # A circle is known by its first node, which also settles ties.
        first = np.full(len(circle), self.nodes)
        np.minimum.at(first, circle, np.arange(len(circle)) % self.nodes)
        keys = (height[circle] * self.nodes + first[circle]).reshape(count, self.nodes)
        order = np.argsort(keys, axis=1)
        rises = np.diff(np.take_along_axis(keys, order, axis=1), axis=1, prepend=-1) > 0
        ranks = np.empty((count, self.nodes))
        np.put_along_axis(ranks, order, rises.cumsum(axis=1) - 1, axis=1)
        return ranks.T

    def _arcs(self, flows: Floats) -> tuple[Ints, Ints, Ints, Ints]:
        """Each flow's link and step, and where it starts and ends; the nodes are numbered through all steps."""
        link, step = np.nonzero(flows)
        backward = (flows[link, step] < 0).astype(int)
        return (
            link,
            step,
            step * self.nodes + self.ends[link, backward],
            step * self.nodes + self.ends[link, 1 - backward],
        )

    def _components(self, tail: Ints, head: Ints, steps: int) -> Ints:
        size = steps * self.nodes
        arcs = sparse.csr_array((np.ones(len(tail)), (tail, head)), (size, size))
        return sparse.csgraph.connected_components(arcs, connection="strong")[1]
