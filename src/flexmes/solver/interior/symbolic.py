"""Where the factor of one part has entries, and how they form dense fronts. This is worked out once."""

from typing import Any, NamedTuple

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.interior.jit import bare_kernel, subroutine
from flexmes.solver.interior.simd import LANES, at

NONE = -1
NANOSECONDS_PER_FRONT, NANOSECONDS_PER_UPDATE = 150.0, 0.4
"""What a front costs in an iteration by itself, and for each entry that it passes to its parent."""
NANOSECONDS_PER_ENTRY, NANOSECONDS_PER_FLOP = 5.0, 0.025
"""An entry of the factor is written once in an iteration, and read twice for each direction."""


class Tree(NamedTuple):
    """The elimination tree. All three arrays are by position in the order of elimination."""

    order: Ints
    parent: Ints
    counts: Ints
    """The entries below each pivot, those in the slots included."""


class Fronts(NamedTuple):
    """The supernodes of the factor, children before their parents.

    A front is a dense matrix over its pivots and the later rows and slots that they update. Its panel, the columns of
    the pivots, is kept. Its update, the square of the other rows, waits on a stack for its parent. Both are stored by
    columns, with the updated rows padded to whole vectors.
    """

    pivots: Ints
    row_starts: Ints
    rows: Ints
    """Each front's places in a vector of the part, pivots first."""
    in_parent: Ints
    """Beside each updated row: its position in the parent's front, or its slot if there is no parent."""
    parent: Ints
    first_child: Ints
    next_sibling: Ints
    panel_starts: Ints
    update_starts: Ints
    """Its last entry is the size of the stack."""


@subroutine
def padded(length: Any) -> Any:
    """Return the length, rounded up to whole vectors."""
    return (length + LANES - 1) & -LANES


def elimination_tree(neighbours: Any, order: Ints, most: int) -> Tree:
    """Return the tree of an order. Counting stops once the factor has more than `most` entries.

    `neighbours` is the pattern of the Newton matrix between the rows and then the slots of a part, and its rows.
    """
    everything, rank = _ranked(neighbours, order)
    parent, mark, counts = np.full((3, len(everything)), NONE, np.int32)
    _count_entries(*_lists(neighbours), everything, rank, parent, mark, counts, most)
    parent[parent >= len(order)] = NONE
    return Tree(order, parent[: len(order)], counts[: len(order)])


def _ranked(neighbours: Any, order: Ints) -> tuple[Ints, Ints]:
    everything = np.append(order, np.arange(len(order), neighbours.shape[0])).astype(np.int32)
    rank = np.empty_like(everything)
    rank[everything] = np.arange(len(everything))
    return everything, rank


def _lists(matrix: Any) -> tuple[Ints, Ints]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)


@bare_kernel
def _count_entries(
    starts: Ints, indices: Ints, order: Ints, rank: Ints, parents: Ints, marks: Ints, counts: Ints, most: int
) -> None:
    parent, mark, count, total = at(parents, 0), at(marks, 0), at(counts, 0), 0
    for row in range(len(order)):
        mark[row], count[row] = row, 0
        for entry in range(starts[order[row]], starts[order[row] + 1]):
            other = rank[indices[entry]]
            while other < row and mark[other] != row:
                if parent[other] == NONE:
                    parent[other] = row
                mark[other] = row
                count[other] += 1
                total += 1
                other = parent[other]
        if total > most:
            count[row] = 0
            return


def find_fronts(neighbours: Any, tree: Tree) -> Fronts:
    """Return the fronts of a tree. A child joins its parent wherever the zeros that this stores cost less time."""
    height = len(tree.order)
    # The child with the most entries fits its parent best, so it gets the first offer.
    children = np.lexsort((-tree.counts, tree.parent)).astype(np.int32)
    pivots, top = np.ones(height, np.int32), np.arange(height, dtype=np.int32)
    number, depth, descendants = np.zeros((3, height), np.int32)
    count = _merge(children, tree.parent, tree.counts, pivots, top, number, depth, descendants)
    tops = np.empty(count, int)
    is_top = top == np.arange(height)
    tops[number[is_top]] = np.flatnonzero(is_top)
    front_of = number[top]
    parent = np.append(front_of, NONE).astype(np.int32)[tree.parent[tops]]
    pivots, updated = pivots[tops], tree.counts[tops].astype(np.int64)
    below = padded(updated)
    fronts = Fronts(
        pivots=pivots,
        row_starts=_starts(pivots + updated),
        rows=np.zeros(height + updated.sum(), np.int32),
        in_parent=np.zeros(height + updated.sum(), np.int32),
        parent=parent,
        first_child=np.full(count, NONE, np.int32),
        next_sibling=np.full(count, NONE, np.int32),
        panel_starts=_starts(pivots * (pivots + below)),
        update_starts=np.zeros(count + 1, np.int64),
    )
    _list_rows(*_lists(neighbours), *_ranked(neighbours, tree.order), front_of, fronts, *np.zeros((2, count), np.int32))
    _stack_updates(fronts, below**2, depth[tops] % 2)
    return fronts


def _starts(lengths: Ints) -> Ints:
    return np.append(0, np.cumsum(lengths, dtype=np.int64))


@bare_kernel
def _merge(
    children: Ints, parent: Ints, counts: Ints, pivots: Ints, top: Ints, number: Ints, depth: Ints, descendants: Ints
) -> int:
    """Find the `top` pivot of each row's front, and number the fronts in postorder. Returns how many there are."""
    for index in range(len(children)):
        child = children[index]
        above = parent[child]
        if above == NONE:
            continue
        size, updated = pivots[above] + counts[above], counts[child]
        added_zeros = float(pivots[child]) * (size - updated)
        cost = added_zeros * (NANOSECONDS_PER_ENTRY + NANOSECONDS_PER_FLOP * (size + updated + pivots[child]))
        descendants[above] += descendants[child]
        if cost <= NANOSECONDS_PER_FRONT + NANOSECONDS_PER_UPDATE * updated * updated / 2:
            top[child] = above
            pivots[above] += pivots[child]
        else:
            descendants[above] += 1
    count = 0
    for row in range(len(parent)):
        count += top[row] == row
    # From here on, `descendants` of a numbered front is the highest number that is left for its children.
    left_for_roots = count - 1
    for row in range(len(parent) - 1, -1, -1):
        if top[row] != row:
            top[row] = top[top[row]]
            continue
        if parent[row] == NONE:
            number[row] = left_for_roots
            left_for_roots -= descendants[row] + 1
        else:
            above = top[parent[row]]
            number[row], depth[row] = descendants[above], depth[above] + 1
            descendants[above] -= descendants[row] + 1
        descendants[row] = number[row] - 1
    return count


@bare_kernel
def _list_rows(
    starts: Ints, indices: Ints, order: Ints, rank: Ints, front_of: Ints, fronts: Fronts, marks: Ints, lengths: Ints
) -> None:
    """Each row joins the fronts from those of its earlier neighbours up to its own, so that every list is in order."""
    height, parent, row_starts = len(front_of), at(fronts.parent, 0), at(fronts.row_starts, 0)
    rows, in_parent, mark, length = at(fronts.rows, 0), at(fronts.in_parent, 0), at(marks, 0), at(lengths, 0)
    for position in range(len(order)):
        row, stamp = order[position], position + 1
        if position < height:
            front = front_of[position]
            rows[row_starts[front] + length[front]], mark[front] = row, stamp
            length[front] += 1
        for entry in range(starts[row], starts[row + 1]):
            other = rank[indices[entry]]
            front = front_of[other] if other < position else NONE
            while front != NONE and mark[front] != stamp:
                place = row_starts[front] + length[front]
                rows[place], mark[front] = row, stamp
                length[front] += 1
                front = parent[front]
                in_parent[place] = row - height if front == NONE else length[front] - (mark[front] == stamp)


@bare_kernel
def _stack_updates(fronts: Fronts, sizes: Ints, side: Ints) -> None:
    """Fronts at odd and at even depths have a stack each, so that no update needs to be moved."""
    starts, count = fronts.update_starts, len(sizes)
    own, other, own_side, most_even, most_odd = 0, 0, 0, 0, 0
    for front in range(count):
        if side[front] != own_side:
            own, other, own_side = other, own, 1 - own_side
        starts[front] = own
        if own_side:
            most_odd = max(most_odd, own + sizes[front])
        else:
            most_even = max(most_even, own + sizes[front])
        child, above = fronts.first_child[front], fronts.parent[front]
        while child != NONE:
            other, child = starts[child], fronts.next_sibling[child]
        if above != NONE:
            own += sizes[front]
            fronts.next_sibling[front], fronts.first_child[above] = fronts.first_child[above], front
    for front in range(count):
        starts[front] += most_even * side[front]
    starts[count] = most_even + most_odd
