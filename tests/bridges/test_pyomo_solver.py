"""`SolverFactory("flexmes")` on plain Pyomo models."""

import datetime
import signal
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import flexmes as fm
from flexmes.bridges.pyomo_model import CompiledPyomo
from flexmes.bridges.pyomo_terms import Terms

STEPS = 48
SUN = np.maximum(0, -np.cos(np.arange(STEPS) * np.pi / 12)).round(3)
DEMAND = np.random.default_rng(0).uniform(5, 10, STEPS).round(2)
LABELS = {
    "from 0": list(range(STEPS)),
    "from 1": list(range(1, STEPS + 1)),
    "hours": [step / 4 for step in range(STEPS)],
    "text": [f"t{step}" for step in range(STEPS)],
    "dates": [datetime.datetime(2030, 1, 1) + datetime.timedelta(hours=step) for step in range(STEPS)],
}


def solve(model, **keywords):
    return pyo.SolverFactory("flexmes").solve(model, **keywords)


def island(labels):
    """Solar PV, a battery and a gas plant with a yearly limit. Time is the first index once and the last once."""
    model = pyo.ConcreteModel()
    model.size = pyo.Var(["pv", "battery"], within=pyo.NonNegativeReals)
    model.output = pyo.Var(["pv", "gas"], labels, within=pyo.NonNegativeReals)
    model.store = pyo.Var(labels, ["level", "charge"])
    model.rules = pyo.ConstraintList()
    for step, label in enumerate(labels):
        level, charge = model.store[label, "level"], model.store[label, "charge"]
        model.rules.add(model.output["pv", label] + model.output["gas", label] - charge == DEMAND[step])
        model.rules.add(model.output["pv", label] <= SUN[step] * model.size["pv"])
        model.rules.add(level == 0.99 * model.store[labels[step - 1], "level"] + charge)
        model.rules.add(level <= model.size["battery"])
        model.rules.add(level >= 0)
    gas = sum(model.output["gas", label] for label in labels)
    model.cap = pyo.Constraint(expr=gas <= 60)
    model.cost = pyo.Objective(expr=300 * model.size["pv"] + 40 * model.size["battery"] + 20 * gas + 7)
    return model


def workshop():
    """The maximum is 11 + 3, at 3 tables and 1 chair. An hour more earns 2, and a table more 1."""
    model = pyo.ConcreteModel()
    model.tables, model.chairs = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.stools, model.bonus = pyo.Var(bounds=(0, None)), pyo.Var(initialize=3)
    model.bonus.fix()
    model.hours = pyo.Constraint(expr=(1, model.tables + model.chairs + model.stools, 4))
    model.orders = pyo.Constraint(expr=-2 * model.tables >= -6)
    model.space = pyo.Constraint(expr=model.tables <= 5)
    model.profit = pyo.Objective(
        expr=3 * model.tables + 2 * model.chairs + model.stools + model.bonus, sense="maximize"
    )
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_the_steps_are_found_under_any_labels(labels):
    model = island(labels)
    compiled = CompiledPyomo(model)
    steps = dict(zip(map(id, compiled.variables), compiled.problem.column_step, strict=True))
    assert [steps[id(model.output["gas", label])] for label in labels] == list(range(STEPS))
    assert [steps[id(model.store[label, "level"])] for label in labels] == list(range(STEPS))
    assert steps[id(model.size["pv"])] == -1


def test_the_steps_are_found_on_blocks_and_beside_a_longer_index():
    model, plants = pyo.ConcreteModel(), range(100, 130)
    model.hour = pyo.Block(range(12))
    for block in model.hour.values():
        block.output = pyo.Var(plants, bounds=(0, 1))
        block.balance = pyo.Constraint(expr=sum(block.output.values()) == 5)
    assert CompiledPyomo(model).problem.column_step.tolist() == np.repeat(range(12), 30).tolist()
    assert CompiledPyomo(model, plants).problem.column_step.tolist() == list(range(30)) * 12


@pytest.mark.parametrize(
    ("method", "name"), [("auto", "direct"), ("interior", "interior point ("), ("decompose", "decomposition")]
)
def test_each_method_reaches_the_optimum_of_highs(method, name, unaided):
    model, reference = island(LABELS["text"]), island(LABELS["text"])
    for one in (model, reference):
        one.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("appsi_highs").solve(reference)
    results = solve(model, options={"method": method, "gap": 1e-6})
    assert pyo.check_optimal_termination(results)
    assert name in results.solver.method
    assert method == "auto" or "direct" not in results.solver.method
    assert model.cost() == pytest.approx(reference.cost(), rel=1e-6)
    assert results.problem.lower_bound <= reference.cost() * (1 + 1e-9)
    assert model.dual[model.cap] == pytest.approx(reference.dual[reference.cap], rel=1e-3)
    assert model.dual[model.cap] < 0


@pytest.mark.parametrize("load_later", [False, True])
def test_a_maximum_without_time_goes_to_highs_and_has_its_duals(load_later):
    model = workshop()
    results = solve(model, method="interior", load_solutions=not load_later)
    if load_later:
        assert model.tables.value is None
        model.solutions.load_from(results)
    assert "HiGHS took the whole model, because no time index" in results.solver.message
    assert (model.tables.value, model.chairs.value, results.problem.upper_bound) == pytest.approx((3, 1, 14))
    assert [model.dual[rule] for rule in (model.hours, model.orders, model.space)] == pytest.approx([2, -0.5, 0])
    assert (model.rc[model.stools], model.rc[model.tables]) == pytest.approx((-1, 0))


def test_integers_are_whole():
    """At most 2.5 tables means 2, and 2 chairs."""
    model = workshop()
    model.tables.domain = pyo.Integers
    model.wood = pyo.Constraint(expr=2 * model.tables <= 5)
    assert pyo.check_optimal_termination(solve(model))
    assert (model.tables.value, model.profit()) == (2, pytest.approx(13))


@pytest.mark.parametrize("method", ["auto", "interior", "decompose"])
@pytest.mark.parametrize("verdict", ["infeasible", "unbounded"])
def test_a_model_without_an_optimum_gets_its_verdict(verdict, method):
    model = island(LABELS["from 0"])
    if verdict == "infeasible":
        model.size["pv"].setub(1)
    else:
        model.cost.expr -= 100 * model.size["battery"]
    assert solve(model, method=method).solver.termination_condition == verdict
    assert model.size["pv"].value is None


@pytest.mark.parametrize("rule", [lambda model: model.tables >= 3.5, lambda model: model.bonus <= 2])
def test_contradicting_bounds_are_infeasible(rule):
    model = workshop()
    model.contradiction = pyo.Constraint(rule=rule)
    assert solve(model).solver.termination_condition == "infeasible"


def test_a_model_of_fixed_variables_is_its_constant():
    model = workshop()
    for variable in (model.tables, model.chairs, model.stools):
        variable.fix(1)
    assert solve(model).problem.upper_bound == 9


def test_a_stopped_solve_is_not_optimal():
    results = solve(island(LABELS["from 0"]), timelimit=1e-9)
    assert results.solver.termination_condition == "maxTimeLimit"
    with pytest.raises(KeyboardInterrupt):
        solve(island(LABELS["from 0"]), progress=lambda _: signal.raise_signal(signal.SIGINT))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda model: pyo.Constraint(expr=model.tables * model.chairs <= 2), "part: has a quadratic"),
        (lambda model: pyo.Constraint(expr=float("nan") * model.tables <= 2), "part: has a value that is NaN"),
        (lambda model: pyo.Objective(expr=model.tables), "2 active objectives"),
        (lambda model: pyo.SOSConstraint(rule=lambda _: [model.tables, model.chairs], sos=1), "SOSConstraint"),
    ],
)
def test_what_cannot_be_solved_is_named(part, message):
    model = workshop()
    model.part = part(model)
    with pytest.raises(fm.InputError, match=message):
        solve(model)


def test_options_are_checked(capsys):
    with pytest.raises(fm.InputError, match="gap: must be a number"):
        solve(workshop(), options={"mipgap": "small"})
    with pytest.warns(UserWarning, match="ignores the option barhomogeneous"):
        solve(workshop(), options={"barhomogeneous": 1}, tee=True)
    assert "flexmes: optimal" in capsys.readouterr().err


def test_every_kind_of_linear_expression_is_read():
    model = pyo.ConcreteModel()
    model.x, model.y, model.fixed = pyo.Var(initialize=3), pyo.Var(initialize=5), pyo.Var(initialize=7)
    model.fixed.fix()
    model.price = pyo.Param(initialize=11, mutable=True)
    model.named = pyo.Expression(expr=2 * model.x - 1)
    x, y, price = model.x, model.y, model.price
    for expression in (
        -(x + 2 * y - 4) * 3 + x / 4,
        price * x + (price + 1) * (y - x) + price**2,
        model.fixed * (x + 1) - np.float64(2.5) * model.named,
        (x - y) / price - (-y),
    ):
        terms = Terms()
        constant = terms.add(expression)
        total = constant + np.dot(terms.coefficients, [variable.value for variable in terms.variables])
        assert total == pytest.approx(pyo.value(expression))


@pytest.mark.parametrize(
    "imports",
    [
        "import flexmes; assert not {'pyomo', 'numpy'} & set(sys.modules); import pyomo.environ as pyo",
        "import pyomo.environ as pyo, flexmes",
    ],
)
def test_importing_flexmes_registers_the_solver_in_either_order(imports):
    subprocess.run([sys.executable, "-c", f"import sys; {imports}; assert 'flexmes' in pyo.SolverFactory"], check=True)
