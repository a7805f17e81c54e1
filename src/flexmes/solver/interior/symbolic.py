"""Where the factors of one part have entries. This is worked out once, before the first iteration."""

from typing import NamedTuple

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.interior.jit import kernel
from flexmes.solver.interior.layout import Columns, Compressed

NARROW = -1
"""In place of a row of the ring."""
SHORTEST_RUN = 4


class Pattern(NamedTuple):
    """The Cholesky factor by rows. Each has a head of indexed entries, then a run that ends beside the diagonal."""

    starts: Ints
    head_starts: Ints
    head: Ints


class BorderPattern(NamedTuple):
    """`B` is the Newton matrix between a part's rows and its slots, and `Z` is the factor's inverse times `B`."""

    b_starts: Ints
    b_slots: Ints
    z_starts: Ints
    """By position in the sequence. Only a narrow row of `Z` has indexed entries."""
    z_slots: Ints
    position: Ints
    wide_number: Ints
    """By row: how many wide rows come before it in the sequence, or `NARROW`."""


@kernel
def row_lengths(by_row: Compressed, by_column: Compressed, most: int) -> tuple[Ints, Ints]:
    """The elimination tree, and how many entries each row of the factor has. It stops once there are `most`."""
    height = len(by_row.starts) - 1
    parent, mark, lengths = np.full(height, -1), np.full(height, -1), np.zeros(height, np.int64)
    total = 0
    for row in range(height):
        mark[row] = row
        for entry in range(by_row.starts[row], by_row.starts[row + 1]):
            # The rows of a column form a clique, so the path from its first row passes all the others.
            other = np.int64(by_column.indices[by_column.starts[by_row.indices[entry]]])
            while mark[other] != row:
                if parent[other] < 0:
                    parent[other] = row
                mark[other] = row
                lengths[row] += 1
                other = parent[other]
        total += lengths[row]
        if total > most:
            break
    return parent, lengths


@kernel
def factor_pattern(by_row: Compressed, by_column: Compressed, parent: Ints, lengths: Ints) -> Pattern:
    height = len(parent)
    starts, head_starts = np.zeros(height + 1, np.uint64), np.zeros(height + 1, np.uint64)
    head, mark, found = np.empty(lengths.sum(), np.uint32), np.full(height, -1), np.empty(height, np.uint32)
    heads = 0
    for row in range(height):
        mark[row], count = row, 0
        for entry in range(by_row.starts[row], by_row.starts[row + 1]):
            other = np.int64(by_column.indices[by_column.starts[by_row.indices[entry]]])
            while mark[other] != row:
                mark[other], found[count] = row, other
                count += 1
                other = parent[other]
        run = 0
        while run < count and mark[row - 1 - run] == row:
            run += 1
        run = run if run >= SHORTEST_RUN else 0
        first = heads
        for other in found[:count]:
            if other < row - run:
                place = heads
                while place > first and head[place - 1] > other:
                    head[place] = head[place - 1]
                    place -= 1
                head[place] = other
                heads += 1
        starts[row + 1], head_starts[row + 1] = starts[row] + np.uint64(count), heads
    return Pattern(starts, head_starts, head[:heads].copy())


@kernel
def border_pattern(
    by_row: Compressed,
    columns: Columns,
    capacity_entries: Compressed,
    sequence: Ints,
    parent: Ints,
    slots: int,
    narrow: int,
) -> BorderPattern:
    """A row of `Z` is wide if it has more than `narrow` entries."""
    height, by_column = len(sequence), columns.entries
    most = len(capacity_entries.indices)
    for column in by_row.indices:
        most += 1 + by_column.starts[column + 1] - by_column.starts[column]
    b_starts, b_slots = np.zeros(height + 1, np.uint32), np.empty(most, np.uint32)
    mark, count = np.full(slots + 1, -1), 0
    for row in range(height):
        mark[slots] = row
        for entry in range(by_row.starts[row], by_row.starts[row + 1]):
            column = by_row.indices[entry]
            count = _note(b_slots, count, mark, row, columns.capacity[column])
            for other in by_column.indices[by_column.starts[column] : by_column.starts[column + 1]]:
                if other >= height:
                    count = _note(b_slots, count, mark, row, np.uint32(other - height))
        for slot in capacity_entries.indices[capacity_entries.starts[row] : capacity_entries.starts[row + 1]]:
            count = _note(b_slots, count, mark, row, slot)
        b_starts[row + 1] = count
    b_slots = b_slots[:count].copy()

    first_child, next_sibling = np.full(height, -1), np.full(height, -1)
    for row in range(height):
        if parent[row] >= 0:
            next_sibling[row], first_child[parent[row]] = first_child[parent[row]], row
    z_starts, z_slots = np.zeros(height + 1, np.uint32), np.empty(height * narrow + slots, np.uint32)
    position, wide_number = np.zeros(height, np.uint32), np.full(height, NARROW, np.int32)
    mark[:], count, wide_rows = -1, 0, 0
    for place in range(height):
        row = np.int64(sequence[place])
        position[row], wide = place, False
        for slot in b_slots[b_starts[row] : b_starts[row + 1]]:
            count = _note(z_slots, count, mark, row, slot)
        child = first_child[row]
        while child >= 0:
            wide |= wide_number[child] != NARROW
            for slot in z_slots[z_starts[position[child]] : z_starts[position[child] + 1]]:
                count = _note(z_slots, count, mark, row, slot)
            child = next_sibling[child]
        if wide or count - z_starts[place] > narrow:
            count, wide_number[row] = np.int64(z_starts[place]), wide_rows
            wide_rows += 1
        z_starts[place + 1] = count
    return BorderPattern(b_starts, b_slots, z_starts, z_slots[:count].copy(), position, wide_number)


@kernel
def _note(found: Ints, count: int, mark: Ints, row: int, slot: int) -> int:
    if mark[slot] == row:
        return count
    mark[slot], found[count] = row, slot
    return count + 1


@kernel
def longest_look_back(pattern: Pattern, wide_number: Ints) -> int:
    """How many wide rows back a wide row of `Z` may need another."""
    longest = 0
    for row in range(len(wide_number)):
        head = pattern.head[pattern.head_starts[row] : pattern.head_starts[row + 1]]
        run = np.int64(pattern.starts[row + 1] - pattern.starts[row]) - len(head)
        for index in range(len(head) + run):
            other = np.int64(head[index]) if index < len(head) else row - run + index - len(head)
            if wide_number[other] != NARROW:
                longest = max(longest, wide_number[row] - wide_number[other])
    return longest
