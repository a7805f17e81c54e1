"""The summary's figures that are no sum of a table or a series."""

import re

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from flexmes.components.stage import Stage
from flexmes.results.series import Series, column, noise_level, yearly
from flexmes.system.graph import Graph
from flexmes.system.hydraulics import Hydraulics
from flexmes.system.kinds import UnitKind
from flexmes.system.pipes import physical_grids
from flexmes.system.plants import Fuel


def circulation_loss(stage: Stage, series: Series) -> float:
    """MWh a year lost, at least, by power that circles through several links: each circle's smallest flow."""
    position, count = {name: index for index, name in enumerate(stage.nodes)}, len(stage.timeline)
    loops = Graph(list(position), [link.record for link in stage.links]).loops
    links = [stage.links[index] for index in np.flatnonzero(loops.any(axis=0))]
    if not any(link.record.loss for link in links):
        return 0.0
    flows = np.array([column(series, "flows", link.name) for link in links])
    ends = np.array([(position[link.record.node1], position[link.record.node2]) for link in links])
    link, step = np.nonzero(np.abs(flows) > 1000 * noise_level(stage))
    backward = (flows[link, step] < 0).astype(int)
    start, end = (step * len(position) + ends[link, side] for side in (backward, 1 - backward))
    size = count * len(position)
    _, circle = connected_components(
        sparse.csr_array((np.ones(len(link)), (start, end)), (size, size)), connection="strong"
    )
    inside = circle[start] == circle[end]
    link, step, circle = link[inside], step[inside], circle[start[inside]]
    smallest = np.full(size, np.inf)
    np.minimum.at(smallest, circle, np.abs(flows[link, step]))
    losses = np.array([stage.each_step(1 - one.efficiency) for one in links])
    return float((smallest[circle] * losses[link, step]) @ stage.timeline.weight[step])


def curve_deviation(stage: Stage, series: Series) -> float | None:
    """The largest distance in mbar between a pipe's pressure difference and its true curve; None without pipes."""
    deviations = []
    for grid in physical_grids(stage.system, "pipe"):
        hydraulics = Hydraulics(stage.system, grid)
        for (name, link), curve in zip(hydraulics.pipes.items(), hydraulics.curves, strict=True):
            difference = column(series, "pressures", link.node1) - column(series, "pressures", link.node2)
            deviations.append(float(np.abs(difference - curve.true_drop(column(series, "flows", name))).max()))
    return max(deviations, default=None)


def renewable_share(stage: Stage, series: Series) -> float | None:
    """Of the energy that enters the system: from wind, sun, water, and renewable fuels."""
    first, second, intake = (yearly(series, name) for name in ("output", "second_output", "intake"))
    renewable, total = 0.0, yearly(series, "imports").sum() + yearly(series, "fixed_import").clip(lower=0).sum()
    for unit in stage.units:
        record, fuel = unit.record, stage.system.fuel_named.get(unit.record.fuel)
        if unit.kind is UnitKind.GENERATOR or record.cf_profile or record.inflow:
            made = max(0.0, first[unit.name] + second.get(unit.name, 0.0) - intake.get(unit.name, 0.0))
            total += made
            renewable += made * bool(_is_renewable(fuel) if fuel else record.cf_profile or record.inflow)
    return float(renewable / total) if total else None


def _is_renewable(fuel: Fuel) -> bool:
    """FlexTool 2 has no such column, and a CO2 content of 0 would take in nuclear power."""
    return bool(re.search("bio|wood|geo", fuel.name.lower())) if fuel.renewable is None else fuel.renewable
