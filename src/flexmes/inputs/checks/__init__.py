"""Everything that is checked before a model is built, for workbooks and for systems made in Python alike.

Uses `system`, and `workbook` for changes and the names of sheets.
"""

from collections.abc import Mapping
from typing import Any

from flexmes.errors import Remark, input_error
from flexmes.inputs.checks import (
    connectivity,
    network,
    omissions,
    operation,
    planning,
    plausibility,
    series,
    timing,
    units,
    values,
)
from flexmes.inputs.checks.notes import notes_of
from flexmes.inputs.findings import Findings
from flexmes.inputs.workbook.changes import apply_changes, as_changes
from flexmes.inputs.workbook.references import with_resolved_references
from flexmes.inputs.workbook.scenarios import apply_scenario
from flexmes.system.system import System


def run_checks(system: System, findings: Findings) -> None:
    if not values.check_single_values(system, findings):
        return
    values.check_values(system, findings)
    series.check_series(system, findings)
    units.check_units(system, findings)
    network.check_network(system, findings)
    timing.check_timing(system, findings)
    # These reason about the system as a whole, which makes sense only once each part is right.
    if not findings.errors:
        operation.check_operation(system, findings)
        planning.check_planning(system, findings)
    if not findings.errors:
        connectivity.check_connectivity(system, findings)
        plausibility.check_plausibility(system, findings)
        omissions.warn_of_omissions(system, findings)


def check(system: System, *, notes: bool = False) -> tuple[Remark, ...]:
    """Raise `InputError` with every problem of the system; otherwise return its warnings.

    With `notes`, they are followed by a remark for each cause that leaves filled cells without effect.
    """
    require_system(system)
    findings = Findings()
    run_checks(system, findings)
    findings.raise_errors()
    return (*system.source.warnings, *findings.warnings, *(notes_of(system) if notes else ()))


def change(
    system: System, changes: Mapping[str, Any] | None = None, *, scenario: str | None = None, **settings: Any
) -> System:
    """A changed and checked copy of the system.

    Keywords are master parameters. `changes` maps addresses such as `fuel[gas].price` to values, `Times` or `Plus`.
    `scenario` names one of the system's own, which is applied first.
    """
    require_system(system)
    findings = Findings()
    if scenario is not None:
        system = apply_scenario(system, scenario, "scenario", findings)
    changed = with_resolved_references(apply_changes(system, as_changes(changes, "changes") | settings, findings))
    run_checks(changed, findings)
    findings.raise_errors()
    return changed


def require_system(given: object) -> None:
    if not isinstance(given, System):
        message = f"needs a System, not a {type(given).__name__}; flexmes.read(path) makes one from a workbook"
        raise input_error("system", message)
