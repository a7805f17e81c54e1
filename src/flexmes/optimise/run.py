"""Solving a system of one year, stage by stage."""

from dataclasses import replace

from flexmes.algebra.blocks import evaluate
from flexmes.components.stage import Design, Stage
from flexmes.errors import Remark, SolveError
from flexmes.inputs.checks import check
from flexmes.inputs.checks.periods import require_one_year
from flexmes.optimise.formulation import Formulation, formulate
from flexmes.optimise.result import Result
from flexmes.optimise.solving import INVESTMENT_SHARE, NO_DISPATCH, Outcome, Solving, Starts
from flexmes.results.collect import SolvedStage, collect, collect_stage
from flexmes.solver.control import Control, Listener
from flexmes.system.system import System


class Run:
    def __init__(
        self, system: System, starts: Starts | None = None, threads: int | None = None, *, breaks_ties: bool = True
    ) -> None:
        self.system, self._warnings = system, check(system)
        require_one_year(system)
        self.solving = Solving(system, starts, threads, breaks_ties=breaks_ties)
        self.first = self.solving.build(lambda: formulate(system, system.settings.stages[0], {}))

    def solve(self, progress: Listener | None = None, *, keep_on_interrupt: bool = False) -> Result:
        with self.solving.controlled(progress, keep_on_interrupt) as control:
            stages, warnings = self._solve_stages(control)
            collected = collect(self.system, stages, [*self._warnings, *warnings], self.solving.seconds)
            return Result(*collected, self.system.source.files)

    def _solve_stages(self, control: Control) -> tuple[list[SolvedStage], list[Remark]]:
        if len(self.system.settings.stages) == 1:
            return [self._solve(self.first, control)], []
        invest = self._solve(self.first, control.share(INVESTMENT_SHARE))
        warnings = self.solving.warn_of_additions("the investment stage", "dispatch")
        dispatch = self.solving.build(lambda: formulate(self.system, "dispatch", _design(self.first.stage)))
        try:
            return [invest, self._solve(dispatch, control)], warnings
        except SolveError as error:
            if error.status != "stopped":
                raise
            invest.summary["status"] = "feasible"
            return [invest], [*warnings, NO_DISPATCH]

    def _solve(self, formulation: Formulation, control: Control) -> SolvedStage:
        def collected(outcome: Outcome) -> SolvedStage:
            stage, accounts, own = formulation.stage, formulation.accounts, outcome.own_objective
            solved = collect_stage(stage, accounts, outcome.solution, own_objective=own, sense=outcome.sense)
            solved.warnings.extend(outcome.warnings)
            return solved

        return self.solving.solve(formulation, replace(control, label=formulation.stage.name), collected)


def _design(stage: Stage) -> Design:
    sizes = {key: evaluate(new).item() for key, new in stage.investments.items()}
    return {key: size if size > stage.noise else 0.0 for key, size in sizes.items()}
