"""A series with where it stands and when it happens."""

from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.inputs.timeseries.clock import Clock
from flexmes.system.source import SeriesPlace


@dataclass(frozen=True, eq=False)
class TimedSeries:
    values: Floats
    place: SeriesPlace
    clock: Clock = Clock()
    in_file: bool = False
    became_power: bool = False
    """The file held energy per step."""

    def part(self, steps: Ints) -> "TimedSeries":
        place = replace(self.place, rows=np.asarray(self.place.rows)[steps])
        return replace(self, values=self.values[steps], place=place, clock=self.clock.at(steps))
