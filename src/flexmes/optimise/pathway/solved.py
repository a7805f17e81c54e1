"""From a solved model of several rows to each row's own results."""

from dataclasses import replace

from pyomo.core import Constraint

from flexmes.algebra.blocks import Rows, evaluate
from flexmes.objectives.objective import minimand
from flexmes.optimise.formulation import Formulation
from flexmes.optimise.pathway.builds import settled
from flexmes.optimise.pathway.joint import Joint
from flexmes.optimise.solving import Outcome
from flexmes.results.collect import SolvedStage, collect_stage, proof_of
from flexmes.results.pathway.solved import SolvedRows
from flexmes.results.tables.events import shadow_values
from flexmes.results.tables.frames import stacked
from flexmes.solver.problem import Margin
from flexmes.system.pathway import PeriodRow

PERIOD_FAMILIES = ("unit_investment", "link_investment", "group_limits")
"""Their limits hold for all rows of a period at once."""


def collect_rows(joint: Joint, outcome: Outcome) -> SolvedRows:
    exact = outcome.solution.exact_duals
    named = zip(joint.rows, joint.stages, strict=True)
    values = [shadow_values(joint.name, stage.pyomo, exact).assign(period=row.name) for row, stage in named]
    if (budget := joint.pyomo.component("co2_budget")) is not None:
        values.insert(0, shadow_values(joint.name, budget, exact).assign(period=""))
    proof = proof_of(outcome.solution, joint.settings.gap, outcome.sense)
    stages = {}
    for row, part in zip(joint.rows, joint.parts, strict=True):
        stages[row.name] = _collect_row(row, part, outcome)
        stages[row.name].summary.update(status=proof["status"], gap=proof["gap"])
    return SolvedRows(
        proof=proof,
        stages=stages,
        builds=settled(joint.builds, min(stage.noise for stage in joint.stages)),
        shadow_values=stacked(values),
        own_objective=outcome.own_objective,
        warnings=outcome.warnings,
    )


def _collect_row(row: PeriodRow, part: Formulation, outcome: Outcome) -> SolvedStage:
    stage, measure = part.stage, part.stage.settings.objective
    for rows in stage.pyomo.component_objects(Constraint, active=True):
        if isinstance(rows, Rows) and rows.duals is not None:
            for_the_period = rows.parent_block().parent_component().local_name in PERIOD_FAMILIES
            _count_for_one_year(rows, row.span.weight(measure) if for_the_period else row.weight(measure))
    objective = evaluate(minimand(stage, part.accounts, measure)).item()
    # A row can gain no more than all rows together, unless another one loses.
    room = (outcome.solution.objective - outcome.solution.bound) / row.weight(measure)
    solution = replace(outcome.solution, objective=objective, bound=objective - room)
    return collect_stage(stage, part.accounts, solution, own_objective=False)


def _count_for_one_year(rows: Rows, weight: float) -> None:
    assert rows.duals is not None
    rows.duals = rows.duals / weight
    rows.margin = rows.margin and Margin(*(side / weight for side in rows.margin))
