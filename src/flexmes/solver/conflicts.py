"""Why a problem has no solution: rows that contradict each other, or a direction that earns without limit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Lp, Status
from flexmes.solver.problem import TOLERANCE, Problem
from flexmes.solver.scaling import Scaling

MOST_CONFLICTS = 200


@dataclass(frozen=True, eq=False)
class Conflict:
    """Rows that no point can meet together: weighted and added up, they miss by `shortfall`."""

    rows: Ints
    weights: Floats
    """Positive where a row's lower bound takes part, negative for its upper bound."""
    shortfall: float


def find_conflicts(problem: Problem, control: Control) -> list[Conflict]:
    """From an elastic solve. Its duals prove the infeasibility, and each connected group of them is a conflict.

    The integers are relaxed and the lazy rows left out, so the list is empty if only these are to blame.
    """
    scaling = Scaling(replace(problem, lazy=()))
    scaled, (height, width) = scaling.problem, problem.matrix.shape
    sides = [
        (np.flatnonzero(np.isfinite(side)), sign) for side, sign in ((scaled.row_lower, 1.0), (scaled.row_upper, -1.0))
    ]
    rows = np.concatenate([rows for rows, _ in sides])
    signs = np.concatenate([np.full(len(rows), sign) for rows, sign in sides])
    # Bounds give way last, so that the rows that rest on them all get named; and no tie leaves a choice of culprit.
    price = np.where(np.diff(scaled.matrix.indptr)[rows] > 1, 1.0, 2.0) + rows / (10 * height)
    slacks = sparse.csr_array((signs, (rows, np.arange(len(rows)))), (height, len(rows)))
    bounds = (np.append(scaled.lower, 0 * signs), np.append(scaled.upper, np.full(len(rows), np.inf)))
    matrix = sparse.hstack([scaled.matrix, slacks], format="csr")
    lp = Lp(np.append(np.zeros(width), price), *bounds, matrix, (scaled.row_lower, scaled.row_upper))
    if lp.solve(control) is not Status.OPTIMAL:
        return []
    duals, missed = lp.duals(), np.bincount(rows, lp.values()[width:], height)
    support = np.flatnonzero(np.abs(duals) > TOLERANCE)
    part = scaled.matrix[support]
    _, labels = sparse.csgraph.connected_components(sparse.block_array([[None, part], [part.T, None]]), directed=False)
    labels = labels[: len(support)]
    shortfalls = np.bincount(labels, np.abs(duals[support]) * missed[support])
    worst = [
        label for label in np.argsort(-shortfalls, kind="stable")[:MOST_CONFLICTS] if shortfalls[label] > TOLERANCE
    ]
    groups = [support[labels == label] for label in worst]
    return [
        Conflict(rows, duals[rows] * scaling.rows[rows], shortfalls[label])
        for rows, label in zip(groups, worst, strict=True)
    ]


def find_ray(problem: Problem, control: Control) -> Floats | None:
    """The smallest direction along which the objective falls for ever."""
    scaled = Scaling(replace(problem, lazy=())).problem

    def open_side(side: Floats) -> Floats:
        return np.where(np.isfinite(side), 0, side)

    matrix = sparse.vstack([scaled.matrix, sparse.csr_array(scaled.cost[None])], format="csr")
    sides = (np.append(open_side(scaled.row_lower), -np.inf), np.append(open_side(scaled.row_upper), -1))
    lower, upper = open_side(scaled.lower), open_side(scaled.upper)
    lp = Lp(np.sign(upper) + np.sign(lower), lower, upper, matrix, sides)
    return lp.values() if lp.solve(control) is Status.OPTIMAL else None
