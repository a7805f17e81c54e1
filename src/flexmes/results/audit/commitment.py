"""Online capacity, start-ups, up and down times, and ramps."""

import numpy as np

from flexmes.results.audit.evidence import Evidence, UnitEvidence, Violations


def check_commitment(evidence: Evidence) -> Violations:
    for unit in evidence.units:
        if unit.committed:
            yield from _online(evidence, unit)
            yield from _times(evidence, unit)
        if evidence.system.settings.use_ramps:
            yield from _ramps(evidence, unit)


def _online(evidence: Evidence, unit: UnitEvidence) -> Violations:
    online = unit.of("online")
    yield "online capacity", unit.name, online - unit.rounded_up(unit.max_share)
    yield "online capacity", unit.name, unit.series("min_online") * unit.capacity - online
    yield "minimum load", unit.name, evidence.at(unit.type.min_load) * online - unit.nominal_load
    yield "start-ups", unit.name, unit.online_change - unit.of("startups")
    if size := unit.block_size:
        yield "whole units", unit.name, np.abs(online - size * np.round(online / size))


def _times(evidence: Evidence, unit: UnitEvidence) -> Violations:
    online = unit.of("online")
    started = np.maximum(unit.online_change, 0)
    if window := evidence.timeline.window(unit.type.min_uptime or 0):
        recent = sum(within * np.roll(started, lag) for lag, within in enumerate(window))
        yield "minimum uptime", unit.name, recent - online
    if window := evidence.timeline.window(unit.type.min_downtime or 0):
        most = evidence.each_step(unit.rounded_up(unit.max_share))
        needed, room = np.roll(online - unit.online_change, -1), most
        if evidence.timeline.is_open:
            room = np.append(most[:-1], np.maximum(most[-1], unit.rounded_up(np.ones(1))))
        for lead, within in enumerate(window, start=1):
            needed = needed + np.roll(within * started, -lead)
            room = np.maximum(room, np.roll(within * most, -lead))
        yield "minimum downtime", unit.name, needed - room


def _ramps(evidence: Evidence, unit: UnitEvidence) -> Violations:
    timeline, delivers = evidence.timeline, unit.resolved.delivers
    per_mw = evidence.each_step(unit.per_mw(unit.resolved.activity_port))
    activity = per_mw * unit.nominal_load - unit.charge
    growth = activity - np.roll(activity, 1)
    reserve = 0 if unit.kind.converts else unit.of("reserve")
    started = unit.online_change
    least = per_mw * evidence.at(unit.type.min_load) * bool(unit.block_size)
    minutes = 30 * (timeline.hours + np.roll(timeline.hours, 1))
    rates = (unit.type.ramp_up, unit.type.ramp_down)
    rising, falling = rates if delivers else rates[::-1]
    for rate, change, switched, jump in (
        (rising, growth + reserve, started, least),
        (falling, -growth, -started, np.roll(least, 1)),
    ):
        if rate is not None:
            ramp = evidence.at(rate) * minutes * per_mw
            allowed = ramp * unit.capacity + np.maximum(jump - ramp, 0) * np.maximum(switched, 0)
            yield "ramps", unit.name, (change - allowed)[timeline.follows_previous]
