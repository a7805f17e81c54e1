"""The sheet `limit`, on paper."""

import numpy as np
import pytest
from builders import link, on_paper, plant, problems_of, store, system

import flexmes as fm

CHEAP, DEAR = plant("cheap", 100, 10), plant("dear", 1000, 50)


def term(quantity, of, factor=1.0, limit="mine", **sides):
    return fm.LimitTerm(limit=limit, quantity=quantity, of=of, factor=factor, **sides)


@pytest.mark.parametrize("minutes", [60, 120])
def test_a_yearly_limit_with_its_value_and_shadow_price(minutes):
    energy = 20 * minutes / 60
    case = system([10, 10], CHEAP, DEAR, limits=[term("output", "cheap", max=15)], time_period_duration=minutes)
    (row,) = on_paper(case, 150 + 50 * (energy - 15), own_max=10 * energy).limits.itertuples()
    assert (row.limit, row.unit, row.sum, row.shadow_price) == ("mine", "MWh a year", 15, pytest.approx(40))


def test_a_share_of_demand():
    limits = [term("output", "unit type:dear", min=0), term("demand", "grid:elec", -0.25)]
    on_paper(system([10, 30], CHEAP, DEAR, limits=limits), 500 + 300, own_min=400)


def test_a_limit_in_every_step_with_profiles():
    limits = [term("output", "cheap", "f", max="most", per="step")]
    case = system([10, 10], CHEAP, DEAR, limits=limits, profiles={"f": [1, 2], "most": [20, 8]})
    result = on_paper(case, 140 + 300, own_max=200)
    assert result.limit_sums["mine"].tolist() == pytest.approx([10, 8])
    assert result.limit_prices["mine"].tolist() == pytest.approx([0, 20])


@pytest.mark.parametrize(("per", "cheap"), [("day", 10 + 15 + 15), ("month", 15 + 15)])
def test_days_and_months_are_not_scaled(per, cheap):
    """One step on 30 January, two on 31 January and two on 1 February, of 10 MWh each."""
    limits = [term("output", "cheap", max=15, per=per)]
    case = system([10 / 12] * 5, CHEAP, DEAR, limits=limits, time_period_duration=720, start="2030-01-30 12:00")
    on_paper(case, 10 * cheap + 50 * (50 - cheap), own_max=500)


def test_a_limit_on_capacities_alone_holds_in_investment_only():
    new = plant("new", 2, 0, max_invest=99, investment_cost=0.001, annuity=1)
    case = system([10], new, DEAR, limits=[term("capacity", "new", 2, max=12)])
    on_paper(fm.change(case, mode_invest=True), 4 + 200, own_max=8)
    assert "limit of 1 row of limit" in str(on_paper(fm.change(case, {"limit[mine].max": 1}), 400).notes)


def test_a_corridor_is_not_undone_by_tidying_the_flows():
    """The direct line may carry 4 MW, so 6 go round."""
    links = [link("B", "A", name="direct"), link("B", "C"), link("C", "A")]
    case = system(
        {"A": [10], "B": 0, "C": 0},
        plant("far", 99, 1, "B"),
        links=links,
        limits=[term("flow", "direct", max=4, per="step")],
    )
    assert on_paper(case, 10).flows["direct"].item() <= 4 + 1e-9


QUANTITIES = {
    "output": ("engine", 10),
    "second output": ("engine", 20),
    "fuel": ("fuel:gas", 25),
    "co2": ("*", 25 * 0.2 + 5 * 0.5),
    "input": ("output grid:heat", 2),
    "curtailment": ("wind", 0),
    "import": ("node:A", 5),
    "export": ("grid", 0),
    "flow": ("A - B", 13),
    "demand": ("*", 13 + 26),
    "capacity": ("node1:A", 100),
    "new capacity": ("engine", 4),
    "storage": ("store", 100),
    "new storage": ("store", 0),
}


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_each_quantity(quantity):
    of, expected = QUANTITIES[quantity]
    chp = {"fuel": "gas", "efficiency": 0.4, "output2_node": "H", "output2_eq_coeff": 2}
    case = system(
        {"A": 0, "B": [13], "H": [26]},
        plant("engine", 6, 0, max_invest=4, investment_cost=0.001, annuity=1, **chp),
        plant("pump", 9, 0, "H", input_node="A", conversion_efficiency=3),
        plant("wind", 0, 0, cf_profile="w"),
        store(),
        at={"H": {"grid": "heat"}},
        links=[link()],
        markets=[fm.Market(name="grid", node="A", max_import=99, import_price=50, import_co2=0.5)],
        fuels=[fm.Fuel(name="gas", price=1, co2_content=0.2)],
        profiles={"w": [1]},
        limits=[term(quantity, of, min=expected, max=expected)],
        mode_invest=True,
    )
    assert on_paper(case, 4 + 25 + 250).limits["sum"].item() == pytest.approx(expected)


def test_an_impossible_limit_is_named_with_its_cell(tmp_path):
    case = system([10], CHEAP, limits=[term("output", "cheap", limit="must run", min=500)])
    with pytest.raises(fm.SolveError, match=r"minimum of must run \(limit!E2\)"):
        fm.solve(fm.read(fm.write(case, tmp_path / "b.xlsx")))


def test_a_sweep_over_a_limit_and_its_export(tmp_path):
    case = system([10], CHEAP, DEAR, limits=[term("output", "cheap", max=5), term("output", "dear", 0)])
    assert fm.sweep(case, {"limit[mine].max": [0, 10]}, workers=1)["objective"].tolist() == pytest.approx([500, 100])
    assert "limits(mine).own_max" in fm.build(case).export(tmp_path / "m.lp").read_text()


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([term("output", "cheep", max=1)], "did you mean 'cheap'"),
        ([term("import", "cheap", max=1)], "is no market"),
        ([term("output", "unit type:coal", max=1)], "no unit has 'coal' under 'unit type'"),
        ([term("output", "cheap")], "needs a min or a max"),
        ([term("output", "cheap", max="p")], "only with per = step"),
        ([term("capacity", "cheap", "p", max=1)], "only with per = step"),
        ([term("output", "cheap", min=2, max=1)], "is above the max"),
        ([term("output", "cheap", max=1), term("output", "dear", max=2)], "only the first row"),
    ],
)
def test_bad_rows(rows, words):
    case = system([10], CHEAP, DEAR, limits=rows, profiles={"p": np.ones(1)})
    assert words in str(problems_of(lambda: fm.check(case)))


def test_a_store_without_losses_cannot_fake_its_output_by_charging_at_once():
    """To give 10 MWh it must shift them, and so buy them in the dear step."""
    market = fm.Market(name="grid", node="A", max_import=99, import_price="p")
    case = system([0, 10], store(), markets=[market], profiles={"p": [5, 1]}, limits=[term("output", "store", min=10)])
    on_paper(case, 50)


def test_a_change_to_a_limits_max_goes_to_its_first_row():
    case = system([10], CHEAP, DEAR, limits=[term("output", "cheap", max=5), term("output", "dear", 0)])
    assert [row.max for row in fm.change(case, {"limit[mine].max": "+=2"}).limits] == [7, None]


def test_a_misspelt_name_stays_an_error_unless_rows_were_switched_off():
    case = system([10], CHEAP, DEAR, limits=[term("output", "cheap", max=5)])
    assert "counts as 0" in str(fm.check(fm.change(case, {"units[cheap]": "off"})))
    assert "did you mean" in str(problems_of(lambda: fm.change(case, {"limit[mine].of": "cheep"})))


@pytest.mark.parametrize("changes", [{"units[dear]": "off"}, {"units[dear].capacity": 5}])
def test_a_name_that_never_meant_anything_is_an_error_under_any_change(changes):
    case = system([10], CHEAP, DEAR, limits=[term("output", "cheep", max=5)])
    assert "did you mean" in str(problems_of(lambda: fm.change(case, changes)))
