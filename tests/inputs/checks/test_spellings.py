"""A second spelling of a name that rows define by repeating it."""

import pytest
from books import sheets, write_xlsx

import flexmes as fm
from flexmes.system.limits import resolved_limits


def with_names(tmp_path, kind, first, second):
    tables = {
        "scenario": {"scenarios": [["scenario", "address", "value"], [first, "co2_cost", 1], [second, "max_co2", 9]]},
        "limit": {"limit": [["limit", "quantity", "of", "max"], [first, "co2", "*", 9], [second, "output", "*", 9]]},
        "pressure curve": {
            "pressure_curve": [
                ["curve", "flow (p.u.)", "pressure drop (p.u.)"],
                *([name, point, point] for point in (0.5, 1) for name in (first, second)),
            ]
        },
        "hub": {"gridNode": [["hub", "grid", "node"], [first, "elec", "North"], [second, "elec", "São João"]]},
        "grid": {"gridNode": [["grid", "node"], [first, "A"], [second, "B"], ["elec", "North"], ["elec", "São João"]]},
    }
    return fm.read(write_xlsx(tmp_path / "b.xlsx", sheets() | tables[kind]))


def second_spellings(system):
    return [(one.place.partition("!")[2], one.message) for one in fm.check(system) if "makes a second" in one.message]


@pytest.mark.parametrize(
    ("kind", "second"),
    [
        *((kind, "New plan") for kind in ("scenario", "pressure curve", "hub", "grid")),
        *(("scenario", second) for second in ("new  plan", "newplan", "new-plan", "new\xa0plan", "\uff4eew plan")),
        ("limit", "new_plan"),
    ],
)
def test_the_warning_names_both_cells(kind, second, tmp_path):
    ((cell, message),) = second_spellings(with_names(tmp_path, kind, "new plan", second))
    assert cell == "A3"
    assert f"'{second}' makes a second {kind} beside 'new plan'" in message
    assert "!A2" in message


@pytest.mark.parametrize(("first", "second"), [("gas +10", "gas -10"), ("gas 10", "gas -10"), ("x 1.5", "x 15")])
def test_names_that_differ_in_meaning(first, second, tmp_path):
    assert not second_spellings(with_names(tmp_path, "scenario", first, second))


def test_the_rows_of_a_limit_are_one_despite_their_case(tmp_path):
    rows = [["limit", "quantity", "of", "max"], ["roof", "co2", "*", 9], ["Roof", "output", "*"]]
    system = fm.read(write_xlsx(tmp_path / "b.xlsx", sheets() | {"limit": rows}))
    assert len(resolved_limits(system)) == 1
    assert not second_spellings(system)
    assert not fm.change(system, {"limit[roof]": "off"}).limits
