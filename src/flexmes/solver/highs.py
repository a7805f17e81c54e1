"""The one place that talks to highspy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexmes.arrays import Floats, Ints
from flexmes.errors import SolveError
from flexmes.solver.control import Control
from flexmes.solver.problem import Problem

DEVEX = 1
WATCHED_SIZE = 100_000
"""From this many non-zeros on, a run is long enough to be worth asking, in each iteration, whether to stop."""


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
"""Any other status is a failure. `kModelEmpty` says nothing of the rows, so `Piece` checks empty rows itself."""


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


class Lp:
    """A linear program that keeps its basis while bounds change and rows and columns are added."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, matrix: Any, rows: tuple[Floats, Floats]) -> None:
        self._highs: Any = _SilentHighs()
        self._parked: tuple[Any, Any] | None = None
        sizes = (len(cost), matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0)
        arrays = (cost, lower, upper, *rows, matrix.indptr, matrix.indices, matrix.data, np.zeros(len(cost), np.int32))
        _accepted(self.highs.passModel(*sizes, *arrays))
        self._solution: Any = None

    @property
    def highs(self) -> Any:
        if self._parked:
            (program, basis), self._parked, self._highs = self._parked, None, _SilentHighs()
            self._highs.passModel(program)
            if basis.valid:
                self._highs.setBasis(basis)
            # The exact weights of the default pricing would have to be computed anew.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        return self._highs

    def park(self) -> None:
        """Keep only the program and its basis until the next use. HiGHS's working memory is ten times as large."""
        self._parked, self._highs, self._solution = (self.highs.getLp(), self.highs.getBasis()), None, None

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

    def add_columns(self, lower: Floats, upper: Floats) -> Ints:
        _accepted(self.highs.addVars(len(lower), lower, upper))
        return np.arange(self.width - len(lower), self.width)

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        matrix = sparse.csr_array(matrix)
        _accepted(self.highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))

    def delete_rows(self, rows: Ints) -> None:
        _accepted(self.highs.deleteRows(len(rows), rows))

    def basis(self) -> "Basis":
        return Basis((self.height, self.width), self.highs.getBasis())

    def start_from(self, basis: "Basis | None") -> bool:
        """Start from another program's basis, if that has the same shape."""
        if basis is None or basis.shape != (self.height, self.width):
            return False
        return self.highs.setBasis(basis.statuses) == highspy.HighsStatus.kOk

    def solve(self, control: Control, *, interior_point: bool = False) -> Status:
        first = {"solver": "hipo"} if interior_point else {}
        # A warm start can end in numerical trouble, and presolve cannot tell infeasible from unbounded.
        for options in (first, {"solver": "simplex", "presolve": "off"}, {"solver": "ipx"}):
            status = _run(self.highs, control, options, watched=self.highs.getNumNz() > WATCHED_SIZE)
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
    ) -> IntegerOutcome:
        """Solve a copy in which `columns` are whole numbers within `bounds`; this program keeps its basis."""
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
        options["mip_feasibility_tolerance"] = float(np.clip(control.gap, 1e-9, 1e-6))
        status = _run(highs, control, options, report=report)
        if highs.getModelStatus() == _MODEL.kUnboundedOrInfeasible:
            status = _run(highs, control, options | {"presolve": "off"}, report=report)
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


class _SilentHighs(highspy.Highs):
    def enableCallbacks(self) -> None:
        # The constructor calls this, and HiGHS would print its banner.
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def _accepted(status: Any) -> None:
    """HiGHS drops a whole change for one value that it cannot take, and says so only here."""
    if status == highspy.HighsStatus.kError:
        raise Status.FAILED.error()


def _run(
    highs: Any,
    control: Control,
    options: dict[str, Any],
    *,
    watched: bool = False,
    report: Callable[[float, float], None] | None = None,
) -> Status:
    """`report` gets the objective and the bound of an integer solve."""
    if not control.remaining:
        return Status.STOPPED
    # HiGHS adds up the time of all runs of one object.
    options = {"solver": "choose", "presolve": "choose", "time_limit": highs.getRunTime() + control.remaining} | options
    for name, value in options.items():
        highs.setOptionValue(name, value)
    raised: list[BaseException] = []

    def watch(event: Any) -> None:
        try:
            if report and not raised:
                report(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        except BaseException as error:  # HiGHS would swallow it, and call that a failure of its own.
            raised.append(error)
        event.interrupt(bool(raised) or control.interrupt.is_set())

    hooks = [highs.cbMipInterrupt] if report else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt] if watched else []
    for hook in hooks:
        hook.subscribe(watch)
    highs.run()
    for hook in hooks:
        hook.unsubscribe(watch)
    if raised:
        raise raised[0]
    if highs.getModelStatus() == _MODEL.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    return _STATUSES.get(highs.getModelStatus(), Status.FAILED)
