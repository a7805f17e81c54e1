"""What can go unserved: all that a node must deliver, and no more. Each MWh of it costs 1,000."""

import pyomo.environ as pyo
import pytest
from builders import on_paper, plant, store, system

import flexmes as fm


def _heated(power, heat=30, at=None, pump=None, **more):
    """4 MW of power at 50, and a heat pump of 20 MW with a COP of 3."""
    plants = (
        plant("plant", 4, 50),
        plant("pump", 20, None, "H", input_node="A", conversion_efficiency=3, **pump or {}),
    )
    return system({"A": [power], "H": [heat]}, *plants, at={"H": {"grid": "heat"}} | (at or {}), **more)


def test_unserved_power_runs_no_heat_pump():
    """4 MW give 12 of 30 MW of heat. Unlimited, 6 MW of power that is not there would give the rest."""
    on_paper(_heated(0), 200 + 18_000, unserved_limit=200 + 6000)


def test_demand_and_exports_can_go_unserved():
    """2 MW of demand and 1 MW of export go without, so that the heat pump gets the 4 MW."""
    on_paper(_heated(2, at={"A": {"fixed_import": -8760}}), 200 + 21_000)
    on_paper(_heated(2, markets=[fm.Market(name="m", node="A", max_export=9, min_export=1)]), 200 + 21_000)


def test_unserved_power_is_not_sold():
    markets = [fm.Market(name="m", node="A", max_export=50, export_price=2000)]
    on_paper(system([10], markets=markets), 10_000, unserved_limit=60_000 - 100_000)


@pytest.mark.parametrize(
    ("pump", "settings"),
    [
        ({"series": {"fix_generation": [0.5]}}, {}),
        ({"series": {"min_generation": [0.5]}}, {}),
        ({"series": {"min_online": [1]}, "min_load": 0.5}, {"use_online": True}),
        ({"series": {"min_online": [0.1]}, "min_load": 0.5}, {"use_online": True, "commitment": "integer"}),
        ({"min_demand_share": 1}, {}),
    ],
)
def test_a_forced_intake_can_go_unserved(pump, settings):
    """The heat pump must take 10 MW, of which 6 are missing."""
    result = on_paper(_heated(0, pump=pump, **settings), 200 + 6000)
    assert "are not there" not in str(result.warnings)


def test_shifted_demand_can_go_unserved_only_where_it_falls():
    """All 20 MWh move to the step where going without costs half."""
    flexible = {"A": {"shiftable_share": 1, "shift_window": 1}}
    on_paper(system([10, 10], at=flexible, profiles={"p": [1000, 500]}, loss_of_load_penalty="p"), 10_000)


@pytest.mark.parametrize("method", ["direct", "decompose", "rolling", "interior"])
def test_a_store_that_must_be_filled_leaves_a_shortage_and_not_an_error(method):
    """Of the 30 MWh, 8 are there. The other 22 are missing, and none of them reaches the heat pump."""
    filled = store(storage_start=0.1, storage_finish=0.4)
    pump = plant("pump", 20, None, "H", input_node="A", conversion_efficiency=3)
    case = system({"A": [0, 0], "H": [3, 3]}, plant("plant", 4, 50), filled, pump, at={"H": {"grid": "heat"}})
    result = on_paper(fm.change(case, method=method), 400 + 22_000 + 6000)
    assert "22 MWh a year are not there" in result.warnings[-1]


def test_a_yearly_export_can_go_unserved():
    markets = [fm.Market(name="m", node="A", max_export=50, min_yearly_export=30)]
    on_paper(system([0, 0], plant("plant", 4, 50), markets=markets), 400 + 22_000)


def test_a_draw_that_a_users_constraint_forces_can_go_unserved():
    model = fm.build(_heated(0))
    model.pyomo.runs = pyo.Constraint(expr=model.pyomo.units["pump"].input[0] >= 7)
    assert model.solve().objective == pytest.approx(200 + 3000 + 9000)
    model.pyomo.runs.deactivate()
    assert model.solve().objective == pytest.approx(200 + 18_000)
