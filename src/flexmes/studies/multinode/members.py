"""The systems that take part: workbooks, which flexmes solves, and tables from people who ran EnergyPLAN."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.common.spelling import normal, suggestion
from flexmes.errors import InputError, Remark, input_error
from flexmes.inputs.checks import change
from flexmes.inputs.checks.periods import require_one_year
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.books import SUFFIXES, open_book
from flexmes.inputs.reader import read
from flexmes.inputs.schema import ProfileFile
from flexmes.inputs.timeseries.series_files import SeriesFiles
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.results.tables.series import column
from flexmes.solver.control import Listener
from flexmes.studies.multinode.merit_order import Offers
from flexmes.studies.one_stage import with_design
from flexmes.system.network import Market
from flexmes.system.system import System
from flexmes.system.timeline import Timeline
from flexmes.system.units import resolved_units

EXCHANGE = "MultiNode exchange"
COLUMNS = {"export": "export", "import": "import", "pp": "pp", "stabilisation": "stabili"}
"""With the beginning that finds each in a file, in either spelling."""

Given = System | pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class TableMember:
    name: str
    offers: Offers
    minutes: float = 60.0
    files: tuple[Path, ...] = ()

    @property
    def steps(self) -> int:
        return len(self.offers.export)


class SystemMember:
    def __init__(self, system: System, node: str | None) -> None:
        require_one_year(system)
        self.system, self.name, self.files = system, system.source.name, system.source.files
        self.timeline = Timeline(system, system.settings.stages[-1])
        self.steps, self.minutes = len(self.timeline), system.settings.resolution or system.step_minutes
        electric = [one for one in system.nodes if normal(one.grid).startswith(("el", "power", "strom"))]
        self.node = node or (electric or system.nodes)[0].name
        if self.node not in system.node_named:
            raise input_error(
                f"{self.name}, gridNode", f"has no node '{node}'{suggestion(self.node, system.node_named)}"
            )

    def solve_alone(self, progress: Listener | None) -> None:
        """Sets `alone` and `offers`, and keeps the capacities that the system chose on its own."""
        self.alone = Run(self.system).solve(progress)
        self.system = system = with_design(self.system, self.alone)
        grid = system.node_named[self.node].grid
        nodes, units = (
            self.alone.nodes.index[self.alone.nodes["grid"] == grid],
            self.alone.units.index[self.alone.units["grid"] == grid],
        )

        def total(name: str, owners: Any) -> Floats:
            return sum((column(self.alone.series, name, owner) for owner in owners), np.zeros(self.steps))

        pp = self._fossil(self.alone)
        # What still runs when any amount can be imported for nothing is what the system's own rules need.
        unlimited = Market(name=EXCHANGE, node=self.node, max_import=np.inf)
        kept = (
            self._fossil(Run(system.replace(markets=[*system.markets, unlimited])).solve(progress)) if pp.any() else pp
        )
        self.offers = Offers(
            total("curtailment", units) + total("surplus", nodes),
            total("loss_of_load", nodes),
            pp,
            np.minimum(pp, kept),
        )

    def _fossil(self, result: Result) -> Floats:
        """Power made from a fuel with CO2, or from a carrier that is imported with CO2."""
        system, grid_of = self.system, {node.name: node.grid for node in self.system.nodes}
        fossil_grids = {grid_of[market.node] for market in system.markets if market.import_co2}
        power = np.zeros(self.steps)
        for unit in resolved_units(system):
            drawn_grids = {grid_of[node] for node in unit.drawn_nodes} - {grid_of[self.node]}
            if (unit.fuel and unit.fuel.co2_content) or (unit.kind.converts and drawn_grids & fossil_grids):
                for series, node in (("output", unit.record.output_node), ("second_output", unit.record.output2_node)):
                    if node and grid_of[node] == grid_of[self.node]:
                        power += column(result.series, series, unit.name)
        return power

    def connected(self, capacity: float) -> System:
        return self.system.replace(
            markets=[
                *self.system.markets,
                Market(name=EXCHANGE, node=self.node, max_import=capacity, max_export=capacity),
            ]
        )

    def with_exchange(self, balance: Floats) -> System:
        exports, imports = (f"{EXCHANGE}, {side}" for side in ("export", "import"))
        sides = {exports: np.maximum(balance, 0), imports: np.maximum(-balance, 0)}
        profiles = {
            **self.system.profiles,
            **{name: self.timeline.spread(values, self.system.steps) for name, values in sides.items()},
        }
        fixed = Market(
            name=EXCHANGE,
            node=self.node,
            min_import=imports,
            max_import=imports,
            min_export=exports,
            max_export=exports,
        )
        return self.system.replace(markets=[*self.system.markets, fixed], profiles=profiles)


Member = TableMember | SystemMember


def member_of(given: Given, number: int, node: str | None, changes: Mapping[str, Any]) -> Member:
    if isinstance(given, System):
        return SystemMember(change(given, changes), node)
    if isinstance(given, pd.DataFrame | Mapping):
        return _from_columns(f"table {number}", given)
    path = Path(given)
    if path.is_dir() or (path.suffix.lower() in SUFFIXES and "gridnode" in map(normal, open_book(path))):
        return SystemMember(read(path, changes), node)
    findings = Findings()
    files, places = SeriesFiles(path.parent, findings), {"file": str(path)}
    found = [
        files.read(
            ProfileFile(
                name=name, file=path.name, column=start, places=places | {"column": f"{path.name}, column {name}"}
            )
        )
        for name, start in COLUMNS.items()
    ]
    series = [one for one in found if one]
    for one in series:
        for step in np.flatnonzero(one.values < 0)[:1]:
            findings.error(f"{one.place.prefix}{one.place.rows[step]}", "must be at least 0")
    findings.raise_errors()
    return TableMember(
        path.name, Offers(*(one.values for one in series)), series[0].clock.minutes or 60.0, (path.resolve(),)
    )


def _from_columns(name: str, columns: Any) -> TableMember:
    try:
        values = np.array([np.atleast_1d(columns[key]) for key in COLUMNS], dtype=float)
    except (KeyError, ValueError, TypeError):
        values = np.array([np.nan])
    if not (np.isfinite(values) & (values >= 0)).all():
        raise input_error(name, f"needs equally long columns {', '.join(COLUMNS)} of numbers that are at least 0")
    return TableMember(name, Offers(*values))


def check_alike(members: list[Member]) -> None:
    first, problems = members[0], []
    workbooks = [member for member in members if isinstance(member, SystemMember)]
    for member in members[1:]:
        if (member.steps, member.minutes) != (first.steps, first.minutes):
            sizes = [f"{one.steps:,} steps of {one.minutes:g} minutes" for one in (member, first)]
            problems.append(
                Remark(member.name, f"has {sizes[0]}, but {first.name} has {sizes[1]}; all systems need the same")
            )
        elif isinstance(member, SystemMember):
            own, other = member.timeline, workbooks[0].timeline
            if not np.allclose(
                [own.first * own.series_hours, own.weight], [other.first * other.series_hours, other.weight]
            ):
                problems.append(
                    Remark(
                        f"{member.name}, ts_time",
                        f"uses other steps, or another time_in_years, than {workbooks[0].name}",
                    )
                )
            if member.system.settings.objective != workbooks[0].system.settings.objective:
                problems.append(
                    Remark(member.system.settings.place("objective"), f"differs from that of {workbooks[0].name}")
                )
    named = [one.system.settings for one in workbooks if one.system.settings.currency]
    problems += [
        Remark(settings.place("currency"), f"differs from {named[0].place('currency')}, and nothing is converted")
        for settings in named
        if settings.currency != named[0].currency
    ]
    if problems:
        raise InputError(problems)
