"""Yearly limits on fuels and markets.

    min use <= fuel or imports per year <= max use
    min export <= exports per year <= max export

They hold in every stage, on the steps in use scaled to a year.
"""

from flexmes.algebra.blocks import Row
from flexmes.algebra.linear import Linear, add_up
from flexmes.components.stage import Stage


def add_yearly_use(stage: Stage) -> None:
    for fuel in stage.system.fuels:
        burnt = add_up(unit.fuel for unit in stage.units if unit.record.fuel == fuel.name)
        _limit(stage, "fuel_limits", fuel.name, burnt, fuel.min_use, fuel.max_use)
    for market in stage.markets:
        record = market.record
        _limit(stage, "import_limits", market.name, market.imports, record.min_use, record.max_use)
        _limit(stage, "export_limits", market.name, market.exports, record.min_yearly_export, record.max_yearly_export)


def _limit(stage: Stage, family: str, owner: str, power: Linear, least: float | None, most: float | None) -> None:
    if power.terms and least:
        stage.block(family, owner).min_use = Row(stage.per_year(power) >= least)
    if power.terms and most is not None:
        stage.block(family, owner).max_use = Row(stage.per_year(power) <= most)
