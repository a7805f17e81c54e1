"""Leakage.

A linear model can send power both ways on a lossy link, or charge and discharge at once, to burn a surplus that it
would have to pay for. With `leakage = prevent`, each such pair of flows gets a direction in each step:

    forward <= its largest capacity x direction
    backward <= its largest capacity x (1 - direction),  direction = 0 or 1

flexmes adds these rows only on the steps that leak. The leak that it reports is the pair's loss, less the loss of a
one-way flow that would deliver the same. A store without losses gets a direction too, if charging at the same time
could help it to its minimum load, its inertia, a limit of your own or a negative charge cost.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexmes.algebra.blocks import Lazy, Rows, evaluate
from flexmes.algebra.linear import Linear
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.limits import limited_names
from flexmes.system.physics.pipes import links_of, physical_grids, rating_of


@dataclass(frozen=True, eq=False)
class OpposedFlows:
    """Two lossy flows that can cancel each other."""

    name: str
    forward: Linear
    backward: Linear
    largest: float
    forward_efficiency: Floats
    backward_efficiency: Floats
    backward_drawn: Linear
    """The backward flow before its loss."""

    def leak(self) -> Floats:
        """The MW that a solved model loses in each step by using both."""
        there, back = evaluate(self.forward), evaluate(self.backward_drawn)
        needless_there = np.minimum(there, back / self.forward_efficiency)
        needless_back = np.minimum(back, there / self.backward_efficiency)
        return (1 - self.forward_efficiency) * needless_there + (1 - self.backward_efficiency) * needless_back


def opposed_flows(stage: Stage) -> Iterator[OpposedFlows]:
    for link in stage.links:
        if link.record.loss:
            largest = rating_of(stage.system, link.record) + link.added.largest
            efficiency = link.efficiency
            yield OpposedFlows(link.name, link.rightward, link.leftward, largest, efficiency, efficiency, link.leftward)
    for unit in stage.units:
        if unit.resolved.charges:
            charging = stage.at(unit.type.charge_efficiency)
            if (charging * unit.efficiency != 1).any() or _gains_by_idle_output(stage, unit):
                largest = max(unit.peak_share, unit.type.charge_ratio) * unit.capacity.largest
                drawn = unit.output / unit.efficiency
                yield OpposedFlows(unit.name, unit.intake, unit.output, largest, charging, unit.efficiency, drawn)


def _gains_by_idle_output(stage: Stage, unit: UnitParts) -> bool:
    if (stage.at(unit.type.charge_cost) < 0).any() or unit.name in limited_names(stage.system):
        return True
    if unit.online is not None:
        return bool(unit.type.min_load)
    return bool(unit.type.inertia_constant and stage.settings.use_inertia_limit)


def add_leak_prevention(stage: Stage) -> None:
    if stage.settings.leakage == "allow":
        return
    # The pressure curve already gives each pipe one direction.
    pipes = {name for grid in physical_grids(stage.system, "pipe") for name in links_of(stage.system, grid.name)}
    for pair in opposed_flows(stage):
        if pair.largest and pair.name not in pipes:
            block = stage.block("leakage", pair.name)
            meaning = Meaning("one-way flow", "MW", stage.settings.place("leakage"))
            direction = stage.series(block, "direction", upper=1, integer=True)
            block.forward_only = Rows(pair.forward <= pair.largest * direction, meaning)
            block.backward_only = Rows(pair.backward <= pair.largest * (1 - direction), meaning)
            block.lazy = Lazy([pair.forward.terms[0].variable, pair.backward.terms[0].variable], _larger_flow)


def _larger_flow(flows: Floats) -> Floats:
    return (flows[:1] >= flows[1:]).astype(float)
