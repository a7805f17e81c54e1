"""Every filled cell changes the model, or is reported. The tests run over the schema, so no column can be left out."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from builders import link, plant, system

import flexmes as fm
from flexmes.algebra.compiler import Compiled
from flexmes.inputs.checks.notes import notes_of
from flexmes.inputs.schema import TABLES
from flexmes.objectives.terms import total
from flexmes.optimise.formulation import formulate
from flexmes.system.fields import Kind, inputs_of
from flexmes.system.plants import SERIES_SWITCHES

STEPS = 4
SWITCHES = ("use_online", "use_ramps", "use_non_synchronous", "use_inertia_limit", "use_capacity_margin")
ALL_ON = dict.fromkeys(SWITCHES, True) | {"flow_model": "pf", "commitment": "integer", "reserve_duration": 1}
MODES = {
    "dispatch, all off": {},
    "dispatch, all on": ALL_ON,
    "investment, all on": ALL_ON | {"mode_invest": True, "commitment": "linear"},
}
KINDS = {
    "generator": {},
    "fuel plant": {"fuel": "gas", "efficiency": 0.5},
    "renewable": {"cf_profile": "wave"},
    "river": {"inflow": "wave"},
    "store": {"storage": 20, "efficiency": 0.9, "charge_efficiency": 0.9},
    "converter": {"input_node": "B", "conversion_efficiency": 0.5},
    "heat pump": {"input_node": "B", "carnot_share": 0.5},
    "coupling matrix": {},
    "demand increase": {"charge_efficiency": 1},
}
EQUIPPED = {
    "min_load": 0.2,
    "max_invest": 30,
    "investment_cost": 2,
    "lifetime": 20,
    "output2_node": "H",
    "output2_lt_coeff": 2,
}
"""With these, other cells come into play."""
VALUES = {
    "ramp_up": 0.001,
    "ramp_down": 0.001,
    "min_uptime": 2,
    "min_downtime": 2,
    "unit_size": 3,
    "segments": 3,
    "temperature": 70,
    "max_pressure": 900,
    "resolution": 120,
    "output2_node": "H",
    "source_node": "H",
    "capacity_port": "B",
    "inflow": "wave",
    "demand_profile": "wave",
    "colour": "#112233",
    "fluid": "gas",
    "pressure_curve": "natural gas",
}
ELSEWHERE = {
    "reading": {"align_series", "leap_day", "start"},
    "solving": {"mode_invest", "mode_dispatch", "solver", "method", "gap", "time_limit", "window", "look_ahead"},
    "the reports": {"print_duration", "print_duration_ramp", "print_unit_results", "print_results", "hub", "renewable"},
    "the money in the reports": {"currency", "reference"},
    "the present value of savings, and several periods": {"discount_rate"},
    "the unit of the reported angles": {"voltage"},
    "which row is meant, or what kind of unit it is": {
        *("name", "grid", "node", "node1", "node2", "unit", "unit_type", "curve", "material", "group", "group2"),
        *("group3", "input_grid", "output_grid", "output2_grid", "input_node", "output_node", "fuel", "cf_profile"),
    },
}
"""Columns that act outside the matrix."""
SKIPPED = set().union(*ELSEWHERE.values())
NOT_CELL_BY_CELL = ("priorities", "forbidden_pairs", "scenarios", "couplings", "limits", "periods")
"""Each of their rows acts as a whole."""


def _case(kind="fuel plant", equipped=True, physics="dc", **settings):
    needs = {
        "use_static_reserve": True,
        "use_dynamic_reserve": True,
        "capacity_margin": 5,
        "non_synchronous_share": 0.5,
    }
    columns = (EQUIPPED if equipped else {}) | KINDS[kind]
    if kind == "coupling matrix":
        columns = {key: value for key, value in columns.items() if not key.startswith("output2")}
    data = {"reactance": 1, "pressure_drop": 10} | ({"investment_cost": 1, "lifetime": 9} if equipped else {})
    at = {"A": {"temperature": 60, "group": "area"} | (needs if equipped else {}), "B": {"temperature": 60}}
    case = system(
        {"A": [5, 9, 7, 3], "B": 0, "H": 4},
        plant("it", 10, group="plants", **columns),
        plant("other", 10, 1, reserve_increase_ratio=0.1),
        at=at | {"H": {"grid": "heat"}},
        links=[
            link(**data, max_invest=5 if equipped and physics == "dc" else None),
            link(reactance=2, pressure_drop=9),
        ],
        markets=[fm.Market(name="m", node="A", **({"max_import": 9, "max_export": 9} if equipped else {}))],
        node_groups=[fm.NodeGroup(name="area", inertia_limit=9 if equipped else None)],
        unit_groups=[fm.UnitGroup(name="plants")],
        fuels=[fm.Fuel(name="gas", price=3, co2_content=0.2 if equipped else None)],
        grids=[fm.Grid(name="elec", physics=physics, voltage=10, pressure_curve="own")],
        curve_points=[fm.CurvePoint(curve="own", flow=flow, pressure_drop=flow**2) for flow in (0.5, 1)],
        fluids=[fm.Fluid(name="oil", density=800, viscosity=0.01, energy=10)],
        materials=[fm.Material(name="steel", cexc=1e-5)],
        material_uses=[fm.MaterialUse(unit_type="it", material="steel", mass=9, per_capacity=1)] if equipped else [],
        couplings=[fm.Coupling(unit="it", input_node="B", output_node="A", factor=0.5)] * (kind == "coupling matrix"),
        profiles={"wave": [0.2, 0.9, 0.5, 0.1]},
        node_reserves={"A": [1] * STEPS},
        group_reserves={"area": [1] * STEPS},
        **settings,
    )
    return case.replace(unit_series={("A", "it", parameter): [0.3] * STEPS for parameter in SERIES_SWITCHES})


def _model(case):
    """A digest of all that the solver and the accounts get."""
    digest = hashlib.sha256()
    for stage in case.settings.stages:
        formulation = formulate(case, stage)
        compiled = Compiled(formulation.pyomo, lazy=False)
        problem = compiled.problem
        arrays = [problem.cost, [problem.offset], problem.lower, problem.upper, problem.row_lower, problem.row_upper]
        arrays += [problem.matrix.data, problem.matrix.indices]
        arrays += [np.append(*compiled.cost_of(total(terms))) for terms in formulation.operations[0].accounts.values()]
        for array in arrays:
            digest.update((np.asarray(array, float).round(12) + 0.0).tobytes())
    return digest.digest()


def _other_value(record, attribute, spec):
    present = getattr(record, attribute)
    if spec.kind is Kind.SWITCH:
        return not present
    if spec.kind is Kind.CHOICE:
        return next(choice for choice in reversed(spec.choices) if choice != present)
    if spec.kind is Kind.TEXT:
        return VALUES[attribute]
    return 0.9 * present if present else VALUES.get(attribute, 0.37)


def _filled(case, table, attribute):
    """The system with one more cell filled or changed in the table's first row, and that cell's place."""
    record = case.settings if table == "settings" else getattr(case, table)[0]
    value = _other_value(record, attribute, inputs_of(type(record))[attribute])
    if value == getattr(record, attribute) or value == inputs_of(type(record))[attribute].default:
        return None
    changed = replace(record, **{attribute: value})
    rows = changed if table == "settings" else [changed, *getattr(case, table)[1:]]
    return case.replace(**{table: rows}), changed.place(attribute)


def _faults(case, tables):
    """Cells that are ignored in silence, and cells that are said to have no effect although they have one."""
    before = _model(case)
    for table in tables:
        rows = [case.settings] if table == "settings" else getattr(case, table)
        for attribute in inputs_of(type(rows[0])).keys() - SKIPPED if rows else ():
            if (filled := _filled(case, table, attribute)) is None or (table, attribute) in OBEYED:
                continue
            changed, place = filled
            try:
                warned = any(warning.place == place for warning in fm.check(changed))
            except fm.InputError:
                continue
            notes = [note.message for note in notes_of(changed) if place in note.cells and "no effect" in note.message]
            counts = _model(changed) != before
            if not (counts or notes or warned):
                yield f"{table}.{attribute} is ignored in silence"
            elif counts and notes and "only marks" not in notes[0] and (table, attribute) not in IDLE_VARIABLES:
                yield f"{table}.{attribute} counts, although {notes[0]}"


OBEYED = {("unit_groups", "colour"), ("grids", "flow_model")}
"""The first acts in the report, and the second may repeat what the master says."""
IDLE_VARIABLES = {
    ("links", "hvdc"),
    ("units", "output2_eq_coeff"),
    ("units", "output2_gt_coeff"),
    *((table, "use_dynamic_reserve") for table in ("nodes", "node_groups")),
}
"""Where these are noted, they still add variables or rows, but none that can bind."""


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("equipped", [False, True], ids=["bare", "equipped"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_cell_of_a_unit_counts_or_is_noted(kind, equipped, mode):
    assert "\n".join(_faults(_case(kind, equipped, **MODES[mode]), ["unit_types", "units"])) == ""


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("equipped", [False, True], ids=["bare", "equipped"])
@pytest.mark.parametrize("physics", ["dc", "pipe"])
def test_each_other_cell_counts_or_is_noted(physics, equipped, mode):
    tables = [sheet.attribute for sheet in TABLES if sheet.attribute not in ("unit_types", "units", *NOT_CELL_BY_CELL)]
    assert "\n".join(_faults(_case(equipped=equipped, physics=physics, **MODES[mode]), ["settings", *tables])) == ""


def test_one_line_for_each_cause_in_check_and_in_the_results(cli, tmp_path):
    plants = [plant(name, 10, 1, min_load=0.5, startup_cost=3, ramp_up=0.01) for name in "ab"]
    book = fm.write(system([5], *plants, time_in_years=None), tmp_path / "book.xlsx")
    line = (
        "use_online is 0, so min load and startup cost of 2 unit types have no effect "
        "(unit_type!C2, unit_type!R2, unit_type!C3, unit_type!R3)"
    )
    case = fm.read(book)
    assert fm.check(case) == ()
    assert line in map(str, fm.check(case, notes=True))
    answer = cli("check", book, "--strict")
    assert answer.exit_code == 0
    assert line in answer.output
    result = fm.solve(case)
    assert line in result.notes
    assert line in (result.write(tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    assert "use_online" not in str(fm.check(fm.change(case, use_online=True), notes=True))


def test_series_and_rows_without_effect():
    case = system(
        {"A": [5, 6], "B": [0, 0]},
        plant("a", 10, 1),
        plant("idle", 0, 1, reserve_increase_ratio=0.5, cf_profile="w"),
        profiles={"w": [1, 1]},
        node_reserves={"A": [1, 1]},
        import_shapes={"A": [1, 2]},
        steps_in_use={"in_use_invest": [1, 0]},
        priorities=[fm.Priority(node="A", component="a")],
    )
    said = str([str(note) for note in fm.check(case, notes=True)])
    for cause in ("no demand", "no import", "use ts_reserve is 0", "mode_invest is 0", "no priorities", "has 0 MW"):
        assert cause in said
