"""The objective and the caps.

The `objective` setting picks one of cost, CExC and CO2 to minimise. `max_cost`, `max_cexc` and `max_co2` cap the reported
totals in every stage, whichever is minimised.
"""

from flexmes.algebra.blocks import Minimise, Row
from flexmes.components.stage import Stage
from flexmes.objectives.cexc import cexc_terms
from flexmes.objectives.co2 import co2_terms
from flexmes.objectives.cost import cost_terms
from flexmes.objectives.terms import Term, penalty_terms, total

MEASURES = {"cost": cost_terms, "cexc": cexc_terms, "co2": co2_terms}


def add_goal(stage: Stage) -> dict[str, list[Term]]:
    """Add the objective and the caps, and return the terms of each measure."""
    accounts = {name: [term for term in terms(stage) if not term.amount.is_zero] for name, terms in MEASURES.items()}
    minimised = accounts[stage.settings.objective]
    if stage.settings.objective != "cost":
        minimised = [*minimised, *penalty_terms(stage)]
    stage.pyomo.objective = Minimise(total(minimised))
    for name, terms in accounts.items():
        if (most := getattr(stage.settings, f"max_{name}")) is not None:
            stage.block("caps", name).cap = Row(total(terms) <= most)
    return accounts
