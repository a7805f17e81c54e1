"""What the modules of this folder declare: a builder in each function `add_...`, and result series in `SERIES`."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from flexmes.components.series import SeriesInfo
from flexmes.components.stage import Stage

ORDER = """
    balance generation_series commitment ramps reserves inertia non_synchronous capacity_margin
    investment_limits builds fixed_ratios duration_limits lumpy_investment purchases
    yearly_use peaks own_limits flexible_demand unserved_limits forbidden_pairs
    leak_prevention ring_prevention dc_flow pipe_flow
"""
"""These builders run first, in this order. List a new one only if another must come after it."""

_NAMES = [f"{__package__}.{module.name}" for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
_MODULES = [import_module(name) for name in _NAMES if name != __name__]
_BUILDERS = {
    (name.removeprefix("add_"), module.__name__): function
    for module in _MODULES
    for name, function in vars(module).items()
    if name.startswith("add_") and function.__module__ == module.__name__
}
_RANK = {name: rank for rank, name in enumerate(ORDER.split())}

CONSTRAINTS: list[Callable[[Stage], None]] = [
    _BUILDERS[key] for key in sorted(_BUILDERS, key=lambda key: _RANK.get(key[0], len(_RANK)))
]
DECLARED_SERIES: dict[str, SeriesInfo] = {
    name: info for module in _MODULES for name, info in getattr(module, "SERIES", {}).items()
}
