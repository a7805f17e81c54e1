"""A flexmes system as plain numbers, for the peers to build their own models from.

It covers what the benchmark systems use: no commitment, reserves or inflows.
"""

import argparse
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import flexmes
from flexmes.system.annuity import annuity_of
from flexmes.system.timeline import Timeline
from flexmes.system.units import ResolvedUnit, resolved_units


@dataclass
class Plant:
    name: str
    unit: flexmes.Unit
    data: flexmes.UnitType
    kind: str
    efficiency: float
    running_cost: float
    """Per MWh of first output."""
    co2: float
    """Likewise."""
    cost_per_mw: float
    cost_per_mwh: float
    """Both yearly, on new capacity."""
    most_new: float
    most_new_storage: float
    factor: np.ndarray | None


class Numbers:
    def __init__(self, system: flexmes.System) -> None:
        self.system, self.settings = system, system.settings
        self.timeline = timeline = Timeline(system, system.settings.stages[0])
        self.exergy = system.settings.objective == "cexc"
        self.demand = {
            node.name: np.broadcast_to(
                (node.demand or 0) / 8760 * timeline.shape(system.demand_shape(node)), len(timeline)
            )
            for node in system.nodes
        }
        self.worth = {node.name: (node.exergy_factor or 0) * self.exergy for node in system.nodes}
        self.constant = -sum(self.worth[name] * demand @ timeline.weight for name, demand in self.demand.items())
        self.plants = [self._plant(unit) for unit in resolved_units(system)]

    def _plant(self, resolved: ResolvedUnit) -> Plant:
        system, unit, data, fuel = self.system, resolved.record, resolved.type, resolved.fuel
        efficiency = data.conversion_efficiency or data.efficiency or 1
        if self.exergy:
            cost = (data.cexc_factor or 0) + (fuel.cexc_factor / efficiency if fuel else 0)
        else:
            burning = (fuel.price + fuel.co2_content * (self.settings.co2_cost or 0)) / efficiency if fuel else 0
            cost = (data.variable_cost or 0) + burning
        if unit.input_node and not self.exergy:
            cost /= efficiency
        co2 = (fuel.co2_content or 0) / efficiency if fuel else 0
        per_mw = self.yearly(data, data.investment_cost) + 1000 * (data.fixed_cost or 0)
        per_mwh = self.yearly(data, data.storage_investment_cost)
        yearly = (data.cexc_per_mw, data.cexc_per_mwh) if self.exergy else (per_mw, per_mwh)
        factor = self.timeline.representative(system.capacity_factor(unit.cf_profile)) if unit.cf_profile else None
        limits = resolved.most_new
        kind = str(resolved.kind)
        return Plant(resolved.name, unit, data, kind, efficiency, cost, co2, *yearly, limits.mw, limits.mwh, factor)

    @staticmethod
    def yearly(record: flexmes.UnitType | flexmes.Link, cost_per_kw: float | None) -> float:
        return 1000 * (cost_per_kw or 0) * (annuity_of(record) or 0)

    def export_income(self, market: flexmes.Market) -> float:
        return self.worth[market.node] if self.exergy else market.export_price or 0

    def import_cost(self, market: flexmes.Market) -> float:
        if self.exergy:
            return market.import_cexc or 0
        return (market.import_price or 0) + (market.import_co2 or 0) * (self.settings.co2_cost or 0)


def main(hand_over: Callable[[Numbers], object], solve: Callable[[object, str], float]) -> None:
    """Read the workbook, hand the model to HiGHS, solve it unless told not to, and write the figures."""
    parser = argparse.ArgumentParser()
    parser.add_argument("book")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--method", default="hipo", help="a HiGHS solver, or none")
    arguments = parser.parse_args()
    started = time.perf_counter()
    numbers = Numbers(flexmes.read(arguments.book, **dict(setting.split("=") for setting in arguments.set)))
    model = hand_over(numbers)
    figures = {"hand_over": time.perf_counter() - started}
    if arguments.method != "none":
        figures["objective"] = solve(model, arguments.method) + numbers.constant
    (arguments.out / "summary.json").write_text(json.dumps(figures))


def run_highs(highs, method: str) -> float:
    highs.setOptionValue("solver", method)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus())
    if status != "Optimal":
        raise SystemExit(f"HiGHS ended with {status}")
    return highs.getObjectiveValue()
