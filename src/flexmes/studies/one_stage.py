"""Systems with a single stage, for the studies that need one optimisation with one objective."""

from dataclasses import replace
from typing import Any

from flexmes.algebra.blocks import Row, evaluate
from flexmes.algebra.meaning import Meaning
from flexmes.errors import input_error
from flexmes.inputs.checks import change
from flexmes.objectives.objective import UNITS
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.system.fields import attributes_with
from flexmes.system.periods import rows_by_year
from flexmes.system.plants import UnitGroup
from flexmes.system.roles import Role
from flexmes.system.system import System

ROUNDING = 1e-8


def first_stage(system: System, settings: dict[str, Any]) -> System:
    """The stage that makes the choices: investment if it is on, else dispatch."""
    system = change(system, **settings)
    if system.settings.foresight == "myopic" and system.settings.mode_invest and len(rows_by_year(system.periods)) > 1:
        message = "is myopic, but this study weighs all periods against each other; set it to perfect"
        raise input_error(system.settings.place("foresight"), message)
    is_dispatch = not system.settings.mode_invest
    return change(system, mode_dispatch=is_dispatch, compare_weathers=False)


def add_cap(run: Run, measure: str, most: float) -> None:
    """Cap a measure over all periods, with its penalties, so that shedding load is no way to meet the cap."""
    meaning = Meaning(f"cap on {measure}", UNITS[measure], is_limit=False, has_owner=False)
    run.first.pyomo.study_cap = Row(run.first.minimand(measure) <= most, meaning)


def reached(run: Run, measure: str) -> float:
    """After a solve: the measure as `add_cap` counts it."""
    return evaluate(run.first.minimand(measure)).item()


def just_above(result: Result) -> float:
    """A cap that this optimum meets with room for rounding, and for the gap that it was solved to."""
    return result.objective + max(ROUNDING, result.gap or 0) * abs(result.objective) + ROUNDING


def with_design(system: System, result: Result) -> System:
    """The system with what the result built as invested capacity, and nothing left to choose."""
    units = []
    for name, unit in system.unit_named.items():
        row: Any = result.units.loc[name]
        power, energy = (float(row[f"invested_{size}"] + row[f"new_{size}"]) or None for size in ("mw", "mwh"))
        units.append(
            replace(unit, invested_capacity=power, invested_storage=energy, max_invest=None, max_storage_invest=None)
        )
    added = result.links["invested_mw"] + result.links["new_mw"]
    links = [
        replace(link, invested_capacity=float(added[name]) or None, max_invest=None)
        for name, link in system.link_named.items()
    ]
    free: dict[str, Any] = dict.fromkeys(attributes_with(UnitGroup, Role.INVESTMENT_LIMIT))
    groups = [replace(group, **free) for group in system.unit_groups]
    settings = replace(system.settings, mode_invest=result.stage == "invest", mode_dispatch=result.stage == "dispatch")
    chosen = {name: (mw, mwh) for name, mw, mwh in result.units[["new_mw", "new_mwh"]].itertuples()}
    chosen |= {name: (mw, 0.0) for name, mw in result.links["new_mw"].items()}
    context = replace(system.context, chosen=chosen)
    return system.replace(units=units, links=links, unit_groups=groups, settings=settings, context=context)
