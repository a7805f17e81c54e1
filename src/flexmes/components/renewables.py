"""Variable renewables and run-of-river.

    variable renewable:  output + reserve <= cf K, or output = cf K with curtailable = 0
                         curtailment = cf K - output
    run-of-river:        output + reserve <= inflow / dt, and <= K
                         curtailment = max(0, min(inflow / dt, capacity + invested capacity) - output)

Inflow is MWh per step of the series, times `inflow multiplier`. With `max_generation`, also `output + reserve <= m K`.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_renewable(stage: Stage, unit: UnitParts) -> None:
    factor = stage.timeline.representative(stage.system.capacity_factor(str(unit.record.cf_profile)))
    usable = np.minimum(factor, unit.max_share) if unit.record.use_max_generation else factor
    unit.output = unit.activity = stage.series(unit.block, "output")
    unit.peak_share = float(usable.max())
    unit.curtailment = factor * unit.capacity.total - unit.output
    if unit.type.curtailable:
        unit.block.weather_limit = Rows(unit.output + unit.reserve <= usable * unit.capacity.total)
    else:
        unit.block.must_deliver = Rows(unit.output == usable * unit.capacity.total)


def add_run_of_river(stage: Stage, unit: UnitParts) -> None:
    block, capacity = unit.block, unit.capacity
    unit.inflow = inflow_power(stage, unit)
    unit.output = unit.activity = stage.series(block, "output")
    block.river_limit = Rows(unit.output + unit.reserve <= unit.inflow)
    block.turbine_limit = Rows(unit.output + unit.reserve <= unit.max_share * capacity.total)
    unused = np.minimum(unit.inflow, capacity.existing + capacity.invested) - unit.output
    unit.curtailment = stage.series(block, "curtailment")
    block.unused_flow = Rows(unit.curtailment >= unused)
    stage.floors.append((block.curtailment, unused))


def inflow_power(stage: Stage, unit: UnitParts) -> Floats:
    energy = stage.timeline.representative(stage.system.inflow(str(unit.record.inflow)))
    return unit.record.inflow_multiplier * energy / stage.timeline.series_hours
