"""Demand increase.

    consumption <= m K

Its capacity is typed negative, and `K` is its size. A negative O&M cost is the benefit of the extra demand.
"""

from flexmes.algebra.blocks import Rows
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage


def add_demand_increase(stage: Stage, unit: UnitParts) -> None:
    unit.intake = unit.activity = stage.series(unit.block, "consumption")
    unit.block.consumption_limit = Rows(unit.intake <= unit.available)
