"""Of the solutions with the least CO2 or CExC, the cheapest."""

from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.errors import Remark, SolveError
from flexmes.solver.choice import EXACT_PRICING_SECONDS, Shape
from flexmes.solver.control import Control
from flexmes.solver.optimal_face import optimal_face
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.solve import Plan, WarmStart, solve_problem
from flexmes.solver.structure import Structure

TIED_MEASURES = {"co2": "CO2", "cexc": "CExC"}
"""The objectives that leave cost open, with their names in messages."""
LEAST_FACE_SECONDS = 30.0
ROUNDING = 1e-9


def cheapest_of_the_best(
    problem: Problem,
    best: Solution,
    costs: tuple[Floats, float],
    control: Control,
    plan: Plan,
    *,
    measure: str,
    noise: float,
    seconds: float,
) -> tuple[Solution, list[Remark]]:
    """Solve again for the least of `costs`, which are coefficients and an offset, with the objective held.

    The bound and the duals stay those of `best`. Flows below `noise` are rounding. A large model of least CExC is
    solved on its optimal face, for no longer than the `seconds` that the first solve took.
    """
    cost, offset = costs
    if _costs_the_least_possible(problem, best, cost, noise):
        return best, []
    name = TIED_MEASURES[measure]
    unproven = [
        Remark(f"{control.label} stage", f"a cheaper solution with as little {name} may exist; that solve fell short")
    ]
    start = replace(plan, warm_start=lambda: WarmStart(best.values, near=False), basis=None, wants_prices=False)
    on_the_face = measure == "cexc" and Shape.of(Structure(problem)).direct_seconds > EXACT_PRICING_SECONDS
    if on_the_face:
        face = optimal_face(problem, best, cost, max(control.gap / 2, ROUNDING) * abs(best.objective))
        tied, start = replace(face, offset=offset), replace(start, method="direct")
        control = control.within(max(LEAST_FACE_SECONDS, seconds))
    else:
        tied = replace(problem.with_limit(problem.cost, best.objective - problem.offset), cost=cost, offset=offset)
    try:
        cheapest = solve_problem(tied, replace(control, label=f"{control.label}, cheapest with that {name}"), start)
    except SolveError:
        return best, unproven
    if cheapest.objective < tied.objective(best.values):
        # Where the least is 0, the solver's rounding alone would be a gap of 100 %.
        traces = (problem.cost > 0) & (cheapest.values - problem.lower <= noise)
        values = np.where(traces, problem.lower, cheapest.values)
        objective = problem.objective(values)
        was_optimal = control.reached(best.objective, best.bound)
        if not control.reached(objective, best.bound if was_optimal else min(best.objective, objective)):
            return best, unproven
        best = replace(best, values=values, objective=objective, bound=min(best.bound, objective))
    return best, [] if control.reached(tied.objective(best.values), cheapest.bound) else unproven


def _costs_the_least_possible(problem: Problem, solution: Solution, cost: Floats, noise: float) -> bool:
    """Tell whether every column with a cost is at its cheap bound, as in a system without prices."""
    cheap_bound = np.where(cost > 0, problem.lower, problem.upper)
    return bool((np.abs(solution.values - cheap_bound)[cost != 0] <= noise).all())
