"""The modes, the steps in use and the resolution."""

import math

import numpy as np

from flexmes.inputs import limits
from flexmes.inputs.findings import Findings
from flexmes.system.calendar import start_of
from flexmes.system.system import SERIES_TABLES, System
from flexmes.system.timeline import Timeline, steps_in_use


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
    merge = (settings.resolution or system.step_minutes) / system.step_minutes
    if merge < 1 or abs(merge - round(merge)) > 1e-9:
        findings.reject(
            settings, "resolution", f"must be a multiple of the series' step, {system.step_minutes:g} minutes"
        )
    elif all(len(values) == system.steps for table in SERIES_TABLES for values in getattr(system, table).values()):
        for stage in settings.stages:
            _check_stage(system, stage, findings)


def _warn_of_relabelled_steps(system: System, findings: Findings) -> None:
    """Warn of a step that differs from that of the dates, as after `replace` or with a pandas time index."""
    dates, place = system.source.dates, system.settings.place("time_period_duration")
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
