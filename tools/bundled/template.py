"""A made-up country: a windy north, a populous south with a heated town, and an island."""

import numpy as np
from bundled import profiles

import flexmes as fm

ABOUT = [
    "A made-up electricity and heat system: a windy north, a populous south with a heated town, and an island.",
    "Money is in euros. The series cover a year, of which one week in each season is in use; see ts_time.",
    profiles.CREDIT,
]
WEEKS = (2, 15, 28, 41)


def _types() -> list[fm.UnitType]:
    def built(cost: float, years: float) -> dict:
        return {"investment_cost": cost, "lifetime": years, "interest": 0.06}

    thermal = {"availability": 0.9, "max_reserve": 0.3}
    return [
        fm.UnitType(
            name="coal",
            efficiency=0.39,
            min_load=0.4,
            min_load_efficiency=0.35,
            ramp_up=0.005,
            ramp_down=0.005,
            variable_cost=4,
            inertia_constant=5,
            fixed_cost=35,
            startup_cost=60,
            min_uptime=6,
            min_downtime=4,
            unit_size=150,
            **thermal,
        ),
        fm.UnitType(
            name="gas CHP",
            efficiency=0.52,
            min_load=0.35,
            min_load_efficiency=0.45,
            variable_cost=3,
            inertia_constant=5,
            fixed_cost=22,
            startup_cost=30,
            unit_size=125,
            cexc_per_mw=24,
            **thermal,
        ),
        fm.UnitType(
            name="gas turbine",
            efficiency=0.38,
            variable_cost=4,
            availability=0.95,
            max_reserve=1,
            inertia_constant=3,
            fixed_cost=10,
            cexc_per_mw=15,
            **built(480, 25),
        ),
        fm.UnitType(name="diesel", efficiency=0.4, variable_cost=8, availability=0.95, max_reserve=1, fixed_cost=12),
        fm.UnitType(
            name="reservoir",
            efficiency=1,
            availability=0.95,
            max_reserve=0.8,
            inertia_constant=3,
            fixed_cost=20,
            cexc_factor=1,
        ),
        fm.UnitType(name="river", efficiency=1, inertia_constant=3, fixed_cost=25, cexc_factor=1),
        fm.UnitType(
            name="wind",
            variable_cost=1.5,
            fixed_cost=22,
            non_synchronous=True,
            cexc_factor=1,
            cexc_per_mw=67,
            **built(1250, 25),
        ),
        fm.UnitType(
            name="solar", fixed_cost=10, non_synchronous=True, cexc_factor=1, cexc_per_mw=348, **built(600, 30)
        ),
        fm.UnitType(
            name="battery",
            efficiency=0.95,
            charge_efficiency=0.95,
            variable_cost=1,
            max_reserve=1,
            power_energy_ratio=0.5,
            storage_investment_cost=150,
            non_synchronous=True,
            cexc_per_mwh=16,
            **built(80, 15),
        ),
        fm.UnitType(name="demand response", variable_cost=400, availability=0.8),
        fm.UnitType(name="gas boiler", efficiency=0.93, variable_cost=1, fixed_cost=2),
        fm.UnitType(
            name="heat pump",
            conversion_efficiency="COP",
            capacity_side="output",
            variable_cost=2,
            fixed_cost=3,
            cexc_per_mw=2.6,
            **built(650, 20),
        ),
        fm.UnitType(
            name="heat tank",
            efficiency=0.99,
            charge_efficiency=0.99,
            self_discharge=0.002,
            storage_investment_cost=5,
            cexc_per_mwh=0.42,
            lifetime=30,
            interest=0.06,
        ),
    ]


def _units() -> list[fm.Unit]:
    def unit(group: str, unit_type: str, node: str, **columns) -> fm.Unit:
        grid = "heat" if node == "town" else "elec"
        return fm.Unit(group=group, unit_type=unit_type, output_grid=grid, output_node=node, **columns)

    heat = {"output2_grid": "heat", "output2_node": "town", "output2_lt_coeff": 0.9, "output2_fuel_increase": 0.25}
    return [
        unit("Coal", "coal", "north", fuel="coal", capacity=300, use_max_generation=True),
        unit("Gas", "gas CHP", "south", fuel="gas", capacity=375, **heat),
        unit("Gas", "gas turbine", "south", fuel="gas", capacity=150, max_invest=600),
        unit("Diesel", "diesel", "island", fuel="diesel", capacity=70),
        unit("Hydro", "reservoir", "north", inflow="lake", capacity=180, storage=40_000),
        unit("Hydro", "river", "south", inflow="river", capacity=60),
        unit("Wind", "wind", "north", cf_profile="wind", capacity=350, max_invest=900, reserve_increase_ratio=0.1),
        unit("Solar", "solar", "south", cf_profile="sun", capacity=200, max_invest=1200, reserve_increase_ratio=0.05),
        unit("Battery", "battery", "south", capacity=40, storage=80, max_storage_invest=1000),
        unit("Demand response", "demand response", "south", capacity=40),
        unit("Boiler", "gas boiler", "town", fuel="gas", capacity=450),
        unit("Heat pump", "heat pump", "town", input_grid="elec", input_node="south", capacity=20, max_invest=250),
        unit("Heat tank", "heat tank", "town", capacity=100, storage=300, max_storage_invest=4000),
    ]


def system() -> fm.System:
    series, hour = profiles.hours(), np.arange(8760)
    in_use = np.isin(hour // 168, WEEKS)
    snowmelt = np.exp(-(((hour / 24 - 130) / 45) ** 2))
    power = {"grid": "elec", "exergy_factor": 1}
    line = {"grid": "elec", "lifetime": 40, "interest": 0.06}
    groups = [
        fm.UnitGroup(name=name, max_invest=800 if name == "Wind" else None)
        for name in dict.fromkeys(unit.group for unit in _units())
    ]
    switches = (
        "mode_invest",
        "mode_dispatch",
        "use_online",
        "use_ramps",
        "use_non_synchronous",
        "use_inertia_limit",
        "use_capacity_margin",
    )
    return fm.System(
        settings=fm.Settings(
            co2_cost=80,
            loss_of_reserves_penalty=2000,
            lack_of_inertia_penalty=500,
            time_period_duration=60,
            reserve_duration=0.5,
            **dict.fromkeys(switches, True),
        ),
        nodes=[
            fm.Node(name="north", group="mainland", demand=1_900_000, **power),
            fm.Node(name="south", group="mainland", demand=3_600_000, fixed_import=150_000, **power),
            fm.Node(name="island", demand=300_000, **power),
            fm.Node(name="town", grid="heat", demand=1_100_000, temperature=80),
        ],
        node_groups=[
            fm.NodeGroup(
                name="mainland",
                capacity_margin=120,
                non_synchronous_share=0.8,
                inertia_limit=600,
                use_static_reserve=True,
                use_dynamic_reserve=True,
            )
        ],
        unit_types=_types(),
        fuels=[
            fm.Fuel(name="coal", price=12, co2_content=0.34, cexc_factor=1.15),
            fm.Fuel(name="gas", price=35, co2_content=0.2, cexc_factor=1.21),
            fm.Fuel(name="diesel", price=70, co2_content=0.27, cexc_factor=1.25),
        ],
        unit_groups=groups,
        units=_units(),
        links=[
            fm.Link(
                node1="north",
                node2="south",
                capacity_rightward=300,
                capacity_leftward=300,
                max_invest=500,
                loss=0.02,
                investment_cost=250,
                reactance=30,
                **line,
            ),
            fm.Link(
                node1="south",
                node2="island",
                capacity_rightward=25,
                capacity_leftward=25,
                max_invest=50,
                loss=0.03,
                investment_cost=900,
                hvdc=True,
                **line,
            ),
        ],
        markets=[
            fm.Market(
                name="neighbour",
                node="south",
                max_import=100,
                import_price=130,
                import_cexc=2,
                import_co2=0.3,
                max_export=100,
                export_price=25,
            )
        ],
        grids=[fm.Grid(name="elec", physics="dc", voltage=380)],
        scenarios=[
            fm.ScenarioChange(scenario="dear gas", address="fuel[gas].price", operation="multiply", value="1.8"),
            fm.ScenarioChange(scenario="no coal", address="units[unitGroup:Coal]", operation="off"),
            fm.ScenarioChange(scenario="green", based_on="no coal", address="co2_cost", value="180"),
            fm.ScenarioChange(
                scenario="green", address="unit_type[battery].inv.cost/kWh", operation="add", value="-50"
            ),
        ],
        capacity_factors={"wind": (1 - (1 - series["wind"]) ** 1.5).round(4), "sun": series["pv"]},
        inflows={"lake": (45 + 90 * snowmelt).round(1), "river": (25 + 40 * snowmelt).round(1)},
        demand_shapes={
            "north": series["el_industry"],
            "south": series["el_centre"],
            "island": series["el_rural"],
            "town": series["heat_centre"],
        },
        group_reserves={"mainland": np.full(8760, 80)},
        # One of the two coal blocks is overhauled in July.
        unit_series={("north", "coal", "max_generation"): np.where((hour // 24 >= 181) & (hour // 24 < 212), 0.5, 1)},
        profiles={"COP": (3 - 0.5 * np.cos(2 * np.pi * (hour / 24 - 20) / 365)).round(2)},
        steps_in_use={"in_use": in_use, "in_use_invest": in_use},
    )
