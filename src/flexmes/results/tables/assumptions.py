"""The inputs that a decision rests on, kept with the result so that its report can state them."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from flexmes.components.stage import Stage
from flexmes.results.data import Frames
from flexmes.results.tables.frames import table
from flexmes.system.annuity import annuity_of
from flexmes.system.fields import Varying
from flexmes.system.limits import resolved_limits
from flexmes.system.network import Link
from flexmes.system.pathway import Prices
from flexmes.system.plants import Unit
from flexmes.system.system import System
from flexmes.system.units import ResolvedUnit, resolved_units

TERMS_OF_BUILDING = ("cost_per_kw", "cost_per_kwh", "lump_sum", "lifetime", "interest", "annuity")


class Assumption(NamedTuple):
    input: str
    of: str
    unit: str
    value: Varying | None
    """None where the input does not apply."""


def assumption_table(stage: Stage, tables: Frames) -> pd.DataFrame:
    system, weight = stage.system, stage.timeline.weight
    rows = []
    for *labels, value in (*_demands(tables), *_fuels(system), *_markets(system), *_policies(system)):
        if value is not None:
            values = stage.each_step(stage.at(value))
            least, most = values.min(), values.max()
            # Rounding in the mean must not make a constant look like a series.
            mean = least if least == most else values @ weight / weight.sum()
            rows.append((*labels, mean, least, most))
    numbers = ("mean", "min", "max")
    return table(rows, ("input", "of", "unit", *numbers)).astype(dict.fromkeys(numbers, float))


def _money(system: System, per: str) -> str:
    return f"{system.settings.currency or ''} {per}".strip()


def _demands(tables: Frames) -> Iterator[Assumption]:
    for grid, demand in tables["nodes"].groupby("grid", sort=False)["demand_mwh"].sum().items():
        yield Assumption("demand", str(grid), "MWh a year", demand or None)
    for grid, imported in tables["nodes"].groupby("grid", sort=False)["fixed_import_mwh"].sum().items():
        yield Assumption("fixed import", str(grid), "MWh a year, at no cost", imported or None)


def _fuels(system: System) -> Iterator[Assumption]:
    burnt = {unit.fuel for unit in system.units}
    for fuel in system.fuels:
        if fuel.name in burnt:
            yield Assumption("fuel price", fuel.name, _money(system, "per MWh"), fuel.price or 0.0)
            yield Assumption("CO2 content", fuel.name, "t per MWh", fuel.co2_content)


def _markets(system: System) -> Iterator[Assumption]:
    per_mwh = _money(system, "per MWh")
    for market in system.markets:
        if market.max_import:
            per_kw = _money(system, f"per kW and {market.peak_period}")
            yield Assumption("import price", market.name, per_mwh, market.import_price or 0.0)
            yield Assumption("peak price", market.name, per_kw, market.peak_price)
            yield Assumption("import CO2", market.name, "t per MWh", market.import_co2)
        if market.max_export:
            yield Assumption("export price", market.name, per_mwh, market.export_price or 0.0)


def _policies(system: System) -> Iterator[Assumption]:
    settings = system.settings
    yield Assumption("CO2 price", "", _money(system, "per t"), settings.co2_cost)
    yield Assumption("CO2 cap", "", "t a year", settings.max_co2)
    yield Assumption("CO2 budget", "", "t in all periods together", settings.co2_budget)
    yield Assumption("cost cap", "", _money(system, "a year"), settings.max_cost)
    yield Assumption("CExC cap", "", "MWh a year", settings.max_cexc)
    for limit in resolved_limits(system):
        yield Assumption("lower limit", limit.name, limit.unit, limit.first.min)
        yield Assumption("upper limit", limit.name, limit.unit, limit.first.max)


def candidate_table(system: System) -> pd.DataFrame:
    """The units and links that investment may build, whether it does or not."""
    rows = []
    for unit in resolved_units(system):
        if unit.may_build and not _is_stopped(system, unit.record):
            per_kw = unit.type.investment_cost if unit.most_new.mw else None
            per_kwh = unit.type.storage_investment_cost if unit.most_new.mwh else None
            rows.append((unit.name, unit.group, _rated_flow(unit), per_kw, per_kwh, *_financing(unit.type)))
    for name, link in system.link_named.items():
        if system.settings.mode_invest and link.max_invest and not _is_stopped(system, link):
            flow = f"{system.node_named[link.node1].grid} sent"
            rows.append((name, "links", flow, link.investment_cost, None, *_financing(link)))
    columns = ("component", "group", "rated_flow", *TERMS_OF_BUILDING)
    return table(rows, columns).astype(dict.fromkeys(TERMS_OF_BUILDING, float))


def _is_stopped(system: System, record: Unit | Link) -> bool:
    """Whether it may add nothing in this year of a pathway."""
    period = system.context.period
    return period is not None and period.year is not None and record.max_build == 0


def _rated_flow(unit: ResolvedUnit) -> str:
    """A heat pump's price per kW differs threefold between its input and its output."""
    port = unit.capacity_port
    is_input = port == unit.record.input_node or port not in unit.fed_nodes
    return f"{unit.system.node_named[port].grid} {'input' if is_input else 'output'}"


def _financing(prices: Prices) -> tuple[float | None, ...]:
    """The interest has no effect beside an annuity that is given."""
    interest = (prices.interest or 0.0) if prices.annuity is None and prices.lifetime else None
    return prices.lump_sum, prices.lifetime or None, interest, annuity_of(prices)
