"""What each period builds, and how long it stands.

    new capacity in the period y = sum of what was built in the periods v <= y < v + lifetime
    built in a period <= max build x its years; a max build of 0 also stops new MWh

A build keeps the annuity, the investment costs and the lifetime of its period. The lumpy rules and the fixed ratio hold
for each build, and all other investment limits for the new capacity that stands.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flexmes.algebra.blocks import Row, evaluate
from flexmes.algebra.linear import ZERO, Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import Build, Capacity, Purchase
from flexmes.components.stage import Design, Key, Stage
from flexmes.constraints.investment import fix_ratio
from flexmes.constraints.lumpy_investment import build_link_in_lumps, build_unit_in_lumps
from flexmes.system.network import Link
from flexmes.system.pathway import PeriodRow, first_prices
from flexmes.system.periods import Span
from flexmes.system.plants import Unit


def add_builds(stage: Stage, span: Span, earlier: Sequence[Build]) -> Iterator[Build]:
    """To the first stage of a period."""
    standing = standing_in(span, earlier)
    for unit in stage.units:
        own, block = standing.get(unit.name, []), unit.block
        power = _added(stage, block, "MW", unit.capacity, [one.mw for one in own], unit.place("max_invest"))
        energy = _added(stage, block, "MWh", unit.storage, [one.mwh for one in own], unit.place("max_storage_invest"))
        if power.new.terms or energy.new.terms:
            fix_ratio(stage, unit, power, energy)
            _limit_pace(stage, "unit_investment", unit.name, unit.record, power, span)
            _stop_storage(stage, unit.name, unit.record, energy, span)
            unit.built = build_unit_in_lumps(stage, unit, power, energy)
            yield Build(unit.type, power.new, energy.new, unit.built, unit.name, span)
    for link in stage.links:
        own, cell = standing.get(link.name, []), link.record.place("max_invest")
        added = _added(stage, link.block, "MW", link.added, [one.mw for one in own], cell)
        if added.new.terms:
            _limit_pace(stage, "link_investment", link.name, link.record, added, span)
            link.built = build_link_in_lumps(stage, link, added)
            yield Build(link.record, added.new, ZERO, link.built, link.name, span)


def _added(stage: Stage, block: Any, size: str, capacity: Capacity, earlier: list[Linear], cell: str) -> Capacity:
    """The capacity with only this period's build as its new part."""
    if (standing := add_up(earlier)).is_zero:
        return capacity
    if not capacity.new.terms:
        block.add_component(f"none_stands {size}", Row(standing <= 0, Meaning(f"most new {size}", size, cell)))
        return capacity
    added = stage.yearly(block, f"built_{size.lower()}")
    meaning = Meaning("new capacity that still stands", size, is_limit=False)
    block.add_component(f"vintages {size}", Row(capacity.new == standing + added, meaning))
    return replace(capacity, new=added)


def _limit_pace(stage: Stage, family: str, name: str, record: Unit | Link, power: Capacity, span: Span) -> None:
    if span.year is not None and record.max_build is not None and record.max_build < float("inf") and power.new.terms:
        meaning = Meaning("most MW built in the period", "MW", record.place("max_build"))
        stage.block(family, name).max_build = Row(power.new <= record.max_build * span.years, meaning)


def _stop_storage(stage: Stage, name: str, record: Unit, energy: Capacity, span: Span) -> None:
    if span.year is not None and record.max_build == 0 and energy.new.terms:
        meaning = Meaning("most MWh built in the period", "MWh", record.place("max_build"))
        stage.block("unit_investment", name).max_storage_build = Row(energy.new <= 0, meaning)


def standing_in(span: Span, builds: Sequence[Build]) -> dict[str, list[Build]]:
    """By unit or link."""
    standing: dict[str, list[Build]] = {}
    for build in builds:
        if build.span.stands_in(span, build.prices.lifetime):
            standing.setdefault(build.owner, []).append(build)
    return standing


def pay_for(stage: Stage, span: Span, builds: Sequence[Build], rows: Sequence[PeriodRow]) -> None:
    """Tell a stage at which prices its capacity was bought. `rows` are those of the whole pathway."""
    invested = {unit.name: (unit.capacity.invested, unit.storage.invested) for unit in stage.units}
    invested |= {link.name: (link.added.invested, 0.0) for link in stage.links}
    standing = standing_in(span, builds)
    for name, (mw, mwh) in invested.items():
        decided = Purchase(first_prices(rows, name), ZERO + mw, ZERO + mwh, ZERO)
        stage.purchases[name] = [decided, *standing.get(name, [])]


def settled(builds: Sequence[Build], noise: float) -> list[Build]:
    """After a solve: the builds as numbers, without the empty ones."""
    found = []
    for build in builds:
        mw, mwh = (size if size > noise else 0.0 for size in (evaluate(build.mw).item(), evaluate(build.mwh).item()))
        # Short of the optimum, a lump sum may be paid for nothing.
        if (built := round(evaluate(build.built).item())) * (build.prices.lump_sum or 0) or mw or mwh:
            found.append(replace(build, mw=ZERO + mw, mwh=ZERO + mwh, built=ZERO + built))
    return found


def design_of(row: PeriodRow, builds: Sequence[Build]) -> Design:
    """The settled builds that stand in a row, with a zero for all else."""
    standing = standing_in(row.span, builds)
    design: dict[Key, float] = {}
    for family, names in (("units", row.system.unit_named), ("links", row.system.link_named)):
        for name in names:
            own = standing.get(name, [])
            design[family, name, "new_capacity"] = add_up(build.mw for build in own).constant.item()
            design[family, name, "new_storage"] = add_up(build.mwh for build in own).constant.item()
    return design
