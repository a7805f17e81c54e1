"""The rules for one build: its least size, whole units and the fixed ratio."""

import numpy as np

from flexmes.results.audit.evidence import Violations
from flexmes.system.system import System
from flexmes.system.units import resolved_units


def check_build(system: System, name: str, mw: float, mwh: float, scale: float) -> Violations:
    """`scale` is the system's size in MW."""

    def short_of(least: float | None, size: float) -> Violations:
        if least:
            yield "investment limits", name, np.array([scale * (least - size) / max(least, scale)])

    if not (mw or mwh):
        return
    if link := system.link_named.get(name):
        yield from short_of(link.min_size, mw)
        return
    unit = next(unit for unit in resolved_units(system) if unit.name == name)
    data, most = unit.type, unit.most_new
    yield from short_of(data.min_size if most.mw else None, mw)
    yield from short_of(data.min_storage_size if most.mwh else None, mwh)
    if most.mwh and (ratio := data.power_energy_ratio):
        yield from short_of(ratio * mwh, mw)
        yield from short_of(mw, ratio * mwh)
    if unit.is_built_in_whole_units and (size := data.unit_size):
        yield "whole units", name, np.abs([mw - size * round(mw / size)])
