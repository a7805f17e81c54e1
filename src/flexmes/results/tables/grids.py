"""What a MWh delivered costs at each node and in each grid, and how much of it is renewable."""

from collections.abc import Mapping

import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.results.data import Frames
from flexmes.results.tables.components import ratio
from flexmes.results.tables.levelised_costs import costs_borne
from flexmes.results.tables.node_flows import NodeFlows, inverse, mixed, scaled
from flexmes.results.tables.renewables import Origin
from flexmes.system.system import System

DELIVERY = ["delivered_mwh", "cost"]


def delivery_tables(system: System, tables: Frames, origins: Mapping[str, Origin]) -> dict[str, pd.DataFrame]:
    """Return the table `grids`, and the table `nodes` with its levelised costs."""
    flows = NodeFlows(tables)
    nodes = tables["nodes"].assign(
        delivered_mwh=flows.delivered, cost=costs_borne(system, flows, tables["costs"]) + 0.0
    )
    grids = with_cost_per_mwh(nodes.groupby("grid", sort=False)[DELIVERY].sum())
    renewable = _supply_by_grid(tables, flows, _renewable_shares(flows, origins))
    grids["renewable_share"] = ratio(renewable, _supply_by_grid(tables, flows)).round(12).clip(0, 1) + 0.0
    return {"nodes": with_cost_per_mwh(nodes), "grids": grids}


def with_cost_per_mwh(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(cost_per_mwh=ratio(frame["cost"], frame["delivered_mwh"]))


def supplied_mwh(tables: Frames) -> "pd.Series[float]":
    """Return the yearly supply of each grid, which its renewable share refers to."""
    return _supply_by_grid(tables, NodeFlows(tables))


def _supply_by_grid(tables: Frames, flows: NodeFlows, shares: Floats | float = 1.0) -> "pd.Series[float]":
    """What a link feeds in has come from the same grid, and so does not count."""
    by_node = pd.Series((shares * ~flows.is_link) @ flows.fed, flows.nodes)
    return by_node.groupby(tables["nodes"]["grid"], sort=False).sum()


def _renewable_shares(flows: NodeFlows, origins: Mapping[str, Origin]) -> Floats:
    """Return the share of each supplier. A converter's output is as renewable as all that it takes in."""
    entering, renewable = (
        flows.of_suppliers(pd.Series({name: origin[part] for name, origin in origins.items()}, dtype=float))
        for part in (0, 1)
    )
    per_intake = inverse(entering + flows.drawn.sum(axis=1))
    inputs = scaled(flows.drawn, rows=per_intake)
    mix = scaled(flows.fed, columns=inverse(flows.fed.sum(axis=0))).T
    of_nodes = mixed(mix @ inputs, mix @ (renewable * per_intake))
    return renewable * per_intake + inputs @ of_nodes
