"""An infeasible or unbounded model, explained in the user's terms."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flexmes.algebra.blocks import SeriesVar
from flexmes.algebra.compiler import Compiled
from flexmes.algebra.offsets import placed_block
from flexmes.components.stage import Stage
from flexmes.errors import SolveError
from flexmes.optimise.formulation import Solvable, stage_of
from flexmes.results.limits import limit_of
from flexmes.results.wording import number
from flexmes.solver.conflicts import Conflict, find_conflicts, find_ray
from flexmes.solver.control import Control
from flexmes.solver.problem import NO_STEP
from flexmes.system.fields import Record
from flexmes.system.physics.pipes import physical_grids
from flexmes.system.source import short

EXPLAINING_SECONDS = 120
MOST_SHOWN = 3
MOST_LINES = 12
PRICE_CELLS = {"imports": "import_price", "exports": "export_price"}


def explained(error: SolveError, model: Solvable, compiled: Compiled, control: Control) -> SolveError:
    if error.status not in ("infeasible", "unbounded"):
        return error
    stage = model.stages[0]
    control = replace(control, deadline=np.inf).within(EXPLAINING_SECONDS)
    control.report(f"{stage.name}, looking for the cause")
    if error.status == "infeasible":
        causes = _conflicts(model, compiled, control) or _integer_causes(stage)
    else:
        causes = _earning_loop(model, compiled, control)
    opening = error.message.replace("The model", f"The {stage.name} stage of {stage.system.source.name}")
    return SolveError(error.status, "\n".join([opening, *causes]))


def _conflicts(model: Solvable, compiled: Compiled, control: Control) -> list[str]:
    """The same limits often clash in many steps; that is one conflict."""
    alike: dict[frozenset[int], list[Conflict]] = {}
    for conflict in find_conflicts(compiled.problem, control):
        owners = frozenset(id(compiled.rows.owner(row).parent_component()) for row in conflict.rows.tolist())
        alike.setdefault(owners, []).append(conflict)
    lines = []
    for conflicts in list(alike.values())[:MOST_SHOWN]:
        limits = dict.fromkeys(_named(compiled.rows.owner(row)) for row in conflicts[0].rows.tolist())
        lines.append(_sums(compiled, conflicts[0]) or _when(model, compiled, conflicts))
        lines += _bullets(list(limits))
    return lines + ([f"There are {len(alike) - MOST_SHOWN} more conflicts."] if len(alike) > MOST_SHOWN else [])


def _named(constraint: Any) -> str:
    return f"{limit_of(constraint)}{_period_of(constraint)}"


def _period_of(part: Any) -> str:
    block = placed_block(part)
    return "" if block is None else f", in {block.title}"


def _sums(compiled: Compiled, conflict: Conflict) -> str | None:
    """For a yearly requirement that the other rows cannot fill: how much it asks, and how much they allow."""
    problem, rows = compiled.problem, conflict.rows
    asking = (problem.row_step[rows] == NO_STEP) & (conflict.weights > 0) & np.isinf(problem.row_upper[rows])
    if asking.sum() != 1 or len(rows) < 2:
        return None
    limit = limit_of(compiled.rows.owner(rows[asking].item()))
    places = dict.fromkeys(limit_of(compiled.rows.owner(row)).cell for row in rows[~asking].tolist())
    others = [place for place in places if place]
    if not limit.cell or not 0 < len(others) <= 6:
        return None
    wanted = problem.row_lower[rows[asking]].item()
    allowed = round(wanted - conflict.shortfall / conflict.weights[asking].item(), 6)
    listed = others[0] + " allows" if len(others) == 1 else f"{', '.join(others[:-1])} and {others[-1]} allow"
    return f"{limit.cell} requires {number(wanted)} {limit.unit}, but {listed} {number(allowed)}:"


def _when(model: Solvable, compiled: Compiled, conflicts: list[Conflict]) -> str:
    steps = compiled.problem.row_step[np.concatenate([conflict.rows for conflict in conflicts])]
    if not (steps := steps[steps != NO_STEP]).size:
        return "These limits cannot all hold:"
    steps = np.unique(np.concatenate([stage.timeline.first for stage in model.stages])[steps])
    span = (
        f"step {steps[0]}" if len(steps) == 1 else f"{len(steps):,} steps or more, from step {steps[0]} to {steps[-1]}"
    )
    return f"These limits cannot all hold, in {span}:"


def _integer_causes(stage: Stage) -> list[str]:
    system, settings, suspects = stage.system, stage.settings, []
    with_binary = {name for name, added in stage.additions.items() if added.built.terms}
    lumpy = [unit.place("min_size", "min_storage_size") for unit in stage.units if unit.name in with_binary]
    lumpy += [link.record.place("min_size") for link in stage.links if link.name in with_binary]
    lumpy += [unit.place("unit_size") for unit in stage.units if unit.type.whole_units and unit.capacity.new.terms]
    if lumpy:
        suspects.append(f"the least sizes and whole units of what is built ({', '.join(map(short, lumpy))})")
    if whole := [unit for unit in stage.units if unit.resolved.in_whole_units]:
        forced = [
            unit for unit in whole if stage.invests or unit.resolved.is_forced_to_run or unit.resolved.must_deliver
        ]
        cells = ", ".join(short(unit.type.place("unit_size")) for unit in forced)
        suspects.append(
            f"whole units ({short(settings.place('commitment'))}){f', with the sizes at {cells}' if cells else ''}"
        )
    for grid in physical_grids(system, "pipe"):
        nodes = [node for node in system.nodes if node.grid == grid.name]
        cells = ", ".join(
            short(node.place(side))
            for node in nodes
            for side in ("min_pressure", "max_pressure")
            if getattr(node, side) is not None
        )
        suspects.append(
            f"the pressure curves of the grid {grid.name}{f', with the limits at {cells}' if cells else ''}"
        )
    if stage.pyomo.component("leakage") is not None:
        suspects.append(f"one-way flow in links and stores ({short(settings.place('leakage'))}); try leakage = allow")
    return ["No conflict was found among the linear limits, which leaves:", *_bullets(suspects)] if suspects else []


def _record_of(stage: Stage, block: Any) -> Record | None:
    """The row of the workbook that a component's block stands for."""
    system = stage.system
    records: dict[str, Mapping[str, Record]] = {
        "nodes": system.node_named,
        "units": system.unit_named,
        "links": system.link_named,
        "markets": {market.name: market for market in system.markets},
    }
    return records.get(block.parent_component().local_name, {}).get(block.index())


def _earning_loop(model: Solvable, compiled: Compiled, control: Control) -> list[str]:
    ray = find_ray(compiled.problem, control)
    if ray is None:
        return []
    parts: dict[str, None] = {}
    steps = []
    for column in np.flatnonzero(np.abs(ray) > 1e-6 * np.abs(ray).max()).tolist():
        variable, step = compiled.columns.owner(column)
        stage = stage_of(model, variable)
        record = _record_of(stage, variable.parent_block()) if isinstance(variable, SeriesVar) else None
        if record is None:
            parts[f"variable {variable.name}"] = None
            continue
        name = variable.local_name
        place = (
            stage.settings.place("loss_of_load_penalty")
            if name in ("surplus", "loss_of_load")
            else record.place(PRICE_CELLS.get(name, ""))
        )
        owner = variable.parent_block().index()
        parts[f"{name.replace('_', ' ')} of {owner} ({short(place)}){_period_of(variable)}"] = None
        steps.append(stage.timeline.first[step])
    when = f", in step {min(steps)} for one" if steps else ""
    return [
        f"These can grow together for ever at a profit{when}; give one of them a finite maximum:",
        *_bullets(list(parts)),
    ]


def _bullets(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - MOST_LINES} more"] if len(lines) > MOST_LINES else []
    return [f"  - {line}" for line in lines[:MOST_LINES] + more]
