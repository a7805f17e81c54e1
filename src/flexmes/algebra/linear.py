"""Linear expressions over whole series: terms, shifts and sums, and nothing else."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flexmes.common.arrays import Floats, Ints

Factor = float | np.ndarray[Any, Any]


class Term(NamedTuple):
    """Entry `i` gets the sum over `k` of `coefficients[k, i] x variable[positions[k, i]]`; both arrays broadcast."""

    variable: Any
    positions: Ints
    coefficients: Floats


class Linear:
    """One linear expression for each step, or a single one that applies to every step."""

    __slots__ = ("constant", "terms")
    __array_ufunc__ = None  # Makes NumPy leave `array * linear` to us.

    def __init__(self, terms: tuple[Term, ...] = (), constant: Factor = 0.0) -> None:
        self.terms = terms
        self.constant: Floats = np.asarray(constant, dtype=float).reshape(-1)

    @classmethod
    def of(cls, variable: Any, size: int = 1) -> "Linear":
        return cls((Term(variable, np.arange(size, dtype=np.int32)[None], np.ones((1, 1))),))

    @property
    def size(self) -> int:
        widths = (max(term.positions.shape[1], term.coefficients.shape[1]) for term in self.terms)
        return max(self.constant.size, max(widths, default=1))

    @property
    def is_zero(self) -> bool:
        return not self.terms and not self.constant.any()

    def __add__(self, other: "Linear | Factor") -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.terms + other.terms, self.constant + other.constant)
        return Linear(self.terms, self.constant + other)

    def __mul__(self, factor: Factor) -> "Linear":
        factor = np.asarray(factor, dtype=float)
        if not factor.any():
            return ZERO
        terms = tuple(Term(variable, positions, scale * factor) for variable, positions, scale in self.terms)
        return Linear(terms, self.constant * factor if self.constant.any() else 0.0)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: "Linear | Factor") -> "Linear":
        return self + -other

    def __rsub__(self, other: Factor) -> "Linear":
        return -self + other

    def __truediv__(self, divisor: Factor) -> "Linear":
        return self * (1 / divisor)

    def __le__(self, other: "Linear | Factor") -> "Relation":  # type: ignore[misc]
        return Relation(self - other, "<=")

    def __ge__(self, other: "Linear | Factor") -> "Relation":  # type: ignore[misc]
        return Relation(self - other, ">=")

    def __eq__(self, other: "Linear | Factor") -> "Relation":  # type: ignore[override]
        return Relation(self - other, "==")

    def take(self, steps: Ints) -> "Linear":
        """The expressions of the given steps. With `timeline.previous`, each step gets that of its predecessor."""

        def pick(array: Any) -> Any:
            return array[..., steps] if array.shape[-1] > 1 else array

        terms = tuple(Term(variable, pick(positions), pick(scale)) for variable, positions, scale in self.terms)
        return Linear(terms, pick(self.constant))

    def total(self, weights: Floats) -> "Linear":
        """The weighted sum over all steps."""
        terms = []
        for variable, positions, coefficients in self.terms:
            weighted = coefficients * weights
            if positions.shape[1] == 1:
                weighted = weighted.sum(axis=1, keepdims=True)
            positions, weighted = np.broadcast_arrays(positions, weighted)
            terms.append(Term(variable, positions.reshape(-1, 1), weighted.reshape(-1, 1)))
        return Linear(tuple(terms), (self.constant * weights).sum())

    def totals(self, spans: Ints, weights: Floats) -> "Linear":
        """The weighted sum over the steps of each span, given the span of each step."""
        counts = np.bincount(spans)
        within = np.arange(counts.max())[:, None]
        # A column of steps for each span; a short one is filled up with steps of no weight.
        steps = np.argsort(spans, kind="stable")[np.cumsum(counts) - counts + np.minimum(within, counts - 1)]
        scale = weights[steps] * (within < counts)
        terms = []
        for variable, positions, coefficients in self.terms:
            positions, coefficients, _ = np.broadcast_arrays(positions, coefficients, weights)
            shape = (-1, len(counts))
            terms.append(
                Term(variable, positions[:, steps].reshape(shape), (coefficients[:, steps] * scale).reshape(shape))
            )
        return Linear(tuple(terms), np.bincount(spans, self.constant * weights))


ZERO = Linear()


def add_up(parts: Iterable[Linear]) -> Linear:
    """Like `sum`, in linear time."""
    terms: list[Term] = []
    constant = np.zeros(1)
    for part in parts:
        terms += part.terms
        constant = constant + part.constant
    return Linear(tuple(terms), constant)


@dataclass(frozen=True, eq=False)
class Relation:
    """`difference` is at most, at least or exactly zero."""

    difference: Linear
    sense: str

    def bounds(self) -> tuple[Floats, Floats]:
        """The bounds on the terms, once the constant has moved to the other side."""
        limit, free = -self.difference.constant, np.full(1, np.inf)
        return (-free if self.sense == "<=" else limit), (free if self.sense == ">=" else limit)

    def __bool__(self) -> bool:
        raise TypeError("a relation between expressions has no truth value")
