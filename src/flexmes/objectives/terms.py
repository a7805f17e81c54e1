"""An objective as a list of named terms. The results report these same expressions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from flexmes.algebra.linear import Linear, add_up
from flexmes.components.stage import Shortage, Stage


class TermName(StrEnum):
    """The terms that results single out. Saved results hold these values. Any other cost term is a running cost."""

    UNIT_INVESTMENT = "unit investment"
    STORAGE_INVESTMENT = "storage investment"
    LINK_INVESTMENT = "link investment"
    LUMP_SUM = "lump sum"
    IMPORTS = "imports"
    EXPORTS = "exports"
    CURTAILMENT_PENALTY = "curtailment penalty"
    INFRASTRUCTURE = "infrastructure"
    LOAD = "load"
    EXCESS = "excess"


INVESTMENT_TERMS = (TermName.UNIT_INVESTMENT, TermName.STORAGE_INVESTMENT, TermName.LINK_INVESTMENT, TermName.LUMP_SUM)
SHORTAGE_TERMS = tuple(kind.term for kind in Shortage)
PENALTY_TERMS = (*SHORTAGE_TERMS, TermName.CURTAILMENT_PENALTY)
"""The terms of the cost that nobody is paid."""


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    owner: str
    amount: Linear
    """Per year."""


def total(terms: Iterable[Term]) -> Linear:
    return add_up(term.amount for term in terms)


def penalty_terms(stage: Stage) -> Iterator[Term]:
    for slack in stage.shortfalls:
        yield Term(slack.kind.term, slack.owner, stage.per_year(slack.penalty * slack.amount))
