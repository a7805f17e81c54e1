"""Numbers in the wrong unit, and the other things that users confuse."""

import pytest
from builders import link, plant, system

import flexmes as fm


def warned(case, changes=None, **settings):
    found = fm.check(fm.change(case, changes, **settings))
    return {one.place.removeprefix("the change to "): one.message for one in found}


def test_a_gas_price_per_kwh_is_named_by_its_cell(example, tmp_path):
    short = example("heating").replace(profiles=dict.fromkeys(example("heating").profiles, (50, 60)))
    book = fm.write(fm.change(short, {"fuel[gas].price": 0.042}, resolution=None), tmp_path / "b.xlsx", compact=True)
    assert list(map(str, fm.check(fm.read(book)))) == [
        "b.xlsx, fuel!B2: is 0.042; the column is per MWh, not per kWh, so perhaps write 42"
    ]


@pytest.mark.parametrize(
    ("address", "value", "words"),
    [
        ("market[power grid].import price", "*0.001", "multiply it by 1000"),
        ("market[power grid].export price", 0.08, "write 80"),
        ("market[power grid].peak price/kW", 90_000, "per kW, not per MW"),
        ("market[power grid].import CO2 (t/MWh)", 380, "not in kg"),
        ("fuel[gas].CO2 content (t/MWh)", 0.0002, "write 0.2"),
        ("co2_cost", 0.08, "per tonne, not per kg, so perhaps write 80"),
        ("loss_of_load_penalty", 3, "load is shed first"),
        ("unit_type[CHP].inv.cost/kW", 0.95, "millions per MW, so perhaps write 950"),
        ("unit_type[CHP].inv.cost/kW", 950_000, "per kW, not per MW"),
        ("unit_type[CHP].inv.cost if built", 0.2, "write 200000"),
        ("unit_type[heat store].inv.cost/kWh", 6000, "per kWh, not per MWh"),
        ("unit_type[heat store].fixed cost/kWh/year", 600, "per kWh, not per MWh"),
    ],
)
def test_each_kind_of_slip(address, value, words, example):
    assert words in warned(example("heating"), {address: value})[address]


def test_a_links_costs_and_a_penalty_below_the_market():
    case = system({"A": [1], "B": [1]}, plant("a", 5, 10), links=[link(fixed_cost=9000)])
    assert "per kW, not per MW" in str(warned(case))
    case = system([1], markets=[fm.Market(name="m", node="A", max_import=5, import_price=150)], loss_of_load_penalty=10)
    assert "below the import price of 'm'" in str(warned(case))


def test_a_tiny_running_cost_is_suspect_only_beside_a_price_per_kwh(example):
    tiny = {"unit_type[CHP].O&M cost/MWh": 0.009}
    assert warned(example("heating"), tiny) == {}
    assert "write 9" in warned(example("heating"), tiny | {"fuel[gas].price": 0.042})["unit_type[CHP].O&M cost/MWh"]


@pytest.mark.parametrize(("currency", "factor"), [("kEUR", 0.001), ("JPY", 160)])
def test_money_of_another_size_is_no_slip(currency, factor, example):
    columns = ("unit_type[*].inv.cost/kW", "unit_type[*].O&M cost/MWh", "fuel[*].price", "loss_of_load_penalty")
    changes = dict.fromkeys(columns, fm.Times(factor))
    assert warned(example("island"), changes, currency=currency) == {}
    assert warned(example("island"), changes, currency="EUR")


def test_a_store_that_starts_empty_gets_a_note_and_no_warning(example):
    case = fm.change(example("island"), {"units[battery].storage start": 0})
    assert fm.check(case) == ()
    assert "is an empty store" in str(*fm.check(case, notes=True))
    assert "real zero" in str(warned(case, {"units[battery].inflow": "wind"}))


def test_rescaled_capacity_factors_are_noted():
    """The mean is 0.3 in all steps, and 0.6 in the one in use."""
    sunny = plant("pv", 5, cf_profile="sun")
    case = system([1, 1], sunny, capacity_factors={"sun": [0.6, 0]}, steps_in_use={"in_use": [1, 0]})
    assert "rescaled to keep the mean of all steps: sun x 0.5" in str(fm.check(case, notes=True))
    assert "rescaled" not in str(fm.check(case.replace(steps_in_use={"in_use": [1, 1]}), notes=True))


@pytest.mark.parametrize(
    ("unit", "right", "wrong"), [("heat pump", "conversion eff", "efficiency"), ("CHP", "efficiency", "conversion eff")]
)
def test_an_efficiency_in_the_other_column(unit, right, wrong, example):
    swapped = {f"unit_type[{unit}].{wrong}": 0.9}
    assert f"uses {right}, so {wrong} of" in str(fm.check(fm.change(example("heating"), swapped), notes=True))
    with pytest.raises(fm.InputError, match=f"'{wrong}' is only for .* move its value here"):
        fm.change(example("heating"), swapped | {f"unit_type[{unit}].{right}": None})
