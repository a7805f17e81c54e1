"""The limits of the sheet `limit`."""

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.results.audit.evidence import Evidence, Violations
from flexmes.results.audit.totals import LEAST_SIZE
from flexmes.system.limits import Component, ResolvedLimit, resolved_limits
from flexmes.system.operation import SIZES
from flexmes.system.physics.pipes import rating_of

SERIES_OF = {
    "output": "output",
    "second output": "second_output",
    "fuel": "fuel_use",
    "curtailment": "curtailment",
    "import": "imports",
    "export": "exports",
    "flow": "flows",
}


def check_own_limits(evidence: Evidence) -> Violations:
    for limit in resolved_limits(evidence.system):
        if not limit.holds_in(evidence.stage):
            continue
        terms, scale = [], evidence.each_step(np.array([evidence.scale]))
        for row, component in limit.terms:
            amount = evidence.at(row.factor) * _quantity(evidence, row.quantity, component)
            terms.append(amount if row.quantity in SIZES else _in_each_span(evidence, limit, amount))
        total = sum(terms, np.zeros(1))
        least = (
            scale
            if limit.counts_only_sizes or limit.per == "step"
            else LEAST_SIZE * _in_each_span(evidence, limit, scale)
        )
        size = max(sum(np.abs(term).max() for term in terms), least.max())
        excess = np.maximum(evidence.at(limit.first.min, -np.inf) - total, total - evidence.at(limit.first.max, np.inf))
        yield "own limits", limit.name, evidence.share_of(excess.max(), size)


def _in_each_span(evidence: Evidence, limit: ResolvedLimit, power: Floats) -> Floats:
    timeline = evidence.timeline
    if limit.per in ("day", "month"):
        return (timeline.days if limit.per == "day" else timeline.months).energies(evidence.each_step(power))
    return power if limit.per == "step" else np.array([evidence.per_year(power)])


def _quantity(evidence: Evidence, quantity: str, component: Component) -> Floats | float:
    system, (kind, name) = evidence.system, component
    if quantity in SERIES_OF:
        return evidence.of(SERIES_OF[quantity], name)
    if quantity.startswith("new"):
        return evidence.new_sizes(name)[quantity == "new storage"]
    if kind == "node":
        return evidence.demand(system.node_named[name])
    if kind == "link":
        link, new = system.link_named[name], float(evidence.tables["links"]["new_mw"][name])
        return rating_of(system, link) + (link.invested_capacity or 0) + new
    if kind == "market":
        market = next(market for market in system.markets if market.name == name)
        return evidence.at(market.import_co2) * evidence.of("imports", name)
    unit = next(unit for unit in evidence.units if unit.name == name)
    if quantity == "co2":
        return evidence.at(unit.resolved.fuel.co2_content if unit.resolved.fuel else None) * unit.of("fuel_use")
    if quantity == "input":
        return sum(unit.drawn.values(), np.zeros(1)) if unit.resolved.couplings else unit.of("intake")
    return unit.capacity if quantity == "capacity" else unit.size
