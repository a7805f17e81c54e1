"""Reading the linear terms of many Pyomo expressions, as quickly as Python allows."""

from typing import Any

from pyomo.core import value
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import numeric_expr
from pyomo.repn.standard_repn import generate_standard_repn

NUMBERS = frozenset({int, float})
VARIABLES = frozenset({VarData, ScalarVar})
SUMS = frozenset({numeric_expr.LinearExpression, numeric_expr.SumExpression})
PRODUCTS = frozenset({numeric_expr.MonomialTermExpression, numeric_expr.ProductExpression})


class NotLinear(Exception):
    """An expression has a quadratic or other nonlinear term."""


class Terms:
    """The terms of all expressions so far. A variable may appear twice in one, and may be fixed."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []

    def add(self, expression: Any, factor: float = 1.0) -> float:
        """Append the terms of an expression times a factor, and return its constant.

        The common kinds of node are read here, which is several times as fast as Pyomo's general reader.
        """
        constant, pending = 0.0, [(expression, factor)]
        add_variable, add_coefficient = self.variables.append, self.coefficients.append
        while pending:
            node, factor = pending.pop()
            for term in node.args if type(node) in SUMS else (node,):
                kind = type(term)
                if kind in VARIABLES:
                    add_variable(term)
                    add_coefficient(factor)
                elif kind in NUMBERS:
                    constant += factor * term
                elif kind in SUMS:
                    pending.append((term, factor))
                elif kind is numeric_expr.NegationExpression:
                    pending.append((term.args[0], -factor))
                elif kind in PRODUCTS and isinstance(term.args[0], int | float):
                    number, other = term.args
                    if type(other) in VARIABLES:
                        add_variable(other)
                        add_coefficient(factor * number)
                    else:
                        pending.append((other, factor * number))
                elif kind in PRODUCTS and isinstance(term.args[1], int | float):
                    pending.append((term.args[0], factor * term.args[1]))
                elif kind is numeric_expr.MonomialTermExpression:
                    pending.append((term.args[1], factor * value(term.args[0])))
                else:
                    constant += self._add_general(term, factor)
        return constant

    def _add_general(self, expression: Any, factor: float) -> float:
        linear = generate_standard_repn(expression, quadratic=False)
        if not linear.is_linear():
            raise NotLinear
        self.variables.extend(linear.linear_vars)
        self.coefficients.extend(factor * coefficient for coefficient in linear.linear_coefs)
        return factor * value(linear.constant)
