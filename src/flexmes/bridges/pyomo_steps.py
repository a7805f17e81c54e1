"""Finding the time index of a Pyomo model, whatever its name, its labels and its position among the indexes.

Time is the index along which most constraints are local. A wrong guess can cost speed, but never correctness.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.problem import NO_STEP

MOST_CANDIDATES = 5
SHARED_LABELS = 0.9
"""Two indexes are the same if they share this part of their labels. Storage levels often have one label more."""
LOCAL_SHARE = 0.6
"""The minimum share of the coefficients that lie in constraints over a short stretch of steps."""
LONGEST_STRETCH = 200
DENSE_COLUMN = 20


@dataclass(frozen=True, eq=False)
class _Axis:
    """One position in the index of one family of variables."""

    columns: Ints
    labels: list[Any]
    """The distinct labels, in the order of declaration."""
    codes: Ints
    """For each column, the position of its label."""


def find_steps(variables: Sequence[Any], matrix: Any, time_index: Sequence[Any] | None = None) -> Ints:
    """Return the step of each variable. All are `NO_STEP` if no index behaves like time."""
    families = _families(variables)
    entries = np.bincount(matrix.indices, minlength=len(variables))
    if time_index is not None:
        return _steps_along(list(time_index), families, entries)
    best: Ints = np.full(len(variables), NO_STEP, np.int32)
    best_share = LOCAL_SHARE
    for labels in _candidates(families):
        steps = _steps_along(labels, families, entries)
        # Candidates come longest first, and a shorter one must be clearly better.
        if (share := _local_share(matrix, steps, len(labels))) > best_share:
            best, best_share = steps, share + 0.15
        if best_share >= 1:
            break
    return best


def _families(variables: Sequence[Any]) -> list[list[_Axis]]:
    """Group variables that differ only in their index, or in that of the blocks around them."""
    members: dict[tuple[Any, ...], tuple[list[int], list[tuple[Any, ...]]]] = defaultdict(lambda: ([], []))
    component, names, outer = None, (), ()
    for column, variable in enumerate(variables):
        if (parent := variable.parent_component()) is not component:
            component, (names, outer) = parent, _path(parent)
        index = outer + _as_tuple(variable.index())
        columns, indexes = members[names, len(index)]
        columns.append(column)
        indexes.append(index)
    return [
        [_axis(np.array(columns), labels) for labels in zip(*indexes, strict=True)]
        for columns, indexes in members.values()
    ]


def _path(component: Any) -> tuple[Any, Any]:
    """Return the names from the model down to a component, and the indexes of the blocks on the way."""
    names, indexes, block = (component.local_name,), (), component.parent_block()
    while block is not None:
        names = (block.parent_component().local_name, *names)  # type: ignore[assignment]
        indexes = _as_tuple(block.index()) + indexes  # type: ignore[assignment]
        block = block.parent_block()
    return names, indexes


def _as_tuple(index: Any) -> tuple[Any, ...]:
    return index if type(index) is tuple else () if index is None else (index,)


def _axis(columns: Ints, labels: Sequence[Any]) -> _Axis:
    positions: dict[Any, int] = {}
    codes = np.array([positions.setdefault(label, len(positions)) for label in labels], np.int32)
    return _Axis(columns, list(positions), codes)


def _candidates(families: list[list[_Axis]]) -> list[list[Any]]:
    """Return the longest distinct indexes, each in the order of time."""
    chosen: list[list[Any]] = []
    for axis in sorted((axis for family in families for axis in family), key=lambda axis: -len(axis.labels)):
        if len(axis.labels) < 2 or len(chosen) == MOST_CANDIDATES:
            break
        labels = set(axis.labels)
        if not any(_alike(len(labels.intersection(other)), len(labels), len(other)) for other in chosen):
            chosen.append(_in_order(axis.labels))
    return chosen


def _alike(shared: int, first: int, second: int) -> bool:
    longer = max(first, second)
    return shared >= 2 and shared >= min(longer - 1, SHARED_LABELS * longer)


def _in_order(labels: list[Any]) -> list[Any]:
    """Numbers and dates are sorted. Text keeps its declared order, since t10 would be sorted before t2."""
    if not isinstance(labels[0], str):
        with suppress(TypeError):
            return sorted(labels)
    return labels


def _steps_along(labels: list[Any], families: list[list[_Axis]], entries: Ints) -> Ints:
    step_of = {label: step for step, label in enumerate(labels)}
    steps = np.full(len(entries), NO_STEP, np.int32)
    for family in families:
        best = 0
        for axis in family:
            own = np.array([step_of.get(label, NO_STEP) for label in axis.labels], np.int32)
            shared = int(np.count_nonzero(own != NO_STEP))
            if shared >= best and _alike(shared, len(own), len(labels)):
                best, steps[axis.columns] = shared, own[axis.codes]
    # A variable that appears in every step is a capacity whose own labels happen to look like those of time.
    steps[entries >= max(len(labels) - 1, DENSE_COLUMN)] = NO_STEP
    return steps


def _local_share(matrix: Any, steps: Ints, count: int) -> float:
    """Return the share of coefficients in constraints that have steps, all within a short stretch of the cycle."""
    lengths = np.diff(matrix.indptr)
    if not (lengths > 1).any():
        return 1.0
    lengths, starts = lengths[lengths > 0], matrix.indptr[:-1][lengths > 0]
    own = steps[matrix.indices]
    latest = np.maximum.reduceat(own, starts)
    apart = np.where(own == NO_STEP, 0, np.repeat(latest, lengths) - own)
    stretch = np.maximum.reduceat(np.minimum(apart, count - apart), starts)
    local = (latest != NO_STEP) & (stretch <= np.clip(count // 6, 1, LONGEST_STRETCH))
    return float(lengths[local & (lengths > 1)].sum() / lengths[lengths > 1].sum())
