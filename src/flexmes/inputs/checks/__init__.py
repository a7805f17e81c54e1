"""Everything that is checked before a model is built, for workbooks and for systems made in Python alike.

Uses `system`, `workbook` for changes and the names of sheets, and `timeseries` to align series again.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from flexmes.errors import Remark, input_error
from flexmes.inputs.checks import (
    connectivity,
    magnitudes,
    network,
    omissions,
    operation,
    periods,
    planning,
    plausibility,
    reference,
    series,
    spellings,
    timing,
    units,
    values,
    years,
)
from flexmes.inputs.checks.notes import notes_of
from flexmes.inputs.findings import Findings
from flexmes.inputs.references import with_resolved_periods, with_resolved_references
from flexmes.inputs.scenarios.changes import as_changes, with_warnings
from flexmes.inputs.scenarios.named import apply_named_scenario
from flexmes.inputs.scenarios.periods import changes_undone_by, period_rows
from flexmes.inputs.scenarios.user_changes import apply_changes
from flexmes.inputs.timeseries.as_read import aligned_again, needs_aligning
from flexmes.system.system import System


def run_checks(system: System, findings: Findings) -> None:
    if not values.check_single_values(system, findings):
        return
    values.check_values(system, findings)
    if not findings.errors:
        years.check_dated_changes(system, findings)
        spellings.warn_of_second_spellings(system, findings)
    if system.periods:
        _check_pathway(with_resolved_periods(system), findings)
        return
    periods.check_one_year(system, findings)
    series.check_series(system, findings)
    units.check_units(system, findings)
    network.check_network(system, findings)
    timing.check_timing(system, findings)
    reference.check_reference(system, findings)
    # These reason about the system as a whole, which makes sense only once each part is right.
    if not findings.errors:
        operation.check_operation(system, findings)
        planning.check_planning(system, findings)
    if not findings.errors:
        connectivity.check_connectivity(system, findings)
        plausibility.check_plausibility(system, findings)
        magnitudes.warn_of_magnitudes(system, findings)
        omissions.warn_of_omissions(system, findings)
        if system.context.period is None:
            omissions.warn_of_unused_series(system, findings)


def _check_pathway(system: System, findings: Findings) -> None:
    """The workbook is only what the rows start from, so it is they that must be sound."""
    if not findings.errors:
        periods.check_sheet(system, findings)
    if not findings.errors:
        years.check_years(system, findings)
    rows = [] if findings.errors else period_rows(system, findings)
    if findings.errors:
        return
    errors, warnings = defaultdict(list), defaultdict(list)
    for row in rows:
        run_checks(row.typed, own := Findings())
        for error in own.errors:
            errors[error].append(row.name)
        for warning in {*row.typed.source.warnings, *own.warnings} - {*system.source.warnings, *findings.warnings}:
            warnings[warning].append(row.name)
    for remarks, report in ((errors, findings.error), (warnings, findings.warn)):
        for remark, names in sorted(remarks.items(), key=lambda item: str(item[0])):
            where = "" if len(names) == len(rows) else f"in {', '.join(names)}: "
            report(remark.place, where + remark.message)
    if not findings.errors:
        periods.check_rows(system, rows, findings)
        omissions.warn_of_unused_series(system, findings)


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
    `scenario` names one of the system's own, which is applied first. As in `read`, a new `time_period_duration`
    resamples the series that came from files with time stamps.
    """
    require_system(system)
    findings = Findings()
    changed = change_unchecked(system, as_changes(changes, "changes") | settings, scenario, findings)
    run_checks(changed, findings)
    findings.raise_errors()
    return changed


def change_unchecked(system: System, changes: Mapping[str, Any], scenario: str | None, findings: Findings) -> System:
    """Return what `change` does, without checking the outcome."""
    changed = _changed(system, changes, scenario, findings)
    if findings.errors or not needs_aligning(changed):
        return changed
    # As in `read`, the other changes act on the series once these are aligned.
    return _changed(aligned_again(system, changed.settings, findings), changes, scenario, findings)


def _changed(system: System, changes: Mapping[str, Any], scenario: str | None, findings: Findings) -> System:
    system = with_resolved_periods(system)
    if scenario is not None:
        message = f"is replaced by the scenario '{scenario}', which comes after it"
        undone = [Remark(place, message) for place in dict.fromkeys(changes_undone_by(system, scenario))]
        system = apply_named_scenario(with_warnings(system, undone), scenario, "scenario", findings)
    return with_resolved_references(apply_changes(system, changes, findings))


def require_system(given: object) -> None:
    if not isinstance(given, System):
        message = f"needs a System, not a {type(given).__name__}; flexmes.read(path) makes one from a workbook"
        raise input_error("system", message)
