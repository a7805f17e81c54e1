"""The one way in which a basis passes from solve to solve.

Neighbouring subproblems differ only in their numbers, so each is solved several times faster from the last one's basis.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from typing import TypeVar

from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Basis, Status
from flexmes.solver.lp.subproblem import Subproblem

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Chain:
    """Solves each subproblem from the basis of the last one that it solved, if the two have the same shape."""

    def __init__(self, basis: Basis | None = None) -> None:
        self.basis = basis

    def fits(self, subproblem: Subproblem) -> bool:
        return self.basis is not None and self.basis.shape == (subproblem.lp.height, subproblem.lp.width)

    def solve(self, subproblem: Subproblem, control: Control, *, interior_point: bool = False) -> Status:
        subproblem.lp.start_from(self.basis)
        status = subproblem.solve(control, interior_point=interior_point)
        if status is Status.OPTIMAL:
            self.basis = subproblem.lp.basis()
        return status


def in_chains(
    pool: Executor,
    items: Sequence[Item],
    length: int,
    solve: Callable[[Item, Chain], Answer],
    report: Callable[[int], None] = lambda done: None,
) -> list[Answer]:
    """Solve the items in parallel chains of a fixed length, so that no answer depends on the number of cores.

    `report` is told how many are done. An error is raised only once every chain has ended.
    """

    def solve_chain(first: int) -> list[Answer]:
        chain = Chain()
        return [solve(item, chain) for item in items[first : first + length]]

    chains = [pool.submit(solve_chain, first) for first in range(0, len(items), length)]
    for done, _ in enumerate(as_completed(chains), start=1):
        report(min(done * length, len(items)))
    return [answer for chain in chains for answer in chain.result()]
