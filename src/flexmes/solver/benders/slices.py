"""A first basis for wide blocks, from short slices of steps."""

from concurrent.futures import Executor

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.solver.benders.basis_map import BasisMap
from flexmes.solver.control import Control
from flexmes.solver.lp.chains import Chain, in_chains
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem
from flexmes.solver.structure import Groups, Structure, block_of

SLICE_STEPS = 24
CHAIN_LENGTH = 16


def solve_slices(structure: Structure, values: Floats, pool: Executor, control: Control) -> BasisMap:
    """The optimal bases of all slices, without the rows between them and with the yearly columns at `values`."""
    starts = structure.cycles.cut(lambda steps: np.arange(0, steps, SLICE_STEPS))
    first, last = block_of(structure.first, starts), block_of(structure.last, starts)
    rows = Groups.of(np.where(first == last, last, -1), len(starts)).members
    columns = Groups.of(block_of(structure.column_step, starts), len(starts)).members
    bases = BasisMap(structure)

    def solve(index: int, chain: Chain) -> None:
        subproblem = Subproblem(structure.problem, rows[index], columns[index])
        subproblem.fix(values)
        if chain.solve(subproblem, control) is Status.OPTIMAL:
            bases.note(subproblem)

    def report(done: int) -> None:
        control.report(f"first basis, slice {done} of {len(starts)}")

    in_chains(pool, range(len(starts)), CHAIN_LENGTH, solve, report)
    return bases
