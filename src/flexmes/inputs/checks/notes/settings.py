"""Master parameters without effect."""

from flexmes.inputs.checks.allocation import co_produced_nodes
from flexmes.inputs.checks.notes.causes import Scope, Unused, unless
from flexmes.inputs.checks.notes.plants import commitment, reserve_offer
from flexmes.inputs.checks.reference import NONE, reference_of
from flexmes.system.coarse_year import merges_for_investment
from flexmes.system.system import System
from flexmes.system.time_index import DURATION, WEIGHT
from flexmes.system.units import resolved_units


def unused_settings(scope: Scope) -> Unused:
    system = scope.system
    settings, units = system.settings, resolved_units(system)

    any_committed = unless(any(unit.is_committed for unit in units), "no unit has a minimum load or the like")
    whole_units = any(unit.may_build and unit.in_whole_units and unit.type.unit_size for unit in units)
    no_commitment = None if whole_units else commitment(scope) or any_committed
    yield settings, "use_online commitment", no_commitment
    yield settings, "invest_online", scope.investment or scope.switch("use_online") or any_committed
    has_states = any(unit.stores or (unit.is_committed and not commitment(scope)) for unit in units)
    shifts = any(node.shiftable_share and node.has_demand for node in system.nodes)
    yield settings, "horizon", unless(has_states or shifts, "nothing passes from the last step to the first")
    yield settings, "typical_days invest_resolution", scope.investment
    yield settings, "invest_resolution", unless(merges_for_investment(system), "the steps are that long already")
    yield settings, "time_period_duration", unless(DURATION not in system.steps_in_use, "ts_time gives the durations")
    yield settings, "time_in_years", unless(WEIGHT not in system.steps_in_use, "ts_time gives the weights")
    ramps = any(rate is not None for unit in units for rate in (unit.type.ramp_up, unit.type.ramp_down))
    yield settings, "use_ramps", unless(ramps, "no unit has a ramp limit")

    no_share = scope.need_anywhere("non_synchronous_share", "no node or group has a non-synchronous share")
    yield settings, "use_non_synchronous", no_share
    no_limit = scope.need_anywhere("inertia_limit", "no group has an inertia limit")
    yield settings, "use_inertia_limit lack_of_inertia_penalty", scope.switch("use_inertia_limit") or no_limit
    no_margin = scope.need_anywhere("capacity_margin", "no node or group has a capacity margin")
    yield settings, "use_capacity_margin lack_of_capacity_penalty", scope.margins or no_margin
    no_reserve = scope.dispatch or unless(system.reserve_nodes, "no node or group holds reserve")
    yield settings, "loss_of_reserves_penalty", no_reserve
    backed = any(unit.stores and unit.type.max_reserve and not reserve_offer(scope, unit) for unit in units)
    yield settings, "reserve_duration", no_reserve or unless(backed, "no store offers reserve")

    curtails = any(unit.follows_weather for unit in units)
    yield settings, "curtailment_penalty", unless(curtails, "no unit follows the weather")
    yield settings, "co2_cost", unless(_emits(system), "nothing emits CO2")
    yield settings, "reference_temperature", unless(_uses_ambient(system), "no figure follows from a temperature")
    lossy = any(link.loss for link in system.links) or any(unit.charges for unit in units)
    yield settings, "leakage", unless(lossy, "no link or store can leak")
    follows_master = any(
        grid.physics and not grid.flow_model and _has_links(system, grid.name) for grid in system.grids
    )
    yield (
        settings,
        "flow_model",
        unless(follows_master, "no grid with links and physics takes its flow model from master"),
    )
    yield (
        settings,
        "method window look_ahead",
        unless(settings.solver.lower() == "highs", f"solver is {settings.solver}"),
    )
    compares = reference_of(system) != NONE
    yield settings, "discount_rate", unless(compares or not scope.years, "reference is none and there are no years")
    yield settings, "project_life", unless(compares, "reference is none")
    yield settings, "chp_allocation", unless(co_produced_nodes(system), "no unit has several outputs")
    yield settings, "foresight", scope.years or scope.investment
    yield settings, "compare_weathers", unless(system.context.period, "the sheet periods is empty")
    may_roll = settings.method in ("auto", "rolling", "interior")
    yield settings, "window look_ahead", unless(may_roll, f"method is {settings.method}")


def _emits(system: System) -> bool:
    burnt = any(unit.fuel and unit.fuel.co2_content for unit in resolved_units(system))
    return burnt or any(market.max_import and market.import_co2 for market in system.markets)


def _has_links(system: System, grid: str) -> bool:
    return any(system.node_named[link.node1].grid == grid for link in system.links)


def _uses_ambient(system: System) -> bool:
    if any(node.temperature is not None and node.exergy_factor is None for node in system.nodes):
        return True
    pumps = [unit.record for unit in resolved_units(system) if unit.follows_carnot]
    return any(
        pump.source_temperature is None
        and (not pump.source_node or system.node_named[pump.source_node].temperature is None)
        for pump in pumps
    )
