"""Systems that the benchmarks derive from the bundled city."""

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
