"""The steps of a stage, worked out again from the inputs, so that a fault in the model's timeline fails the audit.

Only the dates, and the choice of typical days and peak days, are shared with the model.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from flexmes.common.arrays import Bools, Floats, Ints
from flexmes.system.calendar_spans import CalendarSpans, billing_days, billing_months, calendar_spans, day_pieces
from flexmes.system.coarse_year import has_coarse_design, peak_days, representative_days
from flexmes.system.network import Node
from flexmes.system.system import System


class Steps:
    """Each step's length, weight and predecessor, and the inputs averaged to these steps."""

    def __init__(self, system: System, stage: str) -> None:
        self._system, self.is_open = system, system.settings.horizon == "open"
        self._inputs = inputs = _input_steps(system, stage)
        self.input_hours: Floats = inputs["hours"].to_numpy()
        used = inputs[inputs["in_use"]]
        # A step is named by its first input step. On typical days, that lies on the date that it bears.
        first = used.groupby(["run", "window"])["same_as"].transform("min")
        self._used, self._weights = used.index.to_numpy(), used["weight"].to_numpy()
        firsts, self._step = np.unique(first, return_inverse=True)
        own = used[used["same_as"] == used.index].groupby(first)
        self.hours: Floats = own["hours"].sum().to_numpy()
        self.weight: Floats = np.bincount(self._step, self._weights) * inputs["weight"].sum() / self._weights.sum()

        steps = inputs.loc[firsts].reset_index(drop=True)
        self.cycles: list[Ints] = [group.index.to_numpy() for _, group in steps.groupby("cycle")]
        self.previous: Ints = np.concatenate([[cycle[-1], *cycle[:-1]] for cycle in self.cycles])
        self.follows_previous: Bools = (steps["run"].diff() == 0).to_numpy()
        begins = used["same_as"].to_numpy() == first.to_numpy()
        self.chronology: Ints = self._step[begins]
        """The steps in the order of the year, in which a typical day comes once for each day that it stands for."""
        self.is_own_date: Bools = (self._used == first.to_numpy())[begins]
        """Whether each entry of the chronology lies on the date that its step bears."""

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def days(self) -> CalendarSpans:
        pieces = day_pieces(self._system)
        return calendar_spans(pieces, billing_days(pieces), self._step_of_input)

    @cached_property
    def months(self) -> CalendarSpans:
        pieces = day_pieces(self._system)
        return calendar_spans(pieces, billing_months(pieces), self._step_of_input)

    @property
    def _step_of_input(self) -> Ints:
        steps = np.full(len(self._inputs), -1)
        steps[self._used] = self._step
        return steps

    @cached_property
    def _weight_sums(self) -> Floats:
        return np.bincount(self._step, self._weights).astype(float)

    def average(self, series: Floats) -> Floats:
        """Return the weighted mean of an input series in each step."""
        if series.size == 1:
            return series
        if len(self) == len(self._used):
            return series[self._used]
        return np.bincount(self._step, self._weights * series[self._used]) / self._weight_sums

    def mean(self, series: Floats) -> float:
        """Return the weighted mean of an input series over all its steps."""
        return float(np.average(np.broadcast_to(series, len(self._inputs)), weights=self._inputs["weight"]))

    def shape(self, series: Floats) -> Floats:
        """Return an input series scaled to a weighted mean of 1 over the steps."""
        averaged = self.average(series)
        mean = np.average(np.broadcast_to(averaged, len(self)), weights=self.weight)
        return averaged / mean if mean else np.zeros(1)

    def representative(self, series: Floats) -> Floats:
        """Return an input series scaled so that the steps keep its mean."""
        shape = self.shape(series)
        return shape * self.mean(series) if shape.any() else self.average(series)

    def peak_demand(self, node: Node) -> Floats:
        """Return the demand with its shape raised to the peak of all input steps, at the master's resolution."""
        series, inputs = self._system.demand_shape(node), self._inputs
        sums = inputs.assign(energy=series * inputs["weight"].to_numpy()).groupby("resolution_window").sum()
        peak, seen = (sums["energy"] / sums["weight"]).max(), self.average(series).max()
        raised = self.shape(series) * (max(1, peak / seen) if seen > 0 else 1)
        return (node.demand or 0) / 8760 * raised + self.average(self._system.values(node.demand_mw))

    def window(self, hours: float) -> list[tuple[Ints, Bools]]:
        """For lag 0, 1, ...: the step that many before each step, and whether it began less than `hours` earlier."""
        sizes = [len(cycle) for cycle in self.cycles]
        first, size = np.repeat([cycle[0] for cycle in self.cycles], sizes), np.repeat(sizes, sizes)
        position, elapsed = np.arange(len(self)) - first, np.zeros(len(self))
        lags = []
        for lag in range(max(sizes)):
            earlier = first + (position - lag) % size
            elapsed = elapsed + self.hours[earlier] * (lag > 0)
            within = (elapsed < hours - 1e-9) & (lag <= (position if self.is_open else size - 1))
            if not within.any():
                break
            lags.append((earlier, within))
        return lags


def _input_steps(system: System, stage: str) -> pd.DataFrame:
    """Describe each input step. Those of one `run` and `window` are merged; `same_as` is the one that stands for it."""
    settings, given, rows = system.settings, system.steps_in_use, np.arange(system.steps)
    hours = given.get("duration", np.full(len(rows), system.step_minutes / 60))
    weight = hours / settings.time_in_years if settings.time_in_years else hours * 8760 / hours.sum()
    column = "in_use_invest" if stage == "invest" and "in_use_invest" in given else "in_use"
    in_use = given.get(column, np.ones(len(rows))) != 0
    minute = 60 * (np.cumsum(hours, dtype=np.longdouble) - hours).astype(float)

    def windows(minutes: float | None) -> Ints:
        return (minute / minutes + 1e-7).astype(int) if minutes else rows

    fine = windows(settings.resolution)
    window, run, same_as, cycle = fine, np.cumsum(~in_use), rows, np.zeros(len(rows), int)
    if stage == "invest" and has_coarse_design(system):
        day = windows(1440)
        is_peak = np.isin(day, peak_days(system))
        coarse = windows(settings.invest_resolution or settings.resolution)
        changes = np.where(is_peak, np.diff(fine, prepend=0), np.diff(coarse, prepend=0)) != 0
        window = np.cumsum(changes | (np.diff(is_peak, prepend=False) != 0))
        if settings.typical_days:
            same_as = rows.reshape(day[-1] + 1, -1)[representative_days(system)].ravel()
            run = cycle = day
    columns = {"hours": hours, "weight": given.get("weight", weight), "in_use": in_use, "same_as": same_as}
    return pd.DataFrame(columns | {"run": run, "window": window, "resolution_window": fine, "cycle": cycle})
