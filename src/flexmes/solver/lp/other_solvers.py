"""Any solver that Pyomo knows, in place of HiGHS. The program goes to it anew for each solve."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.common.spelling import suggestion
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import IntegerOutcome, Lp, Status
from flexmes.solver.problem import Problem

OPTION_NAMES = {
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "maxtime"),
    "cbc": ("ratio", "sec"),
    "glpk": ("mipgap", "tmlim"),
    "scip": ("limits/gap", "limits/time"),
}
"""For the gap and the time limit. Other solvers run with their own defaults."""
STATUSES = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "infeasibleOrUnbounded": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "feasible": Status.STOPPED,
    "maxTimeLimit": Status.STOPPED,
    "userInterrupt": Status.STOPPED,
}


@cache
def why_unavailable(name: str) -> str | None:
    import pyomo.environ as pyo  # Slow, since it loads every interface.

    # Pyomo would run any program on the PATH for a name that it does not know.
    known = [one for one in pyo.SolverFactory if not one.startswith("_") and one not in ("py", "asl")]
    if name not in known:
        return f"'{name}' is no solver that Pyomo knows{suggestion(name, known)}"
    with _quiet_pyomo():
        available = pyo.SolverFactory(name).available(exception_flag=False)
    return (
        None if available else f"Pyomo cannot find {name}; install it with its licence, or leave this blank for HiGHS"
    )


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """It logs each outcome other than an optimum, which is reported here in other words."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@dataclass(frozen=True, eq=False)
class _Answer:
    status: Status
    values: Floats | None = None
    duals: Floats | None = None
    bound: float = -math.inf


class OtherSolverLp(Lp):
    """HiGHS only holds the program. Duals are NaN if the solver gives none."""

    def __init__(self, name: str, *program: Any) -> None:
        super().__init__(*program)
        self.name = name

    def solve(self, control: Control, *, interior_point: bool = False) -> Status:
        self._program = self.as_problem()
        self._answer = _solve(self.name, self._program, control)
        return self._answer.status

    def objective(self) -> float:
        return self._program.objective(self.values())

    def values(self) -> Floats:
        assert self._answer.values is not None
        return self._answer.values

    def duals(self) -> Floats:
        return np.full(self.height, np.nan) if self._answer.duals is None else self._answer.duals

    def reduced_costs(self) -> Floats:
        return self._program.cost - self._program.matrix.T @ self.duals()

    def solve_integer(
        self,
        control: Control,
        columns: Ints,
        bounds: tuple[Floats, Floats],
        offset: float,
        start: Floats | None,
        report: Callable[[float, float], None],
        *,
        strict: bool = False,
    ) -> IntegerOutcome:
        problem = self.as_problem(offset)
        problem.lower[columns], problem.upper[columns], problem.integer[columns] = *bounds, True
        report(math.inf, -math.inf)
        answer = _solve(self.name, problem, control)
        return IntegerOutcome(answer.status, answer.values, answer.bound)


def _solve(name: str, problem: Problem, control: Control) -> _Answer:
    import pyomo.environ as pyo

    if not control.remaining:
        return _Answer(Status.STOPPED)
    model, solver = _model(problem), pyo.SolverFactory(name)
    family = next((family for family in OPTION_NAMES if family in name), None)
    gap = control.gap / 2
    if family:
        solver.options[OPTION_NAMES[family][0]] = gap
        if math.isfinite(control.remaining):
            solver.options[OPTION_NAMES[family][1]] = math.ceil(control.remaining)
    try:
        with _quiet_pyomo():
            results = _run(solver, model)
    except Exception as error:  # Each interface has errors of its own, such as for a missing licence.
        if not control.remaining:
            return _Answer(Status.STOPPED)
        raise SolveError("failed", f"{name} could not solve the model: {error}") from None
    status = STATUSES.get(str(results.solver.termination_condition), Status.FAILED)
    if not len(results.solution) or status not in (Status.OPTIMAL, Status.STOPPED):
        return _Answer(Status.FAILED if status is Status.OPTIMAL else status)
    with _quiet_pyomo():
        model.solutions.load_from(results)
    # Solvers leave out a column that stands in no row and costs nothing.
    values = problem.clipped(np.array([column.value or 0.0 for column in model.x.values()]))
    if not problem.integer.any():
        duals = (
            np.array([model.dual.get(row, np.nan) for row in model.rows.values()]) if hasattr(model, "dual") else None
        )
        return _Answer(status, values, duals)
    objective = problem.objective(values)
    return _Answer(
        status, values, bound=_bound(results, objective, gap if family and status is Status.OPTIMAL else None)
    )


def _run(solver: Any, model: Any) -> Any:
    try:
        return solver.solve(model, load_solutions=False)
    except Exception:
        # Some interfaces refuse a model that asks for duals.
        if not hasattr(model, "dual"):
            raise
        model.del_component("dual")
        return solver.solve(model, load_solutions=False)


def _bound(results: Any, objective: float, reached_gap: float | None) -> float:
    """Some interfaces repeat the objective as the bound, whatever the gap, so such a bound is not believed."""
    reported = results.problem.lower_bound
    if isinstance(reported, float) and reported < objective - 1e-7 * abs(objective) and reached_gap is None:
        return reported
    return -math.inf if reached_gap is None else objective - reached_gap * abs(objective)


def _model(problem: Problem) -> Any:
    import pyomo.environ as pyo
    from pyomo.core.expr.numeric_expr import LinearExpression

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(problem.cost)))
    columns = list(model.x.values())
    for column, lower, upper, integer in zip(
        columns, problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True
    ):
        column.domain, column.bounds = pyo.Integers if integer else pyo.Reals, (lower, upper)

    def linear(indices: Ints, factors: Floats, constant: float = 0.0) -> Any:
        terms = [columns[index] for index in indices.tolist()]
        return LinearExpression(constant=constant, linear_coefs=factors.tolist(), linear_vars=terms)

    matrix, model.rows = problem.matrix, pyo.ConstraintList()
    for row, (lower, upper) in enumerate(zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        body = linear(matrix.indices[entries], matrix.data[entries])
        model.rows.add((body, upper) if lower == upper else (lower, body, upper))
    model.cost = pyo.Objective(expr=linear(np.arange(len(columns)), problem.cost, problem.offset))
    if not problem.integer.any():
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model
