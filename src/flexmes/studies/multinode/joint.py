"""All systems as one model, joined through a common pool. Each keeps its own settings."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel

from flexmes.algebra.blocks import Minimise, Rows, evaluate
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.algebra.offsets import place_steps
from flexmes.common.arrays import Floats
from flexmes.optimise.formulation import formulate
from flexmes.optimise.solving import Outcome, Solving
from flexmes.results.collect import collect_stage, proof_of
from flexmes.solver.control import Listener
from flexmes.system.settings import Settings
from flexmes.system.system import System

Joint = tuple[list[dict[str, Any]], Floats, float]
"""Each system's totals, the balances, and the proven gap."""


class _Pool:
    """Each system's last market is its connection."""

    def __init__(self, systems: list[System]) -> None:
        self.parts = [formulate(system, system.settings.stages[-1]) for system in systems]
        self.stages = [part.stages[0] for part in self.parts]
        self.pyomo: Any = ConcreteModel()
        for number, part in enumerate(self.parts, start=1):
            part.pyomo.objective.deactivate()
            place_steps(part.pyomo, 0, f"system {number}")
            self.pyomo.add_component(f"system_{number}", part.pyomo)
        self.exported = [stage.markets[-1].exports - stage.markets[-1].imports for stage in self.stages]
        self.pyomo.pool = Rows(
            add_up(self.exported) == 0, Meaning("exchange between the systems", "MW", has_owner=False)
        )
        self.pyomo.objective = Minimise(add_up(part.pyomo.objective.total for part in self.parts))

    @property
    def cost(self) -> Linear:
        return add_up(part.cost for part in self.parts)

    def with_settings(self, changed: Callable[[System], Settings]) -> "_Pool":
        return _Pool([stage.system.replace(settings=changed(stage.system)) for stage in self.stages])

    def collect(self, outcome: Outcome) -> Joint:
        totals = []
        for part in self.parts:
            proof = proof_of(outcome.solution, part.settings.gap, outcome.sense)
            proof["objective"] = evaluate(part.pyomo.objective.total).item()
            totals.append(collect_stage(part.stages[0], part.operations[0].accounts, proof, own_objective=True).summary)
        balances = [stage.each_step(evaluate(net)) for stage, net in zip(self.stages, self.exported, strict=True)]
        return totals, np.array(balances), outcome.solution.gap


def solve_together(systems: list[System], progress: Listener | None) -> Joint:
    """Solve the joint model with the solver, the method and the limits of the first system."""
    solving, pool = Solving(systems[0], None, None), _Pool(systems)
    with solving.controlled(progress, keep_on_interrupt=False) as control:
        return solving.solve(pool, replace(control, label=pool.stages[0].name), pool.collect)
