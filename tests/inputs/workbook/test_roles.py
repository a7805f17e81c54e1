"""Every column, changed between a reference and a plan, is an assumption unless it is listed here as a decision."""

from dataclasses import replace

import pytest
from builders import link, plant, system

import flexmes as fm
from flexmes.inputs.scenarios.conditions import is_condition
from flexmes.inputs.scenarios.differences import other_conditions
from flexmes.inputs.schema import TABLES
from flexmes.system.fields import Kind, inputs_of, number

DECISIONS = {
    "Settings": "objective mode_invest mode_dispatch max_cost max_cexc max_co2 co2_budget foresight",
    "Unit": "group invested_capacity invested_storage max_invest max_storage_invest max_build",
    "Link": "invested_capacity max_invest max_build min_size",
    "UnitType": "power_energy_ratio min_size min_storage_size whole_units",
    "UnitGroup": "max_invest min_invest max_storage_invest min_storage_invest",
}
WITHOUT_EFFECT_ON_COSTS = {
    "Settings": (
        "method solver gap time_limit window look_ahead currency reference compare_weathers discount_rate "
        "print_duration print_duration_ramp print_unit_results typical_days invest_resolution project_life "
        "chp_allocation"
    ),
    "Grid": "name",
    "CurvePoint": "curve",
    "Fluid": "name",
    "NodeGroup": "name colour",
    "Node": "name hub print_results colour reference_efficiency",
    "Link": "grid name colour",
    "Market": "name",
    "UnitType": "name",
    "Fuel": "name renewable",
    "UnitGroup": "name print_results colour",
    "Unit": "input_grid output_grid output2_grid name colour",
    "Material": "name",
    "Priority": "node role component",
    "LimitTerm": "limit",
}
SEEN_IN_OTHER_INPUTS = {
    "Settings": "leap_day align_series",
    "ScenarioChange": "scenario based_on address operation value year",
}
COLUMNS = [
    (attribute, record, name)
    for attribute, record in [("settings", fm.Settings), *((sheet.attribute, sheet.record) for sheet in TABLES)]
    for name in inputs_of(record)
]


def with_every_sheet():
    """Its unit and its link exist and may be extended, and it minimises CExC, so that every input is in use."""
    return system(
        {"A": 1, "B": 1},
        plant("old", 1, fuel="gas", max_invest=1, retire_year=2040),
        objective="cexc",
        links=[link(max_invest=1, retire_year=2040)],
        fuels=[fm.Fuel(name="gas")],
        markets=[fm.Market(name="m", node="A")],
        node_groups=[fm.NodeGroup(name="all")],
        unit_groups=[fm.UnitGroup(name="all")],
        grids=[fm.Grid(name="elec")],
        curve_points=[fm.CurvePoint(curve="c", flow=1, pressure_drop=1)],
        fluids=[fm.Fluid(name="f", density=1, viscosity=1, energy=1)],
        materials=[fm.Material(name="steel", cexc=1)],
        material_uses=[fm.MaterialUse(unit_type="old", material="steel", mass=1)],
        couplings=[fm.Coupling(unit="old", input_node="B", output_node="A", factor=1)],
        priorities=[fm.Priority(node="A", component="old")],
        forbidden_pairs=[fm.ForbiddenPair(source="old", sink="A")],
        scenarios=[fm.ScenarioChange(scenario="s")],
        limits=[fm.LimitTerm(limit="l", quantity="output", of="old", max=1)],
        periods=[fm.Period(year=2030)],
    )


def another_value(record, name):
    spec, value = inputs_of(type(record))[name], getattr(record, name)
    if spec.kind is Kind.CHOICE:
        return next(choice for choice in spec.choices if choice != value)
    if spec.kind is Kind.TEXT:
        return "other"
    return not value if spec.kind is Kind.SWITCH else (value or 0) + 1


@pytest.mark.parametrize(("table", "record", "name"), COLUMNS, ids=[f"{table}.{name}" for table, _, name in COLUMNS])
def test_each_column_is_an_assumption_unless_listed(table, record, name):
    reference = with_every_sheet()
    old = reference.settings if table == "settings" else getattr(reference, table)[0]
    new = replace(old, **{name: another_value(old, name)})
    plan = reference.replace(**{table: new if table == "settings" else [new, *getattr(reference, table)[1:]]})
    lists = (DECISIONS, WITHOUT_EFFECT_ON_COSTS, SEEN_IN_OTHER_INPUTS)
    is_listed = any(name in listed.get(record.__name__, "").split() for listed in lists)
    assert is_condition(reference, plan, old, new, name) != is_listed


def test_a_column_cannot_be_declared_without_a_role():
    with pytest.raises(TypeError, match="role"):
        number("new column", "MW", "Help.")


@pytest.mark.parametrize(
    ("changes", "conditions"),
    [
        ({"units[old].retire year": 2035}, []),
        ({"units[old].retire year": None}, ["units[old].retire year"]),
        ({"units[old].capacity (MW)": 0.5}, []),
        ({"units[new].max output": 0.5, "unit_type[new].efficiency": 0.5, "unit_type[new].lifetime": 9}, []),
        ({"unit_type[old].CExC factor": 2}, []),
        ({"limit[clean].max": 5, "limit[size].max": 5}, []),
        ({"limit[clean]": "off"}, []),
        ({"limit[permit].max": 5}, ["limit[permit].max"]),
        ({"limit[permit]": "off"}, ["limit[permit]"]),
        ({"forbidden[*]": "off"}, ["forbidden"]),
    ],
    ids=str,
)
def test_decisions_are_told_from_assumptions(changes, conditions):
    reference = system(
        1,
        plant("old", 1, retire_year=2040),
        plant("new"),
        limits=[
            fm.LimitTerm(limit="clean", quantity="co2", of="*", max=1),
            fm.LimitTerm(limit="size", quantity="new capacity", of="new", max=1),
            fm.LimitTerm(limit="permit", quantity="output", of="old", max=1),
        ],
        forbidden_pairs=[fm.ForbiddenPair(source="old", sink="A")],
    )
    found = other_conditions(reference, fm.change(reference, changes))
    assert len(found) == len(conditions)
    assert all(map(str.startswith, found, conditions))
