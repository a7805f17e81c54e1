"""The kernels that factorise one part, and solve with its factor.

With `A` the part's rows and `D` its columns' weights, `A D A' = L L'`. The part takes `Z'Z` from the border's matrix,
where `Z = inverse(L) B`. The wide rows of `Z` pass through a ring, so that it is never held whole.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior.jit import inlined, kernel
from flexmes.solver.interior.layout import Columns, Compressed
from flexmes.solver.interior.symbolic import NARROW, BorderPattern, Pattern

SMALLEST_PIVOT = 1e-14
"""As a share of the diagonal entry, and added to it. Less is rounding, on which dependent rows would overflow."""
NEGLIGIBLE = 1e-100
"""Smaller entries of `Z` would decay into denormal numbers, which are ten times slower."""
ONE = unsigned(1)


class Factor(NamedTuple):
    values: Floats
    inverse_diagonal: Floats
    b_values: Floats
    z_values: Floats


class Ring(NamedTuple):
    """The latest wide rows of `Z`, end to end. Their number is a power of two, and one more row is scratch space."""

    entries: Floats
    sources: Ints
    scales: Floats
    """Both have room for each row of the ring: where those begin that one row needs, and their factors."""


class Weights(NamedTuple):
    """How far a column moves with the duals of its rows, and with its capacity."""

    own: Floats
    with_capacity: Floats


@inlined
def _row(pattern: Pattern, row: int) -> tuple[int, int, int, int]:
    """Where its values and its head begin, and the lengths of its head and of its run."""
    start, head_start = pattern.starts[row], pattern.head_starts[row]
    head_length = pattern.head_starts[row + ONE] - head_start
    return start, head_start, head_length, pattern.starts[row + ONE] - start - head_length


@kernel
def factorise(
    by_row: Compressed,
    columns: Columns,
    capacity_entries: Compressed,
    weights: Weights,
    pattern: Pattern,
    border: BorderPattern,
    factor: Factor,
    sequence: Ints,
    first_linking: int,
    ridge: float,
    work: Floats,
) -> None:
    """Fill `L` and `B`, row by row. `work` is a vector of the part, all zeros before and after."""
    height, by_column, values, head = unsigned(len(sequence)), columns.entries, factor.values, pattern.head
    for row in sequence:
        for entry in range(by_row.starts[row], by_row.starts[row + ONE]):
            column, value = by_row.indices[entry], by_row.values[entry]
            work[height + columns.capacity[column]] += value * weights.with_capacity[column]
            value *= weights.own[column]
            for other in range(by_column.starts[column], by_column.starts[column + ONE]):
                other_row = by_column.indices[other]
                if other_row <= row or other_row >= height:
                    work[other_row] += value * by_column.values[other]
        for entry in range(capacity_entries.starts[row], capacity_entries.starts[row + ONE]):
            work[height + capacity_entries.indices[entry]] += capacity_entries.values[entry]
        for entry in range(border.b_starts[row], border.b_starts[row + ONE]):
            factor.b_values[entry] = work[height + border.b_slots[entry]]
            work[height + border.b_slots[entry]] = 0

        start, head_start, head_length, run = _row(pattern, row)
        diagonal = work[row] + ridge
        pivot = diagonal * (1 + SMALLEST_PIVOT)
        work[row] = 0
        # Below these, the row has no entries among the local rows and among the linking ones.
        lowest = unsigned(head[head_start]) if head_length else row - run
        lowest_linking = height
        for index in range(head_length + run):
            other = unsigned(head[head_start + index]) if index < head_length else row - run + index - head_length
            if other >= first_linking:
                lowest_linking = min(lowest_linking, other)
            other_start, other_head, other_head_length, other_run = _row(pattern, other)
            total = 0.0
            if other_head_length and head[other_head + other_head_length - ONE] >= lowest:
                for offset in range(other_head_length):
                    total += values[other_start + offset] * work[head[other_head + offset]]
            if other - other_run >= first_linking:
                other_run = min(other_run, other - lowest_linking)
            from_value, from_row = pattern.starts[other + ONE] - other_run, other - other_run
            for offset in range(other_run):
                total += values[from_value + offset] * work[from_row + offset]
            value = (work[other] - total) * factor.inverse_diagonal[other]
            work[other] = values[start + index] = value
            pivot -= value * value
        for index in range(head_length):
            work[head[head_start + index]] = 0
        for index in range(run):
            work[row - run + index] = 0
        factor.inverse_diagonal[row] = 1 / np.sqrt(max(pivot, SMALLEST_PIVOT * diagonal))


@kernel
def eliminate(
    pattern: Pattern, border: BorderPattern, factor: Factor, rows: Ints, width: int, ring: Ring, schur: Floats
) -> None:
    """These rows of `Z`, over the first `width` slots. Wide ones go to the ring; narrow ones leave `schur` at once."""
    values, z_values, z_slots, head = factor.values, factor.z_values, border.z_slots, pattern.head
    flat, sources, scales = ring.entries, ring.sources, ring.scales
    stride, ring_rows, count = unsigned(len(schur)), unsigned(len(sources)), unsigned(width)
    for row in rows:
        narrow = border.wide_number[row] == NARROW
        # The ring's last row is scratch space for the narrow rows, and all zeros in between.
        target = stride * (ring_rows if narrow else unsigned(border.wide_number[row]) & (ring_rows - ONE))
        if not narrow:
            for slot in range(count):
                flat[target + slot] = 0
        for entry in range(border.b_starts[row], border.b_starts[row + ONE]):
            flat[target + border.b_slots[entry]] = factor.b_values[entry]

        start, head_start, head_length, run = _row(pattern, row)
        wide = 0
        for index in range(head_length + run):
            other = unsigned(head[head_start + index]) if index < head_length else row - run + index - head_length
            if border.wide_number[other] == NARROW:
                place = border.position[other]
                for entry in range(border.z_starts[place], border.z_starts[place + ONE]):
                    flat[target + z_slots[entry]] -= values[start + index] * z_values[entry]
            else:
                sources[wide] = stride * (unsigned(border.wide_number[other]) & (ring_rows - ONE))
                scales[wide] = values[start + index]
                wide += 1

        inverse = factor.inverse_diagonal[row]
        if not narrow:
            _subtract_rows(flat, target, sources, scales, wide, count)
            for slot in range(count):
                value = flat[target + slot] * inverse
                flat[target + slot] = value if abs(value) > NEGLIGIBLE else 0.0
            continue
        place = border.position[row]
        for entry in range(border.z_starts[place], border.z_starts[place + ONE]):
            slot = z_slots[entry]
            value = z_values[entry] = flat[target + slot] * inverse
            flat[target + slot] = 0
            for earlier in range(border.z_starts[place], entry):
                schur[slot, z_slots[earlier]] -= value * z_values[earlier]
            schur[slot, slot] -= 0.5 * value * value


@inlined
def _subtract_rows(flat: Floats, target: int, sources: Ints, scales: Floats, count: int, width: int) -> None:
    """Eight at a time, so that the target is seldom loaded and stored."""
    done = 0
    while done + 8 <= count:
        a, b, c, d = sources[done], sources[done + 1], sources[done + 2], sources[done + 3]
        e, f, g, h = sources[done + 4], sources[done + 5], sources[done + 6], sources[done + 7]
        by_a, by_b, by_c, by_d = scales[done], scales[done + 1], scales[done + 2], scales[done + 3]
        by_e, by_f, by_g, by_h = scales[done + 4], scales[done + 5], scales[done + 6], scales[done + 7]
        for slot in range(width):
            first = by_a * flat[a + slot] + by_b * flat[b + slot] + by_c * flat[c + slot] + by_d * flat[d + slot]
            second = by_e * flat[e + slot] + by_f * flat[f + slot] + by_g * flat[g + slot] + by_h * flat[h + slot]
            flat[target + slot] -= first + second
        done += 8
    for index in range(done, count):
        source, scale = sources[index], scales[index]
        for slot in range(width):
            flat[target + slot] -= scale * flat[source + slot]


@kernel
def solve_own_rows(pattern: Pattern, factor: Factor, vector: Floats) -> None:
    """In place, with `L L'`."""
    values, inverse, head = factor.values, factor.inverse_diagonal, pattern.head
    height = unsigned(len(inverse))
    for row in range(height):
        start, head_start, head_length, run = _row(pattern, row)
        total = 0.0
        for index in range(head_length):
            total += values[start + index] * vector[head[head_start + index]]
        for index in range(run):
            total += values[start + head_length + index] * vector[row - run + index]
        vector[row] = (vector[row] - total) * inverse[row]
    for back in range(height):
        row = height - ONE - back
        start, head_start, head_length, run = _row(pattern, row)
        value = vector[row] = vector[row] * inverse[row]
        for index in range(head_length):
            vector[head[head_start + index]] -= values[start + index] * value
        for index in range(run):
            vector[row - run + index] -= values[start + head_length + index] * value


@kernel
def pass_to_border(border: BorderPattern, factor: Factor, own: Floats, slots: Floats) -> None:
    """`slots -= B' own`."""
    for row in range(unsigned(len(own))):
        for entry in range(border.b_starts[row], border.b_starts[row + ONE]):
            slots[border.b_slots[entry]] -= factor.b_values[entry] * own[row]


@kernel
def take_from_border(border: BorderPattern, factor: Factor, own: Floats, slots: Floats) -> None:
    """`own -= B slots`."""
    for row in range(unsigned(len(own))):
        total = 0.0
        for entry in range(border.b_starts[row], border.b_starts[row + ONE]):
            total += factor.b_values[entry] * slots[border.b_slots[entry]]
        own[row] -= total
