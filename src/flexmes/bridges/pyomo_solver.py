"""The solver that `SolverFactory("flexmes")` returns."""

import logging
import math
import shlex
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from importlib import metadata
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from flexmes.bridges.engine import Answer, solve_matrix
from flexmes.bridges.options import Options
from flexmes.bridges.pyomo_model import CompiledPyomo

logger = logging.getLogger("flexmes")

ALIASES = {
    **dict.fromkeys(("mipgap", "mip_rel_gap", "ratiogap", "ratio"), "gap"),
    **dict.fromkeys(("timelimit", "tmlim", "sec", "seconds"), "time_limit"),
}
"""The names that HiGHS, CBC, GLPK, Gurobi and CPLEX have for our options, in lower case."""
NUMERIC_OPTIONS = {"gap": float, "time_limit": float, "threads": int}
FOR_FILE_SOLVERS = ("solver_io", "keepfiles", "symbolic_solver_labels", "report_timing", "warmstart", "io_options")
"""Keywords that change no result, and that scripts pass to every solver."""
VERDICTS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "feasible": (SolverStatus.warning, TerminationCondition.feasible),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "failed": (SolverStatus.error, TerminationCondition.solverFailure),
}


class PyomoSolver:
    """Solves linear and mixed-integer linear Pyomo models.

    The options are `gap`, `time_limit`, `method`, `threads`, `progress` and `keep_on_interrupt`, as in `solve_pypsa`,
    and `time_index`, the model's set of steps, in case it is not found.

    Example:
        results = SolverFactory("flexmes").solve(model, options={"gap": 1e-5}, tee=True)
    """

    name = "flexmes"

    def __init__(self, options: Mapping[str, Any] | None = None, **keywords: Any) -> None:
        self.options = Bunch()
        self.set_options({**(options or {}), **keywords})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is no licence or file to release."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in metadata.version("flexmes").split(".") if part.isdigit())

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        """Set options from a mapping, or from text such as `gap=0.001 method=interior`."""
        if isinstance(options, str):
            options = {name: value for name, _, value in (word.partition("=") for word in shlex.split(options))}
        for name, value in options.items():
            self.options[name] = value

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> Any:
        """Solve a model and load its solution. `tee` shows the progress, and other keywords are options.

        Returns Pyomo's `SolverResults`, whose `solver.message` names the method. Raises `InputError` for a model
        that is not linear.
        """
        chosen = _known_options({"progress": bool(tee), **self.options, **(options or {}), **keywords})
        time_index = chosen.pop("time_index", None)
        checked = Options(**chosen)
        compiled = CompiledPyomo(model, time_index)
        answer = solve_matrix(compiled.problem, compiled.sense, checked)
        logger.info("%s", answer.outcome)
        results = _results(compiled, answer, checked)
        if answer.outcome.has_solution and load_solutions:
            compiled.store(answer)
        elif answer.outcome.has_solution:
            _attach_solution(results, compiled, answer)
        return results


def _known_options(given: Mapping[str, Any]) -> dict[str, Any]:
    known, chosen = {field.name for field in fields(Options)} | {"time_index"}, {}
    for typed, value in given.items():
        name = ALIASES.get(typed.lower(), typed.lower())
        if value is None or name in FOR_FILE_SOLVERS:
            continue
        if name not in known:
            warnings.warn(f"flexmes ignores the option {typed}. It has {', '.join(sorted(known))}.", stacklevel=3)
            continue
        chosen[name] = value
        # oemof.solph passes numbers as text. Text that is no number is refused by `Options`.
        if name in NUMERIC_OPTIONS and isinstance(value, str):
            with suppress(ValueError):
                chosen[name] = NUMERIC_OPTIONS[name](value)
    return chosen


def _results(compiled: CompiledPyomo, answer: Answer, options: Options) -> Any:
    results, outcome, problem = SolverResults(), answer.outcome, compiled.problem
    solver, summary = results.solver, results.problem
    solver.name, solver.message, solver.wallclock_time = "flexmes", str(outcome), outcome.seconds
    solver.method, solver.gap = outcome.method, outcome.gap
    out_of_time = outcome.status == "feasible" and outcome.seconds >= (options.time_limit or math.inf)
    if answer.interrupted and outcome.status != "optimal":
        solver.status, solver.termination_condition = SolverStatus.aborted, TerminationCondition.userInterrupt
    elif outcome.status == "stopped" or out_of_time:
        solver.status, solver.termination_condition = SolverStatus.aborted, TerminationCondition.maxTimeLimit
    else:
        solver.status, solver.termination_condition = VERDICTS[outcome.status]
    summary.name, summary.sense = compiled.model.name, "minimize" if compiled.sense == 1 else "maximize"
    summary.number_of_constraints, summary.number_of_variables = problem.matrix.shape
    summary.number_of_nonzeros, summary.number_of_integer_variables = problem.matrix.nnz, int(problem.integer.sum())
    if outcome.has_solution:
        summary.lower_bound, summary.upper_bound = sorted([outcome.bound, outcome.objective])
    return results


def _attach_solution(results: Any, compiled: CompiledPyomo, answer: Answer) -> None:
    """Put the solution where `model.solutions.load_from(results)` looks for it."""
    symbols, solution = SymbolMap(), Solution()
    solution.status = SolutionStatus.optimal if answer.outcome.status == "optimal" else SolutionStatus.feasible
    solution.gap = answer.outcome.gap
    for column, (variable, value) in enumerate(zip(compiled.variables, answer.values.tolist(), strict=True)):
        symbols.addSymbol(variable, f"x{column}")
        solution.variable[f"x{column}"] = {"Value": value}
    symbols.addSymbols((constraint, f"c{row}") for row, constraint in enumerate(compiled.constraints))
    for name, owners, values in compiled.imported_suffixes(answer):
        table = solution.variable if owners is compiled.variables else solution.constraint
        for owner, value in zip(owners, values.tolist(), strict=True):
            table.setdefault(symbols.byObject[id(owner)], {})[name.capitalize()] = value
    results.solution.insert(solution)
    results._smap = symbols
