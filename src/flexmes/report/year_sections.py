"""The sections of the report on one year of operation."""

import pandas as pd

from flexmes.report.assumptions import assumption_section
from flexmes.report.decision import decision_section
from flexmes.report.document import Panel, Section, Table, note_table, warning_table
from flexmes.report.plots import figures
from flexmes.report.rescale import in_suitable_units
from flexmes.report.seasons import season_section
from flexmes.report.view import View
from flexmes.results import decision, wording
from flexmes.results.measures import price_currency
from flexmes.results.wording import number, percent, sized

LEVELISED = ["delivered_mwh", "cost", "cost_per_mwh"]
"""The section on the decision shows these."""
UNIT_COLUMNS = [
    "kind",
    "capacity_mw",
    "new_mw",
    "capacity_mwh",
    "output_mwh",
    "capacity_factor",
    "storage_cycles",
    "mean_reserve_mw",
    "exergy_efficiency",
]


def year_sections(view: View) -> list[Section]:
    def panel(key: str, title: str, note: str = "") -> Panel:
        return Panel(key, title, in_suitable_units(figures(view, key)), note)

    used = view.units[(view.units["capacity_mw"] > 0) | (view.units["capacity_mwh"] > 0)]
    exergy = (
        [
            panel("cexc", "CExC: expenditures less yields"),
            panel(
                "exergy_losses",
                "Where exergy is destroyed or lost",
                "Upstream is what imports lost before they arrived. Below 0 is exergy for which nothing is spent.",
            ),
            panel("exergy_sankey", "Exergy flows"),
        ]
        if wording.shows_cexc(view.summary)
        else _why_no_exergy(view)
    )
    return [
        decision_section(view),
        assumption_section(view.result),
        season_section(view),
        Section(
            "Capacities",
            [
                panel(
                    "capacities", "Capacity by node", "Hatched: invested or new. A converter stands at its output node."
                ),
                panel("storage_sizes", "Storage by node"),
                Table.of("Units", used[UNIT_COLUMNS].replace(0.0, float("nan")), folded=True),
            ],
        ),
        Section(
            "Cost and energy",
            [
                panel("costs", "Cost by term and unit group"),
                panel("energy_sankey", "Energy flows", "Stores and links appear only through their losses."),
            ],
        ),
        Section("Exergy", exergy),
        Section(
            "Network",
            [
                panel(
                    "network",
                    "Loading and congestion",
                    "Not a map: distances follow the number of links. Larger nodes have more demand.",
                ),
                panel(
                    "transfer_duration",
                    "Duration curves of transfers",
                    "Positive from the first node to the second; the ten most loaded links at most.",
                ),
                panel("pressures", "Pressures"),
                panel("angles", "Voltage angles", "Against the first node of each island."),
                Table.of("Links", view.links.drop(columns=["node1", "node2", "invested_mw"]), folded=True),
            ],
        ),
        Section(
            "Operation",
            [
                panel("dispatch", "Dispatch", "Above the axis: supply. Below: charging, conversion and export."),
                panel("levels", "Storage levels"),
                panel("prices", "Prices", " ".join(wording.about_prices(view.summary))),
                panel(
                    "load_duration",
                    "Duration curves of load and net load",
                    "Net load is load less fixed imports, wind, sun and rivers.",
                ),
                Table.of(
                    "Nodes",
                    view.nodes.drop(columns=LEVELISED, errors="ignore"),
                    folded=True,
                    currency=price_currency(view.summary),
                ),
            ],
        ),
        Section(
            "Energy hubs",
            [
                panel("dispatch_factors", "Dispatch factors", "Who takes a node's power."),
                panel(
                    "coupling", "Effective coupling matrix", "One column of it: what each output gets of this input."
                ),
            ],
        ),
        Section("Indicators", _indicators(view)),
        Section("About this run", _about(view)),
    ]


def _why_no_exergy(view: View) -> list[str]:
    """Nothing to say where the workbook has nothing of exergy."""
    if missing := len(view.tables["cexc_terms"]) and view.summary.get("cexc_missing"):
        return [f"There is no exergy account, since the CExC factor is blank for {wording.some(missing)}."]
    return []


def _indicators(view: View) -> list[Panel | Table | str]:
    summary, tables = view.summary, view.tables
    yearly = ("loss_of_load", "surplus", "curtailment", "spill", "reserve_shortfall", "capacity_shortfall", "leakage")
    lines = [(name.replace("_", " ").capitalize(), f"{sized(summary[f'{name}_mwh'], 'MWh')} a year") for name in yearly]
    lines.append(("Inertia shortfall", f"{number(summary['inertia_shortfall_mwsh'])} MWs-hours a year"))
    for group, inertia in view.series["inertia"].items():
        lines.append((f"Inertia provided in {group}", f"{number(inertia.min())} to {number(inertia.max())} MWs"))
    shares = {
        "largest_non_synchronous_share": "Largest non-synchronous share",
        "exergy_efficiency": "Exergy efficiency: yields over expenditures",
    }
    lines += [(title, percent(summary[name])) for name, title in shares.items() if summary[name] is not None]
    if summary["curve_deviation_mbar"] is not None:
        lines.append(("Largest deviation of a pipe from its true curve", f"{summary['curve_deviation_mbar']:.3f} mbar"))
    events, ramps = tables["events"], tables["ramp_room"]
    short = ~events["kind"].isin(["curtailment", "spill"])
    return [
        Table("Totals", ["indicator", "value"], [list(line) for line in lines], [False, True]),
        Table.of("Monthly balance", tables["monthly_balance"], folded=True),
        Table.of(
            "Shortages",
            events[short],
            "Inertia is in MWs. A binding limit is one whose relief would reduce the shortage.",
        ),
        Table.of("Largest spells of curtailment and spill", events[~short].drop(columns="binding"), folded=True),
        Table.of(
            "Ramp room by grid",
            ramps[ramps["level"] == "grid"].drop(columns="level"),
            "The margin is the room less the net load's ramp.",
        ),
        Table.of("Ramp room by node", ramps[ramps["level"] == "node"].drop(columns="level"), folded=True),
        Table.of(
            "Your limits",
            tables["limits"],
            "The shadow price is how much the yearly objective falls if the limit gives by one unit.",
        ),
        Table.of(
            "Shadow values of the binding limits",
            decision.binding_limits(tables),
            "How much the yearly objective falls if the limit gives by one MW, MWh or tonne.",
        ),
        Table.of(
            "Statistics of flows and levels",
            tables["statistics"][tables["statistics"]["max"] > tables["statistics"]["min"]],
            folded=True,
        ),
        Table.of("Dominant periods of the storage levels", tables["storage_periods"], folded=True),
    ]


def _about(view: View) -> list[Panel | Table | str]:
    summary = view.summary
    stages = pd.DataFrame(summary["stages"])[["stage", "status", "steps", "objective", "bound", "gap", "method"]]
    settings = [[name, str(value)] for name, value in summary["settings"].items() if value is not None]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    return [
        wording.audit_line(summary, view.tables),
        Table.of("Stages", stages),
        warning_table(summary["warnings"]),
        note_table(summary["notes"]),
        Table.of(
            "Audit",
            view.tables["audit"],
            "Worked out from the inputs and the result's tables, without the model.",
            folded=True,
        ),
        Table("Settings", ["parameter", "value"], settings, [False, False], folded=True),
        f"Made with {versions}. SHA-256 of the inputs: {summary['input_hash']}",
    ]
