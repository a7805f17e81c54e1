"""Tiny systems in a line or two. Their series count as one year, so an objective is the plain sum over the steps."""

from dataclasses import fields

import numpy as np
import pytest
from pyomo.core import Constraint

import flexmes as fm
from flexmes.system.plants import SERIES_SWITCHES

PENALTY = 1000
_TYPE_FIELDS = {item.name for item in fields(fm.UnitType)} - {"name", "places"}
_TABLES = {item.name for item in fields(fm.System)}


def plant(name, capacity=None, cost=None, node="A", series=None, **columns):
    """A unit with a type of its own; each keyword goes to whichever of the two has it."""
    series = series or {}
    unit_type = fm.UnitType(name=name, variable_cost=cost, **{k: v for k, v in columns.items() if k in _TYPE_FIELDS})
    own = {k: v for k, v in columns.items() if k not in _TYPE_FIELDS} | {SERIES_SWITCHES[key]: True for key in series}
    unit = fm.Unit(name=name, unit_type=name, output_node=node, capacity=capacity, **own)
    return unit_type, unit, {(node, name, key): values for key, values in series.items()}


def store(name="store", capacity=100, size=100, **columns):
    return plant(name, capacity, storage=size, **({"efficiency": 1, "charge_efficiency": 1} | columns))


def link(node1="A", node2="B", capacity=100, **columns):
    return fm.Link(
        node1=node1, node2=node2, **({"capacity_rightward": capacity, "capacity_leftward": capacity} | columns)
    )


def system(demand, *plants, at=None, **more):
    """`demand` is MW in each step, for node A or by node. `at` gives further columns by node.

    Other keywords are tables or settings. A node is in the grid `elec` unless `at` says otherwise.
    """
    demand = demand if isinstance(demand, dict) else {"A": demand}
    at = at or {}
    nodes = [
        fm.Node(
            name=name,
            demand=8760 * float(np.mean(demand.get(name, 0))) or None,
            **({"grid": "elec"} | at.get(name, {})),
        )
        for name in {**demand, **at}
    ]
    tables = {key: value for key, value in more.items() if key in _TABLES}
    penalties = (
        "loss_of_load_penalty",
        "loss_of_reserves_penalty",
        "lack_of_inertia_penalty",
        "lack_of_capacity_penalty",
    )
    settings = (
        dict.fromkeys(penalties, PENALTY) | {"time_in_years": 1} | {k: v for k, v in more.items() if k not in _TABLES}
    )
    return fm.System(
        settings=fm.Settings(**settings),
        nodes=nodes,
        unit_types=[unit_type for unit_type, _, _ in plants],
        units=[unit for _, unit, _ in plants],
        unit_series={key: values for _, _, series in plants for key, values in series.items()},
        demand_shapes={name: np.atleast_1d(values) for name, values in demand.items() if np.ndim(values)},
        **tables,
    )


def years(scenarios):
    """A period for each year, with the name of its scenario or None."""
    return [fm.Period(year=year, scenario=scenario) for year, scenario in scenarios.items()]


def change(scenario, address, value=None, **columns):
    return fm.ScenarioChange(scenario=scenario, address=address, value=None if value is None else str(value), **columns)


def on_paper(case, expected, **without):
    """Check the optimum; then, for each named family of rows, the wrong optimum that a model without it has.

    The audit must pass the first, and fail each of the others.
    """
    result = fm.solve(case, gap=1e-9)
    assert result.objective == pytest.approx(expected, rel=1e-7, abs=1e-7)
    assert result.status == ("feasible" if result.summary["coarse_design"] else "optimal")
    assert result.audit_passed
    for family, wrong in without.items():
        assert wrong != pytest.approx(expected), "the case does not show that the rows matter"
        model = fm.build(case, gap=1e-9)
        rows = [one for one in model.pyomo.component_objects(Constraint) if one.local_name.split()[0] == family]
        assert rows, f"the model has no rows named {family}"
        for one in rows:
            one.deactivate()
        broken = model.solve()
        assert broken.objective == pytest.approx(wrong, rel=1e-7, abs=1e-7), f"without {family}"
        assert not broken.audit_passed, f"the audit does not notice that {family} is off"
    return result


def problems_of(action):
    """The messages of the `InputError` that `action` raises, by place."""
    with pytest.raises(fm.InputError) as caught:
        action()
    return {problem.place: problem.message for problem in caught.value.problems}


def assert_solved_by(result, method):
    """A test of a method must fail if another one took over or finished its work."""
    names = {"interior": "interior point (", "decompose": "decomposition (", "rolling": "rolling horizon"}
    assert result.method.startswith(names[method]), result.method
    assert "gave up" not in result.method, result.method


def random_system(seed, steps=36, **settings):
    """Two power nodes and a heat node, with a random choice of what ties steps together."""
    draw = np.random.default_rng(seed)

    def maybe(value):
        return value if draw.random() < 0.5 else None

    def wave(mean):
        return mean * (
            1 + 0.5 * np.sin(np.arange(steps) * draw.uniform(0.2, 1) + draw.uniform(0, 6)) + 0.2 * draw.random(steps)
        )

    invests = draw.random() < 0.5
    built = {"annuity": 1, "investment_cost": draw.uniform(0.05, 0.4)}
    plants = [
        plant(
            "base",
            40,
            draw.uniform(1, 5),
            fuel="coal",
            efficiency=0.4,
            min_load=maybe(0.4),
            startup_cost=maybe(20.0),
            min_uptime=maybe(4),
            min_downtime=maybe(3),
            ramp_up=maybe(0.003),
            ramp_down=maybe(0.004),
        ),
        plant("peak", 30, draw.uniform(60, 90), "B", max_invest=100, **built),
        plant("wind", 20, None, "B", cf_profile="wind", max_invest=80, curtailable=draw.random() < 0.7, **built),
        store(
            "battery",
            15,
            30,
            efficiency=0.9,
            self_discharge=maybe(0.01),
            max_storage_invest=200,
            storage_investment_cost=0.03,
            annuity=1,
            storage_start=maybe(0.5),
            storage_finish=maybe(0.3),
        ),
        plant("dam", 15, 0.5, "B", inflow="rain", storage=draw.uniform(20, 200), efficiency=0.95),
        plant("pump", 5, 0.2, "H", input_node="A", conversion_efficiency=3, max_invest=20, **built),
        plant("boiler", 40, 35, "H"),
    ]
    defaults = {
        "mode_invest": invests,
        "use_online": True,
        "use_ramps": True,
        "leakage": "allow",
        "curtailment_penalty": maybe(30.0),
    }
    return system(
        {"A": wave(35), "B": wave(25), "H": wave(20)},
        *plants,
        at={"H": {"grid": "heat"}},
        links=[link(capacity=draw.uniform(5, 30), loss=maybe(0.05), max_invest=maybe(20), **built)],
        fuels=[fm.Fuel(name="coal", price=8, co2_content=0.3, max_use=maybe(70.0 * steps))],
        profiles={"wind": np.clip(wave(0.45) - 0.2, 0, 1), "rain": wave(6)},
        **(defaults | settings),
    )
