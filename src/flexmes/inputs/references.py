"""What each name in a record may refer to, and finding it despite a difference in case or spaces."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from flexmes.common.spelling import resolve
from flexmes.inputs.schema import SHEET_OF, TABLES, records_of
from flexmes.system.fields import Kind, Record, inputs_of
from flexmes.system.network import Grid
from flexmes.system.periods import UNCHANGED, Period
from flexmes.system.physics.pipes import curves_of, fluids_of
from flexmes.system.system import System


@dataclass(frozen=True)
class Target:
    """The names that a cell may hold, and what to say when it holds another."""

    names: Collection[str]
    missing: str
    are_series: bool = False


class Targets:
    def __init__(self, system: System) -> None:
        def names(table: str) -> dict[str, None]:
            return dict.fromkeys(filter(None, (getattr(record, "name", None) for record in getattr(system, table))))

        profiles, elsewhere = list(system.profiles), "ts_profile or profiles"
        self._tables = {
            sheet.attribute: Target(names(sheet.attribute), f"is not in the sheet {SHEET_OF[sheet.attribute]}")
            for sheet in TABLES
        }
        self._grid = Target({node.grid for node in system.nodes}, "is not the grid of any node in gridNode")
        self._varying = Target(profiles, f"is neither a number nor a profile in {elsewhere}", are_series=True)
        components = [*system.unit_named, *system.link_named, *names("markets"), *system.node_named]
        self._special = dict.fromkeys(
            ("component", "source", "sink"), Target(components, "is no unit, link, market or node")
        )
        self._special |= {
            "cf_profile": Target(
                [*system.capacity_factors, *profiles], f"is not a series in ts_cf, {elsewhere}", are_series=True
            ),
            "inflow": Target(
                [*system.inflows, *profiles], f"is not a series in ts_inflow, {elsewhere}", are_series=True
            ),
            "demand_profile": Target(profiles, f"is not a profile in {elsewhere}", are_series=True),
            "pressure_curve": Target(curves_of(system), "is not in the sheet pressure_curve, nor built in"),
            "fluid": Target(fluids_of(system), "is not in the sheet fluid, nor built in"),
        }

    def of(self, record: Record) -> Iterator[tuple[str, str, Target]]:
        """Each attribute of the record that names something, with the name and what it may be."""
        for attribute, spec in inputs_of(type(record)).items():
            if not isinstance(name := getattr(record, attribute), str):
                continue
            if spec.kind is Kind.VARYING:
                yield attribute, name, self._varying
            elif spec.refers_to:
                yield attribute, name, self._tables[spec.refers_to]
            elif attribute in self._special:
                yield attribute, name, self._special[attribute]
            elif attribute.endswith("grid") or (isinstance(record, Grid) and attribute == "name"):
                yield attribute, name, self._grid


def with_resolved_references(system: System) -> System:
    targets = Targets(system)

    def resolved(record: Any) -> Any:
        found = {attribute: resolve(name, target.names) for attribute, name, target in targets.of(record)}
        return record if all(getattr(record, key) == name for key, name in found.items()) else replace(record, **found)

    tables = {sheet.attribute: [resolved(record) for record in getattr(system, sheet.attribute)] for sheet in TABLES}
    return with_resolved_periods(system.replace(settings=resolved(system.settings), **tables))


def with_resolved_periods(system: System) -> System:
    """Return the system with each period's scenario spelt as in the sheet scenarios, and `base` as a blank."""
    names = {row.scenario for row in system.scenarios if isinstance(row.scenario, str)}

    def resolved(period: Period) -> Period:
        if not isinstance(period.scenario, str):
            return period
        name = resolve(period.scenario, names)
        return replace(period, scenario=None if name not in names and resolve(name, UNCHANGED) in UNCHANGED else name)

    periods = tuple(map(resolved, system.periods))
    return system if periods == system.periods else system.replace(periods=periods)


def series_in_use(system: System) -> set[str]:
    """Every series that a cell names."""
    targets = Targets(system)
    return {name for record in records_of(system) for _, name, target in targets.of(record) if target.are_series}
