"""Peak prices.

    imports <= peak, in each step of the peak period

A yearly peak is paid once, however long the series is. Monthly peaks are paid for the [months](#time) that have a step
in use, times 12 over their number. A step that spans the end of a month counts in both months.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import MarketParts
from flexmes.components.stage import Stage
from flexmes.system.fields import KW_PER_MW


def add_peaks(stage: Stage) -> None:
    for market in stage.markets:
        if market.record.peak_price and market.imports.terms:
            _add_peak(stage, market)


def _add_peak(stage: Stage, market: MarketParts) -> None:
    block, monthly = stage.block("peaks", market.name), market.record.peak_period == "month"
    periods = {"year": np.ones(len(stage.timeline), bool)}
    if monthly:
        months = stage.timeline.months
        periods = {str(name): months.steps_in(number) for number, name in enumerate(months.names)}
    meaning = Meaning("peak import", "MW", market.record.place("peak_price"), is_limit=False)
    peaks = []
    for period, within in periods.items():
        peak = stage.yearly(block, f"peak {period}")
        block.add_component(f"below_peak {period}", Rows(market.imports <= peak, meaning, where=within))
        stage.positive_parts.append((peak.terms[0].variable, within * market.imports))
        peaks.append(peak)
    charged = add_up(peaks) * (12 / len(peaks) if monthly else 1)
    stage.add_cost("peak price", market.name, KW_PER_MW * (market.record.peak_price or 0) * charged)
