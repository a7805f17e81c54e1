"""A lower bound from prices: each block of steps is solved alone, with the rows between blocks priced."""

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from flexmes.common.arrays import Floats, Ints
from flexmes.solver.control import Control
from flexmes.solver.lp.chains import Chain, in_chains
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.problem import priced
from flexmes.solver.structure import Groups, Structure, block_of

CHAIN_LENGTH = 16


def lagrangian_bound(structure: Structure, starts: Ints, prices: Floats, pool: Executor, control: Control) -> float:
    """`starts` are the blocks' first steps, and `prices` has an entry for each row."""
    row_block = block_of(structure.last, starts)
    crossing = np.flatnonzero(block_of(structure.first, starts) != row_block)
    cost, offset = priced(structure.problem, crossing, prices[crossing])
    row_block[crossing] = -1
    problem = replace(structure.problem, cost=cost)
    rows = Groups.of(row_block, len(starts))
    columns = Groups.of(block_of(structure.column_step, starts), len(starts))

    def least_cost(block: int, chain: Chain) -> float:
        subproblem = Subproblem(problem, rows.members[block], columns.members[block])
        subproblem.fix(problem.lower)
        return subproblem.lp.objective() if chain.solve(subproblem, control) is Status.OPTIMAL else -math.inf

    fixed = float(cost[columns.rest] @ problem.lower[columns.rest])
    return offset + fixed + sum(in_chains(pool, range(len(starts)), CHAIN_LENGTH, least_cost))
