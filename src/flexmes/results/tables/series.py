"""The series of a solved stage, as pandas tables with a row for each step."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.algebra.linear import Linear
from flexmes.common.arrays import Bools, Floats
from flexmes.components.parts import Capacity
from flexmes.components.stage import Stage
from flexmes.constraints.leakage import opposed_flows
from flexmes.constraints.non_synchronous import local_load, non_synchronous_supply
from flexmes.results.catalogue import SERIES
from flexmes.results.tables.hubs import hub_series
from flexmes.results.tables.own_limits import limit_series
from flexmes.system.physics.circuit import Circuit, lines_of
from flexmes.system.physics.hydraulics import Hydraulics
from flexmes.system.physics.outages import in_service, topologies
from flexmes.system.physics.pipes import links_of, physical_grids

Columns = dict[str, Floats]
Series = Mapping[str, pd.DataFrame]

UNIT_SERIES = {
    "output": "output",
    "second_output": "second_output",
    "intake": "intake",
    "fuel_use": "fuel",
    "curtailment": "curtailment",
    "levels": "level",
    "spill": "spill",
    "online": "online",
    "reserve": "reserve",
    "input_reserve": "input_reserve",
}


def series_of(stage: Stage) -> dict[str, pd.DataFrame]:
    timeline = stage.timeline
    columns = _nodes(stage) | _links(stage)
    columns["timeline"] = {
        "start": timeline.start,
        "length": timeline.hours,
        "weight": timeline.weight,
    }
    for name, attribute in UNIT_SERIES.items():
        columns[name] = _values((unit.name, getattr(unit, attribute)) for unit in stage.units)
    columns["port_flows"] = _values((name, power) for name, _, _, power in further_ports(stage))
    columns["imports"] = _values((market.name, market.imports) for market in stage.markets)
    columns["exports"] = _values((market.name, market.exports) for market in stage.markets)
    for slack in stage.shortfalls:
        columns.setdefault(slack.kind.series, {})[slack.owner] = evaluate(slack.amount)
    columns |= {name: _values(own.items()) for name, own in stage.reported.items()}
    columns["leakage"] = {pair.name: pair.leak() for pair in opposed_flows(stage)}
    columns |= _derived(stage, columns) | _physics(stage, columns["flows"]) | hub_series(stage)
    columns |= limit_series(stage)

    index, noise = pd.Index(timeline.first, name="step"), stage.noise
    frames = {}
    for name, info in SERIES.items():
        own = columns.get(name, {})
        values = np.array([stage.each_step(column) for column in own.values()], float).reshape(len(own), len(index))
        if info.unit in ("MW", "MWh", "MWs"):
            values[np.abs(values) < noise * (100 if name in ("leakage", "counterflows") else 1)] = 0
        frames[name] = pd.DataFrame(values.T + 0.0, index, pd.Index(list(own), dtype=str), copy=False)
    if timeline.dates.has_year:
        frames["stamps"] = pd.DataFrame({"time": timeline.dates.starts}, index)
    return frames


def further_ports(stage: Stage) -> Iterator[tuple[str, str, str, Linear]]:
    """The name, unit, node and fed power of each port beyond a unit's outputs and intake."""
    for unit in stage.units:
        for sign, ports in ((1, unit.other_outputs), (-1, unit.other_inputs)):
            for node, power in ports.items():
                yield f"{unit.name} | {node}", unit.name, node, sign * power


def _values(expressions: Iterable[tuple[str, Linear | None]]) -> Columns:
    return {name: evaluate(linear) for name, linear in expressions if linear is not None and linear.terms}


def _nodes(stage: Stage) -> dict[str, Columns]:
    nodes = stage.nodes.values()
    duals = {node.name: stage.pyomo.balance[node.name].energy.duals for node in nodes}
    return {
        "demand": {node.name: evaluate(node.load) for node in nodes},
        "demand_shift": _values((node.name, node.shift) for node in nodes),
        "fixed_import": {node.name: node.fixed_import for node in nodes if node.record.fixed_import},
        "prices": {name: (np.nan if dual is None else dual) / stage.timeline.weight for name, dual in duals.items()},
    }


def _links(stage: Stage) -> dict[str, Columns]:
    two_way = [link for link in stage.links if link.leftward.terms]
    both = {link.name: np.minimum(evaluate(link.rightward), evaluate(link.leftward)) for link in two_way}
    return {"flows": {link.name: evaluate(link.net) for link in stage.links}, "counterflows": both}


def _derived(stage: Stage, columns: dict[str, Columns]) -> dict[str, Columns]:
    net_load: Columns = {node.name: columns["demand"][node.name] - node.fixed_import for node in stage.nodes.values()}
    groups: Columns = {}
    for unit in stage.units:
        if (output := columns["output"].get(unit.name)) is not None:
            group = unit.resolved.group
            groups[group] = groups.get(group, 0) + output
            if unit.resolved.follows_weather:
                offered = output + columns["curtailment"][unit.name]
                net_load[unit.record.output_node] = net_load[unit.record.output_node] - offered
    shares: Columns = {}
    for area in stage.areas():
        if area.family == "group" or area.record.non_synchronous_share:
            supply, load = evaluate(non_synchronous_supply(stage, area)), evaluate(local_load(stage, area))
            if area.record.non_synchronous_share or supply.any():
                shares[area.label] = supply / np.where(load > 1000 * stage.noise, load, np.inf)
    return {"net_load": net_load, "group_output": groups, "non_synchronous_share": shares}


def _physics(stage: Stage, flows: Columns) -> dict[str, Columns]:
    found: dict[str, Columns] = {"angles": {}, "scaled_angles": {}, "pressures": {}}
    system, count = stage.system, len(stage.timeline)
    for grid in physical_grids(system, "dc"):
        nodes = [node.name for node in system.nodes if node.grid == grid.name]
        angles = np.zeros((len(nodes), count))
        for working, steps in topologies(_service(stage, lines_of(system, grid))):
            angles[:, steps] = Circuit(system, grid, working).angles @ _rows(flows, working, steps)
        if grid.voltage:
            angles = np.degrees(angles / grid.voltage**2)
        if lines_of(system, grid):
            found["angles" if grid.voltage else "scaled_angles"] |= dict(zip(nodes, angles, strict=True))
    for grid in physical_grids(system, "pipe"):
        nodes = [node.name for node in system.nodes if node.grid == grid.name]
        pressures, joined = np.zeros((len(nodes), count)), set()
        for working, steps in topologies(_service(stage, links_of(system, grid.name))):
            hydraulics = Hydraulics(system, grid, working)
            pressures[:, steps] = hydraulics.pressures(_rows(flows, working, steps))
            joined |= {end for ends in hydraulics.graph.ends for end in ends}
        found["pressures"] |= {nodes[index]: pressures[index] for index in sorted(joined)}
    return found


def _service(stage: Stage, names: Collection[str]) -> dict[str, Bools]:
    return {
        link.name: in_service(stage.system, stage.timeline, link.record, new_size(stage, link.added))
        for link in stage.links
        if link.name in names
    }


def _rows(flows: Columns, names: list[str], steps: Bools) -> Floats:
    return np.array([flows[name][steps] for name in names]).reshape(len(names), steps.sum())


def new_size(stage: Stage, capacity: Capacity) -> float:
    new = evaluate(capacity.new).item()
    return new if new > stage.noise else 0.0


def yearly(series: Series, name: str) -> "pd.Series[float]":
    """MWh per year of each column."""
    frame = series[name]
    return pd.Series(series["timeline"]["weight"].to_numpy() @ frame.to_numpy(dtype=float), frame.columns)


def column(series: Series, name: str, owner: str) -> Floats:
    """One column as an array; zeros if the owner has no such series."""
    frame = series[name]
    return frame[owner].to_numpy() if owner in frame.columns else np.zeros(len(frame))
