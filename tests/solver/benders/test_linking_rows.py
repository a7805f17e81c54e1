"""The windows around block ends, and the bases that pass between them and the blocks."""

from itertools import combinations

import numpy as np
import pytest
from builders import random_system

import flexmes as fm
from flexmes.solver import solve as front_door
from flexmes.solver.benders.linking_rows import LinkingRows
from flexmes.solver.benders.rounds import Benders
from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Status
from flexmes.solver.lp.subproblem import Subproblem

BLOCK = 9


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch, unaided):
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (BLOCK, BLOCK))


def solve_with_ramps(seed, blocks):
    case = fm.change(random_system(seed, BLOCK * blocks, mode_invest=False), {"unit_type[base].ramp_up": 0.002})
    return fm.solve(case, method="decompose")


@pytest.mark.parametrize("blocks", range(2, 10))
def test_windows_of_one_turn_share_no_linking_row(blocks, monkeypatch):
    seen, rows_of, window_of = [], {}, LinkingRows._window

    def window(self, end, steps, held):
        found = window_of(self, end, steps, held)
        seen.append(self)
        if self is seen[0]:
            rows_of.setdefault(end, np.intersect1d(found[0].rows, self.partition.linking_rows))
        return found

    monkeypatch.setattr(LinkingRows, "_window", window)
    assert solve_with_ramps(0, blocks).status == "optimal"
    turns = seen[0]._turns()
    assert sorted(np.concatenate(turns)) == list(range(blocks))
    for ends in turns:
        for one, other in combinations(ends, 2):
            assert not np.intersect1d(rows_of[one], rows_of[other]).size


@pytest.mark.parametrize("seed", range(4))
def test_the_blocks_stay_optimal_at_the_cost_of_their_bases(seed, monkeypatch):
    """Without its rows for states and budgets, a block has no better point at that cost than the one it had."""
    cost_of_bases, gains = Benders.cost_of_bases, []

    def checked(self):
        cost = cost_of_bases(self)
        for block in self.blocks:
            values = block._solved_at
            freed = Subproblem(self.problem, block.rows[block.rows < self.partition.first_added_row], block.columns)
            freed.fix(values)
            freed.lp.set_costs(np.arange(len(block.columns)), cost[block.columns])
            assert freed.solve(Control()) is Status.OPTIMAL
            gains.append(cost[block.columns] @ values[block.columns] - freed.lp.objective())
        return cost

    monkeypatch.setattr(Benders, "cost_of_bases", checked)
    solve_with_ramps(seed, 4)
    assert gains
    assert gains == pytest.approx(np.zeros(len(gains)), abs=1e-5)
