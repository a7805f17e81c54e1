"""The tables of a pathway, each declared once with its meaning."""

from flexmes.results.catalogue import TABLES

OWN_TABLES = {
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


def note_on(table: str) -> str:
    if table == "cash_flow":
        return f"{TABLES[table]} Each row is dated 1 January, so it holds the saving of the year before."
    if table in OWN_TABLES:
        return OWN_TABLES[table]
    return f"{TABLES[table]} In the mean year." if table in MEAN_TABLES else f"{TABLES[table]} Of all periods."
