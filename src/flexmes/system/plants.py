"""Records of what produces, converts and stores: units with their types and groups, fuels, materials."""

import re
from dataclasses import MISSING, dataclass

from flexmes.system.fields import (
    ANY,
    CELSIUS,
    LIMIT,
    POSITIVE,
    SHARE,
    Money,
    Record,
    Varying,
    choice,
    number,
    switch,
    text,
    varying,
)
from flexmes.system.network import COLOUR_HELP, PRINT_HELP
from flexmes.system.roles import Role


@dataclass(frozen=True, kw_only=True, repr=False)
class UnitType(Record):
    """The technical and economic data that units share."""

    name: str = text("unit type", "Name of the type.", default=MISSING, role=Role.LABEL)
    efficiency: Varying | None = varying(
        "efficiency",
        "share",
        "Output over fuel at full load; for a store, the efficiency of discharging. "
        "A unit with an input node takes conversion eff instead.",
        role=Role.TECHNICAL,
    )
    min_load: Varying | None = varying(
        "min load", "share", "Least load, as a share of online capacity.", SHARE, role=Role.TECHNICAL
    )
    min_load_efficiency: Varying | None = varying(
        "eff at min load", "share", "Efficiency at the minimum load.", role=Role.TECHNICAL
    )
    ramp_up: Varying | None = varying(
        "ramp up (p.u. per min)", "share/min", "Fastest rise. Blank: no limit.", role=Role.TECHNICAL, zero_counts=True
    )
    ramp_down: Varying | None = varying(
        "ramp down (p.u. per min)", "share/min", "Fastest fall. Blank: no limit.", role=Role.TECHNICAL, zero_counts=True
    )
    variable_cost: Varying | None = varying(
        "O&M cost/MWh",
        Money.PER_MWH,
        "On the first output, a converter's input or a demand increase.",
        ANY,
        role=Role.RUNNING_COST,
    )
    availability: Varying | None = varying(
        "availability",
        "share",
        "Share of a generator's capacity that counts towards a capacity margin.",
        SHARE,
        role=Role.TECHNICAL,
    )
    max_reserve: Varying | None = varying(
        "max reserve", "share", "Share of capacity that can be reserve.", SHARE, role=Role.TECHNICAL
    )
    inertia_constant: float | None = number(
        "inertia constant (MWs/MW)", "MWs/MW", "Rotating energy per MW online.", role=Role.TECHNICAL
    )
    fixed_cost: float | None = number(
        "fixed cost/kW/year",
        Money.PER_KW_YEAR,
        "On all capacity, old and new. Per kW, though sizes are in MW.",
        role=Role.FIXED_COST,
    )
    investment_cost: float | None = number(
        "inv.cost/kW",
        Money.PER_KW,
        "Cost of invested and new capacity. Per kW, though sizes are in MW.",
        role=Role.INVESTMENT_COST,
    )
    storage_investment_cost: float | None = number(
        "inv.cost/kWh",
        Money.PER_KWH,
        "Cost of invested and new storage. Per kWh, though sizes are in MWh.",
        role=Role.INVESTMENT_COST,
    )
    power_energy_ratio: float | None = number(
        "fixed kW/kWh ratio", "1/h", "New MW for each new MWh of storage.", role=Role.SIZING
    )
    conversion_efficiency: Varying | None = varying(
        "conversion eff",
        "share",
        "Output over input of a unit with an input node; for a heat pump, the COP. "
        "A unit that burns a fuel takes efficiency instead.",
        role=Role.TECHNICAL,
    )
    carnot_share: Varying | None = varying(
        "Carnot share",
        "share",
        "In place of conversion eff: a heat pump's COP as this share of T / (T - source T).",
        SHARE,
        role=Role.TECHNICAL,
    )
    capacity_side: str = choice(
        "capacity side",
        "What a converter's capacity and the costs of that capacity refer to.",
        "input",
        "output",
        role=Role.TECHNICAL,
    )
    startup_cost: Varying | None = varying("startup cost", "money/MW", "For each MW started.", role=Role.RUNNING_COST)
    min_uptime: float | None = number(
        "min uptime (h)", "h", "How long started capacity stays online.", role=Role.TECHNICAL
    )
    min_downtime: float | None = number(
        "min downtime (h)", "h", "How long stopped capacity stays off.", role=Role.TECHNICAL
    )
    unit_size: float | None = number(
        "unit size (MW)",
        "MW",
        "Block that is built as one with whole units, and also starts as one with commitment = integer. Blank: all.",
        POSITIVE,
        role=Role.SIZING,
    )
    charge_efficiency: Varying | None = varying(
        "eff charge",
        "share",
        "Efficiency of charging; a store without it cannot charge. Given without efficiency: a demand increase.",
        SHARE,
        role=Role.TECHNICAL,
    )
    self_discharge: Varying | None = varying(
        "self discharge loss", "share/h", "Share of the level lost hourly.", SHARE, role=Role.TECHNICAL
    )
    lifetime: float | None = number(
        "lifetime", "years", "Gives a blank annuity, and spreads a bill of materials.", role=Role.INVESTMENT_COST
    )
    interest: float | None = number(
        "interest", "share/year", "Gives the annuity where that is blank. Blank: 0.", SHARE, role=Role.INVESTMENT_COST
    )
    annuity: float | None = number(
        "annuity", "share/year", "Yearly share of the investment cost.", role=Role.INVESTMENT_COST
    )
    non_synchronous: bool = switch(
        "non synchronous", "The output counts against the non-synchronous share.", role=Role.TECHNICAL
    )
    curtailable: bool = switch(
        "curtailable", "0: a unit with a cf profile delivers all that it can.", default=True, role=Role.TECHNICAL
    )
    cexc_factor: Varying | None = varying(
        "CExC factor", "MWh/MWh", "Exergy spent per MWh of output: 1 for wind, PV.", role=Role.EXERGY
    )
    cexc_per_mw: float | None = number(
        "CExC/MW/year",
        "MWh/MW/year",
        "Periodic CExC of invested and new capacity. Blank: from bill_of_materials.",
        role=Role.EXERGY,
    )
    cexc_per_mwh: float | None = number(
        "CExC/MWh/year",
        "MWh/MWh/year",
        "Periodic CExC of invested and new storage. Blank: from bill_of_materials.",
        role=Role.EXERGY,
    )
    capacity_credit: Varying | None = varying(
        "capacity credit",
        "share",
        "Share of the capacity that counts towards a capacity margin, for any kind of unit. Overrides availability.",
        SHARE,
        role=Role.TECHNICAL,
        zero_counts=True,
    )
    lump_sum: float | None = number(
        "inv.cost if built",
        Money.SUM,
        "Paid with the same annuity if any new MW or MWh is built: a site, a permit.",
        role=Role.INVESTMENT_COST,
    )
    min_size: float | None = number(
        "min size (MW)", "MW", "Nothing is built, or at least so many new MW.", role=Role.SIZING
    )
    min_storage_size: float | None = number(
        "min size (MWh)", "MWh", "Nothing is built, or at least so many new MWh.", role=Role.SIZING
    )
    whole_units: bool = switch("whole units", "New MW are a whole number of unit size (MW).", role=Role.SIZING)
    shutdown_cost: Varying | None = varying("shutdown cost", "money/MW", "For each MW stopped.", role=Role.RUNNING_COST)
    online_cost: Varying | None = varying(
        "online cost/MW/h", "money/(MW h)", "For each MW that is online.", role=Role.RUNNING_COST
    )
    charge_ratio: float = number(
        "charge ratio", "", "A store's charging power over its capacity.", default=1.0, role=Role.TECHNICAL
    )
    charge_cost: Varying | None = varying(
        "charge cost/MWh", Money.PER_MWH, "On the energy that a store draws.", ANY, role=Role.RUNNING_COST
    )
    storage_fixed_cost: float | None = number(
        "fixed cost/kWh/year", Money.PER_KWH_YEAR, "On all storage, old and new.", role=Role.FIXED_COST
    )
    min_duration: float | None = number(
        "min duration (h)",
        "h",
        "Least MWh for each MW of a store that may build, old and new together.",
        role=Role.TECHNICAL,
    )
    max_duration: float | None = number(
        "max duration (h)",
        "h",
        "Most MWh for each MW of a store that may build, old and new together.",
        POSITIVE,
        role=Role.TECHNICAL,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Fuel(Record):
    """A fuel that units burn. It needs no node."""

    name: str = text("fuel", "Name of the fuel.", default=MISSING, role=Role.LABEL)
    price: Varying | None = varying(
        "fuel (price/MWh)",
        Money.PER_MWH,
        "Price of the fuel's energy: 4.2 cents per kWh is 42.",
        ANY,
        alias="price",
        role=Role.ENERGY_PRICE,
    )
    co2_content: Varying | None = varying(
        "CO2 content (t/MWh)", "t/MWh", "Emissions per MWh of fuel.", ANY, role=Role.EMISSION_FACTOR
    )
    cexc_factor: Varying | None = varying(
        "CExC factor", "MWh/MWh", "Exergy spent on each MWh of fuel.", role=Role.EXERGY
    )
    renewable: bool | None = switch(
        "renewable",
        "Counts towards the renewable share. Blank: if it has no CO2 and its name holds bio, wood or geo.",
        default=None,
        role=Role.LABEL,
    )
    min_use: float | None = number(
        "min use (MWh)", "MWh/year", "Least yearly use, over all units.", role=Role.OPERATING_RULE
    )
    max_use: float | None = number(
        "max use (MWh)", "MWh/year", "Most yearly use, over all units.", role=Role.OPERATING_RULE, zero_counts=True
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class UnitGroup(Record):
    """Units that share investment limits."""

    name: str = text("unitGroup", "Name of the group.", default=MISSING, role=Role.LABEL)
    max_invest: float | None = number(
        "max invest MW",
        "MW",
        "Most new capacity in the group. Blank: no limit on the sum.",
        LIMIT,
        role=Role.INVESTMENT_LIMIT,
    )
    min_invest: float | None = number(
        "min invest MW", "MW", "Least new capacity in the group.", role=Role.INVESTMENT_LIMIT
    )
    max_storage_invest: float | None = number(
        "max invest MWh",
        "MWh",
        "Most new storage in the group. Blank: no limit on the sum.",
        LIMIT,
        role=Role.INVESTMENT_LIMIT,
    )
    min_storage_invest: float | None = number(
        "min invest MWh", "MWh", "Least new storage in the group.", role=Role.INVESTMENT_LIMIT
    )
    print_results: bool | None = switch("print results", PRINT_HELP, default=None, role=Role.LABEL)
    colour: str | None = text(
        "color in results", "The group's colour in the report: the cell's fill, or text like #0072B2.", role=Role.LABEL
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Unit(Record):
    """A plant, store, converter or flexible demand, or several alike, at one node."""

    group: str | None = text(
        "unitGroup", "The group that the unit belongs to.", refers_to="unit_groups", role=Role.INVESTMENT_LIMIT
    )
    unit_type: str = text(
        "unit type", "Its row in unit_type.", default=MISSING, refers_to="unit_types", role=Role.EQUIPMENT
    )
    fuel: str | None = text("fuel", "The fuel that it burns.", refers_to="fuels", role=Role.EQUIPMENT)
    cf_profile: str | None = text(
        "cf profile",
        "Capacity factors from ts_cf or a profile: a variable renewable. "
        "If only some steps are in use, they are rescaled to keep the mean of all steps.",
        role=Role.WEATHER,
    )
    inflow: str | None = text(
        "inflow", "MWh per step from ts_inflow or a profile: a reservoir or run-of-river.", role=Role.WEATHER
    )
    input_grid: str | None = text("input grid", "The grid of the input node; checked if given.", role=Role.LABEL)
    input_node: str | None = text(
        "input node", "The node that it draws from: a converter.", refers_to="nodes", role=Role.EQUIPMENT
    )
    output_grid: str | None = text("output grid", "The grid of the output node; checked if given.", role=Role.LABEL)
    output_node: str = text(
        "output node", "The node that it feeds.", default=MISSING, refers_to="nodes", role=Role.EQUIPMENT
    )
    capacity: float | None = number(
        "capacity (MW)",
        "MW",
        "Existing capacity: 500 kW is 0.5. Negative for a demand increase.",
        ANY,
        role=Role.EXISTING_CAPACITY,
    )
    invested_capacity: float | None = number(
        "invested capacity (MW)",
        "MW",
        "Further capacity that is decided but still to be paid for.",
        ANY,
        role=Role.DECIDED_CAPACITY,
    )
    max_invest: float | None = number(
        "max invest (MW)",
        "MW",
        "Most new capacity that investment may choose. Blank: none, unless its group has a limit.",
        LIMIT,
        role=Role.INVESTMENT_LIMIT,
    )
    storage: float | None = number("storage (MWh)", "MWh", "Existing storage size.", role=Role.EXISTING_CAPACITY)
    invested_storage: float | None = number(
        "invested storage (MWh)",
        "MWh",
        "Further storage that is decided but still to be paid for.",
        role=Role.DECIDED_CAPACITY,
    )
    max_storage_invest: float | None = number(
        "max invest (MWh)",
        "MWh",
        "Most new storage that investment may choose. Blank: none, unless its group has a limit.",
        LIMIT,
        role=Role.INVESTMENT_LIMIT,
    )
    storage_start: float | None = number(
        "storage start",
        "share",
        "Level before the first step; 0 is empty.",
        SHARE,
        role=Role.OPERATING_RULE,
        zero_counts=True,
    )
    storage_finish: float | None = number(
        "storage finish",
        "share",
        "Level after the last step. The level is cyclic unless both are given.",
        SHARE,
        role=Role.OPERATING_RULE,
        zero_counts=True,
    )
    storage_min: Varying | None = varying(
        "storage min", "share", "Lowest level, as a share of the size.", SHARE, role=Role.OPERATING_RULE
    )
    reserve_increase_ratio: Varying | None = varying(
        "reserve increase ratio", "share", "Dynamic reserve needed for each MW of output.", role=Role.OPERATING_RULE
    )
    use_efficiency_series: bool = switch(
        "use efficiency time series", "Apply efficiency from ts_unit.", role=Role.TECHNICAL
    )
    use_fixed_generation: bool = switch(
        "fix unit generation", "Apply fix_generation from ts_unit.", role=Role.OPERATING_RULE
    )
    use_min_generation: bool = switch(
        "use min generation", "Apply min_generation from ts_unit.", role=Role.OPERATING_RULE
    )
    use_max_generation: bool = switch(
        "use max generation", "Apply max_generation from ts_unit.", role=Role.OPERATING_RULE
    )
    use_min_online: bool = switch("use min online", "Apply min_online from ts_unit.", role=Role.OPERATING_RULE)
    inflow_multiplier: float = number(
        "inflow multiplier", "", "Scales the inflow series.", default=1.0, role=Role.WEATHER
    )
    output2_grid: str | None = text(
        "output2 grid", "The grid of the second output node; checked if given.", role=Role.LABEL
    )
    output2_node: str | None = text(
        "output2 node", "The node of a second output, as in CHP.", refers_to="nodes", role=Role.EQUIPMENT
    )
    output2_eq_coeff: Varying | None = varying(
        "output2 eq coeff", "", "output2 = coeff x output + constant.", ANY, role=Role.TECHNICAL
    )
    output2_eq_constant: Varying | None = varying(
        "output2 eq constant", "share", "Of online capacity.", ANY, role=Role.TECHNICAL
    )
    output2_gt_coeff: Varying | None = varying(
        "output2 gt coeff", "", "output2 >= coeff x output + constant.", ANY, role=Role.TECHNICAL
    )
    output2_gt_constant: Varying | None = varying(
        "output2 gt constant", "share", "Of online capacity.", ANY, role=Role.TECHNICAL
    )
    output2_lt_coeff: Varying | None = varying(
        "output2 lt coeff", "", "output2 <= coeff x output + constant.", ANY, role=Role.TECHNICAL
    )
    output2_lt_constant: Varying | None = varying(
        "output2 lt constant", "share", "Of online capacity.", ANY, role=Role.TECHNICAL
    )
    output2_max_ratio: Varying | None = varying(
        "output2 max capacity ratio",
        "share",
        "Largest second output, as a share of online capacity.",
        role=Role.TECHNICAL,
    )
    output2_fuel_increase: Varying | None = varying(
        "fueluse increase eq x output2",
        "MWh/MWh",
        "Extra fuel or input for each MWh of second output.",
        role=Role.TECHNICAL,
    )
    source_node: str | None = text(
        "source node",
        "A heat pump draws the rest of its output from here. Blank: from the environment.",
        refers_to="nodes",
        role=Role.EQUIPMENT,
    )
    source_temperature: Varying | None = varying(
        "source temperature (C)",
        "°C",
        "For the Carnot share. Blank: the source node's, else reference_temperature.",
        CELSIUS,
        role=Role.WEATHER,
    )
    capacity_port: str | None = text(
        "capacity port",
        "With a coupling matrix: the node that capacity refers to. Blank: the output node.",
        refers_to="nodes",
        role=Role.TECHNICAL,
    )
    min_demand_share: Varying | None = varying(
        "min demand share", "share", "Least part of its output node's demand.", SHARE, role=Role.OPERATING_RULE
    )
    max_demand_share: Varying | None = varying(
        "max demand share",
        "share",
        "Most of its output node's demand.",
        SHARE,
        role=Role.OPERATING_RULE,
        zero_counts=True,
    )
    name: str | None = text("name", "Name in the results. Blank: unit type @ output node.", role=Role.LABEL)
    colour: str | None = text("color in results", COLOUR_HELP, role=Role.LABEL)
    online_at_start: float | None = number(
        "online at start (MW)",
        "MW",
        "With horizon = open: the capacity that is online before the first step.",
        role=Role.OPERATING_RULE,
    )
    min_output: Varying | None = varying(
        "min output", "share", "Must-run: least output, as a share of capacity.", SHARE, role=Role.OPERATING_RULE
    )
    max_output: Varying | None = varying(
        "max output",
        "share",
        "Derating: most output, as a share of capacity.",
        SHARE,
        role=Role.OPERATING_RULE,
        zero_counts=True,
    )
    storage_max: Varying | None = varying(
        "storage max",
        "share",
        "Highest level, as a share of the size.",
        SHARE,
        role=Role.OPERATING_RULE,
        zero_counts=True,
    )
    retire_year: float | None = number(
        "retire year",
        "year",
        "Existing and invested capacity and storage are gone in the periods from this year on.",
        role=Role.RETIREMENT,
    )
    max_build: float | None = number(
        "max build (MW/year)",
        "MW/year",
        "A period builds at most this times its years; with 0, no MWh either. max invest is still needed.",
        role=Role.INVESTMENT_LIMIT,
        zero_counts=True,
    )


SERIES_SWITCHES = {
    "efficiency": "use_efficiency_series",
    "fix_generation": "use_fixed_generation",
    "min_generation": "use_min_generation",
    "max_generation": "use_max_generation",
    "min_online": "use_min_online",
}
"""The attribute of a unit that switches on each kind of `ts_unit` series."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Material(Record):
    """A material that plants are built from."""

    name: str = text("material", "Name of the material.", default=MISSING, role=Role.LABEL)
    cexc: float = number("CExC (TJ/kg)", "TJ/kg", "Exergy spent to make one kg.", default=MISSING, role=Role.EXERGY)


@dataclass(frozen=True, kw_only=True, repr=False)
class MaterialUse(Record):
    """One material in a reference plant. With the type's lifetime, these rows give its periodic CExC."""

    unit_type: str = text(
        "unit type", "The type of the plant.", default=MISSING, refers_to="unit_types", role=Role.EXERGY
    )
    material: str = text("material", "Its row in material.", default=MISSING, refers_to="materials", role=Role.EXERGY)
    mass: float = number("mass (kg)", "kg", "Mass in the reference plant.", default=MISSING, role=Role.EXERGY)
    per_capacity: float | None = number(
        "per capacity (MW)", "MW", "Size of a reference plant, in power.", POSITIVE, role=Role.EXERGY
    )
    per_storage: float | None = number(
        "per storage (MWh)", "MWh", "Size of a reference store, in energy.", POSITIVE, role=Role.EXERGY
    )


def is_renewable(fuel: Fuel) -> bool:
    """FlexTool 2 has no such column, and a CO2 content of 0 would take in nuclear power."""
    if fuel.renewable is not None:
        return fuel.renewable
    return not fuel.co2_content and bool(re.search("bio|wood|geo", fuel.name.lower()))
