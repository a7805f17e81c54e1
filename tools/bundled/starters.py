"""Three small systems for a first study. Their sizes and prices are made up, but of the right order."""

import numpy as np
from bundled import profiles

import flexmes as fm

MADE_UP = "Sizes and prices are made up: put in your own, and paste your own year of hours into ts_profile."
HEATING_ABOUT = [
    "A town's district heating runs on gas boilers. Does a heat pump, a wood boiler, a CHP unit or a heat store pay?",
    "flexmes solve finds the cheapest plan. flexmes sweep compares the four cases of the sheet scenarios.",
    "The heat pump's size and price refer to its heat; the CHP unit's to its power, with 1.1 times as much heat.",
    MADE_UP,
    profiles.CREDIT,
]
FACTORY_ABOUT = [
    "A factory buys its power, and pays for the year's highest load too. Do PV on the roof and a battery pay?",
    "flexmes solve finds the cheapest plan. flexmes sweep compares the cases of the sheet scenarios.",
    MADE_UP,
    profiles.CREDIT,
]
ISLAND_ABOUT = [
    "An island makes its power from diesel. How much wind, PV and battery should it build?",
    "flexmes solve finds the cheapest plan. flexmes sweep compares the cases of the sheet scenarios.",
    MADE_UP,
    profiles.CREDIT,
]


def _settings(**more) -> fm.Settings:
    return fm.Settings(mode_invest=True, currency="EUR", start="2030-01-01 00:00", time_period_duration=60, **more)


def _for_sale(name: str, lifetime: float, **columns) -> fm.UnitType:
    return fm.UnitType(name=name, lifetime=lifetime, interest=0.05, **columns)


def _battery() -> fm.UnitType:
    return _for_sale(
        "battery", 15, efficiency=0.95, charge_efficiency=0.95, investment_cost=150, storage_investment_cost=220
    )


def _unit(name: str, node: str, **columns) -> fm.Unit:
    return fm.Unit(name=name, unit_type=name, output_node=node, **columns)


def _change(scenario: str, address: str, operation: str = "set", value: str | None = None) -> fm.ScenarioChange:
    return fm.ScenarioChange(scenario=scenario, address=address, operation=operation, value=value)


def _without(scenario: str, *units: str) -> list[fm.ScenarioChange]:
    return [_change(scenario, f"units[{unit}]", "off") for unit in units]


def _series(**columns: str) -> dict[str, np.ndarray]:
    hours = profiles.hours()
    return {name: hours[column].round(3) for name, column in columns.items()}


def _power_price() -> np.ndarray:
    """Dear when many draw power, and cheap in wind and sun."""
    hours = profiles.hours()
    return (70 + 45 * hours["el_centre"] - 70 * hours["wind"] - 70 * hours["pv"]).round()


def heating() -> fm.System:
    return fm.System(
        settings=_settings(co2_cost=80, resolution=180, reference="gas only", project_life=25),
        nodes=[
            fm.Node(grid="heat", name="town", demand=40_000, demand_profile="heat demand"),
            fm.Node(grid="elec", name="power"),
        ],
        unit_types=[
            fm.UnitType(name="gas boiler", efficiency=0.92, variable_cost=1),
            _for_sale("wood boiler", 25, efficiency=0.86, variable_cost=4, fixed_cost=20, investment_cost=800),
            _for_sale("CHP", 20, efficiency=0.42, variable_cost=9, fixed_cost=10, investment_cost=950),
            _for_sale(
                "heat pump",
                25,
                conversion_efficiency=3,
                capacity_side="output",
                variable_cost=3,
                fixed_cost=5,
                investment_cost=900,
            ),
            _for_sale(
                "heat store",
                30,
                efficiency=1,
                charge_efficiency=1,
                self_discharge=0.0005,
                storage_investment_cost=6,
                power_energy_ratio=0.125,
            ),
        ],
        fuels=[
            fm.Fuel(name="gas", price=42, co2_content=0.2),
            fm.Fuel(name="wood chips", price=30, co2_content=0, renewable=True, max_use=12_000),
        ],
        units=[
            _unit("gas boiler", "town", fuel="gas", capacity=18),
            _unit("wood boiler", "town", fuel="wood chips", max_invest=10),
            _unit("CHP", "power", fuel="gas", max_invest=5, output2_node="town", output2_eq_coeff=1.1),
            _unit("heat pump", "town", input_node="power", max_invest=10),
            _unit("heat store", "town", max_storage_invest=300),
        ],
        markets=[
            fm.Market(
                name="power grid",
                node="power",
                max_import=6,
                import_price="buying price",
                import_co2=0.15,
                max_export=6,
                export_price="selling price",
            )
        ],
        scenarios=[
            *_without("gas only", "heat pump", "wood boiler", "CHP", "heat store"),
            *_without("with wood", "heat pump", "CHP"),
            *_without("with heat pump", "wood boiler", "CHP"),
            fm.ScenarioChange(scenario="free choice"),
        ],
        profiles=_series(**{"heat demand": "heat_centre"})
        | {"buying price": _power_price() + 15, "selling price": _power_price()},
    )


def factory() -> fm.System:
    return fm.System(
        settings=_settings(reference="today"),
        nodes=[fm.Node(grid="elec", name="factory", demand=3000, demand_profile="load")],
        unit_types=[_for_sale("PV", 25, fixed_cost=12, investment_cost=750), _battery()],
        units=[
            _unit("PV", "factory", cf_profile="sun", max_invest=1.2),
            _unit("battery", "factory", max_invest=1, max_storage_invest=4),
        ],
        markets=[
            fm.Market(
                name="power grid",
                node="factory",
                max_import=1,
                import_price=150,
                import_co2=0.3,
                max_export=1,
                export_price=40,
                peak_price=140,
            )
        ],
        scenarios=[
            *_without("today", "PV", "battery"),
            *_without("no battery", "battery"),
            _change("dear peaks", "market[power grid].peak price/kW", value="220"),
        ],
        profiles=_series(load="el_industry", sun="pv"),
    )


def island() -> fm.System:
    return fm.System(
        settings=_settings(resolution=180, reference="diesel only"),
        nodes=[fm.Node(grid="elec", name="island", demand=17_500, demand_profile="load")],
        unit_types=[
            fm.UnitType(name="diesel", efficiency=0.38, variable_cost=12),
            _for_sale("wind", 25, fixed_cost=45, investment_cost=1900),
            _for_sale("PV", 25, fixed_cost=15, investment_cost=950),
            _battery(),
        ],
        fuels=[fm.Fuel(name="oil", price=85, co2_content=0.27)],
        units=[
            _unit("diesel", "island", fuel="oil", capacity=4.5),
            _unit("wind", "island", cf_profile="wind", max_invest=10),
            _unit("PV", "island", cf_profile="sun", max_invest=15),
            _unit("battery", "island", max_invest=10, max_storage_invest=60),
        ],
        scenarios=[
            *_without("diesel only", "wind", "PV", "battery"),
            _change("dear oil", "fuel[oil].price", "multiply", "1.5"),
            _change("no wind", "units[wind].max invest (MW)", value="0"),
        ],
        profiles=_series(load="el_rural", wind="wind", sun="pv"),
    )
