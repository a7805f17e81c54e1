"""Lumpy investment, initial states, storage terms, and the limits of the sheet `limit`."""

import math

import numpy as np

from flexmes.common.spelling import suggestion
from flexmes.inputs.findings import Findings
from flexmes.system.limits import ResolvedLimit, having, picked_by, resolved_limits, values_in
from flexmes.system.network import Link
from flexmes.system.operation import QUANTITIES, SIZES, LimitTerm
from flexmes.system.plants import Unit
from flexmes.system.system import System
from flexmes.system.timeline import HOURS_PER_YEAR
from flexmes.system.units import ResolvedUnit, resolved_units

HIGHEST_BIG_M = 1e4
"""Times the mean demand. Beyond it, a plant could serve all demand while its yes or no rounds to no."""


def check_planning(system: System, findings: Findings) -> None:
    """Of a system whose parts are each sound."""
    for unit in resolved_units(system):
        _check_ranges(system, unit, findings)
        if unit.may_build:
            _check_lumps(system, unit, findings)
    for link in system.links:
        if system.settings.mode_invest and link.max_invest and (link.lump_sum or link.min_size):
            _check_big_m(system, link, "max_invest", link.max_invest, link.min_size, findings)
    for limit in resolved_limits(system):
        _check_sides(limit, findings)
        for row in limit.rows:
            _check_term(system, limit, row, findings)


def mean_demand(system: System) -> float:
    return sum((node.demand or 0) / HOURS_PER_YEAR + system.values(node.demand_mw).mean() for node in system.nodes)


def _check_ranges(system: System, unit: ResolvedUnit, findings: Findings) -> None:
    record, data = unit.record, unit.type
    for least, most in (("min_output", "max_output"), ("storage_min", "storage_max")):
        if (system.values(getattr(record, least)) > system.values(getattr(record, most), np.inf)).any():
            findings.reject(record, least, f"is above {record.place(most)}")
    if (data.min_duration or 0) > (data.max_duration or math.inf):
        findings.reject(data, "min_duration", f"is above {data.place('max_duration')}")
    largest = unit.existing_mw + unit.invested_mw + unit.may_build * min(unit.most_new.mw, 1e300)
    if (record.online_at_start or 0) > largest:
        findings.reject(record, "online_at_start", f"is above the unit's capacity of {largest:g} MW")


def _check_lumps(system: System, unit: ResolvedUnit, findings: Findings) -> None:
    record, data, most = unit.record, unit.type, unit.most_new
    if data.whole_units and most.mw and not data.unit_size:
        findings.reject(data, "unit_size", "is needed, because the type is built in whole units")
    switched_whole = unit.in_whole_units and unit.is_committed_in("invest") and not data.unit_size
    if unit.is_all_or_nothing or switched_whole:
        _check_big_m(system, record, "max_invest", most.mw, data.min_size, findings)
    if unit.is_all_or_nothing:
        _check_big_m(system, record, "max_storage_invest", most.mwh, data.min_storage_size, findings)
    if unit.is_built_in_whole_units and math.isinf(most.mw):
        findings.reject(record, "max_invest", "must be finite for a unit that is built in whole units")


def _check_big_m(
    system: System, record: Unit | Link, attribute: str, most: float, least: float | None, findings: Findings
) -> None:
    highest = HIGHEST_BIG_M * mean_demand(system) * (100 if attribute == "max_storage_invest" else 1)
    if math.isinf(most):
        findings.reject(record, attribute, "must be finite where building is a yes or no; give a realistic limit")
    elif 0 < highest < most:
        message = "is so far above the demand that the solver may not settle whether to build; give a realistic limit"
        findings.warn(record.place(attribute), message)
    elif 0 < most < (least or 0):
        findings.warn(record.place(attribute), f"is below the min size of {least:g}, so nothing can be built")


def _check_sides(limit: ResolvedLimit, findings: Findings) -> None:
    first = limit.first
    if first.min is None and first.max is None:
        findings.reject(first, "max", f"the first row of the limit '{limit.name}' needs a min or a max")
    for side in ("min", "max"):
        if isinstance(getattr(first, side), str) and limit.per != "step":
            findings.reject(first, side, "can be a profile only with per = step")
    if isinstance(first.min, int | float) and isinstance(first.max, int | float) and first.min > first.max:
        findings.reject(first, "min", f"is above the max of {first.max:g}")
    for row in limit.rows[1:]:
        for attribute, carried in (("min", first.min), ("max", first.max), ("per", limit.per)):
            if getattr(row, attribute) not in (None, carried):
                message = f"differs from {first.place(attribute)}; only the first row of a limit has min, max and per"
                findings.reject(row, attribute, message)


def _check_term(system: System, limit: ResolvedLimit, row: LimitTerm, findings: Findings) -> None:
    if row.quantity in SIZES and isinstance(row.factor, str) and limit.per != "step":
        findings.reject(row, "factor", "can be a profile on a capacity only with per = step")
    if picked_by(system, row):
        return
    kinds = " or ".join(kind for kind, quantities in QUANTITIES.items() if row.quantity in quantities)
    candidates, (column, colon, wanted) = having(system, row.quantity), row.of.partition(":")
    if not colon:
        hint = suggestion(row.of, [name for _, name in candidates])
        problem = f"'{row.of}' is no {kinds}, which is what has '{row.quantity}'{hint}"
    else:
        known = {value for record in candidates.values() for value in values_in(system, record, column)}
        problem = f"no {kinds} has '{wanted.strip()}' under '{column}'{suggestion(wanted, sorted(known))}"
    # A scenario may switch off what a limit counts.
    if (row.quantity, row.of) in system.source.once_counted:
        findings.warn(row.place("of"), f"{problem}; the term counts as 0")
    else:
        findings.reject(row, "of", problem)
