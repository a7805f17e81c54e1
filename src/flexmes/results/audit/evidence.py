"""All that the audit may look at: the inputs, and the result's tables and series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.results.audit.steps import Steps
from flexmes.results.tables.series import Series, column
from flexmes.system.fields import Varying
from flexmes.system.input_steps import HOURS_PER_YEAR
from flexmes.system.network import Node
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, resolved_units

Violations = Iterator[tuple[str, str, Floats]]
"""A check, whom it was made for, and by how many MW each step is off; negative if there is room."""


@dataclass(frozen=True, eq=False)
class Evidence:
    system: System
    stage: str
    timeline: Steps
    tables: Mapping[str, pd.DataFrame]
    series: Series
    objective: float | None
    unserved_draws: Mapping[str, Floats]

    @cached_property
    def scale(self) -> float:
        """The system's size in MW."""
        return max(self.series[name].abs().sum(axis=1).max() for name in ("demand", "output", "imports")) or 1.0

    @cached_property
    def units(self) -> list["UnitEvidence"]:
        return [UnitEvidence(self, unit) for unit in resolved_units(self.system)]

    def at(self, value: Varying | None, blank: float = 0.0) -> Floats:
        return self.timeline.average(self.system.values(value, blank))

    def of(self, series: str, owner: str) -> Floats:
        return column(self.series, series, owner)

    def each_step(self, values: Floats) -> Floats:
        return np.broadcast_to(values, len(self.timeline))

    def per_year(self, power: Floats) -> float:
        return float(self.each_step(power) @ self.timeline.weight)

    def new_sizes(self, name: str, *, chosen: bool = True) -> tuple[float, float]:
        """The MW and MWh of a unit or a link that count as new; with those that a study has `chosen` before."""
        mw, mwh = (self.system.context.chosen if chosen else {}).get(name, (0.0, 0.0))
        if name in self.system.link_named:
            return mw + float(self.tables["links"]["new_mw"][name]), mwh
        return mw + float(self.tables["units"]["new_mw"][name]), mwh + float(self.tables["units"]["new_mwh"][name])

    def cost(self, term: str, owner: str) -> float:
        costs = self.tables["costs"]
        return float(costs["cost"][(costs["term"] == term) & (costs["component"] == owner)].sum())

    def share_of(self, amount: float, size: float) -> Floats:
        """A violation that counts against `size`, and not against the system's peak."""
        return np.array([self.scale * amount / size])

    def demand(self, node: Node) -> Floats:
        """Before any shifting."""
        shaped = (node.demand or 0) / HOURS_PER_YEAR * self.timeline.shape(self.system.demand_shape(node))
        return shaped + self.at(node.demand_mw)

    def load(self, node: Node) -> Floats:
        return self.demand(node) + self.of("demand_shift", node.name)

    def fixed_import(self, node: Node) -> Floats:
        return (node.fixed_import or 0) / HOURS_PER_YEAR * self.timeline.shape(self.system.import_shape(node))

    def traded(self, nodes: set[str]) -> Floats:
        """Market imports less exports."""
        names = [market.name for market in self.system.markets if market.node in nodes]
        return sum((self.of("imports", name) - self.of("exports", name) for name in names), np.zeros(1))

    def drawn(self, nodes: set[str]) -> Floats:
        """By units."""
        return sum((flow for unit in self.units for node, flow in unit.drawn.items() if node in nodes), np.zeros(1))

    def sent(self, link: str) -> tuple[Floats, Floats]:
        """Rightward and leftward."""
        net, both = self.of("flows", link), self.of("counterflows", link)
        return np.maximum(net, 0) + both, np.maximum(-net, 0) + both

    def crossing(self, nodes: set[str]) -> Iterator[tuple[str, Floats, Floats]]:
        """Each link with one end among the nodes, with what arrives there and what is sent from there."""
        for name, link in self.system.link_named.items():
            if (link.node1 in nodes) != (link.node2 in nodes):
                rightward, leftward = self.sent(name)
                inward, outward = (rightward, leftward) if link.node2 in nodes else (leftward, rightward)
                yield name, (1 - self.at(link.loss)) * inward, outward

    def received(self, nodes: set[str]) -> Floats:
        """Over links, less what is sent."""
        return sum((arriving - sent for _, arriving, sent in self.crossing(nodes)), np.zeros(1))


class UnitEvidence:
    """One unit's flows and sizes. `load`, `online` and `capacity` are in MW of the flow that capacity refers to."""

    def __init__(self, evidence: Evidence, unit: ResolvedUnit) -> None:
        self.evidence, self.resolved = evidence, unit
        self.name, self.record, self.type = unit.name, unit.record, unit.type
        self.kind = unit.kind
        sizes = evidence.tables["units"]
        self.new_mw, self.new_mwh = float(sizes["new_mw"][unit.name]), float(sizes["new_mwh"][unit.name])
        self.capacity = unit.existing_mw + unit.invested_mw + self.new_mw
        self.size = (self.record.storage or 0) + (self.record.invested_storage or 0) + self.new_mwh
        self.efficiency = evidence.timeline.average(unit.efficiency)
        self.max_share = self.series("max_generation", blank=1.0)
        self.committed = unit.is_committed_in(evidence.stage)

    def of(self, series: str) -> Floats:
        return self.evidence.of(series, self.name)

    def series(self, parameter: str, blank: float = 0.0) -> Floats:
        series = self.resolved.series(parameter)
        return np.array([blank]) if series is None else self.evidence.timeline.average(series)

    @cached_property
    def fed(self) -> dict[str, Floats]:
        """By node."""
        record = self.record
        flows = {node: self._port(node) for node in self._coupled("output_node")}
        flows[record.output_node] = self.of("output")
        if node := record.output2_node:
            flows[node] = flows.get(node, 0) + self.of("second_output")
        return flows

    @cached_property
    def drawn(self) -> dict[str, Floats]:
        """By node."""
        further = self._coupled("input_node") | set(filter(None, [self.record.source_node]))
        flows = {node: -self._port(node) for node in further}
        return flows | {self.resolved.intake_node: self.of("intake")}

    def _coupled(self, side: str) -> set[str]:
        return {getattr(row, side) for row in self.resolved.couplings}

    def _port(self, node: str) -> Floats:
        return self.evidence.of("port_flows", f"{self.name} | {node}")

    @property
    def rated_on_input(self) -> bool:
        return self.resolved.capacity_port == self.record.input_node

    @cached_property
    def nominal_load(self) -> Floats:
        """The rated flow, without what a second output adds to it."""
        port = self.resolved.capacity_port
        if self.rated_on_input:
            return self.of("output") / self.efficiency
        if port == self.record.output_node:
            return self.of("output" if self.resolved.delivers else "intake")
        return np.abs(self._port(port))

    @cached_property
    def load(self) -> Floats:
        if not self.rated_on_input:
            return self.nominal_load
        return self.nominal_load + self.evidence.at(self.record.output2_fuel_increase) * self.of("second_output")

    def per_mw(self, node: str) -> Floats:
        """The flow at a port when one MW of capacity is full; of several operating modes, the largest."""
        average, port = self.evidence.timeline.average, self.resolved.capacity_port
        ratios = [average(mode.flow_at(node)) / average(mode.flow_at(port)) for mode in self.resolved.operating_modes]
        return np.max(np.broadcast_arrays(*ratios), axis=0)

    @cached_property
    def output_per_mw(self) -> Floats:
        return self.per_mw(self.record.output_node) * self.resolved.delivers

    @property
    def running(self) -> Floats:
        return self.of("online") if self.committed else np.array([self.capacity])

    @property
    def online_change(self) -> Floats:
        before = self.of("online")[self.evidence.timeline.previous]
        if self.evidence.timeline.is_open:
            before[0] = self.record.online_at_start or 0
        return self.of("online") - before

    @property
    def charge(self) -> Floats:
        return self.of("intake") * self.resolved.stores

    @cached_property
    def capacity_factor(self) -> Floats:
        evidence = self.evidence
        return evidence.timeline.representative(evidence.system.capacity_factor(str(self.record.cf_profile)))

    @cached_property
    def inflow(self) -> Floats:
        if not self.record.inflow:
            return np.zeros(1)
        timeline = self.evidence.timeline
        power = self.evidence.system.inflow(self.record.inflow) / timeline.input_hours
        return self.record.inflow_multiplier * timeline.representative(power)

    @property
    def block_size(self) -> float:
        """Zero unless it runs in whole units."""
        return (self.type.unit_size or self.capacity) if self.committed and self.resolved.in_whole_units else 0.0

    def rounded_up(self, share: Floats) -> Floats:
        """That share of its capacity, in whole units where they count."""
        size = self.block_size
        return size * np.ceil(share * self.capacity / size - 1e-7) if size else share * self.capacity
