"""Which scenario the others are compared with, and what they save against it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from flexmes.inputs.checks.reference import BUILD_NOTHING, NONE, reference_of
from flexmes.inputs.scenarios.named import scenario_names
from flexmes.results.cash_flow import COLUMNS, no_cash_flow
from flexmes.results.data import ResultData
from flexmes.results.savings import Savings, savings, valid_under
from flexmes.results.tables.frames import stacked, table
from flexmes.results.wording import some
from flexmes.studies.sweep.cases import Case
from flexmes.studies.sweep.extracts import OF_PATHWAYS, of_all_scenarios
from flexmes.studies.sweep.task import Outcome
from flexmes.system.system import System


@dataclass(frozen=True)
class Yardstick:
    about: str
    """Which it is, and why."""
    references: Mapping[str, str] = field(default_factory=dict)
    """By scenario."""


def choose_yardstick(system: System, cases: Sequence[Case], unchanged: Sequence[str], sampled: bool) -> Yardstick:
    """`unchanged` are the scenarios that equal the workbook."""
    named = reference_of(system)
    if twins := {case.variant: case.name for case in cases if case.scenario == named}:
        same = ", with the same varied values" if len(twins) > 1 else ""
        about = f"The reference is '{named}'{same}, as the master says."
        return Yardstick(about, {case.name: twins[case.variant] for case in cases})
    if named == NONE or sampled:
        return Yardstick("")
    name, why = (unchanged[0], "the workbook as it is") if unchanged else (cases[0].name, "the first scenario")
    about = f"The reference is '{name}', {why}. {_remedy(system, named)}"
    return Yardstick(about, {case.name: name for case in cases})


def _remedy(system: System, named: str) -> str:
    if named in scenario_names(system):
        return f"The master's '{named}' is not in this sweep; add it with --scenario."
    if named == BUILD_NOTHING and system.settings.reference:
        return "To compare with building nothing, make that a scenario and name it as the master's reference."
    return "The master's parameter reference can name another scenario."


def savings_tables(
    references: Mapping[str, str], conditions: Mapping[str, list[str]], outcomes: Mapping[str, Outcome]
) -> dict[str, pd.DataFrame]:
    """Return the sweep's tables `savings` and `cash_flows`. `conditions` are those that differ from the reference."""
    solved = {name: _as_result(outcomes[name]) for name in {*references.values()}}
    rows, cash_flows = [], [no_cash_flow().reset_index().assign(scenario="")]
    for name, reference in references.items():
        if name != reference and (result := _as_result(outcomes[name])):
            differing, other = conditions[name], solved[reference]
            found = valid_under(
                differing, savings(result, other) if other else Savings("the reference has no solution")
            )
            rows.append((name, reference, *found.figures().values(), some(differing)))
            cash_flows.append(found.cash_flow.reset_index().assign(scenario=name))
    skipped, *figures = Savings().figures()
    frame = table(rows, ("scenario", "reference", skipped, *figures, "other_conditions"))
    frame = frame.astype(dict.fromkeys(figures, float)).fillna({skipped: ""})
    # Programs may read the older columns by position, so the newest one goes last.
    *older, newest = figures
    return {
        "savings": frame[["scenario", "reference", *older, skipped, "other_conditions", newest]],
        "cash_flows": stacked(cash_flows)[["scenario", "year", *COLUMNS]],
    }


def _as_result(outcome: Outcome) -> ResultData | None:
    if not outcome.rows:
        return None
    tables = {name: of_all_scenarios(name, {"": outcome.rows}) for name in ("costs", "investments", *OF_PATHWAYS)}
    tables["investments"] = tables["investments"].set_index("component")
    tables["by_year"] = tables["by_year"].set_index("year")
    return ResultData(outcome.figures, tables, {})
