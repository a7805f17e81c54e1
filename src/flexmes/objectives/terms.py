"""An objective as a list of named terms. The results report these same expressions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from flexmes.algebra.linear import Linear, add_up
from flexmes.components.stage import Stage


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
        yield Term(f"{slack.kind} penalty", slack.owner, stage.per_year(slack.penalty * slack.amount))
