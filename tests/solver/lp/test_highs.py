"""What flexmes assumes of HiGHS, and where it must make up for it."""

import numpy as np
import pytest
from builders import plant, random_system, system
from scipy import sparse

import flexmes as fm
from flexmes.solver.lp.highs import Lp


@pytest.mark.parametrize("method", ["direct", "decompose", "interior"])
@pytest.mark.parametrize("penalty", [1e9, 1e11, 1e14])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_penalty_that_is_never_paid_changes_nothing_however_large(seed, penalty, method):
    case = random_system(seed, 48, mode_invest=True)
    optimum = fm.solve(case, loss_of_load_penalty=1e5, method="direct")
    result = fm.solve(case, loss_of_load_penalty=penalty, method=method)
    assert (optimum.loss_of_load_mwh, result.status) == (0, "optimal")
    assert result.bound - 1e-6 <= optimum.objective <= result.objective + 1e-6


def test_a_huge_penalty_that_is_paid_counts_in_full():
    result = fm.solve(system([10, 20], plant("a", 15, 2), loss_of_load_penalty=1e12))
    assert (result.status, result.objective) == ("optimal", pytest.approx(5e12 + 50, abs=1e-2))
    assert result.prices["A"].tolist() == pytest.approx([2, 1e12])


def test_a_huge_penalty_outweighs_what_a_lower_one_would_not():
    """The last MW needs a converter of 1e-5 efficiency, so it costs 1e5."""
    feeble = plant("feeble", 1e6, 0, input_node="B", conversion_efficiency=1e-5)
    result = fm.solve(system({"A": 1, "B": 0}, plant("a", 1e6, 1, "B"), feeble, loss_of_load_penalty=1e12))
    assert (result.objective, result.loss_of_load_mwh) == (pytest.approx(1e5), 0)


def test_a_cap_on_cost_sees_ordinary_costs_beside_a_huge_penalty():
    """100 more than the 10 of coal buy 5 MWh of the clean unit."""
    plants = (plant("coal", 10, 1, fuel="coal", efficiency=1), plant("clean", 10, 21))
    case = system(10, *plants, fuels=[fm.Fuel(name="coal", price=0, co2_content=1)], loss_of_load_penalty=1e12)
    assert fm.solve(case, objective="co2", max_cost=110).co2_t == pytest.approx(5)


def test_an_error_in_a_listener_is_not_swallowed():
    def listener(progress):
        if "integer search" in progress.activity:
            raise RuntimeError("mine")

    with pytest.raises(RuntimeError, match="mine"):
        fm.solve(random_system(3, 24, mode_invest=False, commitment="integer"), progress=listener, gap=1e-9)


def test_a_change_that_highs_rejects_is_an_error():
    one = np.ones(1)
    lp = Lp(one, 0 * one, one, sparse.csr_array([[1.0]]), (0 * one, one))
    with pytest.raises(fm.SolveError):
        lp.add_rows(sparse.csr_array([[1e16]]), 0 * one, one)
