"""The cost that each node's demand bears, found by following all costs through nodes, links and converters."""

import numpy as np
import pandas as pd
from scipy import sparse

from flexmes.common.arrays import Bools, Floats
from flexmes.objectives.terms import PENALTY_TERMS, TermName
from flexmes.results.tables.node_flows import (
    Matrix,
    NodeFlows,
    accumulated,
    inverse,
    mixed,
    scaled,
    without_closed_loops,
)
from flexmes.system.system import System


def costs_borne(system: System, flows: NodeFlows, costs: pd.DataFrame) -> Floats:
    """Return each node's part of the cost without penalties."""
    costs = costs[~costs["term"].isin(PENALTY_TERMS)]
    is_sale = costs["term"] == TermName.EXPORTS
    own, sales = (
        flows.of_suppliers(rows.groupby("component")["cost"].sum()) for rows in (costs[~is_sale], costs[is_sale])
    )
    credits, unclaimed = _export_credits(flows, sales @ flows.at_home())

    drawn, consumed, not_exported = _use_of_energy(flows)
    split = _split_among_outputs(system, flows, not_exported)
    taken = flows.delivered + drawn.sum(axis=0)
    passed_on = split.T @ scaled(drawn, columns=inverse(taken))
    return _settled(flows, passed_on, (own + credits) @ split + unclaimed, taken == 0, consumed)


def _export_credits(flows: NodeFlows, sales: Floats) -> tuple[Floats, Floats]:
    """Credit each node's sales to its suppliers by MWh, back through the links. Also return what no supplier gets."""
    parts = scaled(flows.fed, columns=inverse(flows.fed.sum(axis=0)))
    senders = scaled(flows.drawn, rows=flows.is_link * inverse(flows.drawn.sum(axis=1)))
    upstream = without_closed_loops(senders.T @ parts)
    totals = accumulated(upstream, sales)
    of_plants = scaled(parts, rows=~flows.is_link)
    return of_plants @ totals, totals * _rest(upstream.sum(axis=0) + of_plants.sum(axis=0))


def _use_of_energy(flows: NodeFlows) -> tuple[Matrix, Floats, Floats]:
    """Return the draws that bear costs, the MWh that each node consumes itself, and its share that is not exported.

    A link's draw bears costs only as far as its energy is consumed further on, rather than exported or lost.
    """
    by_converters = scaled(flows.drawn, rows=~flows.is_link, columns=_leads_to_demand(flows))
    consumed = flows.delivered + by_converters.sum(axis=0)
    sent = scaled(flows.drawn, rows=flows.is_link)
    per_outflow = inverse(consumed + flows.exported + sent.sum(axis=0))
    downstream = scaled(sent.T @ flows.at_home(), rows=per_outflow)
    used, exported = (mixed(downstream, amount * per_outflow).round(12) for amount in (consumed, flows.exported))
    return by_converters + scaled(sent, rows=used[flows.home]), consumed, used * inverse(used + exported)


def _leads_to_demand(flows: NodeFlows) -> Bools:
    """Return for each node whether its area has a demand, or supplies one through converters."""
    leads, found = np.zeros(len(flows.nodes), bool), flows.delivered > 0
    while (found & ~leads).any():
        leads = leads | np.isin(flows.areas, flows.areas[found])
        found = (flows.fed @ leads > 0) @ flows.drawn > 0
    return leads


def _split_among_outputs(system: System, flows: NodeFlows, not_exported: Floats) -> Matrix:
    """Return the share of each supplier's net cost that each node gets."""
    valued = flows.fed
    if system.settings.chp_allocation == "exergy":
        valued = flows.exergy_fed().multiply(flows.fed > 0)
    elif system.settings.chp_allocation == "efficiency":
        efficiencies = np.array([system.node_named[name].reference_efficiency or 1.0 for name in flows.nodes])
        valued = scaled(flows.fed, columns=1 / efficiencies)
    weights = scaled(valued, columns=not_exported)
    for fallback in (scaled(flows.fed, columns=not_exported), valued, flows.fed, flows.at_home()):
        weights = weights + scaled(fallback, rows=weights.sum(axis=1) == 0)
    return scaled(weights, rows=inverse(weights.sum(axis=1)))


def _settled(flows: NodeFlows, passed_on: Matrix, costs: Floats, is_idle: Bools, consumed: Floats) -> Floats:
    """Return what each node keeps. One from which nothing is taken leaves its cost to the consumers of its area."""
    count = len(flows.nodes)
    members = sparse.csr_array((np.ones(count), (flows.areas, np.arange(count))))
    in_area = members @ consumed
    to_area = scaled(members, rows=in_area > 0, columns=is_idle)
    from_area = scaled(members, rows=inverse(in_area), columns=consumed).T
    shares = without_closed_loops(sparse.block_array([[passed_on, from_area], [to_area, None]], format="csr"))
    totals = accumulated(shares, np.append(costs, np.zeros(len(in_area))))
    kept = totals * _rest(shares.sum(axis=0))
    return kept[:count] + from_area @ kept[count:]


def _rest(share: Floats) -> Floats:
    return np.where(share < 1 - 1e-12, 1 - share, 0.0)
