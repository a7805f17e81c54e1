"""An independent audit: every rule of the model, worked out again from the inputs and the result's tables alone.

It uses `system` and `tables`, and no expression of the model. A violation is a share of the system's peak demand, or
of the total checked.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.results.audit import commitment, forbidden, links, nodes, own_limits, services, time, totals, units
from flexmes.results.audit.evidence import Evidence
from flexmes.results.audit.steps import Steps
from flexmes.results.tables.frames import table
from flexmes.results.tables.series import Series
from flexmes.system.system import System

TOLERANCE = 1e-5
CHECKS = (
    time.check_time,
    nodes.check_nodes,
    units.check_units,
    commitment.check_commitment,
    services.check_services,
    links.check_links,
    forbidden.check_forbidden_pairs,
    own_limits.check_own_limits,
    totals.check_totals,
)


def audit(
    system: System,
    stage: str,
    tables: Mapping[str, pd.DataFrame],
    series: Series,
    objective: float | None,
    unserved_draws: Mapping[str, Floats] | None = None,
) -> pd.DataFrame:
    """The worst case of each check.

    `objective` is None if it is the user's own, whose terms are not known. `unserved_draws` is, by node, the loss of
    load that the result declares as forced charging or the like.
    """
    evidence = Evidence(system, stage, Steps(system, stage), tables, series, objective, unserved_draws or {})
    worst: dict[str, tuple[str, float]] = {}
    for violations in CHECKS:
        for check, where, off in violations(evidence):
            share = float(np.nan_to_num(off, nan=np.inf).max(initial=0)) / evidence.scale
            if check not in worst or share > worst[check][1]:
                worst[check] = (where, share)
    rows = [(check, where if share else "", share, share <= TOLERANCE) for check, (where, share) in worst.items()]
    return table(rows, ("check", "worst_at", "violation", "passed"), indexed=True)
