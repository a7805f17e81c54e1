"""Cumulative exergy consumption (CExC), in MWh per year: expenditures less yields.

- Expenditures: market imports and fuels x their `CExC factor`; a unit's output x its type's `CExC factor`; invested and
  new capacity x `CExC/MW/year` and `CExC/MWh/year`. Existing capacity is free.
- Yields: demand served and market exports x the node's exergy factor.
- A blank periodic factor comes from the bill of materials: `sum of mass x CExC per kg / reference size / lifetime`.
  On a pathway, that is the lifetime of each build.

`objective = cexc` minimises this plus the slacks' penalties. The curtailment penalty and other money terms are left
out. Of the solutions that reach that minimum, a second solve finds the cheapest.
"""

from collections.abc import Iterator

from flexmes.algebra.linear import Linear, add_up
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.objectives.terms import Term, TermName
from flexmes.system.plants import UnitType
from flexmes.system.system import System

MWH_PER_TJ = 1e6 / 3600
YIELDS = (TermName.LOAD, TermName.EXCESS)


def cexc_terms(stage: Stage) -> Iterator[Term]:
    for unit in stage.units:
        yield Term(TermName.INFRASTRUCTURE, unit.name, add_up(_embodied(stage, unit)))
        if unit.type.cexc_factor:
            yield Term("renewables", unit.name, stage.per_year(stage.at(unit.type.cexc_factor) * unit.output))
        if fuel := unit.resolved.fuel:
            yield Term(TermName.IMPORTS, unit.name, stage.per_year(stage.at(fuel.cexc_factor) * unit.fuel))
    for link in stage.links:
        yield Term(TermName.INFRASTRUCTURE, link.name, (link.record.cexc_per_mw or 0) * link.added.paid)
    for market in stage.markets:
        yield Term(TermName.IMPORTS, market.name, stage.per_year(stage.at(market.record.import_cexc) * market.imports))
        yield Term(
            TermName.EXCESS,
            market.name,
            stage.per_year(-stage.nodes[market.record.node].exergy_factor * market.exports),
        )
    for node in stage.nodes.values():
        yield Term(TermName.LOAD, node.name, stage.per_year(-node.exergy_factor * (node.load - node.loss_of_load)))


def _embodied(stage: Stage, unit: UnitParts) -> Iterator[Linear]:
    for purchase in stage.purchases[unit.name]:
        per_mw, per_mwh = periodic_factors(stage.system, unit.type, purchase.prices.lifetime)
        yield per_mw * purchase.mw + per_mwh * purchase.mwh


def periodic_factors(system: System, unit_type: UnitType, lifetime: float | None) -> tuple[float, float]:
    """MWh of CExC per year, for each MW and for each MWh of capacity."""
    per_kg = {material.name: material.cexc * MWH_PER_TJ for material in system.materials}
    per_mw = per_mwh = 0.0
    for use in system.material_uses:
        if use.unit_type == unit_type.name and lifetime:
            yearly = use.mass * per_kg[use.material] / lifetime
            per_mw += yearly / use.per_capacity if use.per_capacity else 0.0
            per_mwh += yearly / use.per_storage if use.per_storage else 0.0
    return (
        per_mw if unit_type.cexc_per_mw is None else unit_type.cexc_per_mw,
        per_mwh if unit_type.cexc_per_mwh is None else unit_type.cexc_per_mwh,
    )
