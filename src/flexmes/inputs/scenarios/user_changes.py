"""The changes of `--set`, `--vary` and `change`, which come after the scenarios of a pathway's periods.

The periods apply their scenarios long after the user's change was made. So a change to a cell that one of them sets too
is added to the scenario `after periods`, which every period applies last. Being rows of a sheet, it survives `write`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexmes.inputs.findings import Findings
from flexmes.inputs.references import with_resolved_references
from flexmes.inputs.scenarios.addresses import cells_of, is_setting
from flexmes.inputs.scenarios.changes import (
    CHANGE_TO,
    Plus,
    Times,
    apply_change,
    described,
    operation_of,
    shown,
    with_change_noted,
)
from flexmes.inputs.scenarios.named import (
    apply_named_scenario,
    apply_scenario,
    check_addresses,
    rows_of_period,
    with_last_changes,
)
from flexmes.inputs.scenarios.removed_rows import with_scenarios_following
from flexmes.system.scenarios import AFTER_PERIODS, ScenarioChange, as_text
from flexmes.system.settings import Settings
from flexmes.system.system import System


@dataclass(frozen=True)
class Changes:
    """What the user asks for while a file is read: a named scenario, and then values by address."""

    scenario: str | None
    values: Mapping[str, Any]

    def settings_of(self, system: System) -> Settings:
        """Return the settings that the system will have. Errors are left to `applied_to`."""
        system = apply_scenario(system, self.scenario, "", Findings()) if self.scenario else system
        settings = {name: value for name, value in self.values.items() if is_setting(name)}
        return apply_changes(system, settings, Findings()).settings

    def applied_to(self, system: System, findings: Findings) -> System:
        """Return a system that has just been read with the changes, and check the addresses of all its scenarios."""
        system = with_resolved_references(system)
        if not findings.errors:
            check_addresses(system, findings)
        if self.scenario is not None:
            system = apply_named_scenario(system, self.scenario, "--scenario", findings)
        return with_resolved_references(apply_changes(system, self.values, findings))


def apply_changes(system: System, changes: Mapping[str, Any], findings: Findings) -> System:
    """Return the system with the changes, in their order."""
    for address, value in changes.items():
        place, known_errors = f"{CHANGE_TO}{address}", len(findings.errors)
        changed = apply_change(system, address, value, place, findings)
        if len(findings.errors) > known_errors:
            continue
        is_noted = not is_setting(address)
        if _is_set_in_a_period(system, address):
            is_relative = isinstance(operation_of(value), Times | Plus)
            # A relative change must act once, so it leaves the workbook's own cell alone.
            changed = _with_last_change(system if is_relative else changed, address, value, place)
            is_noted |= is_relative
        else:
            changed = with_scenarios_following(system, changed, address)
        if system.periods and not changed.periods:
            changed = with_last_changes(changed, changed, None, findings)
        system = with_change_noted(changed, described(address, value)) if is_noted else changed
    return system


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
