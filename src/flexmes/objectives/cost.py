"""Cost, per year.

- O&M on a converter's input, and on the rated flow of any other unit; not on charging.
- Fuel; CO2 from fuels and market imports; `charge cost/MWh` on what a store draws.
- Start-ups per MW started, shutdowns per MW stopped, and `online cost/MW/h`.
- Market imports less exports, and peak prices. A link's `cost/MWh` on what is sent, either way.
- Curtailment and every slack at its penalty, as an energy.
- Fixed costs on all of `K`, of the storage size, and of a link's capacity.
- Annuity x investment cost on invested and new capacity of units, storage and links, in both modes. A blank annuity is
  `interest / (1 - (1 + interest)^-lifetime)`, or `1 / lifetime` at zero interest. A lump sum has the same annuity.
"""

from collections.abc import Iterator

from flexmes.algebra.linear import ZERO
from flexmes.components.parts import LinkParts, UnitParts
from flexmes.components.stage import Stage
from flexmes.objectives.co2 import emissions
from flexmes.objectives.terms import Term, penalty_terms
from flexmes.system.annuity import annuity_of

KW_PER_MW = 1000


def cost_terms(stage: Stage) -> Iterator[Term]:
    for unit in stage.units:
        yield from _unit_terms(stage, unit)
    for link in stage.links:
        yield from _link_terms(stage, link)
    for market in stage.markets:
        yield Term("imports", market.name, stage.per_year(stage.at(market.record.import_price) * market.imports))
        yield Term("exports", market.name, stage.per_year(-stage.at(market.record.export_price) * market.exports))
        yield Term("peak price", market.name, KW_PER_MW * (market.record.peak_price or 0) * market.peak_charged)
    for _, owner, tonnes in emissions(stage):
        yield Term("CO2", owner, stage.per_year(stage.at(stage.settings.co2_cost) * tonnes))
    yield from penalty_terms(stage)


def _link_terms(stage: Stage, link: LinkParts) -> Iterator[Term]:
    record, annuity = link.record, annuity_of(link.record) or 0
    yield Term("link investment", link.name, KW_PER_MW * (record.investment_cost or 0) * annuity * link.added.paid)
    yield Term("lump sum", link.name, annuity * (record.lump_sum or 0) * link.built)
    yield Term("fixed cost", link.name, KW_PER_MW * (record.fixed_cost or 0) * link.whole_capacity)
    yield Term("transfer", link.name, stage.per_year(stage.at(record.flow_cost) * (link.rightward + link.leftward)))


def _unit_terms(stage: Stage, unit: UnitParts) -> Iterator[Term]:
    data, fuel = unit.type, unit.resolved.fuel
    hourly = {
        "O&M": stage.at(data.variable_cost) * (unit.intake if unit.record.input_node else unit.activity),
        "fuel": stage.at(fuel.price if fuel else None) * unit.fuel,
        "start-ups": stage.at(data.startup_cost) / stage.timeline.hours * unit.startup,
        "shutdowns": stage.at(data.shutdown_cost) / stage.timeline.hours * (unit.startup - unit.online_change),
        "online": stage.at(data.online_cost) * (ZERO if unit.online is None else unit.online),
        "charging": stage.at(data.charge_cost) * unit.charge,
        "curtailment penalty": stage.at(stage.settings.curtailment_penalty) * unit.curtailment,
    }
    for name, cost in hourly.items():
        if not cost.is_zero:
            yield Term(name, unit.name, stage.per_year(cost))
    annuity = KW_PER_MW * (annuity_of(data) or 0)
    fixed = (data.fixed_cost or 0) * unit.capacity.total + (data.storage_fixed_cost or 0) * unit.storage.total
    yield Term("fixed cost", unit.name, KW_PER_MW * fixed)
    yield Term("lump sum", unit.name, (annuity_of(data) or 0) * (data.lump_sum or 0) * unit.built)
    yield Term("unit investment", unit.name, annuity * (data.investment_cost or 0) * unit.capacity.paid)
    yield Term("storage investment", unit.name, annuity * (data.storage_investment_cost or 0) * unit.storage.paid)
