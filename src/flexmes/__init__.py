"""Cost- and exergy-optimal design and dispatch of multi-energy systems."""

from importlib import import_module
from typing import Any

_MODULES = {
    "errors": ("FlexmesError", "InputError", "OutputError", "Remark", "SolveError"),
    "inputs.reader": ("read",),
    "inputs.checks": ("change", "check"),
    "model": ("Model", "build", "solve"),
    "system.network": ("CurvePoint", "Fluid", "Grid", "Link", "Market", "Node", "NodeGroup"),
    "system.plants": ("Fuel", "Material", "MaterialUse", "Unit", "UnitGroup", "UnitType"),
    "system.settings": ("Settings",),
    "system.system": ("System",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flexmes' has no attribute {name!r}")
    return getattr(import_module(f"flexmes.{_HOMES[name]}"), name)
