"""Solving a system with the sheet `periods`: all periods together or each in turn, and then each row's dispatch."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flexmes.components.parts import Build
from flexmes.errors import Remark, SolveError
from flexmes.inputs.checks import check
from flexmes.inputs.scenarios.periods import period_rows
from flexmes.optimise.pathway.joint import Joint
from flexmes.optimise.pathway.solved import collect_rows
from flexmes.optimise.result import PathwayResult, Result
from flexmes.optimise.solving import INVESTMENT_SHARE, NO_DISPATCH, Solving, Starts
from flexmes.results.pathway.collect import collect_pathway, collect_row
from flexmes.results.pathway.solved import SolvedRows, joined
from flexmes.results.pathway.weathers import SingleWeather, weather_table
from flexmes.solver.control import Control, Listener
from flexmes.system.pathway import PeriodRow, by_period, by_weather
from flexmes.system.system import System

Rows = Sequence[PeriodRow]


class _StoppedMidway(SolveError):
    """The periods were solved in turn, and only the first ones have a solution."""

    def __init__(self, finished: Sequence[SolvedRows], unsolved: str) -> None:
        super().__init__("stopped", f"The solve was stopped before the period {unsolved} had a solution.")
        self.finished = joined(finished)
        self.finished.proof.update(status="feasible", bound=None, gap=None)


class PathwayRun:
    def __init__(
        self, system: System, starts: Starts | None = None, threads: int | None = None, rows: Rows = ()
    ) -> None:
        """`rows` take the place of those that the sheet periods defines."""
        self.system, self.settings, self._warnings = system, system.settings, check(system)
        self.rows = rows or period_rows(system)
        self.solving = Solving(system, starts, threads)
        stage = self.settings.stages[0]
        self.first = self._joint(stage, self._together(self.rows, stage == "invest")[0], [], stage == "invest")

    def solve(self, progress: Listener | None = None, *, keep_on_interrupt: bool = False) -> PathwayResult:
        with self.solving.controlled(progress, keep_on_interrupt) as control:
            try:
                stages, warnings = self._solve_stages(self.rows, control, self.first)
            except _StoppedMidway as stop:
                if not keep_on_interrupt:
                    raise SolveError(stop.status, stop.message) from None
                stages, warnings = [stop.finished], [NO_DISPATCH] if len(self.settings.stages) > 1 else []
            rows = [row for row in self.rows if row.name in stages[0].stages]
            if len(stages) > 1 or len(self.first.rows) < len(self.rows):
                warnings += self.solving.warn_of_additions("the first solve", "the later ones")
            seconds, files = self.solving.seconds, self.system.source.files
            results = {row.name: Result(*collect_row(row, stages, seconds), files) for row in rows}
            summary, tables = collect_pathway(self.system, rows, stages, results, [*self._warnings, *warnings])
            if missing := [row.name for row in self.rows if row not in rows]:
                summary["missing_periods"] = missing
            elif self.settings.compare_weathers:
                weathers = [self._alone(rows, control) for rows in by_weather(self.rows)]
                tables["weathers"], figures = weather_table(weathers, summary)
                summary |= figures
            return PathwayResult(summary, tables, {}, files, results)

    def _solve_stages(
        self, rows: Rows, control: Control, first: Joint | None = None
    ) -> tuple[list[SolvedRows], list[Remark]]:
        stage, *later = self.settings.stages
        share = INVESTMENT_SHARE if later else 1.0
        solved = self._solve_stage(stage, rows, None, control.share(share), first)
        if not later:
            return [solved], []
        try:
            return [solved, self._solve_stage("dispatch", rows, solved.builds, control)], []
        except SolveError as error:
            if error.status != "stopped":
                raise
            solved.proof["status"] = "feasible"
            return [solved], [NO_DISPATCH]

    def _solve_stage(
        self, stage: str, rows: Rows, given: Sequence[Build] | None, control: Control, first: Joint | None = None
    ) -> SolvedRows:
        """Without `given` builds, an investment stage chooses them."""
        chooses = stage == "invest" and given is None
        groups, solved, builds = self._together(rows, chooses), [], given or []
        for done, group in enumerate(groups):
            joint = first if first and not done else self._joint(stage, group, builds, chooses)
            names = "" if len(group) == len(self.rows) else ", ".join(row.name for row in group)
            label = " of ".join(filter(None, [stage, names]))
            own = replace(control, label=label).share(1 / (len(groups) - done))
            try:
                solved.append(self.solving.solve(joint, own, partial(collect_rows, joint)))
            except SolveError as error:
                # A period counts only with all of its scenarios.
                finished = [one for one, its in zip(solved, groups, strict=False) if its[0].span != group[0].span]
                if error.status != "stopped" or not finished:
                    raise
                raise _StoppedMidway(finished, group[0].name) from None
            builds = solved[-1].builds
        return joined(solved)

    def _together(self, rows: Rows, chooses: bool) -> Sequence[Rows]:
        """The rows of each solve. Those that share no choice and no budget are solved apart."""
        if chooses:
            return list(by_period(rows)) if self.settings.foresight == "myopic" else [rows]
        return [[row] for row in rows] if self.settings.co2_budget is None else [rows]

    def _joint(self, stage: str, rows: Rows, given: Sequence[Build], chooses: bool) -> Joint:
        return self.solving.build(lambda: Joint(stage, rows, self.rows, given, chooses))

    def _alone(self, rows: Rows, control: Control) -> SingleWeather:
        """Plan for one weather as if it were certain, and run that plan in all of them."""
        weather = SingleWeather(rows)
        try:
            stages, _ = self._solve_stages([replace(row, probability=1.0) for row in rows], control)
            weather.if_certain = stages
            weather.in_all = self._solve_stage(self.settings.stages[-1], self.rows, stages[0].builds, control)
        except SolveError as error:
            weather.failure = error.status
        return weather
