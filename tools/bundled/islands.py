"""Two made-up power systems for MultiNode: one with too much wind, and one that burns gas and oil."""

from bundled import profiles

import flexmes as fm

ABOUT = [
    "One of two made-up island power systems, with a year of hours. Money is in euros.",
    "flexmes multinode islands.xlsx islands_second.xlsx --capacity 60,60 joins them.",
    profiles.CREDIT,
]


def _island(
    name: str, demand: float, shape: str, weather: dict[str, float], plants: dict[str, float], inertia: float
) -> fm.System:
    series = profiles.hours()
    types = {"gas": (0.5, 5), "oil": (0.38, 2)}
    return fm.System(
        settings=fm.Settings(co2_cost=80, use_inertia_limit=True, lack_of_inertia_penalty=500, time_period_duration=60),
        nodes=[fm.Node(grid="elec", name=name, group="island", demand=demand)],
        node_groups=[fm.NodeGroup(name="island", inertia_limit=inertia)],
        unit_types=[
            *(fm.UnitType(name=kind, non_synchronous=True) for kind in weather),
            *(
                fm.UnitType(name=f"{fuel} plant", efficiency=types[fuel][0], inertia_constant=types[fuel][1])
                for fuel in plants
            ),
        ],
        fuels=[fm.Fuel(name="gas", price=35, co2_content=0.2), fm.Fuel(name="oil", price=65, co2_content=0.27)],
        units=[
            *(
                fm.Unit(unit_type=kind, output_node=name, cf_profile=kind, capacity=size)
                for kind, size in weather.items()
            ),
            *(
                fm.Unit(unit_type=f"{fuel} plant", output_node=name, fuel=fuel, capacity=size)
                for fuel, size in plants.items()
            ),
        ],
        capacity_factors={kind: series[kind].round(3) for kind in weather},
        demand_shapes={name: series[shape].round(3)},
    )


def windy() -> fm.System:
    return _island("west", 600_000, "el_rural", {"wind": 260}, {"oil": 140}, inertia=20)


def thermal() -> fm.System:
    return _island("east", 1_100_000, "el_centre", {"pv": 220}, {"gas": 190, "oil": 60}, inertia=150)
