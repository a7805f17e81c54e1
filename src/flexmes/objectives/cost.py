"""Cost, per year.

- O&M on a converter's input, and on the rated flow of any other unit; not on charging.
- Fuel; CO2 from fuels and market imports; start-ups per MW started.
- Market imports less exports.
- Curtailment and every slack at its penalty, as an energy.
- Fixed cost on all of `K`.
- Annuity x investment cost on invested and new capacity of units, storage and links, in both modes. A blank annuity is
  `interest / (1 - (1 + interest)^-lifetime)`, or `1 / lifetime` at zero interest.
"""

from collections.abc import Iterator

from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.objectives.co2 import emissions
from flexmes.objectives.terms import Term, penalty_terms
from flexmes.system.annuity import annuity_of

KW_PER_MW = 1000


def cost_terms(stage: Stage) -> Iterator[Term]:
    for unit in stage.units:
        yield from _unit_terms(stage, unit)
    for link in stage.links:
        yearly = KW_PER_MW * (link.record.investment_cost or 0) * (annuity_of(link.record) or 0)
        yield Term("link investment", link.name, yearly * link.added.paid)
    for market in stage.markets:
        yield Term("imports", market.name, stage.per_year(stage.at(market.record.import_price) * market.imports))
        yield Term("exports", market.name, stage.per_year(-stage.at(market.record.export_price) * market.exports))
    for _, owner, tonnes in emissions(stage):
        yield Term("CO2", owner, stage.per_year(stage.at(stage.settings.co2_cost) * tonnes))
    yield from penalty_terms(stage)


def _unit_terms(stage: Stage, unit: UnitParts) -> Iterator[Term]:
    data, fuel = unit.type, unit.resolved.fuel
    hourly = {
        "O&M": stage.at(data.variable_cost) * (unit.intake if unit.record.input_node else unit.activity),
        "fuel": stage.at(fuel.price if fuel else None) * unit.fuel,
        "start-ups": stage.at(data.startup_cost) / stage.timeline.hours * unit.startup,
        "curtailment penalty": stage.at(stage.settings.curtailment_penalty) * unit.curtailment,
    }
    for name, cost in hourly.items():
        if not cost.is_zero:
            yield Term(name, unit.name, stage.per_year(cost))
    annuity = KW_PER_MW * (annuity_of(data) or 0)
    yield Term("fixed cost", unit.name, KW_PER_MW * (data.fixed_cost or 0) * unit.capacity.total)
    yield Term("unit investment", unit.name, annuity * (data.investment_cost or 0) * unit.capacity.paid)
    yield Term("storage investment", unit.name, annuity * (data.storage_investment_cost or 0) * unit.storage.paid)
