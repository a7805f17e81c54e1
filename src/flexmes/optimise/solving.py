"""Solving the Pyomo models of a run: compile, solve, and store the values."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from flexmes.algebra.compiler import Compiled
from flexmes.common.arrays import Ints
from flexmes.components.stage import Stage
from flexmes.errors import Remark, SolveError, input_error
from flexmes.optimise.failures import explained
from flexmes.optimise.formulation import Solvable
from flexmes.optimise.postprocessing import postprocess
from flexmes.optimise.shedding import without_avoidable_shedding
from flexmes.optimise.shortage import limited_draws, solve_with_unserved_draws
from flexmes.optimise.tie_break import TIED_MEASURES, cheapest_of_the_best
from flexmes.optimise.warm_starts import NamedSolution, coarse_warm_start
from flexmes.solver.control import Control, Listener, controlled
from flexmes.solver.lp.highs import Basis
from flexmes.solver.lp.other_solvers import why_unavailable
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.solve import Plan, WarmStart, solve_problem
from flexmes.system.system import System

INVESTMENT_SHARE = 0.7
"""Of a time limit, when dispatch is still to follow."""

NO_DISPATCH = Remark("dispatch stage", "was stopped without a solution; these are the investment stage's results")

T = TypeVar("T")
M = TypeVar("M", bound=Solvable)
Rule = Callable[[Any], object]
Starts = dict[str, tuple[NamedSolution, Basis | None]]
"""What each solve of the last scenario left for the next one to start from."""


@dataclass(frozen=True, eq=False)
class Outcome:
    solution: Solution
    own_objective: bool
    """The user has replaced the objective."""
    sense: int
    """-1 if the solver saw it negated."""
    warnings: list[Remark]


class Solving:
    """What all solves of one run have in common: the settings, the user's rules, and the clock."""

    def __init__(self, system: System, starts: Starts | None, threads: int | None, *, breaks_ties: bool = True) -> None:
        _require_solver(system)
        self.settings, self._starts, self._threads, self._breaks_ties = system.settings, starts, threads, breaks_ties
        self.seconds = {"read": system.source.seconds, "build": 0.0, "solve": 0.0, "write": 0.0}
        self._rules: list[Rule] = []
        self._first: Solvable | None = None
        self._first_parts = 0
        self._first_seconds = 0.0

    def build(self, formulated: Callable[[], M]) -> M:
        """A model, with the user's rules."""
        started = time.perf_counter()
        model = formulated()
        for rule in self._rules:
            _apply(rule, model)
        self.seconds["build"] += time.perf_counter() - started
        if self._first is None:
            self._first, self._first_parts, self._first_seconds = model, _count_parts(model), self.seconds["build"]
        return model

    def extend(self, rule: Rule) -> None:
        """Apply a rule to the first model now, and to each later one once it is built."""
        assert self._first is not None
        before = _count_parts(self._first)
        _apply(rule, self._first)
        self._first_parts += _count_parts(self._first) - before
        self._rules.append(rule)

    def warn_of_additions(self) -> list[Remark]:
        assert self._first is not None
        message = "what you added holds in the first solve only; use model.extend to add it to the later ones too"
        return [Remark("model.pyomo", message)] if _count_parts(self._first) > self._first_parts else []

    def controlled(self, progress: Listener | None, keep_on_interrupt: bool) -> AbstractContextManager[Control]:
        """For all solves of one result."""
        self.seconds = self.seconds | {"build": self._first_seconds, "solve": 0.0}
        gap, time_limit = self.settings.gap, self.settings.time_limit
        return controlled(gap, time_limit, progress, threads=self._threads, keep_on_interrupt=keep_on_interrupt)

    def solve(self, model: Solvable, control: Control, collect: Callable[[Outcome], T]) -> T:
        """`collect` reads the results off the model. The control's label tells this solve from the run's others."""
        started = time.perf_counter()
        compiled = Compiled(model.pyomo)
        built = time.perf_counter()

        def optimise(compiled: Compiled, control: Control, warnings: list[Remark]) -> T:
            return collect(self._optimise(model, compiled, control, warnings))

        try:
            solved = optimise(compiled, control, [])
        except SolveError as error:
            if error.status != "infeasible" or not any(map(limited_draws, model.stages)):
                raise explained(error, model, compiled, control) from None
            solved = solve_with_unserved_draws(model, optimise, control)
        self.seconds["build"] += built - started
        self.seconds["solve"] += time.perf_counter() - built
        return solved

    def _optimise(self, model: Solvable, compiled: Compiled, control: Control, warnings: list[Remark]) -> Outcome:
        plan = self._plan(model, compiled, control)
        own_objective = not model.pyomo.objective.active or model.pyomo.objective.changed
        started = time.perf_counter()
        solution = _solve_within_limit(compiled.problem, control, plan)
        seconds = time.perf_counter() - started
        if self._starts is not None:
            self._starts[control.label] = (NamedSolution.of(model, compiled, solution), solution.basis)
        if not own_objective:
            solution, unproven = self._refined(model, compiled, solution, control, plan, seconds)
            warnings = [*unproven, *warnings]
        compiled.store(solution)
        for stage in model.stages:
            postprocess(stage, compiled)
        return Outcome(solution, own_objective, compiled.sense, warnings)

    def _refined(
        self, model: Solvable, compiled: Compiled, solution: Solution, control: Control, plan: Plan, seconds: float
    ) -> tuple[Solution, list[Remark]]:
        """Serve the demand that a blank penalty has let go, and then break the objective's ties by cost."""
        problem, solution, warnings = without_avoidable_shedding(model, compiled, solution, control, plan)
        measure = self.settings.objective
        if not self._breaks_ties or measure not in TIED_MEASURES:
            return solution, warnings
        costs, noise = compiled.cost_of(model.cost), min(stage.noise for stage in model.stages)
        solution, unproven = cheapest_of_the_best(
            problem, solution, costs, control, plan, measure=measure, noise=noise, seconds=seconds
        )
        return solution, [*warnings, *unproven]

    def _plan(self, model: Solvable, compiled: Compiled, control: Control) -> Plan:
        settings, hours = self.settings, float(np.median(model.stages[0].timeline.hours))
        earlier, basis = (self._starts or {}).get(control.label, (None, None))

        def warm_start() -> WarmStart | None:
            if earlier:
                return earlier.warm_start(model, compiled, near=True)
            return coarse_warm_start(model, compiled, control)

        window, look_ahead = max(1, round(settings.window / hours)), round(settings.look_ahead / hours)
        method = "direct" if settings.method != "interior" and _links_typical_days(model) else settings.method
        plan = Plan(method, window, look_ahead, warm_start, basis, settings.solver.lower(), wants_prices=True)
        eased = [_served_balances(stage, compiled) for stage in model.stages if stage.given_builds]
        return replace(plan, eased_rows=np.concatenate(eased)) if eased else plan


def _links_typical_days(model: Solvable) -> bool:
    """Return whether a store has a level for each day of the year, which is too much for a decomposition's master."""
    return any(
        stage.timeline.has_typical_days and unit.resolved.stores for stage in model.stages for unit in stage.units
    )


def _solve_within_limit(problem: Problem, control: Control, plan: Plan) -> Solution:
    """Solve a problem. If its share of the time limit yields nothing, try again with more of the limit."""
    while True:
        started = time.monotonic()
        try:
            return solve_problem(problem, control, plan)
        except SolveError as error:
            rest = control.extended()
            if error.status != "stopped" or control.remaining or not rest.remaining:
                raise
            # Half of the rest is left for the later solves, unless this one is unlikely to do without it.
            control = rest.share(0.5) if rest.remaining > 4 * (time.monotonic() - started) else rest


def _apply(rule: Rule, model: Solvable) -> None:
    for stage in model.stages:
        rule(stage.pyomo)


def _count_parts(model: Solvable) -> int:
    return sum(1 for _ in model.pyomo.component_objects())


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
