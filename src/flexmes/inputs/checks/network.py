"""Links, markets, and the data that power flow needs."""

import numpy as np

from flexmes.inputs.findings import Findings
from flexmes.system.annuity import annuity_of
from flexmes.system.network import Grid, Link
from flexmes.system.physics.pipes import curves_of, physical_grids, rating_of
from flexmes.system.system import System

GEOMETRY = ("length", "diameter", "roughness")


def check_network(system: System, findings: Findings) -> None:
    links = list(filter(findings.sound, system.links))
    for link in links:
        _check_link(system, link, findings)
    for market in filter(findings.sound, system.markets):
        for side in ("import", "export"):
            least, most = (system.values(getattr(market, f"{bound}_{side}")) for bound in ("min", "max"))
            if (least.size in (1, most.size) or most.size == 1) and (least > most).any():
                findings.reject(market, f"min_{side}", f"is above 'max {side} (MW)'")
        if market.min_use and not market.max_import:
            findings.reject(market, "min_use", "cannot be met: import is closed until 'max import (MW)' is given")
        if market.min_yearly_export and not market.max_export:
            findings.reject(
                market, "min_yearly_export", "cannot be met: export is closed until 'max export (MW)' is given"
            )
    for node in filter(findings.sound, system.nodes):
        if node.min_pressure is not None and node.max_pressure is not None and node.min_pressure > node.max_pressure:
            findings.reject(node, "min_pressure", f"is above the max pressure of {node.max_pressure:g}")
    _check_curves(system, findings)
    for physics, rule in (("dc", _check_line), ("pipe", _check_pipe)):
        for grid in filter(findings.sound, physical_grids(system, physics)):
            for link in links:
                if system.node_named[link.node1].grid == grid.name:
                    rule(system, grid, link, findings)
    for grid in system.grids:
        if grid.flow_model == "pf" and grid.physics is None:
            findings.reject(grid, "physics", "is needed, because the grid's flow model is pf")
        if findings.sound(grid) and grid.segments % 1:
            findings.reject(grid, "segments", "must be a whole number")


def _check_link(system: System, link: Link, findings: Findings) -> None:
    left, right = system.node_named[link.node1], system.node_named[link.node2]
    if left is right:
        findings.reject(link, "node2", "is node1 too; a link joins two nodes")
    elif left.grid != right.grid:
        message = f"'{left.name}' is in the grid '{left.grid}' and '{right.name}' in '{right.grid}'"
        findings.reject(link, "node2", f"{message}; a link carries one medium, so use a converter")
    elif link.grid and link.grid != left.grid:
        findings.reject(link, "grid", f"the two nodes are in the grid '{left.grid}', not '{link.grid}'")
    builds = link.invested_capacity or (system.settings.mode_invest and link.max_invest)
    if builds and (link.investment_cost or (link.max_invest and link.lump_sum)) and annuity_of(link) is None:
        findings.reject(link, "annuity", "give an annuity or a lifetime, or the investment would cost nothing")


def _check_line(system: System, grid: Grid, link: Link, findings: Findings) -> None:
    if link.reactance is None and not link.hvdc:
        findings.reject(
            link, "reactance", f"is needed for power flow in the grid '{grid.name}', unless the link is HVDC"
        )
    if link.max_invest == np.inf and not (link.hvdc or link.invested_capacity or rating_of(system, link)):
        findings.reject(link, "max_invest", "must be finite for a line that is yet to be built, under power flow")
    if link.max_angle and not grid.voltage:
        findings.reject(grid, "voltage", f"is needed for the angle limit at {link.place('max_angle')}")


def _check_pipe(_: System, grid: Grid, link: Link, findings: Findings) -> None:
    for attribute in ("max_invest", "invested_capacity"):
        if getattr(link, attribute):
            message = "a pipe's curve belongs to its rating, so power flow allows no investment in it"
            findings.reject(link, attribute, f"{message}; add a parallel pipe, or use flow model nf for '{grid.name}'")
    missing = [name for name in GEOMETRY if getattr(link, name) is None]
    if link.pressure_drop is not None:
        if not grid.pressure_curve:
            findings.reject(grid, "pressure_curve", f"is needed for the pipe at {link.place()}")
    elif len(missing) == len(GEOMETRY):
        message = f"is needed for power flow in the grid '{grid.name}', or else length, diameter and roughness"
        findings.reject(link, "pressure_drop", message)
    elif missing:
        findings.reject(link, missing[0], "is needed to compute the pipe's curve")
    elif not grid.fluid:
        findings.reject(grid, "fluid", f"is needed to compute the curve of the pipe at {link.place()}")


def _check_curves(system: System, findings: Findings) -> None:
    if not all(map(findings.sound, system.curve_points)):
        return
    for name, (flows, drops) in curves_of(system).items():
        points = {(point.flow, point.pressure_drop): point for point in system.curve_points if point.curve == name}
        for index in np.flatnonzero((np.diff(flows) <= 0) | (np.diff(drops) <= 0))[:1] + 1:
            point = points[flows[index], drops[index]]
            findings.reject(
                point, "pressure_drop", "a curve starts at (0, 0), and both flow and drop must rise from point to point"
            )
        if flows[-1] < 1:
            findings.reject(points[flows[-1], drops[-1]], "flow", f"the curve '{name}' must reach a flow of 1")
