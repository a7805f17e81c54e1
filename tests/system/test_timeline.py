"""Steps, weights and scaling to a year."""

import pytest
from builders import on_paper, plant, store, system

import flexmes as fm


@pytest.mark.parametrize("minutes", [5, 15, 60, 180])
@pytest.mark.parametrize("in_use", [[1] * 6, [1, 0, 0, 1, 1, 0], [0, 0, 0, 0, 0, 1]])
@pytest.mark.parametrize("years", [None, 1])
def test_the_price_is_the_marginal_cost_for_any_step_length_and_selection(minutes, in_use, years):
    plants = (plant("base", 5, 10), plant("marginal", 100, 30))
    case = system(
        [10, 20, 30, 20, 15, 25],
        *plants,
        steps_in_use={"in_use": in_use},
        time_period_duration=minutes,
        time_in_years=years,
    )
    assert fm.solve(case).prices["A"].tolist() == pytest.approx([30] * sum(in_use))


@pytest.mark.parametrize("minutes", [15, 60])
def test_selected_steps_stand_for_the_whole_year(minutes):
    """The yearly demand of 20 x 8760 MWh is met whichever steps are in use."""
    case = system(
        [10, 20, 30],
        plant("a", 100, 2),
        steps_in_use={"in_use": [1, 0, 0]},
        time_period_duration=minutes,
        time_in_years=None,
    )
    on_paper(case, 2 * 20 * 8760)


def test_capacity_factors_keep_their_yearly_mean():
    """The step in use has 0.2 where the year has 0.4, so it is doubled; 60 of 100 MW are left, for two steps."""
    case = system(
        100,
        plant("wind", 100, cf_profile="w"),
        plant("a", 100, 1),
        profiles={"w": [0.2, 0.6]},
        steps_in_use={"in_use": [1, 0]},
    )
    on_paper(case, 120)


def test_storage_carries_across_a_jump():
    cheap = plant("cheap", 100, 10, series={"max_generation": [1, 1, 0]})
    case = system([30, 30, 30], cheap, plant("dear", 100, 50), store(), steps_in_use={"in_use": [1, 0, 1]})
    on_paper(case, 1.5 * 600)


def test_resolution_averages_series_and_sums_inflows():
    """10 and 30 MW become 20, which the 20 MW plant meets; 4 + 6 MWh of inflow become 5 MW."""
    plants = (plant("cheap", 15, 10), plant("dear", 100, 50), plant("river", 100, inflow="r"))
    case = system([10, 30], *plants, profiles={"r": [4, 6]})
    on_paper(case, 60 + 150 + 9 * 50)
    on_paper(fm.change(case, resolution=120), 2 * 150)


def test_a_merged_step_ends_at_a_jump():
    case = system(
        [10, 30, 20, 99, 99, 20], plant("a", 100, 1), steps_in_use={"in_use": [1, 1, 1, 0, 0, 1]}, resolution=120
    )
    assert fm.solve(case).timeline["length"].to_dict() == {0: 2, 2: 1, 5: 1}


def test_investment_and_dispatch_use_their_own_steps():
    """Investment sees only the first step, so dispatch on both lacks 10 MW in the second."""
    new = plant("new", None, 1, max_invest=100, investment_cost=0.001, annuity=1)
    steps = {"in_use": [1, 1], "in_use_invest": [1, 0]}
    result = on_paper(system([10, 30], new, steps_in_use=steps, mode_invest=True, mode_dispatch=True), 20 + 30 + 10_000)
    assert result.units["new_mw"]["new"] == pytest.approx(20)
    assert [stage["stage"] for stage in result.stages] == ["invest", "dispatch"]
