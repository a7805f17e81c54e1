"""A greedy elimination order: the row that causes the least fill comes next.

This is the approximate minimum degree algorithm on a quotient graph, with Rothberg and Eisenstat's estimate of the fill
as its score. The libraries that offer it lack two things that matter here. Rows come in stages, which lets the caller
cut the year first. And the border, which is never eliminated, counts in the scores without slowing the search, since
each row keeps the slots that it meets as a set of bits.
"""

from typing import Any

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.interior.jit import bare_kernel, subroutine
from flexmes.solver.interior.simd import at, count_bits

MOST_WORDS = 32
"""Of 64 bits, for the slots of one row. Further slots share bits, which only blurs the scores."""
NONE = -1


def minimum_fill_order(cliques: Any, degrees: Ints, slots_by_row: Any, stages: Ints) -> tuple[Ints, Ints]:
    """Return the rows in the order of their elimination, and about how many entries each has below its pivot.

    `cliques` is a sparse matrix by columns, each of which joins its rows. `degrees` counts each row's neighbours.
    `slots_by_row` is the pattern between rows and slots. All rows of one stage precede those of the next.
    """
    height, count = cliques.shape
    words = min(-(-slots_by_row.shape[1] // 64), MOST_WORDS)
    bits = np.zeros(height * words, np.int64)
    if words:
        slots = slots_by_row.indices.astype(np.int64) % (64 * words)
        rows = np.repeat(np.arange(height), np.diff(slots_by_row.indptr))
        np.bitwise_or.at(bits, rows * words + slots // 64, 1 << slots % 64)
    by_row = cliques.tocsr()
    of_rows = np.zeros((12, height + 64 * words + 1), np.int32)
    of_rows[:4, :height] = by_row.indptr[:-1], np.diff(by_row.indptr), degrees, stages
    of_cliques = np.zeros((5, count + height), np.int32)
    of_cliques[:3, :count] = cliques.indptr[:-1], np.diff(cliques.indptr), np.diff(cliques.indptr)
    members = np.zeros(2 * (cliques.nnz + height), np.int32)
    members[: cliques.nnz] = cliques.indices
    order, counts = np.zeros((2, height), np.int32)
    memberships = by_row.indices.astype(np.int32)
    _eliminate(of_rows, memberships, of_cliques, members, cliques.nnz, count, bits, words, order, counts)
    return order, counts


@bare_kernel
def _eliminate(
    of_rows: Ints,
    memberships: Ints,
    of_cliques: Ints,
    members: Ints,
    used: int,
    cliques: int,
    bits: Ints,
    words: int,
    order: Ints,
    counts: Ints,
) -> None:
    height, stride = len(order), of_rows.shape[1]
    list_start, list_length, degree = at(of_rows, 0), at(of_rows, stride), at(of_rows, 2 * stride)
    # A row's weight counts the rows that were merged into it. It is zero once the row is merged or eliminated.
    stage, weight, merged_next = at(of_rows, 3 * stride), at(of_rows, 4 * stride), at(of_rows, 5 * stride)
    seen, score, with_score = at(of_rows, 6 * stride), at(of_rows, 7 * stride), at(of_rows, 8 * stride)
    following, previous, with_hash = at(of_rows, 9 * stride), at(of_rows, 10 * stride), at(of_rows, 11 * stride)
    room = of_cliques.shape[1]
    start, length, size = at(of_cliques, 0), at(of_cliques, room), at(of_cliques, 2 * room)
    outside, visited = at(of_cliques, 3 * room), at(of_cliques, 4 * room)
    lists, member, slots = at(memberships, 0), at(members, 0), at(bits, 0)

    for row in range(stride):
        weight[row], merged_next[row], with_score[row], with_hash[row], seen[row] = 1, row, NONE, NONE, NONE
    for row in range(height):
        score[row] = degree[row]
        for word in range(words):
            score[row] += count_bits(slots[row * words + word])

    done, current, lowest, waiting, visit = 0, -1, 0, 0, 0
    while done < height:
        if not waiting:
            current, lowest = current + 1, 0
            for row in range(height - 1, -1, -1):
                if weight[row] and stage[row] == current:
                    _enqueue(with_score, following, previous, score[row], row)
                    waiting += 1
            continue
        while with_score[lowest] == NONE:
            lowest += 1
        pivot = with_score[lowest]
        _dequeue(with_score, following, previous, lowest, pivot)
        waiting -= 1
        pivots, weight[pivot] = weight[pivot], 0

        if used + height > len(members):
            used = 0
            for clique in range(cliques):
                for index in range(length[clique]):
                    member[used + index] = member[start[clique] + index]
                start[clique] = used
                used += length[clique]

        # The pivot's cliques become one.
        new, first, new_size = cliques, used, 0
        cliques += 1
        for entry in range(list_start[pivot], list_start[pivot] + list_length[pivot]):
            clique = lists[entry]
            for index in range(start[clique], start[clique] + length[clique]):
                row = member[index]
                if weight[row] and seen[row] != new:
                    seen[row], member[used] = new, row
                    used += 1
                    new_size += weight[row]
            length[clique] = 0
        start[new], length[new], size[new] = first, used - first, new_size
        in_clique, row = new_size, pivot
        for word in range(words):
            in_clique += count_bits(slots[pivot * words + word])
        for left in range(pivots - 1, -1, -1):
            order[done], counts[done], row = row, in_clique + left, merged_next[row]
            done += 1

        # How much of each neighbouring clique lies outside the new one.
        visit += 1
        for index in range(first, used):
            row = member[index]
            if stage[row] == current:
                _dequeue(with_score, following, previous, score[row], row)
                waiting -= 1
            for entry in range(list_start[row], list_start[row] + list_length[row]):
                clique = lists[entry]
                if visited[clique] != visit:
                    visited[clique], outside[clique] = visit, size[clique]
                outside[clique] -= weight[row]

        # Out of the queue, a row's score holds the hash of its cliques, and `following` links equal hashes.
        for index in range(first, used):
            row = member[index]
            kept, beyond, checksum = list_start[row], 0, 0
            for entry in range(list_start[row], list_start[row] + list_length[row]):
                clique = lists[entry]
                if length[clique] and outside[clique]:
                    lists[kept] = clique
                    kept += 1
                    beyond += outside[clique]
                    checksum += clique
                else:
                    length[clique] = 0
            lists[kept] = new
            list_length[row] = kept + 1 - list_start[row]
            degree[row] = min(degree[row], beyond)
            for word in range(words):
                slots[row * words + word] |= slots[pivot * words + word]
            score[row] = checksum % height
            following[row], with_hash[score[row]] = with_hash[score[row]], row

        # Rows in the same cliques are merged.
        for index in range(first, used):
            row = with_hash[score[member[index]]]
            with_hash[score[member[index]]] = NONE
            while row != NONE:
                other = following[row] if weight[row] else NONE
                if other != NONE:
                    visit += 1
                    for entry in range(list_start[row], list_start[row] + list_length[row]):
                        visited[lists[entry]] = visit
                while other != NONE:
                    same = weight[other] > 0 and list_length[other] == list_length[row] and stage[other] == stage[row]
                    for entry in range(list_start[other], list_start[other] + list_length[other] * same):
                        same &= visited[lists[entry]] == visit
                    if same:
                        weight[row] += weight[other]
                        weight[other] = 0
                        merged_next[row], merged_next[other] = merged_next[other], merged_next[row]
                        for word in range(words):
                            slots[row * words + word] |= slots[other * words + word]
                    other = following[other]
                row = following[row]

        for index in range(first, used):
            row = member[index]
            if not weight[row]:
                continue
            neighbours = degree[row] = min(degree[row] + new_size, height - done) - weight[row]
            for word in range(words):
                neighbours += count_bits(slots[row * words + word])
            # The neighbours within the new clique are joined already.
            fill = max(neighbours**2 - (in_clique - weight[row]) ** 2, 0)
            score[row] = int(np.sqrt(fill / weight[row]))
            if stage[row] == current:
                _enqueue(with_score, following, previous, score[row], row)
                waiting += 1
                lowest = min(lowest, score[row])


@subroutine
def _enqueue(with_score: Any, following: Any, previous: Any, score: int, row: int) -> None:
    following[row], previous[row] = with_score[score], NONE
    if with_score[score] != NONE:
        previous[with_score[score]] = row
    with_score[score] = row


@subroutine
def _dequeue(with_score: Any, following: Any, previous: Any, score: int, row: int) -> None:
    if following[row] != NONE:
        previous[following[row]] = previous[row]
    if previous[row] != NONE:
        following[previous[row]] = following[row]
    else:
        with_score[score] = following[row]
