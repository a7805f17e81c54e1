"""Closing the gap that the integrality tolerance leaves beside a big M.

With `new <= 1e6 x built`, a solver takes `built = 5e-8` for 0 and still builds 0.05. Its bound is then too low, and its
solution is another once it is rounded. So the solve is repeated with the least tolerance, and where a column still
gains by being almost whole, we branch on it: bounds that fix a column hold exactly.
"""

import math
from collections.abc import Callable

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import IntegerOutcome, Lp, Status
from flexmes.solver.problem import TOLERANCE

MOST_NODES = 200


def gain_by_tolerance(lp: Lp, columns: Ints, values: Floats) -> Floats:
    """Return how far rounding each of the integer columns would move one of its constraints."""
    distance = np.abs(values[columns] - np.round(values[columns]))
    return distance * lp.largest_entries(columns)


def solve_in_whole_numbers(
    lp: Lp,
    control: Control,
    columns: Ints,
    bounds: tuple[Floats, Floats],
    offset: float,
    adopt: Callable[[Floats], float],
) -> float:
    """Search depth first, and return a bound on the objective with its offset.

    `adopt` is given the integers of each solution, and returns the best objective that is known to be feasible.
    """
    open_nodes, closed_bound, best, width = [(-math.inf, *bounds)], math.inf, math.inf, lp.width
    for _ in range(MOST_NODES):
        # Lazy constraints that `adopt` has added bring binaries of their own, and need a new search.
        if not open_nodes or lp.width > width:
            break
        bound, lower, upper = open_nodes.pop()
        outcome = IntegerOutcome(Status.OPTIMAL, None, bound)
        if not control.reached(best, bound):
            outcome = lp.solve_integer(control, columns, (lower, upper), offset, None, lambda *_: None, strict=True)
        if outcome.status is Status.INFEASIBLE:
            continue
        bound = max(bound, outcome.bound)
        gains: Floats = np.zeros(1)
        if outcome.values is not None:
            best = adopt(outcome.values[columns])
            gains = gain_by_tolerance(lp, columns, outcome.values) * (lower < upper)
        if outcome.values is None or gains.max() <= TOLERANCE / 10 or control.reached(best, bound):
            closed_bound = min(closed_bound, bound)
            continue
        column = gains.argmax()
        split = np.clip(math.floor(outcome.values[columns[column]]), lower[column], upper[column] - 1)
        below, above = upper.copy(), lower.copy()
        below[column], above[column] = split, split + 1
        open_nodes += [(bound, lower, below), (bound, above, upper)]
    return min([closed_bound, *(node[0] for node in open_nodes)])
