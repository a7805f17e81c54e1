"""Solving a system stage by stage: compile, solve, store the values, collect the result."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from flexmes.algebra.blocks import evaluate
from flexmes.algebra.compiler import Compiled
from flexmes.components.stage import Design, Stage
from flexmes.errors import Remark, SolveError
from flexmes.formulation import Formulation, formulate
from flexmes.guides import Snapshot, coarse_guide
from flexmes.inputs.checks import check
from flexmes.results.collect import SolvedStage, collect, collect_stage
from flexmes.results.failures import explained
from flexmes.results.result import Result
from flexmes.solver.control import Control, Listener, controlled
from flexmes.solver.highs import Basis
from flexmes.solver.solve import Guide, Plan, solve_problem
from flexmes.system.system import System
from flexmes.tidying import tidy

INVESTMENT_SHARE = 0.7
"""Of a time limit, when dispatch is still to follow."""

Rule = Callable[[Any], object]
Starts = dict[str, tuple[Snapshot, Basis | None]]
"""What each stage of the last scenario left for the next one to start from."""


class Run:
    def __init__(self, system: System, starts: Starts | None = None, threads: int | None = None) -> None:
        started = time.perf_counter()
        self.system, self._starts, self._threads = system, starts, threads
        self._warnings = check(system)
        self.first = formulate(system, system.settings.stages[0], {})
        self._rules: list[Rule] = []
        self._parts = _count_parts(self.first.stage.pyomo)
        self._build_seconds = time.perf_counter() - started

    def extend(self, rule: Rule) -> None:
        pyomo = self.first.stage.pyomo
        before = _count_parts(pyomo)
        rule(pyomo)
        self._parts += _count_parts(pyomo) - before
        self._rules.append(rule)

    def solve(self, progress: Listener | None = None, *, keep_on_interrupt: bool = False) -> Result:
        gap, time_limit = self.system.settings.gap, self.system.settings.time_limit
        with controlled(
            gap, time_limit, progress, threads=self._threads, keep_on_interrupt=keep_on_interrupt
        ) as control:
            return self._solve_stages(control)

    def _solve_stages(self, control: Control) -> Result:
        seconds = {"read": self.system.source.seconds, "build": self._build_seconds, "solve": 0.0, "write": 0.0}
        warnings = list(self._warnings)
        if len(self.system.settings.stages) == 1:
            return collect(self.system, [self._solve(self.first, control, seconds)], warnings, seconds)

        stages = [self._solve(self.first, control.within(INVESTMENT_SHARE * control.remaining), seconds)]
        if _count_parts(self.first.stage.pyomo) > self._parts:
            message = "what you added holds in the investment stage only; use model.extend to add it to dispatch too"
            warnings.append(Remark("model.pyomo", message))
        started = time.perf_counter()
        dispatch = formulate(self.system, "dispatch", _design(self.first.stage))
        for rule in self._rules:
            rule(dispatch.stage.pyomo)
        seconds["build"] += time.perf_counter() - started
        try:
            stages.append(self._solve(dispatch, control, seconds))
        except SolveError as error:
            if error.status != "stopped":
                raise
            warnings.append(
                Remark("dispatch stage", "was stopped without a solution; these are the investment stage's results")
            )
            stages[0].summary["status"] = "feasible"
        return collect(self.system, stages, warnings, seconds)

    def _solve(self, formulation: Formulation, control: Control, seconds: dict[str, float]) -> SolvedStage:
        stage, started = formulation.stage, time.perf_counter()
        compiled = Compiled(stage.pyomo)
        built = time.perf_counter()
        try:
            solution = solve_problem(
                compiled.problem, replace(control, label=stage.name), self._plan(stage, compiled, control)
            )
        except SolveError as error:
            raise explained(error, stage, compiled, control) from None
        if self._starts is not None:
            self._starts[stage.name] = (Snapshot.of(stage, compiled, solution), solution.basis)
        compiled.store(solution)
        tidy(stage, compiled)
        own_objective = not stage.pyomo.objective.active or stage.pyomo.objective.changed
        solved = collect_stage(stage, formulation.accounts, solution, own_objective=own_objective, sense=compiled.sense)
        seconds["build"] += built - started
        seconds["solve"] += time.perf_counter() - built
        return solved

    def _plan(self, stage: Stage, compiled: Compiled, control: Control) -> Plan:
        settings, hours = self.system.settings, float(np.median(stage.timeline.hours))
        snapshot, basis = (self._starts or {}).get(stage.name, (None, None))

        def guide() -> Guide | None:
            return snapshot.guide(stage, compiled, near=True) if snapshot else coarse_guide(stage, compiled, control)

        window, look_ahead = max(1, round(settings.window / hours)), round(settings.look_ahead / hours)
        return Plan(settings.method, window, look_ahead, guide, basis)


def _count_parts(pyomo: Any) -> int:
    return sum(1 for _ in pyomo.component_objects())


def _design(stage: Stage) -> Design:
    return {key: max(0.0, evaluate(new).item()) for key, new in stage.investments.items()}
