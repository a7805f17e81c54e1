"""Independent steps share a linear program while they are branched on."""

import numpy as np
import pytest
from builders import link, plant, system

import flexmes as fm
from flexmes.solver.lp.subproblem import Subproblem


def test_a_shared_program_takes_each_steps_costs_limits_and_coefficients(monkeypatch):
    draw, steps, moves = np.random.default_rng(5), 8, []
    move_to = Subproblem.move_to
    monkeypatch.setattr(Subproblem, "move_to", lambda *arguments: moves.append(move_to(*arguments)) or moves[-1])
    at = {name: {"grid": "gas", "min_pressure": 85, "max_pressure": 100} for name in "ABC"}
    pipes = [
        link(*ends, capacity=draw.uniform(40, 90), pressure_drop=draw.uniform(30, 60)) for ends in ("AB", "BC", "AC")
    ]
    plants = [
        plant("A", 500, 20),
        plant("B", 500, "price", "B"),
        plant("C", 500, 90, "C"),
        plant("sun", 20, 0, "C", cf_profile="sun"),
        plant("converter", 5, 0, "B", input_node="A", conversion_efficiency="efficiency"),
    ]
    profiles = {
        "price": draw.uniform(30, 150, steps),
        "sun": draw.uniform(0, 1, steps),
        "efficiency": np.where(np.arange(steps) < 2, 0.6, 0.9),
    }
    case = system(
        {name: draw.uniform(30, 70, steps) for name in "BC"},
        *plants,
        at=at,
        links=pipes,
        grids=[fm.Grid(name="gas", physics="pipe", pressure_curve="natural gas")],
        profiles=profiles,
        flow_model="pf",
        gap=1e-7,
    )
    result = fm.solve(case)
    assert (result.method, result.status) == ("independent steps", "optimal")
    assert set(moves) == {True, False}
    assert result.objective == pytest.approx(fm.solve(case, method="direct").objective, rel=1e-6)
