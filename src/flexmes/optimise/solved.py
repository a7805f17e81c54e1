"""From a solved model to the results of each of its periods and scenarios."""

from dataclasses import replace

from flexmes.algebra.blocks import evaluate
from flexmes.constraints.builds import settled
from flexmes.optimise.aggregate import convert_duals_to_prices
from flexmes.optimise.formulation import Formulation
from flexmes.optimise.solving import Outcome
from flexmes.results.collect import collect_stage, proof_of
from flexmes.results.solved import SolvedRows
from flexmes.results.tables.events import shadow_values
from flexmes.results.tables.frames import stacked


def collect_rows(model: Formulation, outcome: Outcome) -> SolvedRows:
    solution, measure = outcome.solution, model.settings.objective
    named = zip(model.rows, model.stages, strict=True)
    values = [
        shadow_values(model.name, stage.pyomo, solution.exact_duals).assign(period=row.name) for row, stage in named
    ]
    if (budget := model.pyomo.component("co2_budget")) is not None:
        values.insert(0, shadow_values(model.name, budget, solution.exact_duals).assign(period=""))
    proof, stages = proof_of(solution, model.settings.gap, outcome.sense), {}
    for row, operation in zip(model.rows, model.operations, strict=True):
        convert_duals_to_prices(row, measure, operation.stage.pyomo)
        own_proof, is_users_objective = proof, outcome.own_objective
        if not row.is_whole_run:
            objective = evaluate(operation.minimand(measure)).item()
            # A scenario can gain no more than all together, unless another one loses.
            bound = objective - (solution.objective - solution.bound) / row.weight(measure)
            share = proof_of(replace(solution, objective=objective, bound=bound), model.settings.gap, 1)
            own_proof, is_users_objective = share | {"status": proof["status"], "gap": proof["gap"]}, False
        stages[row.name] = collect_stage(
            operation.stage, operation.accounts, own_proof, own_objective=is_users_objective
        )
    builds = settled(model.builds, min(stage.noise for stage in model.stages))
    return SolvedRows(proof, stages, builds, stacked(values), outcome.own_objective, outcome.warnings)
