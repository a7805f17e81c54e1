"""Later changes to a reference: they reach it as they reach the plan, but must not undo what makes it the reference."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.addresses import cells_of, has_lost_its_row, is_setting
from flexmes.inputs.scenarios.named import with_choices_restored
from flexmes.inputs.scenarios.user_changes import apply_changes
from flexmes.system.fields import attributes_with
from flexmes.system.roles import Role
from flexmes.system.settings import Settings
from flexmes.system.system import System

AIMS = attributes_with(Settings, Role.AIM, Role.CAP)


def plain_settings(system: System, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Those that always win. Some say how files are read, so they cannot wait."""
    settings = {name: value for name, value in changes.items() if is_setting(name)}
    return {name: value for name, value in settings.items() if cells_of(system, name).column not in AIMS}


def with_choices_kept(reference: System, changes: Mapping[str, Any]) -> System:
    """`reference` has its scenario already. The changes are known to suit the plan; pass the outcome to `change`."""
    findings = Findings()
    reference = reference.replace(context=replace(reference.context, is_reference=True))
    for address, value in changes.items():
        if not has_lost_its_row(reference, address):
            reference = with_choices_restored(reference, apply_changes(reference, {address: value}, findings))
    findings.raise_errors()
    return reference
