"""Records of the network: grids, nodes and their groups, links, markets."""

from dataclasses import MISSING, dataclass

from flexmes.system.fields import (
    ANY,
    CELSIUS,
    LIMIT,
    LOSS,
    POSITIVE,
    SHARE,
    Range,
    Record,
    Varying,
    choice,
    number,
    switch,
    text,
    varying,
)

COLOUR_HELP = "Kept for FlexTool 2; only the colour of a unit group is used."
PRINT_HELP = "0 leaves its series out of results.xlsx and the report; so does a blank if another row has a 1."


@dataclass(frozen=True, kw_only=True, repr=False)
class Grid(Record):
    """The physics of a grid. A grid without a row here has none."""

    name: str = text("grid", "A grid that is used in gridNode.", default=MISSING)
    physics: str | None = choice(
        "physics", "The law of power flow: dc for power lines, pipe for gas and heat.", "dc", "pipe", optional=True
    )
    flow_model: str | None = choice("flow model", "Overrides flow_model for this grid.", "nf", "pf", optional=True)
    voltage: float | None = number("voltage (kV)", "kV", "Line voltage; gives angles in degrees.", POSITIVE)
    pressure_curve: str | None = text(
        "pressure curve", "Curve of the pipes: one from pressure_curve, or the built-in natural gas or district heat."
    )
    fluid: str | None = text(
        "fluid", "For curves computed from pipe geometry: one from the fluid sheet, or the built-in water or gas."
    )
    segments: float = number(
        "segments", "", "Straight pieces of a computed curve, in each direction.", Range(1, 100), default=5.0
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class CurvePoint(Record):
    """A point of a pressure curve. A curve rises from (0, 0) to a flow of at least 1."""

    curve: str = text("curve", "Name of the curve, repeated on each of its points.", default=MISSING)
    flow: float = number("flow (p.u.)", "p.u.", "Sent power over the pipe's rating.", default=MISSING)
    pressure_drop: float = number(
        "pressure drop (p.u.)", "p.u.", "Pressure drop over the pipe's drop at its rating.", default=MISSING
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Fluid(Record):
    """What flows in pipes whose curve is computed. Its density is taken as constant."""

    name: str = text("fluid", "Name of the fluid.", default=MISSING)
    density: float = number("density (kg/m3)", "kg/m³", "At operating conditions.", POSITIVE, default=MISSING)
    viscosity: float = number("viscosity (Pa s)", "Pa s", "Dynamic viscosity.", POSITIVE, default=MISSING)
    energy: float = number(
        "energy (kWh/kg)",
        "kWh/kg",
        "Calorific value of a gas; for water, heat capacity times the difference of supply and return temperature.",
        POSITIVE,
        default=MISSING,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class NodeGroup(Record):
    """Nodes that meet a requirement together."""

    name: str = text("nodeGroup", "Name of the group.", default=MISSING)
    capacity_margin: Varying | None = varying(
        "capacity margin (MW)", "MW", "Spare capacity that investment must keep in every step. 0 is off."
    )
    non_synchronous_share: Varying | None = varying(
        "non synchronous share", "share", "Largest share of non-synchronous supply. 0 is off.", SHARE
    )
    inertia_limit: Varying | None = varying("inertia limit (MWs)", "MWs", "Least rotating energy in every step.")
    use_static_reserve: bool = switch("use ts_reserve", "Hold the reserve given in ts_reserve_nodeGroup.")
    use_dynamic_reserve: bool = switch("use dynamic reserve", "Hold reserve for the units' reserve increase ratios.")
    colour: str | None = text("color in results", COLOUR_HELP)


@dataclass(frozen=True, kw_only=True, repr=False)
class Node(Record):
    """A place in one grid where energy balances in every step."""

    grid: str = text("grid", "The energy carrier, such as elec or heat.", default=MISSING)
    name: str = text("node", "Name of the node, unique over all grids.", default=MISSING)
    group: str | None = text("nodeGroup", "A group that the node belongs to.", refers_to="node_groups")
    group2: str | None = text("nodeGroup2", "A second group.", refers_to="node_groups")
    group3: str | None = text("nodeGroup3", "A third group.", refers_to="node_groups")
    demand: float | None = number(
        "demand (MWh)", "MWh/year", "Yearly demand, shaped by demand profile or ts_energy, else flat."
    )
    demand_profile: str | None = text("demand profile", "A profile that shapes the demand, in place of ts_energy.")
    shiftable_share: Varying | None = varying(
        "shiftable share", "share", "Part of the demand that may move in time.", SHARE
    )
    shift_window: float | None = number("shift window (h)", "h", "How much earlier or later that part may be served.")
    max_shift: Varying | None = varying(
        "max shift (MW)", "MW", "Most demand that shifting may add to a step. Blank: no limit."
    )
    fixed_import: float | None = number(
        "import (MWh)", "MWh/year", "Fixed yearly import, shaped by ts_import, else flat. Negative: export.", ANY
    )
    capacity_margin: Varying | None = varying(
        "capacity margin (MW)", "MW", "Spare capacity that investment must keep in every step. 0 is off."
    )
    non_synchronous_share: Varying | None = varying(
        "non synchronous share", "share", "Largest share of non-synchronous supply. 0 is off.", SHARE
    )
    use_static_reserve: bool = switch("use ts_reserve", "Hold the reserve given in ts_reserve_node.")
    use_dynamic_reserve: bool = switch("use dynamic reserve", "Hold reserve for the units' reserve increase ratios.")
    exergy_factor: Varying | None = varying(
        "exergy factor", "MWh/MWh", "Exergy in the energy here: the yield of demand served and of market exports."
    )
    temperature: Varying | None = varying(
        "temperature (C)", "°C", "Of the heat here. Gives a blank exergy factor, and the COP of heat pumps.", CELSIUS
    )
    min_pressure: float | None = number("min pressure (mbar)", "mbar", "Lowest pressure, in a pipe grid.", ANY)
    max_pressure: float | None = number("max pressure (mbar)", "mbar", "Highest pressure, in a pipe grid.", ANY)
    hub: str | None = text("hub", "Nodes with the same name here form an energy hub, whose coupling the results give.")
    print_results: bool | None = switch("print results", PRINT_HELP, default=None)
    colour: str | None = text("color in results", COLOUR_HELP)
    demand_mw: Varying | None = varying(
        "demand (MW)", "MW", "Demand as it is, never rescaled. It adds to demand (MWh).", ANY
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

    grid: str | None = text("grid", "The grid of both nodes; checked if given.")
    node1: str = text("node1", "The left node.", default=MISSING, refers_to="nodes")
    node2: str = text("node2", "The right node.", default=MISSING, refers_to="nodes")
    capacity_rightward: Varying | None = varying(
        "cap.rightward (MW)", "MW", "Most power sent from node1 to node2. Blank: 0."
    )
    capacity_leftward: Varying | None = varying(
        "cap.leftward (MW)", "MW", "Most power sent from node2 to node1. Blank: 0."
    )
    invested_capacity: float | None = number(
        "invested capacity (MW)", "MW", "Further capacity, both ways, that is decided but still to be paid for."
    )
    max_invest: float | None = number(
        "max invest (MW)", "MW", "Most new capacity that investment may choose. Blank: none.", LIMIT
    )
    loss: Varying | None = varying("loss", "share", "Share of the sent power that does not arrive.", LOSS)
    investment_cost: float | None = number(
        "inv.cost/kW", "money/kW", "Cost of invested and new capacity. Per kW, though sizes are in MW."
    )
    lifetime: float | None = number("lifetime", "years", "Gives the annuity where that is blank.")
    interest: float | None = number("interest", "share/year", "Gives the annuity where that is blank. Blank: 0.", SHARE)
    annuity: float | None = number("annuity", "share/year", "Yearly share of the investment cost.")
    cexc_per_mw: float | None = number("CExC/MW/year", "MWh/MW/year", "Periodic CExC of invested and new capacity.")
    hvdc: bool = switch("HVDC", "The flow is controllable, and counts as non-synchronous where it arrives.")
    reactance: float | None = number("reactance (ohm)", "ohm", "Series reactance, for DC power flow.", ANY)
    max_angle: float | None = number(
        "max angle (deg)", "degrees", "Largest angle difference in DC power flow; needs the voltage.", POSITIVE
    )
    pressure_drop: float | None = number(
        "pressure drop (mbar)", "mbar", "Drop at the pipe's rating, the larger of its two capacities.", POSITIVE
    )
    length: float | None = number("length (km)", "km", "For a computed curve, in place of pressure drop.", POSITIVE)
    diameter: float | None = number("diameter (mm)", "mm", "Inner diameter, for a computed curve.", POSITIVE)
    roughness: float | None = number("roughness (mm)", "mm", "Roughness of the wall, for a computed curve.")
    name: str | None = text("name", "Name in the results. Blank: node1 - node2.")
    colour: str | None = text("color in results", COLOUR_HELP)
    lump_sum: float | None = number(
        "inv.cost if built", "money", "Paid with the same annuity if any new MW is built: a trench, a permit."
    )
    min_size: float | None = number("min size (MW)", "MW", "Nothing is built, or at least so many new MW.")
    flow_cost: Varying | None = varying("cost/MWh", "money/MWh", "On the power sent, either way: fees, pumping.")
    fixed_cost: float | None = number(
        "fixed cost/kW/year", "money/kW/year", "On the larger of its two capacities, plus invested and new capacity."
    )
    retire_year: float | None = number(
        "retire year", "year", "Existing and invested capacity is gone in the periods from this year on."
    )
    max_build: float | None = number(
        "max build (MW/year)", "MW/year", "A period builds at most this times its years. max invest is still needed."
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Market(Record):
    """Trade across the system's boundary, at one node."""

    name: str = text("market", "Name of the market.", default=MISSING)
    node: str = text("node", "Where it connects.", default=MISSING, refers_to="nodes")
    max_import: Varying | None = varying("max import (MW)", "MW", "Blank: no import.", LIMIT)
    import_price: Varying | None = varying(
        "import price", "money/MWh", "Paid for imports: 15 cents per kWh is 150.", ANY
    )
    import_cexc: Varying | None = varying("import CExC factor", "MWh/MWh", "Exergy spent on each MWh imported.")
    import_co2: Varying | None = varying("import CO2 (t/MWh)", "t/MWh", "Emissions of each MWh imported.", ANY)
    max_export: Varying | None = varying("max export (MW)", "MW", "Blank: no export.", LIMIT)
    export_price: Varying | None = varying("export price", "money/MWh", "Earned by exports.", ANY)
    min_import: Varying | None = varying("min import (MW)", "MW", "Import that must be taken.")
    min_export: Varying | None = varying("min export (MW)", "MW", "Export that must be delivered.")
    min_use: float | None = number("min use (MWh)", "MWh/year", "Least yearly import.")
    max_use: float | None = number("max use (MWh)", "MWh/year", "Most yearly import.")
    min_yearly_export: float | None = number("min export (MWh)", "MWh/year", "Least yearly export.")
    max_yearly_export: float | None = number("max export (MWh)", "MWh/year", "Most yearly export.")
    peak_price: float | None = number(
        "peak price/kW", "money/kW", "Paid on the highest import of each peak period. Per kW, not per MW."
    )
    peak_period: str = choice("peak period", "How often the peak price is paid.", "year", "month")
