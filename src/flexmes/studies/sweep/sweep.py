"""Running a sweep and putting its table together."""

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from flexmes.common.files import safe_name
from flexmes.errors import InputError, Remark
from flexmes.inputs.checks import change
from flexmes.inputs.scenarios.changes import as_changes, changed_parameters, shown
from flexmes.inputs.scenarios.differences import cell_text, differences, other_conditions
from flexmes.optimise.result import Result
from flexmes.report.document import Document
from flexmes.report.sheet_charts import Chart
from flexmes.report.sheets import Lines
from flexmes.report.studies.scenarios.view import Scenarios
from flexmes.report.studies.scenarios.workbook import workbook_figures
from flexmes.report.studies.sweep import sweep_document
from flexmes.results.tables.frames import table
from flexmes.results.wording import has_years, unserved_in
from flexmes.studies.study import SIZES, Study, group_colours
from flexmes.studies.sweep import pools
from flexmes.studies.sweep.cases import Case, list_cases
from flexmes.studies.sweep.extracts import LAYOUTS, of_all_scenarios
from flexmes.studies.sweep.saved import Saved
from flexmes.studies.sweep.sensitivity import sensitivities
from flexmes.studies.sweep.task import FIGURES, FOR_COMPARISON, Outcome
from flexmes.studies.sweep.yardstick import Yardstick, choose_yardstick, savings_tables
from flexmes.system.fields import inputs_of
from flexmes.system.fingerprint import input_hash
from flexmes.system.system import System

COLUMNS = (*FIGURES, "seconds", "reason", *FOR_COMPARISON)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Study):
    """`table` has a row for each scenario; `results` has the whole results by name, if they were asked for."""

    KIND: ClassVar[str] = "sweep"
    NOTES: ClassVar[dict[str, str]] = {
        "sweep": "A row for each scenario. One without a solution has its reason.",
        "designs": "Capacity and yearly output of each unit group in each scenario.",
        "sensitivity": "The objective at the low and the high end of each varied input. Without any, each scenario is "
        "the high end, and the first one the low end.",
        "changes": "Each input that a scenario changes, with its value before and after.",
        "savings": "Each scenario against its reference. skipped says why the two cannot be compared.",
        "cash_flows": "The yearly cash flow of each scenario against its reference. Payments are negative.",
        "costs": "Each term of each scenario's cost. They add up to its cost.",
        "investments": "What each scenario builds, with the money up front and its annuity.",
        "supply": "What supplies each grid in each scenario.",
        "grids": "The MWh that each grid delivers in each scenario, their cost and their renewable share.",
        "assumptions": "The demand, prices and caps of each scenario. Empty for pathways.",
        "candidates": "What each scenario may build, and on which terms. Empty for pathways.",
    }

    results: Mapping[str, Result]
    _unsaved: Collection[str] = ()
    """The scenarios that could not be saved as they finished."""

    def _document(self) -> Document:
        return sweep_document(self.summary, self.tables)

    def _workbook_figures(self) -> tuple[Mapping[str, Lines], Sequence[Chart]]:
        return workbook_figures(Scenarios(self.summary, self.tables))


def sweep(
    system: System,
    vary: Mapping[str, Any] | None = None,
    *,
    scenarios: Sequence[str] | None = None,
    one_at_a_time: bool = False,
    samples: int | None = None,
    sampling: str = "lhs",
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    keep_results: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Sweep:
    """Solve many scenarios: the system's named ones, or every combination of the values in `vary`.

    `vary` maps addresses to lists of values; with `samples`, also to distributions such as `"uniform(20, 60)"` or one
    of SciPy's. With `out`, each finished scenario is saved there at once, and a second call solves only what is
    missing. `client` is a `distributed.Client` or a scheduler's address. `progress` is called with the numbers done and
    to do. Other keywords are master parameters for all scenarios.
    """
    system, vary = change(system, **settings), as_changes(vary, "vary")
    scenarios = [scenarios] if isinstance(scenarios, str) else scenarios
    cases = list_cases(system, vary, scenarios, samples, sampling, seed, one_at_a_time)
    checked = _checked(system, cases, sampled=samples is not None)
    saved = Saved(Path(out)) if out is not None else None
    found = {case.name: saved and saved.load(case.name, checked.digests[case.name], keep_results) for case in cases}
    outcomes = {name: outcome for name, outcome in found.items() if outcome}
    missing, report = [case for case in cases if case.name not in outcomes], progress or (lambda done, total: None)
    report(len(outcomes), len(cases))
    if client is None:
        finished = pools.on_this_machine(system, missing, keep_results, workers)
    else:
        finished = pools.on_cluster(system, missing, keep_results, client)
    with closing(finished):
        for case, outcome in finished:
            outcomes[case.name] = outcome
            if saved:
                saved.store(case.name, checked.digests[case.name], outcome)
            report(len(outcomes), len(cases))
    outcomes = {case.name: outcomes[case.name] for case in cases}
    reused = len(cases) - len(missing)
    swept = _collected(system, cases, outcomes, checked, list(vary), sampled=samples is not None, reused=reused)
    if not saved or not saved.failures:
        return swept
    summary = swept.summary | {"warnings": [*saved.warnings(), *swept.summary["warnings"]]}
    return replace(swept, summary=summary, _unsaved=tuple(saved.failures))


def write_with_results(swept: Sweep, out: Path, folder: Path) -> Path:
    """Write a sweep that was run with `out` to `folder`, with the whole results that are not there yet."""
    for name, result in swept.results.items():
        if folder != out or name in swept._unsaved:
            result.write(folder / "scenarios" / safe_name(name))
    return swept.write(folder)


class _Checked(NamedTuple):
    digests: dict[str, str]
    changes: pd.DataFrame
    yardstick: Yardstick
    conditions: dict[str, list[str]]
    """By scenario: the assumptions in which it differs from its reference."""


def _checked(system: System, cases: list[Case], *, sampled: bool) -> _Checked:
    """Apply and check each scenario once, before any is solved."""
    # These are the references unless a scenario turns out to equal the workbook. They go first, and only they are kept.
    expected = choose_yardstick(system, cases, [], sampled).references
    references, applied = set(expected.values()), {}
    digests, found, conditions, errors = {}, {}, {}, {}
    for case in sorted(cases, key=lambda case: case.name not in references):
        try:
            changed = case.applied_to(system)
        except InputError as error:
            errors[case.name] = error.problems
            continue
        digests[case.name], found[case.name] = input_hash(changed), list(differences(system, changed))
        if case.name in references:
            applied[case.name] = changed
        elif reference := applied.get(expected.get(case.name, "")):
            conditions[case.name] = other_conditions(reference, changed)
    if errors:
        problems: dict[str, Remark] = {}
        for name, problem in ((case.name, problem) for case in cases for problem in errors.get(case.name, ())):
            problems.setdefault(problem.place, Remark(problem.place, f"{problem.message} (scenario: {name})"))
        raise InputError(problems.values())
    yardstick = choose_yardstick(system, cases, [case.name for case in cases if not found[case.name]], sampled)
    if yardstick.references != expected:
        conditions = {name: sorted(one.input for one in own if one.is_condition) for name, own in found.items()}
    changes = [(case.name, one.input, one.before, one.after) for case in cases for one in found[case.name]]
    return _Checked(digests, table(changes, ("scenario", "input", "before", "after")), yardstick, conditions)


def _collected(
    system: System,
    cases: list[Case],
    outcomes: dict[str, Outcome],
    checked: _Checked,
    addresses: list[str],
    *,
    sampled: bool,
    reused: int,
) -> Sweep:
    # The master parameters objective and gap must not take the place of the results of the same name.
    varied = [f"master.{address}" if address in ("scenario", *COLUMNS) else address for address in addresses]
    rows = [
        (
            case.name,
            *(shown(case.changes.get(address)) for address in addresses),
            *map(outcomes[case.name].figures.get, COLUMNS),
        )
        for case in cases
    ]
    frame = table(rows, ("scenario", *varied, *COLUMNS)).fillna({"reason": ""})
    frame = frame.astype(dict.fromkeys(set(COLUMNS) - {"status", "reason", "audit_passed"}, float))
    for name in varied:
        numbers = pd.to_numeric(frame[name], errors="coerce")
        frame[name] = numbers if numbers.notna().sum() == frame[name].notna().sum() else frame[name]
    designs = [(case.name, group, *sizes) for case in cases for group, sizes in outcomes[case.name].groups.items()]
    swings, reference, method = sensitivities(frame, varied, sampled)
    faulty = not frame["audit_passed"].dropna().all()
    solved = {name: outcome.figures for name, outcome in outcomes.items() if outcome.rows}
    short = {name: own["loss_of_load_mwh"] for name, own in solved.items() if own["is_unserved"]}
    extent: dict[str, Any] = {
        name: own[name] for own in solved.values() for name in ("first_year", "years") if name in own
    }
    summary = {
        "name": system.source.name,
        "minimised": system.settings.objective,
        "scenarios": len(cases),
        "solved": int(frame["objective"].notna().sum()),
        "reused": reused,
        "varied": varied,
        "reference": reference,
        "sensitivity": method,
        "unserved": unserved_in({f"in '{name}'": short[name] for name in sorted(short, key=lambda name: -short[name])}),
        "unserved_mwh": short,
        "problems": {name: own["problems"] for name, own in solved.items() if own["problems"]},
        "shows_cexc": all(own["shows_cexc"] for own in solved.values()),
        **extent,
        "about_reference": checked.yardstick.about,
        "changes": _changes_to_all(system),
        "currency": system.settings.currency,
        "colours": group_colours(system),
        "warnings": list(
            dict.fromkeys(line for case in cases for line in outcomes[case.name].figures.get("warnings", ()))
        ),
        "audit_failures": ["AUDIT FAILED for some scenarios; see the column audit_passed."] if faulty else [],
    }
    if has_years(extent):
        frame["present_value"] = [outcomes[case.name].figures.get("present_value", math.nan) for case in cases]
    tables = {"sweep": frame, "designs": table(designs, ("scenario", "group", *SIZES)), "sensitivity": swings}
    tables |= {"changes": checked.changes, **savings_tables(checked.yardstick.references, checked.conditions, outcomes)}
    extracts = {name: outcome.rows for name, outcome in outcomes.items()}
    tables |= {name: of_all_scenarios(name, extracts) for name in LAYOUTS}
    results = {case.name: result for case in cases if (result := outcomes[case.name].result)}
    return Sweep(summary, tables, system.source.files, results)


def _changes_to_all(system: System) -> list[str]:
    """Those made after the workbook was read, as by --set."""
    settings, specs = system.settings, inputs_of(type(system.settings))
    parameters = [f"{specs[name].header}={cell_text(getattr(settings, name))}" for name in changed_parameters(system)]
    return [*parameters, *system.source.changes]
