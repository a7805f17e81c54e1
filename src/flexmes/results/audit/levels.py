"""A store's level from step to step through the year."""

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.results.audit.evidence import Evidence, UnitEvidence, Violations


def check_levels(
    evidence: Evidence, unit: UnitEvidence, level: Floats, reached: Floats, kept: Floats, limits: tuple[Floats, Floats]
) -> Violations:
    """`reached` is the level after each step, and `kept` is the share of the level that survives it."""
    record, timeline, order = unit.record, evidence.timeline, evidence.timeline.chronology
    start = record.storage_finish if record.storage_start is None else record.storage_start
    hours, lowest, highest = (values[order] for values in (timeline.hours, *limits))
    added = (reached - kept * level)[order]
    level, kept = level[order], kept[order]
    if not timeline.is_own_date.all():
        is_cyclic = record.storage_start is None or record.storage_finish is None
        first = None if is_cyclic or start is None else start * unit.size
        level = _through_the_year(np.where(timeline.is_own_date, level, np.nan), kept, added, first)
    reached = kept * level + added

    after = np.append(level[1:], level[0])
    if timeline.is_open:
        start = evidence.at(record.storage_min)[0] if record.storage_start is None else record.storage_start
        after[-1] = min(max(reached[-1], lowest[-1], (record.storage_finish or 0) * unit.size), highest[-1])
    elif record.storage_finish is not None:
        after[-1] = record.storage_finish * unit.size
    yield "storage equation", unit.name, np.abs(after - reached) / hours
    if start is not None:
        yield "storage equation", unit.name, np.abs(level[:1] - start * unit.size) / hours[0]
    yield "storage size", unit.name, np.maximum(level - highest, lowest - level) / hours


def _through_the_year(known: Floats, kept: Floats, added: Floats, first: float | None) -> Floats:
    """Fill in the levels of the days that a typical day stands for. `first` opens a year that is not cyclic."""
    levels, shares, gains = known.tolist(), kept.tolist(), added.tolist()
    is_unknown = np.isnan(known)
    if first is not None and is_unknown[0]:
        levels[0], is_unknown[0] = first, False
    unknown = np.flatnonzero(is_unknown)
    # Begin after the first known level, and go around the year's end.
    for step in np.roll(unknown, -int(is_unknown.argmin())).tolist():
        levels[step] = shares[step - 1] * levels[step - 1] + gains[step - 1]
    return np.array(levels)
