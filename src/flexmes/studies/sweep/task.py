"""Solving one scenario, wherever the worker is. Nothing here touches a file."""

import threading
from dataclasses import dataclass, field
from typing import Any

from flexmes.errors import SolveError
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.optimise.solving import Starts
from flexmes.results import wording
from flexmes.solver.lp.highs import use_one_thread
from flexmes.studies.study import SIZES
from flexmes.studies.sweep.cases import Case
from flexmes.studies.sweep.extracts import Rows, extracts_of
from flexmes.system.system import System

FIGURES = (
    "status",
    "objective",
    "bound",
    "gap",
    "cost",
    "cexc",
    "co2_t",
    "loss_of_load_mwh",
    "curtailment_mwh",
    "leakage_mwh",
    "renewable_share",
    "audit_passed",
)
FOR_COMPARISON = ("up_front", "demand_mwh")
OF_PATHWAYS = ("present_value", "present_penalties", "first_year", "years")

_worker = threading.local()


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, Any]
    groups: dict[str, list[float]] = field(default_factory=dict)
    """The `SIZES` of each unit group."""
    rows: Rows = field(default_factory=dict)
    result: Result | None = None

    @classmethod
    def failed(cls, status: str, reason: str) -> "Outcome":
        return cls({"status": status, "reason": reason})


def solve_case(system: System, case: Case, keep_result: bool, threads: int, sweep_id: str) -> Outcome:
    """Each worker starts from the basis or capacities of its own last scenario in this sweep."""
    if getattr(_worker, "sweep_id", None) != sweep_id:
        _worker.sweep_id, _worker.starts = sweep_id, {}
        if threads == 1:
            use_one_thread()
    starts: Starts = _worker.starts
    try:
        result = Run(case.applied_to(system), starts, threads).solve()
    except SolveError as error:
        return Outcome.failed(error.status, " ".join(str(error).split()))
    figures = {name: result.summary[name] for name in (*FIGURES, *FOR_COMPARISON, "warnings")}
    figures |= {name: result.summary[name] for name in OF_PATHWAYS if name in result.summary}
    figures["problems"] = wording.problems(result.summary, result.tables)
    figures["is_unserved"] = bool(wording.unserved(result.summary))
    figures["shows_cexc"] = wording.shows_cexc(result.summary)
    figures["settings"] = {name: result.settings.get(name) for name in ("currency", "discount_rate", "project_life")}
    figures["seconds"] = result.seconds["build"] + result.seconds["solve"]
    groups = {
        str(name): [float(size) for size in sizes] for name, *sizes in result.unit_groups[list(SIZES)].itertuples()
    }
    return Outcome(figures, groups, extracts_of(result), result if keep_result else None)
