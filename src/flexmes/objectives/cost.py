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

from flexmes.algebra.linear import Linear, add_up
from flexmes.components.parts import LinkParts, Purchase, UnitParts
from flexmes.components.stage import Stage
from flexmes.objectives.co2 import emissions
from flexmes.objectives.terms import Term, TermName, penalty_terms
from flexmes.system.annuity import annuity_of
from flexmes.system.fields import KW_PER_MW


def cost_terms(stage: Stage) -> Iterator[Term]:
    for unit in stage.units:
        yield from _unit_terms(stage, unit)
    for link in stage.links:
        yield from _link_terms(stage, link)
    for market in stage.markets:
        yield Term(TermName.IMPORTS, market.name, stage.per_year(stage.at(market.record.import_price) * market.imports))
        yield Term(
            TermName.EXPORTS, market.name, stage.per_year(-stage.at(market.record.export_price) * market.exports)
        )
    for _, owner, tonnes in emissions(stage):
        yield Term("CO2", owner, stage.per_year(stage.at(stage.settings.co2_cost) * tonnes))
    yield from (Term(*declared) for declared in stage.costs)
    yield from penalty_terms(stage)


def _link_terms(stage: Stage, link: LinkParts) -> Iterator[Term]:
    record = link.record
    lump_sum, power, _ = _annuities(stage, link.name)
    yield Term(TermName.LINK_INVESTMENT, link.name, power)
    yield Term(TermName.LUMP_SUM, link.name, lump_sum)
    yield Term("fixed cost", link.name, KW_PER_MW * (record.fixed_cost or 0) * link.whole_capacity)
    yield Term("transfer", link.name, stage.per_year(stage.at(record.flow_cost) * (link.rightward + link.leftward)))


def _unit_terms(stage: Stage, unit: UnitParts) -> Iterator[Term]:
    data, fuel = unit.type, unit.resolved.fuel
    hourly = {
        "O&M": stage.at(data.variable_cost) * (unit.intake if unit.record.input_node else unit.activity),
        "fuel": stage.at(fuel.price if fuel else None) * unit.fuel,
        "charging": stage.at(data.charge_cost) * unit.charge,
        TermName.CURTAILMENT_PENALTY: stage.at(stage.settings.curtailment_penalty) * unit.curtailment,
    }
    for name, cost in hourly.items():
        if not cost.is_zero:
            yield Term(name, unit.name, stage.per_year(cost))
    fixed = (data.fixed_cost or 0) * unit.capacity.total + (data.storage_fixed_cost or 0) * unit.storage.total
    yield Term("fixed cost", unit.name, KW_PER_MW * fixed)
    lump_sum, power, energy = _annuities(stage, unit.name)
    yield Term(TermName.LUMP_SUM, unit.name, lump_sum)
    yield Term(TermName.UNIT_INVESTMENT, unit.name, power)
    yield Term(TermName.STORAGE_INVESTMENT, unit.name, energy)


def _annuities(stage: Stage, owner: str) -> list[Linear]:
    """Return the annuities of a unit's or a link's lump sum, of its MW and of its MWh."""
    each = [
        [(annuity_of(purchase.prices) or 0) * cost for cost in investment_costs(purchase)]
        for purchase in stage.purchases[owner]
    ]
    return [add_up(parts) for parts in zip(*each, strict=True)]


def investment_costs(purchase: Purchase) -> tuple[Linear, Linear, Linear]:
    """Up front: the lump sum, and the costs of the MW and of the MWh."""
    prices = purchase.prices
    return (
        (prices.lump_sum or 0) * purchase.built,
        KW_PER_MW * (prices.investment_cost or 0) * purchase.mw,
        KW_PER_MW * (getattr(prices, "storage_investment_cost", None) or 0) * purchase.mwh,
    )
