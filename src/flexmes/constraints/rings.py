"""Rings of lossy links, with `leakage = prevent`.

Power that circles through several links burns a surplus just as a two-way flow does. So in a meshed grid with losses,
each node gets a height in each step, and power runs downhill only:

    net flow <= largest capacity x rightward open,  rightward open = 0 or 1
    height of node1 - height of node2 >= 1 where rightward is open, or >= 0 on a link without loss

Leftward likewise. flexmes adds these rows only on the steps where power circles. Pipes under power flow need none, nor
does a grid of AC lines alone, since pressures and angles are such heights.
"""

from dataclasses import dataclass

import numpy as np

from flexmes.algebra.blocks import Lazy, Rows
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.links import net_flow_terms
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.system.physics.circles import Circles
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.pipes import physical_grids, rating_of


def add_ring_prevention(stage: Stage) -> None:
    if stage.settings.leakage == "allow":
        return
    for grid in dict.fromkeys(node.grid for node in stage.system.nodes):
        if links := links_in_lossy_rings(stage, grid):
            _add_heights(stage, grid, links)


def links_in_lossy_rings(stage: Stage, grid: str) -> list[LinkParts]:
    system = stage.system
    links = [link for link in stage.links if system.node_named[link.record.node1].grid == grid]
    if not any(link.record.loss for link in links) or _has_heights_of_its_own(stage, grid, links):
        return []
    meshed = [links[index] for index in Graph(list(stage.nodes), [link.record for link in links]).meshed]
    return meshed if any(link.record.loss for link in meshed) else []


def _has_heights_of_its_own(stage: Stage, grid: str, links: list[LinkParts]) -> bool:
    if any(one.name == grid for one in physical_grids(stage.system, "pipe")):
        return True
    has_angles = any(one.name == grid for one in physical_grids(stage.system, "dc"))
    return has_angles and all(not link.record.hvdc and (link.record.reactance or 0) > 0 for link in links)


def _add_heights(stage: Stage, grid: str, links: list[LinkParts]) -> None:
    block = stage.block("rings", grid)
    meaning = Meaning("flow without circles", "MW", stage.settings.place("leakage"))
    nodes = list(dict.fromkeys(node for link in links for node in (link.record.node1, link.record.node2)))
    height = {node: stage.series(block, f"height {node}", upper=len(nodes) - 1) for node in nodes}
    for link in links:
        largest = rating_of(stage.system, link.record) + link.added.largest
        fall = height[link.record.node1] - height[link.record.node2]
        least_fall = float(bool(link.record.loss))
        for side, sign in (("rightward", 1), ("leftward", -1)):
            name = f"{side} {link.name}"
            is_open = stage.series(block, f"open {name}", upper=1, integer=True)
            block.add_component(f"if_open {name}", Rows(sign * link.net <= largest * is_open, meaning))
            block.add_component(
                f"downhill {name}", Rows(sign * fall >= least_fall - len(nodes) * (1 - is_open), meaning)
            )
    ends = [(nodes.index(link.record.node1), nodes.index(link.record.node2)) for link in links]
    circles = Circles(ends, np.array([bool(link.record.loss) for link in links]))
    variables, signs = net_flow_terms(links)
    block.lazy = Lazy(variables, _Completion(circles, signs))


@dataclass(frozen=True, eq=False)
class _Completion:
    """Heights and open directions for given flows, in the order in which the block declares them."""

    circles: Circles
    signs: Floats

    def __call__(self, inputs: Floats) -> Floats:
        heights = self.circles.heights(self.circles.opened(self.signs @ inputs))
        fall = heights[self.circles.ends[:, 0]] - heights[self.circles.ends[:, 1]]
        least_fall = self.circles.lossy[:, None]
        is_open = np.stack([fall >= least_fall, -fall >= least_fall], axis=1)
        return np.concatenate([heights, is_open.reshape(2 * len(fall), inputs.shape[1])])
