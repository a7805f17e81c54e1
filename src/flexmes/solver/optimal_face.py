"""The solutions that tie with a given one, as a problem that is far easier than the first.

By complementary slackness, a column with a reduced cost and a row with a dual are the same in all optimal solutions.
Holding them leaves little for the simplex method, where a row that caps the objective would couple every column.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.solver.problem import NO_STEP, Problem, Solution

NEGLIGIBLE = 1e-5
"""The share of a typical price below which an approximate dual counts as 0."""
NEGLIGIBLE_AT_CAPACITY = 1e-2


def optimal_face(problem: Problem, solution: Solution, second_cost: Floats, tolerance: float) -> Problem:
    """Return the problem of minimising `second_cost` over the solutions that tie with this one.

    Integer variables are held. So are the capacities that count in the objective, since each couples all steps, unless
    another counts alike but differs in `second_cost`, and changing over would lose no more than `tolerance`.
    The duals may be approximate, so check the objective afterwards.
    """
    values, duals = solution.values, np.nan_to_num(solution.duals)
    reduced_costs, activity = np.abs(problem.cost - problem.matrix.T @ duals), problem.matrix @ values
    negligible = NEGLIGIBLE * _typical_price(problem, duals)
    may_tie = _tied_twins(problem, second_cost, values, reduced_costs, tolerance)
    held = problem.integer | np.where(
        problem.column_step == NO_STEP, (problem.cost != 0) & ~may_tie, reduced_costs > negligible
    )
    # An interior point spreads a capacity's cost over the steps near its peak, as duals that ought to be 0.
    at_free_capacity = abs(problem.matrix) @ may_tie.astype(float) > 0
    least_dual = np.where(at_free_capacity, NEGLIGIBLE_AT_CAPACITY / NEGLIGIBLE, 1.0) * negligible
    binding = (np.abs(duals) > least_dual) & (problem.row_lower != problem.row_upper)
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


def _tied_twins(
    problem: Problem, second_cost: Floats, values: Floats, reduced_costs: Floats, tolerance: float
) -> Bools:
    """Mark the yearly columns whose cost another has too, at a different second cost, and that could replace it."""
    yearly, twins = np.flatnonzero(problem.column_step == NO_STEP), np.zeros(len(second_cost), bool)
    for cost in np.setdiff1d(problem.cost[yearly], [0]):
        alike = yearly[problem.cost[yearly] == cost]
        alike = alike[reduced_costs[alike] * np.abs(values[alike]).sum() <= tolerance]
        if alike.size and np.ptp(second_cost[alike]) > 0:
            effects = _effects_on_balances(problem, alike)
            serve_alike = (effects.T @ effects).toarray() > 0
            twins[alike] = (serve_alike & (second_cost[alike, None] != second_cost[alike])).any(axis=1)
    return twins


def _effects_on_balances(problem: Problem, capacities: Ints) -> Any:
    """Return, in a column for each capacity, the sign with which the flows that it limits enter each equation."""
    matrix, stepped = problem.matrix, np.flatnonzero(problem.row_step != NO_STEP)
    pattern = abs(matrix[stepped])
    flows = sparse.diags_array((problem.column_step != NO_STEP).astype(float)) @ (pattern.T @ pattern[:, capacities])
    return (matrix[np.flatnonzero(problem.row_lower == problem.row_upper)] @ flows.sign()).sign()
