"""The town of the starter `heating`, on its way from gas to no CO2 at all."""

from dataclasses import replace

from bundled import profiles, starters

import flexmes as fm

ABOUT = [
    "A town's district heating goes from gas to no CO2 by 2045. What should it build, and when?",
    "The sheet periods has the four periods. In scenarios, each trend is a factor for 2030 and 2045, and interpolated.",
    "The old boilers retire in 2040, and the town can build only so many heat pumps a year.",
    starters.MADE_UP,
    profiles.CREDIT,
]
TRENDS = {
    "gridNode[town].demand (MWh)": 0.85,
    "co2_cost": 2.5,
    "unit_type[heat pump].inv.cost/kW": 0.65,
    "market[power grid].import CO2 (t/MWh)": 0,
}
"""What each is multiplied by in 2045."""


def system() -> fm.System:
    town = starters.heating()
    changed = {"gas boiler": {"retire_year": 2040}, "heat pump": {"max_build": 0.6, "max_invest": 15}}
    units = [replace(unit, **changed.get(unit.name, {})) for unit in town.units]
    boiler = {"conversion_efficiency": 0.99, "investment_cost": 120, "lifetime": 20, "interest": 0.05}
    trends = [
        fm.ScenarioChange(scenario="trends", address=address, operation="multiply", value=f"{factor:g}", year=year)
        for address, last in TRENDS.items()
        for year, factor in ((2030, 1), (2045, last))
    ]
    return town.replace(
        settings=replace(town.settings, discount_rate=0.03, reference=None, project_life=None),
        unit_types=[*town.unit_types, fm.UnitType(name="electric boiler", **boiler)],
        units=[
            *units,
            fm.Unit(
                name="electric boiler",
                unit_type="electric boiler",
                input_node="power",
                output_node="town",
                max_invest=10,
            ),
        ],
        scenarios=[
            *trends,
            fm.ScenarioChange(scenario="trends", address="max_co2", value="0", year=2045),
            fm.ScenarioChange(scenario="no wood", address="units[wood boiler]", operation="off"),
        ],
        periods=[fm.Period(year=year, scenario="trends") for year in (2030, 2035, 2040, 2045)],
    )
