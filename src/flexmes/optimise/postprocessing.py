"""Choosing among equally good solutions the one that a reader expects. Nothing here changes the objective."""

import numpy as np
from pyomo.core import ConcreteModel, RangeSet

from flexmes.algebra.blocks import Minimise, Rows, SeriesVar, evaluate, set_values
from flexmes.algebra.compiler import Compiled
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import LinkParts
from flexmes.components.stage import Stage
from flexmes.constraints.rings import links_in_lossy_rings
from flexmes.solver.control import Control
from flexmes.solver.solve import Plan, solve_problem
from flexmes.system.limits import limited_names
from flexmes.system.physics.graph import Graph
from flexmes.system.physics.pipes import links_of, physical_grids


def postprocess(stage: Stage, compiled: Compiled) -> None:
    _lower_unpriced(stage, compiled)
    if not stage.system.forbidden_pairs:
        _remove_idle_circles(stage)


def _lower_unpriced(stage: Stage, compiled: Compiled) -> None:
    """Where the objective gives start-ups, curtailment, peaks or a yes no price, the solver may leave them too high."""
    for variable, floor in stage.positive_parts:
        touched = isinstance(variable, SeriesVar) and variable.touched
        if not touched and not compiled.problem.cost[compiled.columns.span(variable)].all():
            stage.lower_to_floor(variable, floor)
    for built, new in stage.lumps:
        for variable, _, _ in built.terms:
            if evaluate(new).item() <= stage.noise and not compiled.problem.cost[compiled.columns.span(variable)].all():
                set_values(variable, np.zeros(1))


def _remove_idle_circles(stage: Stage) -> None:
    """In network flow, power can circle through lossless links for nothing, and would make them look congested."""
    system = stage.system
    ruled = {
        name for kind in ("dc", "pipe") for grid in physical_grids(system, kind) for name in links_of(system, grid.name)
    }
    # A variable that a user has touched may stand in a constraint of theirs.
    lossless = [
        link
        for link in stage.links
        if not link.record.loss and not any(term.variable.touched for term in link.net.terms)
    ]
    for link in lossless:
        if link.leftward.terms:
            net = evaluate(link.net)
            for side, flow in ((link.rightward, net), (link.leftward, -net)):
                set_values(side.terms[0].variable, np.maximum(flow, 0))
    ruled |= limited_names(system)
    free = [link for link in lossless if not link.leftward.terms and link.name not in ruled]
    if meshed := [free[index] for index in Graph(list(stage.nodes), [link.record for link in free]).meshed]:
        _shortest_routes(stage, meshed)


def _shortest_routes(stage: Stage, links: list[LinkParts]) -> None:
    """The same power into and out of every node, with the least flow in all."""
    model, count, flows, sizes = ConcreteModel(), len(stage.timeline), [], []
    model.steps = RangeSet(0, count - 1)
    grids = {node.grid for node in stage.system.nodes}
    in_rings = {link.name for grid in grids for link in links_in_lossy_rings(stage, grid)}
    for number, link in enumerate(links):
        sides = []
        for sign, capacity in ((1, link.capacity_rightward), (-1, link.capacity_leftward)):
            present = sign * evaluate(link.net)
            most = np.maximum(evaluate(capacity), present)
            if link.name in in_rings:
                # A new direction could close a circle through the lossy links.
                most = np.where(present > 0, most, 0)
            variable = SeriesVar(model.steps, upper=most)
            model.add_component(f"flow {number} {sign}", variable)
            sides.append(Linear.of(variable, count))
        flows.append(sides[0] - sides[1])
        sizes += sides
    changes = [flow - evaluate(link.net) for flow, link in zip(flows, links, strict=True)]
    for number, node in enumerate(stage.nodes):
        signs = [(link.record.node2 == node) - (link.record.node1 == node) for link in links]
        if any(signs):
            model.add_component(
                f"node {number}",
                Rows(
                    add_up(sign * change for sign, change in zip(signs, changes, strict=True) if sign) == 0,
                    Meaning("energy balance", "MW"),
                ),
            )
    model.objective = Minimise(add_up(sizes).total(np.ones(count)))
    compiled = Compiled(model)
    compiled.store(solve_problem(compiled.problem, Control(), Plan()))
    for link, flow in zip(links, flows, strict=True):
        set_values(link.rightward.terms[0].variable, evaluate(flow))
