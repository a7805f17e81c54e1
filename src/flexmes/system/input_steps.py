"""What the sheet `ts_time` says of each step of the input series."""

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.system.system import System
from flexmes.system.time_index import DURATION, WEIGHT

HOURS_PER_YEAR = 8760.0
HOURS_PER_DAY = 24.0


def steps_in_use(system: System, stage: str) -> Ints:
    """Return the input steps that a stage uses."""
    flags = system.steps_in_use.get("in_use")
    if stage == "invest":
        flags = system.steps_in_use.get("in_use_invest", flags)
    return np.arange(system.steps) if flags is None else np.flatnonzero(flags)


def durations(system: System) -> Floats:
    """Return the length of each input step, in hours."""
    return system.steps_in_use.get(DURATION, np.full(system.steps, system.step_minutes / 60))


def start_hours(system: System) -> Floats:
    """Return the hours from the beginning of the series to that of each input step."""
    if DURATION not in system.steps_in_use:
        return np.arange(system.steps) * (system.step_minutes / 60)
    return np.append(0, np.cumsum(durations(system))[:-1])


def weights(system: System) -> Floats:
    """Return the hours of a year that each input step stands for when all steps are in use."""
    if WEIGHT in system.steps_in_use:
        return system.steps_in_use[WEIGHT]
    hours = durations(system)
    return hours / (system.settings.time_in_years or hours.sum() / HOURS_PER_YEAR)


def windows(system: System, hours: float) -> Ints:
    """Cut the series into windows of that length, and return the one in which each input step begins."""
    return np.floor(start_hours(system) / hours + 1e-7).astype(int)


def relative_weights(system: System) -> Floats:
    """Return the weights over the largest, so that steps of equal weight are averaged without rounding."""
    weight = weights(system)
    return weight / weight.max()


def yearly_mean(system: System, series: Floats) -> float:
    """Return the weighted mean of a series over all input steps."""
    return float(np.average(series, weights=relative_weights(system)) if series.size > 1 else series[0])
