"""oemof.solph solves with flexmes, and reads its results."""

import numpy as np
import pandas as pd
import pytest

import flexmes  # noqa: F401
from flexmes.bridges.pyomo_model import CompiledPyomo

solph = pytest.importorskip("oemof.solph")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

STEPS = 72


def island(**gas):
    draw = np.random.default_rng(1)
    system = solph.EnergySystem(timeindex=pd.date_range("2030", periods=STEPS + 1, freq="h"), infer_last_interval=False)
    power, parts = solph.Bus(label="power"), solph.components
    wind = solph.Flow(maximum=draw.uniform(0, 1, STEPS), nominal_capacity=solph.Investment(ep_costs=900))
    system.add(
        power,
        parts.Sink(label="demand", inputs={power: solph.Flow(fix=draw.uniform(5, 10, STEPS), nominal_capacity=1)}),
        parts.Source(label="wind", outputs={power: wind}),
        parts.Source(label="gas", outputs={power: solph.Flow(variable_costs=draw.uniform(40, 60, STEPS), **gas)}),
        parts.GenericStorage(
            label="battery",
            inputs={power: solph.Flow()},
            outputs={power: solph.Flow()},
            inflow_conversion_factor=0.9,
            loss_rate=0.01,
            nominal_capacity=solph.Investment(ep_costs=120),
        ),
    )
    return solph.Model(system)


def test_flows_and_storage_levels_get_their_steps():
    compiled = CompiledPyomo(island())
    for variable, step in zip(compiled.variables, compiled.problem.column_step, strict=True):
        in_time = variable.parent_component().local_name in ("flow", "storage_content", "storage_losses")
        assert step == (variable.index()[-1] if in_time else -1)


def test_the_interior_point_method_gives_the_results_and_prices_of_highs():
    model, reference = island(), island()
    model.receive_duals()
    expected = reference.solve(solver="highs")
    results = model.solve(solver="flexmes", cmdline_options={"method": "interior", "mipgap": "1e-7"})
    assert model.solver_results.solver.method.startswith("interior point (")
    assert results["objective"] == pytest.approx(expected["objective"], rel=1e-7)
    np.testing.assert_allclose(results["invest"], expected["invest"], rtol=1e-4)
    assert solph.processing.meta_results(model)["problem"]["MIPGap"] <= 1e-7

    by_name = solph.views.convert_keys_to_strings(solph.processing.results(model))
    prices, demand, gas = (
        by_name[key]["sequences"].iloc[:STEPS, 0] for key in [("power", "None"), ("power", "demand"), ("gas", "power")]
    )
    # oemof.solph writes a balance as inflow = outflow. Demand pays for everything, and gas sets the price when it runs.
    assert prices @ demand == pytest.approx(results["objective"], rel=1e-5)
    assert prices[gas > 0.01].between(40, 60).all()


def test_commitment_reaches_the_optimum_of_highs():
    model, reference = (island(nominal_capacity=8, minimum=0.5, nonconvex=solph.NonConvex()) for _ in range(2))
    expected = reference.solve(solver="highs")["objective"]
    assert model.solve(solver="flexmes")["objective"] == pytest.approx(expected, rel=2e-4)


def test_an_infeasible_model_raises_as_with_other_solvers():
    with pytest.raises(RuntimeError, match="termination condition: infeasible"):
        island(nominal_capacity=1, maximum=1, full_load_time_min=2 * STEPS).solve(solver="flexmes")
