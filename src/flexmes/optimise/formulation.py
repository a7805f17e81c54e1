"""Putting one stage together from its components, constraints and objective."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from flexmes.algebra.linear import Linear
from flexmes.algebra.offsets import placed_block
from flexmes.components import links, markets, nodes, units
from flexmes.components.stage import Design, Stage
from flexmes.constraints import (
    balance,
    capacity_margin,
    commitment,
    dc_flow,
    flexible_demand,
    forbidden,
    generation_series,
    inertia,
    investment,
    leakage,
    lumpy_investment,
    non_synchronous,
    own_limits,
    peaks,
    pipe_flow,
    ramps,
    reserves,
    rings,
    unserved,
    yearly_use,
)
from flexmes.objectives.objective import add_objective
from flexmes.objectives.terms import Term, total
from flexmes.system.settings import Settings
from flexmes.system.system import System

BUILDERS = (
    nodes.add_nodes,
    units.add_units,
    links.add_links,
    markets.add_markets,
    balance.add_balance,
    generation_series.add_generation_series,
    commitment.add_commitment,
    ramps.add_ramps,
    reserves.add_reserves,
    inertia.add_inertia,
    non_synchronous.add_non_synchronous,
    capacity_margin.add_capacity_margin,
    investment.add_investment_limits,
    investment.add_fixed_ratios,
    investment.add_duration_limits,
    lumpy_investment.add_lumpy_investment,
    yearly_use.add_yearly_use,
    peaks.add_peaks,
    own_limits.add_own_limits,
    flexible_demand.add_flexible_demand,
    unserved.add_unserved_limits,
    forbidden.add_forbidden_pairs,
    leakage.add_leak_prevention,
    rings.add_ring_prevention,
    dc_flow.add_dc_flow,
    pipe_flow.add_pipe_flow,
)


class Solvable(Protocol):
    """What one solve takes: a stage, or the stages of several periods in one model."""

    @property
    def pyomo(self) -> Any: ...

    @property
    def stages(self) -> list[Stage]: ...

    @property
    def cost(self) -> Linear: ...

    def with_settings(self, changed: Callable[[System], Settings]) -> "Solvable": ...


@dataclass(frozen=True, eq=False)
class Formulation:
    stage: Stage
    accounts: dict[str, list[Term]]
    """The terms of `cost`, `cexc` and `co2`."""

    @property
    def pyomo(self) -> Any:
        return self.stage.pyomo

    @property
    def stages(self) -> list[Stage]:
        return [self.stage]

    @property
    def cost(self) -> Linear:
        return total(self.accounts["cost"])

    def with_settings(self, changed: Callable[[System], Settings]) -> "Formulation":
        stage = self.stage
        return formulate(stage.system.replace(settings=changed(stage.system)), stage.name, stage.design)


def formulate(system: System, name: str, design: Design) -> Formulation:
    stage = Stage(system, name, design)
    for add in BUILDERS:
        add(stage)
    return Formulation(stage, add_objective(stage))


def stage_of(model: Solvable, part: Any) -> Stage:
    """The stage that a variable or a constraint belongs to; the first for one that belongs to none."""
    block = placed_block(part)
    return next((stage for stage in model.stages if stage.pyomo is block), model.stages[0])
