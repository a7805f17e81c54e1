"""Which grids follow their physics, and the pressure curve of each pipe."""

import math
from dataclasses import dataclass

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.system.network import Fluid, Grid, Link
from flexmes.system.system import System

_FIFTHS = np.linspace(0, 1, 6)

# Kriechbaum, Gradl, Reichenhauser and Kienberger, Energies 13 (2020) 3900, table A2.
BUILT_IN_CURVES = {
    "natural gas": (_FIFTHS, np.array([0, 0.062, 0.158, 0.358, 0.637, 1])),
    "district heat": (_FIFTHS, np.array([0, 0.04, 0.16, 0.36, 0.64, 1])),
}

BUILT_IN_FLUIDS = {
    # At 70 °C, with 50 K between supply and return.
    "water": Fluid(name="water", density=977.8, viscosity=4.04e-4, energy=4.19 * 50 / 3600),
    # Natural gas of 11 kWh and 0.78 kg per normal cubic metre, at 10 °C and 50 mbar above the atmosphere.
    "gas": Fluid(name="gas", density=0.79, viscosity=1.07e-5, energy=11 / 0.78),
}


def physical_grids(system: System, physics: str) -> list[Grid]:
    """The grids with this physics in which power flow is switched on."""
    default = system.settings.flow_model
    return [grid for grid in system.grids if grid.physics == physics and (grid.flow_model or default) == "pf"]


def links_of(system: System, grid: str) -> dict[str, Link]:
    return {name: link for name, link in system.link_named.items() if system.node_named[link.node1].grid == grid}


def curves_of(system: System) -> dict[str, tuple[Floats, Floats]]:
    """Flows and drops per unit, for each curve. A workbook's curve replaces a built-in one of the same name."""
    points: dict[str, set[tuple[float, float]]] = {}
    for point in system.curve_points:
        points.setdefault(point.curve, {(0.0, 0.0)}).add((point.flow, point.pressure_drop))
    typed = {name: np.array(sorted(pairs)) for name, pairs in points.items()}
    return BUILT_IN_CURVES | {name: (pairs[:, 0], pairs[:, 1]) for name, pairs in typed.items()}


def fluids_of(system: System) -> dict[str, Fluid]:
    return BUILT_IN_FLUIDS | {fluid.name: fluid for fluid in system.fluids}


def rating_of(system: System, link: Link) -> float:
    return float(max(system.values(link.capacity_rightward).max(), system.values(link.capacity_leftward).max()))


@dataclass(frozen=True)
class PipeCurve:
    """Pressure drop (mbar) against sent power (MW): the corners of the model's curve, and the curve it stands for."""

    flows: Floats
    drops: Floats
    true_flows: Floats
    true_drops: Floats

    def drop(self, flow: Floats) -> Floats:
        """The signed drop; beyond the rating the last segment goes on."""
        size = np.abs(flow)
        beyond = np.maximum(size - self.flows[-1], 0)
        return np.sign(flow) * (np.interp(size, self.flows, self.drops) + beyond * self.slopes[-1])

    def slope(self, flow: Floats) -> Floats:
        return self.slopes[np.searchsorted(self.flows[1:-1], np.abs(flow))]

    def true_drop(self, flow: Floats) -> Floats:
        return np.sign(flow) * np.interp(np.abs(flow), self.true_flows, self.true_drops)

    @property
    def slopes(self) -> Floats:
        return np.diff(self.drops) / np.diff(self.flows)


def curve_of(system: System, grid: Grid, link: Link) -> PipeCurve:
    rating = rating_of(system, link)
    if link.pressure_drop is not None:
        flows, drops = curves_of(system)[str(grid.pressure_curve)]
        flows, drops = flows * rating, drops * link.pressure_drop
        return PipeCurve(flows, drops, flows, drops)
    segments = int(grid.segments)
    samples = math.ceil(400 / segments)
    flows = np.linspace(0, rating, segments * samples + 1)
    fluid = fluids_of(system)[str(grid.fluid)]
    drops = np.array([darcy_weisbach(link, fluid, flow) for flow in flows.tolist()])
    return PipeCurve(flows[::samples], drops[::samples], flows, drops)


def darcy_weisbach(link: Link, fluid: Fluid, power: float) -> float:
    """The drop in mbar at `power` MW, with Colebrook's friction factor, or 64 / Re in laminar flow."""
    from fluids.friction import friction_factor  # Slow to import, and few systems need it.

    assert link.length and link.diameter and link.roughness is not None
    if not power:
        return 0.0
    diameter = link.diameter / 1000
    mass_flow = power * 1000 / (fluid.energy * 3600)
    speed = mass_flow / (fluid.density * math.pi * diameter**2 / 4)
    friction = friction_factor(fluid.density * speed * diameter / fluid.viscosity, link.roughness / link.diameter)
    pascal = friction * link.length * 1000 / diameter * fluid.density * speed**2 / 2
    return pascal / 100
