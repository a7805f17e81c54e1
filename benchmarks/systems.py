"""Systems that the benchmarks derive from the bundled city, or from a continent."""

from dataclasses import replace

import numpy as np

import flexmes


def linked_copies(city: flexmes.System, count: int) -> flexmes.System:
    """Cities in a row, joined by 36 MW lines. Each has the weather and demand of the last, a day later."""
    tables: dict[str, list] = {"nodes": [], "units": [], "links": [], "markets": []}
    profiles = {}
    for copy in range(count):

        def own(name: str | None, copy: int = copy) -> str | None:
            return name and f"{name} {copy}"

        def renamed(record, *attributes: str):
            return replace(record, **{attribute: own(getattr(record, attribute)) for attribute in attributes})

        shift = round(copy * 1440 / city.step_minutes)
        profiles |= {own(name): np.roll(values, shift) for name, values in city.profiles.items()}
        tables["nodes"] += [renamed(node, "name", "demand_profile") for node in city.nodes]
        tables["units"] += [
            renamed(unit, "name", "input_node", "output_node", "output2_node", "cf_profile") for unit in city.units
        ]
        tables["links"] += [renamed(link, "name", "node1", "node2") for link in city.links]
        tables["markets"] += [renamed(market, "name", "node") for market in city.markets]
        if copy:
            ends = {"node1": f"elec CI {copy - 1}", "node2": f"elec CI {copy}"}
            tables["links"].append(flexmes.Link(**ends, capacity_rightward=36, capacity_leftward=36, reactance=1))
    return city.replace(**tables, profiles=profiles)


def lumpy_city(city: flexmes.System) -> flexmes.System:
    """At least cost. Each converter and store has a least size of 2 MW or 20 MWh, and a site that costs as much."""

    def lumpy(data: flexmes.UnitType) -> flexmes.UnitType:
        if data.conversion_efficiency:
            return replace(data, lump_sum=2000 * data.investment_cost, min_size=2)
        if data.charge_efficiency:
            return replace(data, lump_sum=20_000 * data.storage_investment_cost, min_storage_size=20)
        return data

    return city.replace(
        unit_types=[lumpy(data) for data in city.unit_types], settings=replace(city.settings, objective="cost")
    )


def lumpy_continent(continent: flexmes.System) -> flexmes.System:
    """Gas plants come in whole units of 400 MW, and each line's permit costs as much as 300 MW of it."""
    gas = {unit.unit_type for unit in continent.units if unit.fuel}
    types = [
        replace(data, whole_units=True, unit_size=400) if data.name in gas else data for data in continent.unit_types
    ]
    links = [replace(link, lump_sum=300_000 * link.investment_cost) for link in continent.links]
    return continent.replace(unit_types=types, links=links)


def factory(city: flexmes.System) -> flexmes.System:
    """On the city's quarter hours: PV, a battery and CHP, a monthly peak price, and export of its own power only."""
    years = {"lifetime": 20, "interest": 0.05}
    battery = {"efficiency": 0.95, "charge_efficiency": 0.95, "storage_investment_cost": 200}
    own_power = [("export", "grid", 1), ("output", "PV", -1), ("output", "CHP", -1)]
    return flexmes.System(
        settings=flexmes.Settings(
            mode_invest=True, time_period_duration=city.step_minutes, loss_of_load_penalty=100_000
        ),
        nodes=[
            flexmes.Node(grid="elec", name="works", demand=20_000, demand_profile="el_industry"),
            flexmes.Node(grid="heat", name="halls", demand=12_000, demand_profile="heat_centre"),
        ],
        unit_types=[
            flexmes.UnitType(name="PV", investment_cost=750, **years),
            flexmes.UnitType(name="battery", investment_cost=120, **battery, **years),
            flexmes.UnitType(name="CHP", efficiency=0.4, investment_cost=1100, variable_cost=12, **years),
            flexmes.UnitType(name="boiler", efficiency=0.92),
        ],
        fuels=[flexmes.Fuel(name="gas", price=60, co2_content=0.2)],
        units=[
            flexmes.Unit(name="PV", unit_type="PV", output_node="works", cf_profile="pv", max_invest=12),
            flexmes.Unit(
                name="battery", unit_type="battery", output_node="works", max_invest=10, max_storage_invest=40
            ),
            flexmes.Unit(
                name="CHP",
                unit_type="CHP",
                fuel="gas",
                output_node="works",
                max_invest=5,
                output2_node="halls",
                output2_eq_coeff=1.1,
            ),
            flexmes.Unit(name="boiler", unit_type="boiler", fuel="gas", output_node="halls", capacity=12),
        ],
        markets=[
            flexmes.Market(
                name="grid",
                node="works",
                max_import=20,
                import_price=130,
                max_export=20,
                export_price=45,
                peak_price=14,
                peak_period="month",
            )
        ],
        limits=[
            flexmes.LimitTerm(limit="own power", quantity=quantity, of=of, factor=factor, max=0, per="step")
            for quantity, of, factor in own_power
        ],
        profiles={name: city.profiles[name] for name in ("el_industry", "heat_centre", "pv")},
    )
