"""All systems as one model, joined through a common pool. Each keeps its own settings."""

import numpy as np
from pyomo.core import ConcreteModel

from flexmes.algebra.blocks import Minimise, Rows, evaluate
from flexmes.algebra.compiler import Compiled
from flexmes.algebra.linear import add_up
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.optimise.formulation import formulate
from flexmes.results.collect import collect_stage
from flexmes.solver.control import Listener, controlled
from flexmes.solver.solve import Plan, solve_problem
from flexmes.system.system import System


def solve_together(systems: list[System], progress: Listener | None) -> tuple[list[dict[str, float]], Floats, float]:
    """Each system's last market is its connection. Returns each one's totals, the balances, and the proven gap."""
    formulations = [formulate(system, system.settings.stages[-1], {}) for system in systems]
    stages, whole = [one.stage for one in formulations], ConcreteModel()
    for number, stage in enumerate(stages, start=1):
        stage.pyomo.objective.deactivate()
        whole.add_component(f"system_{number}", stage.pyomo)
    exported = [stage.markets[-1].exports - stage.markets[-1].imports for stage in stages]
    whole.pool = Rows(add_up(exported) == 0, Meaning("exchange between the systems", "MW", has_owner=False))
    whole.objective = Minimise(add_up(stage.pyomo.objective.total for stage in stages))

    compiled, settings = Compiled(whole), systems[0].settings
    with controlled(settings.gap, settings.time_limit, progress) as control:
        solution = solve_problem(compiled.problem, control, Plan(settings.method))
    compiled.store(solution)
    totals = [
        collect_stage(one.stage, one.accounts, solution, own_objective=True).summary
        | {"objective": evaluate(one.stage.pyomo.objective.total).item()}
        for one in formulations
    ]
    return (
        totals,
        np.array([stage.each_step(evaluate(net)) for stage, net in zip(stages, exported, strict=True)]),
        solution.gap,
    )
