"""Any number of countries, built from nothing under a CO2 cap, on made-up weather.

python benchmarks/continent.py 12 continent.xlsx
"""

import sys

import numpy as np
from scipy.signal import lfilter

import flexmes

HOURS = np.arange(8760)
CO2_PER_MWH = 0.02
FINANCE = {"lifetime": 25, "interest": 0.06}
TYPES = {
    "solar": {"investment_cost": 450, "fixed_cost": 9},
    "onshore": {"investment_cost": 1100, "fixed_cost": 14, "variable_cost": 1.5},
    "offshore": {"investment_cost": 2000, "fixed_cost": 40, "variable_cost": 3},
    "CCGT": {"investment_cost": 850, "fixed_cost": 28, "variable_cost": 4, "efficiency": 0.58},
    "OCGT": {"investment_cost": 450, "fixed_cost": 8, "variable_cost": 4.5, "efficiency": 0.41},
    "battery": {"investment_cost": 130, "storage_investment_cost": 120, "efficiency": 0.96, "charge_efficiency": 0.96},
    "electrolyser": {"investment_cost": 600, "fixed_cost": 15, "conversion_efficiency": 0.68},
    "H2 turbine": {"investment_cost": 480, "fixed_cost": 12, "variable_cost": 2, "conversion_efficiency": 0.55},
    "H2 store": {"storage_investment_cost": 1.2, "efficiency": 1, "charge_efficiency": 1},
}


def continent(countries: int, seed: int = 0) -> flexmes.System:
    """The countries lie on a square grid, and neighbours share lines and part of their weather."""
    draw, side = np.random.default_rng(seed), int(np.ceil(np.sqrt(countries)))
    nodes, units, links, profiles = [], [], [], {}
    fronts = _spells(draw, 60)
    for number in range(countries):
        name, mean_load = f"country {number + 1}", float(draw.uniform(3000, 50_000))
        nodes += [
            flexmes.Node(grid="elec", name=name, demand=8760 * mean_load, demand_profile=f"{name} load"),
            flexmes.Node(grid="H2", name=f"{name} H2"),
        ]
        wind = 0.7 * np.roll(fronts, 9 * (number % side)) + 0.7 * _spells(draw, 25)
        profiles |= {f"{name} {kind}": values for kind, values in _series(draw, wind).items()}
        units += _units(name, mean_load)
        neighbours = [number - 1] if number % side else []
        neighbours += [number - side] if number >= side else []
        links += [_line(f"country {other + 1}", name) for other in neighbours]
    return flexmes.System(
        settings=flexmes.Settings(mode_invest=True, max_co2=CO2_PER_MWH * sum(node.demand or 0 for node in nodes)),
        nodes=nodes,
        unit_types=[flexmes.UnitType(name=name, **data, **FINANCE) for name, data in TYPES.items()],
        fuels=[flexmes.Fuel(name="gas", price=30, co2_content=0.2)],
        units=units,
        links=links,
        profiles=profiles,
    )


def _spells(draw: np.random.Generator, hours: float) -> np.ndarray:
    """Noise of unit variance that lasts about that long."""
    kept = np.exp(-1 / hours)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], draw.standard_normal(len(HOURS)))


def _series(draw: np.random.Generator, wind: np.ndarray) -> dict[str, np.ndarray]:
    winter, day = np.cos(2 * np.pi * HOURS / 8760), -np.cos(2 * np.pi * HOURS / 24)
    clear = np.clip(0.7 + 0.2 * _spells(draw, 30), 0.1, 1)
    series = {
        "load": 1 + 0.12 * winter + 0.18 * day + 0.02 * _spells(draw, 10),
        "solar": np.maximum(0, 0.6 * day - 0.2 * winter) * clear,
        "onshore": 1 / (1 + np.exp(1.4 - 1.3 * wind - 0.5 * winter)),
        "offshore": 1 / (1 + np.exp(0.3 - 1.6 * wind - 0.5 * winter)),
    }
    return {kind: values.round(3) for kind, values in series.items()}


def _units(country: str, mean_load: float) -> list[flexmes.Unit]:
    plenty, hydrogen = round(10 * mean_load), f"{country} H2"
    rows = {
        "solar": {"cf_profile": f"{country} solar"},
        "onshore": {"cf_profile": f"{country} onshore", "max_invest": 0.4 * plenty},
        "offshore": {"cf_profile": f"{country} offshore", "max_invest": 0.2 * plenty},
        "CCGT": {"fuel": "gas"},
        "OCGT": {"fuel": "gas"},
        "battery": {"max_storage_invest": 10 * plenty},
        "electrolyser": {"input_node": country, "output_node": hydrogen},
        "H2 turbine": {"input_node": hydrogen},
        "H2 store": {
            "output_node": hydrogen,
            "capacity": plenty,
            "max_invest": None,
            "max_storage_invest": 500 * plenty,
        },
    }
    usual = {"output_node": country, "max_invest": plenty}
    return [flexmes.Unit(name=f"{country} {kind}", unit_type=kind, **usual | row) for kind, row in rows.items()]


def _line(node1: str, node2: str) -> flexmes.Link:
    sizes = {"capacity_rightward": 1000, "capacity_leftward": 1000, "max_invest": 10_000}
    return flexmes.Link(node1=node1, node2=node2, loss=0.02, investment_cost=700, **sizes, **FINANCE)


if __name__ == "__main__":
    print(flexmes.write(continent(int(sys.argv[1])), sys.argv[2]))
