"""When the iterations stop, when they start again, and which of their points is kept."""

import math
from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.control import Control
from flexmes.solver.interior.capacity_fixing import settle_capacities
from flexmes.solver.interior.memory import Breakdown
from flexmes.solver.interior.path import Path
from flexmes.solver.interior.start import Start
from flexmes.solver.lp.highs import Status
from flexmes.solver.problem import relative_gap
from flexmes.solver.proof import Prover, is_endless_descent, proves_infeasibility

FEASIBLE = 1e-6
ROUNDING = 1e-8
NEARLY_FEASIBLE = 1e-2
"""From here the simplex method has a fair chance of repairing what is left."""
GAP_SHARE = 0.5
"""The rest is left to the repair of leaks."""
USEFUL_GAP = 1e-3
"""A point that stalls further from its bound is left to another method."""
SPARE_GAP = 0.01
"""Beyond the gap, iterations go on down to this share of it while each halves it, since prices gain from that."""
MOST_ITERATIONS = 500
PATIENCE = 25
"""Iterations in which the gap or the residuals must fall by a third."""
FINAL_PATIENCE, REPAIRABLE = 5, 1e-5
"""Within the gap, so many iterations may fail to lower the residuals, if those have once been this small."""
RUNAWAY = 1e8
"""In typical prices. Larger duals hint at an infeasible problem, and a larger profit on a flow at an unbounded one."""
GROWTHS = (30.0, 1000.0)
"""A start that proves too small is made this many times as large."""
TRIAL_ITERATIONS, BLOCKED = 5, 0.6
"""A start is too small if so many iterations leave this share of its primal or its dual residual."""
SHARP_GAP, SHARPEST_GAP = 1e-8, 1e-11
SHARPENING_PATIENCE = 6
"""Iterations in which the gap must halve."""
MOST_SETTLING_ITERATIONS = 25
STEP_SHARE, SETTLING_STEP_SHARE = 0.92, 0.98
"""Of the way to the nearest bound."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """`values` meet the rows only nearly."""

    values: Floats
    duals: Floats
    bound: float
    iterations: int
    is_sharp: bool = False
    """Whether it is so near the optimum that what is left of the interior counts as rounding."""


class EndlessDescent(Exception):
    """The linear problem is unbounded, if it is feasible."""


class _ProvenPoints:
    """Near the optimum, rounding can keep the residuals from falling, and then makes them grow."""

    def __init__(self) -> None:
        self.most_feasible: Floats = np.empty(0)
        self._least, self._since = math.inf, 0

    def add(self, infeasibility: float, values: Floats) -> None:
        self._since += 1
        if infeasibility < self._least:
            self.most_feasible, self._least, self._since = values, infeasibility, 0

    @property
    def get_no_better(self) -> bool:
        return self._since >= FINAL_PATIENCE and self._least <= REPAIRABLE


class Iterations:
    def __init__(self, path: Path, control: Control, known_bound: float = -math.inf) -> None:
        self.path, self.control, self.problem = path, control, path.layout.presolved.problem
        self.gap = GAP_SHARE * control.gap
        self.history: list[tuple[float, Floats]] = []
        self.errors: list[tuple[float, float]] = []
        """The complementarity and the infeasibility of each iteration."""
        self.best: Relaxation | None = None
        self._runaway: Floats = np.zeros(len(self.problem.cost))
        self._prover, self._known_bound = Prover(self.problem, path.scale), known_bound

    def run(self, sharpen: bool) -> Relaxation:
        path = self.path
        for growth in (*GROWTHS, None):
            if self._converge(may_start_again=growth is not None):
                if not (sharpen and self._sharpen()):
                    self._settle()
                break
            if self.best is not None and (not self.control.remaining or self._worth_finishing(self.best)):
                if sharpen:
                    self._sharpen()
                break
            if growth is None or not self.control.remaining or path.iterations >= MOST_ITERATIONS:
                raise Breakdown("it stalled")
            self.history, self.errors = [], []
            path.start_again(Start(path.layout, path.scale, growth))
        assert self.best is not None
        return replace(self.best, iterations=path.iterations)

    def reach_feasibility(self) -> bool:
        """Iterate until the rows are met. Returns whether they are."""
        while self.control.remaining and not self._stalled() and self._iterate():
            if self.path.infeasibility <= FEASIBLE:
                return True
            self._check_feasibility()
        return False

    def _worth_finishing(self, point: Relaxation) -> bool:
        return relative_gap(self.problem.objective(point.values), point.bound) <= max(USEFUL_GAP, self.control.gap)

    @property
    def _estimated_gap(self) -> float:
        return relative_gap(self.path.objective, self.path.objective - self.path.complementarity)

    def _converge(self, may_start_again: bool) -> bool:
        """Whether it stands at a point within the gap."""
        path, proven_points = self.path, _ProvenPoints()
        while self.control.remaining and not self._stalled():
            before = self._estimated_gap
            if not self._iterate():
                return False
            if may_start_again and len(self.errors) == TRIAL_ITERATIONS and path.residual_left.max() > BLOCKED:
                return False
            if path.infeasibility > FEASIBLE:
                self._check_feasibility()
            self._check_boundedness()
            if path.infeasibility > NEARLY_FEASIBLE or self._estimated_gap > max(self.gap, 1e-7):
                continue
            if self._keep(path.values(), path.duals()) > self.gap or self.best is None:
                continue
            if path.infeasibility <= FEASIBLE and not SPARE_GAP * self.gap < self._estimated_gap < before / 2:
                return True
            proven_points.add(path.infeasibility, self.best.values)
            if self._estimated_gap < SPARE_GAP * self.gap and proven_points.get_no_better:
                self.best = replace(self.best, values=proven_points.most_feasible)
                return False
        if path.infeasibility <= NEARLY_FEASIBLE:
            self._keep(path.values(), path.duals())
        return False

    def _iterate(self, step_share: float = STEP_SHARE) -> bool:
        """Whether the new point is made of numbers."""
        path = self.path
        path.iterate(step_share)
        self.history.append((path.complementarity, path.capacities))
        self.errors.append((path.complementarity, path.infeasibility))
        estimate = f", gap about {100 * self._estimated_gap:.2g} %" if self._estimated_gap < 1 else ""
        self.control.report(f"interior point, iteration {path.iterations}{estimate}")
        return math.isfinite(path.objective + path.complementarity + path.infeasibility)

    def _check_feasibility(self) -> None:
        """Raise the verdict if the duals have run away along a ray that proves the problem infeasible."""
        path = self.path
        if not path.largest_dual > RUNAWAY * path.scale.price:
            return
        ray = path.layout.presolved.all_duals(path.duals(), np.zeros_like(self.problem.cost))
        if proves_infeasibility(self.problem, ray, path.scale.flow):
            raise Status.INFEASIBLE.error()

    def _check_boundedness(self) -> None:
        path = self.path
        if path.objective - path.layout.offset < -RUNAWAY * path.scale.price * path.scale.flow:
            before, self._runaway = self._runaway, path.values()
            if is_endless_descent(self.problem, self._runaway - before, path.scale.price):
                raise EndlessDescent

    def _stalled(self) -> bool:
        if len(self.errors) <= PATIENCE:
            return False
        then, since = np.min(self.errors[:-PATIENCE], axis=0), np.min(self.errors[-PATIENCE:], axis=0)
        worth_lowering = then > (1e-12 * (1 + abs(self.path.objective)), FEASIBLE)
        return len(self.errors) >= MOST_ITERATIONS or not (worth_lowering & (since < then / 1.5)).any()

    def _all_duals(self, values: Floats, duals: Floats) -> Floats:
        return self.path.layout.presolved.all_duals(self._prover.useful_duals(duals, values), self.problem.cost)

    def _keep(self, values: Floats, duals: Floats) -> float:
        """Keep a point of the path, with the best bound so far. Returns its proven gap."""
        duals = self._all_duals(values, duals)
        bound = max(self._prover.bound(duals, values), self._known_bound)
        if self.best and not bound >= self.best.bound:
            duals, bound = self.best.duals, self.best.bound
        self.best = Relaxation(values, duals, bound, self.path.iterations)
        return relative_gap(self.problem.objective(values), bound)

    def _sharpen(self) -> bool:
        """Go on towards the optimum itself. Returns whether a point near enough to it has been kept."""
        path, gaps, sharp = self.path, [self._estimated_gap], None
        while self.control.remaining:
            if gaps[-1] <= SHARP_GAP and path.infeasibility <= FEASIBLE:
                sharp = path.values(), path.duals()
            patience = 1 if sharp else SHARPENING_PATIENCE
            if gaps[-1] <= SHARPEST_GAP or (len(gaps) > patience and gaps[-1] > gaps[-1 - patience] / 2):
                break
            if not self._iterate(SETTLING_STEP_SHARE if gaps[-1] < 100 * SHARP_GAP else STEP_SHARE):
                break
            gaps.append(self._estimated_gap)
        if sharp is None:
            return False
        assert self.best is not None
        before = self.best
        if self._keep(*sharp) > self.gap:
            self.best = before
            return False
        # These duals are the better prices, even where rounding lets earlier ones prove more.
        self.best = replace(self.best, duals=self._all_duals(*sharp), is_sharp=True)
        return True

    def _settle(self) -> None:
        """The bound and the duals stay those of the whole problem."""
        assert self.best is not None
        path = self.path
        if not settle_capacities(path, self.history):
            return
        for _ in range(MOST_SETTLING_ITERATIONS):
            affordable = relative_gap(path.objective, self.best.bound) <= 1.5 * self.gap
            if affordable and path.infeasibility <= FEASIBLE:
                self.best = replace(self.best, values=path.values())
                if path.infeasibility <= ROUNDING:
                    return
            before = path.infeasibility
            if not (self.control.remaining and self._iterate(SETTLING_STEP_SHARE)):
                return
            if affordable and before <= FEASIBLE and path.infeasibility > before / 2:
                return
