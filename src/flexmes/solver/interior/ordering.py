"""Cutting the year into parts, and each part into spans, which shape the order of elimination.

This is nested dissection in time. The rows within a span of a few steps come first, ordered by minimum fill.
Then come the rows that join two spans, those that join two pairs of spans, and so on. Rows that join two parts, and
global constraints, go to the border.
"""

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.cycles import Cycles

COLUMNS_PER_PART = 20_000
MOST_PARTS = 16
MOST_JOINING_ROWS = 600
"""Over all cuts. The border is factorised by one thread, in a time that grows with the cube of its size."""
CYCLES_FOR_ALL_CORES = 4
LONGEST_REACH = 200
"""Steps. A longer row would be carried through many fronts, and is cheaper in the border."""
SPANS, USUAL_SPAN = (1, 2, 4, 8, 12, 20, 32, 64, 256), 12
"""In steps. A row that links spans meets every capacity, while one inside a span meets only those near its place.

So longer spans leave fewer dense rows, at the price of more fill within each.
"""


def joining_rows(cycles: Cycles, first: Ints, last: Ints) -> int:
    """How many rows cross from one step to the next."""
    middle = cycles.lengths[0] // 2
    return int(np.sum((first < middle) & (last >= middle) & (last - first <= LONGEST_REACH)))


def part_starts(cycles: Cycles, columns: int, joining: int) -> Ints:
    """The first step of each part. They follow from the problem alone, so that the result is the same on any cores."""
    wanted = min(columns // COLUMNS_PER_PART, MOST_JOINING_ROWS // max(joining, 1), MOST_PARTS * len(cycles))
    fewest = 2 if len(cycles) < CYCLES_FOR_ALL_CORES else 1
    in_each = max(fewest, 1 << max(wanted // len(cycles), 1).bit_length() - 1)

    def starts_within(steps: int) -> Ints:
        count = min(steps, in_each)
        return -(-np.arange(count) * steps // count)

    return cycles.cut(starts_within)


def part_of_rows(first: Ints, last: Ints, part_of_step: Ints) -> Ints:
    """-1 for the border."""
    inside = (last >= 0) & (part_of_step[first] == part_of_step[last]) & (last - first <= LONGEST_REACH)
    return np.where(inside, part_of_step[last], -1).astype(np.int32)


def span_count(first: Ints, last: Ints, span: int) -> int:
    """Return how many spans of about that length a part has, given the first and last step of each of its rows."""
    return max(1, round(int(last.max() - first.min() + 1) / span)) if first.size else 1


def stages(first: Ints, last: Ints, count: int) -> Ints:
    """Return the stage in which each row is eliminated if its part is cut into `count` spans: 0 within a span."""
    if not first.size:
        return np.zeros(0, int)
    start, steps = first.min(), last.max() - first.min() + 1
    first_span, last_span = ((side - start).astype(np.int64) * count // steps for side in (first, last))
    # The highest bit in which the two spans differ tells the level of the cut between them.
    return np.frexp(first_span ^ last_span)[1]
