"""Stacking constraints into the rows of one sparse matrix."""

import bisect
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.repn.standard_repn import generate_standard_repn
from scipy import sparse

from flexmes.algebra.blocks import Rows
from flexmes.algebra.columns import Columns
from flexmes.algebra.linear import Linear, Relation
from flexmes.algebra.offsets import first_step_of
from flexmes.common.arrays import Floats, Ints
from flexmes.errors import input_error
from flexmes.solver.problem import NO_STEP


class RowStack:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.count = 0
        self.owners: list[Any] = []
        """Each is a whole `Rows`, or one row of any other constraint."""
        self.starts: list[int] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._sides: list[tuple[Floats, Floats, Ints]] = []

    def add(self, constraint: Any) -> None:
        if isinstance(constraint, Rows) and not constraint.changed:
            steps = first_step_of(constraint) + constraint.steps if constraint.per_step else np.full(1, NO_STEP)
            self.add_relation(constraint, constraint.relation, steps)
            return
        per_step = isinstance(constraint, Rows) and constraint.per_step
        for row in constraint.values():
            if row.active:
                self._add_pyomo_row(row, first_step_of(constraint) + row.index() if per_step else NO_STEP)

    def add_relation(self, owner: Any, relation: Relation, steps: Ints) -> None:
        rows = np.arange(self.count, self.count + len(steps), dtype=np.int32)
        for columns, coefficients in array_terms(relation.difference, self.columns):
            self._entries.append(tuple(np.broadcast_arrays(rows, columns, coefficients)))  # type: ignore[arg-type]
        self._close(owner, *relation.bounds(), steps)

    def _add_pyomo_row(self, row: Any, step: int) -> None:
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        columns, coefficients, constant = pyomo_terms(body, self.columns, row)
        self._entries.append((np.full(len(columns), self.count), columns, coefficients))
        sides: Floats = np.array([-np.inf if lower is None else lower, np.inf if upper is None else upper]) - constant
        self._close(row, sides[:1], sides[1:], np.full(1, step))

    def _close(self, owner: Any, lower: Floats, upper: Floats, steps: Ints) -> None:
        self._sides.append((np.broadcast_to(lower, len(steps)), np.broadcast_to(upper, len(steps)), steps))
        self.owners.append(owner)
        self.starts.append(self.count)
        self.count += len(steps)

    def owner(self, row: int) -> Any:
        return self.owners[bisect.bisect(self.starts, row) - 1]

    def matrix(self) -> Any:
        """Call it once: it lets go of the entries."""
        size = sum(entry[0].size for entry in self._entries)
        rows, columns, values = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)
        arrays: tuple[Any, ...] = (rows, columns, values)
        start = 0
        for entry in self._entries:
            for whole, part in zip(arrays, entry, strict=True):
                whole[start : start + part.size].reshape(part.shape)[...] = part
            start += entry[0].size
        self._entries.clear()
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self.count, self.columns.count))
        matrix.eliminate_zeros()
        return matrix

    def sides(self) -> tuple[Floats, Floats, Ints]:
        """The lower bound, upper bound and step of every row."""
        empty = (np.empty(0), np.empty(0), np.empty(0, np.int32))
        lower, upper, steps = (np.concatenate(parts) for parts in zip(empty, *self._sides, strict=True))
        return lower, upper, steps.astype(np.int32)


def array_terms(expression: Linear, columns: Columns) -> list[tuple[Ints, Floats]]:
    return [(columns.start(term.variable) + term.positions, term.coefficients) for term in expression.terms]


def pyomo_terms(expression: Any, columns: Columns, owner: Any) -> tuple[Ints, Floats, float]:
    """Columns, coefficients and constant of an ordinary Pyomo expression."""
    linear = generate_standard_repn(expression, quadratic=False)
    if not linear.is_linear():
        raise input_error(f"model.pyomo.{owner.name}", "is not linear; HiGHS needs linear expressions")
    positions = np.array([columns.of_entry(entry) for entry in linear.linear_vars], dtype=np.int32)
    coefficients, constant = np.array(linear.linear_coefs, dtype=float), float(value(linear.constant))
    if not (np.isfinite(coefficients).all() and np.isfinite(constant)):
        raise input_error(f"model.pyomo.{owner.name}", "holds a value that is NaN or infinite")
    return positions, coefficients, constant
