"""What can feed a node, and what can draw from it."""

from flexmes.system.system import System
from flexmes.system.units import resolved_units


def sources_at(system: System, node: str) -> list[str]:
    """The units, links and markets that can feed a node."""
    units = [unit.name for unit in resolved_units(system) if node in unit.fed_nodes]
    markets = [market.name for market in system.markets if market.node == node and market.max_import]
    return [*units, *_links_at(system, node), *markets]


def sinks_at(system: System, node: str) -> list[str]:
    """The node itself, for its demand, and the units, links and markets that can draw from it."""
    units = [unit.name for unit in resolved_units(system) if node in unit.drawn_nodes]
    markets = [market.name for market in system.markets if market.node == node and market.max_export]
    return [node, *units, *_links_at(system, node), *markets]


def _links_at(system: System, node: str) -> list[str]:
    return [name for name, link in system.link_named.items() if node in (link.node1, link.node2)]
