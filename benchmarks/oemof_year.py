"""An oemof.solph model of a year of hours: a region builds its supply of power, heat and hydrogen under a CO2 cap."""

import numpy as np
import pandas as pd
from continent import continent
from oemof import solph
from oemof.solph.components import Converter, GenericStorage, Sink, Source

MEAN_LOAD = 100.0
"""MW, of power and of heat."""


def region(hours: int = 8760) -> solph.Model:
    """The weather is made up. With fewer hours, the yearly costs of capacity shrink in proportion."""
    profiles = {name.split()[-1]: np.array(values)[:hours] for name, values in continent(1).profiles.items()}
    winter = np.cos(2 * np.pi * np.arange(hours) / 8760)
    power, heat, gas, hydrogen = (solph.Bus(label=name) for name in ("power", "heat", "gas", "hydrogen"))

    def investment(yearly_cost: float) -> solph.Investment:
        return solph.Investment(ep_costs=yearly_cost * hours / 8760)

    def built(yearly_cost: float, **flow: object) -> solph.Flow:
        return solph.Flow(nominal_capacity=investment(yearly_cost), **flow)

    def converter(label: str, source: solph.Bus, yearly_cost: float, efficiencies: dict) -> Converter:
        first, *others = efficiencies
        outputs = {first: built(yearly_cost, variable_costs=2)} | {bus: solph.Flow() for bus in others}
        return Converter(label=label, inputs={source: solph.Flow()}, outputs=outputs, conversion_factors=efficiencies)

    def storage(label: str, bus: solph.Bus, yearly_cost: float, duration: float, **losses: float) -> GenericStorage:
        return GenericStorage(
            label=label,
            inputs={bus: built(0)},
            outputs={bus: built(0)},
            nominal_capacity=investment(yearly_cost),
            invest_relation_input_capacity=1 / duration,
            invest_relation_output_capacity=1 / duration,
            **losses,
        )

    system = solph.EnergySystem(timeindex=pd.date_range("2030", periods=hours + 1, freq="h"), infer_last_interval=False)
    fuel, heat_demand = solph.Flow(variable_costs=35), profiles["load"] * (1 + 0.7 * winter)
    supply = Source(label="gas supply", outputs={gas: fuel})
    system.add(
        *(power, heat, gas, hydrogen, supply),
        Sink(label="power demand", inputs={power: solph.Flow(fix=profiles["load"], nominal_capacity=MEAN_LOAD)}),
        Sink(label="heat demand", inputs={heat: solph.Flow(fix=heat_demand, nominal_capacity=MEAN_LOAD)}),
        Sink(label="curtailment", inputs={power: solph.Flow()}),
        Source(label="solar", outputs={power: built(45_000, fix=profiles["solar"])}),
        Source(label="wind", outputs={power: built(100_000, fix=profiles["onshore"])}),
        converter("CHP", gas, 95_000, {power: 0.42, heat: 0.45}),
        converter("gas turbine", gas, 45_000, {power: 0.4}),
        converter("boiler", gas, 7_000, {heat: 0.92}),
        converter("heat pump", power, 65_000, {heat: 3.2 - 0.6 * winter}),
        converter("electrolyser", power, 85_000, {hydrogen: 0.68}),
        converter("hydrogen turbine", hydrogen, 50_000, {power: 0.55}),
        storage("battery", power, 13_000, 4, inflow_conversion_factor=0.95, outflow_conversion_factor=0.95),
        storage("heat storage", heat, 300, 24, loss_rate=0.001),
        storage("hydrogen storage", hydrogen, 100, 200),
    )
    model = solph.Model(system)
    fuel.custom_properties["emission_factor"] = 0.2
    solph.constraints.emission_limit(model, {(supply, gas): fuel}, limit=0.02 * 2 * MEAN_LOAD * hours)
    return model
