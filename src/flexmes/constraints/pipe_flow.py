"""Pipe flow, in a grid with `physics = pipe` under `flow_model = pf`.

    pressure at node1 - pressure at node2 = sign x pressure drop (mbar) x curve(sent power / rating)
    min pressure <= pressure <= max pressure

The curve is piecewise linear, and power flows one way at a time. Each direction fills its segments in order, with a
binary between neighbours. The rating is the larger of the two capacities, and losses apply as in network flow.
flexmes adds these rows only on the steps where a solution breaks them.
"""

import itertools
from typing import Any

import numpy as np

from flexmes.algebra.blocks import Lazy, Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.arrays import Floats
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.system.hydraulics import Hydraulics
from flexmes.system.pipes import PipeCurve, physical_grids

SIDES = {"rightward": 1, "leftward": -1}


def add_pipe_flow(stage: Stage) -> None:
    for grid in physical_grids(stage.system, "pipe"):
        hydraulics = Hydraulics(stage.system, grid)
        pipes = [link for link in stage.links if link.name in hydraulics.pipes]
        if not pipes:
            continue
        block = stage.block("pipe_flow", grid.name)
        pressure = {
            node.name: stage.series(block, f"pressure {node.name}", lowest, highest)
            for node, lowest, highest in zip(hydraulics.nodes, hydraulics.lowest, hydraulics.highest, strict=True)
        }
        for pipe, curve in zip(pipes, hydraulics.curves, strict=True):
            drop = _curve(stage, block, pipe, curve)
            law = Rows(pressure[pipe.record.node1] - pressure[pipe.record.node2] == drop)
            block.add_component(f"pressure_law {pipe.name}", law)
        terms = [(row, term) for row, pipe in enumerate(pipes) for term in pipe.net.terms]
        signs = np.array(
            [[term.coefficients.item() * (row == own) for own, term in terms] for row in range(len(pipes))]
        )
        block.lazy = Lazy([term.variable for _, term in terms], _Completion(hydraulics, signs))


def _curve(stage: Stage, block: Any, pipe: LinkParts, curve: PipeCurve) -> Linear:
    """Tie the pipe's flows to its segments, and return the signed drop."""
    direction = stage.series(block, f"direction {pipe.name}", upper=1, integer=True)
    sent, drops = [], []
    for (side, sign), is_open in zip(SIDES.items(), (direction, 1 - direction), strict=True):
        names = [f"{side} {number} {pipe.name}" for number in range(1, len(curve.flows))]
        fills = [stage.series(block, f"fill {name}", upper=1) for name in names]
        block.add_component(f"one_way {names[0]}", Rows(fills[0] <= is_open))
        for name, (fill, following) in zip(names, itertools.pairwise(fills), strict=False):
            full = stage.series(block, f"full {name}", upper=1, integer=True)
            block.add_component(f"filled {name}", Rows(full <= fill))
            block.add_component(f"in_order {name}", Rows(following <= full))
        sent.append(add_up(width * fill for width, fill in zip(np.diff(curve.flows), fills, strict=True)))
        drops += [sign * rise * fill for rise, fill in zip(np.diff(curve.drops), fills, strict=True)]
    if pipe.record.loss:
        block.add_component(f"sent rightward {pipe.name}", Rows(pipe.rightward == sent[0]))
        block.add_component(f"sent leftward {pipe.name}", Rows(pipe.leftward == sent[1]))
    else:
        block.add_component(f"sent {pipe.name}", Rows(pipe.net == sent[0] - sent[1]))
    return add_up(drops)


class _Completion:
    """Pressures, directions and segments for given flows, in the order in which the block declares them."""

    def __init__(self, hydraulics: Hydraulics, signs: Floats) -> None:
        self.hydraulics = hydraulics
        self.signs = signs

    def __call__(self, inputs: Floats) -> Floats:
        flows = self.hydraulics.nearest_possible(self.signs @ inputs)
        values = [self.hydraulics.pressures(flows)]
        for flow, curve in zip(flows, self.hydraulics.curves, strict=True):
            values.append((flow >= 0)[None].astype(float))
            for sign in SIDES.values():
                fills = np.clip((sign * flow - curve.flows[:-1, None]) / np.diff(curve.flows)[:, None], 0, 1)
                values += [fills, (fills[1:] > 0).astype(float)]
        return np.concatenate(values)
