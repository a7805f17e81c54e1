"""Pathways and weathers that the benchmarks derive from systems of one year."""

from dataclasses import replace

import numpy as np

import flexmes


def _path(address: str, first: tuple[int, float], last: tuple[int, float]) -> list[flexmes.ScenarioChange]:
    return [
        flexmes.ScenarioChange(scenario="trend", address=address, operation="multiply", value=str(factor), year=year)
        for year, factor in (first, last)
    ]


def falling_costs(continent: flexmes.System) -> flexmes.System:
    """Five periods of five years, in which all but gas plants get 40 % cheaper. The yearly CO2 cap becomes a budget."""
    burning = {unit.unit_type for unit in continent.units if unit.fuel}
    changes = [
        change
        for data in continent.unit_types
        for cost in ("investment_cost", "storage_investment_cost")
        if data.name not in burning and getattr(data, cost)
        for change in _path(f"unit_type[{data.name}].{cost}", (2030, 1), (2050, 0.6))
    ]
    settings = replace(continent.settings, max_co2=None, co2_budget=25 * continent.settings.max_co2, discount_rate=0.03)
    periods = [flexmes.Period(year=year, scenario="trend") for year in range(2030, 2055, 5)]
    return continent.replace(settings=settings, scenarios=changes, periods=periods)


def weathers(system: flexmes.System, count: int) -> flexmes.System:
    """In each, wind and sun come a week later than in the last."""
    week, profiles, changes = round(7 * 1440 / system.step_minutes), dict(system.profiles), []
    for number in range(count):
        for name in sorted({unit.cf_profile for unit in system.units if unit.cf_profile}):
            profiles[f"{name} {number}"] = np.roll(system.capacity_factor(name), number * week)
            address = f"units[cf profile:{name}].cf profile"
            changes.append(flexmes.ScenarioChange(scenario=f"week {number}", address=address, value=f"{name} {number}"))
    periods = [flexmes.Period(scenario=f"week {number}") for number in range(count)]
    return system.replace(profiles=profiles, scenarios=changes, periods=periods)


def growing_city(city: flexmes.System) -> flexmes.System:
    """Four periods of five years, with 30 % more demand for power and 20 % less for heat at the end."""
    grids = {node.name.split()[0]: node.grid for node in city.nodes}
    changes = _path(f"gridNode[grid:{grids['elec']}].demand", (2030, 1), (2045, 1.3))
    changes += _path(f"gridNode[grid:{grids['heat']}].demand", (2030, 1), (2045, 0.8))
    periods = [flexmes.Period(year=year, scenario="trend") for year in range(2030, 2050, 5)]
    return city.replace(scenarios=changes, periods=periods)
