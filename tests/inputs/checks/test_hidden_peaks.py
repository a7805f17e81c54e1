"""`resolution` must not average a peak away in silence."""

import pytest
from builders import plant, system, years

import flexmes as fm
from flexmes.results import wording

HEAT = [4.3, 18.7, 5, 5]
NEW_BOILER = plant("boiler", None, 1, max_invest=99, investment_cost=0.001, annuity=1)
GRID = {"name": "grid", "node": "A", "max_import": 99, "import_price": 1}


def _warnings(case):
    return [str(remark) for remark in fm.check(case) if "averages" in str(remark)]


def test_the_warning_names_the_cell_and_both_peaks(tmp_path):
    result = fm.solve(
        fm.read(fm.write(system(HEAT, NEW_BOILER, mode_invest=True, resolution=120), tmp_path / "a.xlsx"))
    )
    assert result.units["new_mw"].item() == pytest.approx(11.5)
    (warning,) = [one for one in map(str, result.warnings) if "averages" in one]
    assert "master!B" in warning
    assert "of 'A' from 18.7 MW down to 11.5 MW" in warning


@pytest.mark.parametrize(
    ("case", "is_warned"),
    [
        (system(HEAT, plant("boiler", 12, 1), resolution=120), True),
        (system(HEAT, plant("boiler", 18, 1), resolution=120), True),
        (system(HEAT, plant("boiler", 18.7, 1), resolution=120), False),
        (system(HEAT, plant("boiler", 19, 1, max_output=0.7), resolution=120), True),
        (system(HEAT, plant("boiler", 12, 1), resolution=60), False),
        (system([9, 9, 5, 5], NEW_BOILER, mode_invest=True, resolution=120), False),
        (system([9.6, 10], NEW_BOILER, mode_invest=True, resolution=120), False),
        (system([9.6, 10], markets=[fm.Market(peak_price=0.01, **GRID)], resolution=120), True),
        (system(HEAT, markets=[fm.Market(**GRID)], resolution=120), False),
        (system(HEAT, markets=[fm.Market(peak_price=0.01, **GRID)], resolution=120), True),
        (system(5, plant("wind", 10, 0, cf_profile="wind"), profiles={"wind": [0, 1]}, resolution=120), True),
        (system(HEAT, NEW_BOILER, mode_invest=True, resolution=120, periods=years({2030: None, 2040: None})), True),
    ],
)
def test_only_a_peak_that_matters_is_warned_of(case, is_warned):
    assert len(_warnings(case)) == is_warned


def test_all_demand_is_said_to_be_served_only_on_the_steps_of_the_series():
    case = system(HEAT, plant("boiler", 19, 1))
    fine, coarse = fm.solve(case), fm.solve(case, resolution=120)
    pathway = fm.solve(case.replace(periods=years({2030: None, 2040: None})), resolution=120)
    assert wording.flexibility(fine.summary, fine.tables)[0].startswith("All demand is served")
    for result in (coarse, pathway):
        assert wording.flexibility(result.summary, result.tables)[0].startswith(
            "Demand is met on average over steps of 2"
        )
