"""For each grid: whether it is meshed, and how often the flows of a network-flow solution are physically impossible."""

from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools, Floats
from flexmes.optimise.result import Result
from flexmes.results.tables.frames import table
from flexmes.system.network import Grid
from flexmes.system.physics.circuit import Circuit, angle_limit, lines_of
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.hydraulics import Hydraulics
from flexmes.system.physics.outages import in_service, topologies
from flexmes.system.physics.pipes import links_of, physical_grids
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
    links = lines_of(system, grid) if grid.physics == "dc" else links_of(system, grid.name)
    service = {name: in_service(system, timeline, link, nf.links["new_mw"][name]) for name, link in links.items()}
    if not (names := [name for name, steps in service.items() if steps.any()]):
        return 0, False, *UNCHECKED, "has only controllable links, so NF is exact"
    flows, broken, loops = nf.flows[names].to_numpy().T.copy(), np.zeros(len(timeline), bool), 0
    for working, steps in topologies(service):
        part = np.ix_(np.isin(names, working), steps)
        count, flows[part], broken[steps] = (_dc if grid.physics == "dc" else _pipes)(
            system, grid, working, flows[part]
        )
        loops = max(loops, count)
    loading = np.abs(flows) / np.maximum(_capacities(system, timeline, nf, names, flows), 1e-12)
    moved = np.abs(flows - nf.flows[names].to_numpy().T).max(axis=0) > TOLERANCE * np.abs(flows).max()
    impossible = broken | (loading > 1 + TOLERANCE).any(axis=0)
    shares = [float(timeline.weight @ steps / timeline.weight.sum()) for steps in (moved, impossible)]
    worst = (float(min(loading.max(), 1e6)), names[int(loading.max(axis=1).argmax())])
    return loops, loops > 0, *shares, *worst, bool(impossible.any()), _advice(loops, *shares)


def _dc(system: System, grid: Grid, lines: list[str], wanted: Floats) -> tuple[int, Floats, Bools]:
    """The number of loops, the physical flows, and the steps in which they break a limit other than a rating."""
    circuit = Circuit(system, grid, lines)
    flows = circuit.physical_flows(wanted)
    limits = np.array([angle_limit(grid, line) for line in circuit.lines.values()])
    return len(circuit.graph.loops), flows, (np.abs(flows) > limits[:, None] * (1 + TOLERANCE)).any(axis=0)


def _pipes(system: System, grid: Grid, pipes: list[str], wanted: Floats) -> tuple[int, Floats, Bools]:
    hydraulics = Hydraulics(system, grid, pipes)
    flows = hydraulics.physical_flows(wanted)
    return len(hydraulics.graph.loops), flows, ~hydraulics.within_limits(flows)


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
