"""Seeded random systems in which any kind of unit meets any rule."""

from dataclasses import replace

import numpy as np
from builders import link, plant, system

import flexmes as fm

NODES = {"A": "elec", "B": "elec", "C": "elec", "H": "heat", "G": "gas"}
KINDS = ("fuel plant", "renewable", "river", "store", "reservoir", "converter", "coupling matrix", "demand increase")
FUEL_PRICE = 12.0


class _Dice:
    def __init__(self, seed, steps):
        self.draw, self.steps = np.random.default_rng(seed), steps

    def chance(self, probability=0.5):
        return bool(self.draw.random() < probability)

    def between(self, low, high):
        return round(float(self.draw.uniform(low, high)), 4)

    def maybe(self, low, high, probability=0.4):
        return self.between(low, high) if self.chance(probability) else None

    def series(self, low, high):
        return self.draw.uniform(low, high, self.steps).round(3)

    def pick(self, choices):
        return choices[self.draw.integers(len(choices))]


def _of_kind(dice, kind):
    storage = {
        "storage": dice.between(10, 60),
        "efficiency": dice.between(0.8, 1),
        "self_discharge": dice.maybe(0, 0.02),
        "storage_min": dice.maybe(0, 0.2),
        "max_storage_invest": dice.maybe(10, 50),
        "storage_investment_cost": 0.002,
    }
    return {
        "fuel plant": {
            "fuel": "gas",
            "efficiency": dice.between(0.35, 0.6),
            "min_load_efficiency": dice.maybe(0.25, 0.35),
        },
        "renewable": {"cf_profile": "wind", "non_synchronous": True},
        "river": {"inflow": "rain"},
        "store": storage | {"charge_efficiency": dice.between(0.8, 0.99)},
        "reservoir": storage | {"inflow": "rain"},
        "converter": {
            "input_node": "G",
            "conversion_efficiency": dice.between(0.4, 0.9),
            "capacity_side": dice.pick(["input", "output"]),
            "min_load_efficiency": dice.maybe(0.3, 0.4),
        },
        "coupling matrix": {"capacity_port": dice.pick([None, "G"])},
        "demand increase": {"charge_efficiency": 1},
    }[kind]


def _unit(dice, kind, name):
    rules = {
        "min_load": dice.maybe(0.2, 0.6),
        "startup_cost": dice.maybe(1, 20),
        "min_uptime": dice.pick([None, None, 2, 3]),
        "min_downtime": dice.pick([None, None, 2, 3]),
        "ramp_up": dice.maybe(0.002, 0.01),
        "ramp_down": dice.maybe(0.002, 0.01),
        "max_reserve": dice.maybe(0.1, 1),
        "inertia_constant": dice.maybe(2, 6),
        "availability": dice.between(0.5, 1),
        "capacity_credit": dice.maybe(0, 1, 0.2),
        "reserve_increase_ratio": dice.maybe(0, 0.2),
        "max_invest": dice.maybe(10, 40),
        "investment_cost": dice.between(0.01, 0.2),
        "annuity": 1,
    }
    if kind != "coupling matrix" and dice.chance(0.3):
        rules |= {"output2_node": "H", "output2_lt_coeff": 1.5, "output2_max_ratio": dice.maybe(0.5, 1)}
        rules |= {"output2_fuel_increase": dice.maybe(0.1, 0.3), "output2_gt_coeff": dice.maybe(0.1, 1)}
    series = {"max_generation": dice.series(0.3, 1)} if dice.chance(0.3) else {}
    cost = -dice.between(10, 40) if kind == "demand increase" else dice.between(0.5, 10)
    return plant(name, dice.between(10, 40), cost, dice.pick("ABC"), series, **rules, **_of_kind(dice, kind))


def _link(dice, ends):
    capacity = dice.pick([dice.between(5, 30), dice.between(5, 30), "rating", 0])
    new = {"max_invest": dice.maybe(5, 30), "investment_cost": dice.between(0.005, 0.1), "annuity": 1}
    return link(
        *ends, capacity, loss=dice.maybe(0.02, 0.1), reactance=dice.between(1, 3), hvdc=dice.chance(0.15), **new
    )


def planned(seed, steps=6, **settings):
    """A mixture with lumpy investment, tariffs, storage terms, initial states and limits on top."""
    case, dice = mixture(seed, steps, **settings), _Dice(seed + 1000, steps)

    def of_type(data):
        return replace(
            data,
            lump_sum=dice.maybe(50, 900),
            min_size=dice.maybe(3, 9),
            annuity=1,
            shutdown_cost=dice.maybe(1, 9, 0.2),
            online_cost=dice.maybe(0.1, 2, 0.2),
            charge_ratio=dice.between(0.5, 1.5),
            charge_cost=dice.maybe(0, 3),
        )

    def of_unit(unit):
        return replace(
            unit, max_output=dice.maybe(0.6, 1, 0.2), online_at_start=dice.maybe(0, 9), storage_max=dice.maybe(0.7, 1)
        )

    grid = fm.Market(name="grid", node="A", max_import=30, import_price=20, peak_price=dice.maybe(0.01, 0.1, 0.7))
    per = dice.pick(["year", "step", "day", "month"])
    limits = [
        fm.LimitTerm(limit="own supply", quantity="import", of="grid", max=0, per=per),
        fm.LimitTerm(limit="own supply", quantity="demand", of="grid:elec", factor=-dice.between(0.1, 0.4)),
    ]
    master = {"horizon": dice.pick(["open", "cyclic"]), "invest_online": dice.chance(), "start": "2030-01-31 20:00"}
    return case.replace(
        unit_types=[of_type(data) for data in case.unit_types],
        units=[of_unit(unit) for unit in case.units],
        links=[replace(one, flow_cost=dice.maybe(0, 3), lump_sum=dice.maybe(10, 200)) for one in case.links],
        markets=[*case.markets, replace(grid, peak_period=dice.pick(["year", "month"]))],
        limits=limits,
        settings=replace(case.settings, **master),
    )


def mixture(seed, steps=6, **settings):
    """Three power nodes in a ring, heat, and gas at the price of the fuel."""
    dice = _Dice(seed, steps)
    kinds = ["fuel plant", *(dice.pick(KINDS) for _ in range(5))]
    plants = [_unit(dice, kind, f"{kind} {number}") for number, kind in enumerate(kinds)]
    couplings = [
        fm.Coupling(unit=unit.name, input_node="G", output_node=node, factor=dice.between(0.3, 0.5))
        for _, unit, _ in plants
        if unit.name.startswith("coupling")
        for node in (unit.output_node, "H")
    ]
    needs = {
        "use_static_reserve": dice.chance(),
        "use_dynamic_reserve": dice.chance(),
        "inertia_limit": dice.maybe(20, 100),
        "non_synchronous_share": dice.maybe(0.5, 0.9),
        "capacity_margin": dice.maybe(2, 15),
    }
    at = {name: {"grid": grid, "group": "power" if grid == "elec" else None} for name, grid in NODES.items()}
    at["A"] |= {"shiftable_share": dice.maybe(0.1, 0.4), "shift_window": 2}
    switches = ("use_online", "use_ramps", "use_non_synchronous", "use_inertia_limit", "use_capacity_margin")
    defaults = {name: dice.chance(0.7) for name in switches} | {
        "mode_invest": dice.chance(0.4),
        "flow_model": dice.pick(["nf", "pf"]),
        "leakage": dice.pick(["allow", "prevent"]),
        "commitment": dice.pick(["linear", "linear", "integer"]),
        "curtailment_penalty": dice.maybe(5, 60),
        "reserve_duration": dice.maybe(0.5, 2),
        "loss_of_load_penalty": 300,
        "loss_of_reserves_penalty": 200,
        "lack_of_inertia_penalty": 20,
        "lack_of_capacity_penalty": 100,
    }
    return system(
        {name: dice.series(3, 30) for name in "ABCH"},
        *plants,
        plant("boiler", 20, 45, "H"),
        at=at,
        links=[_link(dice, ends) for ends in ("AB", "BC", "CA")],
        markets=[fm.Market(name="gas supply", node="G", max_import=np.inf, import_price=FUEL_PRICE, import_co2=0.2)],
        fuels=[fm.Fuel(name="gas", price=FUEL_PRICE, co2_content=0.2)],
        node_groups=[fm.NodeGroup(name="power", **needs)],
        grids=[fm.Grid(name="elec", physics="dc")],
        couplings=couplings,
        profiles={"wind": dice.series(0, 1), "rain": dice.series(0, 25), "rating": 20.0 * (dice.series(0, 1) > 0.3)},
        group_reserves={"power": dice.series(2, 10)},
        **(defaults | settings),
    )
