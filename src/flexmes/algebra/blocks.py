"""Pyomo variables, constraints and objectives that hold arrays, and make Pyomo's objects only when touched.

This is the only file that uses Pyomo's private attributes: `_data`, `_constructed`, and an expression's body.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Integers, NonNegativeIntegers, Reals
from pyomo.core.base.constraint import IndexedConstraint
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.objective import ObjectiveData, ScalarObjective
from pyomo.core.base.var import IndexedVar
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from flexmes.algebra.linear import Factor, Linear, Relation
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.errors import input_error
from flexmes.solver.problem import Margin

_BODY = ObjectiveData.__slots__[0]
"""Where an objective keeps its expression: `_args_` in Pyomo 6.10, `_arg` in 6.11."""
_EXPRESSION = ExpressionData.__slots__[0]


class _OnDemand:
    """Leaves `_data` unset until Pyomo or a user asks for it."""

    _data: dict[Any, Any]

    def _defer(self) -> None:
        del self._data

    def __getattr__(self, name: str) -> Any:
        if name != "_data":
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        self._data = {}
        self._fill()
        return self._data

    def __getstate__(self) -> Any:
        # Filled later, the copy would get entries other than those that the copied expressions hold.
        len(self._data)
        return super().__getstate__()

    def _fill(self) -> None:
        raise NotImplementedError

    @property
    def touched(self) -> bool:
        return "_data" in vars(self)

    def construct(self, data: Any = None) -> None:
        self._constructed = True


@dataclass(frozen=True)
class Domain:
    """The bounds and integrality of a variable's entries. A fixed entry has equal bounds."""

    lower: Floats
    upper: Floats
    integer: Bools


class SeriesVar(_OnDemand, IndexedVar):
    """A variable for each step."""

    def __init__(self, steps: Any, lower: Factor = 0.0, upper: Factor = math.inf, *, integer: bool = False) -> None:
        IndexedVar.__init__(self, steps, domain=Integers if integer else Reals, dense=False)
        self.length = len(steps)
        self.declared = Domain(np.asarray(lower, float), np.asarray(upper, float), np.asarray(integer))
        self.solution: Floats | None = None
        self._defer()

    def _fill(self) -> None:
        lowers, uppers = (np.broadcast_to(side, self.length) for side in (self.declared.lower, self.declared.upper))
        for step, bounds in enumerate(zip(lowers.tolist(), uppers.tolist(), strict=True)):
            self._getitem_when_not_present(step).bounds = bounds
        if self.solution is not None:
            set_values(self, self.solution)

    @property
    def changed(self) -> bool:
        if not self.touched:
            return False
        now = domain_of(self)
        return any((getattr(now, side) != declared).any() for side, declared in vars(self.declared).items())


class Rows(_OnDemand, IndexedConstraint):
    """A constraint for each step, or for the steps marked in `where`.

    With `steps`, the relation has an entry for each of them alone, such as a sum over the day that begins there.
    """

    per_step = True

    def __init__(
        self, relation: Relation, meaning: Meaning, where: Bools | None = None, *, steps: Ints | None = None
    ) -> None:
        IndexedConstraint.__init__(self, NonNegativeIntegers)
        self.steps: Ints = np.arange(relation.difference.size, dtype=np.int32) if steps is None else steps
        self.relation = relation
        self.meaning = meaning
        if where is not None and not where.all():
            self.steps = np.flatnonzero(np.broadcast_to(where, max(where.size, self.steps.size)))
            self.relation = Relation(relation.difference.take(self.steps), relation.sense)
        self.duals: Floats | None = None
        """After a solve: the change of the objective for one more unit on the right side of each row."""
        self.margin: Margin | None = None
        """After a solve, of a yearly limit whose two one-sided values are known."""
        self._made: list[Any] = []
        self._defer()

    @property
    def indices(self) -> Ints:
        """Each row's index in Pyomo: its step, or its position where several rows begin in one step."""
        return self.steps if (np.diff(self.steps) > 0).all() else np.arange(len(self.steps))

    def _fill(self) -> None:
        count = len(self.steps)
        lowers, uppers = (np.broadcast_to(side, count).tolist() for side in self.relation.bounds())
        bodies = _pyomo_bodies(self.relation.difference, count)
        for step, lower, body, upper in zip(self.indices.tolist(), lowers, bodies, uppers, strict=True):
            self[step] = (body, upper) if lower == upper else (lower, body, upper)
        self._made = [row.expr for row in self._data.values()]

    @property
    def changed(self) -> bool:
        """Whether a row was replaced, added, removed or deactivated, so that the arrays no longer tell the truth."""
        if not self.touched:
            return False
        rows = list(self._data.values())
        return len(rows) != len(self._made) or any(
            not row.active or row.expr is not made for row, made in zip(rows, self._made, strict=True)
        )


class Row(Rows):
    """A single constraint that belongs to no step, such as a yearly limit. Its index is 0."""

    per_step = False


class Minimise(ScalarObjective):
    """The objective, as one expression of arrays."""

    def __init__(self, total: Linear) -> None:
        super().__init__()
        self.total = total
        self._made: Any = None
        self._data[None] = self
        delattr(self, _BODY)

    def __getattr__(self, name: str) -> Any:
        if name != _BODY:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        ObjectiveData.set_value(self, _pyomo_bodies(self.total, 1)[0] + float(self.total.constant[0]))
        self._made = object.__getattribute__(self, _BODY)
        return self._made

    @property
    def changed(self) -> bool:
        try:
            return object.__getattribute__(self, _BODY) is not self._made
        except AttributeError:
            return False


class Total(ScalarExpression):
    """A named expression of arrays, for use in a user's own constraints and objectives."""

    def __init__(self, total: Linear) -> None:
        super().__init__()
        self.total = total
        self._constructed, self._data[None] = True, self
        delattr(self, _EXPRESSION)

    def __getattr__(self, name: str) -> Any:
        if name != _EXPRESSION:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        ExpressionData.set_value(self, _pyomo_bodies(self.total, 1)[0] + float(self.total.constant[0]))
        return object.__getattribute__(self, _EXPRESSION)


@dataclass(frozen=True, eq=False)
class Lazy:
    """Marks a block whose rows flexmes adds only on the steps where a solution breaks them.

    The block must be the same in every step and tie no steps together. Other solvers see it whole.
    """

    inputs: Sequence[Any]
    """The variables outside the block that its rows use."""
    complete: Callable[[Floats], Floats]
    """From the inputs (one row each, one column a step), values for the block's variables in their order.

    They satisfy the block if any values do. If none do, their integers are the first choice for a repair.
    """


def _pyomo_bodies(expression: Linear, count: int) -> list[Any]:
    monomials: list[list[Any]] = [[] for _ in range(count)]
    for variable, positions, coefficients in expression.terms:
        entries = entries_of(variable)
        shape = (max(len(positions), len(coefficients)), count)
        columns = (np.broadcast_to(array, shape).T.tolist() for array in (positions, coefficients))
        for row, row_positions, row_coefficients in zip(monomials, *columns, strict=True):
            pairs = zip(row_coefficients, row_positions, strict=True)
            row += [MonomialTermExpression((scale, entries[position])) for scale, position in pairs if scale]
    return [LinearExpression(row) for row in monomials]


def entries_of(variable: Any) -> list[Any]:
    """Pyomo's objects for a series variable, or the one of any other variable."""
    return list(variable.values()) if isinstance(variable, SeriesVar) else [variable]


def domain_of(variable: Any) -> Domain:
    if isinstance(variable, SeriesVar) and not variable.touched:
        return Domain(*(np.broadcast_to(side, variable.length) for side in vars(variable.declared).values()))
    entries = entries_of(variable)
    lower, upper = np.array([_bounds_of(entry) for entry in entries], dtype=float).T
    return Domain(lower, upper, np.array([entry.is_integer() for entry in entries]))


def _bounds_of(entry: Any) -> tuple[float, float]:
    if entry.fixed:
        if entry.value is None or not math.isfinite(entry.value):
            raise input_error(f"model.pyomo.{entry.name}", "is fixed, but not at a number")
        return entry.value, entry.value
    if not (entry.is_continuous() or entry.is_integer()):
        raise input_error(f"model.pyomo.{entry.name}", "has a domain that is neither real nor whole numbers")
    lower, upper = entry.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def set_values(variable: Any, values: Floats) -> None:
    if isinstance(variable, SeriesVar):
        variable.solution = values
        if not variable.touched:
            return
    for entry, value in zip(entries_of(variable), values.tolist(), strict=True):
        if not entry.fixed:
            entry.set_value(value, skip_validation=True)


def values_of(variable: Any) -> Floats:
    """The variable's values, whichever solver set them; NaN where there is none."""
    if isinstance(variable, SeriesVar) and not variable.touched:
        return np.full(variable.length, np.nan) if variable.solution is None else variable.solution
    return np.array([entry.value for entry in entries_of(variable)], dtype=float)


def evaluate(expression: Linear) -> Floats:
    """The expression's value in each step, or its one value."""
    total = expression.constant
    for variable, positions, coefficients in expression.terms:
        total = total + (values_of(variable)[positions] * coefficients).sum(axis=0)
    return total
