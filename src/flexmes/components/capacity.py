"""Capacity.

    rated flow + reserve - charge <= m K, and <= online where the unit has one

Reserve at the output counts with the rated flow that it would take. For a variable renewable, `cf` takes the place of
`m`, or the smaller of the two if both are given; with `curtailable = 0` it delivers exactly that. A capacity factor
above 1 lets it exceed its online capacity by as much.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.units import UnitKind

ROW_NAMES = {
    UnitKind.GENERATOR: "output_limit",
    UnitKind.RENEWABLE: "weather_limit",
    UnitKind.RUN_OF_RIVER: "turbine_limit",
    UnitKind.STORAGE: "net_output_limit",
    UnitKind.CONVERTER: "input_limit",
    UnitKind.HUB_CONVERTER: "port_limit",
    UnitKind.DEMAND_INCREASE: "consumption_limit",
}


def add_capacity_limits(stage: Stage, unit: UnitParts) -> None:
    block, name = unit.block, ROW_NAMES[unit.kind]
    meaning = unit.capacity_meaning()
    if unit.record.cf_profile:
        meaning = Meaning("available wind or sun", "MW", unit.place("cf_profile"))
    loading = unit.load - unit.charge
    if unit.reserve.terms:
        loading += unit.reserve / unit.output_per_activity

    if unit.online is not None and _online_keeps_the_ceiling(unit):
        block.add_component(name, Rows(loading <= unit.activity_per_mw * unit.online, meaning))
        return
    if unit.resolved.must_deliver:
        block.must_deliver = Rows(
            loading == unit.ceiling * unit.rating,
            Meaning("output that cannot be curtailed", "MW", unit.place("curtailable")),
        )
    elif not _discharge_limit_suffices(unit):
        block.add_component(name, Rows(loading <= unit.ceiling * unit.rating, meaning))
    if unit.online is not None:
        overload = np.maximum(1, unit.ceiling) if unit.record.cf_profile else 1
        block.while_online = Rows(
            loading <= overload * unit.activity_per_mw * unit.online, unit.capacity_meaning("online capacity")
        )


def _online_keeps_the_ceiling(unit: UnitParts) -> bool:
    """Online capacity is at most `m K`, but knows no weather, and may be rounded up to whole units."""
    return not (unit.record.cf_profile or unit.resolved.in_whole_units)


def _discharge_limit_suffices(unit: UnitParts) -> bool:
    return unit.resolved.stores and not (unit.reserve.terms or unit.resolved.is_derated)
