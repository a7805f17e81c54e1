"""Forbidden pairs: no sink takes more than the sources that are open to it can bring to its node.

Where such energy splits over several links, each of them is credited with all of it. So this finds no false fault, and
every true one on a single node or along a chain of them.
"""

from collections import defaultdict

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.results.audit.evidence import Evidence, Violations


def check_forbidden_pairs(evidence: Evidence) -> Violations:
    barred: dict[str, set[str]] = defaultdict(set)
    for pair in evidence.system.forbidden_pairs:
        barred[pair.sink].add(pair.source)
    for sink, sources in barred.items():
        allowed = _allowed_supply(evidence, sources)
        alike = [other for other, own in barred.items() if own >= sources]
        for node in _takings(evidence, sink):
            taken = sum((_takings(evidence, other).get(node, np.zeros(1)) for other in alike), np.zeros(1))
            yield "forbidden pairs", sink, taken - allowed[node]


def _takings(evidence: Evidence, sink: str) -> dict[str, Floats]:
    """By node."""
    if node := evidence.system.node_named.get(sink):
        return {sink: np.maximum(evidence.load(node), 0)}
    if market := next((market for market in evidence.system.markets if market.name == sink), None):
        return {market.node: evidence.of("exports", sink)}
    return next(unit.drawn for unit in evidence.units if unit.name == sink)


def _allowed_supply(evidence: Evidence, barred: set[str]) -> dict[str, Floats]:
    """The most that can reach each node from other sources than these."""
    system, local = evidence.system, {}
    for node in system.nodes:
        given = np.maximum(evidence.fixed_import(node), 0) + np.maximum(-evidence.demand(node), 0)
        local[node.name] = given + evidence.of("loss_of_load", node.name)
    for unit in evidence.units:
        for name, flow in () if unit.name in barred else unit.fed.items():
            local[name] = local[name] + flow
    for market in system.markets:
        if market.name not in barred:
            local[market.node] = local[market.node] + evidence.of("imports", market.name)

    # From all that the links carry downwards, so that every round is an upper limit.
    allowed: dict[str, Floats] = dict.fromkeys(local, np.full(1, np.inf))
    for _ in range(len(local) + 1):
        before, allowed = allowed, dict(local)
        for name, link in system.link_named.items():
            ways = zip(evidence.sent(name), (link.node1, link.node2), (link.node2, link.node1), strict=True)
            for sent, start, end in ways:
                allowed[end] = allowed[end] + (1 - evidence.at(link.loss)) * np.minimum(sent, before[start])
        if all(np.array_equal(before[name], allowed[name]) for name in local):
            break
    return allowed
