"""The top of the page: the best scenario, what each one changes, and their totals."""

import pandas as pd

from flexmes.report.document import MOST_ROWS, Section, Table
from flexmes.report.studies.scenarios.view import Scenarios, side_by_side
from flexmes.results.decision import borne_by_no_demand
from flexmes.results.measures import money_unit, scale_for, with_unit
from flexmes.results.wording import MOST_CHANGES, changed_and_off, has_years, rounded, total_unit


def cards(view: Scenarios) -> list[tuple[str, str, str]]:
    """A scenario that leaves demand unserved wins nothing."""
    summary, solved = view.summary, view.solved
    if summary["varied"] and len(solved):
        unit = total_unit(summary)
        spread = {"Lowest": "min", "Median": "median", "Highest": "max"}
        return [(f"{name} objective", rounded(solved["objective"].agg(how)), unit) for name, how in spread.items()]
    served = solved.drop(index=list(summary["unserved_mwh"]))
    cheapest = {"cost": ("Lowest cost", money_unit(summary, "a year"))}
    if has_years(summary):
        cheapest = {"present_value": ("Lowest present value", money_unit(summary))}
    measures = {
        **cheapest,
        "co2_t": ("Least CO2", "t a year"),
        **({"cexc": ("Least CExC", "MWh a year")} if summary["shows_cexc"] else {}),
    }
    return [
        (f"{title}: {served[column].idxmin()}", rounded(served[column].min()), unit)
        for column, (title, unit) in measures.items()
        if served[column].any()
    ]


def overview(view: Scenarios) -> Section:
    before = view.summary["changes"]
    for_all = f"Set for all, before the scenarios' own changes: {'; '.join(before)}." if before else ""
    return Section("Scenarios", [for_all, _changes(view), side_by_side("Totals", totals(view), view.cut)])


def _changes(view: Scenarios) -> Table:
    names, changes = view.tables["sweep"]["scenario"].head(MOST_ROWS), view.tables["changes"]
    off: dict[str, list[str]] = {name: [] for name in names}
    cells: dict[str, list[str]] = {name: [] for name in names}
    for name, address, before, after in changes[changes["scenario"].isin(names)].itertuples(index=False):
        if (before, after) == ("on", "off") and address.endswith("]"):
            off[name].append(address[len("units[") : -1] if address.startswith("units[") else address)
        else:
            cells[name].append(f"{address}: {before or 'blank'} → {after or 'blank'}")
    rows = [[name, changed_and_off(cells[name], off[name]) or "nothing"] for name in names]
    is_cut = len(names) < len(view.tables["sweep"]) or max(map(len, [*off.values(), *cells.values()])) > MOST_CHANGES
    note = "changes.csv has all." if is_cut else ""
    return Table("What was changed", ["scenario", "against the workbook"], rows, [False, False], note, len(rows) > 25)


def totals(view: Scenarios) -> pd.DataFrame:
    shown, lines = view.shown, {}
    money = (("present_value", "Present value", ""), ("cost", "Cost", "a year"), ("up_front", "Up front", ""))
    for column, name, per in money:
        if column == "cost" or (column in shown and shown[column].any()):
            size, unit = view.money(shown[column], per)
            lines[with_unit(name, unit)] = shown[column] / size
    lines["CO2 (t a year)"] = shown["co2_t"]
    energies = {"loss_of_load_mwh": "Unserved demand", "curtailment_mwh": "Curtailment"}
    for column, name in (energies | ({"cexc": "CExC"} if view.summary["shows_cexc"] else {})).items():
        if shown[column].any():
            scale = scale_for(shown[column].abs().max(), "MWh")
            lines[f"{name} ({scale.unit} a year)"] = shown[column] / scale.size
    for grid, rows in view.rows_of("grids").dropna(subset="cost_per_mwh").groupby("grid", sort=False):
        own = rows.set_index("scenario")
        lines[f"Cost of {grid} ({money_unit(view.summary, 'per MWh')})"] = own["cost_per_mwh"]
        lines[f"Renewable share of {grid} (%)"] = 100 * own["renewable_share"]
    for grid, rows in borne_by_no_demand(view.rows_of("grids")).groupby("grid", sort=False):
        size, unit = view.money(shown["cost"], "a year")
        lines[with_unit(f"Cost on {grid} that no demand bears", unit)] = rows.set_index("scenario")["cost"] / size
    return pd.DataFrame(lines, index=shown.index).T
