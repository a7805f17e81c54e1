"""Limits of your own.

    min <= sum over its rows in the sheet limit of factor x quantity <= max

| `per` | a flow counts as | the limit holds |
|---|---|---|
| `year` | MWh a year | once |
| `step` | MW | in every step |
| `day`, `month` | the MWh of the steps in use, not scaled | in each [day or month](#time) that has a step in use |

Capacities are always MW or MWh, and `co2` is t in place of MWh. `demand` is taken before shifting and loss of load.
A limit holds in both stages; one on capacities alone, in investment only.
"""

import numpy as np

from flexmes.algebra.blocks import Row, Rows
from flexmes.algebra.linear import ZERO, Linear, Relation, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.common.arrays import Ints
from flexmes.components.parts import LinkParts, MarketParts, UnitParts
from flexmes.components.stage import Stage
from flexmes.system.calendar_spans import CalendarSpans
from flexmes.system.limits import Component, ResolvedLimit, resolved_limits
from flexmes.system.operation import SIZES


def add_own_limits(stage: Stage) -> None:
    for limit in resolved_limits(stage.system):
        if not limit.holds_in(stage.name):
            continue
        block, first, total = stage.block("limits", limit.name), limit.first, limit_sum(stage, limit)
        if first.min is not None:
            meaning = Meaning("minimum", limit.unit, first.place("min"), is_yearly=limit.is_yearly_sum)
            block.own_min = _rows(stage, limit, total >= stage.at(first.min), meaning)
        if first.max is not None:
            meaning = Meaning("maximum", limit.unit, first.place("max"), is_yearly=limit.is_yearly_sum)
            block.own_max = _rows(stage, limit, total <= stage.at(first.max), meaning)


def _rows(stage: Stage, limit: ResolvedLimit, relation: Relation, meaning: Meaning) -> Rows:
    if limit.per == "year":
        return Row(relation, meaning)
    if limit.per == "step":
        return Rows(relation, meaning, steps=np.arange(len(stage.timeline)))
    return Rows(relation, meaning, steps=_days_or_months(stage, limit).first_steps)


def _days_or_months(stage: Stage, limit: ResolvedLimit) -> CalendarSpans:
    return stage.timeline.days if limit.per == "day" else stage.timeline.months


def span_of_each_step(stage: Stage, limit: ResolvedLimit) -> Ints:
    """Which of the limit's rows each step begins in."""
    if limit.per in ("day", "month"):
        return _days_or_months(stage, limit).span_at_start
    return np.arange(len(stage.timeline)) * (limit.per == "step")


def limit_sum(stage: Stage, limit: ResolvedLimit) -> Linear:
    """For the year, or for each step, day or month."""
    terms = [(row, stage.at(row.factor) * _quantity(stage, row.quantity, of)) for row, of in limit.terms]
    flows = add_up(term for row, term in terms if row.quantity not in SIZES)
    sizes = add_up(term for row, term in terms if row.quantity in SIZES)
    if limit.per == "year":
        return stage.per_year(flows) + sizes
    if limit.per == "step":
        return flows + sizes + np.zeros(len(stage.timeline))
    spans = _days_or_months(stage, limit)
    return flows.take(spans.step).totals(spans.span, spans.hours) + sizes


def _quantity(stage: Stage, quantity: str, component: Component) -> Linear:
    kind, name = component
    if kind == "node":
        return ZERO + stage.nodes[name].demand
    if kind == "unit":
        return _of_unit(stage, next(unit for unit in stage.units if unit.name == name))[quantity]
    if kind == "link":
        return _of_link(stage, next(link for link in stage.links if link.name == name))[quantity]
    return _of_market(stage, next(market for market in stage.markets if market.name == name))[quantity]


def _of_unit(stage: Stage, unit: UnitParts) -> dict[str, Linear]:
    fuel, (new_mw, new_mwh) = unit.resolved.fuel, stage.counted_as_new(unit.name, unit.capacity, unit.storage)
    return {
        "output": unit.output,
        "second output": unit.second_output,
        "input": add_up(unit.intakes.values()) if unit.resolved.couplings else unit.intake,
        "fuel": unit.fuel,
        "co2": stage.at(fuel.co2_content if fuel else None) * unit.fuel,
        "curtailment": unit.curtailment,
        "capacity": unit.capacity.total,
        "new capacity": new_mw,
        "storage": unit.storage.total,
        "new storage": new_mwh,
    }


def _of_link(stage: Stage, link: LinkParts) -> dict[str, Linear]:
    new_mw, _ = stage.counted_as_new(link.name, link.added)
    return {"flow": link.net, "capacity": link.whole_capacity, "new capacity": new_mw}


def _of_market(stage: Stage, market: MarketParts) -> dict[str, Linear]:
    emitted = stage.at(market.record.import_co2) * market.imports
    return {"import": market.imports, "export": market.exports, "co2": emitted}
