"""The box around the best point in which the master may look for the next."""

import numpy as np

from flexmes.common.arrays import Floats

LEAST_SIZE = 12.0
"""Of a column that starts near zero; a typical flow of a scaled problem is 32."""
KINK = 3.0
"""A step that misses its promise by this many times the promise has run into a penalty."""
BLAME = 0.05
"""A column is to blame for that if it went uphill by this share of the promise."""


class TrustRegion:
    """It doubles after a good step and halves after two bad ones; a side stretches while its column keeps running.

    Among hundreds of columns, some run into a penalty in every step. Only their sides shrink, or all would stall.
    """

    def __init__(self, sizes: Floats, near: bool) -> None:
        self.sizes = np.maximum(sizes, LEAST_SIZE)
        self.radius = 0.015 if near else 0.05
        self._stretch, self._heading = np.ones(len(sizes)), np.zeros(len(sizes))
        self._misses = 0

    def widths(self, centre: Floats) -> Floats:
        return self.radius * self._stretch * np.maximum(self.sizes, np.abs(centre))

    def learn(
        self, centre: Floats, trial: Floats, slopes: Floats, gained: float, promised: float, negligible: float
    ) -> None:
        """`slopes` are the objective's at the trial."""
        step = trial - centre
        if gained > 0:
            heading = np.sign(step) * (np.abs(step) >= 0.999 * self.widths(centre))
            turn = heading * self._heading
            self._stretch_by(np.select([turn > 0, turn < 0], [2.0, 1 / 1.5], 1.0))
            self._heading = heading
        if gained >= 0.5 * promised or promised < negligible:
            self.radius, self._misses = min(2 * self.radius, 1e3), 0
        elif promised - gained > KINK * promised and (blamed := slopes * step > BLAME * promised).any():
            self._stretch_by(np.where(blamed, 0.25, 1.0))
        elif gained < 0:
            self._misses += 1
            if self._misses == 2:
                self.radius, self._misses = self.radius / 2, 0

    def _stretch_by(self, factors: Floats) -> None:
        self._stretch = np.clip(self._stretch * factors, 1e-3, 1e3)
