"""Pipe flow.

It holds in a grid with `physics = pipe` under `flow_model = pf`.

    pressure at node1 - pressure at node2 = sign x pressure drop (mbar) x curve(sent power / rating)
    min pressure <= pressure <= max pressure

The curve is piecewise linear, and power flows one way at a time. Each direction fills its segments in order, with a
binary between neighbours. The rating is the larger of the two capacities, and losses apply as in network flow.
A pipe is closed in every step where it has no capacity, and then ties no pressures. flexmes adds these rows only on the
steps where a solution breaks them.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexmes.algebra.blocks import Lazy, Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Bools, Floats
from flexmes.components.links import net_flow_terms
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.system.network import Grid
from flexmes.system.physics.hydraulics import Hydraulics
from flexmes.system.physics.outages import in_service, topologies
from flexmes.system.physics.pipes import PipeCurve, links_of, physical_grids
from flexmes.system.system import System

SIDES = {"rightward": 1, "leftward": -1}
PRESSURE_LAW = Meaning("pressure law", "mbar")
SEGMENTS = Meaning("order of the curves' segments", "share")
SENT = Meaning("flow on the pressure curves", "MW")


def add_pipe_flow(stage: Stage) -> None:
    system = stage.system
    for grid in physical_grids(system, "pipe"):
        service = {name: in_service(system, stage.timeline, link) for name, link in links_of(system, grid.name).items()}
        if pipes := [link for link in stage.links if link.name in service and service[link.name].any()]:
            _add_grid(stage, grid, pipes, {pipe.name: ~service[pipe.name] for pipe in pipes})


def _add_grid(stage: Stage, grid: Grid, pipes: list[LinkParts], outages: dict[str, Bools]) -> None:
    block, hydraulics = stage.block("pipe_flow", grid.name), Hydraulics(stage.system, grid, outages)
    pressure = {
        node.name: stage.series(block, f"pressure {node.name}", lowest, highest)
        for node, lowest, highest in zip(hydraulics.nodes, hydraulics.lowest, hydraulics.highest, strict=True)
    }
    variables, signs = net_flow_terms(pipes)
    for pipe, curve in zip(pipes, hydraulics.curves, strict=True):
        drop = _curve(stage, block, pipe, curve)
        if (out := outages[pipe.name]).any():
            # A fixed variable, since a lazy block must be the same in every step.
            valve = stage.block("pipe_outages", pipe.name)
            closed = stage.series(valve, "closed", out, out)
            variables.append(valve.closed)
            drop += _across_valve(stage, block, pipe.name, closed, _pressure_span(hydraulics))
        law = Rows(pressure[pipe.record.node1] - pressure[pipe.record.node2] == drop, PRESSURE_LAW)
        block.add_component(f"pressure_law {pipe.name}", law)
    with_valves = [name for name, out in outages.items() if out.any()]
    block.lazy = Lazy(variables, _Completion(stage.system, grid, hydraulics, signs, with_valves))


def _across_valve(stage: Stage, block: Any, name: str, closed: Linear, span: float) -> Linear:
    held = stage.series(block, f"held {name}", -span, span)
    block.add_component(f"valve rightward {name}", Rows(held <= span * closed, PRESSURE_LAW))
    block.add_component(f"valve leftward {name}", Rows(-held <= span * closed, PRESSURE_LAW))
    return held


def _pressure_span(hydraulics: Hydraulics) -> float:
    """No two pressures of the grid need lie further apart."""
    limits = np.concatenate([hydraulics.lowest, hydraulics.highest, [0]])
    return float(np.ptp(limits[np.isfinite(limits)]) + 2 * sum(curve.drops[-1] for curve in hydraulics.curves))


def _curve(stage: Stage, block: Any, pipe: LinkParts, curve: PipeCurve) -> Linear:
    """Tie the pipe's flows to its segments, and return the signed drop."""
    direction = stage.series(block, f"direction {pipe.name}", upper=1, integer=True)
    sent, drops = [], []
    for (side, sign), is_open in zip(SIDES.items(), (direction, 1 - direction), strict=True):
        names = [f"{side} {number} {pipe.name}" for number in range(1, len(curve.flows))]
        fills = [stage.series(block, f"fill {name}", upper=1) for name in names]
        block.add_component(f"one_way {names[0]}", Rows(fills[0] <= is_open, SEGMENTS))
        for name, (fill, following) in zip(names, itertools.pairwise(fills), strict=False):
            full = stage.series(block, f"full {name}", upper=1, integer=True)
            block.add_component(f"filled {name}", Rows(full <= fill, SEGMENTS))
            block.add_component(f"in_order {name}", Rows(following <= full, SEGMENTS))
        sent.append(add_up(width * fill for width, fill in zip(np.diff(curve.flows), fills, strict=True)))
        drops += [sign * rise * fill for rise, fill in zip(np.diff(curve.drops), fills, strict=True)]
    if pipe.record.loss:
        block.add_component(f"sent rightward {pipe.name}", Rows(pipe.rightward == sent[0], SENT))
        block.add_component(f"sent leftward {pipe.name}", Rows(pipe.leftward == sent[1], SENT))
    else:
        block.add_component(f"sent {pipe.name}", Rows(pipe.net == sent[0] - sent[1], SENT))
    return add_up(drops)


@dataclass(frozen=True, eq=False)
class _Completion:
    """Pressures, directions and segments for given flows, in the order in which the block declares them."""

    system: System
    grid: Grid
    hydraulics: Hydraulics
    signs: Floats
    with_valves: list[str]

    def __call__(self, inputs: Floats) -> Floats:
        wanted, closed = np.split(inputs, [self.signs.shape[1]])
        flows, pressures = self._physical(self.signs @ wanted, closed > 0.5)
        values = [pressures]
        whole = self.hydraulics
        for name, flow, curve, (left, right) in zip(whole.pipes, flows, whole.curves, whole.graph.ends, strict=True):
            values.append((flow >= 0)[None].astype(float))
            for sign in SIDES.values():
                fills = np.clip((sign * flow - curve.flows[:-1, None]) / np.diff(curve.flows)[:, None], 0, 1)
                values += [fills, (fills[1:] > 0).astype(float)]
            if name in self.with_valves:
                values.append((pressures[left] - pressures[right] - curve.drop(flow))[None])
        return np.concatenate(values)

    def _physical(self, wanted: Floats, closed: Bools) -> tuple[Floats, Floats]:
        if not closed.any():
            flows = self.hydraulics.nearest_possible(wanted)
            return flows, self.hydraulics.pressures(flows)
        names, count = list(self.hydraulics.pipes), wanted.shape[1]
        service = dict.fromkeys(names, np.ones(count, bool)) | dict(zip(self.with_valves, ~closed, strict=True))
        flows, pressures = np.zeros_like(wanted), np.empty((len(self.hydraulics.nodes), count))
        for working, steps in topologies(service):
            hydraulics = self.hydraulics if working == names else Hydraulics(self.system, self.grid, working)
            part = np.ix_(np.isin(names, working), steps)
            flows[part] = hydraulics.nearest_possible(wanted[part])
            pressures[:, steps] = hydraulics.pressures(flows[part])
        return flows, pressures
