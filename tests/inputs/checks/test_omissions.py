"""One forgotten cell, or one mistyped change, never passes in silence."""

import pytest
from books import write_xlsx
from builders import link, plant, problems_of, store, system

import flexmes as fm
from flexmes.results import wording

BUILT = {"max_invest": 5, "investment_cost": 1}


@pytest.mark.parametrize(
    ("case", "place", "words"),
    [
        (system(1, plant("PV", 5)), ".fuel", "for nothing"),
        (system(1, plant("p", 5, fuel="oil", efficiency=0.4), fuels=[fm.Fuel(name="oil")]), ".price", "free"),
        (system(1, plant("p", 1, 1, max_invest=5), mode_invest=True), ".investment_cost", "free"),
        (system(1, plant("p", 1, 1, lifetime=20, **BUILT), mode_invest=True), ".interest", "no interest"),
        (system(1, plant("p", None, 1, annuity=1, **BUILT)), "mode_invest", "nothing is built"),
        (system(1, plant("p", None, 1)), ".capacity", "stays at 0 MW"),
        (system(1, store(charge_efficiency=None)), ".charge_efficiency", "nothing can fill it"),
        (system(1, markets=[fm.Market(name="m", node="A", import_price=9)]), ".max_import", "no import"),
        (system(1, markets=[fm.Market(name="m", node="A", max_import=9)]), ".import_price", "free"),
        (system({"A": 1, "B": 1}, links=[link(capacity=None)]), ".capacity_rightward", "carries nothing"),
        (system(0, at={"A": {"demand_profile": "d"}}, profiles={"d": [1]}), ".demand", "no demand"),
        (system(1, profiles={"load": [1]}), "['load']", "no cell names"),
        (system(1, objective="cexc"), "objective", "no CExC factor"),
        (system([1, 1], time_period_duration=131_400), "time_in_years", "count 0.5 times"),
    ],
)
def test_a_forgotten_cell_gets_a_warning(case, place, words):
    assert any(remark.place.endswith(place) and words in remark.message for remark in fm.check(case))


@pytest.mark.parametrize("name", ["template", "city", "town", "hub", "district", "islands", "islands_second"])
def test_the_bundled_workbooks_get_none(name, example):
    assert fm.check(example(name)) == ()


@pytest.mark.parametrize(
    ("address", "value", "words"),
    [
        ("fuel[coal].price", "+20%", "multiply by 1.2"),
        ("fuel[coal].price", "+=20%", "multiply by 1.2"),
        ("co2_price", 50, "'co2_cost'"),
        ("units[wind].capacity", 5, "'wind @ São João'"),
        ("fuel[diesel].price", 5, "there is only coal"),
        ("co2_cost", [0, 100], "use sweep"),
    ],
)
def test_a_mistyped_change_says_what_to_write(address, value, words, tmp_path):
    case = fm.read(write_xlsx(tmp_path / "b.xlsx"))
    assert words in "".join(problems_of(lambda: fm.change(case, {address: value})).values())


def test_a_share_may_be_set_in_per_cent_and_anything_multiplied_by_one():
    changed = fm.change(system(1, plant("p", 5, 10)), {"unit_type[p].min load": "20%", "units[p].capacity": "*120%"})
    assert (changed.unit_types[0].min_load, changed.units[0].capacity) == (0.2, 6)


def test_an_operator_before_a_list_applies_to_every_value():
    swept = fm.sweep(system(1, plant("p", 5, 10)), {"unit_type[p].O&M cost/MWh": "*=0.8,1.2"}, workers=1)
    assert swept["objective"].tolist() == pytest.approx([8, 12])


@pytest.mark.parametrize(
    "function", [fm.solve, fm.build, fm.sweep, fm.compare, fm.pareto, fm.alternatives, fm.simulate]
)
def test_a_path_in_place_of_a_system(function):
    assert "flexmes.read" in problems_of(lambda: function("book.xlsx"))["system"]


def test_an_investment_at_its_limit_says_so():
    plants = [plant(name, None, cost, annuity=0.001, **BUILT) for name, cost in (("cheap", 1), ("dear", 9))]
    result = fm.solve(system(7, *plants, mode_invest=True))
    assert wording.built(result.tables) == [("cheap", "5 MW, held by a limit"), ("dear", "2 MW")]


def test_a_blank_fuel_beside_an_efficiency():
    (warning,) = fm.check(system(1, plant("CHP", 9, 3, efficiency=0.4), time_in_years=None))
    assert "burns nothing" in warning.message


def test_co2_in_kilograms():
    fuels = [fm.Fuel(name="gas", price=1, co2_content=200)]
    (warning,) = fm.check(system(1, plant("CHP", 9, fuel="gas", efficiency=0.4), fuels=fuels, time_in_years=None))
    assert (warning.place, "not in kg" in warning.message) == ("Fuel('gas').co2_content", True)


@pytest.mark.parametrize("address", ["ts_energy[A]", "profiles[load]"])
def test_multiplying_the_shape_of_a_demand(address):
    at = {"A": {"demand_profile": "load"}}
    case = fm.change(
        system([1, 2], plant("a", 9, 1), at=at, profiles={"load": [1, 2]}), {address: "*1.1"}, time_in_years=None
    )
    (warning,) = fm.check(case)
    assert fm.change(case, {warning.message.split("change ")[1]: "*2"}).nodes[0].demand == 2 * 1.5 * 8760
