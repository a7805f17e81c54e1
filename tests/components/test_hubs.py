"""Coupling matrices, flexible demand and forbidden pairs."""

import numpy as np
import pytest
from builders import link, on_paper, plant, store, system

import flexmes as fm

DEAR = plant("dear", 1000, 50)
GRIDS = {"H": {"grid": "heat"}, "G": {"grid": "gas"}, "W": {"grid": "wood"}}


def _boiler(shares=(None, None), **columns):
    """Gas at 20 gives 0.9 of heat; wood at 8 gives 0.5 of heat and 0.2 of power. Other heat costs 100."""
    entries = [("G", "H", 0.9, shares[0]), ("W", "H", 0.5, shares[1]), ("W", "A", 0.2, shares[1])]
    couplings = [
        fm.Coupling(unit="hub", input_node=i, output_node=o, factor=f, input_share=s) for i, o, f, s in entries
    ]
    plants = (
        plant("hub", 70, None, "H", **columns),
        plant("gas", 999, 20, "G"),
        plant("wood", 999, 8, "W"),
        plant("spare", 999, 100, "H"),
        DEAR,
    )
    return system({"A": 100, "H": 100}, *plants, at=GRIDS, couplings=couplings)


def test_free_inputs():
    """Wood is best: 140 MW give the 70 of heat, and 28 of power."""
    result = on_paper(_boiler(), 1120 + 3000 + 72 * 50, port_limit=1600 + 60 * 50)
    assert result.port_flows.iloc[0].to_dict() == pytest.approx({"hub | G": 0, "hub | W": -140, "hub | A": 28})


def test_inputs_in_fixed_shares():
    """Half and half give 0.7 of heat, so 50 MW of each, and 10 of power."""
    on_paper(_boiler((0.5, 0.5)), 1400 + 3000 + 90 * 50)


def test_capacity_at_another_port():
    """70 MW of wood, and so of gas, give 98 of heat and 14 of power."""
    on_paper(_boiler((0.5, 0.5), capacity_port="W"), 70 * 28 + 200 + 86 * 50)


def _hot_water(power_price, gas_share=(None, None)):
    heaters = [
        plant("electric", 100, None, "water", input_node="A", conversion_efficiency=1),
        plant(
            "burner",
            100,
            None,
            "water",
            input_node="G",
            conversion_efficiency=0.5,
            min_demand_share=gas_share[0],
            max_demand_share=gas_share[1],
        ),
    ]
    at = {"A": {}, "G": {"grid": "gas"}, "water": {"grid": "water"}}
    return system({"water": 10}, plant("power", 100, power_price), plant("gas", 100, 20, "G"), *heaters, at=at)


@pytest.mark.parametrize(("price", "from_gas"), [(39.99, 0), (40.01, 10)])
def test_hot_water_switches_carrier_where_prices_over_efficiencies_cross(price, from_gas):
    assert fm.solve(_hot_water(price)).output["burner"].item() == pytest.approx(from_gas)


def test_share_limits():
    on_paper(_hot_water(60, (None, 0.3)), 3 * 40 + 7 * 60, max_demand_share=400)
    on_paper(_hot_water(30, (0.2, None)), 2 * 40 + 8 * 30, min_demand_share=300)


def _shiftable(prices, **columns):
    markets = [fm.Market(name="m", node="A", max_import=1000, import_price="p")]
    at = {"A": {"shiftable_share": 0.5, "shift_window": 1} | columns}
    return system([10] * len(prices), at=at, markets=markets, profiles={"p": prices})


def test_demand_shifts_within_its_window_and_keeps_its_energy():
    """Only the two neighbours reach the cheap step, each with 5 MWh. Without the backlog, all 25 would vanish."""
    result = on_paper(_shiftable([50, 50, 10, 50, 50]), 20 * 10 + 30 * 50, backlog_balance=50 + 20 * 50)
    assert result.demand["A"].sum() == pytest.approx(50)
    on_paper(_shiftable([50, 50, 10, 50, 50], shift_window=2), 30 * 10 + 20 * 50)


def test_limits_of_a_shift():
    on_paper(_shiftable([50, 10, 50], max_shift=4), 14 * 10 + 16 * 50, shift_up=20 * 10 + 10 * 50)
    # The dear step can shed its own 5 MWh, but cannot pass on more than that from its neighbours.
    on_paper(_shiftable([10, 50, 10]), 25 * 10 + 5 * 50, shift_down=30 * 10)


def _battery(node):
    markets = [fm.Market(name="grid", node="A", max_import=100, import_price="p")]
    plants = (store("battery", node=node), plant("sun", 4, cf_profile="s"))
    pairs = [fm.ForbiddenPair(source="grid", sink="battery")]
    tables = {"links": [link()], "markets": markets, "profiles": {"p": [10, 50], "s": [1, 0]}, "forbidden_pairs": pairs}
    return system({"A": [10, 10], "B": [0, 0]}, *plants, **tables)


@pytest.mark.parametrize("node", ["A", "B"])
def test_a_forbidden_pair_holds_in_optimisation_and_over_links(node):
    """Only the sun's 4 MWh may go into the battery. From the grid it would take all 10."""
    on_paper(_battery(node), 100 + 6 * 50, traced_balance=160, traced_parts=160)


def test_dispatch_factors_and_effective_coupling():
    """Of 20 MW of gas, 10 go to the CHP (0.35, 0.45), 5 to the boiler (0.9) and 5 to the gas demand."""
    chp = plant("chp", 10, input_node="G", conversion_efficiency=0.35, output2_node="H", output2_eq_coeff=0.45 / 0.35)
    boiler = plant("boiler", 100, None, "H", input_node="G", conversion_efficiency=0.9)
    at = {"A": {"hub": "h"}, "G": {"grid": "gas", "hub": "h"}, "H": {"grid": "heat", "hub": "h"}}
    result = fm.solve(system({"A": 5, "G": 5, "H": 9}, chp, boiler, plant("gas", 100, 10, "G"), DEAR, at=at))
    factors, coupling = result.dispatch_factors.iloc[0], result.coupling.iloc[0].to_dict()
    assert factors[["h: G > chp", "h: G > boiler", "h: G > G demand"]].tolist() == pytest.approx([0.5, 0.25, 0.25])
    from_gas = {"h: gas > A demand": 0.175, "h: gas > G demand": 0.25, "h: gas > H demand": 0.45}
    assert coupling == pytest.approx(from_gas | {"h: dear > A demand": 1})


def test_more_substitutable_demand_never_costs_more(example):
    table = fm.sweep(example("hub"), workers=1).table
    costs = table["objective"].to_numpy().reshape(4, 4)
    assert (np.diff(costs, axis=0) <= 1e-6).all()
    assert costs[-1, -1] < 0.95 * costs[0, -1]
