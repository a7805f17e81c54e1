"""A model without a solution says why, in the user's terms."""

import pytest
from books import write_xlsx
from builders import link, plant, store, system

import flexmes as fm


def failure(case, **settings):
    with pytest.raises(fm.SolveError) as caught:
        fm.solve(case, **settings)
    return caught.value.status, str(caught.value)


@pytest.mark.parametrize("method", ["direct", "decompose"])
def test_a_group_minimum_above_its_units_maxima(method, tmp_path):
    status, message = failure(fm.read(write_xlsx(tmp_path / "b.xlsx", unitGroup__B2=110)), mode_invest=1, method=method)
    assert status == "infeasible"
    assert "unitGroup!B2 requires 110 MW, but units!G2 and units!G5 allow 100" in message


@pytest.mark.parametrize("method", ["direct", "decompose", "rolling"])
def test_a_conflict_in_some_steps(method):
    clash = plant("p", 10, series={"min_generation": [0, 0.8, 0.8, 0], "max_generation": [1, 0.5, 0.5, 1]})
    status, message = failure(system([5] * 4, clash, store()), method=method, window=1)
    assert status == "infeasible"
    assert "from step 1 to 2" in message
    assert message.count("\n  - ") == 2
    assert "minimum generation of p" in message
    assert "maximum generation of p" in message


def test_a_store_that_cannot_reach_its_finish():
    _, message = failure(system([0, 0], store(capacity=10, storage_start=0, storage_finish=1)))
    assert all(words in message for words in ("start level", "charging capacity", "storage_finish"))


def test_pressure_limits_that_no_flow_meets():
    at = {"A": {"min_pressure": 100}, "B": {"max_pressure": 10}}
    grids = [fm.Grid(name="elec", physics="pipe", pressure_curve="natural gas")]
    status, message = failure(system([1, 1], at=at, links=[link(pressure_drop=5)], grids=grids, flow_model="pf"))
    assert status == "infeasible"
    assert "max_pressure" in message


@pytest.mark.parametrize("steps", [1, 3])
def test_an_unbounded_loop_is_named(steps):
    endless = float("inf")
    markets = [
        fm.Market(name="buy", node="A", max_import=endless, import_price=10),
        fm.Market(name="sell", node="A", max_export=endless, export_price=20),
    ]
    status, message = failure(system([1] * steps, store(efficiency=0.9), markets=markets))
    assert status == "unbounded"
    assert "imports of buy (Market('buy', 'A').import_price)" in message
    assert "exports of sell (Market('sell', 'A').export_price)" in message


def test_loss_of_load_says_where_when_how_much_and_what_was_binding():
    case = system(
        {"A": [5, 5, 5], "B": [5, 30, 25]}, plant("far", 99, 1), plant("near", 10, 2, "B"), links=[link(capacity=8)]
    )
    (event,) = fm.solve(case).events.to_dict("records")
    assert (event["where"], event["first_step"], event["last_step"], event["peak"], event["per_year"]) == (
        "B",
        1,
        2,
        pytest.approx(12),
        pytest.approx(19),
    )
    assert [limit.split(" (")[0] for limit in event["binding"].split("; ")] == [
        "capacity of near",
        "rightward capacity of A - B",
    ]
