import pytest
from builders import link, plant, problems_of, system

import flexmes as fm


def test_it_says_where_power_flow_matters():
    """The direct line would carry 60 of its 40 MW in one step of two. The pipe is radial and has room."""
    lines = [link(*ends, capacity=size, reactance=1) for ends, size in (("AB", 40), ("AC", 99), ("CB", 99))]
    at = {"G": {"grid": "gas"}, "H": {"grid": "gas"}}
    grids = [
        fm.Grid(name="elec", physics="dc", flow_model="pf"),
        fm.Grid(name="gas", physics="pipe", pressure_curve="natural gas"),
    ]
    plants = (plant("cheap", 99, 10), plant("dear", 99, 50, "B"), plant("well", 99, 0, "G"))
    comparison = fm.compare(
        system(
            {"A": 0, "B": [90, 30], "C": 0, "H": [5, 5]},
            *plants,
            at=at,
            links=[*lines, link("G", "H", pressure_drop=9)],
            grids=grids,
        )
    )
    assert comparison.totals.loc["objective"].tolist() == pytest.approx([1200, 2400, 1200])
    shown = comparison.grids[["meshed", "impossible_share", "worst_loading", "pf_matters"]]
    assert shown.loc["elec"].tolist() == [True, pytest.approx(0.5), pytest.approx(1.5), True]
    assert shown.loc["gas"].tolist() == [False, 0, pytest.approx(0.05), False]


def test_without_physics_there_is_nothing_to_compare():
    assert "no grid has physics" in next(iter(problems_of(lambda: fm.compare(system(1))).values()))


@pytest.mark.slow
def test_the_city_shows_what_the_thesis_found(example):
    comparison = fm.compare(example("city"), resolution=240)
    # The optima are PyPSA's for NF, and those of a separate decomposition for both.
    assert (comparison.nf.objective, comparison.pf.objective) == pytest.approx((563_993.3, 565_669.0), rel=1.2e-4)
    sizes = comparison.capacities.query("unit == 'MW'").set_index("component")
    assert sizes.loc["biomass CHP, all nodes", "nf"] == pytest.approx(5, abs=1)
    assert sizes.loc["biomass CHP @ elec CC", "pf"] == pytest.approx(9, abs=1)
    rural = sizes.loc[["wind @ elec CR", "heat pump @ heat CR"]]
    assert rural["pf"].tolist() == pytest.approx(rural["nf"].tolist(), rel=0.03)
    assert comparison.grids["pf_matters"].to_dict() == {"elec": True, "heat": False, "gas": False}
