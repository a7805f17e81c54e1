"""The non-synchronous share of a node or group, with `use_non_synchronous`.

    first outputs of non-synchronous units + HVDC power that arrives from outside
        <= share x (demand + charging + demand increase + converter input + sent - received
                    - fixed import - market imports + market exports - loss of load)

Sent and received count over the links that cross the boundary. A share of 0 is off.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.stage import Area, Stage


def add_non_synchronous(stage: Stage) -> None:
    if not stage.settings.use_non_synchronous:
        return
    for area in stage.areas():
        if area.record.non_synchronous_share:
            share = stage.at(area.record.non_synchronous_share)
            rows = Rows(
                non_synchronous_supply(stage, area) <= share * local_load(stage, area),
                Meaning("non-synchronous share", "MW", area.record.place("non_synchronous_share")),
                where=share > 0,
            )
            stage.block(f"{area.family}_non_synchronous", area.name).max_share = rows


def non_synchronous_supply(stage: Stage, area: Area) -> Linear:
    inside = set(area.nodes)
    outputs = (unit.output for unit in stage.units if unit.type.non_synchronous and unit.record.output_node in inside)
    return add_up(outputs) + add_up(link.arriving(end) for link, end in stage.crossing(area) if link.record.hvdc)


def local_load(stage: Stage, area: Area) -> Linear:
    inside, nodes = set(area.nodes), [stage.nodes[name] for name in area.nodes]
    return (
        add_up(node.load - node.fixed_import - node.loss_of_load for node in nodes)
        + add_up(power for unit in stage.units for node, power in unit.intakes.items() if node in inside)
        - add_up(link.fed_into(end) for link, end in stage.crossing(area))
        - add_up(market.imports - market.exports for market in stage.markets if market.record.node in inside)
    )
