"""Bringing a problem to sizes near 1, so that HiGHS's absolute tolerances mean the same in kW and in GW.

All factors are powers of two, which changes no digit.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Bools, Floats
from flexmes.solver.problem import NO_STEP, LazyRows, Margin, Problem, Solution

TYPICAL_FLOW = 32.0
TYPICAL_COST = 8.0
TYPICAL_BUDGET, WIDE_BUDGET, MOST_ENLARGEMENT = 256.0, 32.0, 65536.0
LARGE_ENTRY, WIDE_ROW, SMALLEST_ENTRY, LARGEST_ENTRY = 1e4, 1e7, 1e-3, 1e12


class Scaling:
    def __init__(self, problem: Problem) -> None:
        self.columns = np.where(problem.integer, 1.0, _flow_unit(problem))
        matrix, self.rows = _scale_matrix(problem.matrix, self.columns, ~problem.integer)
        _enlarge_small_budgets(problem, matrix, self.rows)
        cost = problem.cost * self.columns
        self.objective_scale = _objective_scale(cost, problem)
        self.problem = replace(
            problem,
            cost=cost / self.objective_scale,
            offset=problem.offset / self.objective_scale,
            lower=problem.lower / self.columns,
            upper=problem.upper / self.columns,
            matrix=matrix,
            row_lower=problem.row_lower * self.rows,
            row_upper=problem.row_upper * self.rows,
            lazy=tuple(_scale_lazy(lazy, self.columns[lazy.inputs[:, 0]]) for lazy in problem.lazy),
        )

    def restore(self, solution: Solution) -> Solution:
        return replace(
            solution,
            values=solution.values * self.columns,
            duals=solution.duals * self.rows * self.objective_scale,
            objective=solution.objective * self.objective_scale,
            bound=solution.bound * self.objective_scale,
            margins={
                row: Margin(*(float(side * self.rows[row] * self.objective_scale) for side in margin))
                for row, margin in solution.margins.items()
            },
        )


def power_of_two(size: Any) -> Any:
    """The nearest power of two; 1 for zero and infinity."""
    usable = (size > 0) & np.isfinite(size)
    return np.exp2(np.round(np.log2(np.where(usable, size, 1.0))))


def _sizes(values: Floats) -> Floats:
    sample = np.abs(values[:: max(1, len(values) // 100_000)])
    return sample[(sample > 0) & np.isfinite(sample)]


def _flow_unit(problem: Problem) -> float:
    """From the constant sides of the equations, which are the demands; limits are often typed as 'very large'."""
    stepped = problem.row_step != NO_STEP
    demands = np.flatnonzero(stepped & (problem.row_lower == problem.row_upper) & (problem.row_upper != 0))
    demands = demands[:: max(1, len(demands) // 100_000)]
    entries = abs(problem.matrix[demands]).multiply(~problem.integer).tocsr()
    # An equation may be written in another unit than its columns. Efficiencies are too near 1 to count as that.
    units = power_of_two(entries.max(axis=1).toarray().ravel() ** 0.25) ** 4 if entries.nnz else 1.0
    sizes = _sizes(problem.row_upper[demands] / units)
    if not sizes.size:
        sizes = _other_flows(problem, stepped)
    return float(power_of_two(np.quantile(sizes, 0.75) / TYPICAL_FLOW)) if sizes.size else 1.0


def _other_flows(problem: Problem, stepped_rows: Bools) -> Floats:
    """Without demands: the limits of the rows, or else what forces columns from zero, or else their tighter limits."""
    if (sizes := _sizes(problem.row_upper[stepped_rows])).size:
        return sizes
    lower, upper = problem.lower[~problem.integer], problem.upper[~problem.integer]
    if (sizes := _sizes(np.clip(0, lower, upper))).size > problem.steps // 2:
        return sizes
    sizes = _sizes(np.append(lower, upper))
    return np.sort(sizes)[: len(sizes) // 2 + 1]


def _objective_scale(cost: Floats, problem: Problem) -> float:
    """Between the penalties and the ordinary costs, of which a model may have few. Or else from the capacities."""
    stepped = problem.column_step != NO_STEP
    sizes = np.unique(power_of_two(_sizes(cost[stepped] if cost[stepped].any() else cost / problem.steps)))
    return float(power_of_two(np.exp2(np.log2(sizes).mean()) / TYPICAL_COST)) if sizes.size else 1.0


def _scale_matrix(matrix: Any, columns: Floats, continuous: Bools) -> tuple[Any, Floats]:
    """Scale the columns, then each row so that its largest continuous entry is near 1."""
    data = matrix.data * columns[matrix.indices]
    lengths = np.diff(matrix.indptr)
    largest = np.zeros(len(lengths))
    if data.size:
        sizes = np.abs(data) if continuous.all() else np.abs(data) * continuous[matrix.indices]
        largest[lengths > 0] = np.maximum.reduceat(sizes, matrix.indptr[:-1][lengths > 0])
        flow = columns[continuous].max(initial=1.0)
        for row in np.flatnonzero(largest > LARGE_ENTRY * flow).tolist():
            largest[row] = _row_unit(sizes[matrix.indptr[row] : matrix.indptr[row + 1]], flow)
    rows = 1 / power_of_two(largest)
    data *= np.repeat(rows, lengths)
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape), rows


def _enlarge_small_budgets(problem: Problem, matrix: Any, rows: Floats) -> None:
    """In place. A cap that counts penalties is scaled by them, which leaves its side as small as the tolerances."""
    for row in np.flatnonzero(problem.row_step == NO_STEP).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        sizes = np.abs(matrix.data[entries][problem.column_step[matrix.indices[entries]] != NO_STEP])
        side = rows[row] * min(abs(problem.row_lower[row]), abs(problem.row_upper[row]))
        if 0 < side < TYPICAL_BUDGET and sizes.size and sizes.max() > WIDE_BUDGET * sizes.min():
            factor = power_of_two(min(TYPICAL_BUDGET / side, MOST_ENLARGEMENT))
            matrix.data[entries] *= factor
            rows[row] *= factor


def _row_unit(sizes: Floats, flow: float) -> float:
    """Scaled by its largest entry, a row such as `x <= 1e9 y` would lose `x`: HiGHS drops entries of 1e-9 and less."""
    largest, smallest = sizes.max(), sizes[sizes > 0].min()
    if largest < WIDE_ROW * smallest:
        return largest
    return max(smallest / SMALLEST_ENTRY, flow, largest / LARGEST_ENTRY)


def _scale_lazy(lazy: LazyRows, inputs: Floats) -> LazyRows:
    # A lazy variable has a unit of its own (a pressure, a share), which only its bounds reveal.
    sides = np.abs([lazy.lower, lazy.upper])
    own = np.where(lazy.integer, 1.0, power_of_two(np.where(np.isfinite(sides), sides, 0).max(axis=0)))
    continuous = np.concatenate([np.ones(len(inputs), bool), ~lazy.integer])
    matrix, rows = _scale_matrix(lazy.matrix, np.concatenate([inputs, own]), continuous)
    return replace(
        lazy,
        matrix=matrix,
        row_lower=lazy.row_lower * rows,
        row_upper=lazy.row_upper * rows,
        lower=lazy.lower / own,
        upper=lazy.upper / own,
        complete=lambda values: lazy.complete(values * inputs[:, None]) / own[:, None],
    )
