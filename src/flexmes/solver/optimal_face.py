"""The solutions that tie with a given one, as a problem that is far easier than the first.

By complementary slackness, a column with a reduced cost and a row with a dual are the same in all optimal solutions.
Holding them leaves little for the simplex method, where a row that caps the objective would couple every column.
"""

from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Bools, Floats
from flexmes.solver.problem import NO_STEP, Problem, Solution

NEGLIGIBLE = 1e-5
"""The share of a typical price below which an approximate dual counts as 0."""
NEGLIGIBLE_FOR_CAPACITY = 1e-3
"""The same for a capacity's reduced cost, which sums the errors of all steps, as a share of its cost."""


def optimal_face(problem: Problem, solution: Solution, second_cost: Floats) -> Problem:
    """Return the problem of minimising `second_cost` over the solutions that tie with this one.

    Integer variables are held. So are the capacities that count in the objective, since each couples all steps, unless
    another counts alike but differs in `second_cost`. The duals may be approximate, so check the objective afterwards.
    """
    values, duals = solution.values, np.nan_to_num(solution.duals)
    reduced_costs, activity = np.abs(problem.cost - problem.matrix.T @ duals), problem.matrix @ values
    negligible = NEGLIGIBLE * _typical_price(problem, duals)
    may_tie = _has_a_twin(problem, second_cost) & (reduced_costs <= NEGLIGIBLE_FOR_CAPACITY * np.abs(problem.cost))
    held = problem.integer | np.where(
        problem.column_step == NO_STEP, (problem.cost != 0) & ~may_tie, reduced_costs > negligible
    )
    binding = (np.abs(duals) > negligible) & (problem.row_lower != problem.row_upper)
    return replace(
        problem,
        cost=second_cost,
        lower=np.where(held, values, problem.lower),
        upper=np.where(held, values, problem.upper),
        integer=np.zeros_like(problem.integer),
        row_lower=np.where(binding, activity, np.minimum(problem.row_lower, activity)),
        row_upper=np.where(binding, activity, np.maximum(problem.row_upper, activity)),
    )


def _typical_price(problem: Problem, duals: Floats) -> float:
    balances = (problem.row_lower == problem.row_upper) & (problem.row_step != NO_STEP)
    costs = np.abs(problem.cost[(problem.column_step != NO_STEP) & (problem.cost != 0)])
    return max(
        np.quantile(np.abs(duals[balances]), 0.75) if balances.any() else 0.0, costs.min() if costs.size else 0.0
    )


def _has_a_twin(problem: Problem, second_cost: Floats) -> Bools:
    """Mark the yearly columns whose cost another has too, at a different second cost."""
    yearly, twins = np.flatnonzero(problem.column_step == NO_STEP), np.zeros(len(second_cost), bool)
    for cost in np.unique(problem.cost[yearly]):
        alike = yearly[problem.cost[yearly] == cost]
        twins[alike] = np.ptp(second_cost[alike]) > 0
    return twins
