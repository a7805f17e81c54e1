"""The Cholesky factors of the parts: the choice of their order of elimination, their memory, and their use."""

import threading
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior import assembly, cholesky, ordering, symbolic
from flexmes.solver.interior.cholesky import Weights
from flexmes.solver.interior.layout import Compressed, Layout, Part
from flexmes.solver.interior.memory import Breakdown, most_factor_entries
from flexmes.solver.interior.minimum_fill import minimum_fill_order
from flexmes.solver.interior.simd import LANES
from flexmes.solver.interior.symbolic import Fronts

SEARCH_NANOSECONDS_PER_ROW = 100
"""Other spans are tried only where an iteration takes this long for each row."""


class _Stack(threading.local):
    """The parts that one thread factorises share their scratch space, which so stays in the cache."""

    entries: Floats = np.empty(0)

    def of_size(self, size: int) -> Floats:
        if len(self.entries) < size:
            self.entries = np.empty(size)
        return self.entries


class Factor:
    """The factor of one part; `cholesky` has the notation."""

    def __init__(self, part: Part, fronts: Fronts, stack: _Stack) -> None:
        self.fronts, self._stack, self._terms = fronts, stack, assembly.list_terms(part, fronts)
        self._panels = np.empty(fronts.panel_starts[-1])
        self._dense = np.zeros(np.diff(fronts.row_starts).max(initial=0) + LANES)
        self._weights = np.ones(2 * len(part.lower) + 1)
        self.weights = Weights(*self._weights[:-1].reshape(2, -1))
        """These are read by `factorise`, and must be filled in place."""

    def factorise(self, ridge: float, half_schur: Floats) -> None:
        """Factorise `A D A' + ridge`, and take `Z'Z` from `half_schur + half_schur.T`."""
        scratch = self._stack.of_size(self.fronts.update_starts[-1]), self._dense
        cholesky.factorise(self._terms, self._weights, ridge, self.fronts, self._panels, half_schur, *scratch)

    def solve_forward(self, vector: Floats) -> None:
        """Eliminate the part's rows from a right side. Its slots then hold the terms for the border's right side."""
        cholesky.solve_forward(self.fronts, self._panels, vector, self._dense)

    def solve_backward(self, vector: Floats) -> None:
        """Finish the solve that `solve_forward` began, once the slots hold the border's solution."""
        cholesky.solve_backward(self.fronts, self._panels, vector, self._dense)


class _Graph:
    """The pattern of a part's Newton matrix."""

    def __init__(self, part: Part) -> None:
        self.part, height, columns = part, len(part.rows), part.columns
        width = len(columns.cost)
        by_row = _pattern(part.by_row, width)
        capacities = (
            np.ones(width, bool),
            height + columns.capacity.astype(np.int32),
            np.arange(width + 1, dtype=np.int32),
        )
        by_column = _pattern(columns.entries, part.size) + sparse.csr_array(capacities, (width, part.size))
        newton = by_row @ by_column + _pattern(part.capacity_entries, part.size, height)
        self.neighbours = newton.T.tocsr()[:-1]
        self._slots_by_row = self.neighbours[height:].T.tocsr()
        self._degrees = np.diff(self.neighbours.indptr[: height + 1]) - 1
        cliques = by_row.tocsc()
        self._cliques = cliques[:, np.diff(cliques.indptr) > 1]

    def order(self, span: int) -> tuple[Ints, float]:
        """Return an order of elimination, and about how many nanoseconds an iteration would spend on its factor."""
        stages = ordering.stages(self.part.first_steps, self.part.last_steps, span)
        order, counts = minimum_fill_order(self._cliques, np.maximum(self._degrees, 0), self._slots_by_row, stages)
        each = symbolic.NANOSECONDS_PER_ENTRY + symbolic.NANOSECONDS_PER_FLOP * counts
        return order, float(each @ counts)


def _pattern(matrix: Compressed, width: int, shift: int = 0) -> sparse.csr_array:
    entries = (
        np.ones(len(matrix.indices), bool),
        matrix.indices.astype(np.int32) + shift,
        matrix.starts.astype(np.int32),
    )
    return sparse.csr_array(entries, (len(matrix.starts) - 1, width))


def _best_span(graph: _Graph, pool: Executor) -> int:
    """Walk from the usual span to longer or shorter ones for as long as the counted work falls."""
    spans, part = ordering.SPANS, graph.part
    usual = spans.index(ordering.USUAL_SPAN)
    times = {usual: graph.order(spans[usual])[1]}
    if times[usual] <= SEARCH_NANOSECONDS_PER_ROW * len(part.rows):
        return spans[usual]
    while True:
        best = min(times, key=times.__getitem__)
        untried = [index for index in (best - 1, best + 1) if 0 <= index < len(spans) and index not in times]
        if not untried:
            return spans[best]
        times.update(zip(untried, pool.map(lambda index: graph.order(spans[index])[1], untried), strict=True))


def analyse(layout: Layout, pool: Executor) -> Sequence[Factor]:
    """Return a factor for each part, not yet filled. Raises `Breakdown` if they would not fit into the memory."""
    parts = layout.parts
    most = most_factor_entries(sum(len(part.lower) for part in parts), layout.border_size)
    span = _best_span(_Graph(max(parts, key=lambda part: len(part.rows))), pool)

    def fronts_of(part: Part) -> Fronts:
        graph = _Graph(part)
        tree = symbolic.elimination_tree(graph.neighbours, graph.order(span)[0], most)
        if tree.counts.sum() > most:
            raise Breakdown("too little memory")
        return symbolic.find_fronts(graph.neighbours, tree)

    all_fronts = list(pool.map(fronts_of, parts))
    if sum(fronts.panel_starts[-1] + fronts.update_starts[-1] for fronts in all_fronts) > most:
        raise Breakdown("too little memory")
    stack = _Stack()
    return list(pool.map(lambda part, fronts: Factor(part, fronts, stack), parts, all_fronts))
