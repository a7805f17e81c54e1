"""From the yearly amounts of the periods and scenarios to the objective, and from its duals back to yearly prices.

    objective = sum of weight x probability x yearly amount

Only money is discounted. A model of one year has one term, with a weight of 1.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from pyomo.core import Constraint

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear, add_up
from flexmes.solver.problem import Margin
from flexmes.system.pathway import PeriodRow

PERIOD_FAMILIES = ("unit_investment", "link_investment", "group_limits")
"""Their limits hold for all scenarios of a period at once."""


def aggregate(rows: Sequence[PeriodRow], measure: str, yearly: Iterable[Linear]) -> Linear:
    """Return the expected total of a yearly amount of cost, CExC or CO2, given for each period and scenario."""
    return add_up(row.weight(measure) * amount for row, amount in zip(rows, yearly, strict=True))


def convert_duals_to_prices(row: PeriodRow, measure: str, block: Any) -> None:
    """Scale the duals in the block of one period and scenario, so that they hold for one of its years."""
    for rows in block.component_objects(Constraint, active=True):
        if isinstance(rows, Rows) and rows.duals is not None:
            is_shared = rows.parent_block().parent_component().local_name in PERIOD_FAMILIES
            weight = row.span.weight(measure) if is_shared else row.weight(measure)
            rows.duals = rows.duals / weight
            rows.margin = rows.margin and Margin(*(side / weight for side in rows.margin))
