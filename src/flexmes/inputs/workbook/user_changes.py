"""The changes of `--set`, `--vary` and `change`, which come after the scenarios of a pathway's periods.

The periods apply their scenarios long after the user's change was made. So a change to a cell that one of them sets too
is added to the scenario `after periods`, which every period applies last. Being rows of a sheet, it survives `write`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flexmes.inputs.findings import Findings
from flexmes.inputs.workbook.addresses import NAMED, cells_of, has_lost_its_row, is_setting, row_names, table_of
from flexmes.inputs.workbook.changes import (
    CHANGE_TO,
    Plus,
    Spared,
    Times,
    apply_change,
    described,
    operation_of,
    shown,
    with_change_noted,
)
from flexmes.inputs.workbook.interpolation import changed_cells
from flexmes.inputs.workbook.scenarios import rows_of_period, with_last_changes
from flexmes.system.scenarios import AFTER_PERIODS, ScenarioChange, as_text
from flexmes.system.system import System


def apply_changes(system: System, changes: Mapping[str, Any], findings: Findings, spared: Spared = ()) -> System:
    """Return the system with the changes, in their order. An input with a `spared` role and place stays."""
    for address, value in changes.items():
        place, known_errors = f"{CHANGE_TO}{address}", len(findings.errors)
        changed = apply_change(system, address, value, place, findings, spared=spared)
        if len(findings.errors) > known_errors:
            continue
        is_noted = not is_setting(address)
        if _is_set_in_a_period(system, address):
            is_relative = isinstance(operation_of(value), Times | Plus)
            # A relative change must act once, so it leaves the workbook's own cell alone.
            changed = _with_last_change(system if is_relative else changed, address, value, place)
            is_noted |= is_relative
        elif _names_whole_rows(address) and changed.scenarios == system.scenarios:
            changed = _with_scenarios_following(system, changed, address)
        if system.periods and not changed.periods:
            changed = with_last_changes(changed, changed, None, findings)
        system = with_change_noted(changed, described(address, value)) if is_noted else changed
    return system


def _names_whole_rows(address: str) -> bool:
    named = NAMED.fullmatch(address.strip())
    return bool(named and not named["column"])


def _is_set_in_a_period(system: System, address: str) -> bool:
    """Return whether a period changes one of the address's cells, or would under a scenario with years."""
    if not system.periods:
        return False
    rows = [row for period in system.periods for row in rows_of_period(system, period)]
    rows += [row for row in system.scenarios if row.year is not None or row.scenario == AFTER_PERIODS]
    cells = cells_of(system, address.strip())
    return any(cells.overlap(cells_of(system, other.strip())) for other in {row.address for row in rows} if other)


def _with_last_change(system: System, address: str, value: Any, place: str) -> System:
    operation, value = "set", operation_of(value)
    if isinstance(value, Times):
        operation, value = "multiply", value.factor
    elif isinstance(value, Plus):
        operation, value = "add", value.amount
    elif np.ndim(value):
        system, value = system.replace(profiles={**system.profiles, shown(value): value}), shown(value)
    row = ScenarioChange(
        scenario=AFTER_PERIODS,
        address=address.strip(),
        operation=operation,
        value=None if value is None else str(as_text(value)).strip() or None,
        places=dict.fromkeys(("", "scenario", "address", "value"), place),
    )
    return system.replace(scenarios=[*system.scenarios, row])


def _with_scenarios_following(before: System, after: System, address: str) -> System:
    """Return `after` without the scenarios' changes to the rows that the address has switched off."""
    removed = cells_of(before, address.strip())
    if (layout := table_of(removed.sheet)) is None:
        return after
    names = row_names(before, layout)
    remaining = [name for row, name in enumerate(names) if row not in removed.rows]
    # With `boiler @ town` gone, `boiler @ town #2` takes over its name.
    renamed = {old: new for old, new in zip(remaining, row_names(after, layout), strict=True) if old != new}

    def following(row: ScenarioChange) -> ScenarioChange:
        cells = changed_cells(before, row)
        if not row.address or cells.sheet != removed.sheet:
            return row
        named = NAMED.fullmatch(row.address.strip())
        if named and len(cells.rows) == 1 and (name := renamed.get(names[cells.rows[0]])):
            column = f".{named['column']}" if named["column"] else ""
            return replace(row, address=f"{named['sheet']}[{name}]{column}")
        if set(cells.rows) <= set(removed.rows) or has_lost_its_row(after, row.address):
            return ScenarioChange(scenario=row.scenario, based_on=row.based_on, places=row.places)
        return row

    return after.replace(scenarios=[following(row) for row in after.scenarios])
