"""From a linopy model of PyPSA to a problem, and from its solution back into the model."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.bridges.engine import Answer, solve_matrix
from flexmes.bridges.options import Options
from flexmes.bridges.outcome import SolveOutcome
from flexmes.common.arrays import Floats, Ints
from flexmes.errors import input_error
from flexmes.solver.problem import NO_STEP, Problem

NEGLIGIBLE_COEFFICIENT = 1e-10
"""linopy drops smaller coefficients before it calls a solver."""
PLACE = "network.model"


def solve_linopy(model: Any, options: Options) -> SolveOutcome:
    """Solve the model, and store its solution as linopy's own solvers do."""
    from linopy.sos_reformulation import sos_reformulation_context

    model.reset_solution()
    with sos_reformulation_context(model, "highs", "auto"):
        compiled = CompiledLinopy(model)
        answer = solve_matrix(compiled.problem, compiled.sense, options)
        return compiled.store(answer)


class CompiledLinopy:
    def __init__(self, model: Any) -> None:
        _require_linear(model)
        self.model, self.sense = model, -1 if model.objective.sense == "max" else 1
        arrays = model.matrices
        self._variable_labels, self._constraint_labels = arrays.vlabels, arrays.clabels
        if arrays.indicator_A is not None or (arrays.vtypes == "S").any():
            message = "has indicator constraints or semi-continuous variables; write them with binary variables"
            raise input_error(PLACE, message)
        matrix = sparse.csr_array((0, len(arrays.vlabels)) if arrays.A is None else arrays.A, dtype=float, copy=True)
        matrix.sum_duplicates()
        matrix.data[np.abs(matrix.data) <= NEGLIGIBLE_COEFFICIENT] = 0
        matrix.eliminate_zeros()
        matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        has_nan = any(np.isnan(values).any() for values in (arrays.lb, arrays.ub, arrays.b))
        if has_nan or not (np.isfinite(matrix.data).all() and np.isfinite(arrays.c).all()):
            raise input_error(PLACE, "has a bound that is NaN, or a coefficient that is NaN or infinite")
        column_step, cycle_starts = _column_steps(model)
        self.problem = Problem(
            cost=self.sense * arrays.c,
            offset=0.0,
            lower=arrays.lb,
            upper=arrays.ub,
            integer=arrays.vtypes != "C",
            column_step=column_step,
            matrix=matrix,
            row_lower=np.where(arrays.sense == "<", -np.inf, arrays.b),
            row_upper=np.where(arrays.sense == ">", np.inf, arrays.b),
            row_step=np.full(matrix.shape[0], NO_STEP, np.int32),
            cycle_starts=cycle_starts,
        )

    def store(self, answer: Answer) -> SolveOutcome:
        """Return the outcome in the units of the objective as it was written, before linopy scaled it."""
        from linopy.constants import Result, Solution, Status

        outcome, model = answer.outcome, self.model
        if outcome.has_solution:
            primal = _by_label(answer.values, self._variable_labels, model.variables)
            dual = _by_label(answer.duals, self._constraint_labels, model.constraints)
            status = Status.process("ok", "optimal" if outcome.status == "optimal" else "suboptimal")
            model.assign_result(Result(status, Solution(primal, dual, outcome.objective), solver_name="flexmes"))
        else:
            condition = {"stopped": "time_limit", "failed": "error"}.get(outcome.status, outcome.status)
            model.assign_result(Result(Status.process("warning", condition), solver_name="flexmes"))
        scale = float(model.objective.scaling)
        return replace(outcome, objective=outcome.objective / scale, bound=outcome.bound / scale)


def _require_linear(model: Any) -> None:
    if model.objective.is_quadratic:
        message = (
            "has a quadratic term in its objective, such as marginal_cost_quadratic. flexmes solves only linear and "
            "mixed-integer linear models; replace the term by linear segments, or use network.optimize()"
        )
        raise input_error(PLACE, message)


def _by_label(values: Floats, labels: Ints, containers: Any) -> Floats:
    spread = np.full(max((item.range[1] for _, item in containers.items()), default=0), np.nan)
    spread[labels] = values
    return spread


def snapshots_of(model: Any) -> Any:
    """Return the snapshots as the model labels them, which is not always as the network does."""
    indexes = [variable.indexes["snapshot"] for _, variable in model.variables.items() if "snapshot" in variable.dims]
    return max(indexes, key=len, default=model.parameters["snapshots"].values)


def _column_steps(model: Any) -> tuple[Ints, tuple[int, ...]]:
    """Return each variable's step and the first step of each cycle. Scenarios and periods are laid end to end."""
    snapshots = snapshots_of(model)
    scenarios, steps = None, []
    for _, variable in model.variables.items():
        labels = variable.labels
        own = np.full(labels.shape, NO_STEP, np.int32)
        if "snapshot" in labels.dims:
            position = _positions(labels, "snapshot", snapshots)
            own[...] = position
            if "scenario" in labels.dims:
                scenarios = labels.indexes["scenario"] if scenarios is None else scenarios
                scenario = _positions(labels, "scenario", scenarios)
                own[...] = np.where((position < 0) | (scenario < 0), NO_STEP, position + scenario * len(snapshots))
        steps.append(own[labels.values != -1])
    column_step = np.concatenate(steps)
    periods = [snapshot[0] if isinstance(snapshot, tuple) else None for snapshot in snapshots]
    firsts = [step for step, period in enumerate(periods) if step == 0 or period != periods[step - 1]]
    offsets = range(0, max(1, int(column_step.max()) + 1), len(snapshots))
    starts = [offset + first for offset in offsets for first in firsts]
    return column_step, tuple(start for start in starts if start == 0 or start <= column_step.max())


def _positions(labels: Any, dimension: str, index: Any) -> Ints:
    """Return where a variable's coordinates stand in an index, shaped to broadcast against the variable."""
    shape = [-1 if name == dimension else 1 for name in labels.dims]
    return index.get_indexer(labels.indexes[dimension]).reshape(shape)
