"""Statistics of the flows and levels, after tables 7 to 9 and figure 10 of the exergy thesis."""

import numpy as np
import pandas as pd

from flexmes.results.tables.frames import table
from flexmes.results.tables.series import Series
from flexmes.system.timeline import HOURS_PER_YEAR

DESCRIBED = {
    "output": "MW",
    "second_output": "MW",
    "intake": "MW",
    "flows": "MW",
    "imports": "MW",
    "exports": "MW",
    "levels": "MWh",
}
LEAST_AMPLITUDE = 0.15
"""Of the largest; the thesis's threshold."""
MOST_PERIODS = 5


def statistics(series: Series) -> pd.DataFrame:
    weight, rows = series["timeline"]["weight"].to_numpy(), []
    for name, unit in DESCRIBED.items():
        values = series[name].to_numpy()
        figures = (weight @ values / weight.sum(), np.median(values, axis=0), values.min(axis=0), values.max(axis=0))
        rows += [(name, owner, unit, *numbers) for owner, *numbers in zip(series[name].columns, *figures, strict=True)]
    return table(rows, ("series", "component", "unit", "mean", "median", "min", "max"))


def storage_periods(series: Series) -> pd.DataFrame:
    """The peaks of each level's spectrum. Steps in use count as one unbroken run."""
    span, rows = series["timeline"]["length"].sum(), []
    for name, level in series["levels"].items():
        amplitudes = 2 * np.abs(np.fft.rfft(level.to_numpy() - level.mean())) / len(level)
        padded = np.pad(amplitudes, 1)
        strong = amplitudes > max(LEAST_AMPLITUDE * amplitudes.max(), 1e-9 * level.max())
        peaks = np.flatnonzero(strong & (amplitudes >= padded[:-2]) & (amplitudes >= padded[2:]))
        for cycles in sorted(peaks[peaks > 0], key=lambda peak: -amplitudes[peak])[:MOST_PERIODS]:
            rows.append((name, span / cycles, HOURS_PER_YEAR * cycles / span, amplitudes[cycles]))
    return table(rows, ("store", "period_h", "cycles_per_year", "amplitude_mwh"))
