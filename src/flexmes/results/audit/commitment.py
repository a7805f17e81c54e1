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
        recent = sum(within * started[earlier] for earlier, within in window)
        yield "minimum uptime", unit.name, recent - online
    if window := evidence.timeline.window(unit.type.min_downtime or 0):
        most = evidence.each_step(unit.rounded_up(unit.max_share))
        # What was online before a step cannot start again within the downtime from that step.
        needed, room = online - unit.online_change, most[evidence.timeline.previous]
        if evidence.timeline.is_open:
            room[:1] = np.maximum(room[0], unit.rounded_up(np.ones(1)))
        for earlier, within in window:
            needed[earlier] += within * started
            room[earlier] = np.maximum(room[earlier], within * most)
        yield "minimum downtime", unit.name, needed - room


def _ramps(evidence: Evidence, unit: UnitEvidence) -> Violations:
    timeline, delivers = evidence.timeline, unit.resolved.delivers
    per_mw = evidence.each_step(unit.per_mw(unit.resolved.activity_port))
    activity = per_mw * unit.nominal_load - unit.charge
    growth = activity - activity[timeline.previous]
    reserve = 0 if unit.kind.converts else unit.of("reserve")
    started = unit.online_change
    least = per_mw * evidence.at(unit.type.min_load) * bool(unit.block_size)
    minutes = 30 * (timeline.hours + timeline.hours[timeline.previous])
    rates = (unit.type.ramp_up, unit.type.ramp_down)
    rising, falling = rates if delivers else rates[::-1]
    for rate, change, switched, jump in (
        (rising, growth + reserve, started, least),
        (falling, -growth, -started, least[timeline.previous]),
    ):
        if rate is not None:
            ramp = evidence.at(rate) * minutes * per_mw
            allowed = ramp * unit.capacity + np.maximum(jump - ramp, 0) * np.maximum(switched, 0)
            yield "ramps", unit.name, (change - allowed)[timeline.follows_previous]
