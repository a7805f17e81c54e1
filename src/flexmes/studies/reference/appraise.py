"""Solving a system and then its reference. Whatever befalls the second solve, the first result is kept."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from flexmes.errors import FlexmesError, input_error
from flexmes.inputs.checks import change
from flexmes.inputs.checks.reference import BASE, BUILD_NOTHING, NONE, reference_of
from flexmes.inputs.scenarios.differences import other_conditions
from flexmes.inputs.scenarios.named import scenario_names
from flexmes.inputs.scenarios.periods import period_rows
from flexmes.inputs.scenarios.reference_changes import plain_settings, with_choices_kept
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.results.data import operations_of
from flexmes.results.savings import Savings, savings, valid_under
from flexmes.results.wording import audit_line, some
from flexmes.solver.control import INTERRUPTED, Listener, Progress
from flexmes.studies.reference.nothing_built import builds, short_grid, with_nothing_built, without_targets
from flexmes.studies.study import labelled
from flexmes.system.fingerprint import input_hash
from flexmes.system.system import System

LEAST_SECONDS = 60.0
"""Building nothing gets this long, or as long as the result took."""
MOST_DOUBT = 0.01
"""Of the saving: how far an unproven reference may be from its optimum."""

Reader = Callable[..., System]
"""The workbook with some changes, and under the keyword `scenario`."""


class _NoReferenceError(Exception):
    """Says why."""


def appraise(
    system: System, *, scenario: str | None = None, progress: Listener | None = None, **settings: Any
) -> Result:
    """Solve as `flexmes solve` does: like `solve`, and then the master's `reference`, for `result.reference`.

    `scenario` names the one to appraise. A named reference is applied to `system`, which must have no scenario yet.
    """
    own = change(system, scenario=scenario, **settings)
    if (applied := system.source.scenarios) and reference_of(own) not in (NONE, BUILD_NOTHING):
        remedy = "name it in appraise(system, scenario=...)"
        raise input_error("system", f"has the scenario {applied[0]} already, and so would its reference; {remedy}")
    result = solve_with_reference(own, partial(change, system), settings, progress)
    if not result.audit_passed:
        warnings.warn(audit_line(result.summary, result.tables), stacklevel=2)
    return result


def solve_with_reference(
    system: System,
    read: Reader,
    changes: Mapping[str, Any],
    progress: Listener | None,
    *,
    keep_on_interrupt: bool = False,
) -> Result:
    """`changes` are those that `system` has after its scenario."""
    latest = [Progress("")]

    def listen(step: Progress) -> None:
        latest[0] = step
        if progress:
            progress(step)

    result = Run(system).solve(listen, keep_on_interrupt=keep_on_interrupt)
    name = reference_of(system)
    is_wanted = system.settings.reference or system.settings.mode_invest
    if name == NONE or not is_wanted:
        return result
    try:
        if latest[0].activity == INTERRUPTED:
            raise _NoReferenceError("the solve was interrupted")
        if result.summary.get("missing_periods"):
            raise _NoReferenceError("the pathway is incomplete")
        if name not in scenario_names(system) and name != BASE:
            return _beside(result, name, _building_nothing(system, result).solve(labelled(progress, "reference")), [])
        other = _named(system, name, read, changes)
        if input_hash(other) == result.input_hash:
            raise _NoReferenceError("this is the reference")
        conditions = other_conditions(other, system)
        return _beside(result, name, Run(other).solve(labelled(progress, "reference")), conditions)
    except _NoReferenceError as error:
        reason = str(error)
    except KeyboardInterrupt:
        reason = "the solve of the reference was interrupted"
    except Exception as error:
        said = " ".join(str(error).split()) if isinstance(error, FlexmesError) else repr(error)
        reason = f"the reference could not be solved ({said.rstrip('.')})"
    return _with_entry(result, name, Savings(reason))


def _named(system: System, name: str, read: Reader, changes: Mapping[str, Any]) -> System:
    if name not in scenario_names(system):
        return read(changes)
    early = plain_settings(system, changes)
    later = {address: value for address, value in changes.items() if address not in early}
    return change(with_choices_kept(read(early, scenario=name), later))


def _building_nothing(system: System, result: Result) -> Run:
    if not builds(result):
        raise _NoReferenceError("nothing is built")
    seconds = system.settings.time_limit or max(LEAST_SECONDS, result.seconds["solve"])
    system = system.replace(settings=replace(system.settings, time_limit=seconds))
    # A period's scenario may set limits and caps of its own, so each period is changed after its scenario.
    rows = []
    for row, own in zip(period_rows(system), operations_of(result).values(), strict=True):
        existing = with_nothing_built(row.system, own)
        if grid := short_grid(existing, own):
            when = "" if row.is_whole_run else f" in {row.name}"
            raise _NoReferenceError(f"what exists cannot serve the demand of the grid {grid}{when}")
        rows.append(replace(row, typed=existing))
    whole = system.replace(settings=without_targets(system.settings, result.stage)) if system.periods else existing
    return Run(whole, rows=rows)


def _beside(result: Result, name: str, reference: Result, conditions: list[str]) -> Result:
    """`conditions` are those that differ between the two."""
    if not reference.audit_passed:
        raise _NoReferenceError("the audit of the reference failed")
    found = valid_under(conditions, savings(result, reference))
    if found.saving is None:
        return _with_entry(result, name, found)
    # A design on a coarse year has no gap as a whole, but each of its solves has one.
    stages = reference.summary["stages"]
    gaps, is_solved = [stage["gap"] for stage in stages], all(stage["status"] == "optimal" for stage in stages)
    doubt = None if None in gaps else max(gaps) * abs(reference.cost)
    if not is_solved and (doubt is None or doubt > MOST_DOUBT * abs(found.saving)):
        raise _NoReferenceError("the reference was not solved closely enough; give it a longer time_limit")
    result = _with_entry(result, name, found, reference, conditions)
    return replace(result, tables={**result.tables, "reference_costs": reference.costs, "cash_flow": found.cash_flow})


def _with_entry(
    result: Result, name: str, found: Savings, reference: Result | None = None, conditions: Sequence[str] = ()
) -> Result:
    totals = {key: reference.summary[key] if reference else None for key in ("cost", "co2_t", "up_front")}
    entry = {"name": name, **found.figures(), **totals, "other_conditions": some(conditions)}
    return replace(result, summary=result.summary | {"reference": entry})
