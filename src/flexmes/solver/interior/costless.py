"""Capacities that cost nothing, such as the discharger of a battery whose charger bears the cost.

Any size that is large enough is optimal, so the central path runs off to infinity in them. They are therefore taken
as large as they may be, and afterwards cut back to the least that the schedule needs.
"""

from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.interior.memory import Breakdown
from flexmes.solver.interior.relaxation import SMALLEST_ENTRY
from flexmes.solver.problem import NO_STEP, Problem

UNLIMITED = 1e9
"""In a scaled problem. A capacity fixed at a larger limit would turn the rounding of its duals into a real sum."""


class CostlessCapacities:
    """The capacities without a cost whose growth only loosens their rows."""

    def __init__(self, problem: Problem, column_step: Ints) -> None:
        self._problem = problem
        is_open = (problem.lower < problem.upper) & np.isfinite(problem.lower) & ~problem.integer
        is_candidate = is_open & (column_step == NO_STEP) & (problem.cost == 0)
        for lazy in problem.lazy:
            is_candidate[lazy.inputs] = False
        candidates = np.flatnonzero(is_candidate)
        entries = (problem.matrix[:, candidates] if candidates.size else problem.matrix[:0, :0]).tocoo()
        entries.data[np.abs(entries.data) <= SMALLEST_ENTRY] = 0
        entries.eliminate_zeros()
        opposed = np.where(entries.data > 0, problem.row_upper[entries.row], problem.row_lower[entries.row])
        only_loosens = np.bincount(entries.col, np.isfinite(opposed), len(candidates)) == 0
        self._columns, self._entries = candidates[only_loosens], entries.tocsc()[:, only_loosens]

    def at_their_largest(self) -> Problem:
        """The problem with them fixed. The rows of one whose limit is missing or huge are left open."""
        problem, columns = self._problem, self._columns
        if not columns.size:
            return problem
        lower, upper = problem.lower.copy(), problem.upper.copy()
        row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
        unlimited = upper[columns] > UNLIMITED
        opened = self._entries[:, unlimited].indices
        row_lower[opened], row_upper[opened] = -np.inf, np.inf
        lower[columns] = upper[columns] = np.where(unlimited, lower[columns], upper[columns])
        return replace(problem, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    def cut_back(self, values: Floats) -> Floats:
        """The values with each of them as small as its rows allow."""
        problem, entries, values = self._problem, self._entries, values.copy()
        # Those without a limit go first, since the others may count on them.
        for number in np.argsort(-problem.upper[self._columns], kind="stable"):
            column, own = self._columns[number], slice(entries.indptr[number], entries.indptr[number + 1])
            rows, factors = entries.indices[own], entries.data[own]
            values[column] = 0
            sides = np.where(factors > 0, problem.row_lower[rows], problem.row_upper[rows])
            needed = (sides - problem.matrix[rows] @ values) / factors
            least = needed.max(initial=problem.lower[column])
            if least > problem.upper[column] > UNLIMITED:
                raise Breakdown("a capacity without a cost passed its limit")
            values[column] = min(least, problem.upper[column])
        return values
