"""Computed pipe curves and meshed flows, beside pandapipes."""

import numpy as np
import pytest
from builders import link, plant, system

import flexmes as fm
from flexmes.system.physics.pipes import curve_of

pandapipes = pytest.importorskip("pandapipes", reason="pandapipes is not installed; .ci/run adds it beside pandas 2")

NODES = "ABCD"
PIPES = (("AB", 1.0, 1.0), ("AC", 1.5, 1.0), ("BC", 0.8, 0.7), ("BD", 1.2, 0.8), ("CD", 0.6, 0.8))
"""The ends, the length in km, and the diameter as a share of the largest."""
DEMANDS = {"B": 0.3, "C": 0.35, "D": 0.45}
# The fluid, kelvin, bar at the source, kWh/kg, the largest diameter and the roughness in mm, and the rating in MW.
GRIDS = {
    "water": ("water", 343.15, 10, 4.19 * 50 / 3600, 350, 1.0, 50),
    "gas": ("hgas", 283.15, 0.05, 14, 300, 0.3, 30),
}


def _peer(name, pipes, demands):
    fluid, kelvin, bar, energy, diameter, roughness, _ = GRIDS[name]
    net = pandapipes.create_empty_network(fluid=fluid)
    junctions = {
        node: pandapipes.create_junction(net, bar, kelvin)
        for node in NODES
        if any(node in ends for ends, _, _ in pipes)
    }
    pandapipes.create_ext_grid(net, junctions["A"], bar, kelvin)
    for (left, right), length, share in pipes:
        pandapipes.create_pipe_from_parameters(
            net, junctions[left], junctions[right], length, share * diameter / 1000, k_mm=roughness
        )
    for node, power in demands.items():
        pandapipes.create_sink(net, junctions[node], power / 3.6 / energy)
    pandapipes.pipeflow(net, friction_model="colebrook", iter=200, max_iter_colebrook=200, use_numba=False)
    drops = 1000 * (net.res_pipe["p_from_bar"] - net.res_pipe["p_to_bar"])
    return net, 3.6 * energy * net.res_pipe["mdot_from_kg_per_s"].to_numpy(), drops.to_numpy()


def _ours(name, net):
    _, kelvin, bar, energy, diameter, roughness, rating = GRIDS[name]
    density = (
        net.fluid.get_density(273.15) * (1 + bar / 1.01325) * 273.15 / kelvin
        if net.fluid.is_gas
        else net.fluid.get_density(kelvin)
    )
    fluid = fm.Fluid(
        name="peer's", density=float(density), viscosity=float(net.fluid.get_viscosity(kelvin)), energy=energy
    )
    pipes = [
        link(*ends, capacity=rating, length=length, diameter=share * diameter, roughness=roughness)
        for ends, length, share in PIPES
    ]
    grids = [fm.Grid(name="elec", physics="pipe", fluid=fluid.name, segments=20)]
    demand = {"A": 0} | {node: share * rating for node, share in DEMANDS.items()}
    return system(demand, plant("source", 999, 1), links=pipes, grids=grids, fluids=[fluid], flow_model="pf")


@pytest.mark.parametrize("name", GRIDS)
def test_curve_and_meshed_flows_agree_within_two_per_cent_of_the_rating(name):
    rating = GRIDS[name][-1]
    net, flows, _ = _peer(name, PIPES, {node: share * rating for node, share in DEMANDS.items()})
    case = _ours(name, net)
    result = fm.solve(case)
    assert np.abs(result.flows.iloc[0].to_numpy() - flows).max() <= 0.02 * rating
    assert 0 < result.curve_deviation_mbar < 0.02 * -result.pressures.min(axis=None)

    curve, powers = curve_of(case, case.grids[0], case.links[0]), rating * np.array([0.13, 0.37, 0.62, 1])
    drops = np.array([_peer(name, PIPES[:1], {"B": power})[2].item() for power in powers])
    assert np.abs(curve.drop(powers) - drops).max() <= 0.02 * drops[-1]
