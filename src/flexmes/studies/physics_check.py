"""For each grid: whether it is meshed, and how often the flows of a network-flow solution are physically impossible."""

from typing import Any

import numpy as np
import pandas as pd

from flexmes.arrays import Bools, Floats
from flexmes.results.frames import table
from flexmes.results.result import Result
from flexmes.system.circuit import Circuit, angle_limit
from flexmes.system.graph import Graph
from flexmes.system.hydraulics import Hydraulics
from flexmes.system.network import Grid
from flexmes.system.pipes import links_of, physical_grids
from flexmes.system.system import System
from flexmes.system.timeline import Timeline

TOLERANCE = 1e-4
UNCHECKED = (np.nan, np.nan, np.nan, "", False)
COLUMNS = (
    "grid",
    "physics",
    "loops",
    "meshed",
    "rerouted_share",
    "impossible_share",
    "worst_loading",
    "worst_link",
    "pf_matters",
    "advice",
)


def check_grids(system: System, nf: Result) -> pd.DataFrame:
    """`system` has power flow on. Shares are of the year's time."""
    physical = {grid.name: grid for physics in ("dc", "pipe") for grid in physical_grids(system, physics)}
    rows = []
    for name in dict.fromkeys(node.grid for node in system.nodes):
        if grid := physical.get(name):
            rows += [(name, grid.physics, *_findings(system, grid, nf))] if links_of(system, name) else []
        elif links := links_of(system, name):
            loops = len(Graph([node.name for node in system.nodes if node.grid == name], list(links.values())).loops)
            rows.append((name, "", loops, loops > 0, *UNCHECKED, "has no physics in use, so both runs treat it alike"))
    return table(rows, COLUMNS, indexed=True)


def _findings(system: System, grid: Grid, nf: Result) -> tuple[Any, ...]:
    timeline = Timeline(system, nf.stage)
    names, loops, flows, broken = (_dc if grid.physics == "dc" else _pipes)(system, grid, nf)
    if not names:
        return 0, False, *UNCHECKED, "has only controllable links, so NF is exact"
    loading = np.abs(flows) / np.maximum(_capacities(system, timeline, nf, names, flows), 1e-12)
    moved = np.abs(flows - nf.flows[names].to_numpy().T).max(axis=0) > TOLERANCE * np.abs(flows).max()
    impossible = broken | (loading > 1 + TOLERANCE).any(axis=0)
    shares = [float(timeline.weight @ steps / timeline.weight.sum()) for steps in (moved, impossible)]
    worst = (float(min(loading.max(), 1e6)), names[int(loading.max(axis=1).argmax())])
    return loops, loops > 0, *shares, *worst, bool(impossible.any()), _advice(loops, *shares)


def _dc(system: System, grid: Grid, nf: Result) -> tuple[list[str], int, Floats, Bools]:
    circuit = Circuit(system, grid)
    names = list(circuit.lines)
    flows = circuit.physical_flows(nf.flows[names].to_numpy().T)
    limits = np.array([angle_limit(grid, line) for line in circuit.lines.values()])
    return names, len(circuit.graph.loops), flows, (np.abs(flows) > limits[:, None] * (1 + TOLERANCE)).any(axis=0)


def _pipes(system: System, grid: Grid, nf: Result) -> tuple[list[str], int, Floats, Bools]:
    hydraulics = Hydraulics(system, grid)
    if not (names := list(hydraulics.pipes)):
        return [], 0, np.empty(0), np.empty(0, bool)
    flows = hydraulics.physical_flows(nf.flows[names].to_numpy().T)
    return names, len(hydraulics.graph.loops), flows, ~hydraulics.within_limits(flows)


def _capacities(system: System, timeline: Timeline, nf: Result, names: list[str], flows: Floats) -> Floats:
    """Of each link in each step, in the direction of its flow."""
    capacities = []
    for name, flow in zip(names, flows, strict=True):
        link, row = system.link_named[name], nf.links.loc[name]
        rightward, leftward = (
            timeline.average(system.values(side)) for side in (link.capacity_rightward, link.capacity_leftward)
        )
        capacities.append(np.where(flow >= 0, rightward, leftward) + row["invested_mw"] + row["new_mw"])
    return np.array(capacities)


def _advice(loops: int, rerouted: float, impossible: float) -> str:
    shape = "is meshed" if loops else "is radial"
    if impossible:
        return (
            f"{shape}, and NF's schedule would break a rating, angle or pressure limit {100 * impossible:.3g} % of "
            "the time: PF is worth its time"
        )
    if rerouted:
        return (
            f"{shape}; NF's flows take impossible routes {100 * rerouted:.3g} % of the time, but the real ones stay "
            "within all limits: use PF only for the flows"
        )
    return f"{shape}, and NF's flows are physically possible throughout: NF is enough"
