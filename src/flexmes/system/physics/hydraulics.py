"""The physical state of a pipe grid with given injections: the flows that obey the curves, and their pressures."""

from collections.abc import Collection, Sequence

import numpy as np

from flexmes.common.arrays import Bools, Floats
from flexmes.system.network import Grid
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.pipes import PipeCurve, curve_of, links_of, rating_of
from flexmes.system.system import System

PRECISION = 1e-9


class Hydraulics:
    """Arrays have a row for each pipe or node, and a column for each step."""

    def __init__(self, system: System, grid: Grid, in_service: Collection[str]) -> None:
        self.nodes = [node for node in system.nodes if node.grid == grid.name]
        self.pipes = {name: link for name, link in links_of(system, grid.name).items() if name in in_service}
        self.curves: Sequence[PipeCurve] = [curve_of(system, grid, link) for link in self.pipes.values()]
        self.ratings = np.array([rating_of(system, link) for link in self.pipes.values()])
        self.graph = Graph([node.name for node in self.nodes], list(self.pipes.values()))
        self.lowest = np.array([-np.inf if node.min_pressure is None else node.min_pressure for node in self.nodes])
        self.highest = np.array([np.inf if node.max_pressure is None else node.max_pressure for node in self.nodes])
        self.scale = max((float(curve.drops[-1]) for curve in self.curves), default=1.0)

    def drops(self, flows: Floats) -> Floats:
        drops = [curve.drop(flow) for curve, flow in zip(self.curves, flows, strict=True)]
        return np.array(drops).reshape(flows.shape)

    def physical_flows(self, flows: Floats) -> Floats:
        """Move flow around the loops, by Newton's method, until the drops around each add up to zero."""
        loops, flows = self.graph.loops, flows.copy()
        open_steps = np.arange(flows.shape[1])
        for _ in range(60):
            residual = loops @ self.drops(flows[:, open_steps])
            unsettled = np.abs(residual).max(axis=0, initial=0) > PRECISION * self.scale
            if not unsettled.any():
                break
            open_steps, residual = open_steps[unsettled], residual[:, unsettled]
            current = flows[:, open_steps]
            slopes = np.array([curve.slope(flow) for curve, flow in zip(self.curves, current, strict=True)])
            jacobian = (loops * slopes.T[:, None, :]) @ loops.T
            change = -loops.T @ np.linalg.solve(jacobian, residual.T[:, :, None])[:, :, 0].T
            flows[:, open_steps] = current + self._step_length(current, change) * change
        return flows

    def _step_length(self, flows: Floats, change: Floats) -> Floats:
        """Shorten a step that overshoots, since plain Newton can cycle on a curve with corners."""
        before = (self.drops(flows) * change).sum(axis=0)
        after = (self.drops(flows + change) * change).sum(axis=0)
        return before / (before - np.maximum(after, 0))

    def pressures(self, flows: Floats) -> Floats:
        """The highest pressures within the limits; without an upper limit the lowest; without any, 0 at the top."""
        relative = self.graph.paths @ self.drops(flows)
        pressures = np.empty_like(relative)
        for root in np.unique(self.graph.island):
            inside = self.graph.island == root
            part, lowest, highest = relative[inside], self.lowest[inside, None], self.highest[inside, None]
            if np.isfinite(highest).any():
                pressures[inside] = part + (highest - part).min(axis=0)
            elif np.isfinite(lowest).any():
                pressures[inside] = part + (lowest - part).max(axis=0)
            else:
                pressures[inside] = part - part.max(axis=0)
        return pressures

    def within_limits(self, flows: Floats) -> Bools:
        """For flows that obey the curves: the steps that keep every rating and every pressure limit."""
        rated = np.abs(flows) <= self.ratings[:, None] * (1 + 1e-6)
        return rated.all(axis=0) & (self.pressures(flows) >= self.lowest[:, None] - 1e-6 * self.scale).all(axis=0)

    def nearest_possible(self, flows: Floats) -> Floats:
        """The physical flows of the same injections, with all injections scaled down where they break a limit."""
        possible = self.physical_flows(flows)
        too_much = ~self.within_limits(possible)
        if too_much.any():
            wanted = possible[:, too_much]
            share = np.zeros(wanted.shape[1])
            for halving in range(1, 9):
                trial = share + 0.5**halving
                share = np.where(self.within_limits(self.physical_flows(trial * wanted)), trial, share)
            possible[:, too_much] = self.physical_flows(share * wanted)
        return possible
