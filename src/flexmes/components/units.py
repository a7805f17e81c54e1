"""Units.

`K` = capacity + invested capacity + new capacity. `C` is the online capacity where a unit has one, else `K`.
`m` is the unit's `max_generation` series, else 1. The columns that a unit fills decide its kind:

| kind | recognised by |
|---|---|
| hub converter | its `name` in the sheet `coupling` |
| converter | `input node` |
| variable renewable | `cf profile` |
| storage, reservoir | a storage size or the right to build one; or `eff charge` and `efficiency` without a fuel |
| run-of-river | `inflow` |
| demand increase | `eff charge` without `efficiency` |
| generator, demand decrease | none of these |

In dispatch with `use_online`, a unit has an online capacity if it has a minimum load, an up or down time, a start-up
cost or `min_online`, unless it is a converter or a demand increase.
"""

from flexmes.components import converters, demand_increase, generators, hubs, renewables, second_output, storage
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.conversion import efficiency_of
from flexmes.system.kinds import UnitKind, investment_limits, kind_of
from flexmes.system.plants import Unit

BUILDERS = {
    UnitKind.GENERATOR: generators.add_generator,
    UnitKind.RENEWABLE: renewables.add_renewable,
    UnitKind.RUN_OF_RIVER: renewables.add_run_of_river,
    UnitKind.STORAGE: storage.add_storage,
    UnitKind.CONVERTER: converters.add_converter,
    UnitKind.HUB_CONVERTER: hubs.add_hub_converter,
    UnitKind.DEMAND_INCREASE: demand_increase.add_demand_increase,
}


def add_units(stage: Stage) -> None:
    reserve_nodes = {
        node
        for area in stage.areas()
        if not stage.invests and (area.record.use_static_reserve or area.record.use_dynamic_reserve)
        for node in area.nodes
    }
    for name, record in stage.system.unit_named.items():
        unit = _unit(stage, name, record)
        if _has_online(stage, unit):
            unit.online = stage.series(unit.block, "online")
        if unit.type.max_reserve and unit.kind not in (UnitKind.HUB_CONVERTER, UnitKind.DEMAND_INCREASE):
            if record.output_node in reserve_nodes:
                unit.reserve = stage.series(unit.block, "reserve")
            if record.input_node in reserve_nodes:
                unit.input_reserve = stage.series(unit.block, "input_reserve")
        BUILDERS[unit.kind](stage, unit)
        if record.output2_node:
            second_output.add_second_output(stage, unit)
        if record.fuel:
            unit.fuel = generators.fuel_use(stage, unit)
        for node, power in unit.outputs.items():
            stage.feed(node, unit, power)
        for node, power in unit.intakes.items():
            stage.feed(node, unit, -power)
        stage.units.append(unit)


def _unit(stage: Stage, name: str, record: Unit) -> UnitParts:
    system, block = stage.system, stage.block("units", name)
    limits = investment_limits(system, record)
    existing, invested = abs(record.capacity or 0.0), abs(record.invested_capacity or 0.0)
    capacity = stage.capacity(block, "new_capacity", existing, invested, limits.mw)
    max_generation = system.series_of(record, "max_generation")
    max_share = stage.at(1.0) if max_generation is None else stage.timeline.average(max_generation)
    return UnitParts(
        name=name,
        record=record,
        type=system.type_named[record.unit_type],
        kind=kind_of(system, record),
        block=block,
        capacity=capacity,
        storage=stage.capacity(block, "new_storage", record.storage or 0.0, record.invested_storage or 0.0, limits.mwh),
        efficiency=stage.timeline.average(efficiency_of(system, record)),
        max_share=max_share,
        rating=capacity.total,
        peak_share=max(1.0, float(max_share.max())),
    )


def _has_online(stage: Stage, unit: UnitParts) -> bool:
    if stage.invests or not stage.settings.use_online or unit.kind.converts or unit.kind is UnitKind.DEMAND_INCREASE:
        return False
    data = unit.type
    return bool(
        data.min_load or data.min_uptime or data.min_downtime or data.startup_cost or unit.record.use_min_online
    )
