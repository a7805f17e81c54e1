"""What one system says that another does not, input by input."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexmes.common.numbering import numbered
from flexmes.inputs import schema
from flexmes.inputs.scenarios.addresses import row_names
from flexmes.inputs.scenarios.conditions import is_condition, is_row_a_condition
from flexmes.inputs.scenarios.periods import period_rows
from flexmes.system.coarse_year import has_coarse_design
from flexmes.system.fields import Record, inputs_of
from flexmes.system.input_steps import steps_in_use
from flexmes.system.system import SERIES_TABLES, System
from flexmes.system.units import resolved_units

LAST_STAGE = "last stage"


class Difference(NamedTuple):
    """`input` is an address. A blank cell is an empty text, and a whole row is on or off."""

    input: str
    before: str
    after: str
    is_condition: bool = False
    """Whether it saves or costs money without any investment."""


def differences(before: System, after: System) -> Iterator[Difference]:
    """Of two pathways, also what differs only in some of their rows."""
    if not (before.periods and len(before.periods) == len(after.periods)):
        yield from _of_workbooks(before, after)
        return
    periods = [replace(new, scenario=old.scenario) for old, new in zip(before.periods, after.periods, strict=True)]
    shared = list(_of_workbooks(before, after.replace(periods=periods, scenarios=before.scenarios)))
    yield from shared
    if before.periods != after.periods or before.scenarios != after.scenarios:
        known = {one.input for one in shared}
        for old, new in zip(period_rows(before), period_rows(after), strict=True):
            own = _of_workbooks(old.typed, new.typed.replace(scenarios=old.typed.scenarios))
            yield from (one._replace(input=f"{one.input} in {old.name}") for one in own if one.input not in known)


def other_conditions(reference: System, system: System) -> list[str]:
    return sorted(one.input for one in differences(reference, system) if one.is_condition)


def _of_workbooks(before: System, after: System) -> Iterator[Difference]:
    yield from _of_cells("", before, after, before.settings, after.settings)
    stages = before.settings.stages[-1], after.settings.stages[-1]
    if stages[0] != stages[1] and (_stages_run_apart(before) or _stages_run_apart(after)):
        yield Difference(LAST_STAGE, *stages, is_condition=True)
    for layout in schema.TABLES:
        if getattr(before, layout.attribute) != getattr(after, layout.attribute):
            yield from _of_rows(layout, before, after)
    for table in SERIES_TABLES:
        yield from _of_series(table, getattr(before, table), getattr(after, table))


def _stages_run_apart(system: System) -> bool:
    """Whether the same plants would cost otherwise in investment than in dispatch."""
    settings = system.settings
    commits = not settings.invest_online and any(unit.is_committed for unit in resolved_units(system))
    same_steps = np.array_equal(steps_in_use(system, "invest"), steps_in_use(system, "dispatch"))
    same_steps = same_steps and not has_coarse_design(system)
    return commits or bool(system.reserve_nodes) or settings.use_capacity_margin or not same_steps


def _of_rows(layout: schema.TableSheet, before: System, after: System) -> Iterator[Difference]:
    old, new = _by_name(before, layout), _by_name(after, layout)
    if len(old) == len(new) and all(map(_is_same_row, old.items(), new.items())):
        new = dict(zip(old, new.values(), strict=True))
    for name in old | new:
        row = f"{layout.name}[{name}]"
        if name in old and name in new:
            yield from _of_cells(f"{row}.", before, after, old[name], new[name])
        elif name in old:
            yield Difference(row, "on", "off", is_row_a_condition(before, after, old[name], is_added=False))
        else:
            yield Difference(row, "off", "on", is_row_a_condition(before, after, new[name], is_added=True))


def _is_same_row(before: tuple[str, Record], after: tuple[str, Record]) -> bool:
    """A change to one of its cells may have given it another name."""
    (name, old), (later_name, new) = before, after
    return name == later_name or (old.places != new.places and old.places.get("") == new.places.get(""))


def _by_name(system: System, layout: schema.TableSheet) -> dict[str, Record]:
    return dict(zip(numbered(row_names(system, layout)), getattr(system, layout.attribute), strict=True))


def _of_cells(prefix: str, reference: System, plan: System, before: Record, after: Record) -> Iterator[Difference]:
    for attribute, spec in inputs_of(type(before)).items() if before is not after else ():
        old, new = getattr(before, attribute), getattr(after, attribute)
        if old != new:
            matters = is_condition(reference, plan, before, after, attribute)
            yield Difference(prefix + spec.header, cell_text(old), cell_text(new), matters)


def _of_series(table: str, before: dict[Any, Any], after: dict[Any, Any]) -> Iterator[Difference]:
    """A series that a change has added to either shows in the cell that names it."""
    for key, old in before.items():
        if (new := after.get(key, old)) is not old and not np.array_equal(old, new):
            name = ", ".join(key) if isinstance(key, tuple) else key
            address = f"{schema.SHEET_OF.get(table, schema.TIME)}[{name}]"
            yield Difference(
                address, f"mean {old.mean():.6g}", f"other values, mean {new.mean():.6g}", is_condition=True
            )


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else f"{value:.10g}"
