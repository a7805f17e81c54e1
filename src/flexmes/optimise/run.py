"""One run: the investment of all periods, together or each in turn, and then the dispatch of each scenario."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flexmes.components.parts import Build
from flexmes.errors import Remark, SolveError
from flexmes.inputs.checks import check, require_system
from flexmes.inputs.scenarios.periods import period_rows
from flexmes.optimise.formulation import Formulation
from flexmes.optimise.result import PathwayResult, Result
from flexmes.optimise.solved import collect_rows
from flexmes.optimise.solving import INVESTMENT_SHARE, NO_DISPATCH, Solving, Starts
from flexmes.results.combine import collect_row, combine
from flexmes.results.solved import SolvedRows, joined
from flexmes.results.weather_years import SingleWeather, weather_table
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


class Run:
    """A system without the sheet `periods` is one period with one scenario."""

    def __init__(
        self,
        system: System,
        starts: Starts | None = None,
        threads: int | None = None,
        *,
        rows: Rows = (),
        breaks_ties: bool = True,
        in_one_model: bool = False,
    ) -> None:
        """`rows` replace those of the sheet periods. `in_one_model` also joins scenarios that share no decision."""
        require_system(system)
        self.system, self.settings, self._warnings = system, system.settings, check(system)
        self.rows, self._in_one_model = rows or period_rows(system), in_one_model
        self.solving = Solving(system, starts, threads, breaks_ties=breaks_ties)
        stage = self.settings.stages[0]
        self.first = self._formulate(stage, self._together(self.rows, stage == "invest")[0], [], stage == "invest")

    def solve(self, progress: Listener | None = None, *, keep_on_interrupt: bool = False) -> Result:
        with self.solving.controlled(progress, keep_on_interrupt) as control:
            try:
                stages, warnings = self._solve_stages(self.rows, control, self.first)
            except _StoppedMidway as stop:
                if not keep_on_interrupt:
                    raise SolveError(stop.status, stop.message) from None
                stages, warnings = [stop.finished], [NO_DISPATCH] if len(self.settings.stages) > 1 else []
            if len(stages) > 1 or len(self.first.rows) < len(self.rows):
                warnings += self.solving.warn_of_additions()
            return self._result(stages, [*self._warnings, *warnings], control)

    def _result(self, stages: Sequence[SolvedRows], warnings: list[Remark], control: Control) -> Result:
        seconds, files = self.solving.seconds, self.system.source.files
        warnings = [*warnings, *(warning for stage in stages for warning in stage.warnings)]
        rows = [row for row in self.rows if row.name in stages[0].stages]
        if rows[0].is_whole_run:
            return Result(*collect_row(rows[0], stages, warnings, seconds), files)
        results = {row.name: Result(*collect_row(row, stages, [], seconds), files) for row in rows}
        summary, tables = combine(self.system, rows, stages, results, warnings)
        if missing := [row.name for row in self.rows if row not in rows]:
            summary["missing_periods"] = missing
        elif self.settings.compare_weathers:
            weathers = [self._alone(rows, control) for rows in by_weather(self.rows)]
            tables["weathers"], figures = weather_table(weathers, summary)
            summary |= figures
        return PathwayResult(summary, tables, {}, files, results)

    def _solve_stages(
        self, rows: Rows, control: Control, first: Formulation | None = None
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
            for proof in (solved.proof, *(own.summary for own in solved.stages.values())):
                proof["status"] = "feasible"
            return [solved], [NO_DISPATCH]

    def _solve_stage(
        self, stage: str, rows: Rows, given: Sequence[Build] | None, control: Control, first: Formulation | None = None
    ) -> SolvedRows:
        """Without `given` builds, an investment stage chooses them."""
        chooses = stage == "invest" and given is None
        groups, solved, builds = self._together(rows, chooses), [], given or []
        for done, group in enumerate(groups):
            model = first if first and not done else self._formulate(stage, group, builds, chooses)
            names = "" if len(group) == len(self.rows) else ", ".join(row.name for row in group)
            label = " of ".join(filter(None, [stage, names]))
            own = replace(control, label=label).share(1 / (len(groups) - done))
            try:
                solved.append(self.solving.solve(model, own, partial(collect_rows, model)))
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
        return [rows] if self._in_one_model or self.settings.co2_budget is not None else [[row] for row in rows]

    def _formulate(self, stage: str, rows: Rows, given: Sequence[Build], chooses: bool) -> Formulation:
        return self.solving.build(lambda: Formulation(stage, rows, self.rows, given, chooses))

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
