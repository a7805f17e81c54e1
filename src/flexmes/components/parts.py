"""What each component hands to the constraints, objectives and results: its flows as expressions, in MW."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexmes.algebra.linear import ZERO, Linear
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.system.network import Link, Market, Node
from flexmes.system.pathway import Prices
from flexmes.system.periods import Span
from flexmes.system.plants import Unit, UnitType
from flexmes.system.units import ResolvedUnit, UnitKind


def _zero() -> Any:
    return field(default_factory=lambda: ZERO)


@dataclass(frozen=True, eq=False)
class Capacity:
    """Fixed and investable capacity as one expression."""

    existing: float
    invested: float
    new: Linear
    most_new: float

    @property
    def paid(self) -> Linear:
        """The part that bears investment costs."""
        return self.invested + self.new

    @property
    def total(self) -> Linear:
        return self.existing + self.paid

    @property
    def largest(self) -> float:
        return self.existing + self.invested + self.most_new


@dataclass(frozen=True, eq=False)
class Purchase:
    """Capacity that pays the investment costs of one record. `built` is 1 if it owes the lump sum."""

    prices: Prices
    mw: Linear
    mwh: Linear
    built: Linear


@dataclass(frozen=True, eq=False)
class Build(Purchase):
    """What a unit or a link gains at the start of one period."""

    owner: str
    span: Span


@dataclass(eq=False)
class Addition:
    """What a unit or a link may gain in one period. `built` is its binary variable, if it has one."""

    power: Capacity
    energy: Capacity = field(default_factory=lambda: Capacity(0.0, 0.0, ZERO, 0.0))
    built: Linear = _zero()


@dataclass(eq=False)
class NodeParts:
    name: str
    record: Node
    demand: Floats
    fixed_import: Floats
    loss_of_load: Linear
    surplus: Linear
    exergy_factor: Floats
    shift: Linear = _zero()
    """Demand moved into a step; negative where it is moved out."""
    must_deliver: Linear = _zero()
    """All that can go unserved."""
    flows: list[tuple[Any, Linear]] = field(default_factory=list)
    """Each component here, with the power that it feeds in; negative if it draws."""

    @property
    def load(self) -> Linear:
        return self.demand + self.shift


@dataclass(eq=False)
class UnitParts:
    resolved: ResolvedUnit
    block: Any
    capacity: Capacity
    storage: Capacity
    efficiency: Floats
    max_share: Floats
    """`m`."""
    ceiling: Floats
    """The most that `load` can be, as a share of `rating`: `m`, or what the weather allows."""
    activity_per_mw: Floats
    """The activity at which one MW of capacity is full."""
    output_per_activity: Floats
    online: Linear | None = None
    mode_variables: list[Linear] = field(default_factory=list)
    activity: Linear = _zero()
    """The rated flow; of a converter, the input that its output takes at full load."""
    extra_load: Linear = _zero()
    """What takes capacity beside the activity: the input for a second output, where the input is rated."""
    output: Linear = _zero()
    second_output: Linear = _zero()
    intake: Linear = _zero()
    """Charging, a demand increase's consumption, or a converter's input."""
    other_inputs: dict[str, Linear] = field(default_factory=dict)
    other_outputs: dict[str, Linear] = field(default_factory=dict)
    """Both by node: a heat pump's source, and the further ports of a coupling matrix."""
    reserve: Linear = _zero()
    input_reserve: Linear = _zero()
    online_change: Linear = _zero()
    startup: Linear = _zero()
    fuel: Linear = _zero()
    curtailment: Linear = _zero()
    level: Linear = _zero()
    spill: Linear = _zero()
    inflow: Floats = field(default_factory=lambda: np.zeros(1))

    @property
    def name(self) -> str:
        return self.resolved.name

    @property
    def record(self) -> Unit:
        return self.resolved.record

    @property
    def type(self) -> UnitType:
        return self.resolved.type

    @property
    def kind(self) -> UnitKind:
        return self.resolved.kind

    def place(self, *attributes: str) -> str:
        """The first of these cells that is filled, in the unit's row or its type's; or else the unit's row."""
        for attribute in attributes:
            for record in (self.record, self.type):
                if record.is_filled(attribute):
                    return record.place(attribute)
        return self.record.place()

    def capacity_meaning(self, label: str = "capacity") -> Meaning:
        """For a row that holds a flow to the capacity, or to the part of it that `max_generation` leaves."""
        if self.resolved.is_derated:
            return Meaning("maximum generation", "MW", self.place("max_output", "use_max_generation"))
        return Meaning(label, "MW", self.place("capacity"))

    @property
    def load(self) -> Linear:
        """The rated flow, in MW of activity."""
        return self.activity + self.extra_load

    @property
    def rating(self) -> Linear:
        """`K`, in MW of activity."""
        return self.activity_per_mw * self.capacity.total

    @property
    def output_per_mw(self) -> Floats:
        """The first output of one MW of capacity at full load."""
        return self.activity_per_mw * self.output_per_activity

    @property
    def peak_share(self) -> float:
        """The most that any of its flows can be, as a share of `rating`."""
        peak = float(self.ceiling.max())
        return peak if self.record.cf_profile else max(1.0, peak)

    @property
    def charge(self) -> Linear:
        return self.intake if self.resolved.stores else ZERO

    @property
    def running(self) -> Linear:
        """`C`: the online capacity where the unit has one, else `K`."""
        return self.capacity.total if self.online is None else self.online

    @property
    def available(self) -> Linear:
        """The online capacity where the unit has one, else `m K`."""
        return self.max_share * self.capacity.total if self.online is None else self.online

    @property
    def block_size(self) -> float:
        """The MW that start as one, with integer commitment."""
        return self.type.unit_size or self.capacity.largest

    @property
    def has_free_block_size(self) -> bool:
        """Whether it starts as a whole, and investment is yet to choose how large that is."""
        return bool(self.capacity.new.terms and not self.type.unit_size)

    def most_online(self, share: Floats) -> Floats:
        """A share of the largest `K`, rounded up to whole units where they count."""
        most = share * self.capacity.largest
        if self.resolved.in_whole_units and self.block_size:
            return self.block_size * np.ceil(most / self.block_size - 1e-7)
        return most

    @property
    def intakes(self) -> dict[str, Linear]:
        """All that it draws, by node."""
        return ({self.resolved.intake_node: self.intake} if self.intake.terms else {}) | self.other_inputs

    @property
    def outputs(self) -> dict[str, Linear]:
        """All that it feeds, by node."""
        outputs = {self.record.output_node: self.output} | self.other_outputs
        if node := self.record.output2_node:
            outputs[node] = outputs.get(node, ZERO) + self.second_output
        return outputs


@dataclass(eq=False)
class LinkParts:
    name: str
    record: Link
    block: Any
    added: Capacity
    """Invested and new capacity, which serves both directions."""
    capacity_rightward: Linear
    capacity_leftward: Linear
    efficiency: Floats
    rightward: Linear
    """Sent from node1. On a link that needs only one variable, this is the signed flow and `leftward` is zero."""
    leftward: Linear
    whole_capacity: Linear
    """The larger of its two capacities, with what is added."""
    built: Linear = _zero()
    """The binary variable that is 1 if it has any new capacity, where its investment is lumpy."""

    @property
    def net(self) -> Linear:
        return self.rightward - self.leftward

    def arriving(self, node: str) -> Linear:
        return self.efficiency * (self.rightward if node == self.record.node2 else self.leftward)

    def fed_into(self, node: str) -> Linear:
        return self.arriving(node) - (self.leftward if node == self.record.node2 else self.rightward)


@dataclass(eq=False)
class MarketParts:
    name: str
    record: Market
    imports: Linear
    exports: Linear
