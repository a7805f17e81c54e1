"""The same system in PyPSA, handed to HiGHS in memory, which is PyPSA's fastest way."""

import logging

import numpy as np
import pandas as pd
import pypsa
from common import Numbers, Plant, main, run_highs

from flexmes.system.limits import resolved_limits

HUGE = 1e6


def hand_over(numbers: Numbers):
    logging.disable(logging.WARNING)
    model = model_of(network_of(numbers))
    _add_lumps(model, numbers)
    _add_peaks(model, numbers)
    _add_limits(model, numbers)
    highs = model.to_highspy(set_names=False)
    highs.setOptionValue("mip_rel_gap", numbers.settings.gap)
    return highs


def network_of(numbers: Numbers) -> pypsa.Network:
    system, network = numbers.system, pypsa.Network()
    network.set_snapshots(range(len(numbers.timeline)))
    network.snapshot_weightings["objective"] = numbers.timeline.weight
    network.snapshot_weightings["generators"] = numbers.timeline.weight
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
            earned = -numbers.export_income(market)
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
        elif link.max_invest:
            _add_growing_link(network, name, link, numbers)
        elif link.loss:
            network.add("Link", name, **ends, p_nom=size, efficiency=1 - link.loss)
            network.add("Link", f"{name} back", bus0=link.node2, bus1=link.node1, p_nom=size, efficiency=1 - link.loss)
        else:
            network.add("Link", name, **ends, p_nom=size, p_min_pu=-1)
    if numbers.settings.max_co2 is not None:
        cap = {"carrier_attribute": "co2_emissions", "sense": "<=", "constant": numbers.settings.max_co2}
        network.add("GlobalConstraint", "CO2", type="primary_energy", **cap)
    return network


def model_of(network: pypsa.Network):
    model = network.optimize.create_model(include_objective_constant=False)
    for name, twin, ratio in network.meta.get("same_size", []):
        sizes = model["Link-p_nom"]
        model.add_constraints(sizes.loc[name] - ratio * sizes.loc[twin] == 0, name=f"size of {twin}")
    return model


def _add_lumps(model, numbers: Numbers) -> None:
    """PyPSA has no lump sum or least size, so they are added as its manual shows for custom constraints."""

    def yes_or_no(name: str, record, new, least: float | None, most: float) -> None:
        built = model.add_variables(binary=True, name=f"{name} built")
        model.add_constraints(new - most * built <= 0, name=f"{name} only if built")
        model.add_constraints(new - (least or 0) * built >= 0, name=f"{name} least size")
        model.objective += numbers.yearly(record, record.lump_sum) / 1000 * built

    for plant in (plant for plant in numbers.plants if plant.data.lump_sum):
        if plant.kind == "storage":
            size = 1 * model["Store-e_nom"].loc[plant.name]
            yes_or_no(plant.name, plant.data, size, plant.data.min_storage_size, plant.most_new_storage)
        else:
            size = plant.efficiency * model["Link-p_nom"].loc[plant.name]
            yes_or_no(plant.name, plant.data, size, plant.data.min_size, plant.most_new)
    for name, link in numbers.system.link_named.items():
        if link.lump_sum:
            yes_or_no(
                name, link, model["Link-p_nom"].loc[name] - link.capacity_rightward, link.min_size, link.max_invest
            )


def _add_peaks(model, numbers: Numbers) -> None:
    months, month_of = numbers.timeline.months.names, numbers.timeline.months.span_at_start
    for market in (market for market in numbers.system.markets if market.peak_price):
        imports = model["Generator-p"].loc[:, market.name]
        for month in range(len(months)):
            peak = model.add_variables(lower=0, name=f"{market.name} peak {month}")
            model.add_constraints(imports.loc[np.flatnonzero(month_of == month)] - peak <= 0, name=f"below {peak.name}")
            model.objective += 1000 * market.peak_price * 12 / len(months) * peak


def _add_limits(model, numbers: Numbers) -> None:
    """Maxima in each step, on outputs and exports."""
    plants = {plant.name: plant for plant in numbers.plants}

    def flow(row):
        if row.quantity == "output" and plants[row.of].unit.output2_node:
            return plants[row.of].efficiency * model["Link-p"].sel(name=row.of, drop=True)
        return 1 * model["Generator-p"].sel(name=row.of if row.quantity == "output" else f"{row.of} out", drop=True)

    for limit in resolved_limits(numbers.system):
        model.add_constraints(sum(row.factor * flow(row) for row in limit.rows) <= limit.first.max, name=limit.name)


def _add_growing_link(network, name: str, link, numbers: Numbers) -> None:
    existing, yearly = link.capacity_rightward, numbers.yearly(link, link.investment_cost)
    size = {"p_nom_extendable": True, "p_nom_min": existing, "p_nom_max": existing + link.max_invest}
    size["efficiency"] = 1 - (link.loss or 0)
    network.add("Link", name, bus0=link.node1, bus1=link.node2, capital_cost=yearly, **size)
    network.add("Link", f"{name} back", bus0=link.node2, bus1=link.node1, **size)
    network.meta.setdefault("same_size", []).append((name, f"{name} back", 1))
    numbers.constant -= yearly * existing


def _add_plant(network, plant: Plant) -> None:
    unit, is_link = plant.unit, bool(plant.unit.input_node or plant.unit.output2_node)
    # A PyPSA link is rated on its input.
    output_per_input = plant.efficiency if is_link else 1
    per_input = 1 if unit.input_node and plant.data.capacity_side == "input" else output_per_input
    size = {"p_nom": (unit.capacity or 0) / per_input, "marginal_cost": plant.running_cost * output_per_input}
    if plant.most_new:
        size |= {
            "p_nom_extendable": True,
            "p_nom_max": plant.most_new / per_input,
            "capital_cost": plant.cost_per_mw * per_input,
        }
    if plant.data.whole_units:
        size["p_nom_mod"] = plant.data.unit_size / per_input
    if not is_link:
        if plant.factor is not None:
            factor = pd.Series(plant.factor, network.snapshots)
            size |= {"p_max_pu": factor} | ({} if plant.data.curtailable else {"p_min_pu": factor})
        network.add("Carrier", plant.name, co2_emissions=plant.co2)
        network.add("Generator", plant.name, bus=unit.output_node, carrier=plant.name, **size)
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
    size = {"e_nom_extendable": True, "e_nom_max": plant.most_new_storage, "capital_cost": plant.cost_per_mwh}
    network.add("Store", name, bus=name, e_cyclic=True, standing_loss=data.self_discharge or 0, **size)
    inward = {"bus0": node, "bus1": name, "efficiency": data.charge_efficiency}
    outward = {"bus0": name, "bus1": node, "efficiency": plant.efficiency}
    outward["marginal_cost"] = plant.running_cost * plant.efficiency
    if plant.most_new:
        inward |= {"p_nom_extendable": True, "p_nom_max": plant.most_new, "capital_cost": plant.cost_per_mw}
        outward["p_nom_extendable"] = True
        network.meta.setdefault("same_size", []).append((f"{name} in", f"{name} out", plant.efficiency))
    else:
        inward["p_nom"], outward["p_nom"] = power, power / plant.efficiency
    network.add("Link", f"{name} in", **inward)
    network.add("Link", f"{name} out", **outward)


if __name__ == "__main__":
    main(hand_over, run_highs)
