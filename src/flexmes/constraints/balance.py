"""The balance of each node.

    outputs + received + market imports + fixed import + loss of load
        = demand + charging + demand increase + converter input + sent + market exports + surplus

Its dual, divided by the step's weight, is the nodal price per MWh.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.stage import Stage


def add_balance(stage: Stage) -> None:
    for node in stage.nodes.values():
        supply = add_up(power for _, power in node.flows) + node.fixed_import + node.loss_of_load - node.surplus
        stage.block("balance", node.name).energy = Rows(
            supply == node.load,
            Meaning("energy balance", "MW", node.record.place_if_filled("demand", "demand_mw"), is_limit=False),
        )
