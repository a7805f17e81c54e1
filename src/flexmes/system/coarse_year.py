"""Design on a coarse year.

`typical_days` and `invest_resolution` act on investment alone. Dispatch then runs the design on the full year.

- A day is 24 hours, counted from the first step.
- Peak days stay as they are. For each grid, they are the days with the highest demand in a step and in a day, and the
  same two for demand less wind and solar. A plant that is yet to be built counts with an equal share of the grid's
  yearly demand, up to its `max invest (MW)`. Up to 6 more days are kept for nodes whose own peak is over 2 % higher.
- `invest_resolution` merges the steps of all other days.
- `typical_days` sorts all other days into that many groups, by Ward's clustering of every series in use, each scaled to
  its range. A typical day is the mean of its group, so every series keeps its yearly sum. It bears the date of the
  member that is nearest to that mean.
- Commitment and shifted demand are cyclic within each typical day. [Storage](#storage-across-typical-days) follows the
  order of the days through the year, and so do daily and monthly limits.
"""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.system.fields import inputs_of
from flexmes.system.input_steps import HOURS_PER_DAY, HOURS_PER_YEAR, durations, steps_in_use, windows, yearly_mean
from flexmes.system.network import Node
from flexmes.system.system import SERIES_TABLES, System

MOST_NODE_PEAK_DAYS = 6
NOTICEABLE_PEAK = 0.02
NOT_MODELLED = ("scenarios", "periods")


def has_coarse_design(system: System) -> bool:
    """Return whether investment sees less of the year than dispatch does."""
    settings = system.settings
    return bool(settings.mode_invest and (settings.typical_days or merges_for_investment(system)))


def merges_for_investment(system: System) -> bool:
    """Return whether `invest_resolution` is longer than the steps of dispatch."""
    settings = system.settings
    return (settings.invest_resolution or 0) > (settings.resolution or 60 * durations(system).min()) + 1e-9


def peak_days(system: System) -> Ints:
    """Return the days that a coarse year keeps as they are, in order."""
    return system._derived(_find_peak_days)


def representative_days(system: System) -> Ints:
    """Return, for each day of the series, the day whose date its typical day bears."""
    return system._derived(_cluster_days)


def _find_peak_days(system: System) -> Ints:
    used = steps_in_use(system, "invest")
    day = windows(system, HOURS_PER_DAY)[used]
    demands = {node.name: _demand(system, node) for node in system.nodes}
    kept: set[int] = set()
    for grid in dict.fromkeys(node.grid for node in system.nodes):
        names = [node.name for node in system.nodes if node.grid == grid]
        demand = np.sum([demands[name] for name in names], axis=0)
        for load in (demand[used], (demand - _wind_and_solar(system, names, demand))[used]):
            if np.ptp(load) > 0:
                days, position = np.unique(day, return_inverse=True)
                daily_mean = np.bincount(position, load) / np.bincount(position)
                kept |= {int(day[load.argmax()]), int(days[daily_mean.argmax()])}

    loads = [demand[used] for demand in demands.values() if np.ptp(demand[used]) > 0]
    for _ in range(MOST_NODE_PEAK_DAYS if loads else 0):
        is_kept = np.isin(day, list(kept))
        missed = [(1 - NOTICEABLE_PEAK) * load.max() - load[is_kept].max(initial=0) for load in loads]
        if max(missed) <= 0:
            break
        kept.add(int(day[loads[int(np.argmax(missed))].argmax()]))
    return np.array(sorted(kept), dtype=int)


def _demand(system: System, node: Node) -> Floats:
    shape = system.demand_shape(node)
    shaped = (node.demand or 0) / HOURS_PER_YEAR * shape / (yearly_mean(system, shape) or np.inf)
    return np.broadcast_to(shaped + system.values(node.demand_mw), system.steps)


def _wind_and_solar(system: System, nodes: list[str], demand: Floats) -> Floats:
    units = [unit for unit in system.units if unit.cf_profile and unit.output_node in nodes]
    output = np.zeros(1)
    for unit in units:
        factor = system.capacity_factor(str(unit.cf_profile))
        equal_share = max(demand.mean(), 0) / len(units) / (factor.mean() or np.inf)
        installed = (unit.capacity or 0) + (unit.invested_capacity or 0)
        output = output + (installed + min(equal_share, unit.max_invest or 0)) * factor
    return output


def _cluster_days(system: System) -> Ints:
    # Importing this takes a fifth of a second, which most runs do not need.
    from scipy.cluster.hierarchy import cut_tree, ward

    count = windows(system, HOURS_PER_DAY)[-1] + 1
    representative = np.arange(count)
    others = np.setdiff1d(representative, peak_days(system))
    groups = round(system.settings.typical_days or count)
    if groups >= len(others):
        return representative
    scaled = [(series / np.ptp(series)).reshape(count, -1) for series in _series_in_use(system) if np.ptp(series) > 0]
    features = np.hstack([np.zeros((count, 1)), *scaled])[others]
    labels = cut_tree(ward(features), groups).ravel()
    for label in np.unique(labels):
        members = features[labels == label]
        nearest = np.square(members - members.mean(axis=0)).sum(axis=1).argmin()
        representative[others[labels == label]] = others[labels == label][nearest]
    return representative


def _series_in_use(system: System) -> Iterator[Floats]:
    """Yield the series that a cell names or that belong to a component. Those of other scenarios must not count."""
    tables = [item.name for item in fields(system) if item.default == () and item.name not in NOT_MODELLED]
    records = [system.settings, *(record for table in tables for record in getattr(system, table))]
    cells = {getattr(record, attribute) for record in records for attribute in inputs_of(type(record))}
    for table in SERIES_TABLES:
        is_named = table in ("profiles", "capacity_factors", "inflows")
        yield from (series for key, series in getattr(system, table).items() if key in cells or not is_named)
