import pytest
from builders import plant, problems_of, random_system, system

import flexmes as fm


def _three_fuels():
    """For 100 MWh. Gas saves 50 t for 1,000, and wood the other 50 t for 3,000. Lignite is dominated."""
    data = (("lignite", 10, 1.3), ("coal", 10, 1), ("gas", 20, 0.5), ("wood", 50, 0))
    fuels = [fm.Fuel(name=name, price=price, co2_content=co2) for name, price, co2 in data]
    return system(
        100,
        *(plant(fuel.name, 100, fuel=fuel.name, efficiency=1) for fuel in fuels),
        fuels=fuels,
        loss_of_load_penalty=55,
    )


def test_the_front_on_paper():
    front = fm.pareto(_three_fuels(), "cost", "co2", points=5)
    assert front["co2_t"].tolist() == pytest.approx([100, 75, 50, 25, 0], abs=1e-4)
    assert front["cost"].tolist() == pytest.approx([1000, 1500, 2000, 3500, 5000], rel=1e-6)
    assert front["step_price"].tolist()[1:] == pytest.approx([20, 20, 60, 60], rel=1e-5)
    assert front["loss_of_load_mwh"].tolist() == pytest.approx([0] * 5, abs=1e-5)
    assert front.designs.query("point == 3 and group == 'gas'")["output_mwh"].item() == pytest.approx(100, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_no_point_is_dominated(seed):
    table = fm.pareto(random_system(seed, 12, mode_invest=True), points=5).table
    assert len(table) == 5
    assert (table["cost"].diff().dropna() > 0).all()
    assert (table["co2_t"].diff().dropna() < 0).all()


def test_without_a_trade_off_there_is_one_point():
    assert len(fm.pareto(system(1, plant("a", 9, 1))).table) == 1
    assert "two different" in problems_of(lambda: fm.pareto(_three_fuels(), "cost", "cost"))["between"]


def test_alternatives_on_paper():
    """100 MW cost 10 each from a and 12 from b; 10 % more pays for 50 MW of b, or 10 MW too many of a."""
    options = [
        plant(name, max_invest=500, investment_cost=cost / 1000, annuity=1) for name, cost in (("a", 10), ("b", 12))
    ]
    table = fm.alternatives(system(100, *options, mode_invest=True), 0.1).table.set_index("technology")
    assert table.loc["a", ["least", "optimum", "most"]].tolist() == pytest.approx([50, 100, 110], rel=1e-5)
    assert table.loc["b", ["least", "optimum", "most"]].tolist() == pytest.approx([0, 0, 50], rel=1e-5)
    assert table["verdict"].tolist() == ["needed", "optional"]


def test_alternatives_need_something_to_build():
    assert "must be on" in next(iter(problems_of(lambda: fm.alternatives(_three_fuels())).values()))


def test_an_alternative_does_not_spend_its_margin_on_a_blackout():
    """Leaving the peak unserved costs little more than building for it."""
    new = plant("new", None, 0, max_invest=9, investment_cost=1, annuity=1)
    case = system([1, 2], new, mode_invest=True, loss_of_load_penalty=1100)
    assert fm.alternatives(case, 0.1).table["least"].tolist() == pytest.approx([2])


def test_a_front_of_cexc_says_that_it_has_no_factors():
    front = fm.pareto(system(1, plant("gas", 1, 80)), "cost", "cexc", points=2)
    assert "no CExC factor is given" in str(front.summary["warnings"])
