"""What a MWh delivered by each grid costs, and how much of it is renewable. Both follow the yearly energy balance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools, Floats
from flexmes.results.catalogue import PENALTY_TERMS
from flexmes.results.data import Frames
from flexmes.results.tables.components import ratio
from flexmes.results.tables.renewables import Origin


class GridFlows:
    """Yearly MWh, with a row for each component and a column for each grid. The last row is the fixed import."""

    def __init__(self, tables: Frames) -> None:
        balance, nodes = tables["energy_balance"], tables["nodes"]
        self.grids = pd.Index(nodes["grid"].unique(), name="grid")
        self.home = pd.concat(
            [tables["units"]["grid"], tables["links"]["grid"], tables["markets"]["node"].map(nodes["grid"])]
        )

        def by_grid(category: str, column: str) -> Floats:
            rows = balance[balance["category"] == category]
            return rows.groupby("grid")[column].sum().reindex(self.grids, fill_value=0.0).to_numpy(float)

        parts = balance[balance["category"].isin(["unit", "link", "market"])]
        net = np.zeros((len(self.home) + 1, len(self.grids)))
        amounts = parts["fed_mwh"] - parts["drawn_mwh"].where(parts["category"] != "market", 0.0)
        cells = (self.home.index.get_indexer(parts["component"]), self.grids.get_indexer(parts["grid"]))
        np.add.at(net, cells, amounts.where(amounts.abs() > 1e-6 * parts["fed_mwh"], 0.0).to_numpy(float))
        # What a link feeds in has come from the same grid, whatever rounding leaves of it.
        net[np.append(self.home.index.isin(tables["links"].index), False)] = 0
        net[-1] = by_grid("fixed import", "fed_mwh")
        self.fed: Floats = np.maximum(net, 0)
        self.drawn: Floats = np.maximum(-net, 0) * self.fed.any(axis=1, keepdims=True)
        """By what feeds another grid. The loss of a store stays with its grid."""
        self.exported = by_grid("market", "drawn_mwh")
        wanted = by_grid("demand", "drawn_mwh") + by_grid("fixed import", "drawn_mwh")
        self.delivered: Floats = np.maximum(wanted - by_grid("loss of load", "fed_mwh"), 0)

    def leading_to_demand(self) -> Bools:
        leads = self.delivered > 0
        for _ in self.grids:
            leads = leads | self.drawn[self.fed[:, leads].any(axis=1)].any(axis=0)
        return leads

    def of_components(self, values: "pd.Series[float]") -> Floats:
        return np.append(values.reindex(self.home.index, fill_value=0.0).to_numpy(float), 0.0)


def grid_table(tables: Frames, origins: Mapping[str, Origin]) -> pd.DataFrame:
    flows = GridFlows(tables)
    grids = pd.DataFrame({"delivered_mwh": flows.delivered, "cost": _costs(flows, tables["costs"]) + 0.0}, flows.grids)
    grids["cost_per_mwh"] = ratio(grids["cost"], grids["delivered_mwh"])
    grids["renewable_share"] = _renewable_shares(flows, origins)
    return grids


def _shares(parts: Floats, whole: Floats) -> Floats:
    return parts / np.where(whole > 0, whole, np.inf)


def _costs(flows: GridFlows, costs: pd.DataFrame) -> Floats:
    """What each grid's demand bears of the cost without penalties."""
    costs = costs[~costs["term"].isin(PENALTY_TERMS)]
    sold = costs["term"] == "exports"
    own, earned = (flows.of_components(rows.groupby("component")["cost"].sum()) for rows in (costs[~sold], costs[sold]))
    at_home = np.vstack([flows.home.to_numpy()[:, None] == flows.grids.to_numpy(), np.zeros(len(flows.grids))])
    supplied = flows.fed.sum(axis=0)
    exports = earned @ at_home
    own = own + _shares(flows.fed, supplied) @ exports

    taken = (flows.delivered + flows.drawn.sum(axis=0)) * flows.leading_to_demand()
    weights = flows.fed * _shares(taken, taken + flows.exported)
    for fallback in (flows.fed, at_home):
        weights = np.where(weights.any(axis=1, keepdims=True), weights, fallback)
    split = _shares(weights, weights.sum(axis=1, keepdims=True))
    passed_on = split.T @ _shares(flows.drawn, taken)
    pools = np.linalg.solve(np.eye(len(taken)) - passed_on, split.T @ own + exports * (supplied == 0))
    return pools * np.where(taken > 0, _shares(flows.delivered, taken), 1.0)


def _renewable_shares(flows: GridFlows, origins: Mapping[str, Origin]) -> Floats:
    """A converter's output is as renewable as all that it takes in, ambient heat included."""
    entering, renewable = (
        flows.of_components(pd.Series({name: origin[part] for name, origin in origins.items()}, dtype=float))
        for part in (0, 1)
    )
    taken_in, supplied = entering + flows.drawn.sum(axis=1), flows.fed.sum(axis=0)
    mix = _shares(flows.fed, supplied).T
    inherited = mix @ _shares(flows.drawn, taken_in[:, None])
    shares = np.linalg.lstsq(np.eye(len(supplied)) - inherited, mix @ _shares(renewable, taken_in), rcond=None)[0]
    return np.where(supplied > 0, shares.round(12).clip(0, 1) + 0.0, np.nan)
