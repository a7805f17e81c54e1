"""What people hand to the Python functions: pandas objects, and things of the wrong type."""

import pandas as pd
import pytest
from builders import plant, problems_of, store, system

import flexmes as fm


def timed(values, minutes=15, start="2026-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=f"{minutes}min"))


def priced(**profiles):
    return system(4, plant("a", 9, "price"), profiles=profiles)


def test_a_time_index_gives_the_step_and_keeps_it_through_changes(tmp_path):
    """Two quarter hours of 4 MW, at 1 and at 3."""
    case = priced(price=timed([1, 3]))
    assert (fm.solve(case).cost, fm.check(fm.change(case, time_in_years=None))) == (pytest.approx(4), ())
    assert fm.solve(fm.change(case, {"profiles[price]": "*2"})).cost == pytest.approx(8)
    assert fm.read(fm.write(case, tmp_path / "b.xlsx")).step_minutes == 15


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (timed([1, 2])[::-1], "do not rise"),
        (timed([1, 2], 60), "steps of 60 minutes"),
        (timed([1, 2], start="2026-01-02"), "begins at 2026-01-02"),
    ],
)
def test_a_time_index_that_does_not_fit_is_warned_of(other, words):
    assert any(words in warning.message for warning in fm.check(priced(price=timed([1, 3]), other=other)))


@pytest.mark.parametrize(
    "changes",
    [{"unit_type[a].variable_cost": pd.Series([2, 5])}, {"profiles[new]": [2, 5], "unit_type[a].variable_cost": "new"}],
)
def test_a_change_can_bring_its_own_series(changes):
    assert fm.solve(fm.change(priced(price=[1, 3]), changes)).cost == pytest.approx(28)


MISTAKES = {
    "System(profiles=": lambda: fm.solve(system(1, plant("a", 9, pd.Series([1, 2])))),
    "single value": lambda: fm.solve(fm.System(nodes=[fm.Node(grid="e", name="A", demand=pd.Series([1, 2]))])),
    "list of flexmes.Node": lambda: fm.System(nodes=[{"grid": "elec", "name": "A"}]),
    "flexmes.Settings": lambda: fm.System(settings={"co2_cost": 1}),
    "not a Series": lambda: fm.change(system(1), pd.Series({"co2_cost": 1})),
    "not a DataFrame": lambda: fm.sweep(system(1), pd.DataFrame({"co2_cost": [1, 2]})),
    "not a list": lambda: fm.sweep(system(1), [{"co2_cost": 1}]),
    "no scenario 'dear'": lambda: fm.sweep(system(1), scenarios="dear"),
    "two different measures": lambda: fm.pareto(system(1), ["cost", "co2"]),
    "not a Result": lambda: fm.write(fm.solve(system(1)), "never.xlsx"),
    "40000 for 40,000": lambda: fm.sweep(system(1), {"co2_cost": "40,000,50,000"}),
    "divided by 0": lambda: fm.change(system(1), co2_cost="/=0"),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_an_ordinary_mistake_says_what_to_do(words):
    assert any(words in message for message in problems_of(MISTAKES[words]).values())


def test_a_loaded_result_has_its_blanks_where_they_were(tmp_path):
    result = fm.solve(
        system(
            {"A": 1, "B": 1}, plant("a", 9, 1), store(), plant("c", 9, 0, "B", input_node="A", conversion_efficiency=1)
        )
    )
    assert fm.load_result(result.write(tmp_path)).units["input_node"].isna().tolist() == [True, True, False]
