"""The summary's figures that are no sum of a table or a series."""

import numpy as np

from flexmes.components.stage import Stage
from flexmes.results.tables.series import Series, column
from flexmes.system.physics.circles import Circles
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.outages import in_service
from flexmes.system.physics.pipes import curve_of, links_of, physical_grids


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
