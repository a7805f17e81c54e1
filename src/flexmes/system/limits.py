"""The limits of the sheet `limit`, with the components that each of their rows picks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from flexmes.common.spelling import normal, resolve
from flexmes.system.fields import Record, inputs_of
from flexmes.system.network import Link, Node
from flexmes.system.operation import QUANTITIES, SIZES, LimitTerm
from flexmes.system.plants import Unit
from flexmes.system.system import System

Component = tuple[str, str]
"""Its kind, as in `QUANTITIES`, and its name."""


@dataclass(frozen=True, eq=False)
class ResolvedLimit:
    name: str
    rows: list[LimitTerm]
    terms: list[tuple[LimitTerm, Component]]

    @property
    def first(self) -> LimitTerm:
        return self.rows[0]

    @property
    def per(self) -> str:
        return self.first.per or "year"

    @property
    def counts_only_sizes(self) -> bool:
        return all(row.quantity in SIZES for row in self.rows)

    @property
    def is_target(self) -> bool:
        """Whether it states what the plan is to achieve, in capacities or CO2, rather than how plant may run."""
        return self.counts_only_sizes or all(row.quantity == "co2" for row in self.rows)

    def holds_in(self, stage: str) -> bool:
        return stage == "invest" or not self.counts_only_sizes

    @property
    def _leading_quantity(self) -> str | None:
        """That of a term with a factor of 1 or -1, if it has one. Other factors may turn MW into m² or money."""
        return next((row.quantity for row in self.rows if row.factor in (1, -1)), None)

    @property
    def is_yearly_sum(self) -> bool:
        return self.per == "year" and self._leading_quantity not in (None, *SIZES)

    @property
    def unit(self) -> str:
        quantity = self._leading_quantity
        if quantity is None:
            return "of its own units"
        if quantity in SIZES:
            return "MWh" if "storage" in quantity else "MW"
        if self.per == "step":
            return "t/h" if quantity == "co2" else "MW"
        return f"{'t' if quantity == 'co2' else 'MWh'} a {self.per}"


def resolved_limits(system: System) -> tuple[ResolvedLimit, ...]:
    return system._derived(_resolve)


def _resolve(system: System) -> tuple[ResolvedLimit, ...]:
    by_name: dict[str, list[LimitTerm]] = {}
    for row in system.limits:
        by_name.setdefault(resolve(row.limit, by_name), []).append(row)
    return tuple(
        ResolvedLimit(name, rows, [(row, component) for row in rows for component in picked_by(system, row)])
        for name, rows in by_name.items()
    )


def limited_names(system: System) -> set[str]:
    """The components whose flows stand in a limit."""
    terms = (term for limit in resolved_limits(system) for term in limit.terms)
    return {name for row, (_, name) in terms if row.quantity not in SIZES}


def having(system: System, quantity: str) -> dict[Component, Record]:
    """The components of every kind that has the quantity."""
    tables: dict[str, Mapping[str, Record]] = {
        "unit": system.unit_named,
        "link": system.link_named,
        "market": {market.name: market for market in system.markets},
        "node": system.node_named,
    }
    kinds = (kind for kind, quantities in QUANTITIES.items() if quantity in quantities)
    return {(kind, name): record for kind in kinds for name, record in tables[kind].items()}


def picked_by(system: System, row: LimitTerm) -> list[Component]:
    candidates = having(system, row.quantity)
    name = resolve(row.of, [name for _, name in candidates])
    if named := [component for component in candidates if component[1] == name or row.of == "*"]:
        return named
    column, _, wanted = row.of.partition(":")
    held = {component: set(values_in(system, record, column)) for component, record in candidates.items()}
    value = resolve(wanted.strip(), set().union(*held.values()))
    return [component for component, values in held.items() if value in values]


def values_in(system: System, record: Any, column: str) -> Iterator[str]:
    """What the record holds in a column, given by its header or its Python name."""
    for attribute, spec in inputs_of(type(record)).items():
        if normal(column) not in map(normal, (attribute, spec.header, *spec.aliases)):
            continue
        values = [getattr(record, attribute)]
        if isinstance(record, Node) and attribute == "group":
            values = list(record.groups)
        elif isinstance(record, Unit | Link) and attribute.endswith("grid"):
            # These cells may be blank, since the node tells the grid.
            node = getattr(record, attribute.replace("_grid", "_node").replace("grid", "node1"))
            values = [system.node_named[node].grid] if node in system.node_named else []
        yield from (value for value in values if isinstance(value, str))
