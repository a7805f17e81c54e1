"""The modes, the steps in use and the resolution."""

import math

import numpy as np

from flexmes.inputs import limits
from flexmes.inputs.checks.coarse_year import check_coarse_year, is_multiple
from flexmes.inputs.checks.values import range_problem
from flexmes.inputs.findings import Findings
from flexmes.system.calendar import start_of
from flexmes.system.coarse_year import has_coarse_design
from flexmes.system.fields import Range
from flexmes.system.input_steps import HOURS_PER_YEAR, steps_in_use
from flexmes.system.system import SERIES_TABLES, System
from flexmes.system.time_index import DURATION, HOUR_COLUMNS
from flexmes.system.timeline import Timeline

MOST_YEARS = 100
STEP_HOURS = Range(1e-6, MOST_YEARS * HOURS_PER_YEAR)


def check_timing(system: System, findings: Findings) -> None:
    settings = system.settings
    if not findings.sound(settings):
        return
    if not settings.stages:
        findings.reject(settings, "mode_dispatch", "is off, and so is mode_invest; switch one of them on")
    if settings.start:
        try:
            start_of(settings.start)
        except ValueError:
            findings.reject(settings, "start", f"needs a date such as 2030-01-01 00:00, but holds '{settings.start}'")
    _warn_of_relabelled_steps(system, findings)
    earlier_errors = len(findings.errors)
    _check_hours(system, findings)
    for attribute in ("resolution", "invest_resolution") if DURATION not in system.steps_in_use else ():
        if (minutes := getattr(settings, attribute)) and not is_multiple(minutes, system.step_minutes):
            message = f"must be a multiple of the series' step, {system.step_minutes:g} minutes"
            findings.reject(settings, attribute, message)
    if any(len(values) != system.steps for table in SERIES_TABLES for values in getattr(system, table).values()):
        return
    check_coarse_year(system, findings)
    # A coarse year is formed from the units and their series, so these must be sound too.
    if len(findings.errors) == (0 if has_coarse_design(system) else earlier_errors):
        for stage in settings.stages:
            _check_stage(system, stage, findings)


def _check_hours(system: System, findings: Findings) -> None:
    for column in HOUR_COLUMNS:
        hours = system.steps_in_use.get(column, np.empty(0))
        if (outside := np.flatnonzero(~STEP_HOURS.holds(hours))).size:
            place = system.source.place("steps_in_use", column, int(outside[0]))
            findings.error(place, f"the {column} in hours {range_problem(hours[outside[0]], STEP_HOURS)}")
        elif column == DURATION and hours.sum() > MOST_YEARS * HOURS_PER_YEAR:
            message = f"the durations add up to {hours.sum():,.0f} hours, over the limit of {MOST_YEARS} years"
            findings.error(system.source.place("steps_in_use", column), message)


def _warn_of_relabelled_steps(system: System, findings: Findings) -> None:
    """Warn of a step that differs from that of the dates, as after `replace` or with a pandas time index."""
    dates, place = system.source.dates, system.settings.place("time_period_duration")
    if DURATION in system.steps_in_use:
        return
    if system.settings.time_period_duration and dates is not None and len(dates.starts) > 1:
        minutes = float(np.median(np.diff(dates.starts) / np.timedelta64(1, "m")))
        if not math.isclose(minutes, system.step_minutes):
            message = f"stretches series that were read at {minutes:g} minutes; to merge steps, change resolution"
            findings.warn(place, message)


def _check_stage(system: System, stage: str, findings: Findings) -> None:
    if not steps_in_use(system, stage).size:
        column = "in_use_invest" if stage == "invest" and "in_use_invest" in system.steps_in_use else "in_use"
        findings.error(system.source.place("steps_in_use", column), f"no step is in use, but mode_{stage} is on")
        return
    timeline = Timeline(system, stage)
    check_size(system, len(timeline), findings)
    for node in filter(findings.sound, system.nodes):
        for attribute, shape in (("demand", system.demand_shape(node)), ("fixed_import", system.import_shape(node))):
            mean = timeline.mean_in_use(shape)
            if getattr(node, attribute) and (mean <= 0 if attribute == "demand" else not mean):
                findings.reject(
                    node,
                    attribute,
                    f"cannot be spread over the steps of {stage}: the mean of its shape there is {mean:g}",
                )


def check_size(system: System, steps: int, findings: Findings) -> None:
    components = len(system.nodes) + len(system.units) + len(system.links) + len(system.markets)
    if components * steps > limits.MOST_COMPONENT_STEPS:
        size = f"{components:,} components in {steps:,} steps are over the limit of {limits.MOST_COMPONENT_STEPS:,}"
        findings.reject(system.settings, "resolution", f"{size}; use a coarser resolution or fewer steps")
