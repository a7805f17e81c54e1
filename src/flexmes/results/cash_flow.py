"""The yearly cash flows of a plan against its reference, and the figures that derive from them.

Year 0 is the start. An investment is paid when it is built, and a saving comes at the end of its year.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.system.annuity import yearly_share

COLUMNS = (
    "investment",
    "replacements",
    "operating_saving",
    "residual_value",
    "net_cash_flow",
    "cumulative_cash_flow",
    "discounted_cash_flow",
)
ROUNDING = 1e-9


@dataclass(frozen=True)
class Investment:
    """Capacity that is bought in the year `start`, and is replaced whenever it wears out before the year `end`."""

    amount: float
    """What the plan pays more than the reference; negative if only the reference pays it."""
    lifetime: float
    """Infinite if none is given."""
    start: int
    end: int
    is_closed: bool = False
    """Whether it is closed in the year `end`, so that the life it has left is worth nothing."""

    def purchases_before(self, years: Floats) -> Floats:
        """Return how often it has been bought before each of these years."""
        in_service = np.clip(years, self.start, self.end) - self.start
        return np.maximum(np.ceil(in_service / self.lifetime - ROUNDING), in_service > 0)

    def residual_value(self, rate: float) -> float:
        """Return what its remaining life is worth in the year `end`: the present value of its remaining annuities."""
        if self.is_closed:
            return 0.0
        if math.isinf(self.lifetime):
            return math.nan
        purchases = self.purchases_before(np.array([self.end], dtype=float)).item()
        life_left = self.start + purchases * self.lifetime - self.end
        if life_left <= ROUNDING:
            return 0.0
        return self.amount * yearly_share(rate, self.lifetime) / yearly_share(rate, life_left)


def cash_flow_table(investments: Sequence[Investment], savings: Floats, rate: float) -> pd.DataFrame:
    """Return a row for the start and for the end of each year. Money that is paid out is negative.

    `savings` holds the operating saving of each year, and so gives the horizon.
    """
    years = np.arange(len(savings) + 1)
    first_purchases, replacements, residual_values = np.zeros((3, len(years)))
    for investment in investments:
        # A plant that wears out in the course of a year is replaced at the start of that year.
        purchases = investment.purchases_before(years + 1.0) - investment.purchases_before(years + 0.0)
        purchases[investment.start] -= 1
        first_purchases[investment.start] -= investment.amount
        replacements -= investment.amount * purchases
        residual_values[investment.end] += investment.residual_value(rate)
    parts = (first_purchases, replacements, np.append(0.0, savings), residual_values)
    net = np.sum(parts, axis=0)
    columns = (*parts, net, net.cumsum(), net * (1 + rate) ** -years.astype(float))
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), pd.Index(years, name="year")) + 0.0


def no_cash_flow() -> pd.DataFrame:
    """Return the table of a result that is compared with no reference."""
    return cash_flow_table([], np.zeros(0), 0.0).iloc[:0]


def net_present_value(cash_flow: pd.DataFrame) -> float | None:
    value = float(cash_flow["discounted_cash_flow"].sum(skipna=False))
    return None if math.isnan(value) else value


def payback_years(cash_flow: pd.DataFrame) -> float | None:
    """Return the years from the first investment until the savings have repaid the last one, without interest.

    Savings accrue evenly within a year, and a residual value does not count. None if it takes longer than the horizon.
    """
    invested, saved = cash_flow["investment"].to_numpy(), cash_flow["operating_saving"].to_numpy()
    balance = np.cumsum(invested + cash_flow["replacements"].to_numpy() + saved)
    noise = ROUNDING * np.abs(invested).sum()
    in_deficit = np.flatnonzero((invested < 0) & (balance < -noise))
    if not len(in_deficit):
        return None
    first, last = in_deficit[[0, -1]]
    for year in range(last + 1, len(balance)):
        if balance[year - 1] + saved[year] >= -noise:
            return float(year - 1 - balance[year - 1] / saved[year] - first)
        if balance[year] >= -noise:
            return float(year - first)
    return None


def internal_rate_of_return(cash_flow: pd.DataFrame) -> float | None:
    """Return the discount rate at which the net cash flows are worth nothing, as a spreadsheet's IRR does.

    None unless they begin with a payment and exactly one rate has that effect.
    """
    net = cash_flow["net_cash_flow"].to_numpy()
    if np.isnan(net).any():
        return None
    flows = np.trim_zeros(np.where(np.abs(net) > ROUNDING * np.abs(net).max(), net, 0.0))
    if not len(flows) or flows[0] > 0:
        return None
    # Compounded to the last year, the flows are a polynomial in 1 + rate.
    roots = np.roots(flows)
    growths = roots.real[(np.abs(roots.imag) < ROUNDING) & (roots.real > 0)]
    return float(growths[0] - 1) if len(growths) == 1 else None
