"""Links.

    rightward <= cap.rightward + invested capacity + new capacity, and leftward likewise
    received = (1 - loss) x sent

A link without loss or `cost/MWh` that is not HVDC has one signed variable, `flow`, in place of the two, unless the
system has forbidden pairs.
"""

import math
from typing import Any

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.system.physics.pipes import rating_of


def add_links(stage: Stage) -> None:
    for name, record in stage.system.link_named.items():
        block = stage.block("links", name)
        added = stage.capacity(block, "new_capacity", 0.0, record.invested_capacity or 0.0, record.max_invest or 0.0)
        most_rightward = stage.at(record.capacity_rightward) + added.total
        most_leftward = stage.at(record.capacity_leftward) + added.total
        if record.loss or record.hvdc or record.flow_cost or stage.system.forbidden_pairs:
            rightward, leftward = stage.series(block, "rightward"), stage.series(block, "leftward")
            backward = leftward
        else:
            rightward, leftward = stage.series(block, "flow", lower=-math.inf), ZERO
            backward = -rightward
        block.rightward_limit = Rows(
            rightward <= most_rightward,
            Meaning("rightward capacity", "MW", record.place_if_filled("capacity_rightward")),
        )
        block.leftward_limit = Rows(
            backward <= most_leftward, Meaning("leftward capacity", "MW", record.place_if_filled("capacity_leftward"))
        )

        efficiency = 1 - stage.at(record.loss)
        whole = rating_of(stage.system, record) + added.total
        link = LinkParts(
            name, record, block, added, most_rightward, most_leftward, efficiency, rightward, leftward, whole
        )
        for node in (record.node1, record.node2):
            stage.feed(node, link, link.fed_into(node))
        stage.links.append(link)


def net_flow_terms(links: list[LinkParts]) -> tuple[list[Any], Floats]:
    """The links' variables, and the matrix that makes each link's net flow of them."""
    terms = [(row, term) for row, link in enumerate(links) for term in link.net.terms]
    signs = np.zeros((len(links), len(terms)))
    for column, (row, term) in enumerate(terms):
        signs[row, column] = term.coefficients.item()
    return [term.variable for _, term in terms], signs
