"""An independent audit: the laws of the model, worked out again from the inputs and the result's tables alone.

Nothing here uses an expression of the model. A violation is a share of the system's peak demand, or of the total
checked.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flexmes.arrays import Floats
from flexmes.results.catalogue import SHORTAGES
from flexmes.results.frames import table
from flexmes.results.series import Series, column
from flexmes.system.conversion import efficiency_of
from flexmes.system.fields import Varying
from flexmes.system.kinds import UnitKind
from flexmes.system.pipes import curve_of, links_of, physical_grids, rating_of
from flexmes.system.plants import Unit
from flexmes.system.system import System
from flexmes.system.timeline import HOURS_PER_YEAR, Timeline

TOLERANCE = 1e-5

Violations = Iterator[tuple[str, str, Floats]]
"""A check, whom it was made for, and by how many MW each step is off; negative if there is room."""


def audit(
    system: System, stage: str, tables: Mapping[str, pd.DataFrame], series: Series, objective: float | None
) -> pd.DataFrame:
    """The worst case of each check. `objective` is None if it is the user's own, whose terms are not known."""
    auditor = _Auditor(system, Timeline(system, stage), tables, series)
    worst: dict[str, tuple[str, float]] = {}
    findings = (*auditor.balances(), *auditor.units(), *auditor.links(), *auditor.physics(), *auditor.totals(objective))
    for check, where, off in findings:
        share = float(np.nan_to_num(off, nan=np.inf).max()) / auditor.scale
        if check not in worst or share > worst[check][1]:
            worst[check] = (where, max(share, 0.0))
    rows = [(check, where if share else "", share, share <= TOLERANCE) for check, (where, share) in worst.items()]
    return table(rows, ("check", "worst_at", "violation", "passed"), indexed=True)


class _Auditor:
    def __init__(self, system: System, timeline: Timeline, tables: Mapping[str, pd.DataFrame], series: Series) -> None:
        self.system, self.timeline, self.tables, self.series = system, timeline, tables, series
        peaks = (series[name].abs().sum(axis=1).max() for name in ("demand", "output", "imports"))
        self.scale = max(peaks) or 1.0

    def at(self, value: Varying | None, blank: float = 0.0) -> Floats:
        return self.timeline.average(self.system.values(value, blank))

    def of(self, name: str, owner: str) -> Floats:
        return column(self.series, name, owner)

    def sent(self, link: str) -> tuple[Floats, Floats]:
        net, both = self.of("flows", link), self.of("counterflows", link)
        return np.maximum(net, 0) + both, np.maximum(-net, 0) + both

    def balances(self) -> Violations:
        system = self.system
        net: dict[str | None, Floats] = defaultdict(lambda: np.zeros(len(self.timeline)))
        for name, unit in system.unit_named.items():
            net[unit.output_node] += self.of("output", name)
            net[unit.output2_node] += self.of("second_output", name)
            net[unit.input_node or unit.output_node] -= self.of("intake", name)
        for name, link in system.link_named.items():
            (rightward, leftward), kept = self.sent(name), 1 - self.at(link.loss)
            net[link.node1] += kept * leftward - rightward
            net[link.node2] += kept * rightward - leftward
        for port, node in self.tables["ports"]["node"].items():
            net[node] += self.of("port_flows", str(port))
        for market in system.markets:
            net[market.node] += self.of("imports", market.name) - self.of("exports", market.name)
        for node in system.nodes:
            given = (node.fixed_import or 0) * self.timeline.shape(system.import_shape(node))
            given = given - (node.demand or 0) * self.timeline.shape(system.demand_shape(node))
            slack = self.of("loss_of_load", node.name) - self.of("surplus", node.name)
            shift = self.of("demand_shift", node.name)
            yield "node balance", node.name, np.abs(net[node.name] + given / HOURS_PER_YEAR + slack - shift)
            if node.shiftable_share:
                yield (
                    "shifted demand keeps its energy",
                    node.name,
                    np.abs([np.average(shift, weights=self.timeline.hours)]),
                )

    def units(self) -> Violations:
        for name, unit in self.system.unit_named.items():
            row: Any = self.tables["units"].loc[name]
            capacity = abs(unit.capacity or 0) + abs(unit.invested_capacity or 0) + float(row["new_mw"])
            size = (unit.storage or 0) + (unit.invested_storage or 0) + float(row["new_mwh"])
            yield from self._unit(name, unit, UnitKind(str(row["kind"])), capacity, size)

    def _unit(self, name: str, unit: Unit, kind: UnitKind, capacity: float, size: float) -> Violations:
        data, timeline = self.system.type_named[unit.unit_type], self.timeline
        output, intake, reserve = self.of("output", name), self.of("intake", name), self.of("reserve", name)
        share, efficiency = (
            self.system.series_of(unit, "max_generation"),
            timeline.average(efficiency_of(self.system, unit)),
        )
        most = capacity * (np.ones(1) if share is None else timeline.average(share))
        inflow = np.zeros(1)
        if unit.inflow:
            inflow = (
                unit.inflow_multiplier
                * timeline.representative(self.system.inflow(unit.inflow))
                / timeline.series_hours
            )
        running = self.of("online", name) if name in self.series["online"] else None

        yield "unit capacity", name, np.maximum(-output, -intake)
        if kind is UnitKind.HUB_CONVERTER:
            yield from self._hub_converter(name, unit, most)
        elif kind is UnitKind.CONVERTER:
            yield "conversion", name, np.abs(output - efficiency * intake)
            if unit.source_node:
                yield (
                    "conversion",
                    name,
                    np.abs(output - intake + self.of("port_flows", f"{name} | {unit.source_node}")),
                )
            yield "unit capacity", name, output + reserve - most * (1 if data.capacity_side == "output" else efficiency)
        elif kind is UnitKind.RENEWABLE:
            factor = timeline.representative(self.system.capacity_factor(str(unit.cf_profile)))
            yield "unit capacity", name, output + reserve - factor * capacity
        elif kind is UnitKind.RUN_OF_RIVER:
            yield "unit capacity", name, output + reserve - np.minimum(most, inflow)
        elif kind is UnitKind.DEMAND_INCREASE:
            yield "unit capacity", name, intake - most
        else:
            yield (
                "unit capacity",
                name,
                output + reserve - intake - (most if running is None else np.minimum(most, running)),
            )
        if running is not None:
            yield "minimum load", name, self.at(data.min_load) * running - output
        if kind is UnitKind.STORAGE:
            yield "unit capacity", name, np.maximum(output, intake) - (capacity if running is None else running)
            gain = self.at(data.charge_efficiency) * intake - output / efficiency - self.of("spill", name) + inflow
            yield from self._store(name, unit, size, gain, (1 - self.at(data.self_discharge)) ** timeline.hours)

    def _hub_converter(self, name: str, unit: Unit, most: Floats) -> Violations:
        def flow(node: str) -> Floats:
            return (
                self.of("output", name)
                if node == unit.output_node
                else np.abs(self.of("port_flows", f"{name} | {node}"))
            )

        rows = self.system.couplings_of[name]
        drawn = sum(map(flow, {row.input_node for row in rows}))
        for row in rows:
            made = sum(self.at(one.factor) * flow(one.input_node) for one in rows if one.output_node == row.output_node)
            yield "conversion", name, np.abs(flow(row.output_node) - made)
            if row.input_share is not None:
                yield "conversion", name, np.abs(flow(row.input_node) - row.input_share * drawn)
        yield "unit capacity", name, flow(unit.capacity_port or unit.output_node) - most

    def _store(self, name: str, unit: Unit, size: float, gain: Floats, kept: Floats) -> Violations:
        level, hours = self.of("levels", name), self.timeline.hours
        after = np.roll(level, -1)
        if unit.storage_finish is not None:
            after[-1] = unit.storage_finish * size
        yield "storage equation", name, np.abs(after - kept * level - hours * gain) / hours
        yield "storage size", name, np.maximum(level - size, self.at(unit.storage_min) * size - level) / hours
        if unit.storage_start is not None:
            yield "storage equation", name, np.abs(level[:1] - unit.storage_start * size) / hours[0]

    def links(self) -> Violations:
        for name, link in self.system.link_named.items():
            added = (link.invested_capacity or 0) + float(self.tables["links"]["new_mw"][name])
            for sent, capacity in zip(self.sent(name), (link.capacity_rightward, link.capacity_leftward), strict=True):
                yield "link capacity", name, sent - self.at(capacity) - added
        for market in self.system.markets:
            yield "market capacity", market.name, self.of("imports", market.name) - self.at(market.max_import)
            yield "market capacity", market.name, self.of("exports", market.name) - self.at(market.max_export)

    def physics(self) -> Violations:
        for grid in physical_grids(self.system, "dc"):
            lines = {name: link for name, link in links_of(self.system, grid.name).items() if not link.hvdc}
            largest = max((abs(link.reactance or 0) for link in lines.values()), default=0) or 1.0
            for name, link in lines.items():
                angles = "angles" if grid.voltage else "scaled_angles"
                difference = self.of(angles, link.node1) - self.of(angles, link.node2)
                difference = np.radians(difference) * grid.voltage**2 if grid.voltage else difference
                yield "DC flow", name, np.abs(difference - (link.reactance or 0) * self.of("flows", name)) / largest
        for grid in physical_grids(self.system, "pipe"):
            for name, link in links_of(self.system, grid.name).items():
                if rating_of(self.system, link):
                    curve = curve_of(self.system, grid, link)
                    per_mbar = curve.flows[-1] / curve.drops[-1]
                    difference = self.of("pressures", link.node1) - self.of("pressures", link.node2)
                    yield "pipe flow", name, per_mbar * np.abs(difference - curve.drop(self.of("flows", name)))
                    for node in (self.system.node_named[link.node1], self.system.node_named[link.node2]):
                        pressure = self.of("pressures", node.name)
                        off = np.maximum(
                            self.at(node.min_pressure, -np.inf) - pressure,
                            pressure - self.at(node.max_pressure, np.inf),
                        )
                        yield "pressure limits", node.name, per_mbar * off

    def totals(self, objective: float | None) -> Violations:
        costs, cexc = self.tables["costs"], self.tables["cexc_terms"]["cexc_mwh"]
        penalties = costs["cost"][costs["term"].isin([f"{name.replace('_', ' ')} penalty" for name in SHORTAGES])]
        terms = {
            "cost": [costs["cost"]],
            "cexc": [cexc, penalties],
            "co2": [self.tables["emissions"]["co2_t"], penalties],
        }
        sums = [("exergy account closes", cexc.to_numpy(), self.tables["exergy_losses"]["exergy_mwh"].sum())]
        if objective is not None:
            sums.append(
                ("terms add up to the objective", np.concatenate(terms[self.system.settings.objective]), objective)
            )
        for check, parts, total in sums:
            size = max(np.abs(parts).sum(), abs(total), 1e-3 * self.scale)
            yield check, "total", np.array([self.scale * abs(parts.sum() - total) / size])
