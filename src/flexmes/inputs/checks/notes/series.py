"""Series without effect. One that nothing names, or whose unit has it switched off, is a warning instead."""

from collections import defaultdict
from collections.abc import Iterator

from flexmes.inputs.checks.notes.causes import Cause, Scope, unless
from flexmes.inputs.schema import SHEET_OF, TIME


def unused_series(scope: Scope) -> Iterator[tuple[str, list[str]]]:
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    for table, key, cause in _causes(scope):
        if cause and key in getattr(scope.system, table):
            places[cause, SHEET_OF.get(table, TIME)].append(scope.system.source.place(table, key))
    for (cause, sheet), cells in places.items():
        yield f"{cause}, so {len(cells)} series of {sheet} {'has' if len(cells) == 1 else 'have'} no effect", cells


def _causes(scope: Scope) -> Iterator[tuple[str, str, Cause]]:
    system = scope.system
    for node in system.nodes:
        replaced = unless(not node.demand_profile, "the node has a demand profile")
        yield "demand_shapes", node.name, unless(node.demand, "the node has no demand") or replaced
        yield "import_shapes", node.name, unless(node.fixed_import, "the node has no import")
        yield "node_reserves", node.name, unless(node.use_static_reserve, "use ts_reserve is 0") or scope.dispatch
    for group in system.node_groups:
        switched_off = unless(group.use_static_reserve, "use ts_reserve is 0")
        empty = unless(system.members(group), "the group has no node")
        yield "group_reserves", group.name, switched_off or empty or scope.dispatch
    yield "steps_in_use", "in_use_invest", scope.investment
    yield "steps_in_use", "in_use", scope.dispatch if "in_use_invest" in system.steps_in_use else None
