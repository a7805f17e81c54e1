"""Where the long methods begin: the same stage solved at a coarser resolution, or a neighbouring scenario."""

from dataclasses import dataclass, replace

import numpy as np

from flexmes.algebra.blocks import SeriesVar
from flexmes.algebra.compiler import Compiled
from flexmes.common.arrays import Floats, Ints
from flexmes.components.stage import Stage
from flexmes.errors import SolveError
from flexmes.optimise.formulation import formulate
from flexmes.solver.control import Control
from flexmes.solver.problem import Solution
from flexmes.solver.solve import Plan, WarmStart, solve_problem

COARSEST_STEPS = 365
REFINEMENT = 4
COARSE_GAP = 7e-4
COARSE_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class NamedSolution:
    """A solution by variable name, which any model of a like system can start from."""

    first: Ints
    values: dict[str, Floats]

    @classmethod
    def of(cls, stage: Stage, compiled: Compiled, solution: Solution) -> "NamedSolution":
        parts = zip(compiled.columns.variables, np.split(solution.values, compiled.columns.starts[1:]), strict=True)
        return cls(stage.timeline.first, {variable.name: values for variable, values in parts})

    def warm_start(self, stage: Stage, compiled: Compiled, near: bool) -> WarmStart:
        values = np.zeros(compiled.columns.count)
        for variable in compiled.columns.variables:
            if (known := self.values.get(variable.name)) is not None:
                if isinstance(variable, SeriesVar):
                    known = np.interp(stage.timeline.first, self.first, known, period=stage.system.steps)
                values[compiled.columns.span(variable)] = known
        return WarmStart(values, near)


def coarse_warm_start(stage: Stage, compiled: Compiled, control: Control) -> WarmStart | None:
    """Each level is solved loosely and starts from the next coarser one, so few rounds are left for the finest."""
    steps, settings = len(stage.timeline), stage.settings
    near = steps >= REFINEMENT**2 * COARSEST_STEPS
    minutes = (settings.resolution or stage.system.step_minutes) * (
        REFINEMENT if near else max(REFINEMENT, round(steps / COARSEST_STEPS))
    )
    # Commitment, ramps and leaks mean little in long steps, and only levels, capacities and budgets are wanted.
    coarser = replace(settings, resolution=minutes, use_online=False, use_ramps=False, leakage="allow")
    coarse = formulate(stage.system.replace(settings=coarser), stage.name, stage.design).stage
    coarse_model = Compiled(coarse.pyomo)
    label = f"{stage.name}, first at {minutes / 60:g} h steps"
    loose = replace(
        control, gap=max(control.gap, COARSE_GAP), most_rounds=COARSE_ROUNDS, first_try_only=True, label=label
    )
    plan = Plan(warm_start=lambda: coarse_warm_start(coarse, coarse_model, control))
    continuous = replace(coarse_model.problem, lazy=(), integer=np.zeros(coarse_model.columns.count, bool))
    try:
        solution = solve_problem(continuous, loose.within(control.remaining / 2), plan)
    except SolveError:
        return None
    return NamedSolution.of(coarse, coarse_model, solution).warm_start(stage, compiled, near)
