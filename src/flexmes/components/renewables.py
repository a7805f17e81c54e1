"""Variable renewables and run-of-river.

    variable renewable:  curtailment = cf K - output
    run-of-river:        output + reserve <= inflow / dt
                         curtailment = max(0, min(inflow / dt, capacity + invested capacity) - output)

Inflow is MWh per step of the series, times `inflow multiplier`.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.input_steps import durations


def add_weather(stage: Stage, unit: UnitParts) -> None:
    (_add_capacity_factor if unit.record.cf_profile else _add_river)(stage, unit)


def _add_capacity_factor(stage: Stage, unit: UnitParts) -> None:
    factor = stage.timeline.representative(stage.system.capacity_factor(str(unit.record.cf_profile)))
    unit.ceiling = np.minimum(factor, unit.max_share) if unit.resolved.is_derated else factor
    unit.curtailment = factor * unit.capacity.total - unit.output


def _add_river(stage: Stage, unit: UnitParts) -> None:
    block, capacity = unit.block, unit.capacity
    unit.inflow = inflow_power(stage, unit)
    block.river_limit = Rows(
        unit.output + unit.reserve <= unit.inflow, Meaning("river flow", "MW", unit.place("inflow"))
    )
    unused = np.minimum(unit.inflow, capacity.existing + capacity.invested) - unit.output
    unit.curtailment = stage.series(block, "curtailment")
    block.unused_flow = Rows(
        unit.curtailment >= unused, Meaning("unused river flow", "MW", unit.place("inflow"), is_limit=False)
    )
    stage.positive_parts.append((block.curtailment, unused))


def inflow_power(stage: Stage, unit: UnitParts) -> Floats:
    power = stage.system.inflow(str(unit.record.inflow)) / durations(stage.system)
    return unit.record.inflow_multiplier * stage.timeline.representative(power)
