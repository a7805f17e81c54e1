"""A constraint in the user's terms: what it limits, and the cell that sets it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyomo.core import Constraint

from flexmes.algebra.blocks import Rows
from flexmes.components.stage import Stage
from flexmes.system.fields import Record
from flexmes.system.plants import Unit
from flexmes.system.system import System

# By the name of a row: what it stands for, and the attributes that may set it, of the owner or else of its type.
MEANINGS = {
    "energy": ("energy balance", "demand"),
    "output_limit": ("capacity", "capacity"),
    "weather_limit": ("available wind or sun", "cf_profile"),
    "must_deliver": ("output that cannot be curtailed", "curtailable"),
    "river_limit": ("river flow", "inflow"),
    "turbine_limit": ("capacity", "capacity"),
    "unused_flow": ("unused river flow", "inflow"),
    "charge_limit": ("charging capacity", "capacity"),
    "discharge_limit": ("capacity", "capacity"),
    "net_output_limit": ("capacity", "capacity"),
    "level_limit": ("storage size", "storage max_storage_invest"),
    "level_floor": ("lowest level", "storage_min"),
    "port_limit": ("capacity", "capacity"),
    "import_floor": ("least import", "min_import"),
    "export_floor": ("least export", "min_export"),
    "min_demand_share": ("least share of the demand", "min_demand_share"),
    "max_demand_share": ("largest share of the demand", "max_demand_share"),
    "backlog_balance": ("shift window", "shift_window"),
    "shift_down": ("shiftable demand", "shiftable_share"),
    "shift_up": ("largest shift", "max_shift"),
    "traced_balance": ("forbidden pairs", ""),
    "traced_parts": ("sinks open to forbidden sources", ""),
    "start_level": ("start level", "storage_start storage_finish"),
    "level_balance": ("stored energy", "storage_finish inflow storage max_storage_invest"),
    "while_online": ("online capacity", "capacity"),
    "charge_while_online": ("online capacity for charging", "capacity"),
    "discharge_while_online": ("online capacity", "capacity"),
    "input_use": ("input that the outputs take", "min_load_efficiency output2_fuel_increase"),
    "unserved_limit": ("demand that can go unserved", "demand"),
    "within_draw": ("draws that can go unserved", ""),
    "true_start": ("start-ups", "min_load"),
    "true_stop": ("start-ups", "min_load"),
    "whole_new_units": ("whole new units", "unit_size"),
    "if_built": ("candidate line", "max_invest"),
    "angle_above": ("loop law of power flow", "reactance"),
    "angle_below": ("loop law of power flow", "reactance"),
    "input_limit": ("capacity", "capacity"),
    "consumption_limit": ("capacity", "capacity"),
    "output2_equal": ("fixed ratio of the outputs", "output2_eq_coeff output2_eq_constant"),
    "output2_floor": ("least second output", "output2_gt_coeff output2_gt_constant"),
    "output2_ceiling": ("most second output", "output2_lt_coeff output2_lt_constant"),
    "output2_limit": ("capacity of the second output", "output2_max_ratio"),
    "rightward_limit": ("rightward capacity", "capacity_rightward"),
    "leftward_limit": ("leftward capacity", "capacity_leftward"),
    "import_limit": ("import capacity", "max_import"),
    "export_limit": ("export capacity", "max_export"),
    "fixed_generation": ("fixed generation", "use_fixed_generation"),
    "min_generation": ("minimum generation", "use_min_generation"),
    "online_limit": ("capacity", "capacity"),
    "min_online": ("minimum online capacity", "use_min_online"),
    "min_load": ("minimum load", "min_load"),
    "whole_units": ("whole units", "unit_size capacity"),
    "start": ("start-ups", "startup_cost min_uptime min_downtime"),
    "min_uptime": ("minimum uptime", "min_uptime"),
    "min_downtime": ("minimum downtime", "min_downtime"),
    "ramp_up": ("upward ramp", "ramp_up"),
    "ramp_down": ("downward ramp", "ramp_down"),
    "reserve_limit": ("largest reserve", "max_reserve"),
    "input_reserve_limit": ("largest reserve", "max_reserve"),
    "curtailed_reserve": ("largest reserve", "max_reserve"),
    "stored_reserve": ("stored energy for reserve", "storage max_storage_invest"),
    "static_need": ("static reserve", "use_static_reserve"),
    "dynamic_need": ("dynamic reserve", "use_dynamic_reserve"),
    "min_inertia": ("inertia limit", "inertia_limit"),
    "max_share": ("non-synchronous share", "non_synchronous_share"),
    "margin": ("capacity margin", "capacity_margin"),
    "own_max_mw": ("most new MW", "max_invest"),
    "own_max_mwh": ("most new MWh", "max_storage_invest"),
    "fixed_ratio": ("fixed kW/kWh ratio", "power_energy_ratio"),
    "max_mw": ("most new MW", "max_invest"),
    "min_mw": ("least new MW", "min_invest"),
    "max_mwh": ("most new MWh", "max_storage_invest"),
    "min_mwh": ("least new MWh", "min_storage_invest"),
    "min_use": ("least yearly MWh", "min_use"),
    "max_use": ("most yearly MWh", "max_use"),
    "loop_law": ("loop law of power flow", ""),
    "rightward_angle": ("angle limit", "max_angle"),
    "leftward_angle": ("angle limit", "max_angle"),
    "cap": ("cap", ""),
}
UNIT_FAMILIES = (
    "units",
    "generation_series",
    "commitment",
    "ramps",
    "reserve_offers",
    "unit_investment",
    "demand_shares",
)
TABLE_OF_FAMILY = {
    "markets": "markets",
    "import_limits": "markets",
    "export_limits": "markets",
    "fuel_limits": "fuels",
    "group_limits": "unit_groups",
    "inertia": "node_groups",
    "group_reserves": "node_groups",
    "group_margins": "node_groups",
    "group_non_synchronous": "node_groups",
}


@dataclass(frozen=True)
class Limit:
    what: str
    owner: str
    place: str
    """Empty if no one cell sets it."""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.what, self.owner and f"of {self.owner}", self.place and f"({self.place})"]))


def record_of(system: System, block: Any) -> Record | None:
    """The row of the workbook that a block of the model stands for."""
    family, name = block.parent_component().local_name, block.index()
    if family in UNIT_FAMILIES:
        return system.unit_named.get(name)
    if family in ("links", "link_investment", "angle_limits", "candidate_lines"):
        return system.link_named.get(name)
    if family == "forbidden":
        return next(pair for pair in system.forbidden_pairs if pair.source == name)
    if family in ("nodes", "balance") or family.startswith("node_"):
        return system.node_named.get(name)
    return next((one for one in getattr(system, TABLE_OF_FAMILY.get(family, ""), ()) if one.name == name), None)


def limit_of(system: System, constraint: Any) -> Limit:
    """`constraint` is a whole constraint, or one row of one."""
    rows = constraint.parent_component()
    if not isinstance(rows, Rows) or rows.local_name.split()[0] not in MEANINGS:
        return Limit(f"constraint {rows.name}", "", "")
    block, (what, attributes) = rows.parent_block(), MEANINGS[rows.local_name.split()[0]]
    family, record = block.parent_component().local_name, record_of(system, block)
    if family == "caps":
        return Limit(f"cap on {block.index()}", "", system.settings.place(f"max_{block.index()}"))
    if family == "export_limits":
        what, attributes = f"{what} of export", attributes.replace("_use", "_yearly_export")
    if isinstance(record, Unit) and attributes == "capacity" and record.use_max_generation:
        what, attributes = "maximum generation", "use_max_generation"
    return Limit(what, str(block.index()), _place(system, record, attributes.split()))


def _place(system: System, record: Record | None, attributes: list[str]) -> str:
    if record is None:
        return ""
    holders = [record, system.type_named[record.unit_type]] if isinstance(record, Unit) else [record]
    given = (one.place(name) for name in attributes for one in holders if getattr(one, name, None) is not None)
    return next(given, record.place())


def solved_rows(stage: Stage) -> Iterator[Rows]:
    for rows in stage.pyomo.component_objects(Constraint, active=True):
        if isinstance(rows, Rows) and rows.duals is not None:
            yield rows
