"""Cells that count, but perhaps not as their author expects."""

from collections.abc import Iterator

from flexmes.system.input_steps import yearly_mean
from flexmes.system.system import System
from flexmes.system.timeline import Timeline
from flexmes.system.units import resolved_units

NOTICEABLE = 0.005


def rescaled_series(system: System) -> Iterator[tuple[str, list[str]]]:
    names = dict.fromkeys(unit.cf_profile for unit in system.units if unit.cf_profile)
    for stage in system.settings.stages if system.steps_in_use else ():
        timeline, factors = Timeline(system, stage), {}
        for name in names:
            series = system.capacity_factor(name)
            mean, in_use = yearly_mean(system, series), timeline.mean_in_use(series)
            if in_use and abs(mean / in_use - 1) > NOTICEABLE:
                factors[name] = mean / in_use
        tables = {name: "capacity_factors" if name in system.capacity_factors else "profiles" for name in factors}
        yield (
            f"only some steps are in use for {stage}, so capacity factors are rescaled to keep the mean of all steps: "
            + ", ".join(f"{name} x {factor:.3g}" for name, factor in factors.items()),
            [system.source.place(table, name) for name, table in tables.items()],
        )


def empty_stores(system: System) -> Iterator[tuple[str, list[str]]]:
    stores = [unit.record for unit in resolved_units(system) if unit.stores]
    yield (
        "a storage start or finish of 0 is an empty store, where FlexTool 2 read it as a blank",
        [one.place(name) for one in stores for name in ("storage_start", "storage_finish") if getattr(one, name) == 0],
    )
