import numpy as np
import pytest
from builders import plant, problems_of, system

import flexmes as fm

HOUR = {"export": (80, 0, 0, 20), "import": (0, 10, 25, 0), "pp": (0, 50, 20, 0), "stabilisation": (0, 25, 20, 0)}


def _table_files(folder, rows=1):
    for index in range(4):
        line = ",".join(str(values[index]) for values in HOUR.values())
        (folder / f"s{index}.csv").write_text("\n".join([",".join(HOUR), *[line] * rows]) + "\n")
    return [f"s{index}.csv" for index in range(4)]


@pytest.mark.parametrize("rows", [1, 8784])
def test_one_hour_on_paper(rows, cli, tmp_path):
    assert cli("multinode", *_table_files(tmp_path, rows), "--capacity", "50,40,30,100", "--out", "out").exit_code == 0
    written = [(tmp_path / "out" / f"Dist{number}.txt").read_bytes() for number in (1, 2, 3, 4)]
    assert written == [f"{balance}\r\n".encode() * rows for balance in (50, -35, -25, 10)]


@pytest.mark.parametrize("seed", range(5))
def test_exchanges_sum_to_zero_and_keep_their_capacities(seed):
    draw = np.random.default_rng(seed)
    tables = [{name: draw.uniform(0, 60, 50) * (draw.random(50) < 0.5) for name in HOUR} for _ in range(4)]
    capacities = draw.uniform(0, 50, 4)
    balances = fm.multinode(tables, capacities).balances.to_numpy()
    assert balances.any()
    assert np.abs(balances.sum(axis=1)).max() < 1e-9
    assert (np.abs(balances) <= capacities + 1e-9).all()


def _burning(price, **more):
    """50 MW from a plant of which inertia keeps 20 running."""
    steam = plant("steam", 100, fuel="f", efficiency=1, inertia_constant=5)
    tables = {
        "fuels": [fm.Fuel(name="f", price=price, co2_content=1)],
        "node_groups": [fm.NodeGroup(name="g", inertia_limit=100)],
    }
    return system([50, 50], steam, at={"A": {"group": "g"}}, use_inertia_limit=True, **tables, **more)


def test_workbooks_and_what_the_merit_order_leaves_unused():
    """40 MW are spare in the first step. The merit order gives 30 to the cheap system; the dear one should get them."""
    windy = system([10, 10], plant("wind", 50, cf_profile="w"), profiles={"w": [1, 0.2]})
    exchange = fm.multinode([windy, _burning(10), _burning(80)], [99, 99, 99])
    assert exchange.offers.iloc[0].tolist() == pytest.approx([40, 0, 0, 0] + [0, 0, 50, 20] * 2)
    assert exchange.balances.to_numpy().ravel().tolist() == pytest.approx([40, -30, -10, 0, 0, 0])
    assert exchange.results[2].output["steam"].tolist() == pytest.approx([20, 50])
    assert exchange.summary["objective"] == pytest.approx(
        {"alone": 9000, "merit order": 9000 - 300 - 800, "joint": 9000 - 2400 - 100 - 2100}
    )
    assert exchange.joint_balances.sum(axis=1).tolist() == pytest.approx([0, 0], abs=1e-9)


def test_a_system_keeps_the_design_that_it_chose_alone():
    builder = system([10, 10], plant("new", None, 5, max_invest=99, investment_cost=0.001, annuity=1), mode_invest=True)
    exchange = fm.multinode([builder, _burning(80)], [99, 99])
    assert exchange.results[1].units["capacity_mw"].item() == pytest.approx(10)


@pytest.mark.parametrize(
    "other", [_burning(1, time_period_duration=30), {name: [0] * 3 for name in HOUR}], ids=["step", "length"]
)
def test_mismatched_systems_are_refused(other):
    assert "all systems need the same" in next(
        iter(problems_of(lambda: fm.multinode([_burning(1), other], [1, 1])).values())
    )


def test_one_capacity_for_each_system():
    assert "2 systems" in problems_of(lambda: fm.multinode([_burning(1), _burning(1)], [1]))["capacity"]
