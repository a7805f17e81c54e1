"""The value and the shadow price of each limit of the sheet `limit`."""

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import Rows, evaluate
from flexmes.common.arrays import Floats
from flexmes.components.stage import Stage
from flexmes.constraints.own_limits import limit_sum, span_of_each_step
from flexmes.results.tables.frames import table
from flexmes.system.limits import ResolvedLimit, resolved_limits
from flexmes.system.timeline import HOURS_PER_YEAR

NUMBERS = ("sum", "min", "max", "shadow_price")


def limit_table(stage: Stage, exact: bool) -> pd.DataFrame:
    """Of a limit with many rows, the one that has the least room."""
    rows = []
    for limit in _holding(stage):
        sides = (stage.at(limit.first.min, np.nan), stage.at(limit.first.max, np.nan))
        sums, least, most = np.broadcast_arrays(evaluate(limit_sum(stage, limit)), *sides)
        tightest = np.fmin(sums - least, most - sums).argmin()
        prices = _shadow_prices(stage, limit, len(sums))
        value = sums[tightest] if abs(sums[tightest]) > HOURS_PER_YEAR * stage.noise else 0.0
        numbers = (value, least[tightest], most[tightest], prices.sum())
        binding = int(np.count_nonzero(prices > 1e-6 * prices.max(initial=0) + 1e-9))
        rows.append((stage.name, limit.name, limit.per, limit.unit, *numbers, binding, "" if exact else "rough"))
    frame = table(rows, ("stage", "limit", "per", "unit", *NUMBERS, "times_binding", "remark"))
    return frame.astype(dict.fromkeys(NUMBERS, float))


def limit_series(stage: Stage) -> dict[str, dict[str, Floats]]:
    """Each step has the figures of the day or month in which it begins."""
    sums, prices = {}, {}
    for limit in _holding(stage):
        if limit.per != "year":
            spans, own = span_of_each_step(stage, limit), evaluate(limit_sum(stage, limit))
            sums[limit.name], prices[limit.name] = own[spans], _shadow_prices(stage, limit, len(own))[spans]
    return {"limit_sums": sums, "limit_prices": prices}


def _holding(stage: Stage) -> list[ResolvedLimit]:
    return [limit for limit in resolved_limits(stage.system) if limit.holds_in(stage.name)]


def _shadow_prices(stage: Stage, limit: ResolvedLimit, count: int) -> Floats:
    prices = np.zeros(count)
    for rows in stage.pyomo.limits[limit.name].component_objects():
        if isinstance(rows, Rows) and rows.duals is not None and len(rows.duals) == count:
            prices += rows.margin.saving if rows.margin else np.abs(rows.duals)
    return prices
