"""What a controller cannot keep. The optimum that it is compared with is freed of the same."""

from dataclasses import replace
from typing import TypeVar

from flexmes.system.fields import Record, attributes_with, inputs_of
from flexmes.system.roles import Role
from flexmes.system.settings import Settings
from flexmes.system.system import System

SETTINGS = (
    "horizon",
    "use_online",
    "use_ramps",
    "use_non_synchronous",
    "use_inertia_limit",
    *attributes_with(Settings, Role.CAP),
)
LEFT_OUT = (
    ("nodes", "reserves", "use_static_reserve use_dynamic_reserve"),
    ("node_groups", "reserves", "use_static_reserve use_dynamic_reserve"),
    ("fuels", "yearly limits on fuels", "min_use max_use"),
    ("markets", "yearly limits on markets", "min_use max_use min_yearly_export max_yearly_export"),
    ("units", "storage max", "storage_max"),
    ("grids", "power flow", "flow_model"),
)
"""A table of the system, the words for the user, and the attributes that are made blank."""

R = TypeVar("R", bound=Record)


def without_foresight(system: System) -> tuple[System, list[str]]:
    """The system as a dispatch that a controller can run, and what was left out of it."""
    settings = system.settings
    left_out = [name for name in SETTINGS if _blanked(settings, name) != settings]
    if settings.flow_model == "pf":
        left_out.append("flow_model = pf")
    for table, words, attributes in LEFT_OUT:
        records = tuple(_blanked(record, *attributes.split()) for record in getattr(system, table))
        if records != getattr(system, table):
            system = system.replace(**{table: records})
            left_out.append(words)
    if system.limits:
        system = system.replace(limits=())
        left_out.append("the sheet limit")
    settings = replace(_blanked(settings, *SETTINGS), flow_model="nf", mode_invest=False, mode_dispatch=True)
    return system.replace(settings=settings), list(dict.fromkeys(left_out))


def _blanked(record: R, *attributes: str) -> R:
    return replace(record, **{name: inputs_of(type(record))[name].default for name in attributes})
