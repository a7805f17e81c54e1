"""Storage across typical days.

A store has a level at the start of every day of the year, as in Kotzur et al. (2018). The `level` of a typical day is
that of the date that it bears. Any other day of its group has the same flows, so its level differs only by its start:

    level on a day = level + (start of the day - start of the typical day) x share kept since the start of the day
    start of the next day = the level after the day's last step

The limits of the level hold for the highest and the lowest start in each group, and thus in every step of the year.
"""

import numpy as np
from pyomo.core import RangeSet

from flexmes.algebra.arrays import ArrayVar
from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Floats
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.coarse_year import representative_days


def carry_across_days(
    stage: Stage, unit: UnitParts, kept: Floats, reached: Linear, balance: Meaning, limit: Meaning
) -> None:
    """Link a store's levels through the year.

    `kept` is the share of the level that survives each step, and `reached` is the level after it.
    """
    timeline, block, record, size = stage.timeline, unit.block, unit.record, unit.storage.total
    firsts = np.array([cycle.start for cycle in timeline.cycles])
    lasts, typical_of_day = timeline.previous[firsts], timeline.cycle_of_day
    typical_of_step = np.repeat(np.arange(len(firsts)), lasts - firsts + 1)
    kept = stage.each_step(kept)
    kept_so_far = np.concatenate([np.cumprod(np.append(1, kept[cycle][:-1])) for cycle in timeline.cycles])

    start = _variable(unit, "level_at_day_start", len(typical_of_day))
    end, highest, lowest = (_variable(unit, name, len(firsts)) for name in ("day_end", "highest_start", "lowest_start"))
    own_start = start.take(np.unique(representative_days(stage.system)))
    block.day_start_level = Rows(unit.level.take(firsts) == own_start, balance, steps=firsts)
    is_last = timeline.next <= np.arange(len(timeline))
    next_level = ~is_last * unit.level.take(timeline.next) + is_last * end.take(typical_of_step)
    block.level_balance = Rows(next_level == reached, balance)

    # A day's constraints belong to the first step of its typical day, and constraints are kept in order of steps.
    days = np.argsort(typical_of_day, kind="stable")
    typical = typical_of_day[days]
    steps, today, tomorrow = firsts[typical], start.take(days), start.take((days + 1) % len(days))
    if record.storage_start is not None and record.storage_finish is not None:
        ends_year = days == len(days) - 1
        tomorrow = ~ends_year * tomorrow + ends_year * record.storage_finish * size
    carried = end.take(typical) + (kept_so_far * kept)[lasts][typical] * (today - own_start.take(typical))
    block.day_balance = Rows(tomorrow == carried, balance, steps=steps)
    if (share := record.storage_finish if record.storage_start is None else record.storage_start) is not None:
        meaning = Meaning("start level", "MWh", unit.place("storage_start", "storage_finish"))
        block.start_level = Rows(
            start.take(np.zeros(1, int)) == share * size, meaning, steps=firsts[typical_of_day[:1]]
        )

    extreme = Meaning("range of the storage level", "MWh", limit.cell, is_limit=False)
    block.below_highest_start = Rows(today <= highest.take(typical), extreme, steps=steps)
    block.above_lowest_start = Rows(today >= lowest.take(typical), extreme, steps=steps)
    top, bottom = (unit.level + kept_so_far * (side - own_start).take(typical_of_step) for side in (highest, lowest))
    block.seasonal_limit = Rows(top <= stage.at(record.storage_max, 1) * size, limit)
    floor = Meaning("lowest level", "MWh", unit.place("storage_min", "storage", "max_storage_invest"))
    block.seasonal_floor = Rows(bottom >= stage.at(record.storage_min) * size, floor)


def _variable(unit: UnitParts, name: str, count: int) -> Linear:
    variable = ArrayVar(RangeSet(0, count - 1))
    unit.block.add_component(name, variable)
    return Linear.of(variable, count)
