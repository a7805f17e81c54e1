"""Running a sweep and putting its table together."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from flexmes.errors import InputError, Remark
from flexmes.inputs.checks import change
from flexmes.inputs.workbook.changes import as_changes, shown
from flexmes.optimise.result import Result
from flexmes.report.document import Document
from flexmes.report.studies.sweep import sweep_document
from flexmes.results.tables.frames import table
from flexmes.studies.study import SIZES, Study, group_colours
from flexmes.studies.sweep import pools
from flexmes.studies.sweep.cases import Case, list_cases
from flexmes.studies.sweep.saved import Saved
from flexmes.studies.sweep.sensitivity import sensitivities
from flexmes.studies.sweep.task import FIGURES, Outcome
from flexmes.system.fingerprint import input_hash
from flexmes.system.system import System

COLUMNS = (*FIGURES, "seconds", "reason")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Study):
    """`table` has a row for each scenario; `results` has the whole results by name, if they were asked for."""

    KIND: ClassVar[str] = "sweep"
    NOTES: ClassVar[dict[str, str]] = {
        "sweep": "A row for each scenario. One without a solution has its reason.",
        "designs": "Capacity and yearly output of each unit group in each scenario.",
        "sensitivity": "The objective at the low and the high end of each input.",
    }

    results: Mapping[str, Result]

    def _document(self) -> Document:
        return sweep_document(self.summary, self.tables)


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
    digests, saved = _checked(system, cases), Saved(Path(out)) if out is not None else None
    found = {case.name: saved and saved.load(case.name, digests[case.name], keep_results) for case in cases}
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
                saved.store(case.name, digests[case.name], outcome)
            report(len(outcomes), len(cases))
    return _collected(
        system, cases, outcomes, list(vary), sampled=samples is not None, reused=len(cases) - len(missing)
    )


def _checked(system: System, cases: list[Case]) -> dict[str, str]:
    """Every scenario is checked before any is solved. Returns the hash of each one's inputs."""
    digests = {}
    problems: dict[str, Remark] = {}
    for case in cases:
        try:
            digests[case.name] = input_hash(case.applied_to(system))
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem.place, Remark(problem.place, f"{problem.message} (scenario: {case.name})"))
    if problems:
        raise InputError(problems.values())
    return digests


def _collected(
    system: System, cases: list[Case], outcomes: dict[str, Outcome], addresses: list[str], *, sampled: bool, reused: int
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
    summary = {
        "name": system.source.name,
        "minimised": system.settings.objective,
        "scenarios": len(cases),
        "solved": int(frame["objective"].notna().sum()),
        "reused": reused,
        "varied": varied,
        "reference": reference,
        "sensitivity": method,
        "colours": group_colours(system),
        "warnings": list(
            dict.fromkeys(line for case in cases for line in outcomes[case.name].figures.get("warnings", ()))
        ),
        "audit_failures": ["AUDIT FAILED for some scenarios; see the column audit_passed."] if faulty else [],
    }
    tables = {"sweep": frame, "designs": table(designs, ("scenario", "group", *SIZES)), "sensitivity": swings}
    results = {case.name: result for case in cases if (result := outcomes[case.name].result)}
    return Sweep(summary, tables, system.source.files, results)
