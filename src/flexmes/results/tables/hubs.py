"""Each hub's dispatch factors and effective coupling matrix, step by step.

A hub is the nodes that share a name in `hub`. A dispatch factor is the share of a node's throughput that one taker
gets. The coupling matrix gives each output per MW of each input, with every node mixing what it receives. Inputs are
whatever enters the hub's nodes other than through its own converters and links, and outputs whatever leaves them
likewise.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from flexmes.algebra.blocks import evaluate
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


@dataclass
class _Hub:
    nodes: list[str]
    supplies: dict[tuple[str, str], Floats] = field(default_factory=dict)
    takers: dict[tuple[str, str], Floats] = field(default_factory=dict)
    """Both by node and component."""
    passes: list[tuple[str, str, str, Floats]] = field(default_factory=list)
    """From a node, through a component, to a node, with the MW that arrive."""


def hub_series(stage: Stage) -> dict[str, dict[str, Floats]]:
    members = defaultdict(list)
    for record in stage.system.nodes:
        if record.hub:
            members[record.hub].append(record.name)
    factors: dict[str, Floats] = {}
    coupling = {}
    for name, nodes in members.items():
        hub = _flows(stage, nodes)
        through = {
            node: sum((flow for (at, _), flow in hub.takers.items() if at == node), np.zeros(len(stage.timeline)))
            for node in nodes
        }
        shares = {key: _share(flow, through[key[0]]) for key, flow in hub.takers.items()}
        factors |= {f"{name}: {node} > {taker}": share for (node, taker), share in shares.items()}

        onward = np.zeros((len(stage.timeline), len(nodes), len(nodes)))
        for start, _, end, arriving in hub.passes:
            onward[:, nodes.index(end), nodes.index(start)] += _share(arriving, through[start])
        reach = np.linalg.pinv(np.eye(len(nodes)) - onward)
        inner = {(start, component) for start, component, _, _ in hub.passes}
        for (entry, source), supplied in hub.supplies.items():
            for (node, taker), share in shares.items():
                values = share * reach[:, nodes.index(node), nodes.index(entry)]
                if (node, taker) not in inner and supplied.any() and (np.abs(values) > 1e-12).any():
                    coupling[f"{name}: {source} > {taker}"] = values
    return {"dispatch_factors": factors, "coupling": coupling}


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 1e-12, whole, np.inf)


def _flows(stage: Stage, nodes: list[str]) -> _Hub:
    hub = _Hub(nodes)
    parts: dict[str, object] = {}
    for name in nodes:
        node = stage.nodes[name]
        own = [(f"{name} demand", -evaluate(node.load)), (f"{name} fixed import", node.fixed_import)]
        own += [(f"{name} loss of load", evaluate(node.loss_of_load)), (f"{name} surplus", -evaluate(node.surplus))]
        for component, power in [*own, *((part.name, evaluate(power)) for part, power in node.flows)]:
            for side, flow in ((hub.supplies, power), (hub.takers, -power)):
                if (flow > 1e-9).any():
                    side[name, component] = side.get((name, component), 0) + stage.each_step(np.maximum(flow, 0))
        parts |= {part.name: part for part, _ in node.flows}
    for name, part in parts.items():
        starts = [node for node in nodes if (node, name) in hub.takers]
        for end in [node for node in nodes if (node, name) in hub.supplies and any(start != node for start in starts)]:
            weights = {
                start: hub.takers[start, name] * _yield(stage, part, start, end) for start in starts if start != end
            }
            arriving = hub.supplies.pop((end, name))
            hub.passes += [
                (start, name, end, arriving * _share(weight, sum(weights.values(), 0 * arriving)))
                for start, weight in weights.items()
            ]
    return hub


def _yield(stage: Stage, part: object, start: str, end: str) -> Floats:
    """What an input counts for in an output: its entry of the coupling matrix, or else all inputs alike."""
    if isinstance(part, UnitParts) and (rows := part.resolved.couplings):
        return stage.at(next((row.factor for row in rows if (row.input_node, row.output_node) == (start, end)), 0.0))
    return np.ones(1)
