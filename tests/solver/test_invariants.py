"""Changes that must leave the optimum as it is, and restrictions that can only make it worse."""

import random
from dataclasses import fields, replace

import pytest
from builders import link, random_system

import flexmes as fm

POWERS = (
    "demand",
    "capacity",
    "max_invest",
    "storage",
    "max_storage_invest",
    "capacity_rightward",
    "capacity_leftward",
    "max_use",
)
PRICES = (
    "variable_cost",
    "startup_cost",
    "investment_cost",
    "storage_investment_cost",
    "price",
    "curtailment_penalty",
    "loss_of_load_penalty",
)
TABLES = ("nodes", "unit_types", "units", "links", "fuels")


def _scaled(case, attributes, factor):
    def scale(record):
        given = [item.name for item in fields(record) if item.name in attributes and getattr(record, item.name)]
        return replace(record, **{name: getattr(record, name) * factor for name in given})

    return case.replace(settings=scale(case.settings), **{table: map(scale, getattr(case, table)) for table in TABLES})


def split_units(case):
    halves = _scaled(case, set(POWERS) - {"demand"}, 0.5).units
    return case.replace(units=[replace(unit, name=None, inflow_multiplier=0.5) for unit in halves for _ in range(2)]), 1


def renamed(case):
    def rename(record):
        names = {item.name: getattr(record, item.name) for item in fields(record)}
        return replace(record, **{key: "ü [x].y" for key, value in names.items() if value == "A"})

    shapes = {"ü [x].y" if node == "A" else node: values for node, values in case.demand_shapes.items()}
    return case.replace(demand_shapes=shapes, **{table: map(rename, getattr(case, table)) for table in TABLES}), 1


def reordered(case):
    return case.replace(
        **{table: random.Random(0).sample(rows := getattr(case, table), len(rows)) for table in TABLES}
    ), 1


def reversed_links(case):
    return case.replace(links=[replace(one, node1=one.node2, node2=one.node1) for one in case.links]), 1


def other_currency(case):
    return _scaled(case, PRICES, 150), 150


def village(case):
    return fm.change(_scaled(case, POWERS, 1e-5), {"ts_profile[rain]": fm.Times(1e-5)}), 1e-5


def continent(case):
    return fm.change(_scaled(case, POWERS, 1e5), {"ts_profile[rain]": fm.Times(1e5)}), 1e5


@pytest.mark.parametrize(
    "change", [split_units, renamed, reordered, reversed_links, other_currency, village, continent]
)
@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_stays(change, seed):
    case = random_system(seed, steps=12)
    changed, factor = change(case)
    result = fm.solve(changed)
    assert result.objective == pytest.approx(factor * fm.solve(case).objective, rel=1e-7)
    assert result.audit_passed


@pytest.mark.parametrize("seed", range(8))
def test_power_flow_never_beats_network_flow(seed):
    case = random_system(seed, steps=12)
    lines = [replace(case.links[0], reactance=1), link(capacity=4 + seed, reactance=0.5 + seed)]
    comparison = fm.compare(case.replace(links=lines, grids=[fm.Grid(name="elec", physics="dc")]))
    assert comparison.pf.objective >= comparison.nf.objective * (1 - 1e-9)
    assert comparison.pf.audit_passed


@pytest.mark.parametrize("seed", range(8))
def test_preventing_leaks_never_beats_allowing_them(seed):
    case = fm.change(random_system(seed, steps=12, curtailment_penalty=300), {"units[wind].capacity": 400})
    case = case.replace(links=[link(capacity=500, loss=0.05)])
    tight, leaky = fm.solve(case, leakage="prevent"), fm.solve(case, leakage="allow")
    assert leaky.leakage_mwh > 0 == tight.leakage_mwh
    assert tight.objective >= tight.bound >= leaky.objective * (1 - 1e-9)
