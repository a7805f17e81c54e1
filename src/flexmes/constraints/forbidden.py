"""Forbidden pairs.

The energy of a source may not reach a sink, at its own node or over any links.

The energy of each such source is traced through its grid. At every node:

    its own output + its part of what links deliver
        = its part of what links take + its parts of the sinks + what is left
    the traced parts of a link's or a sink's flow <= that flow

A forbidden sink gets no part. What is left may go to the surplus, or to any sink that no pair names. Energy that has
passed a converter or a store counts as theirs.
"""

from collections import defaultdict

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO, Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import LinkParts, NodeParts
from flexmes.components.stage import Stage

Outlet = tuple[str, str, str]
"""A node, and the kind and name of something that draws from it."""


def add_forbidden_pairs(stage: Stage) -> None:
    barred: dict[str, set[str]] = defaultdict(set)
    for pair in stage.system.forbidden_pairs:
        barred[pair.source].add(pair.sink)
    if not barred:
        return
    outlets = {
        outlet: flow
        for node in stage.nodes.values()
        for outlet, flow in _outlets(stage, node, set().union(*barred.values())).items()
    }
    traced: dict[Outlet, list[Linear]] = defaultdict(list)
    for source, sinks in barred.items():
        block, supply = stage.block("forbidden", source), _supply(stage, source)
        first_pair = next(pair for pair in stage.system.forbidden_pairs if pair.source == source)
        meaning = Meaning("forbidden pairs", "MW", first_pair.place())
        grids = {stage.nodes[node].record.grid for node in supply}
        net = {name: supply.get(name, ZERO) for name, node in stage.nodes.items() if node.record.grid in grids}
        links = {link.name: link for link in stage.links}
        for number, (node, kind, name) in enumerate(outlets):
            if node in net and not (kind == "sink" and name in sinks):
                part = stage.series(block, f"part {number} at {node} to {name}")
                traced[node, kind, name].append(part)
                net[node] = net[node] - part
                if kind == "link":
                    far = _far_end(links[name], node)
                    net[far] = net[far] + links[name].efficiency * part
        for node, left in net.items():
            if left.terms:
                block.add_component(f"traced_balance {node}", Rows(left == 0, meaning))
    for number, (outlet, parts) in enumerate(traced.items()):
        rows = Rows(
            add_up(parts) <= outlets[outlet],
            Meaning("sinks open to forbidden sources", "MW", stage.nodes[outlet[0]].record.place()),
        )
        stage.block("node_outlets", outlet[0]).add_component(f"traced_parts {number} {outlet[2]}", rows)


def _supply(stage: Stage, source: str) -> dict[str, Linear]:
    units = [unit.outputs for unit in stage.units if unit.name == source]
    return (
        units[0] if units else {market.record.node: market.imports for market in stage.markets if market.name == source}
    )


def _outlets(stage: Stage, node: NodeParts, named: set[str]) -> dict[Outlet, Linear]:
    sinks = [(unit.name, unit.intakes.get(node.name, ZERO)) for unit in stage.units]
    sinks += [(market.name, market.exports) for market in stage.markets if market.record.node == node.name]
    sinks.append((node.name, node.load - node.demand.clip(max=0)))
    outlets = {(node.name, "sink", name): flow for name, flow in sinks if name in named and not flow.is_zero}
    others = add_up(flow for name, flow in sinks if name not in named) + node.surplus - node.fixed_import.clip(max=0)
    outlets[node.name, "rest", "others"] = others
    for link in stage.links:
        if node.name in (link.record.node1, link.record.node2):
            outlets[node.name, "link", link.name] = link.rightward if node.name == link.record.node1 else link.leftward
    return outlets


def _far_end(link: LinkParts, node: str) -> str:
    return link.record.node2 if node == link.record.node1 else link.record.node1
