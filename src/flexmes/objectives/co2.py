"""CO2, in tonnes per year.

    fuel x CO2 content + market imports x import CO2

`objective = co2` minimises this plus the slacks' penalties. Of the solutions that reach that minimum, a second solve
finds the cheapest.
"""

from collections.abc import Iterator

from flexmes.algebra.linear import Linear
from flexmes.components.stage import Stage
from flexmes.objectives.terms import Term


def emissions(stage: Stage) -> Iterator[tuple[str, str, Linear]]:
    """The kind of source, its name, and its tonnes per hour."""
    for unit in stage.units:
        if fuel := unit.resolved.fuel:
            yield "fuel", unit.name, stage.at(fuel.co2_content) * unit.fuel
    for market in stage.markets:
        yield "imports", market.name, stage.at(market.record.import_co2) * market.imports


def co2_terms(stage: Stage) -> Iterator[Term]:
    for source, owner, tonnes in emissions(stage):
        yield Term(source, owner, stage.per_year(tonnes))
