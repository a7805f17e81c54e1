"""A shortage that the limit on loss of load cannot hold, because a rule forces a draw without saying when."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from flexmes.algebra.blocks import Row, Rows
from flexmes.algebra.compiler import Compiled
from flexmes.algebra.linear import Linear, add_up
from flexmes.components.stage import Stage
from flexmes.constraints.unserved import forcible_draws
from flexmes.errors import Remark
from flexmes.solver.control import Control
from flexmes.solver.solve import Plan, solve_problem

FAMILY = "node_shortages"
ROUNDING = 1e-9


@contextmanager
def forced_draws_unserved(stage: Stage) -> Iterator[bool]:
    """Inside, the draws that a rule may force can go unserved too. Yields whether there are any."""
    draws: dict[str, list[Linear]] = defaultdict(list)
    for name, flow in forcible_draws(stage):
        if stage.pyomo.balance[name].unserved_limit.active:
            draws[name].append(flow)
    for name, flows in draws.items():
        block, node = stage.block(FAMILY, name), stage.nodes[name]
        unserved = stage.unserved_draws[name] = stage.series(block, "unserved_draw")
        block.within_draw = Rows(unserved <= add_up(flows))
        block.unserved_limit = Rows(node.loss_of_load <= node.must_deliver + unserved)
        stage.pyomo.balance[name].unserved_limit.deactivate()
    try:
        yield bool(draws)
    finally:
        stage.pyomo.del_component(FAMILY)
        stage.unserved_draws.clear()
        for name in draws:
            stage.pyomo.balance[name].unserved_limit.activate()


def keep_to_the_least(stage: Stage, compiled: Compiled, control: Control) -> Remark:
    """Find the least yearly amount of such draws that must go unserved, allow no more, and say so."""
    total = stage.per_year(add_up(stage.unserved_draws.values()))
    cost, offset = compiled.cost_of(total)
    least = solve_problem(replace(compiled.problem, cost=cost, offset=offset), control, Plan("direct")).objective
    stage.block(FAMILY, next(iter(stage.unserved_draws))).least_unserved = Row(total <= least * (1 + ROUNDING))
    message = (
        f"rules such as a storage level or a yearly export force draws for which {least:,.4g} MWh a year are not "
        "there; they count as loss of load, and the results show them as drawn"
    )
    return Remark(f"{stage.name} stage", message)
