"""The summary's figures that are no sum of a table or a series."""

import re

import numpy as np

from flexmes.components.stage import Stage
from flexmes.results.tables.series import Series, column, yearly
from flexmes.system.physics.circles import Circles
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.outages import in_service
from flexmes.system.physics.pipes import curve_of, links_of, physical_grids
from flexmes.system.plants import Fuel
from flexmes.system.units import UnitKind


def circulation_loss(stage: Stage, series: Series) -> float:
    """MWh a year lost, at least, by power that circles through several links: each circle's smallest flow."""
    graph = Graph(list(stage.nodes), [link.record for link in stage.links])
    meshed = graph.meshed
    links = [stage.links[index] for index in meshed]
    lossy = np.array([bool(link.record.loss) for link in links])
    if not lossy.any():
        return 0.0
    flows = np.array([column(series, "flows", link.name) for link in links])
    flows[np.abs(flows) <= 1000 * stage.noise] = 0
    link, step, circle = Circles([graph.ends[index] for index in meshed], lossy).find(flows)
    smallest = np.full(circle.max(initial=0) + 1, np.inf)
    np.minimum.at(smallest, circle, np.abs(flows[link, step]))
    losses = np.array([stage.each_step(1 - one.efficiency) for one in links])
    return float((smallest[circle] * losses[link, step]) @ stage.timeline.weight[step])


def curve_deviation(stage: Stage, series: Series) -> float | None:
    """The largest distance in mbar between a pipe's pressure difference and its true curve; None without pipes."""
    system, deviations = stage.system, []
    for grid in physical_grids(system, "pipe"):
        for name, link in links_of(system, grid.name).items():
            if (steps := in_service(system, stage.timeline, link)).any():
                difference = column(series, "pressures", link.node1) - column(series, "pressures", link.node2)
                true_drop = curve_of(system, grid, link).true_drop(column(series, "flows", name))
                deviations.append(float(np.abs(difference - true_drop)[steps].max()))
    return max(deviations, default=None)


def renewable_share(stage: Stage, series: Series) -> float | None:
    """Of the energy that enters the system: from wind, sun, water, and renewable fuels."""
    first, second, intake = (yearly(series, name) for name in ("output", "second_output", "intake"))
    renewable, total = 0.0, yearly(series, "imports").sum() + yearly(series, "fixed_import").clip(lower=0).sum()
    for unit in stage.units:
        record, fuel = unit.record, unit.resolved.fuel
        if unit.kind is UnitKind.GENERATOR or record.cf_profile or record.inflow:
            made = max(0.0, first[unit.name] + second.get(unit.name, 0.0) - intake.get(unit.name, 0.0))
            total += made
            renewable += made * bool(_is_renewable(fuel) if fuel else record.cf_profile or record.inflow)
    return float(renewable / total) if total else None


def _is_renewable(fuel: Fuel) -> bool:
    """FlexTool 2 has no such column, and a CO2 content of 0 would take in nuclear power."""
    return bool(re.search("bio|wood|geo", fuel.name.lower())) if fuel.renewable is None else fuel.renewable
