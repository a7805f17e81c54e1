"""Following the central path, with Mehrotra's predictor and Gondzio's correctors."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.interior.border import Border
from flexmes.solver.interior.layout import Layout
from flexmes.solver.interior.start import HELD, Start, ridges
from flexmes.solver.interior.vectors import Aim
from flexmes.solver.interior.workspace import Workspace

Outcome = TypeVar("Outcome")

DUAL_RIDGE = 1e-11
"""In typical flows for each typical price."""
RIDGE_PERIOD = 8
"""Iterations after which the ridges are fitted to the sizes of their columns again."""
LEAST_CENTRING, FINAL_CENTRING = 0.08, 0.01
"""The second holds once the predictor can be followed nearly all the way."""
CENTRAL_RANGE = (0.3, 3.0)
"""Gondzio's correctors aim each product into this range around the target."""
LONG_ENOUGH = 0.8
THREADED_COLUMNS = 20_000
"""With fewer, handing the parts to threads takes as long as their work."""
WIDE_BORDER = 100
"""From here on a factorisation costs several solves, so four correctors pay in place of two."""


@dataclass(frozen=True)
class Reach:
    """How far a direction can be followed, and the complementarity there."""

    primal: float
    dual: float
    complementarity: float


class Path:
    def __init__(self, layout: Layout, spaces: list[Workspace], start: Start, pool: Executor) -> None:
        self.layout, self.spaces = layout, spaces
        self.scale, self._ridge = start.scale, DUAL_RIDGE * start.scale.flow / start.scale.price
        self.border = start.border
        """The duals of the border's rows, then the capacities."""
        self.is_capacity = np.arange(layout.border_size) >= len(layout.border_rows)
        self.held = np.zeros(layout.border_size, bool)
        """The capacities that stay as they are."""
        self.capacity_cost = layout.presolved.problem.cost[layout.capacities]
        self._border_step, self._dense = np.zeros(layout.border_size), Border(layout)
        self._correctors = 4 if max(len(part.slots) for part in layout.parts) > WIDE_BORDER else 2
        self._corner_by_capacity = layout.corner.T.tocsr()
        self._map = pool.map if sum(len(part.lower) for part in layout.parts) >= THREADED_COLUMNS else map
        self.iterations = 0
        self.residual_left = np.ones(2)
        """The shares of the start's primal and dual residuals that the steps have not yet removed."""
        self.restart()

    @property
    def capacities(self) -> Floats:
        return self.border[self.is_capacity]

    @property
    def largest_dual(self) -> float:
        own = (space.point.y[: space.height] for space in self.spaces)
        return max(float(np.abs(duals).max(initial=0)) for duals in (self.border[~self.is_capacity], *own))

    def start_again(self, start: Start) -> None:
        for space in self.spaces:
            space.point = start.point(space.part)
            for vector in space.direction:
                vector[:] = 0
        self.border, self.residual_left = start.border, np.ones(2)
        self._border_step = np.zeros(self.layout.border_size)
        self.restart()

    def restart(self) -> None:
        """After a change to the point."""
        duals = (dual for space in self.spaces for dual in (space.point.lower_dual, space.point.upper_dual))
        self._products = max(1, sum(map(np.count_nonzero, duals)))
        self._advance(0.0, 0.0)

    def iterate(self, step_share: float) -> None:
        if self.iterations % RIDGE_PERIOD == RIDGE_PERIOD - 1:
            self._each(self._renew_ridges)
        reach = self._predict()
        least = FINAL_CENTRING if min(reach.primal, reach.dual) > LONG_ENOUGH else LEAST_CENTRING
        centring = max(min(reach.complementarity / self.complementarity, 1) ** 3, least)
        target = centring * self.complementarity / self._products
        # A direction that can hardly be followed says little about its second-order term.
        second_order = float(np.clip(100 * min(reach.primal, reach.dual), 1e-9, 1))
        reach = self._correct(Aim(0.0, 0.0, target, target, second_order))
        self._accept()
        for _ in range(self._correctors):
            if min(reach.primal, reach.dual) > LONG_ENOUGH:
                break
            primal, dual = (min(1.0, 1.2 * step + 0.3) for step in (reach.primal, reach.dual))
            longer = self._correct(Aim(primal, dual, CENTRAL_RANGE[0] * target, CENTRAL_RANGE[1] * target, 0.0))
            if not longer.primal + longer.dual >= 1.02 * (reach.primal + reach.dual):
                break
            reach = longer
            self._accept()
        self._advance(step_share * reach.primal, step_share * reach.dual)
        self.iterations += 1

    def _renew_ridges(self, space: Workspace) -> None:
        point = space.point
        np.copyto(point.ridge, ridges(space.part, point.x, self.scale), where=point.ridge < HELD)

    def _each(self, task: Callable[[Workspace], Outcome]) -> list[Outcome]:
        def quietly(space: Workspace) -> Outcome:
            # A breakdown shows as NaN in the sums, where it is dealt with.
            with np.errstate(all="ignore"):
                return task(space)

        return list(self._map(quietly, self.spaces))

    def _summed(self, terms: list[Floats]) -> Floats:
        total = np.zeros(self.layout.border_size)
        for space, own in zip(self.spaces, terms, strict=True):
            total[space.part.slots] += own
        return total

    def _advance(self, primal_step: float, dual_step: float) -> None:
        self.residual_left *= (1 - primal_step, 1 - dual_step)
        self.border = self.border + np.where(self.is_capacity, primal_step, dual_step) * self._border_step
        sums = np.array(self._each(lambda space: space.advance(primal_step, dual_step, self.border)))
        capacities, layout = self.border[self.is_capacity], self.layout
        self.objective = float(layout.offset + self.capacity_cost @ capacities + sums[:, 0].sum())
        self.complementarity = float(sums[:, 1].sum())
        used = self._summed([space.residual[space.height : -1] for space in self.spaces])[~self.is_capacity]
        missing = layout.border_right_side + used - layout.corner @ capacities
        self.infeasibility = float(np.append(sums[:, 2], np.abs(missing) / layout.border_lengths).max())
        """The worst residual of a row; of a budget, for each of its entries."""

    def _predict(self) -> Reach:
        halves, sides = zip(*self._each(lambda space: space.predict(self._ridge)), strict=True)
        self._dense.factorise(halves, self.held, self._ridge)
        self._border_step = np.zeros(self.layout.border_size)
        reach = self._complete(list(sides))
        self._accept()
        return reach

    def _correct(self, aim: Aim) -> Reach:
        return self._complete(self._each(lambda space: space.correct(aim)))

    def _complete(self, sides: list[Floats]) -> Reach:
        layout, reached = self.layout, self.border + self._border_step
        of_rows = layout.border_right_side - layout.corner @ reached[self.is_capacity]
        of_capacities = self.capacity_cost - self._corner_by_capacity @ reached[~self.is_capacity]
        change = self._dense.solve(self._summed(sides) + np.append(of_rows, of_capacities))
        self._trial_step = self._border_step + change
        found = np.array(self._each(lambda space: space.complete(change)))
        primal, dual = np.minimum(found[:, :2].min(axis=0), 1.0).tolist()
        change_of_products = found[:, 2:].sum(axis=0) @ (primal, dual, primal * dual)
        return Reach(primal, dual, self.complementarity + float(change_of_products))

    def _accept(self) -> None:
        self._border_step = self._trial_step
        for space in self.spaces:
            space.accept()

    def values(self) -> Floats:
        """Of the problem's columns."""
        values = self.layout.fixed_values.copy()
        values[self.layout.capacities] = self.border[self.is_capacity]
        for space in self.spaces:
            own = space.part.problem_columns >= 0
            values[space.part.problem_columns[own]] = space.point.x[own]
        return values

    def duals(self) -> Floats:
        """Of the rows that the presolve kept, and zeros for the problem's other rows."""
        duals = np.zeros(self.layout.presolved.problem.matrix.shape[0])
        duals[self.layout.border_rows] = self.border[~self.is_capacity]
        for space in self.spaces:
            duals[space.part.rows] = space.point.y[: space.height]
        return duals
