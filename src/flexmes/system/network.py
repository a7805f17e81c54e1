"""Records of the network: grids, nodes and their groups, links, markets."""

from dataclasses import MISSING, dataclass

from flexmes.system.fields import (
    ANY,
    CELSIUS,
    LIMIT,
    LOSS,
    POSITIVE,
    SHARE,
    Money,
    Range,
    Record,
    Varying,
    choice,
    number,
    switch,
    text,
    varying,
)
from flexmes.system.roles import Role

COLOUR_HELP = "Kept for FlexTool 2; only the colour of a unit group is used."
PRINT_HELP = "0 leaves its series out of results.xlsx and the report; so does a blank if another row has a 1."


@dataclass(frozen=True, kw_only=True, repr=False)
class Grid(Record):
    """The physics of a grid. A grid without a row here has none."""

    name: str = text("grid", "A grid that is used in gridNode.", default=MISSING, role=Role.LABEL)
    physics: str | None = choice(
        "physics",
        "The law of power flow: dc for power lines, pipe for gas and heat.",
        "dc",
        "pipe",
        optional=True,
        role=Role.MODELLING,
    )
    flow_model: str | None = choice(
        "flow model", "Overrides flow_model for this grid.", "nf", "pf", optional=True, role=Role.MODELLING
    )
    voltage: float | None = number(
        "voltage (kV)", "kV", "Line voltage; gives angles in degrees.", POSITIVE, role=Role.TECHNICAL
    )
    pressure_curve: str | None = text(
        "pressure curve",
        "Curve of the pipes: one from pressure_curve, or the built-in natural gas or district heat.",
        role=Role.TECHNICAL,
    )
    fluid: str | None = text(
        "fluid",
        "For curves computed from pipe geometry: one from the fluid sheet, or the built-in water or gas.",
        role=Role.TECHNICAL,
    )
    segments: float = number(
        "segments",
        "",
        "Straight pieces of a computed curve, in each direction.",
        Range(1, 100),
        default=5.0,
        role=Role.MODELLING,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class CurvePoint(Record):
    """A point of a pressure curve. A curve rises from (0, 0) to a flow of at least 1."""

    curve: str = text("curve", "Name of the curve, repeated on each of its points.", default=MISSING, role=Role.LABEL)
    flow: float = number(
        "flow (p.u.)", "p.u.", "Sent power over the pipe's rating.", default=MISSING, role=Role.TECHNICAL
    )
    pressure_drop: float = number(
        "pressure drop (p.u.)",
        "p.u.",
        "Pressure drop over the pipe's drop at its rating.",
        default=MISSING,
        role=Role.TECHNICAL,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Fluid(Record):
    """What flows in pipes whose curve is computed. Its density is taken as constant."""

    name: str = text("fluid", "Name of the fluid.", default=MISSING, role=Role.LABEL)
    density: float = number(
        "density (kg/m3)", "kg/m³", "At operating conditions.", POSITIVE, default=MISSING, role=Role.TECHNICAL
    )
    viscosity: float = number(
        "viscosity (Pa s)", "Pa s", "Dynamic viscosity.", POSITIVE, default=MISSING, role=Role.TECHNICAL
    )
    energy: float = number(
        "energy (kWh/kg)",
        "kWh/kg",
        "Calorific value of a gas; for water, heat capacity times the difference of supply and return temperature.",
        POSITIVE,
        default=MISSING,
        role=Role.TECHNICAL,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class NodeGroup(Record):
    """Nodes that meet a requirement together."""

    name: str = text("nodeGroup", "Name of the group.", default=MISSING, role=Role.LABEL)
    capacity_margin: Varying | None = varying(
        "capacity margin (MW)",
        "MW",
        "Spare capacity that investment must keep in every step. 0 is off.",
        role=Role.OPERATING_RULE,
    )
    non_synchronous_share: Varying | None = varying(
        "non synchronous share",
        "share",
        "Largest share of non-synchronous supply. 0 is off.",
        SHARE,
        role=Role.OPERATING_RULE,
    )
    inertia_limit: Varying | None = varying(
        "inertia limit (MWs)", "MWs", "Least rotating energy in every step.", role=Role.OPERATING_RULE
    )
    use_static_reserve: bool = switch(
        "use ts_reserve", "Hold the reserve given in ts_reserve_nodeGroup.", role=Role.OPERATING_RULE
    )
    use_dynamic_reserve: bool = switch(
        "use dynamic reserve", "Hold reserve for the units' reserve increase ratios.", role=Role.OPERATING_RULE
    )
    colour: str | None = text("color in results", COLOUR_HELP, role=Role.LABEL)


@dataclass(frozen=True, kw_only=True, repr=False)
class Node(Record):
    """A place in one grid where energy balances in every step."""

    grid: str = text("grid", "The energy carrier, such as elec or heat.", default=MISSING, role=Role.TECHNICAL)
    name: str = text("node", "Name of the node, unique over all grids.", default=MISSING, role=Role.LABEL)
    group: str | None = text(
        "nodeGroup", "A group that the node belongs to.", refers_to="node_groups", role=Role.OPERATING_RULE
    )
    group2: str | None = text("nodeGroup2", "A second group.", refers_to="node_groups", role=Role.OPERATING_RULE)
    group3: str | None = text("nodeGroup3", "A third group.", refers_to="node_groups", role=Role.OPERATING_RULE)
    demand: float | None = number(
        "demand (MWh)", "MWh/year", "Yearly demand, shaped by demand profile or ts_energy, else flat.", role=Role.DEMAND
    )
    demand_profile: str | None = text(
        "demand profile", "A profile that shapes the demand, in place of ts_energy.", role=Role.WEATHER
    )
    shiftable_share: Varying | None = varying(
        "shiftable share", "share", "Part of the demand that may move in time.", SHARE, role=Role.OPERATING_RULE
    )
    shift_window: float | None = number(
        "shift window (h)", "h", "How much earlier or later that part may be served.", role=Role.OPERATING_RULE
    )
    max_shift: Varying | None = varying(
        "max shift (MW)",
        "MW",
        "Most demand that shifting may add to a step. Blank: no limit.",
        role=Role.OPERATING_RULE,
        zero_counts=True,
    )
    fixed_import: float | None = number(
        "import (MWh)",
        "MWh/year",
        "Fixed yearly import, shaped by ts_import, else flat. Negative: export.",
        ANY,
        role=Role.DEMAND,
    )
    capacity_margin: Varying | None = varying(
        "capacity margin (MW)",
        "MW",
        "Spare capacity that investment must keep in every step. 0 is off.",
        role=Role.OPERATING_RULE,
    )
    non_synchronous_share: Varying | None = varying(
        "non synchronous share",
        "share",
        "Largest share of non-synchronous supply. 0 is off.",
        SHARE,
        role=Role.OPERATING_RULE,
    )
    use_static_reserve: bool = switch(
        "use ts_reserve", "Hold the reserve given in ts_reserve_node.", role=Role.OPERATING_RULE
    )
    use_dynamic_reserve: bool = switch(
        "use dynamic reserve", "Hold reserve for the units' reserve increase ratios.", role=Role.OPERATING_RULE
    )
    exergy_factor: Varying | None = varying(
        "exergy factor",
        "MWh/MWh",
        "Exergy in the energy here: the yield of demand served and of market exports.",
        role=Role.EXERGY,
    )
    temperature: Varying | None = varying(
        "temperature (C)",
        "°C",
        "Of the heat here. Gives a blank exergy factor, and the COP of heat pumps.",
        CELSIUS,
        role=Role.TECHNICAL,
    )
    min_pressure: float | None = number(
        "min pressure (mbar)", "mbar", "Lowest pressure, in a pipe grid.", ANY, role=Role.TECHNICAL
    )
    max_pressure: float | None = number(
        "max pressure (mbar)", "mbar", "Highest pressure, in a pipe grid.", ANY, role=Role.TECHNICAL
    )
    hub: str | None = text(
        "hub", "Nodes with the same name here form an energy hub, whose coupling the results give.", role=Role.LABEL
    )
    print_results: bool | None = switch("print results", PRINT_HELP, default=None, role=Role.LABEL)
    colour: str | None = text("color in results", COLOUR_HELP, role=Role.LABEL)
    demand_mw: Varying | None = varying(
        "demand (MW)", "MW", "Demand as it is, never rescaled. It adds to demand (MWh).", ANY, role=Role.DEMAND
    )
    reference_efficiency: float | None = number(
        "reference efficiency",
        "share",
        "With chp_allocation = efficiency: the efficiency of producing this node's energy without CHP.",
        POSITIVE,
        role=Role.LABEL,
    )

    @property
    def has_demand(self) -> bool:
        return bool(self.demand or self.demand_mw)

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name in (self.group, self.group2, self.group3) if name))


@dataclass(frozen=True, kw_only=True, repr=False)
class Link(Record):
    """A line or pipe between two nodes of one grid."""

    grid: str | None = text("grid", "The grid of both nodes; checked if given.", role=Role.LABEL)
    node1: str = text("node1", "The left node.", default=MISSING, refers_to="nodes", role=Role.EQUIPMENT)
    node2: str = text("node2", "The right node.", default=MISSING, refers_to="nodes", role=Role.EQUIPMENT)
    capacity_rightward: Varying | None = varying(
        "cap.rightward (MW)", "MW", "Most power sent from node1 to node2. Blank: 0.", role=Role.EXISTING_CAPACITY
    )
    capacity_leftward: Varying | None = varying(
        "cap.leftward (MW)", "MW", "Most power sent from node2 to node1. Blank: 0.", role=Role.EXISTING_CAPACITY
    )
    invested_capacity: float | None = number(
        "invested capacity (MW)",
        "MW",
        "Further capacity, both ways, that is decided but still to be paid for.",
        role=Role.DECIDED_CAPACITY,
    )
    max_invest: float | None = number(
        "max invest (MW)",
        "MW",
        "Most new capacity that investment may choose. Blank: none.",
        LIMIT,
        role=Role.INVESTMENT_LIMIT,
    )
    loss: Varying | None = varying(
        "loss", "share", "Share of the sent power that does not arrive.", LOSS, role=Role.TECHNICAL
    )
    investment_cost: float | None = number(
        "inv.cost/kW",
        Money.PER_KW,
        "Cost of invested and new capacity. Per kW, though sizes are in MW.",
        role=Role.INVESTMENT_COST,
    )
    lifetime: float | None = number(
        "lifetime", "years", "Gives the annuity where that is blank.", role=Role.INVESTMENT_COST
    )
    interest: float | None = number(
        "interest", "share/year", "Gives the annuity where that is blank. Blank: 0.", SHARE, role=Role.INVESTMENT_COST
    )
    annuity: float | None = number(
        "annuity", "share/year", "Yearly share of the investment cost.", role=Role.INVESTMENT_COST
    )
    cexc_per_mw: float | None = number(
        "CExC/MW/year", "MWh/MW/year", "Periodic CExC of invested and new capacity.", role=Role.EXERGY
    )
    hvdc: bool = switch(
        "HVDC", "The flow is controllable, and counts as non-synchronous where it arrives.", role=Role.TECHNICAL
    )
    reactance: float | None = number(
        "reactance (ohm)", "ohm", "Series reactance, for DC power flow.", ANY, role=Role.TECHNICAL
    )
    max_angle: float | None = number(
        "max angle (deg)",
        "degrees",
        "Largest angle difference in DC power flow; needs the voltage.",
        POSITIVE,
        role=Role.TECHNICAL,
    )
    pressure_drop: float | None = number(
        "pressure drop (mbar)",
        "mbar",
        "Drop at the pipe's rating, the larger of its two capacities.",
        POSITIVE,
        role=Role.TECHNICAL,
    )
    length: float | None = number(
        "length (km)", "km", "For a computed curve, in place of pressure drop.", POSITIVE, role=Role.TECHNICAL
    )
    diameter: float | None = number(
        "diameter (mm)", "mm", "Inner diameter, for a computed curve.", POSITIVE, role=Role.TECHNICAL
    )
    roughness: float | None = number(
        "roughness (mm)", "mm", "Roughness of the wall, for a computed curve.", role=Role.TECHNICAL
    )
    name: str | None = text("name", "Name in the results. Blank: node1 - node2.", role=Role.LABEL)
    colour: str | None = text("color in results", COLOUR_HELP, role=Role.LABEL)
    lump_sum: float | None = number(
        "inv.cost if built",
        Money.SUM,
        "Paid with the same annuity if any new MW is built: a trench, a permit.",
        role=Role.INVESTMENT_COST,
    )
    min_size: float | None = number(
        "min size (MW)", "MW", "Nothing is built, or at least so many new MW.", role=Role.SIZING
    )
    flow_cost: Varying | None = varying(
        "cost/MWh", Money.PER_MWH, "On the power sent, either way: fees, pumping.", role=Role.RUNNING_COST
    )
    fixed_cost: float | None = number(
        "fixed cost/kW/year",
        Money.PER_KW_YEAR,
        "On the larger of its two capacities, plus invested and new capacity.",
        role=Role.FIXED_COST,
    )
    retire_year: float | None = number(
        "retire year",
        "year",
        "Existing and invested capacity is gone in the periods from this year on.",
        role=Role.RETIREMENT,
    )
    max_build: float | None = number(
        "max build (MW/year)",
        "MW/year",
        "A period builds at most this times its years. max invest is still needed.",
        role=Role.INVESTMENT_LIMIT,
        zero_counts=True,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Market(Record):
    """Trade across the system's boundary, at one node."""

    name: str = text("market", "Name of the market.", default=MISSING, role=Role.LABEL)
    node: str = text("node", "Where it connects.", default=MISSING, refers_to="nodes", role=Role.TECHNICAL)
    max_import: Varying | None = varying("max import (MW)", "MW", "Blank: no import.", LIMIT, role=Role.OPERATING_RULE)
    import_price: Varying | None = varying(
        "import price", Money.PER_MWH, "Paid for imports: 15 cents per kWh is 150.", ANY, role=Role.ENERGY_PRICE
    )
    import_cexc: Varying | None = varying(
        "import CExC factor", "MWh/MWh", "Exergy spent on each MWh imported.", role=Role.EXERGY
    )
    import_co2: Varying | None = varying(
        "import CO2 (t/MWh)", "t/MWh", "Emissions of each MWh imported.", ANY, role=Role.EMISSION_FACTOR
    )
    max_export: Varying | None = varying("max export (MW)", "MW", "Blank: no export.", LIMIT, role=Role.OPERATING_RULE)
    export_price: Varying | None = varying(
        "export price", Money.PER_MWH, "Earned by exports.", ANY, role=Role.ENERGY_PRICE
    )
    min_import: Varying | None = varying(
        "min import (MW)", "MW", "Import that must be taken.", role=Role.OPERATING_RULE
    )
    min_export: Varying | None = varying(
        "min export (MW)", "MW", "Export that must be delivered.", role=Role.OPERATING_RULE
    )
    min_use: float | None = number("min use (MWh)", "MWh/year", "Least yearly import.", role=Role.OPERATING_RULE)
    max_use: float | None = number(
        "max use (MWh)", "MWh/year", "Most yearly import.", role=Role.OPERATING_RULE, zero_counts=True
    )
    min_yearly_export: float | None = number(
        "min export (MWh)", "MWh/year", "Least yearly export.", role=Role.OPERATING_RULE
    )
    max_yearly_export: float | None = number(
        "max export (MWh)", "MWh/year", "Most yearly export.", role=Role.OPERATING_RULE, zero_counts=True
    )
    peak_price: float | None = number(
        "peak price/kW",
        Money.PER_KW,
        "Paid on the highest import of each peak period. Per kW, not per MW.",
        role=Role.FIXED_COST,
    )
    peak_period: str = choice("peak period", "How often the peak price is paid.", "year", "month", role=Role.FIXED_COST)
