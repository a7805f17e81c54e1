"""The same system in oemof.solph, handed to HiGHS through Pyomo's interface. Network flow only."""

import warnings

import pandas as pd
from common import Numbers, Plant, main, run_highs
from oemof import solph
from oemof.solph.components import Converter, GenericStorage, Sink, Source
from pyomo.contrib.appsi.solvers import Highs


def hand_over(numbers: Numbers):
    warnings.simplefilter("ignore")
    timeline, penalty = numbers.timeline, numbers.settings.loss_of_load_penalty
    index = pd.date_range("2014-01-01", periods=len(timeline) + 1, freq=pd.Timedelta(hours=timeline.hours[0]))
    energy_system = solph.EnergySystem(timeindex=index, infer_last_interval=False)
    buses = {name: solph.Bus(label=name) for name in numbers.demand}
    parts = list(buses.values())
    for name, bus in buses.items():
        parts.append(
            Sink(label=f"{name} demand", inputs={bus: solph.Flow(nominal_capacity=1, fix=numbers.demand[name])})
        )
        parts.append(
            Source(label=f"{name} unserved", outputs={bus: solph.Flow(variable_costs=penalty + numbers.worth[name])})
        )
        parts.append(Sink(label=f"{name} surplus", inputs={bus: solph.Flow(variable_costs=penalty)}))
    for plant in numbers.plants:
        parts += _plant(plant, buses)
    for market in numbers.system.markets:
        bus, bought = (
            buses[market.node],
            solph.Flow(nominal_capacity=market.max_import, variable_costs=numbers.import_cost(market)),
        )
        parts.append(Source(label=market.name, outputs={bus: bought}))
        if market.max_export:
            sold = solph.Flow(nominal_capacity=market.max_export, variable_costs=-numbers.worth[market.node])
            parts.append(Sink(label=f"{market.name} out", inputs={bus: sold}))
    for name, link in numbers.system.link_named.items():
        for start, end in ((link.node1, link.node2), (link.node2, link.node1)):
            ports = {
                "inputs": {buses[start]: solph.Flow(nominal_capacity=link.capacity_rightward)},
                "outputs": {buses[end]: solph.Flow()},
            }
            parts.append(
                Converter(label=f"{name} from {start}", **ports, conversion_factors={buses[end]: 1 - (link.loss or 0)})
            )
    energy_system.add(*parts)
    solver = Highs()
    solver.set_instance(solph.Model(energy_system, objective_weighting=list(timeline.weight)))
    return solver


def _plant(plant: Plant, buses: dict) -> list:
    unit, data, bus = plant.unit, plant.data, buses[plant.unit.output_node]
    if plant.kind == "storage":
        ports = {side: {bus: solph.Flow(nominal_capacity=unit.capacity)} for side in ("inputs", "outputs")}
        losses = {"inflow_conversion_factor": data.charge_efficiency, "outflow_conversion_factor": plant.efficiency}
        size = solph.Investment(ep_costs=data.cexc_per_mwh, maximum=plant.most_new_storage)
        return [
            GenericStorage(
                label=plant.name, **ports, **losses, loss_rate=data.self_discharge or 0, nominal_capacity=size
            )
        ]
    size = solph.Investment(ep_costs=data.cexc_per_mw, maximum=plant.most_new) if plant.most_new else unit.capacity
    weather = {} if plant.factor is None else {"maximum" if data.curtailable else "fix": plant.factor}
    outputs = {bus: solph.Flow(nominal_capacity=size, variable_costs=plant.running_cost, **weather)}
    if not (unit.input_node or unit.output2_node):
        return [Source(label=plant.name, outputs=outputs)]
    factors, source, extra = {bus: plant.efficiency}, buses.get(unit.input_node), []
    if unit.output2_node:
        outputs[buses[unit.output2_node]] = solph.Flow()
        factors[buses[unit.output2_node]] = plant.efficiency * unit.output2_eq_coeff
    if source is None:
        source = solph.Bus(label=f"{plant.name} fuel", balanced=False)
        extra = [source]
    return [
        *extra,
        Converter(label=plant.name, inputs={source: solph.Flow()}, outputs=outputs, conversion_factors=factors),
    ]


if __name__ == "__main__":
    # Pyomo's own solve would also copy every value back, which is left out in the peer's favour.
    main(hand_over, lambda solver, method: run_highs(solver._solver_model, method))
