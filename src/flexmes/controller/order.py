"""In which order the controller serves the takers, and tries the sources of each node."""

from flexmes.controller.plant import Plant, Process, Taker
from flexmes.system.kinds import sinks_at


def source_order(plant: Plant) -> dict[str, list[Process]]:
    """Ranked ones first; then wind, sun and rivers, stores, converters and links, plants, and markets, the cheapest first."""
    order = {}
    for node in plant.stage.nodes:
        rank = _ranks(plant, node, "source")
        feeding = [process for process in plant.processes if node in process.outputs]
        order[node] = sorted(feeding, key=lambda one, rank=rank: (rank.get(one.name, len(rank)), one.tier, one.price))  # type: ignore[misc]
    return order


def taker_order(plant: Plant) -> tuple[list[Taker], set[Taker]]:
    """All takers, and those whose wishes count like a demand because they are ranked above their node's demand.

    A link or converter among a node's sinks stands for everything behind it, so the walk begins upstream.
    """
    system, order, urgent = plant.stage.system, {}, set()
    ranks = {node: _ranks(plant, node, "sink") for node in plant.stage.nodes}
    takers = {(taker.node, taker.name): taker for taker in plant.takers}

    def walk(node: str, seen: set[str]) -> None:
        seen.add(node)
        rank = ranks[node]
        for name in sorted(sinks_at(system, node), key=lambda name: rank.get(name, len(rank))):
            if taker := takers.get((node, name)):
                order[taker] = None
                if node in rank and rank.get(name, len(rank)) < rank[node]:
                    urgent.add(taker)
            for process in plant.processes:
                for onward in process.outputs if process.name == name and node in process.inputs else ():
                    if onward not in seen:
                        walk(onward, seen)

    reach = {node: _downstream(plant, node) for node in ranks}
    seen: set[str] = set()
    for node in sorted(ranks, key=lambda node: (not ranks[node], -reach[node])):
        if node not in seen:
            walk(node, seen)
    return list(order), urgent


def _ranks(plant: Plant, node: str, role: str) -> dict[str, int]:
    ranked = [row.component for row in plant.stage.system.priorities if (row.node, row.role) == (node, role)]
    return {name: rank for rank, name in enumerate(ranked)}


def _downstream(plant: Plant, node: str) -> int:
    reached, frontier = {node}, {node}
    while frontier:
        open_ways = (one for one in plant.processes if frontier & one.inputs.keys() and max(plant.capacities[one.slot]))
        frontier = {onward for process in open_ways for onward in process.outputs} - reached
        reached |= frontier
    return len(reached)
