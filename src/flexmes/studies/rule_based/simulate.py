"""Rule-based operation of a design, beside what optimal operation would save."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from flexmes.algebra.blocks import evaluate
from flexmes.errors import Remark
from flexmes.inputs.checks import change, check
from flexmes.inputs.checks.notes import notes_of
from flexmes.inputs.checks.periods import require_one_year
from flexmes.optimise.formulation import formulate
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.report.document import Document
from flexmes.report.studies.simulate import simulation_document
from flexmes.results import wording
from flexmes.results.collect import collect, collect_stage, proof_of
from flexmes.results.measures import measure_unit
from flexmes.results.tables.frames import table
from flexmes.solver.control import Listener, Progress
from flexmes.solver.problem import Solution
from flexmes.studies.one_stage import with_design
from flexmes.studies.rule_based.foresight import without_foresight
from flexmes.studies.rule_based.plant import Plant
from flexmes.studies.rule_based.schedule import Schedule, put_on_model, run_controller
from flexmes.studies.study import Study, labelled, remarks, side_by_side, totals_of
from flexmes.system.system import System


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Study):
    """`simulated` and `optimal` are the two whole results."""

    KIND: ClassVar[str] = "simulation"
    NOTES: ClassVar[dict[str, str]] = {
        "totals": "Rule-based and optimal operation, between the same storage levels at the start and the end.",
        "served": "Which source served which sink in a year, as the energy left the source.",
        "outputs": "Each unit's yearly output in MWh.",
    }

    simulated: Result
    optimal: Result

    def _parts(self) -> Mapping[str, Result]:
        return {"simulated": self.simulated, "optimal": self.optimal}

    def verdict(self) -> str:
        saving, whole = self.summary["saving"], self.simulated.objective
        amount = f"{wording.number(saving)} {measure_unit(self.summary, self.optimal.minimised)}"
        # A share tells nothing of a net income, or of a cost that the optimum turns into one.
        share = f", or {wording.percent(saving / whole)}" if whole > 0 and saving <= whole else ""
        status = wording.status_line(self.optimal.summary).lower()
        return f"Optimal operation would save {amount}{share}. Its solve is {status}."

    def _document(self) -> Document:
        return simulation_document(self, self.simulated, self.optimal, self.verdict())


def simulate(system: System, *, progress: Listener | None = None, **settings: Any) -> Simulation:
    """Run the design by its priorities, step by step, and solve its optimal dispatch between the same storage levels.

    With `mode_invest` on, the design is the one that investment chooses.
    """
    system = change(system, **settings)
    require_one_year(system)
    # Of the system as it was given: the levels and the design that are set below are no mistakes of the user.
    warnings, notes = check(system), [str(note) for note in notes_of(system)]
    if system.settings.mode_invest:
        design = Run(change(system, mode_dispatch=False)).solve(labelled(progress, "design"))
        system = with_design(system, design)
    system, left_out = without_foresight(system)
    started = time.perf_counter()
    plant = Plant(formulate(system, "dispatch").stages[0])
    steps = len(plant.stage.timeline)
    schedule = run_controller(plant, lambda step: progress and progress(Progress(f"rules, step {step:,} of {steps:,}")))
    seconds = {"read": system.source.seconds, "build": 0.0, "solve": time.perf_counter() - started, "write": 0.0}

    system = _between_levels(system, schedule)
    optimal = Run(system).solve(labelled(progress, "optimum"))
    (operation,) = formulate(system, "dispatch").operations
    put_on_model(operation.stage, plant, schedule)
    for unit in operation.stage.units:
        if unit.record.storage_min or (unit.inflow < 0).any():
            draws = operation.stage.unserved_draws
            draws[unit.record.output_node] = unit.charge + draws.get(unit.record.output_node, 0.0)
    objective = evaluate(operation.stage.pyomo.objective.total).item()
    if optimal.objective > objective and optimal.status == "optimal":
        # The rules are within the gap of the optimum, so only a closer solve can tell the two apart.
        optimal = Run(change(system, gap=1e-9)).solve(labelled(progress, "optimum"))
    spurious = set(map(str, check(system)))
    optimal.summary["warnings"] = [*map(str, warnings), *(one for one in optimal.warnings if one not in spurious)]
    bound = -math.inf if optimal.bound is None else min(optimal.bound, objective)
    solution = Solution(np.empty(0), np.empty(0), objective, bound, "rule-based operation")
    proof = proof_of(solution, system.settings.gap, 1) | {"status": "feasible"}
    stage = collect_stage(operation.stage, operation.accounts, proof, own_objective=False)
    simulated = Result(
        *collect(system, [stage], [*warnings, *(Remark("left out", line) for line in left_out)], seconds),
        system.source.files,
    )
    simulated.summary["notes"] = optimal.summary["notes"] = notes

    pairs = [
        (*pair, energy) for pair, energy in schedule.served.items() if energy > 1e-9 * max(schedule.served.values())
    ]
    tables = {
        "totals": side_by_side(simulated=totals_of(simulated), optimal=totals_of(optimal)).rename_axis("quantity"),
        "served": table(sorted(pairs, key=lambda row: -row[2]), ("source", "sink", "energy_mwh")),
        "outputs": side_by_side(simulated=simulated.units["output_mwh"], optimal=optimal.units["output_mwh"]),
    }
    summary = {
        "name": system.source.name,
        "saving": max(0.0, objective - optimal.objective),
        "left_out": left_out,
        "simulated": simulated.summary,
        "optimal": optimal.summary,
        **remarks(optimal.warnings, (simulated, optimal), ("under the rules", "at the optimum")),
    }
    return Simulation(summary, tables, system.source.files, simulated, optimal)


def _between_levels(system: System, schedule: Schedule) -> System:
    shares = {name: np.clip(ends, 0, 1).tolist() for name, ends in schedule.levels.items()}
    units = [
        replace(unit, storage_start=shares[name][0], storage_finish=shares[name][1]) if name in shares else unit
        for name, unit in system.unit_named.items()
    ]
    return system.replace(units=units)
