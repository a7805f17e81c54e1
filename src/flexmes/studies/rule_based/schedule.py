"""Running the controller through all steps, and putting its schedule on the model's variables."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyomo.core import Var

from flexmes.algebra.blocks import SeriesVar, set_values
from flexmes.algebra.linear import Linear
from flexmes.common.arrays import Floats
from flexmes.components.fuel import has_variable_input
from flexmes.components.stage import Stage
from flexmes.studies.rule_based.allocation import Allocator
from flexmes.studies.rule_based.plant import Plant, Store, Taker


@dataclass(frozen=True)
class Schedule:
    activity: Floats
    """A row for each process."""
    series: dict[tuple[str, str], Floats]
    """By kind and owner."""
    served: dict[tuple[str, str], float]
    """MWh a year from each source to each sink, as they leave the source."""
    levels: dict[str, tuple[float, float]]
    """Of each store, before the first step and after the last, as shares of its size."""


def run_controller(plant: Plant, report: Callable[[int], None]) -> Schedule:
    timeline, allocator = plant.stage.timeline, Allocator(plant)
    activity = np.zeros((len(timeline), len(plant.processes)))
    series: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(len(timeline)))
    served: dict[tuple[str, str], float] = defaultdict(float)
    first = [store.level for store in plant.stores]
    chargers = {taker.store: taker for taker in plant.takers if taker.store}
    rows = zip(
        timeline.hours.tolist(),
        timeline.weight.tolist(),
        zip(*plant.capacities, strict=True) if plant.capacities else [()] * len(timeline),
        strict=True,
    )
    for step, (hours, weight, limits) in enumerate(rows):
        capacities = list(limits)
        idle = [_offer_store(store, chargers.get(store), step, hours, capacities) for store in plant.stores]
        allocator.allocate(step, capacities)
        activity[step] = allocator.activity
        for taker, power in allocator.taken.items():
            series["taken", taker.name][step] = power
        for node, power in allocator.unserved.items():
            series["unserved", node][step] = power
        for node, spare in allocator.spare.items():
            for process, left in spare.items():
                unmade = (
                    min(left, process.dumpable[node][step] * allocator.activity[process.number])
                    if node in process.dumpable
                    else 0.0
                )
                if left > 0:
                    series["unmade", process.name][step] += unmade
                    series["surplus", node][step] += left - unmade
        for source, sink, power in allocator.served:
            served[source, sink] += power * weight
        for store, level in zip(plant.stores, idle, strict=True):
            charge = allocator.taken.get(chargers[store], 0.0) if store in chargers else 0.0
            level += hours * (
                charge * store.charging[step] - allocator.activity[store.process.number] / store.discharging[step]
            )
            series["level", store.unit.name][step], series["spill", store.unit.name][step] = (
                store.level,
                max(0.0, level - store.size) / hours,
            )
            store.level = min(level, store.size)
        if not step % 500:
            report(step)
    ends = {
        store.unit.name: (start / (store.size or 1), store.level / (store.size or 1))
        for store, start in zip(plant.stores, first, strict=True)
    }
    return Schedule(activity.T, series, served, ends)


def _offer_store(store: Store, charger: Taker | None, step: int, hours: float, capacities: list[float]) -> float:
    """Set what the store can give and wants to take in this step. Returns the level that it would reach if idle."""
    idle = store.level * store.kept[step] + store.inflow[step] * hours
    slot, above = store.process.slot, idle - store.floor[step]
    capacities[slot] = min(capacities[slot], max(0.0, above) * store.discharging[step] / hours)
    if charger:
        per_mw = hours * store.charging[step]
        charger.must[step] = must = min(store.power[step], max(0.0, -above) / per_mw)
        charger.may[step] = max(0.0, min(store.power[step], (store.size - idle) / per_mw) - must)
    return idle


def put_on_model(stage: Stage, plant: Plant, schedule: Schedule) -> None:
    """`stage` is of the same system as `plant`, up to its storage levels at the start and the end."""
    for variable in stage.pyomo.component_objects(Var):
        if isinstance(variable, SeriesVar):
            set_values(variable, np.zeros(variable.length))

    def put(flow: Linear, values: Floats) -> None:
        if flow.terms:
            set_values(flow.terms[0].variable, values)

    series, rows = schedule.series, defaultdict(list)
    for process in plant.processes:
        rows[process.name].append((process, schedule.activity[process.number]))
    for unit in stage.units:
        put(unit.level, series["level", unit.name])
        put(unit.spill, series["spill", unit.name])
        if not unit.kind.converts:
            put(unit.intake, series["taken", unit.name])
        for variable, (process, activity) in zip(unit.mode_variables, rows[unit.name], strict=False):
            put(variable, activity)
            if has_variable_input(unit):
                put(variable, activity * unit.efficiency)
                put(unit.intake, activity * process.inputs[unit.resolved.intake_node])
            if second := unit.record.output2_node:
                put(unit.second_output, activity * process.outputs[second] - series["unmade", unit.name])
    for link in stage.links:
        (_, rightward), (_, leftward) = rows[link.name]
        put(link.leftward, leftward)
        put(link.rightward, rightward if link.leftward.terms else rightward - leftward)
    for market in stage.markets:
        put(market.exports, series["taken", market.name])
        for _, imports in rows[market.name]:
            put(market.imports, imports)
    for node in stage.nodes.values():
        put(node.loss_of_load, series["unserved", node.name])
        put(node.surplus, series["surplus", node.name])
    for variable, floor in stage.positive_parts:
        stage.lower_to_floor(variable, floor)
