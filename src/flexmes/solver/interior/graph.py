"""The pattern of a part's Newton matrix, and the order of elimination that needs the least work."""

from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Ints
from flexmes.solver.interior import ordering, symbolic
from flexmes.solver.interior.layout import Compressed, Part
from flexmes.solver.interior.minimum_fill import minimum_fill_order

SEARCH_NANOSECONDS_PER_ROW = 100
"""Where the factor takes less time for each row and iteration, a search for a better span cannot pay."""
MOST_CLIQUES = 300
"""A row with more, such as a weekly limit, would be searched again for each neighbour. It comes last in its stage."""


class Order(NamedTuple):
    rows: Ints
    nanoseconds: float
    """About how long an iteration would spend on the factor, from its counted entries and flops."""


class Graph:
    """Two rows are neighbours if they share a column. A row also meets the capacities that bound its columns."""

    def __init__(self, part: Part) -> None:
        self.part, height, columns = part, len(part.rows), part.columns
        width = len(columns.cost)
        entries = _matrix(columns.entries, part.size)
        own_entries = entries[:, :height]
        by_row = own_entries.T.tocsr()
        self.by_row = Compressed.of(by_row)
        """The part's own rows over its columns."""
        capacities = Compressed(np.arange(width + 1), columns.capacity, np.ones(width))
        by_column = _pattern(entries) + _pattern(_matrix(capacities, part.size, height))
        newton = _pattern(by_row) @ by_column + _pattern(_matrix(part.capacity_entries, part.size, height))
        self.neighbours = newton.T.tocsr()[:-1]
        """For each row and then each slot, the rows that it meets."""
        self._slots_by_row = newton[:, height:-1]
        self._degrees = np.maximum(np.diff(self.neighbours.indptr[: height + 1]) - 1, 0)
        cliques = own_entries[np.diff(own_entries.indptr) > 1]
        self._is_dense = np.bincount(cliques.indices, minlength=height) > MOST_CLIQUES
        cliques.data = ~self._is_dense[cliques.indices]
        cliques.eliminate_zeros()
        self._cliques = cliques.T
        self._orders: dict[int, Order] = {}

    def order(self, span: int) -> Order:
        """Return the order of elimination with spans of about so many steps."""
        count = ordering.span_count(self.part.first_steps, self.part.last_steps, span)
        if count not in self._orders:
            stages = 2 * ordering.stages(self.part.first_steps, self.part.last_steps, count) + self._is_dense
            rows, counts = minimum_fill_order(self._cliques, self._degrees, self._slots_by_row, stages)
            each = symbolic.NANOSECONDS_PER_ENTRY + symbolic.NANOSECONDS_PER_FLOP * counts
            self._orders[count] = Order(rows, float((each * counts).sum()))
        return self._orders[count]


def _matrix(matrix: Compressed, width: int, shift: int = 0) -> Any:
    entries = (matrix.values, matrix.indices.astype(np.int32) + shift, matrix.starts.astype(np.int32))
    return sparse.csr_array(entries, (len(matrix.starts) - 1, width))


def _pattern(matrix: Any) -> Any:
    """Return where the matrix has entries, as truth values, which cannot cancel in a sum or a product."""
    return sparse.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), matrix.shape)


def best_span(graph: Graph, pool: Executor) -> int:
    """Return the span with the least work, walking from the usual one to longer or shorter ones while that falls."""
    # In a short part, several spans give the same cuts. The one nearest to the usual span stands for them.
    by_distance = sorted(ordering.SPANS, key=lambda span: -abs(span - ordering.USUAL_SPAN))
    steps = graph.part.first_steps, graph.part.last_steps
    spans = sorted({ordering.span_count(*steps, span): span for span in by_distance}.values())
    best = spans.index(ordering.USUAL_SPAN)
    if graph.order(spans[best]).nanoseconds <= SEARCH_NANOSECONDS_PER_ROW * len(graph.part.rows):
        return spans[best]
    while True:
        nearby = [index for index in (best, best - 1, best + 1) if 0 <= index < len(spans)]
        times = list(pool.map(lambda index: graph.order(spans[index]).nanoseconds, nearby))
        if times[0] == min(times):
            return spans[best]
        best = nearby[times.index(min(times))]
