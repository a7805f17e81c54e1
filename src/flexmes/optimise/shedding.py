"""With a blank `loss_of_load_penalty`, demand goes unserved only where nothing can serve it.

No finite penalty ensures that: a peak price, a lump sum or a start-up can cost more than any. A far higher one would
also swamp the gap. So a solution that sheds load is compared with the one that pays the least penalties. If that sheds
less, the model is solved again with no more loss of load than that.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flexmes.algebra.compiler import Compiled
from flexmes.algebra.linear import add_up
from flexmes.common.arrays import Floats
from flexmes.components.stage import Shortage, Shortfall, Stage
from flexmes.errors import Remark, SolveError
from flexmes.optimise.formulation import Solvable
from flexmes.solver.control import Control
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.solve import Plan, WarmStart, solve_problem
from flexmes.system.fields import is_typed

ROUNDING = 1e-9
UNSETTLED = (
    "is blank, but the solve ended before it could tell whether the unserved demand can be served; "
    "allow more time, or type a higher penalty"
)


def without_avoidable_shedding(
    model: Solvable, compiled: Compiled, first: Solution, control: Control, plan: Plan
) -> tuple[Problem, Solution, list[Remark]]:
    """Return the problem that was solved last, its solution, and a warning if the question is left open."""
    problem = compiled.problem
    stages = [stage for stage in model.stages if not is_typed(stage.settings.loss_of_load_penalty)]
    shedding = _penalties(
        compiled,
        ((stage, slack) for stage in stages for slack in stage.shortfalls if slack.kind == Shortage.LOSS_OF_LOAD),
    )
    noise = min(stage.noise for stage in model.stages)
    paid = _paid(shedding, first, noise)
    is_within_the_gap = control.reached(first.objective, first.bound) and paid <= first.objective - first.bound
    if not paid or is_within_the_gap:
        return problem, first, []

    penalties = _penalties(compiled, ((stage, slack) for stage in model.stages for slack in stage.shortfalls))
    start = replace(plan, warm_start=lambda: WarmStart(first.values, near=False), basis=None)
    unsettled = [Remark(stages[0].settings.place("loss_of_load_penalty"), UNSETTLED)]
    try:
        # The offset gives the relative gap a scale where no penalty at all need be paid.
        least = solve_problem(
            replace(problem, cost=penalties, offset=paid),
            replace(control, label=f"{control.label}, least unserved demand").within(control.remaining / 2),
            replace(start, wants_prices=False),
        )
        unavoidable = _paid(shedding, least, noise)
        warnings = [] if not unavoidable or control.reached(least.objective, least.bound) else unsettled
        most = unavoidable * (1 + max(ROUNDING, least.gap if np.isfinite(least.gap) else 0))
        if most >= paid * (1 - ROUNDING):
            return problem, first, warnings
        if unavoidable:
            limited = problem.with_limit(shedding, most)
        else:
            limited = replace(problem, upper=np.where(shedding > 0, problem.lower, problem.upper))
        return limited, solve_problem(limited, control, start), warnings
    except SolveError:
        return problem, first, unsettled


def _penalties(compiled: Compiled, slacks: Iterable[tuple[Stage, Shortfall]]) -> Floats:
    """Return the objective's costs on these slacks, and 0 for all other columns."""
    amounts, _ = compiled.cost_of(add_up(stage.per_year(slack.amount) for stage, slack in slacks))
    return np.where(amounts > 0, compiled.problem.cost, 0.0)


def _paid(penalties: Floats, solution: Solution, noise: float) -> float:
    return float(penalties @ np.where(solution.values > noise, solution.values, 0.0))
