"""The objective and the caps.

The `objective` setting picks one of cost, CExC and CO2 to minimise. `max_cost`, `max_cexc` and `max_co2` cap the
reported totals in every stage, whichever is minimised.
"""

from flexmes.algebra.blocks import Row
from flexmes.algebra.linear import Linear
from flexmes.algebra.meaning import YEARLY_ENERGY, Meaning
from flexmes.components.stage import Stage
from flexmes.objectives.cexc import cexc_terms
from flexmes.objectives.co2 import co2_terms
from flexmes.objectives.cost import cost_terms
from flexmes.objectives.terms import Term, penalty_terms, total

MEASURES = {"cost": cost_terms, "cexc": cexc_terms, "co2": co2_terms}
UNITS = {"cost": "money a year", "cexc": YEARLY_ENERGY, "co2": "t a year"}


def add_caps(stage: Stage) -> dict[str, list[Term]]:
    """Add the caps, and return the terms of each measure."""
    accounts = {name: [term for term in terms(stage) if not term.amount.is_zero] for name, terms in MEASURES.items()}
    for name, terms in accounts.items():
        if (most := getattr(stage.settings, f"max_{name}")) is not None:
            cell = stage.settings.place(f"max_{name}")
            meaning = Meaning(f"cap on {name}", UNITS[name], cell, is_yearly=True, has_owner=False)
            stage.block("caps", name).cap = Row(total(terms) <= most, meaning)
    return accounts


def minimand(stage: Stage, accounts: dict[str, list[Term]], name: str) -> Linear:
    """A measure as an objective: with the slacks' penalties, which the cost holds already."""
    return total(accounts[name] if name == "cost" else [*accounts[name], *penalty_terms(stage)])
