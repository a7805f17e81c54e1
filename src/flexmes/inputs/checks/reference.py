"""What the master's `reference` names, and the years over which the result is compared with it."""

from flexmes.common.spelling import resolve, suggestion
from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.named import scenario_names
from flexmes.system.system import System

NONE, BASE, BUILD_NOTHING = "none", "base", "build nothing"
"""Words that need no scenario; `base` is the workbook as it stands."""


def reference_of(system: System) -> str:
    """A scenario's name as the sheet spells it, or one of the three words."""
    return resolve(system.settings.reference or BUILD_NOTHING, _choices(system))


def _choices(system: System) -> list[str]:
    return list(dict.fromkeys([*scenario_names(system), NONE, BASE, BUILD_NOTHING]))


def check_reference(system: System, findings: Findings) -> None:
    if (system.settings.project_life or 0) % 1:
        findings.reject(system.settings, "project_life", "must be a whole number")
    if (name := reference_of(system)) not in (choices := _choices(system)):
        message = f"there is no scenario '{name}' in the sheet scenarios{suggestion(name, choices, len(choices))}"
        findings.error(system.settings.place("reference"), message)
