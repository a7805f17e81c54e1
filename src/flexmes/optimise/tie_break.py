"""Of the solutions with the least CO2, the cheapest."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from flexmes.algebra.compiler import Compiled
from flexmes.algebra.linear import Linear
from flexmes.errors import Remark, SolveError
from flexmes.solver.control import Control
from flexmes.solver.problem import NO_STEP, Problem, Solution
from flexmes.solver.solve import Plan, WarmStart, solve_problem


def cheapest_of_the_best(
    compiled: Compiled, best: Solution, costs: Linear, control: Control, plan: Plan, noise: float
) -> tuple[Solution, list[Remark]]:
    """The bound and the duals stay those of `best`. Flows below `noise` are rounding."""
    tied = _no_worse_than(best, compiled, costs)
    unproven = [
        Remark(f"{control.label} stage", "a cheaper solution with as little CO2 may exist; that solve fell short")
    ]
    start = replace(plan, warm_start=lambda: WarmStart(best.values, near=False), basis=None, wants_prices=False)
    try:
        cheapest = solve_problem(tied, replace(control, label=f"{control.label}, cheapest with that CO2"), start)
    except SolveError:
        return best, unproven
    if cheapest.objective < tied.objective(best.values):
        problem = compiled.problem
        # Where the least is 0, the solver's rounding alone would be a gap of 100 %.
        traces = (problem.cost > 0) & (cheapest.values - problem.lower <= noise)
        values = np.where(traces, problem.lower, cheapest.values)
        objective = problem.objective(values)
        if control.reached(best.objective, best.bound) and not control.reached(objective, best.bound):
            return best, unproven
        best = replace(best, values=values, objective=objective, bound=min(best.bound, objective))
    return best, [] if control.reached(tied.objective(best.values), cheapest.bound) else unproven


def _no_worse_than(best: Solution, compiled: Compiled, costs: Linear) -> Problem:
    problem = compiled.problem
    cost, offset = compiled.cost_of(costs)
    return replace(
        problem,
        cost=cost,
        offset=offset,
        matrix=sparse.vstack([problem.matrix, sparse.csr_array(problem.cost[None])], format="csr"),
        row_lower=np.append(problem.row_lower, -np.inf),
        row_upper=np.append(problem.row_upper, best.objective - problem.offset),
        row_step=np.append(problem.row_step, np.int32(NO_STEP)),
    )
