"""Where the long methods begin: the same stage solved at a coarser resolution, or a neighbouring scenario."""

from dataclasses import dataclass, replace

import numpy as np

from flexmes.algebra.arrays import has_steps
from flexmes.algebra.compiler import Compiled
from flexmes.common.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.optimise.formulation import Solvable, stage_of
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

    values: dict[str, Floats]
    first_steps: dict[str, Ints]
    """Of the series variables: the step of the inputs at which each entry begins."""

    @classmethod
    def of(cls, model: Solvable, compiled: Compiled, solution: Solution) -> "NamedSolution":
        variables = compiled.columns.variables
        parts = zip(variables, np.split(solution.values, compiled.columns.starts[1:]), strict=True)
        series = [variable for variable in variables if has_steps(variable)]
        first_steps = {variable.name: stage_of(model, variable).timeline.first for variable in series}
        return cls({variable.name: values for variable, values in parts}, first_steps)

    def warm_start(self, model: Solvable, compiled: Compiled, near: bool) -> WarmStart:
        values = np.zeros(compiled.columns.count)
        for variable in compiled.columns.variables:
            if (known := self.values.get(variable.name)) is not None:
                if has_steps(variable):
                    stage, first = stage_of(model, variable), self.first_steps[variable.name]
                    known = np.interp(stage.timeline.first, first, known, period=stage.system.steps)
                span = compiled.columns.span(variable)
                values[span] = np.resize(known, len(span))
        return WarmStart(values, near)


def coarse_warm_start(model: Solvable, compiled: Compiled, control: Control) -> WarmStart | None:
    """Each level is solved loosely and starts from the next coarser one, so few rounds are left for the finest."""
    stage = model.stages[0]
    if stage.timeline.has_typical_days:
        return None
    steps = len(stage.timeline)
    near = steps >= REFINEMENT**2 * COARSEST_STEPS
    minutes = max(stage.settings.resolution or 0, 60 * float(np.median(stage.timeline.hours))) * (
        REFINEMENT if near else max(REFINEMENT, round(steps / COARSEST_STEPS))
    )
    # Commitment, ramps and leaks mean little in long steps, and only levels, capacities and budgets are wanted.
    coarse = model.with_settings(
        lambda system: replace(
            system.settings,
            resolution=minutes,
            invest_resolution=None,
            use_online=False,
            use_ramps=False,
            leakage="allow",
        )
    )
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
    return NamedSolution.of(coarse, coarse_model, solution).warm_start(model, compiled, near)
