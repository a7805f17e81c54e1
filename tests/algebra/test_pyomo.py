"""The model is a real Pyomo model: whatever a user does to it, flexmes and Pyomo's own interface agree."""

import math
import pickle

import highspy
import pyomo.environ as pyo
import pytest
from builders import link, plant, problems_of, random_system, system
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import flexmes as fm


def through_pyomo(model):
    pyo.SolverFactory("highs").solve(model, solver_options={"mip_rel_gap": 1e-9})
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def pipes():
    at = {"A": {"min_pressure": 100, "max_pressure": 100}, "B": {"min_pressure": 74}}
    grids = [fm.Grid(name="elec", physics="pipe", pressure_curve="district heat")]
    return system(
        {"B": [30, 90]},
        plant("cheap", 99, 10),
        plant("dear", 99, 50, "B"),
        at=at,
        links=[link(pressure_drop=100)],
        grids=grids,
        flow_model="pf",
    )


CASES = {
    "dispatch": lambda: random_system(3, 12, mode_invest=False),
    "investment": lambda: random_system(1, 12, mode_invest=True),
    "leak-free": lambda: fm.change(
        random_system(0, 8, leakage="prevent", curtailment_penalty=300), {"units[wind].capacity": 150}
    ),
    "integer": lambda: random_system(3, 8, mode_invest=False, commitment="integer"),
    "pipes": pipes,
}


@pytest.mark.parametrize("name", CASES)
def test_both_routes_reach_the_same_optimum(name):
    case = fm.change(CASES[name](), gap=1e-9)
    assert through_pyomo(fm.build(case).pyomo) == pytest.approx(fm.solve(case).objective, rel=1e-7)


def add_constraint(model):
    model.cap = pyo.Constraint(expr=sum(model.weight[t] * model.units["base"].output[t] for t in model.steps) <= 100)


def fix_variables(model):
    model.units["peak"].new_capacity.fix(33)
    model.units["boiler"].output[3].fix(1)


def tighten_a_bound(model):
    model.units["base"].output[2].setub(0)


def deactivate_a_block(model):
    model.balance["H"].deactivate()


def deactivate_one_row(model):
    model.balance["A"].energy[4].deactivate()


def replace_a_row(model):
    model.units["base"].output_limit[5] = model.units["base"].output[5] <= 1


def add_a_binary_and_a_cost(model):
    model.permit = pyo.Var(domain=pyo.Binary)
    model.needs_permit = pyo.Constraint(expr=model.units["pump"].input[0] + 1 <= 99 * model.permit)
    model.objective.expr = model.objective.expr + 500 * model.permit


def maximise_something_else(model):
    model.objective.deactivate()
    model.other = pyo.Objective(expr=3 + model.units["wind"].new_capacity, sense=pyo.maximize)


@pytest.mark.parametrize(
    "change",
    [
        add_constraint,
        fix_variables,
        tighten_a_bound,
        deactivate_a_block,
        deactivate_one_row,
        replace_a_row,
        add_a_binary_and_a_cost,
        maximise_something_else,
    ],
)
def test_a_users_change_is_honoured(change):
    case = CASES["investment"]()
    model = fm.build(case, gap=1e-9)
    before = model.solve().objective
    change(model.pyomo)
    result = model.solve()
    assert result.objective != pytest.approx(before, rel=1e-6)
    assert pyo.value(next(model.pyomo.component_data_objects(pyo.Objective, active=True))) == pytest.approx(
        result.objective
    )
    assert through_pyomo(model.pyomo) == pytest.approx(result.objective, rel=1e-7)


def test_a_constraint_on_a_lazy_variable_is_honoured():
    """16 mbar allow 40 MW."""
    model = fm.build(pipes())
    model.pyomo.higher = pyo.Constraint(expr=model.pyomo.pipe_flow["elec"].component("pressure B")[1] >= 84)
    assert model.solve().flows.iloc[:, 0].tolist() == pytest.approx([30, 40])


def test_values_and_duals_come_back_to_pyomo():
    model = fm.build(system([10, 20], plant("a", 99, 3)))
    model.pyomo.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.pyomo.less = pyo.Constraint(expr=model.pyomo.units["a"].output[1] <= 15)
    model.solve()
    assert model.pyomo.units["a"].output[1].value == pytest.approx(15)
    assert (model.pyomo.dual[model.pyomo.less], model.pyomo.dual[model.pyomo.balance["A"].energy[0]]) == pytest.approx(
        (-997, 3)
    )


def test_printing_and_cloning(capsys):
    model = fm.build(pipes())
    model.pyomo.pprint()
    assert "balance[B]" in capsys.readouterr().out
    assert through_pyomo(model.pyomo.clone()) == pytest.approx(model.solve().objective)


def test_nothing_is_made_object_by_object_unless_touched():
    model = fm.build(CASES["leak-free"]())
    model.solve()
    assert not any(getattr(part, "touched", False) for part in model.pyomo.component_objects())


def test_a_second_stage_gets_rules_but_not_direct_additions():
    case = random_system(1, 12, mode_invest=True, mode_dispatch=True)
    direct, ruled = fm.build(case), fm.build(case)
    add_constraint(direct.pyomo)
    ruled.extend(add_constraint)
    assert any("model.extend" in warning for warning in direct.solve().warnings)
    result = ruled.solve()
    assert result.units["output_mwh"]["base"] <= 100 + 1e-6
    assert not any("model.extend" in warning for warning in result.warnings)


def test_a_nonlinear_constraint_is_refused():
    model = fm.build(system(1, plant("a", 9)))
    model.pyomo.square = pyo.Constraint(expr=model.pyomo.units["a"].output[0] ** 2 <= 1)
    assert "not linear" in problems_of(model.solve)["model.pyomo.square"]


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("name", ["investment", "pipes"])
def test_export(name, suffix, tmp_path):
    model = fm.build(CASES[name]())
    path = model.export(tmp_path / f"model.{suffix}")
    assert "balance(B).energy(1)" in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(model.solve().objective, rel=1e-6)


def cheap_and_dear():
    """The cheap unit serves all 30 MWh at 1 each; the dear one would cost 5."""
    model = fm.build(system([10, 20], plant("cheap", 100, 1), plant("dear", 100, 5)))
    return model, model.pyomo, model.pyomo.units["cheap"].output


def test_a_maximised_objective_has_the_gap_of_the_minimised_one(unaided):
    case = fm.change(random_system(3, 48, mode_invest=False, commitment="integer"), method="rolling", window=4)
    lowest, model = fm.solve(case, look_ahead=1), fm.build(case, look_ahead=1)
    model.pyomo.objective.deactivate()
    model.pyomo.gain = pyo.Objective(expr=-model.pyomo.objective.expr, sense=pyo.maximize)
    highest = model.solve()
    assert highest.status == lowest.status == "feasible"
    assert (highest.objective, highest.bound, highest.gap) == pytest.approx(
        (-lowest.objective, -lowest.bound, lowest.gap)
    )


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
def test_a_big_coefficient_does_not_wipe_out_the_rest_of_its_row(big):
    """The permit adds 2 to each cheap MWh."""
    model, m, cheap = cheap_and_dear()
    m.permit = pyo.Var(domain=pyo.NonNegativeReals)
    m.needs_permit = pyo.Constraint(expr=cheap[0] + cheap[1] <= big * m.permit)
    m.objective.expr += 2 * big * m.permit
    assert model.solve().objective == pytest.approx(90)


@pytest.mark.parametrize(
    "make",
    [
        lambda cheap: pyo.Constraint(expr=math.nan * cheap[1] + cheap[0] <= 5),
        lambda cheap: pyo.Constraint(expr=cheap[0] + math.nan <= 5),
        lambda cheap: Disjunction(expr=[[cheap[0] <= 1], [cheap[1] <= 1]]),
        lambda cheap: Complementarity(expr=complements(cheap[0] >= 0, cheap[1] >= 0)),
        lambda _: pyo.Var(domain=pyo.RangeSet(0, 30, 7)),
    ],
    ids=["NaN factor", "NaN constant", "disjunction", "complementarity", "stepped domain"],
)
def test_what_highs_cannot_take_is_refused_rather_than_ignored(make):
    model, m, cheap = cheap_and_dear()
    m.mine = make(cheap)
    assert all(place.startswith("model.pyomo.mine") for place in problems_of(model.solve))


def test_a_variable_fixed_without_a_value_is_refused():
    model, _, cheap = cheap_and_dear()
    cheap[0].fix()
    assert problems_of(model.solve).keys() == {"model.pyomo.units[cheap].output[0]"}


def test_a_transformed_disjunction_is_honoured():
    """Holding the first step to 1 MW costs 9 x 4 more, and the second 19 x 4."""
    model, m, cheap = cheap_and_dear()
    m.either = Disjunction(expr=[[cheap[0] <= 1], [cheap[1] <= 1]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=100)
    assert model.solve().objective == pytest.approx(66)


def test_a_pickled_model_is_the_same_model():
    assert through_pyomo(pickle.loads(pickle.dumps(cheap_and_dear()[1]))) == pytest.approx(30)
