"""Investment limits, yearly limits, lump sums, peak prices, caps, and the accounts."""

import numpy as np
import pandas as pd

from flexmes.objectives.terms import SHORTAGE_TERMS, TermName
from flexmes.results.audit.builds import check_build
from flexmes.results.audit.evidence import Evidence, Violations
from flexmes.system.annuity import annuity_of

LEAST_SIZE = 1e-3
"""No total is checked against less than this share of the system's peak."""


def check_totals(evidence: Evidence) -> Violations:
    if evidence.stage == "invest":
        yield from _investment(evidence)
    yield from _yearly_use(evidence)
    # The builds of a pathway have an audit of their own.
    if evidence.system.context.period is None:
        yield from _builds(evidence)
        yield from _lump_sums(evidence)
    yield from _peak_prices(evidence)
    yield from _caps(evidence)
    yield from _accounts(evidence)


def _between(
    evidence: Evidence, check: str, owner: str, value: float, limits: tuple[float | None, float | None], hours: float
) -> Violations:
    """`hours` says for how long the system's peak would make an amount of this kind."""
    for limit, sign in zip(limits, (-1, 1), strict=True):
        if limit is not None and np.isfinite(limit):
            size = max(abs(limit), LEAST_SIZE * evidence.scale * hours)
            yield check, owner, evidence.share_of(sign * (value - limit), size)


def _investment(evidence: Evidence) -> Violations:
    def within(owner: str, value: float, least: float | None, most: float | None) -> Violations:
        return _between(evidence, "investment limits", owner, value, (least, most), 1 / LEAST_SIZE)

    for name, link in evidence.system.link_named.items():
        yield from within(name, float(evidence.tables["links"]["new_mw"][name]), None, link.max_invest or 0)
    for unit in evidence.units:
        most = unit.resolved.most_new
        yield from within(unit.name, unit.new_mw, None, most.mw)
        yield from within(unit.name, unit.new_mwh, None, most.mwh)
        if unit.resolved.stores and unit.resolved.may_build:
            durations = (unit.type.min_duration, unit.type.max_duration)
            yield from within(unit.name, unit.size, *(hours * unit.capacity if hours else None for hours in durations))
    for group in evidence.system.unit_groups:
        members = [unit for unit in evidence.units if unit.record.group == group.name]
        yield from within(group.name, sum(unit.new_mw for unit in members), group.min_invest, group.max_invest)
        energy = sum(unit.new_mwh for unit in members)
        yield from within(group.name, energy, group.min_storage_invest, group.max_storage_invest)


def _builds(evidence: Evidence) -> Violations:
    for name in [*evidence.system.link_named, *evidence.system.unit_named] if evidence.stage == "invest" else ():
        yield from check_build(evidence.system, name, *evidence.new_sizes(name, chosen=False), evidence.scale)


def _yearly_use(evidence: Evidence) -> Violations:
    def within(owner: str, energy: float, least: float | None, most: float | None) -> Violations:
        return _between(evidence, "yearly limits", owner, energy, (least, most), evidence.timeline.weight.sum())

    for fuel in evidence.system.fuels:
        burnt = sum(evidence.per_year(unit.of("fuel_use")) for unit in evidence.units if unit.record.fuel == fuel.name)
        yield from within(fuel.name, burnt, fuel.min_use, fuel.max_use)
    for market in evidence.system.markets:
        imports, exports = (evidence.per_year(evidence.of(side, market.name)) for side in ("imports", "exports"))
        yield from within(market.name, imports, market.min_use, market.max_use)
        yield from within(market.name, exports, market.min_yearly_export, market.max_yearly_export)


def _lump_sums(evidence: Evidence) -> Violations:
    payers = {unit.name: unit.type for unit in evidence.units} | evidence.system.link_named
    for name, record in payers.items():
        if (due := (record.lump_sum or 0) * (annuity_of(record) or 0)) and any(evidence.new_sizes(name)):
            yield "lump sums", name, evidence.share_of(due - evidence.cost(TermName.LUMP_SUM, name), due)


def _peak_prices(evidence: Evidence) -> Violations:
    for market in evidence.system.markets:
        if not market.peak_price:
            continue
        imports = pd.Series(evidence.of("imports", market.name))
        charged = imports.max()
        if market.peak_period == "month":
            months = evidence.timeline.months
            charged = 12 * imports.iloc[months.step].groupby(months.span).max().mean()
        paid = evidence.cost("peak price", market.name) / (1000 * market.peak_price)
        yield "peak prices", market.name, np.array([charged - paid])


def _emissions(evidence: Evidence) -> float:
    sources = [(fuel.co2_content, unit.of("fuel_use")) for unit in evidence.units if (fuel := unit.resolved.fuel)]
    sources += [(market.import_co2, evidence.of("imports", market.name)) for market in evidence.system.markets]
    return sum(evidence.per_year(evidence.at(content) * power) for content, power in sources)


def _caps(evidence: Evidence) -> Violations:
    terms = {
        "cost": evidence.tables["costs"]["cost"].to_numpy(),
        "cexc": evidence.tables["cexc_terms"]["cexc_mwh"].to_numpy(),
        "co2": np.array([_emissions(evidence)]),
    }
    least = LEAST_SIZE * evidence.scale * evidence.timeline.weight.sum()
    for name, parts in terms.items():
        if (most := getattr(evidence.system.settings, f"max_{name}")) is not None:
            yield "caps", f"max_{name}", evidence.share_of(parts.sum() - most, max(np.abs(parts).sum(), least))


def _accounts(evidence: Evidence) -> Violations:
    tables = evidence.tables
    costs, cexc, emitted = tables["costs"], tables["cexc_terms"]["cexc_mwh"], tables["emissions"]["co2_t"]
    sums = [("exergy account closes", cexc.to_numpy(), tables["exergy_losses"]["exergy_mwh"].sum())]
    if evidence.objective is not None:
        penalties = costs["cost"][costs["term"].isin(SHORTAGE_TERMS)]
        terms = {"cost": [costs["cost"]], "cexc": [cexc, penalties], "co2": [emitted, penalties]}
        minimised = np.concatenate(terms[evidence.system.settings.objective])
        sums.append(("terms add up to the objective", minimised, evidence.objective))
    for check, parts, total in sums:
        size = max(np.abs(parts).sum(), abs(total), LEAST_SIZE * evidence.scale)
        yield check, "total", evidence.share_of(abs(parts.sum() - total), size)
