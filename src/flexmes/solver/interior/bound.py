"""A lower bound that any duals prove, worked out from the problem as it was given."""

import math

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.problem import Problem

DUAL_TOLERANCE = 1e-8
"""A tenth of what HiGHS allows a simplex basis."""


def proven_bound(problem: Problem, duals: Floats, values: Floats) -> float:
    """The least of the Lagrangian within the columns' bounds, so that a dual residual counts in full against it.

    On a side without a bound, a reduced cost within the tolerance counts at the column's value; a larger one proves
    nothing.
    """
    reduced = problem.cost - problem.matrix.T @ duals
    cheapest = np.where(reduced > 0, problem.lower, problem.upper)
    unbounded = np.isinf(cheapest)
    if (np.abs(reduced[unbounded]) > DUAL_TOLERANCE).any():
        return -math.inf
    cheapest[unbounded] = values[unbounded]
    priced = np.flatnonzero(duals)
    sides = np.where(duals[priced] > 0, problem.row_lower[priced], problem.row_upper[priced])
    return float(problem.offset + duals[priced] @ sides + reduced @ cheapest)
