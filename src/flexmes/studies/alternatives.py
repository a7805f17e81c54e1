"""The least and the most of each technology among the designs that are nearly optimal."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, ClassVar

from flexmes.algebra.blocks import Minimise, Row, evaluate
from flexmes.algebra.linear import Linear, Relation, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.errors import input_error
from flexmes.objectives.terms import penalty_terms, total
from flexmes.optimise.aggregate import aggregate
from flexmes.optimise.formulation import Formulation
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.optimise.solving import Starts
from flexmes.report.document import Document
from flexmes.report.studies.alternatives import alternatives_document
from flexmes.results.tables.frames import table
from flexmes.solver.control import Listener
from flexmes.studies.one_stage import add_cap, first_stage, just_above
from flexmes.studies.study import Study, extent_of, group_colours, labelled, remarks
from flexmes.system.system import System

NOTHING = 1e-6
TRACE = 1e-9
"""Of the objective."""
COLUMNS = ("technology", "unit", "least", "optimum", "most", "verdict", "status")


@dataclass(frozen=True, eq=False, repr=False)
class Alternatives(Study):
    """`table` has a row for each technology; `best` is the optimum itself."""

    KIND: ClassVar[str] = "set of alternatives"
    NOTES: ClassVar[dict[str, str]] = {
        "alternatives": (
            "New capacity of each technology: the least and the most among near-optimal designs, and at the optimum."
        ),
        "designs": "The whole design at each of these extremes.",
    }

    best: Result

    def _document(self) -> Document:
        return alternatives_document(self, self.best)


def alternatives(
    system: System, within: float = 0.05, *, progress: Listener | None = None, **settings: Any
) -> Alternatives:
    """The least and most new capacity of each unit group, and of each grid's links, within a share of the optimum.

    Of a pathway, the new capacity is the sum of all that its periods build.
    """
    if not isinstance(within, int | float) or not 0 <= within < 1:
        raise input_error("within", "must be a share of the optimum below 1, such as 0.02 for 2 %")
    system = first_stage(system, settings)
    starts: Starts = {}
    run = Run(system, starts, in_one_model=True)
    if not (technologies := _technologies(run.first)):
        raise input_error(system.settings.place("mode_invest"), "must be on, with something that may be built")
    best = run.solve(labelled(progress, "optimum"))
    shortages = aggregate(run.rows, "cost", (total(penalty_terms(stage)) for stage in run.first.stages))
    most_shortages = evaluate(shortages).item() + TRACE * abs(best.objective)
    optimum, allowed = _sizes(technologies), just_above(best) + within * abs(best.objective)
    pyomo, rows, designs, faulty = run.first.pyomo, [], [], []
    add_cap(run, system.settings.objective, allowed)
    pyomo.objective.deactivate()
    for key, new in technologies.items():
        ends, statuses = [], [best.status]
        for side, sign in (("least", 1), ("most", -1)):
            sizes = optimum
            if side == "most" or optimum[key] > 0:
                pyomo.del_component("extreme")
                pyomo.extreme = Minimise(sign * new)
                extreme = _serving_as_well(run, shortages <= most_shortages, labelled(progress, f"{side} {key[0]}"))
                statuses.append(extreme.status)
                faulty += [] if extreme.audit_passed else [extreme]
                sizes = _sizes(technologies)
            ends.append(sizes[key])
            designs.append((f"{side} {key[0]} ({key[1]})", *sizes.values()))
        least, most = min(ends[0], optimum[key]), max(ends[1], optimum[key])
        status = "optimal" if set(statuses) == {"optimal"} else "feasible"
        rows.append((*key, least, optimum[key], most, _verdict(least, most), status))
    tables = {
        "alternatives": table(rows, COLUMNS),
        "designs": table(designs, ("design", *(f"{name} ({unit})" for name, unit in technologies))),
    }
    summary = {
        "name": system.source.name,
        "within": within,
        "objective": best.objective,
        "allowed": allowed,
        **extent_of(best),
        "colours": group_colours(system),
        **remarks(best.warnings, [best, *faulty], ["at the optimum"]),
    }
    return Alternatives(summary, tables, system.source.files, best)


def _serving_as_well(run: Run, limit: Relation, progress: Listener | None) -> Result:
    """The margin is not to be spent on a blackout. The row that sees to it slows a solve, so it waits until needed."""
    pyomo, extreme = run.first.pyomo, run.solve(progress)
    if evaluate(limit.difference).item() <= 0 or hasattr(pyomo, "shortages"):
        return extreme
    pyomo.shortages = Row(limit, Meaning("penalties of the optimum", "money", is_limit=False))
    return run.solve(progress)


def _technologies(model: Formulation) -> dict[tuple[str, str], Linear]:
    parts = defaultdict(list)
    for stage in model.stages:
        for unit in stage.units:
            if added := stage.additions.get(unit.name):
                # With a fixed ratio, the MW say nothing that the MWh do not.
                if not (added.energy.new.terms and unit.type.power_energy_ratio):
                    parts[unit.resolved.group, "MW"].append(added.power.new)
                parts[unit.resolved.group, "MWh"].append(added.energy.new)
        for link in stage.links:
            if added := stage.additions.get(link.name):
                parts[f"{stage.nodes[link.record.node1].record.grid} links", "MW"].append(added.power.new)
    return {key: total for key, own in parts.items() if (total := add_up(own)).terms}


def _sizes(technologies: dict[tuple[str, str], Linear]) -> dict[tuple[str, str], float]:
    return {key: round(max(0.0, evaluate(new).item()), 9) for key, new in technologies.items()}


def _verdict(least: float, most: float) -> str:
    if least > NOTHING * most:
        return "needed"
    return "optional" if most else "excluded"
