"""Relations that hold whichever kinds of unit and whichever rules meet."""

import os
from dataclasses import replace

import numpy as np
import pytest
from mixtures import KINDS, mixture

import flexmes as fm

SEEDS = range(int(os.environ.get("FLEXMES_TEST_SEEDS", 8)))
SIZES = ("capacity", "max_invest", "storage", "max_storage_invest")


def optimum(case, **settings):
    result = fm.solve(case, gap=1e-7, **settings)
    assert result.status == "optimal"
    assert result.audit_passed, result.audit
    return result.objective


def assert_same(case, changed, factor=1):
    assert optimum(changed) == pytest.approx(factor * optimum(case), rel=1e-6)


def scaled(record, attributes, factor):
    given = {name: value for name in attributes if isinstance(value := getattr(record, name, None), int | float)}
    return replace(record, **{name: value * factor for name, value in given.items()})


def each(case, table, change):
    return case.replace(**{table: [change(record) for record in getattr(case, table)]})


def without(case, table, *attributes):
    return each(case, table, lambda record: replace(record, **dict.fromkeys(attributes)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("side", ["output", "input"])
def test_a_fuel_plant_equals_the_same_plant_on_a_fuel_node(seed, side):
    """Apart from FlexTool's rules for converters: O&M on the input, reserve outside the ramp, and the margin."""
    case = mixture(seed)
    (data, *types), (unit, *units) = case.unit_types, case.units
    data = replace(
        data, variable_cost=None, capacity_credit=0.8, max_reserve=None if data.ramp_up else data.max_reserve
    )
    if side == "input":
        unit = replace(unit, output2_fuel_increase=None)
    fed_data = replace(data, efficiency=None, conversion_efficiency=data.efficiency, capacity_side=side)
    fed = replace(unit, fuel=None, input_node="G")
    if side == "input":
        fed = scaled(scaled(fed, SIZES, 1 / data.efficiency), ["output2_max_ratio"], data.efficiency)
        fed_data = scaled(fed_data, ["startup_cost", "investment_cost"], data.efficiency)
    assert_same(
        case.replace(unit_types=[data, *types], units=[unit, *units]),
        case.replace(unit_types=[fed_data, *types], units=[fed, *units]),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_two_halves_equal_the_whole_under_linear_commitment(seed):
    """Leaks are allowed, since two stores could leak through each other where one cannot."""
    case = mixture(seed, commitment="linear", leakage="allow")
    halves = [
        replace(scaled(unit, SIZES, 0.5), name=f"{unit.name}{half}", inflow_multiplier=0.5)
        for unit in case.units
        for half in "ab"
    ]
    couplings = [replace(row, unit=f"{row.unit}{half}") for row in case.couplings for half in "ab"]
    assert_same(case, case.replace(units=halves, couplings=couplings))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_link_may_be_typed_either_way_round(seed):
    case = mixture(seed)
    first, *others = case.links
    assert_same(case, case.replace(links=[replace(first, node1=first.node2, node2=first.node1), *others]))


@pytest.mark.parametrize("seed", SEEDS)
def test_kw_for_mw(seed):
    case = changed = mixture(seed)
    powers = (*SIZES, "demand", "capacity_rightward", "capacity_leftward", "inertia_limit", "capacity_margin")
    for table in ("nodes", "node_groups", "units", "links"):
        changed = each(changed, table, lambda record: scaled(record, powers, 1000))
    series = ("ts_profile[rain]", "ts_profile[rating]", "ts_reserve_nodeGroup[power]")
    assert_same(case, fm.change(changed, dict.fromkeys(series, fm.Times(1000))), 1000)


@pytest.mark.parametrize("seed", SEEDS)
def test_half_steps_on_repeated_values(seed):
    """Averaged again, they change nothing. As they are, neither do they where nothing can happen within an hour."""

    def halved(case):
        tables = ("profiles", "demand_shapes", "group_reserves", "unit_series")
        series = {table: {key: np.repeat(one, 2) for key, one in getattr(case, table).items()} for table in tables}
        return fm.change(case.replace(**series), {"ts_profile[rain]": fm.Times(0.5)}, time_period_duration=30)

    case = mixture(seed)
    assert_same(case, fm.change(halved(case), resolution=60))
    steady = mixture(seed, use_online=False, use_ramps=False, leakage="allow", reserve_duration=None)
    steady = without(steady, "unit_types", "self_discharge")
    assert_same(steady, halved(steady))


@pytest.mark.parametrize("seed", SEEDS)
def test_units_of_0_mw_change_nothing(seed):
    case, donor = mixture(seed), mixture(seed + 1000)
    empty = [replace(unit, name=f"no {unit.name}", unit_type=f"no {unit.name}", capacity=0) for unit in donor.units]
    changed = case.replace(
        units=[*case.units, *(replace(unit, max_invest=0, storage_min=None, max_storage_invest=0) for unit in empty)],
        unit_types=[*case.unit_types, *(replace(data, name=f"no {data.name}") for data in donor.unit_types)],
        couplings=[*case.couplings, *(replace(row, unit=f"no {row.unit}") for row in donor.couplings)],
        unit_series={**case.unit_series, **{(a, f"no {b}", c): one for (a, b, c), one in donor.unit_series.items()}},
    )
    assert_same(case, changed)


RELAXATIONS = {
    "ramps": lambda case: fm.change(case, use_ramps=False),
    "times": lambda case: each(case, "unit_types", lambda data: scaled(data, ["min_uptime", "min_downtime"], 0.3)),
    "whole units": lambda case: fm.change(case, commitment="linear"),
    "leaks": lambda case: fm.change(case, leakage="allow"),
    "physics": lambda case: fm.change(case, flow_model="nf", leakage="allow"),
    "services": lambda case: without(case, "node_groups", "inertia_limit", "non_synchronous_share", "capacity_margin"),
    "reserve": lambda case: fm.change(case, {"unit_type[*].max reserve": 1}, reserve_duration=None),
    "lowest levels": lambda case: without(case, "units", "storage_min"),
    "investment": lambda case: each(case, "units", lambda unit: scaled(unit, ["max_invest", "max_storage_invest"], 2)),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_relaxing_a_limit_never_costs_more(seed):
    case = mixture(seed)
    tight = optimum(case)
    for name, relaxed in RELAXATIONS.items():
        # Only whole units may jump past a ramp, or be online beyond a derating.
        if name != "whole units" or not (case.settings.use_ramps or case.unit_series):
            assert optimum(relaxed(case)) <= tight + 1e-6 * abs(tight), name


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["decompose", "rolling", "interior"])
def test_every_method_brackets_the_optimum(seed, method, unaided):
    case = mixture(seed, steps=8)
    result, best = fm.solve(case, method=method, window=3, look_ahead=3), optimum(case, method="direct")
    assert result.audit_passed, result.audit
    assert (result.bound or -np.inf) - 1e-6 * abs(best) <= best <= result.objective + 1e-6 * abs(best)


def test_the_mixtures_hold_every_kind():
    names = {unit.name.rpartition(" ")[0] for seed in range(12) for unit in mixture(seed).units}
    assert names >= set(KINDS)
