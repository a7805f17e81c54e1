"""The system as it stands, with no new capacity."""

from dataclasses import replace
from typing import Any

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.optimise.result import Result
from flexmes.results.savings import MOST_UNSERVED
from flexmes.studies.one_stage import with_design
from flexmes.system.fields import attributes_with
from flexmes.system.limits import resolved_limits
from flexmes.system.roles import Role
from flexmes.system.settings import Settings
from flexmes.system.system import System
from flexmes.system.timeline import Timeline
from flexmes.system.units import ResolvedUnit, resolved_units


def builds(result: Result) -> bool:
    return bool(result.investments[["new_mw", "new_mwh"]].to_numpy().any())


def with_nothing_built(system: System, result: Result) -> System:
    """On the steps of the result's last stage, at least cost. A cap is often the reason to build, so it has none."""
    nothing = {"units": result.units.assign(new_mw=0.0, new_mwh=0.0), "links": result.links.assign(new_mw=0.0)}
    system = with_design(system, replace(result, tables={**result.tables, **nothing}))
    kept = [row for limit in resolved_limits(system) if not limit.is_target for row in limit.rows]
    return system.replace(settings=without_targets(system.settings, result.stage), limits=kept)


def without_targets(settings: Settings, stage: str) -> Settings:
    """Return the settings that run this one stage at least cost, with no cap and no budget."""
    no_caps: dict[str, Any] = dict.fromkeys([*attributes_with(Settings, Role.CAP), "co2_budget"])
    modes: dict[str, Any] = {"mode_invest": stage == "invest", "mode_dispatch": stage == "dispatch"}
    return replace(settings, objective="cost", compare_weathers=False, **modes, **no_caps)


def short_grid(system: System, result: Result) -> str | None:
    """A grid whose demand plainly exceeds all that exists, which spares a green field its second solve."""
    timeline = Timeline(system, result.stage)
    most: dict[str, Floats] = {node.grid: np.zeros(len(timeline)) for node in system.nodes}
    for unit in resolved_units(system):
        for node in unit.fed_nodes if unit.existing_mw + unit.invested_mw else ():
            most[system.node_named[node].grid] += _most_fed(unit, node, timeline)
    for market in system.markets:
        most[system.node_named[market.node].grid] += timeline.average(system.values(market.max_import))
    for grid, nodes in result.nodes.groupby("grid", sort=False):
        fixed = result.fixed_import.reindex(columns=nodes.index, fill_value=0.0).sum(axis=1).to_numpy()
        lacking = result.demand[nodes.index].sum(axis=1).to_numpy() - fixed - most[str(grid)]
        if not any(system.node_named[node].shiftable_share for node in nodes.index):
            lacking = np.maximum(lacking, 0)
        if lacking @ timeline.weight > MOST_UNSERVED * result.demand_mwh:
            return str(grid)
    return None


def _most_fed(unit: ResolvedUnit, node: str, timeline: Timeline) -> Floats:
    """Never too low."""
    record = unit.record
    if unit.couplings or node == record.output2_node or unit.is_derated:
        return np.array([np.inf])
    if record.cf_profile:
        share = timeline.representative(unit.system.capacity_factor(record.cf_profile))
    else:
        share = np.array([max(1.0, unit.efficiency.max())])
    return (unit.existing_mw + unit.invested_mw) * share
