"""What it would cost to plan for one weather alone, and what it would be worth to know the weather beforehand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from flexmes.errors import Remark
from flexmes.results.solved import SolvedRows
from flexmes.results.tables.frames import table
from flexmes.system.pathway import PeriodRow

NUMBERS = ("probability", "if_certain", "in_all_weathers", "regret", "loss_of_load_mwh")


@dataclass(eq=False)
class SingleWeather:
    rows: Sequence[PeriodRow]
    """One of each period."""
    if_certain: list[SolvedRows] = field(default_factory=list)
    """The stages of the plan that is made for it alone."""
    in_all: SolvedRows | None = None
    """That plan, run in every weather."""
    failure: str = ""

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(row.record.scenario or "as typed" for row in self.rows))

    @property
    def status(self) -> str:
        solves = [*self.if_certain, *filter(None, [self.in_all])]
        if not all(stage.summary["audit_passed"] for solve in solves for stage in solve.stages.values()):
            return "audit failed"
        if self.failure:
            return f"{self.failure} in another weather" if self.if_certain else self.failure
        return "optimal" if all(solve.proof["status"] == "optimal" for solve in solves) else "feasible"


def weather_table(weathers: Sequence[SingleWeather], summary: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """With the figures that they add to the summary of the plan for all weathers."""
    weight_of = {row.name: row.weight("co2") / summary["years"] for weather in weathers for row in weather.rows}
    lines = []
    for weather in weathers:
        certain = weather.if_certain[-1].proof["objective"] if weather.if_certain else math.nan
        expected = unserved = math.nan
        if weather.in_all:
            expected, stages = weather.in_all.proof["objective"], weather.in_all.stages
            unserved = sum(weight_of[name] * stage.summary["loss_of_load_mwh"] for name, stage in stages.items())
        regret = _beyond_the_gap(expected, summary["objective"], summary)
        lines.append((weather.name, weather.status, weather.rows[0].probability, certain, expected, regret, unserved))
    frame = table(lines, ("weather", "status", *NUMBERS))
    foreseen = float((frame["probability"] * frame["if_certain"]).sum(skipna=False))
    value = _beyond_the_gap(summary["objective"], foreseen, summary)
    unproven = frame[frame["status"].isin(["feasible", "stopped", "audit failed"])]
    warnings = [
        str(Remark(f"the plan for {row.weather} alone", f"is not proven: {row.status}"))
        for row in unproven.itertuples()
    ]
    return frame, {
        "value_of_perfect_information": None if math.isnan(value) else value,
        "warnings": [*summary["warnings"], *warnings],
    }


def _beyond_the_gap(more: float, less: float, summary: Mapping[str, Any]) -> float:
    """A difference that the solves may be off by is none."""
    return 0.0 if abs(more - less) <= max(summary["gap"] or 0, 1e-9) * abs(summary["objective"]) else more - less
