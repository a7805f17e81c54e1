"""Each system alone, then with the merit order's exchange, then all together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from flexmes.common.arrays import Floats
from flexmes.errors import input_error
from flexmes.inputs.scenarios.changes import as_changes
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.report.document import Document
from flexmes.report.studies.multinode import exchange_document
from flexmes.results import wording
from flexmes.results.measures import measure_unit
from flexmes.results.tables.frames import table
from flexmes.solver.control import Listener
from flexmes.studies.multinode.joint import solve_together
from flexmes.studies.multinode.members import Given, Member, SystemMember, check_alike, member_of
from flexmes.studies.multinode.merit_order import balances
from flexmes.studies.study import Study, labelled, remarks

TOTALS = ("objective", "cost", "co2_t", "loss_of_load_mwh", "curtailment_mwh", "surplus_mwh", "status")


@dataclass(frozen=True, eq=False, repr=False)
class Exchange(Study):
    """`balances` has the exchange in MW, exports positive; `results` has each workbook's result with it, by number."""

    KIND: ClassVar[str] = "MultiNode exchange"
    NOTES: ClassVar[dict[str, str]] = {
        "systems": "Each system alone, with the merit order's exchange, and optimised together with the others.",
        "balances": "The merit order's exchange in MW; exports are positive.",
        "joint_balances": "The exchange in MW when all are optimised together.",
        "offers": "What each system offered and lacked on its own, in MW.",
    }

    results: Mapping[int, Result]

    def _parts(self) -> Mapping[str, Result]:
        return {f"system{number}": result for number, result in self.results.items()}

    def _write_extras(self, folder: Path) -> None:
        for number, (_, values) in enumerate(self.balances.items(), start=1):
            # One plain number to a line, as EnergyPLAN reads a distribution.
            lines = (np.format_float_positional(round(value, 9) + 0.0, trim="-") for value in values)
            (folder / f"Dist{number}.txt").write_text("\n".join(lines) + "\n", encoding="ascii", newline="\r\n")

    def findings(self) -> list[str]:
        """What the exchange achieves, and what the merit order leaves unused."""
        summary, number = self.summary, wording.number
        lines = [f"The merit order moves {number(summary['exchanged_mwh'])} MWh a year."]
        if objectives := summary["objective"]:
            unit = measure_unit(summary, summary["minimised"])
            saved, unused = (
                objectives["alone"] - objectives["merit order"],
                objectives["merit order"] - objectives["joint"],
            )
            lines.append(
                f"That {'saves' if saved >= 0 else 'loses'} {number(abs(saved))} {unit} against each system alone"
                + (", penalties for unserved demand included." if summary["unserved"] else ".")
            )
            gap = (
                "no proven gap"
                if summary["joint_gap"] is None
                else f"a proven gap of {wording.percent(summary['joint_gap'])}"
            )
            lines.append(
                f"Optimised together, with {gap}, they would move {number(summary['joint_exchanged_mwh'])} MWh "
                f"and save {number(max(unused, 0))} more."
            )
        return lines

    def _document(self) -> Document:
        return exchange_document(self, self.findings())


def multinode(
    systems: Sequence[Given],
    capacities: Sequence[float],
    *,
    nodes: Sequence[str | None] | None = None,
    changes: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
    **settings: Any,
) -> Exchange:
    """Pool the surpluses of several systems by their order, through connections of the given MW.

    A system is a `System`, a workbook's path, or a table (a file, DataFrame or mapping) with the columns `export`,
    `import`, `pp` and `stabilisation`. `nodes` are where the workbooks connect; by default at their first electric
    node. `changes` and the keywords apply to every workbook.
    """
    if len(systems) < 2:
        raise input_error("systems", "an exchange needs at least two")
    for name, values in (("capacity", capacities), ("node", nodes or systems)):
        if len(values) != len(systems):
            raise input_error(name, f"has {len(values)} values, but there are {len(systems)} systems")
    if not all(0 <= capacity < 1e15 for capacity in capacities):
        raise input_error("capacity", "needs numbers that are at least 0")
    changes = as_changes(changes, "changes") | settings
    members = [
        member_of(given, number, nodes[number - 1] if nodes else None, changes)
        for number, given in enumerate(systems, start=1)
    ]
    check_alike(members)
    workbooks = {number: member for number, member in enumerate(members, start=1) if isinstance(member, SystemMember)}
    for number, member in workbooks.items():
        member.solve_alone(labelled(progress, f"system {number} alone"))
    exchange = balances([member.offers for member in members], np.array(capacities, dtype=float))
    results = {
        number: Run(member.with_exchange(exchange[number - 1])).solve(
            labelled(progress, f"system {number} with the exchange")
        )
        for number, member in workbooks.items()
    }
    runs: dict[str, tuple[Mapping[int, Mapping[str, Any]], Floats]] = {
        "merit order": ({number: one.summary for number, one in results.items()}, exchange)
    }
    gap = math.inf
    if workbooks:
        runs = {"alone": ({number: one.alone.summary for number, one in workbooks.items()}, 0 * exchange)} | runs
    if len(workbooks) == len(members):
        connected = [
            member.connected(capacity) for member, capacity in zip(workbooks.values(), capacities, strict=True)
        ]
        totals, joint, gap = (
            solve_together(connected, labelled(progress, "all together"))
            if any(capacities)
            else (list(runs["alone"][0].values()), exchange, 0.0)
        )
        runs["joint"] = (dict(enumerate(totals, start=1)), joint)
    return _collected(members, runs, results, gap)


def _collected(
    members: list[Member],
    runs: dict[str, tuple[Mapping[int, Mapping[str, Any]], Floats]],
    results: dict[int, Result],
    gap: float,
) -> Exchange:
    solved = next((member for member in members if isinstance(member, SystemMember)), None)
    steps, first = members[0].steps, members[0]
    # Like EnergyPLAN, a table's rows simply add up.
    weight = solved.timeline.weight if solved else np.full(steps, first.minutes / 60)
    index = pd.Index(solved.timeline.first if solved else np.arange(steps), name="step")
    names = [f"{number} {member.name}" for number, member in enumerate(members, start=1)]
    rows = [
        (
            name,
            run,
            np.maximum(net[row], 0) @ weight,
            np.maximum(-net[row], 0) @ weight,
            *map(totals.get(row + 1, {}).get, TOTALS),
        )
        for row, name in enumerate(names)
        for run, (totals, net) in runs.items()
    ]
    offers = {
        f"{name}: {part}": values
        for name, one in zip(names, members, strict=True)
        for part, values in zip(("export", "import", "pp", "stabilisation"), vars(one.offers).values(), strict=True)
    }
    joint = runs.get("joint")
    tables = {
        "systems": table(rows, ("system", "run", "export_mwh", "import_mwh", *TOTALS)).astype(
            dict.fromkeys(TOTALS[:-1], float)
        ),
        "balances": pd.DataFrame(runs["merit order"][1].T, index, names),
        "joint_balances": pd.DataFrame(joint[1].T, index, names) if joint else pd.DataFrame(index=index[:0]),
        "offers": pd.DataFrame(offers, index),
    }
    summary = {
        "minimised": solved and solved.system.settings.objective,
        "hours_per_year": float(weight.sum()),
        "exchanged_mwh": float((np.maximum(runs["merit order"][1], 0) @ weight).sum()),
        "joint_exchanged_mwh": joint and float((np.maximum(joint[1], 0) @ weight).sum()),
        "joint_gap": gap if math.isfinite(gap) else None,
        "objective": {run: sum(one["objective"] for one in totals.values()) for run, (totals, _) in runs.items()}
        if joint
        else {},
    }
    alone = [member.alone for member in members if isinstance(member, SystemMember)]
    noted = remarks((warning for result in alone for warning in result.warnings), [*alone, *results.values()])
    noted["unserved"] = _unserved(tables["systems"])
    if joint and not all(one["audit_passed"] for one in joint[0].values()):
        noted["audit_failures"].append("AUDIT FAILED for the systems optimised together.")
    return Exchange(summary | noted, tables, tuple(file for member in members for file in member.files), results)


def _unserved(systems: pd.DataFrame) -> str:
    how = {"alone": "alone", "merit order": "with the merit order", "joint": "optimised together"}
    amounts = systems[["system", "run", "loss_of_load_mwh"]].fillna(0.0).itertuples(index=False)
    return wording.unserved_in({f"in system {name} {how[run]}": amount for name, run, amount in amounts})
