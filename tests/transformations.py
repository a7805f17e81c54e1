"""Seeded changes to a linear problem that a modeller might make, and that must not trouble the method."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from flexmes.solver.problem import NO_STEP


def _rescaled(problem, columns, rows):
    matrix = sparse.csr_array(sparse.diags_array(rows) @ problem.matrix @ sparse.diags_array(columns))
    matrix.sort_indices()
    bounds = {"lower": problem.lower / columns, "upper": problem.upper / columns}
    sides = {"row_lower": problem.row_lower * rows, "row_upper": problem.row_upper * rows}
    return replace(problem, cost=problem.cost * columns, matrix=matrix, **bounds, **sides)


def _with_rows(problem, matrix, lower, upper, steps):
    return replace(
        problem,
        matrix=sparse.vstack([problem.matrix, sparse.csr_array(matrix)], format="csr"),
        row_lower=np.append(problem.row_lower, lower),
        row_upper=np.append(problem.row_upper, upper),
        row_step=np.append(problem.row_step, steps).astype(np.int32),
    )


def _kinds(steps):
    """A number for each row or column, which is the same for the like ones of all steps."""
    order = np.argsort(steps, kind="stable")
    kinds = np.empty(len(steps), int)
    kinds[order] = np.arange(len(steps)) - np.searchsorted(steps[order], steps[order])
    return np.where(steps == NO_STEP, kinds, kinds + np.count_nonzero(steps == NO_STEP))


def other_units(problem, optimum, draw):
    flow, money = 10.0 ** draw.uniform(-4, 4, 2)
    height, width = problem.matrix.shape
    problem = _rescaled(problem, np.full(width, flow), np.full(height, 1 / flow))
    return replace(problem, cost=problem.cost * money, offset=problem.offset * money)


def mixed_units(problem, optimum, draw):
    columns, rows = (10.0 ** draw.uniform(-2, 2, len(steps))[_kinds(steps)] for steps in _steps(problem))
    return _rescaled(problem, columns, rows)


def _steps(problem):
    return problem.column_step, problem.row_step


def loose_bounds(problem, optimum, draw):
    loose = 10.0 ** draw.integers(3, 10) * np.abs(optimum).max()
    return replace(problem, lower=np.maximum(problem.lower, -loose), upper=np.minimum(problem.upper, loose))


def loose_caps(problem, optimum, draw):
    weights = draw.uniform(size=len(optimum)) * (problem.lower == 0)
    cap = 10.0 ** draw.integers(1, 10) * (weights @ optimum)
    return _with_rows(problem, [weights, -weights], [-np.inf, -1e3 * cap], [cap, np.inf], [NO_STEP] * 2)


def missing_bounds(problem, optimum, draw):
    """Some of the bounds that the optimum does not touch are left out."""
    chosen, margin = draw.uniform(size=len(optimum)) < 0.5, 1e-6 * np.abs(optimum).mean()
    lower = np.where(chosen & (optimum > problem.lower + margin), -np.inf, problem.lower)
    return replace(problem, lower=lower, upper=np.where(optimum < problem.upper - margin, np.inf, problem.upper))


def free_variables(problem, optimum, draw):
    """Some columns pass their cost to a free copy, which an equation defines."""
    copied = np.flatnonzero((draw.uniform(size=len(optimum)) < 0.5)[_kinds(problem.column_step)])
    count, cost = len(copied), problem.cost.copy()
    cost[copied] = 0
    problem = replace(
        problem,
        cost=np.append(cost, problem.cost[copied]),
        lower=np.append(problem.lower, np.full(count, -np.inf)),
        upper=np.append(problem.upper, np.full(count, np.inf)),
        integer=np.append(problem.integer, np.zeros(count, bool)),
        column_step=np.append(problem.column_step, problem.column_step[copied]),
        matrix=sparse.hstack([problem.matrix, sparse.csr_array((len(problem.row_step), count))], format="csr"),
    )
    definitions = sparse.hstack([sparse.eye_array(len(cost), format="csr")[copied], -sparse.eye_array(count)])
    return _with_rows(problem, definitions, np.zeros(count), np.zeros(count), problem.column_step[copied])


def costless_capacities(problem, optimum, draw):
    chosen = (problem.column_step == NO_STEP) & (draw.uniform(size=len(optimum)) < 0.3)
    unlimited = chosen & (draw.uniform(size=len(optimum)) < 0.5)
    return replace(problem, cost=np.where(chosen, 0, problem.cost), upper=np.where(unlimited, np.inf, problem.upper))


TRANSFORMATIONS = (
    other_units,
    mixed_units,
    loose_bounds,
    loose_caps,
    missing_bounds,
    free_variables,
    costless_capacities,
)
