"""Prices and shadow values against finite differences, under every method."""

from dataclasses import replace

import numpy as np
import pytest
from builders import plant, random_system, system

import flexmes as fm
from flexmes.results import wording
from flexmes.solver import solve as front_door

METHODS = ["direct", "decompose", "rolling", "interior"]
STEPS = 36


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(front_door, "BLOCK_STEPS", (9, 9))


def optimum(case, **settings):
    return fm.solve(case, method="direct", gap=1e-9, **settings).objective


def capped(seed, **settings):
    case = random_system(seed, STEPS, window=6, look_ahead=8, **settings)
    return fm.change(case, max_co2=0.8 * fm.solve(case).co2_t)


def cap_row(result):
    return result.shadow_values.set_index("limit").loc["cap on co2"]


def with_supply(case, step, power):
    """That many MW more at A in one step."""
    shape = np.arange(STEPS) == step
    nodes = [replace(node, fixed_import=power * 8760 / STEPS) if node.name == "A" else node for node in case.nodes]
    return case.replace(nodes=nodes, import_shapes={"A": shape})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_exact_prices_are_finite_differences(seed, method):
    case = capped(seed)
    result, best = fm.solve(case, method=method), optimum(case)
    assert result.exact_prices
    saved = (best - optimum(case, max_co2=case.settings.max_co2 + 1e-3)) / 1e-3
    assert cap_row(result)["value"] == pytest.approx(saved, rel=1e-3)
    for step in (3, 20):
        more, less = ((best - optimum(with_supply(case, step, power))) / power for power in (1e-3, -1e-3))
        assert more - 1e-2 <= result.prices["A"][step] <= less + 1e-2


@pytest.mark.parametrize("method", ["decompose", "rolling", "interior"])
@pytest.mark.parametrize("leakage", ["allow", "prevent"])
@pytest.mark.parametrize("seed", range(3))
def test_rough_prices_say_so_and_are_near(seed, leakage, method, monkeypatch):
    """As in a problem that is too large to be solved again by the simplex method."""
    case = capped(seed, mode_invest=False, leakage=leakage)
    exact = fm.solve(case, method="direct")
    monkeypatch.setattr(front_door, "EXACT_PRICING_SECONDS", 0)
    result = fm.solve(case, method=method)
    assert cap_row(result)["value"] == pytest.approx(cap_row(exact)["value"], rel=0.05)
    assert result.prices["A"].mean() == pytest.approx(exact.prices["A"].mean(), rel=0.05)
    if "finished by" not in result.method:
        assert (result.exact_prices, cap_row(result)["remark"]) == (False, "rough")
        assert "rough" in result.about_prices[-1]


@pytest.mark.parametrize("method", ["direct", "decompose", "interior"])
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_what_is_built_earns_its_cost(seed, exact, method, monkeypatch):
    monkeypatch.setattr(front_door, "EXACT_PRICING_SECONDS", 3 * exact)
    draw = np.random.default_rng(seed)
    costs = {"base": (10, 900), "peak": (60, 150), "wind": (0, 300)}
    plants = [
        plant(
            name,
            None,
            running,
            max_invest=999,
            investment_cost=yearly / 1000,
            annuity=1,
            cf_profile="w" if name == "wind" else None,
        )
        for name, (running, yearly) in costs.items()
    ]
    case = system(draw.uniform(20, 90, STEPS), *plants, profiles={"w": draw.random(STEPS)}, mode_invest=True)
    result = fm.solve(case, method=method, gap=1e-6)
    assert (result.units["new_mw"] > 1).sum() > 1
    for name, (running, yearly) in costs.items():
        earned = (result.prices["A"] - running) @ result.output[name]
        assert earned == pytest.approx(yearly * result.units["new_mw"][name], rel=2e-3, abs=1e-6)


def _clean_or_dirty(**settings):
    """A tonne lets 1 MWh at 10 replace one at 50. The dirty plant can give 5 MW in each step."""
    plants = (plant("coal", 5, 10, fuel="coal", efficiency=1), plant("clean", 99, 50))
    return system([10] * 20, *plants, fuels=[fm.Fuel(name="coal", price=0, co2_content=1)], **settings)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("cap", "value", "remark"),
    [(0, 40, "not unique: one unit less is impossible"), (50, 40, ""), (100, 0, "not unique: one unit less costs 40")],
)
def test_a_shadow_value_is_what_one_more_unit_saves(cap, value, remark, method):
    row = cap_row(fm.solve(_clean_or_dirty(max_co2=cap), method=method))
    assert (row["value"], row["remark"]) == (pytest.approx(value), remark)


@pytest.mark.parametrize("method", METHODS)
def test_after_both_modes_each_price_answers_its_question(method):
    """The peak step pays the plant's 500 per MW in investment. Once it stands, more supply there saves only fuel."""
    demand = np.where(np.arange(STEPS) == 20, 80, 50)
    new = plant("new", None, 30, max_invest=999, investment_cost=0.5, annuity=1)
    result = fm.solve(system(demand, new, mode_invest=True, mode_dispatch=True), method=method)
    assert result.prices["A"].tolist() == pytest.approx([30] * STEPS)
    assert result.investment_prices["A"].tolist() == pytest.approx(np.where(demand == 80, 530, 30))
    assert result.nodes["investment_price"]["A"] == pytest.approx(30 + 500 * 80 / demand.sum())
    assert "price in investment" in result.about_prices[1]


def test_a_shortage_that_costs_less_than_the_gap_is_called_a_trace():
    result = fm.solve(system([10, 10.000001], plant("a", 10, 50)))
    assert "It happens in step 1" in wording.problems(result.summary, result.tables)[0]
    result.stages[0]["bound"] -= 0.01
    assert "trace within the gap" in wording.problems(result.summary, result.tables)[0]


def test_a_price_is_per_mwh_however_much_of_the_year_a_step_stands_for():
    case = system([5, 5], plant("only", 10, 30), time_in_years=None, time_period_duration=120)
    assert fm.solve(case).prices["A"].tolist() == pytest.approx([30, 30])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("penalty", [1e4, 1e8])
def test_a_cap_on_cost_has_its_value_whatever_the_penalty_in_it(method, penalty):
    """Nine tenths of 24 MWh are clean, and each 80 more move one MWh from gas, with its tonne."""
    plants = plant("gas", 2, fuel="gas", efficiency=1), plant("clean", 2, 100)
    gas = fm.Fuel(name="gas", price=20, co2_content=1)
    case = system([1] * 24, *plants, fuels=[gas], objective="co2", max_cost=24 * 92, loss_of_load_penalty=penalty)
    result = fm.solve(case, method=method)
    assert (result.status, result.co2_t) == ("optimal", pytest.approx(2.4, rel=1e-4))
    assert result.shadow_values[["value", "remark"]].to_numpy().tolist() == [[pytest.approx(1 / 80), ""]]


@pytest.mark.parametrize("seed", [2, 19, 22])
def test_the_cheapest_of_the_least_co2_keeps_that_optimum(seed):
    case = fm.change(random_system(seed), objective="co2", loss_of_load_penalty=1e6, leakage="allow")
    direct, interior = (fm.solve(case, method=method) for method in ("direct", "interior"))
    assert (interior.status, interior.objective) == ("optimal", pytest.approx(direct.objective, rel=1e-4))
