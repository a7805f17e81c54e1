"""Commitment, in dispatch with `use_online`.

    min_online x K <= online <= m K
    output >= min load x online
    startup >= online - previous online
    online >= the start-ups of this step and of the steps that began less than the uptime before it
    online + the start-ups of the steps that cover the next downtime <= K

With `commitment = integer`, online is a whole number of `unit size (MW)`; a blank size is the whole unit.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_commitment(stage: Stage) -> None:
    for unit in stage.units:
        if unit.online is not None:
            _commit(stage, unit, unit.online)


def _commit(stage: Stage, unit: UnitParts, online: Linear) -> None:
    block, data, capacity = stage.block("commitment", unit.name), unit.type, unit.capacity.total
    block.online_limit = Rows(online <= unit.max_share * capacity)
    if (share := stage.unit_series(unit, "min_online")) is not None:
        block.min_online = Rows(online >= share * capacity)
    if data.min_load:
        block.min_load = Rows(unit.output >= stage.at(data.min_load) * online)
    if stage.settings.commitment == "integer" and (size := data.unit_size or unit.capacity.largest):
        most = np.floor(unit.max_share * unit.capacity.largest / size + 1e-9)
        block.whole_units = Rows(online == size * stage.series(block, "units_online", upper=most, integer=True))

    startup = unit.startup = stage.series(unit.block, "startup")
    block.start = Rows(startup >= online - online.previous())
    stage.floors.append((unit.block.startup, online - online.previous()))
    # A window of one step holds for any schedule.
    if len(window := stage.timeline.window(data.min_uptime or 0)) > 1:
        block.min_uptime = Rows(online >= add_up(within * startup.previous(lag) for lag, within in enumerate(window)))
    if len(window := stage.timeline.window(data.min_downtime or 0)) > 1:
        coming = add_up((within * startup).next(lead + 1) for lead, within in enumerate(window))
        block.min_downtime = Rows(online + coming <= capacity)
