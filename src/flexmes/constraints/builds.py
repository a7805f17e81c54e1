"""Builds over several periods.

    new capacity in the period y = sum of what was built in the periods v <= y < v + lifetime
    built in a period <= max build x its years; a max build of 0 also stops new MWh

A model of one year is one period. A build keeps the annuity, the investment costs and the lifetime of its period.
The lumpy constraints and the fixed ratio hold for each build. All other investment limits hold for the new capacity
that is installed.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flexmes.algebra.blocks import Row, evaluate
from flexmes.algebra.linear import ZERO, Linear, add_up
from flexmes.algebra.meaning import MAX_NEW, Meaning
from flexmes.components.parts import Addition, Build, Capacity, Purchase
from flexmes.components.stage import Stage
from flexmes.system.network import Link
from flexmes.system.pathway import Prices
from flexmes.system.plants import Unit


def add_builds(stage: Stage) -> None:
    """Add the variables for what the period builds on top of what is still installed."""
    if not stage.chooses_builds:
        return
    installed = stage.investment.installed()
    for unit in stage.units:
        earlier, block = installed.get(unit.name, []), unit.block
        power = _added(stage, block, "MW", unit.capacity, [one.mw for one in earlier], unit.place("max_invest"))
        energy = _added(
            stage, block, "MWh", unit.storage, [one.mwh for one in earlier], unit.place("max_storage_invest")
        )
        _allow(stage, "unit_investment", unit.name, unit.record, Addition(power, energy))
    for link in stage.links:
        earlier, cell = installed.get(link.name, []), link.record.place("max_invest")
        power = _added(stage, link.block, "MW", link.added, [one.mw for one in earlier], cell)
        _allow(stage, "link_investment", link.name, link.record, Addition(power))


def add_purchases(stage: Stage) -> None:
    """Record the period's builds, and at which prices all of the stage's capacity was bought."""
    investment = stage.investment
    owners: list[tuple[str, Prices, float, float]] = [
        *((unit.name, unit.type, unit.capacity.invested, unit.storage.invested) for unit in stage.units),
        *((link.name, link.record, link.added.invested, 0.0) for link in stage.links),
    ]
    for name, prices, _, _ in owners:
        if added := stage.additions.get(name):
            investment.builds.append(
                Build(prices, added.power.new, added.energy.new, added.built, name, investment.span)
            )
    installed = investment.installed()
    for name, _, mw, mwh in owners:
        # Invested capacity owes no lump sum, unless a study has chosen it before.
        is_chosen = any(stage.system.context.chosen.get(name, ()))
        decided = Purchase(investment.first_prices(name), ZERO + mw, ZERO + mwh, ZERO + float(is_chosen))
        stage.purchases[name] = [decided, *installed.get(name, [])]


def _added(stage: Stage, block: Any, size: str, capacity: Capacity, earlier: list[Linear], cell: str) -> Capacity:
    """The capacity with only this period's build as its new part."""
    if (standing := add_up(earlier)).is_zero:
        return capacity
    if not capacity.new.terms:
        block.add_component(f"none_stands {size}", Row(standing <= 0, Meaning(MAX_NEW[size], size, cell)))
        return capacity
    added = stage.yearly(block, f"built_{size.lower()}")
    meaning = Meaning("new capacity that still stands", size, is_limit=False)
    block.add_component(f"vintages {size}", Row(capacity.new == standing + added, meaning))
    return replace(capacity, new=added)


def _allow(stage: Stage, family: str, name: str, record: Unit | Link, added: Addition) -> None:
    """Let the period make this addition, at no more than its `max build`."""
    if not (added.power.new.terms or added.energy.new.terms):
        return
    stage.additions[name], span = added, stage.investment.span
    if span.year is None or record.max_build in (None, float("inf")):
        return
    if added.power.new.terms:
        meaning = Meaning("most MW built in the period", "MW", record.place("max_build"))
        stage.block(family, name).max_build = Row(added.power.new <= (record.max_build or 0) * span.years, meaning)
    if record.max_build == 0 and added.energy.new.terms:
        meaning = Meaning("most MWh built in the period", "MWh", record.place("max_build"))
        stage.block(family, name).max_storage_build = Row(added.energy.new <= 0, meaning)


def settled(builds: Sequence[Build], noise: float) -> list[Build]:
    """After a solve: the builds as numbers, without the empty ones."""
    found = []
    for build in builds:
        mw, mwh = (size if size > noise else 0.0 for size in (evaluate(build.mw).item(), evaluate(build.mwh).item()))
        # Short of the optimum, a lump sum may be paid for nothing.
        if (built := round(evaluate(build.built).item())) * (build.prices.lump_sum or 0) or mw or mwh:
            found.append(replace(build, mw=ZERO + mw, mwh=ZERO + mwh, built=ZERO + built))
    return found
