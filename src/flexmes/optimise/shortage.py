"""A shortage that the limit on loss of load cannot hold, because a rule forces a draw without saying when."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TypeVar

from flexmes.algebra.blocks import Row, Rows
from flexmes.algebra.compiler import Compiled
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import YEARLY_ENERGY, Meaning
from flexmes.components.stage import Stage
from flexmes.constraints.unserved import forcible_draws, unserved_meaning
from flexmes.errors import Remark, SolveError
from flexmes.optimise.failures import explained
from flexmes.optimise.formulation import Solvable
from flexmes.solver.control import Control
from flexmes.solver.solve import Plan, solve_problem

FAMILY = "node_shortages"
ROUNDING = 1e-9

T = TypeVar("T")
Draws = dict[str, list[Linear]]


def limited_draws(stage: Stage) -> Draws:
    """By node, the draws that a rule may force and that the limit on loss of load does not cover."""
    draws: Draws = defaultdict(list)
    for name, flow in forcible_draws(stage):
        if stage.pyomo.balance[name].unserved_limit.active:
            draws[name].append(flow)
    return draws


def solve_with_unserved_draws(
    model: Solvable, optimise: Callable[[Compiled, Control, list[Remark]], T], control: Control
) -> T:
    """`optimise` is given the warnings to pass on."""
    with ExitStack() as stack:
        for stage in model.stages:
            stack.enter_context(_allowed_to_go_unserved(stage, limited_draws(stage)))
        compiled = Compiled(model.pyomo)
        try:
            warning = _keep_to_the_least(model, compiled, control)
            compiled = Compiled(model.pyomo)
            return optimise(compiled, control, [warning])
        except SolveError as error:
            raise explained(error, model, compiled, control) from None


@contextmanager
def _allowed_to_go_unserved(stage: Stage, draws: Draws) -> Iterator[None]:
    for name, flows in draws.items():
        block, node = stage.block(FAMILY, name), stage.nodes[name]
        unserved = stage.unserved_draws[name] = stage.series(block, "unserved_draw")
        block.within_draw = Rows(
            unserved <= add_up(flows), Meaning("draws that can go unserved", "MW", node.record.place(), is_limit=False)
        )
        block.unserved_limit = Rows(node.loss_of_load <= node.must_deliver + unserved, unserved_meaning(node))
        stage.pyomo.balance[name].unserved_limit.deactivate()
    try:
        yield
    finally:
        stage.pyomo.del_component(FAMILY)
        stage.unserved_draws.clear()
        for name in draws:
            stage.pyomo.balance[name].unserved_limit.activate()


def _keep_to_the_least(model: Solvable, compiled: Compiled, control: Control) -> Remark:
    """Find the least yearly amount of such draws that must go unserved, allow no more, and say so."""
    stages = [stage for stage in model.stages if stage.unserved_draws]
    total = add_up(stage.per_year(add_up(stage.unserved_draws.values())) for stage in stages)
    cost, offset = compiled.cost_of(total)
    least = solve_problem(replace(compiled.problem, cost=cost, offset=offset), control, Plan("direct")).objective
    stages[0].block(FAMILY, next(iter(stages[0].unserved_draws))).least_unserved = Row(
        total <= least * (1 + ROUNDING), Meaning("least unserved draws", YEARLY_ENERGY, is_limit=False)
    )
    message = (
        f"rules such as a storage level or a yearly export force draws for which {least / len(model.stages):,.4g} MWh "
        "a year are not there; they count as loss of load, and the results show them as drawn"
    )
    return Remark(f"{stages[0].name} stage", message)
