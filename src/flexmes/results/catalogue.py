"""The tables and series of a result, each declared once with its meaning. Constraints declare their own series."""

from flexmes.components.series import SeriesInfo
from flexmes.constraints.registry import DECLARED_SERIES

TABLES = {
    "units": "Capacities (existing, invested, new), yearly energies, capacity factor, storage cycles, mean reserve.",
    "unit_groups": "The same, summed by unit group; a unit without a group counts under its type.",
    "ports": "The further ports of converters: a heat pump's source, and the rest of a coupling matrix.",
    "nodes": "Yearly demand, loss of load and surplus; the mean and demand-weighted price; the latter in investment. "
    "The MWh delivered, their cost without penalties, and the cost per MWh.",
    "links": "Capacities, yearly transfer and loss, utilisation, and hours at the limit.",
    "markets": "Yearly imports and exports, and the highest import.",
    "costs": "Each term of the cost, by component. They add up to `cost`.",
    "investments": "Each unit and link with invested or new capacity: the money up front, and its annuity.",
    "grids": "For each grid: the MWh delivered, their cost without penalties, and the renewable share.",
    "earnings": "Each unit's revenue and purchases at the prices of its nodes, against its costs.",
    "reference_costs": "Each term of the cost of the reference, by component, if one was solved.",
    "cash_flow": "Against the reference, at the start and at the end of each year: the extra investment, its "
    "replacements, the operating saving, and the residual value of the life that is left. Payments are negative.",
    "assumptions": "The yearly demand of each grid, the prices and CO2 of fuels and markets, and the CO2 price and the "
    "caps; each with its mean and extremes over the steps in use.",
    "candidates": "Each unit and link that may be built: its investment costs, the flow that its kW refer to, and its "
    "lifetime, interest and annuity.",
    "emissions": "Tonnes of CO2 by component. They add up to `co2_t`.",
    "cexc_terms": "CExC expenditures (positive) and yields (negative), by component. They add up to `cexc`.",
    "exergy_losses": "Where exergy is destroyed or lost, by component. This adds up to `cexc` too.",
    "energy_balance": "Yearly energy and exergy that each component feeds into and draws from each node.",
    "monthly_balance": "The same by month and grid, in MWh of the steps in use, not scaled to a year.",
    "events": "Each spell of loss of load, surplus or shortfall, with the limits that were binding; "
    "and the largest spells of curtailment and spill.",
    "shadow_values": (
        "For each investment limit, yearly limit and cap: how much the objective falls if it gives by one `per`. "
        "A remark says where that is rough or not unique."
    ),
    "limits": (
        "For each limit of the sheet `limit`: its sum, in the step, day or month with the least room; and how much the "
        "objective falls if it gives by one unit, in all of them at once."
    ),
    "ramp_room": "Upward and downward ramp room over 1 h and 4 h, against the ramps of the net load.",
    "statistics": "Mean, median and extremes of each output, flow and storage level.",
    "storage_periods": "The dominant periods of each storage level, from its Fourier transform.",
    "audit": "The largest violation that each independent check found.",
}

PERIOD_TABLES = {
    "by_year": "For each period: the money up front, its share of the present value, its expected yearly figures, and "
    "the CO2 price that the budget implies.",
    "plan": "For each period and each unit or link: what is built and retired at its start, what stands, how much of "
    "that is new, and the money up front.",
    "builds": "Each build that investment chose, with its money up front and its lifetime.",
    "capex": "Each payment for invested or new capacity, with its annuity, its lifetime, and the year in which it "
    "leaves service, if it does. `is_closed` marks invested capacity that is closed then, as by its retire year.",
    "investments": "For each unit and link: all that is built over the periods, its money up front, and the annuities "
    "of the mean year.",
    "supply": "What supplies each grid in a year of each period; without years, in each row.",
    "levelised_costs": "For each period and node: the MWh delivered, the cost that they bear, and the cost per MWh.",
    "periods": "Each row of the sheet periods, with its weight in the present value and its yearly figures.",
    "weathers": "With compare_weathers: the objective of a plan for one weather, if that were certain and over all "
    "weathers; what it costs more than the plan for all; and the demand that it leaves unserved in the mean year.",
}
MEAN_TABLES = (
    "units",
    "unit_groups",
    "nodes",
    "links",
    "markets",
    "costs",
    "emissions",
    "cexc_terms",
    "energy_balance",
    "grids",
    "investments",
)
"""Those of one year that a pathway has for its mean year."""

SERIES = {
    "timeline": SeriesInfo("h", "", "Each step's start, its length, and the hours of a year that it counts for."),
    "stamps": SeriesInfo("date and time", "", "When each step begins, in the column `time`, if the inputs have dates."),
    "prices": SeriesInfo("objective per MWh", "node", "What one more MWh of supply at the node would save."),
    "investment_prices": SeriesInfo(
        "objective per MWh", "node", "With both modes on: the same in investment, on its steps. They pay for capacity."
    ),
    "demand": SeriesInfo("MW", "node", "Demand, after any shifting."),
    "demand_shift": SeriesInfo("MW", "node", "Demand moved into the step; negative where it is moved out."),
    "net_load": SeriesInfo("MW", "node", "Demand less fixed imports and all that wind, sun and rivers offer."),
    "fixed_import": SeriesInfo("MW", "node", "Fixed import; negative for an export."),
    "loss_of_load": SeriesInfo("MW", "node", "Demand that is not served."),
    "surplus": SeriesInfo("MW", "node", "Power that has nowhere to go."),
    "group_output": SeriesInfo("MW", "unit group", "First output of each unit group."),
    "output": SeriesInfo("MW", "unit", "First output."),
    "second_output": SeriesInfo("MW", "unit", "Second output."),
    "intake": SeriesInfo("MW", "unit", "Charging, a converter's input, or a demand increase's consumption."),
    "port_flows": SeriesInfo("MW", "port", "Power fed in at each further port of a converter; negative if drawn."),
    "fuel_use": SeriesInfo("MW", "unit", "Fuel burnt."),
    "curtailment": SeriesInfo("MW", "unit", "Wind, sun and river flow left unused."),
    "levels": SeriesInfo("MWh", "store", "Storage level at the start of the step."),
    "spill": SeriesInfo("MW", "store", "Inflow that a reservoir lets pass."),
    "online": SeriesInfo("MW", "unit", "Online capacity."),
    "reserve": SeriesInfo("MW", "unit", "Reserve held at the output node."),
    "input_reserve": SeriesInfo("MW", "unit", "Reserve that a converter holds at its input node."),
    "flows": SeriesInfo("MW", "link", "Net power sent; positive from node1 to node2."),
    "counterflows": SeriesInfo("MW", "link", "Power sent both ways at once, on top of the net flow."),
    "leakage": SeriesInfo("MW", "link or store", "Power lost by flowing both ways at once."),
    "imports": SeriesInfo("MW", "market", "Imports."),
    "exports": SeriesInfo("MW", "market", "Exports."),
    "non_synchronous_share": SeriesInfo("share", "node or group", "Non-synchronous supply over the local load."),
    "limit_sums": SeriesInfo("its own", "limit", "The sum of a limit per step, day or month."),
    "limit_prices": SeriesInfo("objective per unit", "limit", "What one more unit of it would save in that span."),
    "dispatch_factors": SeriesInfo("share", "hub: node > taker", "Share of the node's throughput that the taker gets."),
    "coupling": SeriesInfo("MW per MW", "hub: input > output", "The hub's effective coupling matrix."),
    "angles": SeriesInfo("degrees", "node", "Voltage angle against the first node of the island."),
    "scaled_angles": SeriesInfo("MW ohm", "node", "In a grid without a voltage: angle in radians times kV squared."),
    "pressures": SeriesInfo(
        "mbar", "node", "Pressure; the highest that the limits allow, or 0 at the top without any."
    ),
    **DECLARED_SERIES,
}

_SIZES = ("existing_mwh", "invested_mwh", "new_mwh", "capacity_mwh", "amplitude_mwh", "supplied_mwh", "taken_mwh")
_MONEY = {
    "cost": ("cost", "a year"),
    "up_front": ("up front", ""),
    "annuity_cost": ("annuity", "a year"),
    "cost_per_mwh": ("cost", "per MWh"),
    "cost_per_kw": ("investment", "per kW"),
    "cost_per_kwh": ("investment", "per kWh"),
    "lump_sum": ("lump sum", ""),
    "mean_price": ("mean price", "per MWh"),
    "investment_price": ("demand-weighted price in investment", "per MWh"),
    "demand_weighted_price": ("demand-weighted price", "per MWh"),
    "saving": ("saving", "a year"),
    "running_saving": ("saving before annuities", "a year"),
    "extra_up_front": ("more up front", ""),
    "net_present_value": ("net present value", ""),
    "cost_per_tonne": ("cost of avoiding CO2", "per t"),
    "investment": ("investment (CAPEX)", ""),
    "replacements": ("replacements", ""),
    "operating_saving": ("operating saving", ""),
    "residual_value": ("residual value", ""),
    "net_cash_flow": ("net cash flow", ""),
    "cumulative_cash_flow": ("cumulative", ""),
    "discounted_cash_flow": ("discounted", ""),
    "present_value": ("present value", ""),
    "penalties": ("of which penalties", "a year"),
    "revenue": ("revenue", "a year"),
    "purchases": ("purchases", "a year"),
    "running_cost": ("running cost", "a year"),
    "profit": ("profit", "a year"),
    "investment_profit": ("profit in the investment stage", "a year"),
}
_HEADINGS = {
    "lifetime": "lifetime (years)",
    "interest": "interest (share a year)",
    "annuity": "annuity (share a year)",
    "payback_years": "payback (years)",
    "internal_rate_of_return": "internal rate of return (share a year)",
    "co2_avoided_t": "CO2 avoided (t/year)",
    "built_mwh": "built (MWh)",
    "retired_mwh": "retired (MWh)",
    "standing_mwh": "standing (MWh)",
    "co2_price": "CO2 price of the budget (per t)",
    "co2_t": "CO2 (t/year)",
    "total_co2_t": "CO2 (t in all)",
    "total_cexc": "CExC (MWh in all)",
    "cexc": "CExC (MWh/year)",
    "cexc_mwh": "CExC (MWh/year)",
    "storage_cycles": "full cycles a year",
    "congested_hours": "congested (h/year)",
    "hours_short": "short (h/year)",
    "hours": "length (h)",
    "peak": "peak (MW)",
    "per_year": "energy (MWh/year)",
    "value": "value (objective per unit)",
    "violation": "violation (share)",
}


def note_on(table: str, *, has_periods: bool) -> str:
    """Return what a table holds, in the result of one year or in that of several periods and scenarios."""
    if not has_periods:
        return TABLES[table]
    if table == "cash_flow":
        return f"{TABLES[table]} Each row is dated 1 January, so it holds the saving of the year before."
    if table in PERIOD_TABLES:
        return PERIOD_TABLES[table]
    return f"{TABLES[table]} In the mean year." if table in MEAN_TABLES else f"{TABLES[table]} Of all periods."


def heading(column: str, currency: str = "") -> str:
    """A table's column as a reader should see it, with its unit."""
    if column in _MONEY:
        name, per = _MONEY[column]
        return f"{name} ({money})" if (money := f"{currency} {per}".strip()) else name
    stem, _, suffix = column.rpartition("_")
    unit = {"mw": "MW", "mwh": "MWh" if column in _SIZES else "MWh/year", "h": "h"}.get(suffix)
    return _HEADINGS.get(column) or (f"{stem} ({unit})" if unit else column).replace("_", " ")
