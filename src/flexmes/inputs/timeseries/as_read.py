"""The series as the files gave them, kept so that `change` can align them again as `read` would have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.common.spelling import resolve
from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.changes import is_derived_from
from flexmes.inputs.scenarios.periods import is_change
from flexmes.inputs.timeseries.alignment import align, means_between
from flexmes.inputs.timeseries.dates import SheetClock, dates_from_stamps, dates_on
from flexmes.inputs.timeseries.timed_series import TimedSeries
from flexmes.system.settings import Settings
from flexmes.system.system import SERIES_TABLES, System
from flexmes.system.time_index import HOUR_COLUMNS

SeriesByKey = dict[tuple[str, Any], TimedSeries]
ALIGNING = ("time_period_duration", "leap_day", "align_series")
"""The master parameters that say how series are brought to one timeline."""


@dataclass(frozen=True, eq=False)
class AsRead:
    series: SeriesByKey
    apart: Sequence[tuple[str, str]]
    """The profiles of single periods. Each may be of another year, so it gets the common step but keeps its dates."""
    clocks: Sequence[SheetClock]
    settings: Settings
    """Those by which the series are aligned."""


def with_aligned_series(system: System, as_read: AsRead, findings: Findings) -> System:
    """Return the system with these series in place of its own, and with their step and dates."""
    series, clocks, settings = as_read.series, as_read.clocks, as_read.settings
    common = {key: one for key, one in series.items() if key not in as_read.apart}
    common, step = align(common, settings, clocks[0].clock.minutes if clocks else None, findings)
    aligned = dict(common)
    for key in as_read.apart:
        own, step = align({key: series[key]}, settings, step or (60.0 if common else None), findings)
        aligned |= own
    tables: dict[str, dict[Any, Any]] = {table: {} for table in SERIES_TABLES}
    for (table, name), one in aligned.items():
        tables[table][name] = one.values
    places = {key: one.place for key, one in aligned.items()}
    source = replace(system.source, series=places, step_minutes=step, as_read=as_read)
    timed = system.replace(source=source, settings=settings, **tables)
    for name in {resolve(unit.inflow, tables["profiles"]) for unit in system.units if unit.inflow} - {*timed.inflows}:
        # An inflow is energy per step, so it grows and shrinks with the step.
        if original := series.get(("profiles", name)):
            minutes = 60 if original.became_power else aligned["profiles", name].clock.minutes or timed.step_minutes
            if minutes != timed.step_minutes:
                tables["inflows"][name] = tables["profiles"][name] * timed.step_minutes / minutes
    dates = dates_from_stamps(timed, list((common or aligned).values()), clocks, findings)
    own_dates = {key[1]: dates_on(aligned[key].clock) for key in as_read.apart if aligned[key].clock.local is not None}
    return system.replace(source=replace(source, dates=dates, own_dates=own_dates), **tables)


def needs_aligning(system: System) -> bool:
    """Return whether a change has altered a parameter by which the series were aligned when they were read."""
    as_read, settings = system.source.as_read, system.settings
    if as_read is None or system.context.period is not None:
        return False
    if settings.time_period_duration is not None and not 0 < settings.time_period_duration < np.inf:
        return False  # The checks report it.
    altered = [name for name in ALIGNING if getattr(settings, name) != getattr(as_read.settings, name)]
    return any(is_change(system, settings.place(name)) for name in altered)


def aligned_again(system: System, settings: Settings, findings: Findings) -> System:
    """Return the system with its series aligned by other settings. What was changed since reading stays changed."""
    earlier, later = Findings(), Findings()
    old = with_aligned_series(system, system.source.as_read, earlier)
    new = with_aligned_series(system, replace(system.source.as_read, settings=settings), later)
    for error in later.errors:
        findings.error(error.place, error.message)
    old_step, new_step = (one.replace(settings=one.source.as_read.settings).step_minutes for one in (old, new))
    stretch = old_step / new_step
    if stretch != 1 and any(column in system.steps_in_use for column in HOUR_COLUMNS) and old.steps != new.steps:
        message = "cannot resample series whose durations or weights are given in ts_time; use resolution instead"
        findings.error(settings.place("time_period_duration"), message)
    tables = {}
    for table in SERIES_TABLES:
        present, before, after = (getattr(one, table) for one in (system, old, new))
        tables[table] = {key: after[key] for key in after.keys() - before.keys()}
        for key, values in present.items():
            origin = _origin_of(key, before)
            if origin in after and len(values) == len(before[origin]):
                tables[table][key] = _carried_over(values, before[origin], after[origin], stretch, table)
            elif origin is None or origin in after:
                is_common = len(values) == old.steps != new.steps
                tables[table][key] = _resampled(values, new.steps, stretch, table) if is_common else values
    warnings = [one for one in system.source.warnings if one not in earlier.warnings]
    return system.replace(source=replace(new.source, warnings=(*warnings, *later.warnings)), **tables)


def _origin_of(key: Any, series: Mapping[Any, Floats]) -> Any:
    """Return the series of the files that this one is, or that a change such as *1.5 has made it from."""
    if key in series:
        return key
    return next((name for name in series if isinstance(key, str) and is_derived_from(key, name)), None)


def _carried_over(present: Floats, before: Floats, after: Floats, stretch: float, table: str) -> Floats:
    """Return `after`, with the factor and the offset that have made `present` of `before`."""
    if np.array_equal(present, before):
        return after
    if np.array_equal(before, after):
        return present
    if np.isfinite(present).all():
        (factor, offset), *_ = np.linalg.lstsq(np.column_stack([before, np.ones(len(before))]), present)
        if np.allclose(factor * before + offset, present, rtol=0, atol=1e-10 * np.abs(present).max()):
            # Rounding must not turn a capacity factor of 0 into a negative one.
            return factor * after + (offset if abs(offset) > 1e-10 * np.abs(present).max() else 0.0)
    return _resampled(present, len(after), stretch, table)


def _resampled(values: Floats, count: int, stretch: float, table: str) -> Floats:
    """Return `count` steps, `stretch` for each old one. If they cover another time, the checks report the length."""
    if stretch == 1 or not 0 <= len(values) * stretch - count < 1:
        return values
    return means_between(values, np.arange(count + 1) / stretch) / (stretch if table == "inflows" else 1)
