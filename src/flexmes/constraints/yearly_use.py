"""Yearly limits on fuels and markets.

    min use <= fuel or imports per year <= max use
    min export <= exports per year <= max export

They hold in every stage, on the steps in use scaled to a year.
"""

from flexmes.algebra.blocks import Row
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import YEARLY_ENERGY, Meaning
from flexmes.components.stage import Stage
from flexmes.system.network import Market
from flexmes.system.plants import Fuel


def add_yearly_use(stage: Stage) -> None:
    for fuel in stage.system.fuels:
        burnt = add_up(unit.fuel for unit in stage.units if unit.record.fuel == fuel.name)
        _limit(stage, "fuel_limits", fuel, burnt, ("min_use", "max_use"))
    for market in stage.markets:
        record = market.record
        _limit(stage, "import_limits", record, market.imports, ("min_use", "max_use"))
        _limit(stage, "export_limits", record, market.exports, ("min_yearly_export", "max_yearly_export"), " of export")


def _limit(
    stage: Stage, family: str, record: Fuel | Market, power: Linear, columns: tuple[str, str], of: str = ""
) -> None:
    least, most = (getattr(record, column) for column in columns)
    if power.terms and least:
        meaning = Meaning(f"least yearly MWh{of}", YEARLY_ENERGY, record.place(columns[0]), is_yearly=True)
        stage.block(family, record.name).min_use = Row(stage.per_year(power) >= least, meaning)
    if power.terms and most is not None:
        meaning = Meaning(f"most yearly MWh{of}", YEARLY_ENERGY, record.place(columns[1]), is_yearly=True)
        stage.block(family, record.name).max_use = Row(stage.per_year(power) <= most, meaning)
