"""The same system in PyPSA, handed to HiGHS in memory, which is PyPSA's fastest way."""

import logging

import numpy as np
import pandas as pd
import pypsa
from common import Numbers, Plant, main, run_highs

HUGE = 1e6


def hand_over(numbers: Numbers):
    logging.disable(logging.WARNING)
    system, network = numbers.system, pypsa.Network()
    network.set_snapshots(range(len(numbers.timeline)))
    network.snapshot_weightings["objective"] = numbers.timeline.weight
    network.snapshot_weightings["stores"] = numbers.timeline.hours
    nodes, penalty = pd.Index(list(numbers.demand)), numbers.settings.loss_of_load_penalty
    network.add("Bus", nodes)
    network.add("Load", nodes, bus=nodes, p_set=pd.DataFrame(numbers.demand, network.snapshots))
    lost = [penalty + numbers.worth[node] for node in nodes]
    network.add("Generator", nodes + " unserved", bus=nodes.to_list(), p_nom=HUGE, marginal_cost=lost)
    network.add("Generator", nodes + " surplus", bus=nodes.to_list(), p_nom=HUGE, sign=-1, marginal_cost=penalty)
    for plant in numbers.plants:
        (_add_store if plant.kind == "storage" else _add_plant)(network, plant)
    for market in system.markets:
        network.add(
            "Generator",
            market.name,
            bus=market.node,
            p_nom=market.max_import,
            marginal_cost=numbers.import_cost(market),
        )
        if market.max_export:
            earned = -numbers.worth[market.node]
            network.add(
                "Generator",
                f"{market.name} out",
                bus=market.node,
                p_nom=market.max_export,
                sign=-1,
                marginal_cost=earned,
            )
    for name, link in system.link_named.items():
        ends, size = {"bus0": link.node1, "bus1": link.node2}, link.capacity_rightward
        if numbers.settings.flow_model == "pf" and link.reactance and not link.hvdc:
            network.add("Line", name, **ends, x=link.reactance, s_nom=size)
        elif link.loss:
            network.add("Link", name, **ends, p_nom=size, efficiency=1 - link.loss)
            network.add("Link", f"{name} back", bus0=link.node2, bus1=link.node1, p_nom=size, efficiency=1 - link.loss)
        else:
            network.add("Link", name, **ends, p_nom=size, p_min_pu=-1)
    return network.optimize.create_model(include_objective_constant=False).to_highspy(set_names=False)


def _add_plant(network, plant: Plant) -> None:
    unit, is_link = plant.unit, bool(plant.unit.input_node or plant.unit.output2_node)
    # A PyPSA link is rated on its input.
    per_input = plant.efficiency if is_link else 1
    size = {"p_nom": (unit.capacity or 0) / per_input, "marginal_cost": plant.running_cost * per_input}
    if plant.most_new:
        size |= {
            "p_nom_extendable": True,
            "p_nom_max": plant.most_new / per_input,
            "capital_cost": plant.data.cexc_per_mw * per_input,
        }
    if not is_link:
        if plant.factor is not None:
            factor = pd.Series(plant.factor, network.snapshots)
            size |= {"p_max_pu": factor} | ({} if plant.data.curtailable else {"p_min_pu": factor})
        network.add("Generator", plant.name, bus=unit.output_node, **size)
        return
    if not unit.input_node:
        network.add("Bus", f"{plant.name} fuel")
        network.add("Generator", f"{plant.name} fuel", bus=f"{plant.name} fuel", p_nom=np.inf)
    if unit.output2_node:
        size |= {"bus2": unit.output2_node, "efficiency2": plant.efficiency * unit.output2_eq_coeff}
    source = unit.input_node or f"{plant.name} fuel"
    network.add("Link", plant.name, bus0=source, bus1=unit.output_node, efficiency=plant.efficiency, **size)


def _add_store(network, plant: Plant) -> None:
    name, node, data, power = plant.name, plant.unit.output_node, plant.data, plant.unit.capacity
    network.add("Bus", name)
    size = {"e_nom_extendable": True, "e_nom_max": plant.most_new_storage, "capital_cost": data.cexc_per_mwh}
    network.add("Store", name, bus=name, e_cyclic=True, standing_loss=data.self_discharge or 0, **size)
    network.add("Link", f"{name} in", bus0=node, bus1=name, p_nom=power, efficiency=data.charge_efficiency)
    network.add(
        "Link", f"{name} out", bus0=name, bus1=node, p_nom=power / plant.efficiency, efficiency=plant.efficiency
    )


if __name__ == "__main__":
    main(hand_over, run_highs)
