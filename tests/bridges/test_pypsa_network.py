"""`solve_pypsa` leaves a network as `network.optimize()` does."""

import sys

import numpy as np
import pandas as pd
import pytest

import flexmes as fm

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

STEPS = 24


@pytest.fixture
def pypsa():
    return pytest.importorskip("pypsa")


def two_plants(pypsa, demand=(30, 80), **cheap):
    network = pypsa.Network(snapshots=range(len(demand)))
    network.add("Bus", "town")
    network.add("Load", "town", bus="town", p_set=list(demand))
    network.add("Generator", "cheap", bus="town", p_nom=50, marginal_cost=10, **cheap)
    network.add("Generator", "peaker", bus="town", p_nom=100, marginal_cost=40)
    return network


def island(pypsa, periods=None):
    """Random weights, costs and series make the optimum unique."""
    draw, network = np.random.default_rng(2), pypsa.Network(snapshots=range(STEPS))
    if periods:
        network.investment_periods = periods
        network.investment_period_weightings["objective"] = [8.0, 5.0]

    def series(low, high):
        return pd.Series(draw.uniform(low, high, len(network.snapshots)), network.snapshots)

    network.snapshot_weightings = series(1, 3)
    network.add("Carrier", ["gas", "wind", "battery", "AC"], co2_emissions=[0.4, 0, 0, 0])
    network.add("Bus", "town")
    network.add("Load", "town", bus="town", p_set=series(50, 100))
    new = {"bus": "town", "p_nom_extendable": True}
    wind = {"p_max_pu": series(0, 1), "marginal_cost": series(1, 2)}
    network.add("Generator", "wind", carrier="wind", capital_cost=1500, **wind, **new)
    network.add("Generator", "gas", carrier="gas", capital_cost=200, marginal_cost=series(30, 50), **new)
    storage = {"max_hours": 6, "efficiency_store": 0.9, "standing_loss": 0.01, "marginal_cost": series(1, 2)}
    cyclic = {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": bool(periods)}
    network.add("StorageUnit", "battery", carrier="battery", capital_cost=500, **storage, **cyclic, **new)
    return network


def assert_interior(outcome):
    assert outcome.status == "optimal"
    assert outcome.method.startswith("interior point (")


def test_prices_are_per_mwh_and_bounds_keep_their_duals(pypsa, capsys):
    """The cheap plant sets the price in 2 hours, and earns 30 on each MW in 3 more."""
    network = two_plants(pypsa)
    network.snapshot_weightings["objective"] = [2.0, 3.0]
    with pytest.warns(UserWarning, match="ignores solver_name"):
        outcome = fm.solve_pypsa(network, assign_all_duals=True, solver_name="gurobi")
    assert (outcome.status, outcome.gap) == ("optimal", 0)
    assert outcome.objective == outcome.bound == network.objective == pytest.approx(2 * 300 + 3 * (500 + 1200))
    assert network.generators_t.p["peaker"].tolist() == pytest.approx([0, 30])
    assert network.buses_t.marginal_price["town"].tolist() == pytest.approx([10, 40])
    assert network.generators_t.mu_upper["cheap"].tolist() == pytest.approx([0, -90])
    assert network.generators_t.mu_lower["peaker"].tolist() == pytest.approx([60, 0])
    assert "flexmes: optimal" in capsys.readouterr().err


def test_statistics_and_prices_agree_with_pypsa_under_a_custom_constraint(pypsa):
    def limit_the_battery(network, snapshots):
        assert snapshots.equals(network.snapshots)
        network.model.add_constraints(network.model["StorageUnit-p_nom"].sum() <= 20, name="battery limit")

    network, reference = island(pypsa), island(pypsa)
    for one in (network, reference):
        one.add("GlobalConstraint", "co2", sense="<=", constant=200)
    reference.optimize(extra_functionality=limit_the_battery, include_objective_constant=False)
    assert_interior(fm.solve_pypsa(network, method="interior", gap=1e-7, extra_functionality=limit_the_battery))
    assert network.storage_units.p_nom_opt["battery"] == pytest.approx(20)
    pd.testing.assert_frame_equal(network.statistics(), reference.statistics(), rtol=1e-3, atol=1e-2)
    np.testing.assert_allclose(network.buses_t.marginal_price, reference.buses_t.marginal_price, atol=0.01)
    assert network.global_constraints.mu["co2"] == pytest.approx(reference.global_constraints.mu["co2"], rel=1e-4)


@pytest.mark.parametrize("kind", ["periods", "scenarios"])
def test_periods_and_scenarios_agree_with_pypsa(pypsa, kind):
    network, reference = (island(pypsa, [2030, 2040] if kind == "periods" else None) for _ in range(2))
    if kind == "scenarios":
        for one in (network, reference):
            one.set_scenarios({"cheap": 0.3, "expensive": 0.7})
            one.generators_t.marginal_cost["expensive", "gas"] *= 2
    reference.optimize(multi_investment_periods=kind == "periods", include_objective_constant=False)
    assert_interior(fm.solve_pypsa(network, method="interior", gap=1e-7, multi_investment_periods=kind == "periods"))
    assert network.objective == pytest.approx(reference.objective, rel=1e-7)
    np.testing.assert_allclose(network.generators.p_nom_opt, reference.generators.p_nom_opt, rtol=1e-4)
    # Scenarios with the same peak can share its cost in any way, so only the sum of their prices is unique.
    prices, expected = (one.buses_t.marginal_price.sum(axis=1) for one in (network, reference))
    np.testing.assert_allclose(prices, expected, atol=0.01)


def test_commitment_on_some_of_the_snapshots(pypsa):
    """The cheap plant cannot run as low as 30 MW."""
    network = two_plants(pypsa, (30, 80, 500), committable=True, p_min_pu=0.8)
    outcome = fm.solve_pypsa(network, [0, 1], progress=False)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(1200 + 500 + 1200))
    assert network.generators_t.status["cheap"].tolist()[:2] == [0, 1]


def test_an_infeasible_network_gets_the_verdict_and_no_results(pypsa):
    network = two_plants(pypsa, (30, 500))
    outcome = fm.solve_pypsa(network, progress=False)
    assert outcome.status == network.model.termination_condition == "infeasible"
    assert network.generators_t.p.empty


def test_a_quadratic_cost_and_wrong_options_are_refused(pypsa):
    network = two_plants(pypsa, marginal_cost_quadratic=0.1)
    for keywords, message in [({}, "quadratic term"), ({"method": "barrier"}, "must be one of"), ({"gapp": 1}, "gapp")]:
        with pytest.raises(fm.InputError, match=message):
            fm.solve_pypsa(network, **keywords)


def test_a_missing_pypsa_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(fm.InputError, match=r"flexmes\[pypsa\]"):
        fm.solve_pypsa(None)
