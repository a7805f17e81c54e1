"""Warnings about the peaks that `resolution` averages away."""

from collections.abc import Iterator

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.system.input_steps import HOURS_PER_YEAR, durations, steps_in_use
from flexmes.system.network import Node
from flexmes.system.system import System
from flexmes.system.timeline import Timeline
from flexmes.system.units import UnitKind, resolved_units

LARGEST_HIDDEN_SHARE, LARGEST_HIDDEN_PRICED_SHARE = 0.05, 0.01
"""The part of a peak that may be averaged away without a warning; and the same where a peak price is paid."""
ROUNDING = 1e-9


def hidden_peaks(system: System) -> Iterator[tuple[str, str]]:
    """Yield one warning if merged steps hide a peak that a peak price is paid on, or that supply may not cover."""
    resolution = system.settings.resolution
    if not resolution or resolution <= 60 * durations(system).min():
        return
    is_priced = any(market.peak_price and market.max_import for market in system.markets)
    share = LARGEST_HIDDEN_PRICED_SHARE if is_priced else LARGEST_HIDDEN_SHARE
    hidden: dict[str, tuple[float, str, float, float]] = {}
    for stage in system.settings.stages:
        timeline, used = Timeline(system, stage), steps_in_use(system, stage)
        # A coarse year keeps its peak days, and dispatch reports what the design misses.
        for node in system.nodes if not timeline.is_coarse or len(system.settings.stages) == 1 else ():
            demand, firm = _demand(system, timeline, node), 0.0 if is_priced else _firm_supply(system, node)
            for what, load in (("demand", demand), ("demand less wind and solar", demand - _weather(system, node))):
                peak, seen = load[used].max(), timeline.average(load).max()
                if peak - seen > share * abs(peak) and peak > firm * (1 + ROUNDING) and demand.any():
                    hidden.setdefault(node.name, (peak - seen, what, peak, seen))
    if hidden:
        name, (_, what, peak, seen) = max(hidden.items(), key=lambda item: item[1])
        others = f", and likewise at {len(hidden) - 1} more of the nodes" if len(hidden) > 1 else ""
        message = (
            f"averages the peak {what} of '{name}' from {_megawatts(peak)} down to {_megawatts(seen)}{others}; "
            "capacities and peak charges may be too low, so solve with a blank resolution before you size a plant"
        )
        yield system.settings.place("resolution"), message


def _demand(system: System, timeline: Timeline, node: Node) -> Floats:
    """Return the MW in each step of the input series."""
    shape = system.demand_shape(node)
    shaped = (node.demand or 0) / HOURS_PER_YEAR * shape / (timeline.mean_in_use(shape) or np.inf)
    return np.broadcast_to(shaped + system.values(node.demand_mw), system.steps)


def _weather(system: System, node: Node) -> Floats:
    """Return what the installed wind and solar plants at the node can give in each step."""
    units = (unit for unit in resolved_units(system) if unit.record.output_node == node.name)
    outputs = (
        (unit.existing_mw + unit.invested_mw) * system.capacity_factor(unit.record.cf_profile)
        for unit in units
        if unit.record.cf_profile
    )
    return sum(outputs, np.zeros(1))


def _firm_supply(system: System, node: Node) -> float:
    """Return the MW that the node's own generators and markets can always give."""
    generated = sum(
        (unit.existing_mw + unit.invested_mw) * system.values(unit.record.max_output, 1.0).min()
        for unit in resolved_units(system)
        if unit.record.output_node == node.name and unit.kind is UnitKind.GENERATOR
    )
    bought = sum(system.values(market.max_import).min() for market in system.markets if market.node == node.name)
    return float(generated + bought)


def _megawatts(power: float) -> str:
    return f"{power:,.0f} MW" if abs(power) >= 999.5 else f"{power:.3g} MW"
