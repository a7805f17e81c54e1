"""The two-building district of the ReSiE documentation's chapter on energy systems, with made-up sizes."""

from bundled import profiles

import flexmes as fm

ABOUT = [
    "The district that the ReSiE documentation uses to explain energy systems: a heat pump lifts an "
    "electrolyser's waste "
    "heat, a CHP unit and a seasonal store stand at the main heat node, and two buildings have buffer tanks, "
    "one also a "
    "gas boiler. The text gives no figures, so sizes and prices, in euros, are made up.",
    "flexmes simulate district.xlsx runs it by the sheets priority and forbidden.",
    profiles.CREDIT,
]
ORDERS = {
    ("power", "source"): ("PV", "wind", "battery", "power grid", "CHP"),
    ("power", "sink"): ("power", "heat pump", "battery", "electrolyser", "power grid"),
    ("main", "source"): ("heat pump", "seasonal store", "CHP"),
    ("main", "sink"): ("main - house 2", "main - house 1", "seasonal store"),
    ("house 1", "source"): ("main - house 1", "buffer 1", "boiler"),
    ("house 2", "source"): ("main - house 2", "buffer 2"),
}
FORBIDDEN = (
    ("power grid", "battery"),
    ("CHP", "battery"),
    ("power grid", "electrolyser"),
    ("CHP", "electrolyser"),
    ("CHP", "seasonal store"),
    ("boiler", "buffer 1"),
)


def system() -> fm.System:
    def unit(name: str, node: str, capacity: float, unit_type: str = "", **columns) -> fm.Unit:
        return fm.Unit(name=name, unit_type=unit_type or name, output_node=node, capacity=capacity, **columns)

    series = profiles.quarter_hours()
    return fm.System(
        settings=fm.Settings(co2_cost=60),
        nodes=[
            fm.Node(grid="elec", name="power", demand=2200, demand_profile="el_suburb"),
            fm.Node(grid="hydrogen", name="hydrogen"),
            fm.Node(grid="low heat", name="waste heat", temperature=35),
            fm.Node(grid="heat", name="main", temperature=70),
            fm.Node(grid="heat", name="house 1", demand=1900, demand_profile="heat_centre", temperature=60),
            fm.Node(grid="heat", name="house 2", demand=900, demand_profile="heat_suburb", temperature=60),
        ],
        unit_types=[
            fm.UnitType(name="PV"),
            fm.UnitType(name="wind"),
            fm.UnitType(name="battery", efficiency=0.95, charge_efficiency=0.95),
            fm.UnitType(name="electrolyser", conversion_efficiency=0.62),
            fm.UnitType(name="heat pump", carnot_share=0.45, capacity_side="output"),
            fm.UnitType(name="CHP", efficiency=0.36, variable_cost=8),
            fm.UnitType(name="boiler", efficiency=0.93),
            fm.UnitType(name="buffer tank", efficiency=1, charge_efficiency=1, self_discharge=0.003),
            fm.UnitType(name="seasonal store", efficiency=1, charge_efficiency=1, self_discharge=0.00005),
        ],
        fuels=[fm.Fuel(name="gas", price=60, co2_content=0.2)],
        units=[
            unit("PV", "power", 2, cf_profile="pv"),
            unit("wind", "power", 1.5, cf_profile="wind"),
            unit("battery", "power", 0.5, storage=1),
            unit("electrolyser", "hydrogen", 1, input_node="power", output2_node="waste heat", output2_lt_coeff=0.45),
            unit("heat pump", "main", 0.4, input_node="power", source_node="waste heat"),
            unit("CHP", "power", 0.4, fuel="gas", output2_node="main", output2_eq_coeff=1.4),
            unit("seasonal store", "main", 0.4, storage=300, storage_start=0.3),
            unit("boiler", "house 1", 0.7, fuel="gas"),
            unit("buffer 1", "house 1", 0.3, "buffer tank", storage=1.5),
            unit("buffer 2", "house 2", 0.3, "buffer tank", storage=1.5),
        ],
        links=[
            fm.Link(node1="main", node2=house, capacity_rightward=0.6, loss=0.04) for house in ("house 2", "house 1")
        ],
        markets=[
            fm.Market(
                name="power grid",
                node="power",
                max_import=2,
                import_price=160,
                import_co2=0.35,
                max_export=3,
                export_price=45,
            ),
            fm.Market(name="hydrogen buyer", node="hydrogen", max_export=1, export_price=110),
        ],
        priorities=[
            fm.Priority(node=node, role=role, component=name)
            for (node, role), names in ORDERS.items()
            for name in names
        ],
        forbidden_pairs=[fm.ForbiddenPair(source=source, sink=sink) for source, sink in FORBIDDEN],
        profiles={name: series[name] for name in ("pv", "wind", "el_suburb", "heat_centre", "heat_suburb")},
    )
