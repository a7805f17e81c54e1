"""Solving a system stage by stage: compile, solve, store the values, collect the result."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from flexmes.algebra.blocks import evaluate
from flexmes.algebra.compiler import Compiled
from flexmes.common.arrays import Ints
from flexmes.components.stage import Design, Stage
from flexmes.errors import Remark, SolveError, input_error
from flexmes.inputs.checks import check
from flexmes.optimise.failures import explained
from flexmes.optimise.formulation import Formulation, formulate
from flexmes.optimise.postprocessing import postprocess
from flexmes.optimise.result import Result
from flexmes.optimise.shortage import limited_draws, solve_with_unserved_draws
from flexmes.optimise.tie_break import cheapest_of_the_best
from flexmes.optimise.warm_starts import NamedSolution, coarse_warm_start
from flexmes.results.collect import SolvedStage, collect, collect_stage
from flexmes.solver.control import Control, Listener, controlled
from flexmes.solver.lp.highs import Basis
from flexmes.solver.lp.other_solvers import why_unavailable
from flexmes.solver.solve import Plan, WarmStart, solve_problem
from flexmes.system.system import System

INVESTMENT_SHARE = 0.7
"""Of a time limit, when dispatch is still to follow."""

Rule = Callable[[Any], object]
Starts = dict[str, tuple[NamedSolution, Basis | None]]
"""What each stage of the last scenario left for the next one to start from."""


class Run:
    def __init__(
        self, system: System, starts: Starts | None = None, threads: int | None = None, *, breaks_ties: bool = True
    ) -> None:
        started = time.perf_counter()
        self.system, self._starts, self._threads = system, starts, threads
        self._breaks_ties = breaks_ties
        self._warnings = check(system)
        _require_solver(system)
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
            return self._result([self._solve(self.first, control, seconds)], warnings, seconds)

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
        return self._result(stages, warnings, seconds)

    def _result(self, stages: list[SolvedStage], warnings: list[Remark], seconds: dict[str, float]) -> Result:
        return Result(*collect(self.system, stages, warnings, seconds), self.system.source.files)

    def _solve(self, formulation: Formulation, control: Control, seconds: dict[str, float]) -> SolvedStage:
        stage, started = formulation.stage, time.perf_counter()
        control = replace(control, label=stage.name)
        compiled = Compiled(stage.pyomo)
        built = time.perf_counter()
        try:
            solved = self._optimise(formulation, compiled, control)
        except SolveError as error:
            if error.status != "infeasible" or not (draws := limited_draws(stage)):
                raise explained(error, stage, compiled, control) from None
            solved = solve_with_unserved_draws(stage, draws, partial(self._optimise, formulation), control)
        seconds["build"] += built - started
        seconds["solve"] += time.perf_counter() - built
        return solved

    def _optimise(self, formulation: Formulation, compiled: Compiled, control: Control) -> SolvedStage:
        stage, plan = formulation.stage, self._plan(formulation.stage, compiled, control)
        own_objective = not stage.pyomo.objective.active or stage.pyomo.objective.changed
        breaks_ties = self._breaks_ties and stage.settings.objective == "co2" and not own_objective
        solution = solve_problem(compiled.problem, control, plan)
        warnings: list[Remark] = []
        if self._starts is not None:
            self._starts[stage.name] = (NamedSolution.of(stage, compiled, solution), solution.basis)
        if breaks_ties:
            costs = formulation.accounts["cost"]
            solution, warnings = cheapest_of_the_best(compiled, solution, costs, control, plan, stage.noise)
        compiled.store(solution)
        postprocess(stage, compiled)
        solved = collect_stage(stage, formulation.accounts, solution, own_objective=own_objective, sense=compiled.sense)
        solved.warnings.extend(warnings)
        return solved

    def _plan(self, stage: Stage, compiled: Compiled, control: Control) -> Plan:
        settings, hours = self.system.settings, float(np.median(stage.timeline.hours))
        earlier, basis = (self._starts or {}).get(stage.name, (None, None))

        def warm_start() -> WarmStart | None:
            return (
                earlier.warm_start(stage, compiled, near=True)
                if earlier
                else coarse_warm_start(stage, compiled, control)
            )

        window, look_ahead = max(1, round(settings.window / hours)), round(settings.look_ahead / hours)
        plan = Plan(settings.method, window, look_ahead, warm_start, basis, settings.solver.lower(), wants_prices=True)
        return replace(plan, eased_rows=_served_balances(stage, compiled)) if any(stage.design.values()) else plan


def _require_solver(system: System) -> None:
    name = system.settings.solver.lower()
    if name != "highs" and (problem := why_unavailable(name)):
        raise input_error(system.settings.place("solver"), problem)


def _served_balances(stage: Stage, compiled: Compiled) -> Ints:
    """New capacity fits its peak exactly, which leaves the price there open. The lowest is what more supply saves."""
    found = [np.empty(0, int)]
    for node in stage.nodes.values():
        if (rows := compiled.rows_of(stage.pyomo.balance[node.name].energy)).size:
            found.append(rows[stage.each_step(node.demand) > 0])
    return np.concatenate(found)


def _count_parts(pyomo: Any) -> int:
    return sum(1 for _ in pyomo.component_objects())


def _design(stage: Stage) -> Design:
    sizes = {key: evaluate(new).item() for key, new in stage.investments.items()}
    return {key: size if size > stage.noise else 0.0 for key, size in sizes.items()}
