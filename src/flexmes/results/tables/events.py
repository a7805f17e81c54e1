"""Spells in which something is short or wasted, and the shadow values of the yearly limits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from flexmes.algebra.blocks import Rows, evaluate
from flexmes.algebra.meaning import MAX_NEW
from flexmes.common.arrays import Floats
from flexmes.components.stage import Shortage, Stage
from flexmes.results.limits import limit_of, solved_limits
from flexmes.results.tables.frames import table
from flexmes.results.tables.series import Series
from flexmes.results.wording import number
from flexmes.solver.problem import Margin
from flexmes.system.timeline import Timeline

WASTE = ("curtailment", "spill")
MOST_WASTE_EVENTS = 200
MOST_EXPLAINED = 200
MOST_LIMITS_NAMED = 8
COLUMNS = ("stage", "kind", "where", "first_step", "last_step", "hours", "peak", "per_year", "binding", "when")


def event_table(stage: Stage, series: Series) -> pd.DataFrame:
    penalties = {(slack.kind.series, slack.owner): stage.each_step(slack.penalty) for slack in stage.shortfalls}
    timeline, rows = stage.timeline, []
    binding = _Binding(stage)
    for name in (*(shortage.series for shortage in Shortage), *WASTE):
        kind = name.replace("_", " ")
        spells = sorted(_spells(stage, series[name]), key=lambda spell: -spell[3])
        for rank, (where, first, values, energy) in enumerate(spells[: MOST_WASTE_EVENTS if name in WASTE else None]):
            last, worst = first + len(values) - 1, first + int(values.argmax())
            explain = name not in WASTE and rank < MOST_EXPLAINED
            limits = binding.at(worst, where, penalties[name, where][worst]) if explain else ""
            span = (timeline.first[first], timeline.first[last], timeline.hours[first : last + 1].sum())
            rows.append((stage.name, kind, where, *span, values.max(), energy, limits, _when(timeline, first, last)))
    return table(rows, COLUMNS)


def _when(timeline: Timeline, first: int, last: int) -> str:
    """Such as "14 January, 17:00 to 19:00", with the year if the steps run over more than one."""
    if not timeline.dates.has_year:
        return ""
    starts = timeline.dates.starts
    start, end = pd.Timestamp(starts[first]), pd.Timestamp(starts[last]) + pd.Timedelta(hours=timeline.hours[last])
    year = " %Y" if starts[-1] - starts[0] > np.timedelta64(366, "D") else ""
    opening = f"{start.day} {start:%B{year}, %H:%M} to"
    if end == start.normalize() + pd.Timedelta(days=1):
        return f"{opening} 24:00"
    return f"{opening} {end:%H:%M}" if end.date() == start.date() else f"{opening} {end.day} {end:%B{year}, %H:%M}"


def _spells(stage: Stage, frame: pd.DataFrame) -> Iterator[tuple[str, int, Floats, float]]:
    follows = stage.timeline.follows_previous
    for where, values in zip(frame.columns, frame.to_numpy().T, strict=True):
        if (on := values > 0).any():
            continued = on & on[stage.timeline.previous] & follows
            starts, ends = np.flatnonzero(on & ~continued), np.flatnonzero(on & ~continued[stage.timeline.next]) + 1
            energies = np.add.reduceat(np.where(on, values, 0) * stage.timeline.weight, starts)
            largest = np.argsort(-energies, kind="stable")
            for start, end, energy in zip(
                starts[largest].tolist(), ends[largest].tolist(), energies[largest].tolist(), strict=True
            ):
                yield where, start, values[start:end], energy


class _Binding:
    """A limit is binding in a shortage if its dual carries a good part of the penalty."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._rows: list[tuple[Rows, Floats, str]] | None = None

    def at(self, step: int, where: str, penalty: float) -> str:
        threshold = 0.05 * penalty * self.stage.timeline.weight[step]
        found = []
        for rows, duals, words in self._limits():
            position = np.searchsorted(rows.steps, step) if rows.per_step else 0
            applies = not rows.per_step or (position < len(rows.steps) and rows.steps[position] == step)
            # A yearly energy is already weighted, so its dual is a price like the penalty itself.
            if applies and abs(duals[position]) > (0.05 * penalty if rows.meaning.is_yearly else threshold):
                found.append((not self._touches(rows, where), words))
        names = list(dict.fromkeys(words for _, words in sorted(found, key=lambda item: item[0])))
        more = len(names) - MOST_LIMITS_NAMED
        return "; ".join(names[:MOST_LIMITS_NAMED]) + (f"; and {more} more" if more > 0 else "")

    def _limits(self) -> list[tuple[Rows, Floats, str]]:
        if self._rows is None:
            self._rows = [
                (rows, rows.duals, str(limit_of(rows)))
                for rows in solved_limits(self.stage.pyomo)
                if rows.duals is not None and rows.duals.any()
            ]
        return self._rows

    def _touches(self, rows: Rows, node: str) -> bool:
        owner = rows.parent_block().index()
        return node in self.stage.nodes and any(part.name == owner for part, _ in self.stage.nodes[node].flows)


def shadow_values(stage: str, part: Any, exact: bool) -> pd.DataFrame:
    """Of the limits in a part of the model. `exact` says that the duals come from an optimal basis."""
    rows = []
    for row in solved_limits(part):
        if not row.per_step and row.relation.sense != "==" and row.duals is not None:
            limit = limit_of(row)
            value = row.margin.saving if row.margin else abs(row.duals.item())
            if limit.label in MAX_NEW.values() and _is_far_from_its_bound(row):
                value = 0.0
            rows.append((stage, limit.label, limit.owner, limit.cell, value, _remark(row.margin, exact), limit.unit))
    return table(rows, ("stage", "limit", "of", "cell", "value", "remark", "per"))


def _is_far_from_its_bound(row: Rows) -> bool:
    """Rough duals can give a value to a limit that is nowhere near."""
    difference = row.relation.difference
    return bool(abs(evaluate(difference).item()) > 0.1 * abs(difference.constant.item()) > 0)


def _remark(margin: Margin | None, exact: bool) -> str:
    if margin is None:
        return "one more unit may save less" if exact else "rough"
    if math.isinf(margin.cost):
        return "not unique: one unit less is impossible"
    differs = margin.cost - margin.saving > 1e-3 * margin.cost + 1e-9
    return f"not unique: one unit less costs {number(margin.cost)}" if differs else ""
