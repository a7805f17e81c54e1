"""Where the exergy account lacks its inputs."""

import pandas as pd

from flexmes.results.data import Frames
from flexmes.results.tables.renewables import is_source
from flexmes.system.system import System
from flexmes.system.units import resolved_units

NO_FACTOR = "no factor given"


def sources_without_cexc(system: System, balance: pd.DataFrame) -> list[str]:
    """The units and markets that bring in energy for which no exergy seems spent, because a cell is blank."""
    blank = [market.name for market in system.markets if market.import_cexc is None]
    for unit in resolved_units(system):
        if is_source(unit) and unit.type.cexc_factor is None and (not unit.fuel or unit.fuel.cexc_factor is None):
            blank.append(unit.name)
    feeding = set(balance["component"][balance["category"].isin(["unit", "market"]) & (balance["fed_mwh"] > 0)])
    return [name for name in blank if name in feeding]


def outside_the_account(system: System, balance: pd.DataFrame) -> list[str]:
    """Exergy that crosses the system's boundary and that no factor can price."""
    fixed = balance[balance["category"] == "fixed import"]
    names = [f"the fixed import at {node}" for node in fixed["node"]]
    if system.settings.horizon == "open":
        flows = balance[balance["category"] == "unit"].groupby("component")[["fed_mwh", "drawn_mwh"]].sum()
        drained = flows.index[flows["fed_mwh"] > (1 + 1e-6) * flows["drawn_mwh"]]
        stores = [unit.name for unit in resolved_units(system) if unit.stores and not unit.record.inflow]
        names += [f"the first level of {name}" for name in stores if name in drained]
    return names


def at_nodes_without_exergy(system: System, balance: pd.DataFrame) -> pd.DataFrame:
    """The rows of the energy balance whose exergy counts as 0, because a cell is blank."""
    blank = [node.name for node in system.nodes if node.exergy_factor is None and node.temperature is None]
    return balance[balance["node"].isin(blank)]


def mark_missing_factors(system: System, tables: Frames) -> None:
    """Exergy that seems to come from nowhere is no negative destruction, and gives no efficiency."""
    balance, losses, units = tables["energy_balance"], tables["exergy_losses"], tables["units"]
    unvalued = at_nodes_without_exergy(system, balance)
    parts = unvalued["component"][unvalued["category"].isin(["unit", "link", "market"])]
    unknown = {*sources_without_cexc(system, balance), *parts}
    losses.loc[losses["component"].isin(unknown) & (losses["exergy_mwh"] < 0), "cause"] = NO_FACTOR
    units["exergy_efficiency"] = units["exergy_efficiency"].mask(units.index.isin(unknown))
