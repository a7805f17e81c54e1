"""One stage of the model while it is being built: its Pyomo model, its timeline and its parts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Integers, RangeSet, Var

from flexmes.algebra.blocks import SeriesVar, evaluate, set_values
from flexmes.algebra.linear import ZERO, Factor, Linear
from flexmes.common.arrays import Floats
from flexmes.components.parts import Addition, Build, Capacity, LinkParts, MarketParts, NodeParts, Purchase, UnitParts
from flexmes.system.fields import Varying
from flexmes.system.network import Node, NodeGroup
from flexmes.system.pathway import Prices
from flexmes.system.periods import Span
from flexmes.system.system import System
from flexmes.system.timeline import Timeline

NOISE = 1e-9
"""As a share of the system's peak demand."""

BEYOND_NEED = 100
"""Times the sum of the system's peak demands, market limits and plants."""

Key = tuple[str, str, str]
"""A variable's family of blocks, its owner and its name."""


@dataclass(frozen=True, eq=False)
class PeriodInvestment:
    """The investment decisions of one period, which all its scenarios share."""

    span: Span
    builds: list[Build]
    """Those of the earlier periods, and its own once they are formulated or chosen."""
    is_open: bool
    """Whether its own builds are variables, rather than given."""
    first_prices: Callable[[str], Prices]
    """By unit or link, the investment costs that invested capacity pays."""
    variables: dict[Key, Linear] = field(default_factory=dict)

    def installed(self) -> dict[str, list[Build]]:
        """Return the builds that are installed in this period, by unit or link."""
        installed: dict[str, list[Build]] = {}
        for build in self.builds:
            if build.span.stands_in(self.span, build.prices.lifetime):
                installed.setdefault(build.owner, []).append(build)
        return installed


@dataclass(frozen=True, eq=False)
class Area:
    """A node or a group of nodes, as something that has requirements."""

    family: str
    record: Node | NodeGroup
    nodes: list[str]

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def label(self) -> str:
        """Its name in the results, where a group must not be mistaken for a node of the same name."""
        return self.name if self.family == "node" else f"{self.name} (group)"


class Shortage(StrEnum):
    """The kinds of slack that carry a penalty. Saved results hold these values."""

    LOSS_OF_LOAD = "loss of load"
    SURPLUS = "surplus"
    RESERVE_SHORTFALL = "reserve shortfall"
    INERTIA_SHORTFALL = "inertia shortfall"
    CAPACITY_SHORTFALL = "capacity shortfall"

    @property
    def series(self) -> str:
        return self.name.lower()

    @property
    def term(self) -> str:
        return f"{self} penalty"


@dataclass(frozen=True, eq=False)
class Shortfall:
    """A slack that is penalised as an energy."""

    kind: Shortage
    owner: str
    amount: Linear
    penalty: Floats


class Stage:
    def __init__(self, system: System, name: str, block: Any, investment: PeriodInvestment) -> None:
        """The operation of one period and scenario fills `block`."""
        self.system = system
        self.settings = system.settings
        self.name = name
        self.invests = name == "invest"
        self.investment = investment
        self.chooses_builds = investment.is_open and not investment.variables
        """The first scenario of a period holds the variables and the constraints of its investment."""
        self.given_builds = {} if investment.is_open else investment.installed()
        self.timeline = Timeline(system, name)

        self.pyomo = block
        self.pyomo.steps = RangeSet(0, len(self.timeline) - 1)
        self.pyomo.hours = self.timeline.hours
        self.pyomo.weight = self.timeline.weight

        self.nodes: dict[str, NodeParts] = {}
        self.units: list[UnitParts] = []
        self.links: list[LinkParts] = []
        self.markets: list[MarketParts] = []
        self.shortfalls: list[Shortfall] = []
        self.costs: list[tuple[str, str, Linear]] = []
        self.reported: dict[str, dict[str, Linear]] = {}
        """The columns of each series that a constraint declares."""
        self.additions: dict[str, Addition] = {}
        """By unit or link, if this stage chooses the builds."""
        self.lumps: list[tuple[Linear, Linear]] = []
        """Each yes or no of building, with the size that it allows."""
        self.purchases: dict[str, list[Purchase]] = {}
        """By unit or link: its invested capacity and its builds, each at the prices of its time."""
        self.unserved_draws: dict[str, Linear] = {}
        """By node: loss of load beyond its limit, for draws that a rule forces."""
        self.positive_parts: list[tuple[Any, Linear]] = []
        """Variables that stand for `max(0, expression)`, which only a price keeps from being larger.

        One that holds for the whole year stands for the largest of all steps.
        """

    def block(self, family: str, owner: str) -> Any:
        """The block `model.<family>[owner]`, made on first use."""
        if self.pyomo.component(family) is None:
            self.pyomo.add_component(family, Block(AnyIndex))
        return self.pyomo.component(family)[owner]

    def series(
        self, block: Any, name: str, lower: Factor = 0.0, upper: Factor = math.inf, *, integer: bool = False
    ) -> Linear:
        """Add a variable for each step to the block."""
        variable = SeriesVar(self.pyomo.steps, lower, upper, integer=integer)
        block.add_component(name, variable)
        return Linear.of(variable, len(self.timeline))

    def capacity(self, block: Any, name: str, existing: float, invested: float, most_new: float) -> Capacity:
        """A capacity whose new part is a variable while the builds are open, and the chosen number afterwards."""
        if not (self.investment.is_open and most_new):
            builds = self.given_builds.get(block.index(), [])
            chosen = sum((build.mwh if name == "new_storage" else build.mw).constant.item() for build in builds)
            return Capacity(existing, invested, ZERO + chosen, float(chosen))
        new = self._choice(block, name, Var(bounds=(0, None)))
        return Capacity(existing, invested, new, most_new if math.isfinite(most_new) else self.beyond_need)

    @cached_property
    def beyond_need(self) -> float:
        """The MW that stand in for `max invest = inf` where a rule needs a largest flow."""
        demands = [float(np.abs(node.demand).max() + np.abs(node.fixed_import).max()) for node in self.nodes.values()]
        trades = [self.at(limit).max() for one in self.system.markets for limit in (one.max_import, one.max_export)]
        plants = [abs(unit.capacity or 0) + abs(unit.invested_capacity or 0) for unit in self.system.units]
        return BEYOND_NEED * (sum(filter(math.isfinite, [*demands, *trades, *plants])) or 1.0)

    def count(self, block: Any, name: str, most: int) -> Linear:
        """Add a whole number that holds for the whole year."""
        return self._choice(block, name, Var(domain=Integers, bounds=(0, most)))

    def _choice(self, block: Any, name: str, variable: Any) -> Linear:
        key, shared = (block.parent_component().local_name, block.index(), name), self.investment.variables
        if key not in shared:
            block.add_component(name, variable)
            shared[key] = Linear.of(variable)
        return shared[key]

    def yearly(self, block: Any, name: str) -> Linear:
        """Add a number of at least 0 that holds for the whole year."""
        block.add_component(name, Var(bounds=(0, None)))
        return Linear.of(block.component(name))

    def counted_as_new(self, name: str, power: Capacity, energy: Capacity | None = None) -> tuple[Linear, Linear]:
        """The new MW and MWh of a unit or a link, with those that a study has chosen before."""
        mw, mwh = self.system.context.chosen.get(name, (0.0, 0.0))
        return power.new + mw, (energy.new if energy else ZERO) + mwh

    def lower_to_floor(self, variable: Any, floor: Linear) -> None:
        """Give one of the `positive_parts` its least value."""
        values = np.maximum(0, self.each_step(evaluate(floor)))
        set_values(variable, values if isinstance(variable, SeriesVar) else values.max(keepdims=True))

    def shortfall(self, block: Any, name: str, kind: Shortage, owner: str, penalty: Varying) -> Linear:
        amount = self.series(block, name)
        self.shortfalls.append(Shortfall(kind, owner, amount, self.at(penalty)))
        return amount

    def add_cost(self, term: str, owner: str, per_year: Linear) -> None:
        """Add a term to the cost. Its owner is a unit, a link or a market, so that it counts in the levelised costs."""
        self.costs.append((term, owner, per_year))

    def report(self, series: str, owner: str, each_step: Linear) -> None:
        """Add a column to a result series, which the calling module declares in its `SERIES`."""
        self.reported.setdefault(series, {})[owner] = each_step

    def at(self, value: Varying | None, blank: float = 0.0) -> Floats:
        """A varying input in each step; a number stays an array of one."""
        return self.timeline.average(self.system.values(value, blank))

    def unit_series(self, unit: UnitParts, parameter: str) -> Floats | None:
        series = unit.resolved.series(parameter)
        return None if series is None else self.timeline.average(series)

    def per_year(self, power: Linear) -> Linear:
        return power.total(self.timeline.weight)

    def each_step(self, values: Floats) -> Floats:
        return np.broadcast_to(values, len(self.timeline))

    @property
    def noise(self) -> float:
        """Flows below this are the solver's rounding."""
        return NOISE * (sum(float(np.abs(node.demand).max()) for node in self.nodes.values()) or 1.0)

    def feed(self, node: str, component: Any, power: Linear) -> None:
        if not power.is_zero:
            self.nodes[node].flows.append((component, power))

    def areas(self) -> Iterator[Area]:
        for node in self.system.nodes:
            yield Area("node", node, [node.name])
        for group in self.system.node_groups:
            if members := self.system.members(group):
                yield Area("group", group, members)

    def crossing(self, area: Area) -> Iterator[tuple[LinkParts, str]]:
        """The links that cross the area's boundary, each with its end inside."""
        inside = set(area.nodes)
        for link in self.links:
            ends = inside & {link.record.node1, link.record.node2}
            if len(ends) == 1:
                yield link, ends.pop()
