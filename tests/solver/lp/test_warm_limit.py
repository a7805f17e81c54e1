"""A warm solve that stalls is given up for the interior point method."""

import numpy as np
import pytest
from scipy import sparse

from flexmes.solver.control import Control
from flexmes.solver.lp.highs import Lp, Status


@pytest.mark.parametrize("limit", [1, None])
def test_a_warm_solve_beyond_its_limit_is_finished_by_the_interior_point_method(limit):
    draw = np.random.default_rng(0)
    matrix, needs = sparse.csr_array(draw.random((60, 40))), draw.random(60)

    def program(upper):
        return Lp(np.ones(40), np.zeros(40), np.full(40, upper), matrix, (needs, np.full(60, np.inf)))

    warm, fresh = program(9.0), program(0.1)
    warm.most_warm_iterations = limit
    warm.solve(Control())
    warm.set_bounds(np.arange(40), np.zeros(40), np.full(40, 0.1))
    assert warm.solve(Control()) is fresh.solve(Control()) is Status.OPTIMAL
    assert warm.objective() == pytest.approx(fresh.objective())
    assert (warm.highs.getInfo().ipm_iteration_count > 0) == bool(limit)
