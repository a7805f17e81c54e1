"""In which order the controller serves the takers, and tries the sources of each node."""

from flexmes.studies.rule_based.plant import WEATHER, Plant, Process, Taker
from flexmes.system.neighbours import sinks_at


def source_order(plant: Plant) -> dict[str, list[tuple[Process, bool]]]:
    """Each node's sources, and whether each may pass on leftovers only.

    Ranked ones come first. Then: wind, sun and rivers; what is left of those beyond links and converters; stores;
    converters and plants; links; markets. Within each of these, the cheapest first.
    """
    order = {}
    for node in plant.stage.nodes:
        rank = _ranks(plant, node, "source")
        feeding = [process for process in plant.processes if node in process.outputs]
        tries = [((rank.get(one.name, len(rank)), one.tier, False, one.price), one, False) for one in feeding]
        tries += [
            ((len(rank), WEATHER, True, one.price), one, True) for one in feeding if one.inputs and one.name not in rank
        ]
        order[node] = [
            (process, only_leftovers) for _, process, only_leftovers in sorted(tries, key=lambda item: item[0])
        ]
    return order


def taker_order(plant: Plant) -> tuple[list[Taker], set[Taker]]:
    """All takers, and those whose wishes count like a demand because they are ranked above their node's demand.

    A link or converter among a node's sinks stands for everything behind it, so the walk begins upstream.
    """
    system, urgent = plant.stage.system, set()
    order: dict[Taker, None] = {}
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
        open_ways = (one for one in plant.processes if frontier & one.inputs.keys() and any(plant.capacities[one.slot]))
        frontier = {onward for process in open_ways for onward in process.outputs} - reached
        reached |= frontier
    return len(reached)
