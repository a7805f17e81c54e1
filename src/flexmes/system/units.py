"""Each unit, resolved once from its row and its type: its kind, its flows at its ports, and its limits.

The checks, the equations, the results and the rule-based controller all read this. Series cover all steps.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, reduce

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.system.operation import Coupling
from flexmes.system.physics.heat_pumps import coefficient_of_performance
from flexmes.system.plants import SERIES_SWITCHES, Fuel, Unit, UnitType
from flexmes.system.system import System

ONE = np.ones(1)


class UnitKind(StrEnum):
    GENERATOR = "generator"
    RENEWABLE = "variable renewable"
    RUN_OF_RIVER = "run-of-river"
    STORAGE = "storage"
    CONVERTER = "converter"
    HUB_CONVERTER = "hub converter"
    DEMAND_INCREASE = "demand increase"

    @property
    def converts(self) -> bool:
        return self in (UnitKind.CONVERTER, UnitKind.HUB_CONVERTER)


@dataclass(frozen=True, eq=False)
class OperatingMode:
    """One way to run a unit: the MW that it feeds and draws at each node, for each MW of one variable."""

    variable: str
    outputs: dict[str, Floats]
    inputs: dict[str, Floats]

    def flow_at(self, node: str) -> Floats:
        return self.outputs.get(node, self.inputs.get(node, np.zeros(1)))


@dataclass(frozen=True)
class InvestmentLimits:
    mw: float
    mwh: float


@dataclass(frozen=True, eq=False)
class ResolvedUnit:
    """Each property is worked out on first use, so the checks can ask for what is sound in a faulty system."""

    system: System
    name: str
    record: Unit

    @property
    def type(self) -> UnitType:
        return self.system.type_named[self.record.unit_type]

    @property
    def fuel(self) -> Fuel | None:
        return self.system.fuel_named.get(self.record.fuel)

    @property
    def group(self) -> str:
        """In the results, a unit without a group counts under its type."""
        return self.record.group or self.record.unit_type

    @property
    def couplings(self) -> list[Coupling]:
        return self.system.couplings_of.get(self.record.name, [])

    def series(self, parameter: str) -> Floats | None:
        """Its `ts_unit` series, if it switches that on; with `min output` or `max output`, the stricter of the two."""
        record, found = self.record, []
        if getattr(record, SERIES_SWITCHES[parameter]):
            found.append(self.system.unit_series[record.output_node, record.unit_type, parameter])
        if parameter == "min_generation" and record.min_output:
            return reduce(np.maximum, found, self.system.values(record.min_output))
        if parameter == "max_generation" and record.max_output is not None:
            return reduce(np.minimum, found, self.system.values(record.max_output))
        return found[0] if found else None

    @property
    def is_derated(self) -> bool:
        return self.record.use_max_generation or self.record.max_output is not None

    @cached_property
    def has_storage(self) -> bool:
        """Whether it has a storage size or the right to invest in one."""
        record, group = self.record, self.system.unit_group_named.get(self.record.group)
        # A group's MWh limit must not turn its power plants into stores.
        by_group = group and group.max_storage_invest and self.type.storage_investment_cost
        by_ratio = self.type.power_energy_ratio and record.max_invest
        without_own_limit = record.max_storage_invest is None and (by_group or by_ratio)
        has_size = record.storage or record.invested_storage or self.name in self.system.context.stores
        return bool(has_size or record.max_storage_invest or without_own_limit)

    @cached_property
    def kind(self) -> UnitKind:
        record = self.record
        if self.couplings:
            return UnitKind.HUB_CONVERTER
        if record.input_node:
            return UnitKind.CONVERTER
        if record.cf_profile:
            return UnitKind.RENEWABLE
        if self.has_storage:
            return UnitKind.STORAGE
        if record.inflow:
            return UnitKind.RUN_OF_RIVER
        if self.type.charge_efficiency and not record.fuel:
            # A battery whose size is 0 stays a store: as a generator it would deliver energy for nothing.
            return UnitKind.STORAGE if self.type.efficiency else UnitKind.DEMAND_INCREASE
        return UnitKind.GENERATOR

    @property
    def stores(self) -> bool:
        return self.kind is UnitKind.STORAGE

    @property
    def charges(self) -> bool:
        return self.stores and bool(self.type.charge_efficiency)

    @property
    def delivers(self) -> bool:
        return self.kind is not UnitKind.DEMAND_INCREASE

    @property
    def is_forced_to_run(self) -> bool:
        record = self.record
        by_series = record.use_fixed_generation or record.use_min_generation or record.use_min_online
        return bool(by_series or record.min_output or record.min_demand_share)

    @property
    def follows_weather(self) -> bool:
        return self.kind in (UnitKind.RENEWABLE, UnitKind.RUN_OF_RIVER)

    @property
    def must_deliver(self) -> bool:
        return self.kind is UnitKind.RENEWABLE and not self.type.curtailable

    @property
    def counts_as_firm(self) -> bool:
        """Whether a capacity margin counts its available capacity rather than its output."""
        return self.kind is UnitKind.GENERATOR or (self.stores and bool(self.record.inflow))

    @property
    def follows_carnot(self) -> bool:
        return bool(self.record.input_node and self.type.carnot_share and not self.record.use_efficiency_series)

    @property
    def efficiency_column(self) -> str:
        """The attribute of its type that holds the efficiency at full load."""
        return "conversion_efficiency" if self.record.input_node else "efficiency"

    @cached_property
    def efficiency(self) -> Floats:
        """Its own series; else a heat pump's COP from its temperatures; else its type's value."""
        if (series := self.series("efficiency")) is not None:
            return series
        if self.follows_carnot:
            return coefficient_of_performance(self.system, self.record, self.type)
        return self.system.values(getattr(self.type, self.efficiency_column) or 1.0)

    @cached_property
    def operating_modes(self) -> list[OperatingMode]:
        """Its flows at full load, without a second output or a store's charging."""
        record = self.record
        if self.couplings:
            return self._coupling_recipes()
        if record.input_node:
            source = {record.source_node: self.efficiency - 1} if record.source_node else {}
            return [OperatingMode("input", {record.output_node: self.efficiency}, {record.input_node: ONE, **source})]
        if self.delivers:
            return [OperatingMode("output", {record.output_node: ONE}, {})]
        return [OperatingMode("consumption", {}, {record.output_node: ONE})]

    def _coupling_recipes(self) -> list[OperatingMode]:
        """One for each free input, or a single one for fixed shares."""
        rows = self.couplings
        shares = {row.input_node: row.input_share for row in rows if row.input_share is not None}
        mixes = [shares] if shares else [{node: 1.0} for node in dict.fromkeys(row.input_node for row in rows)]
        operating_modes = []
        for mix in mixes:
            outputs: dict[str, Floats] = {}
            for row in rows:
                if row.input_node in mix:
                    made = mix[row.input_node] * self.system.values(row.factor)
                    outputs[row.output_node] = outputs.get(row.output_node, 0) + made
            variable = f"input {next(iter(mix))}" if len(mixes) > 1 else "input"
            operating_modes.append(OperatingMode(variable, outputs, {node: share * ONE for node, share in mix.items()}))
        return operating_modes

    @property
    def activity_port(self) -> str:
        """The node whose flow is its activity, which O&M costs and ramps refer to."""
        return self.record.input_node or self.capacity_port

    @property
    def capacity_port(self) -> str:
        """The node whose flow its capacity refers to."""
        if self.record.input_node and self.type.capacity_side == "input":
            return self.record.input_node
        return self.record.capacity_port or self.record.output_node

    @property
    def intake_node(self) -> str:
        """Where a converter has its input, a store charges and a demand increase consumes."""
        return self.record.input_node or self.record.output_node

    @cached_property
    def fed_nodes(self) -> list[str]:
        first = self.record.output_node if self.delivers else None
        return _distinct(first, self.record.output2_node, *(row.output_node for row in self.couplings))

    @cached_property
    def drawn_nodes(self) -> list[str]:
        if self.charges or not self.delivers:
            return [self.record.output_node]
        return _distinct(self.record.input_node, self.record.source_node, *(row.input_node for row in self.couplings))

    @property
    def existing_mw(self) -> float:
        return abs(self.record.capacity or 0.0)

    @property
    def invested_mw(self) -> float:
        return abs(self.record.invested_capacity or 0.0)

    @cached_property
    def most_new(self) -> InvestmentLimits:
        """Its own limit; else its other limit through the fixed ratio; else its group's; else nothing."""
        ratio = self.type.power_energy_ratio if self.stores else None
        mw, mwh = self.record.max_invest, self.record.max_storage_invest
        if ratio and mw is None and mwh is not None:
            mw = mwh * ratio
        elif ratio and mwh is None and mw is not None:
            mwh = mw / ratio
        if group := self.system.unit_group_named.get(self.record.group):
            mw = group.max_invest if mw is None else mw
            mwh = group.max_storage_invest if mwh is None else mwh
        mw = mw or 0.0
        mwh = (mwh or 0.0) if self.stores else 0.0
        if ratio:
            return InvestmentLimits(min(mw, mwh * ratio), min(mwh, mw / ratio))
        return InvestmentLimits(mw, mwh)

    @property
    def may_build(self) -> bool:
        return bool(self.system.settings.mode_invest and (self.most_new.mw or self.most_new.mwh))

    @property
    def is_committed(self) -> bool:
        """Whether it has an online capacity, in the stages that have commitment."""
        data = self.type
        rules = (data.min_load, data.min_uptime, data.min_downtime, self.record.use_min_online)
        costs = (data.startup_cost, data.shutdown_cost, data.online_cost)
        return bool(self.system.settings.use_online and any((*rules, *costs)))

    def is_committed_in(self, stage: str) -> bool:
        return self.is_committed and (stage == "dispatch" or self.system.settings.invest_online)

    @property
    def is_built_in_whole_units(self) -> bool:
        return bool(self.type.unit_size and (self.type.whole_units or self.in_whole_units))

    @property
    def is_all_or_nothing(self) -> bool:
        """Whether building it takes a yes or no."""
        data, most = self.type, self.most_new
        return bool(data.lump_sum or (data.min_size and most.mw) or (data.min_storage_size and most.mwh))

    @property
    def in_whole_units(self) -> bool:
        return self.is_committed and self.system.settings.commitment == "integer"

    @cached_property
    def reserve_input(self) -> str | None:
        """The node at which a converter offers to draw less: the first of its inputs that holds reserve."""
        inputs = _distinct(self.record.input_node, *(row.input_node for row in self.couplings))
        return next((node for node in inputs if node in self.system.reserve_nodes), None)

    @property
    def offers_output_reserve(self) -> bool:
        return self.delivers and not self.must_deliver and self.record.output_node in self.system.reserve_nodes


def _distinct(*names: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))


def resolved_units(system: System) -> tuple[ResolvedUnit, ...]:
    return system._derived(_resolve)


def _resolve(system: System) -> tuple[ResolvedUnit, ...]:
    return tuple(ResolvedUnit(system, name, unit) for name, unit in system.unit_named.items())


def technologies_of(system: System) -> tuple[str, ...]:
    """The unit groups and then the markets, as they were before any change; what a change has renamed comes last."""
    groups = (unit.group or unit.unit_type for unit in system.units)
    return tuple(dict.fromkeys([*system.source.technologies, *groups, *(market.name for market in system.markets)]))
