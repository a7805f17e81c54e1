"""Tables with a row for each unit, unit group, node, link and market."""

from typing import Any

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import evaluate
from flexmes.components.parts import Capacity, UnitParts
from flexmes.components.stage import Stage
from flexmes.results.tables.frames import table
from flexmes.results.tables.series import Series, column, further_ports, new_size, yearly

UNIT_ENERGIES = ("output", "second_output", "intake", "fuel_use", "curtailment", "spill")
UNIT_LABELS = ("group", "type", "kind", "grid", "node", "input_node", "second_node")
UNIT_SIZES = tuple(f"{part}_{unit}" for unit in ("mw", "mwh") for part in ("existing", "invested", "new", "capacity"))


def ratio(above: Any, below: Any) -> Any:
    return above / below.where(below > 0)


def unit_table(stage: Stage, series: Series) -> pd.DataFrame:
    rows = [
        (unit.name, *_labels(stage, unit), *_sizes(stage, unit.capacity), *_sizes(stage, unit.storage))
        for unit in stage.units
    ]
    units = table(rows, ("unit", *UNIT_LABELS, *UNIT_SIZES), indexed=True).astype(dict.fromkeys(UNIT_SIZES, float))
    year = stage.timeline.weight.sum()
    for name in UNIT_ENERGIES:
        units[f"{name}_mwh"] = yearly(series, name).reindex(units.index, fill_value=0.0)
    used = [stage.each_step(evaluate(unit.load / unit.activity_per_mw)) @ stage.timeline.weight for unit in stage.units]
    units["capacity_factor"] = ratio(pd.Series(used, units.index, float), year * units["capacity_mw"])
    units["storage_cycles"] = ratio(units["output_mwh"], units["capacity_mwh"])
    held = yearly(series, "reserve").add(yearly(series, "input_reserve"), fill_value=0.0)
    units["mean_reserve_mw"] = held.reindex(units.index, fill_value=0.0) / year
    return units


def _labels(stage: Stage, unit: UnitParts) -> tuple[Any, ...]:
    record = unit.record
    grid = stage.nodes[record.output_node].record.grid
    group = unit.resolved.group
    return group, record.unit_type, str(unit.kind), grid, record.output_node, record.input_node, record.output2_node


def _sizes(stage: Stage, capacity: Capacity) -> tuple[float, float, float, float]:
    new = new_size(stage, capacity)
    return capacity.existing, capacity.invested, new, capacity.existing + capacity.invested + new


def group_table(units: pd.DataFrame) -> pd.DataFrame:
    summed = [*UNIT_SIZES, *(f"{name}_mwh" for name in UNIT_ENERGIES), "mean_reserve_mw"]
    return units.groupby("group", sort=False)[summed].sum()


def port_table(stage: Stage, series: Series) -> pd.DataFrame:
    energies = yearly(series, "port_flows")
    rows = [(name, unit, node, energies.get(name, 0.0)) for name, unit, node, _ in further_ports(stage)]
    return table(rows, ("port", "unit", "node", "fed_mwh"), indexed=True)


def node_table(stage: Stage, series: Series) -> pd.DataFrame:
    nodes = table([(node.name, node.grid) for node in stage.system.nodes], ("node", "grid"), indexed=True)
    weight = stage.timeline.weight
    for name in ("demand", "fixed_import", "loss_of_load", "surplus"):
        nodes[f"{name}_mwh"] = yearly(series, name).reindex(nodes.index, fill_value=0.0)
    nodes["peak_demand_mw"] = series["demand"].max()
    nodes["mean_price"] = yearly(series, "prices") / weight.sum()
    nodes["demand_weighted_price"] = ratio((series["prices"] * series["demand"]).T @ weight, nodes["demand_mwh"])
    return nodes


def link_table(stage: Stage, series: Series) -> pd.DataFrame:
    rows, weight = [], stage.timeline.weight
    for link in stage.links:
        record, net, both = link.record, column(series, "flows", link.name), column(series, "counterflows", link.name)
        rightward, leftward = np.maximum(net, 0) + both, np.maximum(-net, 0) + both
        most_right, most_left = evaluate(link.capacity_rightward), evaluate(link.capacity_leftward)
        most = np.where(net >= 0, most_right, most_left)
        loading = np.abs(net) / np.where(most > 0, most, np.inf)
        _, invested, new, _ = _sizes(stage, link.added)
        rows.append(
            (
                link.name,
                stage.nodes[record.node1].record.grid,
                record.node1,
                record.node2,
                invested,
                new,
                most_right.max(),
                most_left.max(),
                rightward @ weight,
                leftward @ weight,
                (1 - link.efficiency) * (rightward + leftward) @ weight,
                loading @ weight / weight.sum(),
                (loading > 1 - 1e-6) @ weight,
            )
        )
    sizes = ("invested_mw", "new_mw", "rightward_mw", "leftward_mw")
    use = ("rightward_mwh", "leftward_mwh", "loss_mwh", "utilisation", "congested_hours")
    return table(rows, ("link", "grid", "node1", "node2", *sizes, *use), indexed=True)


def market_table(stage: Stage, series: Series) -> pd.DataFrame:
    markets = table([(market.name, market.record.node) for market in stage.markets], ("market", "node"), indexed=True)
    for name in ("imports", "exports"):
        markets[f"{name}_mwh"] = yearly(series, name).reindex(markets.index, fill_value=0.0)
    markets["peak_import_mw"] = series["imports"].max().reindex(markets.index, fill_value=0.0).astype(float)
    return markets
