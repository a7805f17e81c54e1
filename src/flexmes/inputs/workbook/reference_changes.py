"""Later changes to a reference: they reach it as they reach the plan, but must not undo what makes it the reference."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from flexmes.inputs.findings import Findings
from flexmes.inputs.workbook.addresses import cells_of, has_lost_its_row, is_setting
from flexmes.inputs.workbook.changes import CHANGE_TO, apply_change
from flexmes.system.fields import attributes_with
from flexmes.system.roles import Role
from flexmes.system.settings import Settings
from flexmes.system.system import System

AIMS = attributes_with(Settings, Role.AIM, Role.CAP)
CHOICES = (
    Role.AIM,
    Role.CAP,
    Role.OWN_LIMIT,
    Role.EXISTING_CAPACITY,
    Role.RETIREMENT,
    Role.DECIDED_CAPACITY,
    Role.INVESTMENT_LIMIT,
)
"""The roles of the inputs that stay as the reference's scenario has set them."""


def plain_settings(system: System, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Those that always win. Some say how files are read, so they cannot wait."""
    settings = {name: value for name, value in changes.items() if is_setting(name)}
    return {name: value for name, value in settings.items() if cells_of(system, name).column not in AIMS}


def with_choices_kept(reference: System, changes: Mapping[str, Any]) -> System:
    """`reference` has its scenario already. The changes are known to suit the plan; pass the outcome to `change`."""
    findings = Findings()
    spared = set(product(CHOICES, (row.place("value") for row in reference.scenarios)))
    for address, value in changes.items():
        if not has_lost_its_row(reference, address):
            reference = apply_change(reference, address, value, f"{CHANGE_TO}{address}", findings, spared=spared)
    findings.raise_errors()
    return reference
