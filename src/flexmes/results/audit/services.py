"""Reserves, inertia, non-synchronous shares and capacity margins."""

from collections.abc import Iterator

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.results.audit.evidence import Evidence, UnitEvidence, Violations
from flexmes.system.network import Node, NodeGroup
from flexmes.system.timeline import HOURS_PER_YEAR


def check_services(evidence: Evidence) -> Violations:
    settings, dispatches = evidence.system.settings, evidence.stage == "dispatch"
    for unit in evidence.units:
        if unit.of("reserve").any() or unit.of("input_reserve").any():
            yield from _offers(evidence, unit)
    for area, label, nodes in _areas(evidence):
        if dispatches:
            yield from _reserve(evidence, area, label, nodes)
        if settings.use_non_synchronous and area.non_synchronous_share:
            yield "non-synchronous share", label, _non_synchronous_excess(evidence, area, nodes)
        if settings.use_inertia_limit and isinstance(area, NodeGroup) and area.inertia_limit:
            yield "inertia", label, _missing_inertia(evidence, area, nodes)
        if settings.use_capacity_margin and area.capacity_margin and not dispatches:
            spare = sum(_spare(evidence, evidence.system.node_named[name]) for name in nodes)
            yield "capacity margin", label, evidence.at(area.capacity_margin) - spare - evidence.received(nodes)


def _areas(evidence: Evidence) -> Iterator[tuple[Node | NodeGroup, str, set[str]]]:
    for node in evidence.system.nodes:
        yield node, node.name, {node.name}
    for group in evidence.system.node_groups:
        if members := evidence.system.members(group):
            yield group, f"{group.name} (group)", set(members)


def _offers(evidence: Evidence, unit: UnitEvidence) -> Violations:
    share, reserve = evidence.at(unit.type.max_reserve), unit.of("reserve")
    available = unit.running if unit.committed else unit.max_share * unit.capacity
    yield "reserve offers", unit.name, reserve - share * unit.output_per_mw * available
    if node := unit.resolved.reserve_input:
        yield "reserve offers", unit.name, unit.of("input_reserve") - share * unit.drawn[node]
    if unit.record.cf_profile:
        yield "reserve offers", unit.name, reserve - share * (unit.capacity_factor * unit.capacity - unit.of("output"))
    if unit.resolved.stores and (hours := evidence.system.settings.reserve_duration):
        usable = unit.of("levels") - evidence.at(unit.record.storage_min) * unit.size
        yield "reserve offers", unit.name, reserve - usable * unit.efficiency / hours


def _reserve(evidence: Evidence, area: Node | NodeGroup, label: str, nodes: set[str]) -> Violations:
    if not (area.use_static_reserve or area.use_dynamic_reserve):
        return
    feeding = [unit for unit in evidence.units if unit.record.output_node in nodes]
    drawing = [unit for unit in evidence.units if unit.resolved.reserve_input in nodes]
    held = sum(unit.of("reserve") for unit in feeding) + sum(unit.of("input_reserve") for unit in drawing)
    held = held + evidence.of("reserve_shortfall", label)
    if area.use_static_reserve:
        needs = evidence.system.node_reserves if isinstance(area, Node) else evidence.system.group_reserves
        yield "reserve need", label, evidence.timeline.average(needs[area.name]) - held
    if area.use_dynamic_reserve:
        need = sum(evidence.at(unit.record.reserve_increase_ratio) * unit.of("output") for unit in feeding)
        yield "reserve need", label, need - held


def _non_synchronous_excess(evidence: Evidence, area: Node | NodeGroup, nodes: set[str]) -> Floats:
    system, share = evidence.system, evidence.at(area.non_synchronous_share)
    inverters = (unit for unit in evidence.units if unit.type.non_synchronous and unit.record.output_node in nodes)
    over_hvdc = (arriving for name, arriving, _ in evidence.crossing(nodes) if system.link_named[name].hvdc)
    supply = sum(unit.of("output") for unit in inverters) + sum(over_hvdc)
    load = evidence.drawn(nodes) - evidence.received(nodes) - evidence.traded(nodes)
    for node in map(system.node_named.__getitem__, nodes):
        load = load + evidence.load(node) - evidence.fixed_import(node) - evidence.of("loss_of_load", node.name)
    return np.where(share > 0, supply - share * load, 0)


def _missing_inertia(evidence: Evidence, group: NodeGroup, nodes: set[str]) -> Floats:
    """In MW of the unit with the largest inertia constant."""
    units = [unit for unit in evidence.units if unit.record.output_node in nodes and unit.type.inertia_constant]
    missing = evidence.at(group.inertia_limit) - evidence.of("inertia_shortfall", group.name)
    for unit in units:
        spinning = unit.running * unit.per_mw(unit.record.output_node) if unit.committed else unit.of("output")
        missing = missing - (unit.type.inertia_constant or 0) * spinning
    return missing / max([1.0, *(unit.type.inertia_constant or 0 for unit in units)])


def _spare(evidence: Evidence, node: Node) -> Floats:
    """Supply less need, without links."""
    system, timeline, name = evidence.system, evidence.timeline, node.name
    spare = evidence.traded({name}) - evidence.drawn({name}) - evidence.of("demand_shift", name)
    spare = spare + evidence.of("loss_of_load", name) + evidence.of("capacity_shortfall", name)
    spare = spare - timeline.peak_demand(node)
    if mean := timeline.mean(shape := system.import_shape(node)):
        spare = spare + (node.fixed_import or 0) / HOURS_PER_YEAR * timeline.average(shape) / mean
    for unit in evidence.units:
        spare = spare + unit.fed.get(name, 0)
        if unit.record.output_node == name:
            spare = spare + _credit(evidence, unit) - unit.of("output")
    return spare


def _credit(evidence: Evidence, unit: UnitEvidence) -> Floats:
    if unit.type.capacity_credit is not None:
        return evidence.at(unit.type.capacity_credit) * unit.output_per_mw * unit.capacity
    if unit.resolved.counts_as_firm:
        return evidence.at(unit.type.availability) * unit.capacity
    return unit.of("output")
