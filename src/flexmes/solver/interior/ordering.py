"""Cutting the year into parts, and the order in which each part's rows are eliminated.

A part is cut into spans of a few steps. Rows within one span come first, in one minimum-degree order for all spans. The
rows that link spans follow, and form a band in time. Rows that join two parts, and budgets, go to the border.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Ints
from flexmes.solver.cycles import Cycles

COLUMNS_PER_PART = 20_000
MOST_PARTS = 16
MOST_JOINING_ROWS = 1000
LONGEST_REACH = 200
"""Steps. A longer row would widen the band, and is cheaper in the border."""
LONGEST_SPAN = 8
SAMPLE_STEPS = 3 * LONGEST_SPAN


def joining_rows(cycles: Cycles, first: Ints, last: Ints) -> int:
    """How many rows cross from one step to the next."""
    middle = cycles.lengths[0] // 2
    return int(np.sum((first < middle) & (last >= middle) & (last - first <= LONGEST_REACH)))


def span_length(joining: int) -> int:
    """In steps. A row that links spans meets every capacity, while one inside a span meets only those near its place.

    So longer spans leave fewer dense rows, at the price of more fill within each.
    """
    return min(max(math.isqrt(joining), 1), LONGEST_SPAN)


def part_starts(cycles: Cycles, columns: int, joining: int) -> Ints:
    """The first step of each part. They follow from the problem alone, so that the result is the same on any cores."""
    wanted = min(columns // COLUMNS_PER_PART, MOST_JOINING_ROWS // max(joining, 1), MOST_PARTS * len(cycles))
    in_each = max(2, 1 << max(wanted // len(cycles), 1).bit_length() - 1)

    def starts_within(steps: int) -> Ints:
        count = min(steps, in_each)
        return -(-np.arange(count) * steps // count)

    return cycles.cut(starts_within)


def part_of_rows(first: Ints, last: Ints, part_of_step: Ints) -> Ints:
    """-1 for the border."""
    inside = (last >= 0) & (part_of_step[first] == part_of_step[last]) & (last - first <= LONGEST_REACH)
    return np.where(inside, part_of_step[last], -1).astype(np.int32)


def family_ranks(matrix: Any, rows: Ints, first: Ints, last: Ints, open_columns: Bools, span: int) -> Ints:
    """For each of `rows`, its place among those of its span.

    A run of rows that follow the steps makes one family for each step of a span.
    """
    if not rows.size:
        return np.zeros(0, int)
    run = np.cumsum(np.diff(last, prepend=last[0]) <= 0) - 1
    family = run * span + last % span
    middle = int(np.median(last))
    sample = np.flatnonzero((last >= middle - SAMPLE_STEPS // 2) & (last < middle + SAMPLE_STEPS // 2))
    sampled, member = np.unique(family[sample], return_inverse=True)

    entries = matrix[rows[sample]].tocoo()
    used = open_columns[entries.col]
    columns, position = np.unique(entries.col[used], return_inverse=True)
    touches = sparse.csr_array(
        (np.ones(len(position)), (member[entries.row[used]], position)), (len(sampled), len(columns))
    )
    local = np.ones(len(sampled), bool)
    local[member[first[sample] // span != last[sample] // span]] = False

    ranks = np.full(family.max() + 1, -1)
    ranks[sampled] = _minimum_degree(sparse.csr_array(touches @ touches.T), local)
    return ranks[family]


def _minimum_degree(graph: Any, local: Bools) -> Ints:
    """Ranks for the local families; the others keep their order, behind them."""
    neighbours = [
        set(graph.indices[start:end].tolist()) for start, end in zip(graph.indptr, graph.indptr[1:], strict=False)
    ]
    degrees = np.where(local, np.diff(graph.indptr), np.inf)
    ranks = len(local) + np.arange(len(local))
    for rank in range(np.count_nonzero(local)):
        family = int(degrees.argmin())
        ranks[family], degrees[family] = rank, np.inf
        clique = neighbours[family] - {family}
        for other in clique:
            neighbours[other] |= clique
            neighbours[other].discard(family)
            if degrees[other] < np.inf:
                degrees[other] = len(neighbours[other])
    return ranks
