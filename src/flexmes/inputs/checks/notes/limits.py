"""Rows of the sheet `limit` that have no effect."""

from flexmes.inputs.checks.notes.causes import Scope, Unused, unless
from flexmes.system.limits import Component, resolved_limits
from flexmes.system.system import System
from flexmes.system.units import resolved_units


def unused_terms(scope: Scope) -> Unused:
    system = scope.system
    for limit in resolved_limits(system):
        if limit.counts_only_sizes:
            yield limit.first, "limit", scope.investment
        for row in limit.rows:
            counts = any(_has(system, component, row.quantity) for own, component in limit.terms if own is row)
            yield row, "of", unless(counts, f"nothing that the row picks has any {row.quantity}")


def _has(system: System, component: Component, quantity: str) -> bool:
    kind, name = component
    if kind == "node":
        return system.node_named[name].has_demand
    if kind == "link":
        return quantity != "new capacity" or bool(system.link_named[name].max_invest)
    if kind == "market":
        market = next(market for market in system.markets if market.name == name)
        by_quantity = {"import": market.max_import, "export": market.max_export, "co2": market.import_co2}
        return bool(by_quantity[quantity])
    unit = next(unit for unit in resolved_units(system) if unit.name == name)
    present = {
        "output": unit.delivers,
        "second output": unit.record.output2_node,
        "input": unit.drawn_nodes,
        "fuel": unit.fuel,
        "co2": unit.fuel and unit.fuel.co2_content,
        "curtailment": unit.follows_weather,
        "new capacity": unit.most_new.mw,
        "storage": unit.stores,
        "new storage": unit.most_new.mwh,
    }
    return bool(present.get(quantity, True))
