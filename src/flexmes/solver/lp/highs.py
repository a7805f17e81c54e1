"""The one place that talks to highspy."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.lp.watchdog import ends_in_time
from flexmes.solver.problem import NO_STEP, TOLERANCE, Problem

DEVEX = 1
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
AT_LOWER, BASIC, AT_UPPER = range(3)
_THREAD = threading.local()
WATCHED_SIZE = 100_000
"""From this many non-zeros on, a run is long enough to be worth asking, in each iteration, whether to stop."""
BIG_M = 1e3
"""From this entry on, HiGHS's tolerance on a column's bounds matters in the column's constraints."""
LEAST_INTEGER_TOLERANCE = 1e-10


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    FAILED = "failed"

    def error(self) -> SolveError:
        return SolveError(self.value, _MESSAGES[self])


_MESSAGES = {
    Status.INFEASIBLE: "The model is infeasible: its hard limits contradict each other.",
    Status.UNBOUNDED: "The model is unbounded: something earns without limit.",
    Status.STOPPED: "The solve was stopped before it had found a feasible solution.",
    Status.FAILED: "HiGHS could not solve the model. Look for inputs that differ by many orders of magnitude.",
}
_MODEL = highspy.HighsModelStatus
_STATUSES = {
    _MODEL.kOptimal: Status.OPTIMAL,
    _MODEL.kModelEmpty: Status.OPTIMAL,
    _MODEL.kInfeasible: Status.INFEASIBLE,
    _MODEL.kUnbounded: Status.UNBOUNDED,
    _MODEL.kTimeLimit: Status.STOPPED,
    _MODEL.kInterrupt: Status.STOPPED,
}
"""Any other status is a failure. `kModelEmpty` says nothing of the rows, so `Subproblem` checks empty rows itself."""


@dataclass(frozen=True, eq=False)
class IntegerOutcome:
    status: Status
    values: Floats | None
    """The best feasible point, if there is one."""
    bound: float


@dataclass(frozen=True, eq=False)
class Basis:
    shape: tuple[int, int]
    statuses: Any

    @classmethod
    def of(cls, columns: Ints, rows: Ints) -> "Basis":
        """From AT_LOWER, BASIC or AT_UPPER for each. HiGHS completes it if too many or too few are basic."""
        kinds = highspy.HighsBasisStatus
        named = np.array([kinds.kLower, kinds.kBasic, kinds.kUpper], object)
        statuses = highspy.HighsBasis()
        statuses.col_status, statuses.row_status = named[columns].tolist(), named[rows].tolist()
        statuses.alien = statuses.valid = True
        return cls((len(rows), len(columns)), statuses)


class Lp:
    """A linear program that keeps its basis while bounds change and rows and columns are added."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, matrix: Any, rows: tuple[Floats, Floats]) -> None:
        self._highs: Any = _SilentHighs()
        self._stored: tuple[Any, Any] | None = None
        sizes = (len(cost), matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0)
        arrays = (cost, lower, upper, *rows, matrix.indptr, matrix.indices, matrix.data, np.zeros(len(cost), np.int32))
        _accepted(self.highs.passModel(*sizes, *arrays))
        self._solution: Any = None
        self._solved = self._costs_changed = False
        self.most_warm_iterations: int | None = None
        """A solve from the last basis that needs more is given up for the interior point method."""
        self._big_m_columns: Ints = np.empty(0, np.int32)
        self._note_big_m(matrix)

    def _note_big_m(self, matrix: Any) -> None:
        if (big := np.abs(matrix.data) >= BIG_M).any():
            self._big_m_columns = np.union1d(self._big_m_columns, matrix.indices[big])

    @property
    def highs(self) -> Any:
        if self._stored:
            (program, basis), self._stored, self._highs = self._stored, None, _SilentHighs()
            self._highs.passModel(program)
            if basis.valid:
                self._highs.setBasis(basis)
            # The exact weights of the default pricing would have to be computed anew.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        return self._highs

    def release_memory(self) -> None:
        """Keep only the program and its basis until the next use. HiGHS's working memory is ten times as large."""
        self._stored, self._highs, self._solution = (self.highs.getLp(), self.highs.getBasis()), None, None

    @property
    def width(self) -> int:
        return self.highs.getNumCol()

    @property
    def height(self) -> int:
        return self.highs.getNumRow()

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _accepted(self.highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        _accepted(self.highs.changeRowsBounds(len(rows), rows, lower, upper))

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        _accepted(self.highs.changeColsCost(len(columns), columns, cost))
        self._costs_changed = self._solved

    def add_columns(self, lower: Floats, upper: Floats) -> Ints:
        _accepted(self.highs.addVars(len(lower), lower, upper))
        return np.arange(self.width - len(lower), self.width)

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        matrix = sparse.csr_array(matrix)
        _accepted(self.highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))
        self._note_big_m(matrix)

    def delete_rows(self, rows: Ints) -> None:
        _accepted(self.highs.deleteRows(len(rows), rows))

    def as_problem(self, offset: float = 0.0) -> Problem:
        self.highs.ensureRowwise()
        lp, (height, width) = self.highs.getLp(), (self.height, self.width)
        entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        return Problem(
            cost=np.array(lp.col_cost_),
            offset=offset,
            lower=np.array(lp.col_lower_),
            upper=np.array(lp.col_upper_),
            integer=np.zeros(width, bool),
            column_step=np.full(width, NO_STEP),
            matrix=sparse.csr_array(entries, (height, width)),
            row_lower=np.array(lp.row_lower_),
            row_upper=np.array(lp.row_upper_),
            row_step=np.full(height, NO_STEP),
        )

    def basis(self) -> "Basis":
        return Basis((self.height, self.width), self.highs.getBasis())

    def start_from(self, basis: "Basis | None") -> None:
        """Start from another program's basis, if that has the same shape."""
        if basis is not None and basis.shape == (self.height, self.width):
            self.highs.setBasis(basis.statuses)
            if self.highs.getNumNz() > WATCHED_SIZE:
                self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)

    def basic(self) -> tuple[Ints, Ints]:
        """The basic columns and the basic rows of the last solution."""
        variables = self.highs.getBasicVariables()[1]
        return variables[variables >= 0], -1 - variables[variables < 0]

    def solve(self, control: Control, *, interior_point: bool = False) -> Status:
        status = self._solve(control, interior_point=interior_point)
        if status is Status.OPTIMAL and self._has_loose_fixed_column():
            # Without a basis, a fixed column never becomes basic, and so keeps its exact value.
            self.highs.clearSolver()
            return self._solve(control, interior_point=interior_point)
        return status

    def _has_loose_fixed_column(self) -> bool:
        """Tell whether a fixed column has stayed basic, and opens its big M by missing its value a little."""
        if not (columns := self._big_m_columns).size or not self.highs.getInfo().max_primal_infeasibility:
            return False
        lower, upper = self.highs.getCols(len(columns), columns)[3:5]
        distance = np.where(lower == upper, np.abs(self.values()[columns] - lower), 0)
        off = distance > 0
        return bool(off.any() and (distance[off] * self.largest_entries(columns[off])).max() > TOLERANCE)

    def largest_entries(self, columns: Ints) -> Floats:
        """Return the size of each column's largest entry."""
        largest, order = np.zeros(len(columns)), np.argsort(columns)
        entries = self.columns_in_rows(columns[order])[0]
        np.maximum.at(largest, order[entries.col], np.abs(entries.data))
        return largest

    def _solve(self, control: Control, *, interior_point: bool) -> Status:
        first: dict[str, Any] = {"solver": "hipo"} if interior_point else {}
        if self._costs_changed:
            # New costs leave the last solution feasible, so the primal method goes on from it three times as fast.
            first["simplex_strategy"] = PRIMAL_SIMPLEX
        is_limited = self._solved and self.most_warm_iterations is not None
        if is_limited:
            first["simplex_iteration_limit"] = self.most_warm_iterations
        self._solved, self._costs_changed = True, False
        # A run that is left behind keeps its copy of the program.
        program = self.highs.getLp() if self.highs.getNumNz() > WATCHED_SIZE else None
        # A warm start can end in numerical trouble, and presolve cannot tell infeasible from unbounded.
        retries = [{"solver": "simplex", "presolve": "off"}, {"solver": "ipx"}]
        # Where HiPO fails, the simplex method is by far the slower way out.
        for options in (first, *(reversed(retries) if interior_point or is_limited else retries)):
            run = _Run(self.highs, control)
            status = run(options)
            if run.abandoned:
                self._stored, self._highs = (program, _SilentHighs().getBasis()), None
                return status
            if status is not Status.FAILED:
                break
            self.highs.clearSolver()
        self._solution = self.highs.getSolution()
        return status

    def objective(self) -> float:
        return self.highs.getObjectiveValue()

    def values(self) -> Floats:
        return np.array(self._solution.col_value)

    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    def duals(self) -> Floats:
        return np.array(self._solution.row_dual)

    def activities(self) -> Floats:
        return np.array(self._solution.row_value)

    def columns_in_rows(self, columns: Ints) -> tuple[Any, Floats, Floats, Floats]:
        """The entries of the given columns, the bounds of all rows, and the columns' costs."""
        _, starts, rows, values = self.highs.getColsEntries(len(columns), columns)
        entries = sparse.csc_array((values, rows, np.append(starts, len(values))), (self.height, len(columns)))
        _, _, lower, upper, _ = self.highs.getRows(self.height, np.arange(self.height))
        return entries.tocoo(), lower, upper, self.highs.getCols(len(columns), columns)[2]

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
        """Solve a copy in which `columns` are whole numbers within `bounds`; this program keeps its basis.

        A `strict` solve has the least integrality tolerance that HiGHS allows.
        """
        highs = _SilentHighs()
        _accepted(highs.passModel(self.highs.getLp()))
        highs.changeObjectiveOffset(offset)
        _accepted(highs.changeColsBounds(len(columns), columns, *bounds))
        _accepted(highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8)))
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        # Half the gap, since fixing the integers and solving again can move the objective a little.
        options = {"mip_rel_gap": control.gap / 2, "mip_abs_gap": 1e-10}
        # A binary that is almost whole opens its big M a little, and lowers the bound by more than a tiny gap.
        options["mip_feasibility_tolerance"] = (
            LEAST_INTEGER_TOLERANCE if strict else float(np.clip(control.gap, 1e-9, 1e-6))
        )
        run = _Run(highs, control, report)
        status = run(options)
        if not run.abandoned and highs.getModelStatus() == _MODEL.kUnboundedOrInfeasible:
            status = run(options | {"presolve": "off"})
        if run.abandoned:
            return IntegerOutcome(status, run.values, run.bound)
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if info.valid and status in (Status.OPTIMAL, Status.STOPPED) else -math.inf
        return IntegerOutcome(status, np.array(highs.getSolution().col_value) if found else None, bound)


def write_problem(problem: Problem, path: Path, sense: int, column_names: list[str], row_names: list[str]) -> bool:
    """In the format that the suffix names; whether that worked."""
    highs = Lp(
        sense * problem.cost, problem.lower, problem.upper, problem.matrix, (problem.row_lower, problem.row_upper)
    ).highs
    integers = np.flatnonzero(problem.integer)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    program = highs.getLp()
    program.col_names_, program.row_names_, program.offset_ = column_names, row_names, sense * problem.offset
    program.sense_ = highspy.ObjSense(sense)
    highs.passModel(program)
    return highs.writeModel(str(path)) != highspy.HighsStatus.kError


def use_one_thread() -> None:
    """HiGHS starts a pool for each thread that calls it, sized by that thread's first run."""
    highs = _SilentHighs()
    highs.setOptionValue("threads", 1)
    highs.run()
    _THREAD.is_alone = True


class _SilentHighs(highspy.Highs):
    def enableCallbacks(self) -> None:
        # The constructor calls this, and HiGHS would print its banner.
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def _accepted(status: Any) -> None:
    """HiGHS drops a whole change for one value that it cannot take, and says so only here."""
    if status == highspy.HighsStatus.kError:
        raise Status.FAILED.error()


class _Run:
    """One run of HiGHS. If it is an integer solve, it keeps what it has found in case HiGHS never returns."""

    def __init__(self, highs: Any, control: Control, report: Callable[[float, float], None] | None = None) -> None:
        self.highs, self.control, self.report = highs, control, report
        self.values: Floats | None = None
        self.objective, self.bound = math.inf, -math.inf
        self.abandoned = False

    def __call__(self, options: dict[str, Any]) -> Status:
        highs, control = self.highs, self.control
        if not control.remaining:
            return Status.STOPPED
        # HiGHS adds up the time of all runs of one object.
        time_limit = highs.getRunTime() + control.remaining
        defaults = {
            "solver": "choose",
            "presolve": "choose",
            "simplex_strategy": DUAL_SIMPLEX,
            "simplex_iteration_limit": highspy.kHighsIInf,
            "time_limit": time_limit,
        }
        for name, value in (defaults | options).items():
            highs.setOptionValue(name, value)
        if self.report or highs.getNumNz() > WATCHED_SIZE:
            self._run_watched()
        else:
            highs.run()
        if self.abandoned:
            return Status.STOPPED
        if highs.getModelStatus() == _MODEL.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory")
        return _STATUSES.get(highs.getModelStatus(), Status.FAILED)

    def _run_watched(self) -> None:
        highs, one_thread = self.highs, getattr(_THREAD, "is_alone", False)
        hooks = [(highs.cbSimplexInterrupt, self._ask), (highs.cbIpmInterrupt, self._ask)]
        if self.report:
            hooks = [(highs.cbMipInterrupt, self._ask_and_note), (highs.cbMipImprovingSolution, self._keep)]

        def work() -> None:
            if one_thread:
                use_one_thread()
            for hook, callback in hooks:
                hook.subscribe(callback)
            highs.run()
            for hook, callback in hooks:
                hook.unsubscribe(callback)

        try:
            self.abandoned = not ends_in_time(work, self.control, self._tell)
        except BaseException:
            self.abandoned = True
            raise

    def _tell(self) -> None:
        if self.report:
            self.report(self.objective, self.bound)

    def _ask(self, event: Any) -> None:
        event.interrupt(self.abandoned or self.control.interrupt.is_set())

    def _ask_and_note(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        self._ask(event)

    def _keep(self, event: Any) -> None:
        self.values, self.objective = np.array(event.data_out.mip_solution), event.data_out.objective_function_value
