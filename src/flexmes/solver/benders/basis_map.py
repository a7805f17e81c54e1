"""A basis of the whole problem, glued together from those of its slices or its blocks.

The simplex method takes far longer for a run of steps than for all of its parts. Without the rows between them, their
bases side by side are dual feasible for the run, so only those rows are left to be met.
"""

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.lp.highs import AT_LOWER, AT_UPPER, BASIC, Basis
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.problem import TOLERANCE
from flexmes.solver.structure import Structure


class BasisMap:
    """Where each column and row stood at the last optimum that was noted for it."""

    def __init__(self, structure: Structure) -> None:
        height, width = structure.problem.matrix.shape
        self._columns = np.full(width, AT_LOWER, np.int8)
        self._rows = np.full(height, BASIC, np.int8)
        # Subproblems that are solved at the same time share the budgets, and the last to finish must not decide.
        self._is_budget = np.zeros(height, bool)
        self._is_budget[structure.coupling[structure.yearly]] = True

    def note(self, subproblem: Subproblem) -> None:
        """It has just been solved to its optimum."""
        if not subproblem.kept.size:
            return
        lp, count = subproblem.lp, len(subproblem.columns)
        columns = np.full(lp.width, AT_LOWER)
        columns[:count][lp.values()[:count] > subproblem.lower + TOLERANCE] = AT_UPPER
        rows = np.where(lp.activities() > subproblem.row_bounds[0] + TOLERANCE, AT_UPPER, AT_LOWER)
        basic_columns, basic_rows = lp.basic()
        columns[basic_columns], rows[basic_rows] = BASIC, BASIC
        self._columns[subproblem.columns] = columns[:count]
        mapped = self._mapped_rows(subproblem)
        self._rows[subproblem.kept_rows[mapped]] = rows[mapped]

    def basis_for(self, subproblem: Subproblem) -> Basis:
        """Budgets, and columns and rows that the problem itself lacks, start as slack."""
        columns = np.full(subproblem.lp.width, AT_LOWER)
        columns[: len(subproblem.columns)] = self._columns[subproblem.columns]
        rows = np.full(subproblem.lp.height, BASIC)
        mapped = self._mapped_rows(subproblem)
        rows[mapped] = self._rows[subproblem.kept_rows[mapped]]
        return Basis.of(columns, rows)

    def _mapped_rows(self, subproblem: Subproblem) -> Ints:
        original = np.flatnonzero(subproblem.kept_rows < len(self._rows))
        return original[~self._is_budget[subproblem.kept_rows[original]]]
