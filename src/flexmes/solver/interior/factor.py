"""The Cholesky factors of the parts: their analysis, their memory and their use."""

import threading
from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.interior import assembly, cholesky, symbolic
from flexmes.solver.interior.assembly import Terms
from flexmes.solver.interior.cholesky import Weights
from flexmes.solver.interior.graph import Graph, best_span
from flexmes.solver.interior.layout import Layout, Part
from flexmes.solver.interior.memory import Breakdown, most_factor_entries
from flexmes.solver.interior.simd import LANES
from flexmes.solver.interior.symbolic import Fronts
from flexmes.solver.lp.workers import cores

ENTRIES_PER_TERM = 2
"""A term of the Newton matrix takes the memory of so many entries of the factor."""


class _Stack(threading.local):
    """The parts that one thread factorises share their scratch space, which so stays in the cache."""

    entries: Floats = np.empty(0)

    def of_size(self, size: int) -> Floats:
        if len(self.entries) < size:
            self.entries = np.empty(size)
        return self.entries


class Factor:
    """The factor of one part; `cholesky` has the notation."""

    def __init__(self, part: Part, fronts: Fronts, terms: Terms, stack: _Stack) -> None:
        self.fronts, self._terms, self._stack = fronts, terms, stack
        self._panels = np.empty(fronts.panel_starts[-1])
        self._dense = np.zeros(np.diff(fronts.row_starts).max(initial=0) + LANES)
        self._weights = np.ones(2 * len(part.lower) + 1)
        self.weights = Weights(*np.split(self._weights[:-1], 2))
        """These are read by `factorise`, and must be filled in place."""

    def factorise(self, ridge: float, half_schur: Floats) -> None:
        """Factorise `A D A' + ridge`, and take `Z'Z` from `half_schur + half_schur.T`.

        `half_schur` comes with the border's own terms. Its rows can depend on each other just as the part's can, so
        their diagonal entries are raised by the same share. Those of the capacities are negative, and stay.
        """
        diagonal = half_schur.diagonal()
        np.fill_diagonal(half_schur, diagonal + cholesky.SMALLEST_PIVOT * np.maximum(diagonal, 0))
        scratch = self._stack.of_size(self.fronts.update_starts[-1]), self._dense
        cholesky.factorise(self._terms, self._weights, ridge, self.fronts, self._panels, half_schur, *scratch)

    def solve_forward(self, vector: Floats) -> None:
        """Eliminate the part's rows from a right side. Its slots then hold the terms for the border's right side."""
        cholesky.solve_forward(self.fronts, self._panels, vector, self._dense)

    def solve_backward(self, vector: Floats) -> None:
        """Finish the solve that `solve_forward` began, once the slots hold the border's solution."""
        cholesky.solve_backward(self.fronts, self._panels, vector, self._dense)


def analyse(layout: Layout, pool: Executor) -> list[Factor]:
    """Return a factor for each part, not yet filled. Raises `Breakdown` if they would not fit into the memory."""
    parts = layout.parts
    term_counts = list(pool.map(assembly.count_terms, parts))
    most = most_factor_entries(sum(len(part.lower) for part in parts), layout.border_size)
    most -= ENTRIES_PER_TERM * sum(term_counts) + sum(len(part.slots) ** 2 for part in parts)
    _check_room(0, most)
    largest = Graph(max(parts, key=lambda part: len(part.rows)))
    span = best_span(largest, pool)

    def structure_of(part: Part, term_count: int) -> tuple[Fronts, Terms]:
        graph = largest if part is largest.part else Graph(part)
        tree = symbolic.elimination_tree(graph.neighbours, graph.order(span).rows, most)
        _check_room(tree.counts.sum(), most)
        fronts = symbolic.find_fronts(graph.neighbours, tree)
        return fronts, assembly.list_terms(part, graph.by_row, fronts, term_count)

    structures, stack = list(pool.map(structure_of, parts, term_counts)), _Stack()
    _check_room(_entries([fronts for fronts, _ in structures]), most)
    return [Factor(part, *structure, stack) for part, structure in zip(parts, structures, strict=True)]


def _entries(all_fronts: list[Fronts]) -> int:
    """Return the memory of the panels, of their lists of rows and of each thread's stack, in entries of the factor."""
    stacks = min(cores(), len(all_fronts)) * max(fronts.update_starts[-1] for fronts in all_fronts)
    return int(stacks + sum(fronts.panel_starts[-1] + len(fronts.rows) for fronts in all_fronts))


def _check_room(entries: int, most: int) -> None:
    if entries > most:
        raise Breakdown("too little memory")
