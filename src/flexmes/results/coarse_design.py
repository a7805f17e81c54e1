"""What a result may claim when its design was chosen on a coarse year."""

from collections.abc import Mapping
from typing import Any

from flexmes.system.coarse_year import has_coarse_design, merges_for_investment
from flexmes.system.system import System


def coarse_verdict(system: System) -> dict[str, Any]:
    """Return the keys of a summary that say so. No solve bounds the optimum of the full year, so there is no gap."""
    if not has_coarse_design(system):
        return {"coarse_design": None}
    settings, parts = system.settings, []
    if settings.typical_days:
        parts.append(f"{settings.typical_days:g} typical day{'s' * (settings.typical_days != 1)}")
    if merges_for_investment(system):
        parts.append(f"steps of {(settings.invest_resolution or 0) / 60:g} h")
    basis = f"{' with '.join(parts)} and the peak days"
    return {"coarse_design": basis, "status": "feasible", "gap": None, "bound": None}


def coarse_status_line(summary: Mapping[str, Any]) -> str:
    """Say what the design was chosen on, and whether it was run on the full year."""
    designed = f"designed on {summary['coarse_design']}"
    if summary["stage"] == "invest":
        return f"Approximate, and not a proven optimum: {designed}, and not run on the full year"
    unfinished = [stage["stage"] for stage in summary["stages"] if stage["status"] != "optimal"]
    stopped = f"; the solve of {' and '.join(unfinished)} did not reach the gap" if unfinished else ""
    return f"Feasible, but not a proven optimum for the full year: {designed}, then run on the full year{stopped}"
