"""Cutting the year into parts, and the order in which each part's rows are eliminated.

Rows within one step come first, in one minimum-degree order for all steps. The rows that link steps follow, and form a
band in time. Rows that join two parts, and budgets, go to the border.
"""

from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Ints

COLUMNS_PER_PART = 20_000
MOST_PARTS = 16
MOST_JOINING_ROWS = 1000
LONGEST_REACH = 200
"""Steps. A longer row would widen the band, and is cheaper in the border."""
SAMPLE_STEPS = 24


def count_parts(steps: int, columns: int, first: Ints, last: Ints) -> int:
    """It follows from the problem alone, so that the result is the same on any number of cores."""
    joining = int(np.sum((first < steps // 2) & (last >= steps // 2) & (last - first <= LONGEST_REACH)))
    wanted = min(columns // COLUMNS_PER_PART, MOST_JOINING_ROWS // max(joining, 1), MOST_PARTS)
    return min(steps, max(2, 1 << max(wanted, 1).bit_length() - 1))


def part_of_rows(first: Ints, last: Ints, part_of_step: Ints) -> Ints:
    """-1 for the border."""
    inside = (last >= 0) & (part_of_step[first] == part_of_step[last]) & (last - first <= LONGEST_REACH)
    return np.where(inside, part_of_step[last], -1).astype(np.int32)


def family_ranks(matrix: Any, rows: Ints, first: Ints, last: Ints, open_columns: Bools) -> Ints:
    """For each of `rows`, its place among those of its step. A family is a run of rows that follow the steps."""
    if not rows.size:
        return np.zeros(0, int)
    family = np.cumsum(np.diff(last, prepend=last[0]) <= 0) - 1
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
    local[member[first[sample] != last[sample]]] = False

    ranks = np.full(family[-1] + 1, -1)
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
