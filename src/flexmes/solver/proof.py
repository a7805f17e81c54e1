"""What can be proven about the problem as it was given: a lower bound, or that there is no optimum."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.problem import TOLERANCE, Problem

DUAL_TOLERANCE = 1e-8
"""In typical prices, for each entry of a column."""
RAY_TOLERANCE = 1e-10
FAR = 1e5
"""A bound counts as missing if it lies this many times a column's size and a typical flow away from it."""


class Scale(NamedTuple):
    """The sizes that a problem's tolerances are measured in."""

    flow: float
    price: float


class Prover:
    def __init__(self, problem: Problem, scale: Scale) -> None:
        self.problem, self.scale = problem, scale
        entries = np.bincount(problem.matrix.indices, minlength=len(problem.cost))
        self._rounding = DUAL_TOLERANCE * (scale.price * np.maximum(entries, 1) + np.abs(problem.cost))

    def useful_duals(self, duals: Floats, values: Floats) -> Floats:
        """The duals without those of very loose rows, where rounding times the limit would spoil the bound."""
        problem = self.problem
        activity = problem.matrix @ values
        room = np.abs(np.where(duals > 0, problem.row_lower, problem.row_upper) - activity)
        return np.where(room > FAR * (np.abs(activity) + self.scale.flow), 0, duals)

    def bound(self, duals: Floats, values: Floats) -> float:
        """The least of the Lagrangian within the columns' bounds, so that a dual residual counts in full against it.

        Towards a missing bound, a reduced cost beyond rounding proves nothing. One within rounding counts as if the
        column could move by its own size and a typical flow.
        """
        problem = self.problem
        reduced = problem.cost - problem.matrix.T @ duals
        cheapest = np.where(reduced > 0, problem.lower, problem.upper)
        size = np.abs(values) + self.scale.flow
        rounding = (np.abs(cheapest - values) > FAR * size) & (np.abs(reduced) <= self._rounding)
        cheapest[rounding] = (values - np.sign(reduced) * size)[rounding]
        priced = np.flatnonzero(duals)
        sides = np.where(duals[priced] > 0, problem.row_lower[priced], problem.row_upper[priced])
        bound = float(problem.offset + duals[priced] @ sides + reduced @ cheapest)
        return bound if math.isfinite(bound) else -math.inf


def proves_infeasibility(problem: Problem, duals: Floats, flow: float) -> bool:
    """Whether the duals are a Farkas certificate, even if each row may be missed by ten times the tolerance."""
    largest = np.abs(duals).max(initial=0)
    if not 0 < largest < math.inf:
        return False
    ray, costless = duals / largest, replace(problem, cost=np.zeros_like(problem.cost), offset=0.0)
    prover = Prover(costless, Scale(FAR * flow, price=1.0))
    return prover.bound(ray, problem.clipped(costless.cost)) > 10 * TOLERANCE * np.abs(ray).sum()


def is_endless_descent(problem: Problem, direction: Floats, price: float) -> bool:
    """Whether the objective falls along the direction, and no row or bound ever stops it."""
    largest = np.abs(direction).max(initial=0)
    if not 0 < largest < math.inf:
        return False
    lower, upper, row_lower, row_upper = (
        np.where(np.isfinite(side), 0, side)
        for side in (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    )
    cone = replace(problem, offset=0.0, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    whole = cone.clipped(direction / largest)
    # Its small entries are mostly the moves of columns that take no part in the descent.
    for ray in (whole, np.where(np.abs(whole) > TOLERANCE, whole, 0)):
        off = cone.violation(ray)
        # The descent must outweigh the rounding in the rows, even at prices far above the typical one.
        if off.max(initial=0) <= RAY_TOLERANCE and cone.objective(ray) < -price * (TOLERANCE + 1e6 * off.sum()):
            return True
    return False
