"""A stage as the controller sees it: supplies, takers and ways between nodes, with their limits in each step."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexmes.algebra.blocks import evaluate
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.errors import input_error
from flexmes.system.units import UnitKind

Series = list[float]
"""Python's own floats, which the controller's loops read much faster than an array's."""

# The order of the sources that a node's priorities do not name.
WEATHER, STORE, CONVERTER, FUEL, LINK, MARKET = range(6)


@dataclass(eq=False)
class Process:
    """Anything that feeds a node: a plant, a store, a market, one mode of a converter, or a link in one direction."""

    name: str
    tier: int
    slot: int
    """Of its capacity, which the operating modes of one converter share."""
    outputs: dict[str, Series]
    inputs: dict[str, Series] = field(default_factory=dict)
    """Both in MW for each MW of activity."""
    load: Series | None = None
    """Capacity used by each MW of activity; 1 if None."""
    least: Series | None = None
    """Activity that cannot be avoided."""
    dumpable: dict[str, Series] = field(default_factory=dict)
    """The part of an output that need not be made."""
    price: float = 0.0
    opposite: "Process | None" = None
    """Of a link: its other direction."""
    number: int = -1


@dataclass(eq=False)
class Store:
    unit: UnitParts
    process: Process
    size: float
    level: float
    power: Series
    floor: Series
    kept: Series
    inflow: Series
    charging: Series
    discharging: Series


@dataclass(eq=False)
class Taker:
    """A demand, a store's charging, an export or a demand increase."""

    name: str
    node: str
    must: Series
    may: Series
    """Wanted beyond `must`, if there is energy for it."""
    store: Store | None = None


class Plant:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.capacities: list[Series] = []
        self.processes: list[Process] = []
        self.stores: list[Store] = []
        self.takers: list[Taker] = []
        self._nothing = self._series(0.0)
        for node in stage.nodes.values():
            wanted = np.maximum(node.demand, 0) + np.maximum(-node.fixed_import, 0)
            self.takers.append(Taker(node.name, node.name, self._series(wanted), self._nothing))
            if (given := np.maximum(-node.demand, 0) + np.maximum(node.fixed_import, 0)).any():
                self._add(f"fixed import at {node.name}", WEATHER, given, {node.name: 1.0}, least=self._series(given))
        for unit in stage.units:
            self._add_unit(unit)
        for link in stage.links:
            ends = (link.record.node1, link.record.node2)
            sides = ((link.capacity_rightward, *ends), (link.capacity_leftward, *ends[::-1]))
            there, back = (
                self._add(link.name, LINK, evaluate(most), {end: link.efficiency}, {start: 1.0})
                for most, start, end in sides
            )
            there.opposite, back.opposite = back, there
        for market in stage.markets:
            record = market.record
            if record.max_import:
                least = self._series(stage.at(record.min_import)) if record.min_import else None
                self._add(
                    market.name,
                    MARKET,
                    stage.at(record.max_import),
                    {record.node: 1.0},
                    least=least,
                    price=stage.at(record.import_price).mean(),
                )
            if record.max_export:
                must = stage.at(record.min_export)
                self.takers.append(
                    Taker(
                        market.name, record.node, self._series(must), self._series(stage.at(record.max_export) - must)
                    )
                )

    def _series(self, values: Any) -> Series:
        values = np.atleast_1d(values).astype(float)
        return values.tolist() if values.size > 1 else values.tolist() * len(self.stage.timeline)

    def _add(
        self,
        name: str,
        tier: int,
        capacity: Floats | None,
        outputs: dict[str, Any],
        inputs: dict[str, Any] | None = None,
        **more: Any,
    ) -> Process:
        """Without a `capacity`, it shares that of the process before it."""
        if capacity is not None:
            self.capacities.append(self._series(capacity))
        fed, drawn = ({node: self._series(rate) for node, rate in side.items()} for side in (outputs, inputs or {}))
        process = Process(name, tier, len(self.capacities) - 1, fed, drawn, number=len(self.processes), **more)
        self.processes.append(process)
        return process

    def _add_unit(self, unit: UnitParts) -> None:
        record = unit.record
        least, most = self._range(unit)
        if not unit.resolved.delivers:
            _refuse(unit, "output2_node", record.output2_node, "a demand increase with a second output")
            self.takers.append(Taker(unit.name, record.output_node, self._series(least), self._series(most - least)))
        elif unit.resolved.stores:
            forced = least.any() or record.output2_node
            _refuse(
                unit,
                "min_output" if record.min_output else "use_min_generation",
                forced,
                "a store with a forced output or a second output",
            )
            self._add_store(unit, most)
        else:
            self._add_recipes(unit, least, most)

    def _range(self, unit: UnitParts) -> tuple[Floats, Floats]:
        """The least and the most of the unit's load in each step."""
        stage, record, rating = self.stage, unit.record, evaluate(unit.rating)
        most = unit.ceiling * rating
        if unit.kind is UnitKind.RUN_OF_RIVER:
            most = np.minimum(most, unit.inflow)
        least = most if unit.resolved.must_deliver else np.zeros(1)
        if (share := stage.unit_series(unit, "min_generation")) is not None:
            least = np.maximum(least, share * rating)
        if (share := stage.unit_series(unit, "fix_generation")) is not None:
            least = most = share * rating
        if unit.resolved.delivers and (record.min_demand_share or record.max_demand_share is not None):
            _refuse(unit, "max_demand_share", unit.kind is UnitKind.HUB_CONVERTER, "demand shares on a hub converter")
            _refuse(
                unit, "max_demand_share", unit.extra_load.terms, "demand shares on a converter with such a fuel use"
            )
            demand = stage.nodes[record.output_node].demand / (unit.efficiency if unit.kind.converts else 1)
            least = np.maximum(least, stage.at(record.min_demand_share) * demand)
            if record.max_demand_share is not None:
                most = np.minimum(most, stage.at(record.max_demand_share) * demand)
        return np.minimum(least, most), most

    def _add_recipes(self, unit: UnitParts, least: Floats, most: Floats) -> None:
        stage, resolved, average = self.stage, unit.resolved, self.stage.timeline.average
        tier = WEATHER if resolved.follows_weather else FUEL
        if unit.kind.converts:
            tier = CONVERTER
        fuel_price = stage.at(resolved.fuel.price if resolved.fuel else None)
        price = float((stage.at(unit.type.variable_cost) + fuel_price / unit.efficiency).mean())
        for index, mode in enumerate(resolved.operating_modes):
            outputs = {node: average(rate) for node, rate in mode.outputs.items()}
            inputs = {node: average(rate) for node, rate in mode.inputs.items()}
            load = average(mode.flow_at(resolved.activity_port))
            dumpable = {}
            if node := unit.record.output2_node:
                outputs[node], needed = self._second_output(unit)
                extra = stage.at(unit.record.output2_fuel_increase) * outputs[node]
                if unit.record.input_node and extra.any():
                    inputs[unit.record.input_node] = 1 + extra
                    inputs |= {source: inputs[source] - extra for source in inputs if source == unit.record.source_node}
                    load = load + extra if unit.extra_load.terms else load
                elif not unit.record.output2_eq_coeff:
                    dumpable[node] = self._series(np.maximum(outputs[node] - needed, 0))
                if unit.record.output2_max_ratio:
                    largest = stage.at(unit.record.output2_max_ratio) * evaluate(unit.capacity.total)
                    most = np.minimum(most, load * largest / np.maximum(outputs[node], 1e-12))
            process = self._add(unit.name, tier, None if index else most, outputs, inputs, price=price)
            process.dumpable = dumpable
            process.load = self._series(load) if (load != 1).any() else None
            process.least = self._series(least / load) if least.any() and not index else None

    def _second_output(self, unit: UnitParts) -> tuple[Floats, Floats]:
        """For each MW of activity: the most, and the part that must be made even if nobody takes it."""
        at, record = self.stage.at, unit.record
        offset = (
            at(record.output2_eq_constant).any()
            or (at(record.output2_gt_constant) > 0).any()
            or (at(record.output2_lt_constant) < 0).any()
        )
        same_node = record.output2_node == record.output_node
        _refuse(
            unit,
            "output2_node",
            offset or same_node,
            "a second output with such a constant, or into the first one's node",
        )
        most = at(record.output2_eq_coeff or record.output2_lt_coeff or record.output2_max_ratio)
        least = np.maximum(at(record.output2_gt_coeff), 0)
        return most * unit.output_per_activity, least * unit.output_per_activity

    def _add_store(self, unit: UnitParts, most: Floats) -> None:
        stage, record = self.stage, unit.record
        size, power, floor = (
            evaluate(unit.storage.total).item(),
            evaluate(unit.capacity.total),
            stage.at(record.storage_min),
        )
        start = floor[0] if record.storage_start is None else record.storage_start
        store = Store(
            unit=unit,
            process=self._add(unit.name, STORE, np.minimum(most, power), {record.output_node: 1.0}),
            size=size,
            level=float(start * size),
            power=self._series(unit.type.charge_ratio * power if unit.intake.terms else 0.0),
            floor=self._series(stage.each_step(floor)[stage.timeline.next] * size),
            kept=self._series((1 - stage.at(unit.type.self_discharge)) ** stage.timeline.hours),
            inflow=self._series(unit.inflow),
            charging=self._series(stage.at(unit.type.charge_efficiency or 1.0)),
            discharging=self._series(unit.efficiency),
        )
        self.stores.append(store)
        if unit.intake.terms:
            self.takers.append(Taker(unit.name, record.output_node, self._series(0.0), self._series(0.0), store))


def _refuse(unit: UnitParts, attribute: str, condition: object, what: str) -> None:
    if condition:
        raise input_error(unit.record.place(attribute), f"rule-based operation cannot run {what}")
