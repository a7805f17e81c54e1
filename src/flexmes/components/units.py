"""Units.

`K` = capacity + invested capacity + new capacity. `C` is the online capacity where a unit has one, else `K`.
`m` is the smaller of the unit's `max output` and its `max_generation` series, else 1.
The columns that a unit fills decide its kind, and the kind decides
only its flows and which of them is rated. Capacity, commitment, ramps, reserve, inertia, costs and fuel are the same
for all kinds.

| kind | recognised by | rated flow, which `K` refers to |
|---|---|---|
| hub converter | its `name` in the sheet `coupling` | the flow at `capacity port`, else the output |
| converter | `input node` | the input, or with `capacity side = output` the output |
| variable renewable | `cf profile` | the output |
| storage, reservoir | a size or the right to build one; or `eff charge` and `efficiency` without a fuel | the output |
| run-of-river | `inflow` | the output |
| demand increase | `eff charge` without `efficiency` | the consumption; its capacity is typed negative |
| generator, demand decrease | none of these | the output |

With `use_online`, a unit of any kind has an online capacity if it has a minimum load, an up or down time, `min_online`,
or a start-up, shutdown or online cost. That holds in dispatch, and with `invest_online` in investment too.
"""

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.components import capacity, flows, fuel, renewables, second_output, storage
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.units import ResolvedUnit, resolved_units


def add_units(stage: Stage) -> None:
    for resolved in resolved_units(stage.system):
        unit = _with_capacities(stage, resolved)
        if resolved.is_committed_in(stage.name):
            unit.online = stage.series(unit.block, "online")
        if not stage.invests:
            _add_reserve(stage, unit)
        flows.add_flows(stage, unit)
        if resolved.stores:
            storage.add_storage(stage, unit)
        if resolved.follows_weather:
            renewables.add_weather(stage, unit)
        if unit.record.output2_node:
            second_output.add_second_output(stage, unit)
        fuel.add_fuel(stage, unit)
        capacity.add_capacity_limits(stage, unit)
        for node, power in unit.outputs.items():
            stage.feed(node, unit, power)
        for node, power in unit.intakes.items():
            stage.feed(node, unit, -power)
        stage.units.append(unit)


def _with_capacities(stage: Stage, unit: ResolvedUnit) -> UnitParts:
    block, record, most_new = stage.block("units", unit.name), unit.record, unit.most_new
    power = stage.capacity(block, "new_capacity", unit.existing_mw, unit.invested_mw, most_new.mw)
    energy = stage.capacity(block, "new_storage", record.storage or 0.0, record.invested_storage or 0.0, most_new.mwh)
    max_generation = unit.series("max_generation")
    max_share = np.ones(1) if max_generation is None else stage.timeline.average(max_generation)
    return UnitParts(
        resolved=unit,
        block=block,
        capacity=power,
        storage=energy,
        efficiency=stage.timeline.average(unit.efficiency),
        max_share=max_share,
        ceiling=max_share,
        activity_per_mw=1 / _per_activity(stage, unit, unit.capacity_port),
        output_per_activity=_per_activity(stage, unit, record.output_node) * unit.delivers,
    )


def _per_activity(stage: Stage, unit: ResolvedUnit, node: str) -> Floats:
    """The flow at a port for each MW of activity; of several operating modes, the best."""
    average = stage.timeline.average
    ratios = [average(one.flow_at(node)) / average(one.flow_at(unit.activity_port)) for one in unit.operating_modes]
    return np.max(np.broadcast_arrays(*ratios), axis=0)


def _add_reserve(stage: Stage, unit: UnitParts) -> None:
    if unit.type.max_reserve and unit.resolved.offers_output_reserve:
        unit.reserve = stage.series(unit.block, "reserve")
    if unit.type.max_reserve and unit.resolved.reserve_input:
        unit.input_reserve = stage.series(unit.block, "input_reserve")
