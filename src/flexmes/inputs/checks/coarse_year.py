"""What `typical_days` and `invest_resolution` cannot be combined with."""

from flexmes.inputs.findings import Findings
from flexmes.system.coarse_year import has_coarse_design
from flexmes.system.input_steps import steps_in_use
from flexmes.system.system import System
from flexmes.system.time_index import DURATION, WEIGHT

MINUTES_PER_DAY = 1440
MOST_DAYS = 4000
"""Clustering compares every pair of days."""


def check_coarse_year(system: System, findings: Findings) -> None:
    """Reject a coarse year that cannot be formed, and warn if its design is not run on the full year."""
    settings = system.settings
    if settings.mode_invest and (settings.invest_resolution or float("inf")) < (settings.resolution or 0):
        message = f"is finer than resolution, {settings.resolution:g} minutes; investment can only be coarser"
        findings.reject(settings, "invest_resolution", message)
    if not has_coarse_design(system):
        return
    attribute = "typical_days" if settings.typical_days else "invest_resolution"
    if settings.compare_weathers:
        message = "needs proven optima, which a coarse year does not give"
        findings.reject(settings, "compare_weathers", f"{message}; clear it or {settings.place(attribute)}")
    if "dispatch" not in settings.stages:
        message = f"is off, so the design from {attribute} is not run on the full year; its cost is an estimate"
        findings.warn(settings.place("mode_dispatch"), message)
    if settings.typical_days and (problem := _why_no_typical_days(system)):
        findings.reject(settings, "typical_days", problem)


def _why_no_typical_days(system: System) -> str | None:
    settings, place = system.settings, system.source.place
    if (settings.typical_days or 0) % 1:
        return f"must be a whole number, but is {settings.typical_days:g}"
    for column in (DURATION, WEIGHT):
        if column in system.steps_in_use:
            return f"needs steps of equal length and weight, but {place('steps_in_use', column)} gives their own"
    if len(steps_in_use(system, "invest")) < system.steps:
        column = "in_use_invest" if "in_use_invest" in system.steps_in_use else "in_use"
        return f"picks its days from all steps, but {place('steps_in_use', column)} leaves some out; clear one of them"
    if settings.horizon == "open":
        return f"needs a cyclic horizon, but {settings.place('horizon')} is open; use invest_resolution instead"
    for minutes in filter(None, (system.step_minutes, settings.resolution, settings.invest_resolution)):
        if not is_multiple(MINUTES_PER_DAY, minutes):
            return f"needs steps that fill a day, but those of {minutes:g} minutes do not"
    days = system.steps * system.step_minutes / MINUTES_PER_DAY
    if not is_multiple(days, 1):
        return f"needs a series of whole days, but its {system.steps:,} steps are {days:.6g} days"
    return f"takes a series of up to {MOST_DAYS:,} days, but this one has {days:,.0f}" if days > MOST_DAYS else None


def is_multiple(value: float, of: float) -> bool:
    """Return whether a value is once, twice or any more times another, apart from rounding."""
    return round(value / of) >= 1 and abs(value / of - round(value / of)) <= 1e-9
