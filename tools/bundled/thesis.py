"""The two case studies of Lukas Kriechbaum's thesis on exergy-optimal municipal energy systems.

The efficiencies, CExC factors, demands and grids are his; the costs and emission factors are plausible additions.
"""

from dataclasses import replace

from bundled import profiles

import flexmes as fm

CITY_ABOUT = [
    "The four-cell city of Kriechbaum, Gradl, Reichenhauser and Kienberger, Energies 13 (2020) 3900: industry (CI), "
    "centre (CC), suburbs (CS) and a rural area (CR). Its power lines are lossless here.",
    "The costs, in euros, are plausible additions, so that objective = cost works too.",
    profiles.CREDIT,
]
TOWN_ABOUT = [
    "The two-cell town of Kriechbaum and Kienberger, Energies 13 (2020) 182. Its four scenarios vary the CExC "
    "factor of "
    "imported electricity: flexmes sweep town.xlsx runs them.",
    "The costs, in euros, are plausible additions, so that objective = cost works too.",
    profiles.CREDIT,
]


def _types() -> list[fm.UnitType]:
    def kind(name: str, cost: float, lifetime: float, **columns) -> fm.UnitType:
        cost_column = "storage_investment_cost" if "charge_efficiency" in columns else "investment_cost"
        if "conversion_efficiency" in columns:
            columns["capacity_side"] = "output"
        return fm.UnitType(name=name, lifetime=lifetime, interest=0.05, **{cost_column: cost}, **columns)

    weather = {"cexc_factor": 1, "curtailable": False}
    return [
        kind("PV", 750, 25, cexc_per_mw=347.6, **weather),
        kind("wind", 1400, 25, cexc_per_mw=67.1, **weather),
        kind("heat pump", 700, 20, cexc_per_mw=2.6, conversion_efficiency=3),
        kind("gas boiler", 90, 20, cexc_per_mw=6.83, conversion_efficiency=0.95),
        kind("gas CHP", 1000, 20, cexc_per_mw=24.34, conversion_efficiency=0.35),
        kind("resistance heater", 100, 15, cexc_per_mw=1.3, conversion_efficiency=0.99),
        kind("electrolyser", 1100, 15, cexc_per_mw=126.68, conversion_efficiency=0.8),
        kind("fuel cell", 1500, 15, cexc_per_mw=126.68, conversion_efficiency=0.8),
        kind("biomass boiler", 450, 20, cexc_per_mw=8.14, efficiency=0.85),
        kind("biomass CHP", 3000, 25, cexc_per_mw=81.5, efficiency=0.35),
        kind("battery", 250, 15, cexc_per_mwh=16.42, efficiency=0.86, charge_efficiency=0.86),
        kind("heat store", 5, 30, cexc_per_mwh=0.42, efficiency=0.99, charge_efficiency=0.99, self_discharge=0.0002),
        kind("hydrogen store", 15, 25, cexc_per_mwh=1.24, efficiency=0.98, charge_efficiency=0.98),
    ]


def _unit(unit_type: str, node: str, most: float = 1000, **columns) -> fm.Unit:
    if unit_type == "battery" or unit_type.endswith("store"):
        return fm.Unit(unit_type=unit_type, output_node=node, capacity=most, max_storage_invest=100 * most)
    fuel = "biomass" if unit_type.startswith("biomass") else None
    return fm.Unit(unit_type=unit_type, output_node=node, max_invest=most, fuel=fuel, **columns)


def _chp(unit_type: str, power: str, heat: str, most: float = 1000, **columns) -> fm.Unit:
    return _unit(unit_type, power, most, output2_node=heat, output2_eq_coeff=1.42857, **columns)


def _markets(power: str, gas: str, heat: str, sizes: tuple[float, ...], factors: tuple[float, ...]) -> list[fm.Market]:
    return [
        fm.Market(
            name="power grid",
            node=power,
            max_import=sizes[0],
            import_price=110,
            import_cexc=factors[0],
            import_co2=0.2,
            max_export=sizes[0],
            export_price=30,
        ),
        fm.Market(
            name="gas grid", node=gas, max_import=sizes[1], import_price=45, import_cexc=factors[1], import_co2=0.2
        ),
        fm.Market(name="waste heat", node=heat, max_import=sizes[2], import_price=5, import_cexc=0.21),
    ]


def _node(name: str, demand: float | None = None, profile: str | None = None) -> fm.Node:
    grid = name.split()[0]
    factor = {"heat": 0.2, "steam": 0.5}.get(grid, 1)
    return fm.Node(grid=grid, name=name, demand=demand, demand_profile=profile, exergy_factor=factor)


def _link(grid: str, left: str, right: str, size: float, **columns) -> fm.Link:
    ends = {"node1": f"{grid} {left}", "node2": f"{grid} {right}"}
    return fm.Link(grid=grid, **ends, **({"capacity_rightward": size, "capacity_leftward": size} | columns))


def city() -> fm.System:
    cells, heated = ("CI", "CC", "CS", "CR"), ("CC", "CS", "CR")
    units = [
        _unit("PV", f"elec {cell}", most, cf_profile="pv")
        for cell, most in zip(cells, (100, 62.5, 50, 37.5), strict=True)
    ]
    units += [_unit("wind", "elec CR", 330, cf_profile="wind"), *(_unit("battery", f"elec {cell}") for cell in cells)]
    for cell in heated:
        power, heat = f"elec {cell}", f"heat {cell}"
        units += [
            _unit("heat pump", heat, input_node=power),
            _chp("biomass CHP", power, heat),
            _unit("biomass boiler", heat),
            _unit("heat store", heat),
        ]
    for cell in heated[:2]:
        units += [
            _unit("gas boiler", f"heat {cell}", input_node=f"gas {cell}"),
            _chp("gas CHP", f"elec {cell}", f"heat {cell}", input_node=f"gas {cell}"),
        ]
    units += [
        _unit("gas boiler", "steam CI", input_node="gas CI"),
        _unit("resistance heater", "steam CI", input_node="elec CI"),
        _unit("electrolyser", "hydrogen CR", input_node="elec CR"),
        _unit("fuel cell", "elec CR", input_node="hydrogen CR"),
        _unit("hydrogen store", "hydrogen CR"),
    ]
    lines = (("CI", "CC", 0.18225), ("CI", "CS", 0.3645), ("CC", "CS", 0.54675), ("CI", "CR", 0.729))
    mains = (("CI", "CC", 163), ("CI", "CS", 141), ("CC", "CS", 100))
    return fm.System(
        settings=fm.Settings(
            objective="cexc", mode_invest=True, leakage="allow", co2_cost=80, loss_of_load_penalty=3000
        ),
        nodes=[
            _node("elec CI", 220_000, "el_industry"),
            _node("elec CC", 137_500, "el_centre"),
            _node("elec CS", 110_000, "el_suburb"),
            _node("elec CR", 82_500, "el_rural"),
            _node("heat CI"),
            _node("heat CC", 405_000, "heat_centre"),
            _node("heat CS", 315_000, "heat_suburb"),
            _node("heat CR", 180_000, "heat_rural"),
            _node("gas CI"),
            _node("gas CC"),
            _node("gas CS"),
            _node("steam CI", 72_000, "process_heat"),
            _node("hydrogen CR"),
        ],
        unit_types=_types(),
        fuels=[fm.Fuel(name="biomass", price=32, co2_content=0, cexc_factor=1.1)],
        units=units,
        links=[
            *(_link("elec", left, right, 36, reactance=ohm) for left, right, ohm in lines),
            *(_link("gas", left, right, size, loss=0.001, pressure_drop=40.5) for left, right, size in mains),
            *(_link("heat", "CI", cell, 30, loss=0.15, pressure_drop=119.1) for cell in heated[:2]),
        ],
        markets=_markets("elec CI", "gas CI", "heat CI", (600, 1000, 20), (2, 1.21)),
        grids=[
            fm.Grid(name="elec", physics="dc", voltage=30),
            fm.Grid(name="gas", physics="pipe", pressure_curve="natural gas"),
            fm.Grid(name="heat", physics="pipe", pressure_curve="district heat"),
        ],
        profiles=profiles.quarter_hours(),
    )


def town() -> fm.System:
    power, heat, steam, gas, hydrogen = (f"{grid} works" for grid in ("elec", "heat", "steam", "gas", "hydrogen"))
    units = [
        _unit("PV", power, 60, cf_profile="pv"),
        _unit("wind", power, 33, cf_profile="wind"),
        _unit("heat pump", heat, 200, input_node=power),
    ]
    for unit_type, source in (("biomass boiler", None), ("gas boiler", gas), ("resistance heater", power)):
        # A fifth of the process heat is left over for domestic heating.
        leftover = {"output2_node": heat, "output2_lt_coeff": 0.2}
        units += [
            _unit(unit_type, heat, 200, input_node=source),
            _unit(unit_type, steam, 200, input_node=source, **leftover),
        ]
    units += [_chp("biomass CHP", power, heat, 200), _chp("gas CHP", power, heat, 200, input_node=gas)]
    units += [
        _unit("electrolyser", hydrogen, 200, input_node=power),
        _unit("fuel cell", power, 200, input_node=hydrogen),
    ]
    units += [_unit("battery", power, 200), _unit("heat store", heat, 200), _unit("hydrogen store", hydrogen, 200)]
    factors = {"SR": "2.96", "S3": "2", "S2": "1.5", "S1": "1.25"}
    series = profiles.quarter_hours()
    return fm.System(
        settings=fm.Settings(
            objective="cexc", mode_invest=True, resolution=60, leakage="allow", co2_cost=80, loss_of_load_penalty=3000
        ),
        nodes=[
            *map(_node, (power, heat, gas, hydrogen)),
            _node(steam, 9000, "process_heat"),
            _node("elec homes", 55_000, "el_centre"),
            _node("heat homes", 90_000, "heat_centre"),
        ],
        # This paper rates the electrolyser and the fuel cell on their input.
        unit_types=[
            replace(one, capacity_side="input") if one.name in ("electrolyser", "fuel cell") else one
            for one in _types()
        ],
        fuels=[fm.Fuel(name="biomass", price=32, co2_content=0, cexc_factor=1.1, min_use=22_500, max_use=22_500)],
        units=units,
        links=[
            _link(grid, "works", "homes", 100, capacity_leftward=None, loss=loss)
            for grid, loss in (("elec", 0.01), ("heat", 0.15))
        ],
        markets=_markets(power, gas, heat, (60, 60, 3), (2.96, 1.12)),
        scenarios=[
            fm.ScenarioChange(scenario=name, address="market[power grid].import CExC factor", value=value)
            for name, value in factors.items()
        ],
        profiles={name: series[name] for name in ("wind", "pv", "el_centre", "heat_centre", "process_heat")},
    )
