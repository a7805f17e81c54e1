"""Each unit's capacity, conversion, fuel, second output and storage."""

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.results.audit.evidence import Evidence, UnitEvidence, Violations
from flexmes.results.audit.levels import check_levels
from flexmes.system.units import UnitKind


def check_units(evidence: Evidence) -> Violations:
    for unit in evidence.units:
        yield from _capacity(unit)
        yield from _generation_series(unit)
        if unit.resolved.follows_weather:
            yield from _curtailment(unit)
        if unit.record.fuel:
            yield "fuel use", unit.name, np.abs(unit.of("fuel_use") - _fuel(evidence, unit))
        if unit.record.input_node:
            yield from _converter(evidence, unit)
        if unit.resolved.couplings:
            yield from _coupling(evidence, unit)
        if unit.record.output2_node:
            yield from _second_output(evidence, unit)
        if unit.resolved.stores:
            yield from _store(evidence, unit)


def _capacity(unit: UnitEvidence) -> Violations:
    share = unit.max_share
    if unit.record.cf_profile:
        share = np.minimum(unit.capacity_factor, share if unit.resolved.is_derated else np.inf)
    loading = unit.load - unit.charge
    if unit.resolved.delivers:
        loading = loading + unit.of("reserve") / unit.output_per_mw
    yield "unit capacity", unit.name, np.maximum(-unit.of("output"), -unit.of("intake"))
    yield "unit capacity", unit.name, loading - share * unit.capacity
    if unit.committed:
        overload = np.maximum(1, share) if unit.record.cf_profile else 1
        yield "unit capacity", unit.name, loading - overload * unit.running
    if unit.kind is UnitKind.RUN_OF_RIVER:
        yield "unit capacity", unit.name, loading - unit.inflow
    if unit.resolved.must_deliver:
        yield "curtailment", unit.name, share * unit.capacity - unit.of("output")


def _generation_series(unit: UnitEvidence) -> Violations:
    if unit.record.use_fixed_generation:
        yield "fixed generation", unit.name, np.abs(unit.load - unit.series("fix_generation") * unit.capacity)
    if unit.record.use_min_generation or unit.record.min_output:
        yield "minimum generation", unit.name, unit.series("min_generation") * unit.capacity - unit.load


def _curtailment(unit: UnitEvidence) -> Violations:
    if unit.record.cf_profile:
        offered = unit.capacity_factor * unit.capacity
    else:
        offered = np.minimum(unit.inflow, unit.capacity - unit.new_mw)
    yield "curtailment", unit.name, offered - unit.of("output") - unit.of("curtailment")


def _fuel(evidence: Evidence, unit: UnitEvidence) -> Floats:
    data, output = unit.type, unit.of("output")
    fuel = output / unit.efficiency + evidence.at(unit.record.output2_fuel_increase) * unit.of("second_output")
    if not (unit.committed and data.min_load_efficiency):
        return fuel
    typed = None if unit.resolved.follows_carnot else getattr(data, unit.resolved.efficiency_column)
    at_full_load = evidence.at(typed) if typed else unit.efficiency
    min_load = evidence.at(data.min_load)
    extra_at_min_load = min_load * (1 / evidence.at(data.min_load_efficiency) - 1 / at_full_load)
    idle = unit.output_per_mw * unit.running - output
    return fuel + idle * extra_at_min_load / np.where(min_load < 1, 1 - min_load, np.inf)


def _converter(evidence: Evidence, unit: UnitEvidence) -> Violations:
    yield "conversion", unit.name, np.abs(unit.of("intake") - _fuel(evidence, unit))
    if source := unit.record.source_node:
        yield "conversion", unit.name, np.abs(unit.of("output") - unit.of("intake") - unit.drawn[source])


def _coupling(evidence: Evidence, unit: UnitEvidence) -> Violations:
    rows = unit.resolved.couplings
    total = sum(unit.drawn.values())
    for row in rows:
        feeding = (one for one in rows if one.output_node == row.output_node)
        made = sum(evidence.at(one.factor) * unit.drawn[one.input_node] for one in feeding)
        yield "conversion", unit.name, np.abs(unit.fed[row.output_node] - made)
        if row.input_share is not None:
            yield "conversion", unit.name, np.abs(unit.drawn[row.input_node] - row.input_share * total)


def _second_output(evidence: Evidence, unit: UnitEvidence) -> Violations:
    record, second = unit.record, unit.of("second_output")
    for relation, signs in (("eq", (1, -1)), ("gt", (-1,)), ("lt", (1,))):
        coefficient, constant = (getattr(record, f"output2_{relation}_{part}") for part in ("coeff", "constant"))
        line = evidence.at(coefficient) * unit.of("output") + evidence.at(constant) * unit.running
        for sign in signs if coefficient or constant else ():
            yield "second output", unit.name, sign * (second - line)
    if record.output2_max_ratio:
        yield "second output", unit.name, second - evidence.at(record.output2_max_ratio) * unit.running


def _store(evidence: Evidence, unit: UnitEvidence) -> Violations:
    record, name, hours = unit.record, unit.name, evidence.timeline.hours
    output, charge, level = unit.of("output"), unit.of("intake"), unit.of("levels")
    power = np.minimum(unit.running, unit.capacity) if unit.block_size else unit.running
    yield "unit capacity", name, output - power
    yield "unit capacity", name, charge - unit.type.charge_ratio * (unit.capacity if unit.type.min_load else power)

    kept = (1 - evidence.at(unit.type.self_discharge)) ** hours
    gain = evidence.at(unit.type.charge_efficiency) * charge - output / unit.efficiency - unit.of("spill") + unit.inflow
    reached = kept * level + hours * gain
    lowest = evidence.each_step(evidence.at(record.storage_min) * unit.size)
    highest = evidence.each_step(evidence.at(record.storage_max, 1) * unit.size)
    yield from check_levels(evidence, unit, level, reached, evidence.each_step(kept), (lowest, highest))

    lossy = (evidence.at(unit.type.charge_efficiency) * unit.efficiency != 1).any()
    if evidence.system.settings.leakage == "prevent" and (lossy or (unit.committed and unit.type.min_load)):
        yield "one-way flow", name, np.minimum(charge, output)
