"""What the solves of one stage have found for several rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from flexmes.components.parts import Build
from flexmes.errors import Remark
from flexmes.results.collect import SolvedStage
from flexmes.results.tables.frames import stacked
from flexmes.solver.problem import relative_gap


@dataclass(frozen=True, eq=False)
class SolvedRows:
    proof: dict[str, Any]
    stages: dict[str, SolvedStage]
    """By the row's name."""
    builds: list[Build]
    """All up to the last of these rows."""
    shadow_values: pd.DataFrame
    own_objective: bool
    warnings: list[Remark]


def joined(solves: Sequence[SolvedRows]) -> SolvedRows:
    """Of rows that were solved one after the other."""
    return SolvedRows(
        proof=_summed([solve.proof for solve in solves]),
        stages={name: stage for solve in solves for name, stage in solve.stages.items()},
        builds=solves[-1].builds,
        shadow_values=stacked([solve.shadow_values for solve in solves]),
        own_objective=any(solve.own_objective for solve in solves),
        warnings=list(dict.fromkeys(warning for solve in solves for warning in solve.warnings)),
    )


def _summed(proofs: list[dict[str, Any]]) -> dict[str, Any]:
    """It claims no more than the worst of the solves."""
    if len(proofs) == 1:
        return dict(proofs[0])
    objective = sum(proof["objective"] for proof in proofs)
    bound = gap = None
    if all(proof["gap"] is not None for proof in proofs):
        bound = sum(proof["bound"] for proof in proofs)
        gap = max(relative_gap(objective, bound), *(proof["gap"] for proof in proofs))
    methods = list(dict.fromkeys(proof["method"].partition(" (")[0] for proof in proofs))
    return {
        "status": "optimal" if all(proof["status"] == "optimal" for proof in proofs) else "feasible",
        "objective": objective,
        "bound": bound,
        "gap": gap,
        "method": f"{' and '.join(methods)}, in {len(proofs)} solves",
        "exact_prices": all(proof["exact_prices"] for proof in proofs),
    }
