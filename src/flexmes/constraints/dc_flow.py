"""DC power flow.

It holds in a grid with `physics = dc` under `flow_model = pf`.

`net flow x reactance` is the angle difference times the squared voltage, for every link that is not HVDC. The model
holds this without angle variables:

    sum of reactance x net flow around each loop = 0
    abs(reactance x net flow) <= max angle x voltage^2

The net flow is what is sent, and losses apply as in network flow. Investment leaves the reactance as given.

A line is out of the loops in every step where it has no capacity. One that may be built there is a candidate, with a
yes or no for the year. `M` is the largest angle difference that the grid's capacities allow.

    new capacity <= max invest x built
    abs(reactance x net flow - angle difference) <= M x (1 - built)
"""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse

from flexmes.algebra.blocks import Row, Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Bools, Floats
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.system.network import Grid
from flexmes.system.physics.circuit import Circuit, angle_limit, lines_of
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.outages import in_service, topologies
from flexmes.system.physics.pipes import physical_grids, rating_of

Loop = tuple[tuple[str, float], ...]
"""Its lines, each with its reactance, signed by its direction in the loop."""


def add_dc_flow(stage: Stage) -> None:
    for grid in physical_grids(stage.system, "dc"):
        names = lines_of(stage.system, grid)
        lines = {link.name: link for link in stage.links if link.name in names}
        service = {name: _in_service(stage, line) for name, line in lines.items()}
        circuits = [(Circuit(stage.system, grid, working), steps) for working, steps in topologies(service)]
        _add_loop_laws(stage, grid, lines, circuits)
        _add_candidates(stage, grid, lines, service, circuits)
        for line in lines.values():
            if (most := angle_limit(grid, line.record)) < math.inf:
                block = stage.block("angle_limits", line.name)
                meaning = Meaning("angle limit", "MW", line.record.place_if_filled("max_angle"))
                block.rightward_angle = Rows(line.net <= most, meaning)
                block.leftward_angle = Rows(line.net >= -most, meaning)


def _in_service(stage: Stage, line: LinkParts) -> Bools:
    """Whatever this stage chooses."""
    return in_service(stage.system, stage.timeline, line.record, line.added.new.constant.item())


def _add_loop_laws(
    stage: Stage, grid: Grid, lines: dict[str, LinkParts], circuits: list[tuple[Circuit, Bools]]
) -> None:
    closed_in: dict[Loop, Bools] = defaultdict(lambda: np.zeros(len(stage.timeline), bool))
    for circuit, steps in circuits:
        for reactances in circuit.graph.loops * circuit.reactances:
            if loop := tuple((name, x) for name, x in zip(circuit.lines, reactances.tolist(), strict=True) if x):
                closed_in[loop] |= steps
    for number, (loop, steps) in enumerate(closed_in.items(), start=1):
        drops = add_up(reactance * lines[name].net for name, reactance in loop)
        largest = max(abs(reactance) for _, reactance in loop)
        stage.block("dc_loops", f"{grid.name} {number}").loop_law = Rows(
            drops / largest == 0, Meaning("loop law of power flow", "MW"), steps
        )


def _add_candidates(
    stage: Stage,
    grid: Grid,
    lines: dict[str, LinkParts],
    service: dict[str, Bools],
    circuits: list[tuple[Circuit, Bools]],
) -> None:
    possible = [line for line in lines.values() if line.added.new.terms or service[line.name].any()]
    nodes = [node.name for node in stage.system.nodes if node.grid == grid.name]
    # A line that closes no loop is free to carry any flow, built or not.
    meshed = [possible[index] for index in Graph(nodes, [line.record for line in possible]).meshed]
    candidates = [line for line in meshed if line.added.new.terms and not service[line.name].all()]
    if not candidates:
        return
    spans = {line.name: _largest_drop(stage, grid, line) for line in possible}
    angles = _Angles(stage, grid, lines, spans)
    for line in candidates:
        block = stage.block("candidate_lines", line.name)
        meaning = Meaning("loop law of power flow", "MW ohm", line.record.place("reactance"))
        built = line.built if line.built.terms else stage.count(block, "built", 1)
        block.if_built = Row(
            line.added.new <= line.added.most_new * built,
            Meaning("candidate line", "MW", line.record.place("max_invest")),
        )
        for number, (circuit, steps) in enumerate(circuits, start=1):
            if line.name not in circuit.lines:
                difference, largest = angles.difference(circuit, line)
                off = float(line.record.reactance or 0) * line.net - difference
                block.add_component(f"angle_above {number}", Rows(off <= largest * (1 - built), meaning, steps))
                block.add_component(f"angle_below {number}", Rows(-off <= largest * (1 - built), meaning, steps))


def _largest_drop(stage: Stage, grid: Grid, line: LinkParts) -> float:
    most = min(rating_of(stage.system, line.record) + line.added.largest, angle_limit(grid, line.record))
    return abs(line.record.reactance or 0) * most


class _Angles:
    """Angle differences from the flows on the lines in service. Each island has an angle of its own on top."""

    def __init__(self, stage: Stage, grid: Grid, lines: dict[str, LinkParts], spans: dict[str, float]) -> None:
        self.stage, self.grid, self.lines, self.spans = stage, grid, lines, spans
        self._island_angles: dict[str, Linear] = {}

    def difference(self, circuit: Circuit, line: LinkParts) -> tuple[Linear, float]:
        """Between the line's ends; and the most that it need ever be."""
        left, right = circuit.nodes.index(line.record.node1), circuit.nodes.index(line.record.node2)
        along_path = circuit.angles[left] - circuit.angles[right]
        difference = add_up(x * self.lines[name].net for name, x in zip(circuit.lines, along_path, strict=True) if x)
        first, second = (circuit.nodes[circuit.graph.island[end]] for end in (left, right))
        if first == second:
            return difference, float(self._distances(circuit, left)[right])
        return difference + self._island_angle(first) - self._island_angle(second), sum(self.spans.values())

    def _distances(self, circuit: Circuit, start: int) -> Floats:
        lengths = np.full((len(circuit.nodes), len(circuit.nodes)), np.inf)
        for name, ends in zip(circuit.lines, circuit.graph.ends, strict=True):
            lengths[ends] = min(lengths[ends], self.spans[name])
        graph = sparse.csgraph.csgraph_from_dense(lengths, null_value=np.inf)
        return sparse.csgraph.dijkstra(graph, directed=False, indices=start)

    def _island_angle(self, first_node: str) -> Linear:
        if first_node not in self._island_angles:
            most = sum(self.spans.values())
            block = self.stage.block("dc_islands", self.grid.name)
            self._island_angles[first_node] = self.stage.series(block, f"angle {first_node}", -most, most)
        return self._island_angles[first_node]
