"""Cost- and exergy-optimal design and dispatch of multi-energy systems.

The names in `__all__` are the public interface. They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flexmes.bridges.registration import register_with_pyomo as _register_with_pyomo

if TYPE_CHECKING:
    from flexmes.api import *

__all__ = [
    "Alternatives",
    "Comparison",
    "Coupling",
    "CurvePoint",
    "Exchange",
    "FlexmesError",
    "Fluid",
    "ForbiddenPair",
    "Front",
    "Fuel",
    "Grid",
    "InputError",
    "LimitTerm",
    "Link",
    "Market",
    "Material",
    "MaterialUse",
    "Model",
    "Node",
    "NodeGroup",
    "OutputError",
    "PathwayResult",
    "Period",
    "Plus",
    "Priority",
    "Progress",
    "Remark",
    "Result",
    "ScenarioChange",
    "Settings",
    "Simulation",
    "SolveError",
    "SolveOutcome",
    "Sweep",
    "System",
    "Times",
    "Unit",
    "UnitGroup",
    "UnitType",
    "alternatives",
    "appraise",
    "build",
    "change",
    "check",
    "compare",
    "load_result",
    "multinode",
    "pareto",
    "read",
    "simulate",
    "solve",
    "solve_pypsa",
    "sweep",
    "write",
]

_register_with_pyomo()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'flexmes' has no attribute {name!r}")
    # A PyPSA user needs neither Pyomo nor the workbooks, which take half a second to load.
    module = "flexmes.bridges.pypsa_network" if name in ("solve_pypsa", "SolveOutcome") else "flexmes.api"
    return getattr(import_module(module), name)


def __dir__() -> list[str]:
    return __all__
