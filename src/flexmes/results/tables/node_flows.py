"""The yearly energy balance as matrices, for following costs and origins from node to node."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from flexmes.common.arrays import Bools, Floats
from flexmes.results.data import Frames

Matrix: TypeAlias = sparse.csr_array


class NodeFlows:
    """Yearly MWh, with a column for each node and a row for each supplier.

    The suppliers are the units, the markets, each link in each of its two directions, and each node's fixed import.
    """

    def __init__(self, tables: Frames) -> None:
        self._balance, links = tables["energy_balance"], tables["links"]
        self.nodes = tables["nodes"].index
        plants = pd.concat([tables["units"]["node"], tables["markets"]["node"]])
        self._owners = pd.Index([*plants.index, *links.index, *links.index, *[None] * len(self.nodes)], dtype=object)
        self.home = self.nodes.get_indexer(pd.Index([*plants, *links["node2"], *links["node1"], *self.nodes]))
        """The node of each supplier; for a link, the one at which it arrives."""
        self.is_link: Bools = np.repeat([False, True, False], [len(plants), 2 * len(links), len(self.nodes)])

        of_plants = self._balance[self._balance["category"].isin(["unit", "market"])]
        self._plant_cells = (
            plants.index.get_indexer(pd.Index(of_plants["component"])),
            self._columns(of_plants),
        )
        self._of_plants = of_plants
        net = of_plants["fed_mwh"] - of_plants["drawn_mwh"].where(of_plants["category"] == "unit", 0.0)
        net_fed = self._matrix(net.to_numpy(float), *self._plant_cells)
        gross_fed = self._matrix(of_plants["fed_mwh"].to_numpy(float), *self._plant_cells)
        # A lossless store gives back what it took, but for rounding.
        net_fed = net_fed.multiply(abs(net_fed) > 1e-6 * gross_fed).tocsr()

        directions, targets = np.flatnonzero(self.is_link), self.home[self.is_link]
        sources = np.roll(targets, len(links))
        arrived = self._matrix(self._of_links("fed_mwh", targets), directions, targets)
        sent = self._matrix(self._of_links("drawn_mwh", sources), directions, sources)
        at_nodes = np.arange(len(self.nodes))
        imported = self._matrix(
            self._by_node("fixed import", "fed_mwh"), directions.size + len(plants) + at_nodes, at_nodes
        )

        self.fed: Matrix = net_fed.maximum(0) + arrived + imported
        self.drawn: Matrix = scaled((-net_fed).maximum(0) + sent, rows=self.fed.sum(axis=1) > 0)
        """By the suppliers that feed another node. The loss of a store stays with its node."""
        self.exported = self._by_node("market", "drawn_mwh")
        wanted = self._by_node("demand", "drawn_mwh") + self._by_node("fixed import", "drawn_mwh")
        self.delivered: Floats = np.maximum(wanted - self._by_node("loss of load", "fed_mwh"), 0)

        is_built = np.tile(links[["rightward_mw", "leftward_mw"]].to_numpy(float).any(axis=1), 2)
        neighbours = sparse.csr_array((is_built * 1.0, (sources, targets)), (len(self.nodes),) * 2)
        self.areas = connected_components(neighbours > 0, directed=False)[1]
        """For each node, the number of the set of nodes that links connect it with."""

    def of_suppliers(self, values: "pd.Series[float]") -> Floats:
        """Return a value of each component for its rows. A link's is split between its directions by the MWh sent."""
        whole = values.reindex(self._owners, fill_value=0.0).to_numpy(float, copy=True)
        sent = self.drawn.sum(axis=1)[self.is_link]
        both_ways = sent + np.roll(sent, len(sent) // 2)
        whole[self.is_link] *= np.where(both_ways > 0, sent * inverse(both_ways), 0.5)
        return whole

    def exergy_fed(self) -> Matrix:
        """Return the exergy in what units and markets feed."""
        return self._matrix(self._of_plants["fed_exergy_mwh"].abs().to_numpy(float), *self._plant_cells)

    def at_home(self) -> Matrix:
        return self._matrix(np.ones(len(self.home)), np.arange(len(self.home)), self.home)

    def _columns(self, lines: pd.DataFrame) -> np.ndarray:
        return self.nodes.get_indexer(pd.Index(lines["node"]))

    def _matrix(self, values: Floats, rows: np.ndarray, columns: np.ndarray) -> Matrix:
        return sparse.csr_array((values, (rows, columns)), (len(self.home), len(self.nodes)))

    def _by_node(self, category: str, column: str) -> Floats:
        lines = self._balance[self._balance["category"] == category]
        return np.bincount(self._columns(lines), lines[column], len(self.nodes)).astype(float)

    def _of_links(self, column: str, nodes: np.ndarray) -> Floats:
        lines = self._balance[self._balance["category"] == "link"]
        amounts = dict(zip(zip(lines["component"], lines["node"], strict=True), lines[column], strict=True))
        ends = zip(self._owners[self.is_link], self.nodes[nodes], strict=True)
        return np.array([amounts.get(end, 0.0) for end in ends], dtype=float)


def inverse(values: Floats) -> Floats:
    """Return 1 over each value, and 0 in place of a division by zero."""
    return 1 / np.where(values > 0, values, np.inf)


def scaled(matrix: Matrix, rows: Floats | Bools | None = None, columns: Floats | Bools | None = None) -> Matrix:
    """Return the matrix with each row, or each column, multiplied by its factor."""
    if rows is not None:
        matrix = sparse.diags_array(rows * 1.0) @ matrix
    if columns is not None:
        matrix = matrix @ sparse.diags_array(columns * 1.0)
    return sparse.csr_array(matrix)


def without_closed_loops(shares: Matrix) -> Matrix:
    """Return the shares that each column passes on to each row, less those of loops that nothing ever leaves."""
    entries = sparse.coo_array(shares)
    entries.eliminate_zeros()
    count, loops = connected_components(entries, connection="strong")
    is_inside = loops[entries.row] == loops[entries.col]
    kept_inside = np.bincount(entries.col, entries.data * is_inside, len(loops))
    is_open = np.bincount(loops, kept_inside < 1 - 1e-9, count) > 0
    return sparse.csr_array((entries.data * is_open[loops[entries.col]], entries.coords), shares.shape)


def accumulated(shares: Matrix, amounts: Floats) -> Floats:
    """Return the solution of `totals = amounts + shares @ totals`. The shares must hold no closed loop."""
    return splu(sparse.csc_array(sparse.eye_array(len(amounts)) - shares)).solve(amounts)


def mixed(weights: Matrix, values: Floats) -> Floats:
    """Return the solution of `means = values + weights @ means`, for rows of weights that add up to at most 1."""
    return accumulated(without_closed_loops(weights.T).T, values)
