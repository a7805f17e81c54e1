"""Capacity that runs for longer than its cells say gets a warning at that cell."""

import pytest
from builders import plant, system, years

import flexmes as fm

NEW = {"max_invest": 1, "investment_cost": 100}
DECIDED = {"invested_capacity": 1, "investment_cost": 100}


def warnings_of(**columns):
    periods = years({2030: None, 2040: None, 2050: None})
    case = system(
        1, plant("it", cost=1, interest=0, **columns), plant("other", 1, 9), periods=periods, mode_invest=True
    )
    return {one.place.rpartition(".")[2]: one.message for one in fm.check(case) if "'it'" in one.place}


@pytest.mark.parametrize(
    ("columns", "cell", "words"),
    [
        (NEW | {"lifetime": 11}, "lifetime", "built in 2030 runs and pays its annuity for 20 years"),
        (NEW | {"lifetime": 4}, "lifetime", "let a period begin in 2034"),
        ({"capacity": 1, "retire_year": 2031}, "retire_year", "runs to the end of 2039"),
        ({"capacity": 1, "retire_year": 2055}, "retire_year", "runs to the end of 2059"),
        (DECIDED | {"lifetime": 20}, "invested_capacity", "set its retire year to 2050"),
        (DECIDED | {"lifetime": 10, "retire_year": 2050}, "invested_capacity", "to the end of 2049"),
        (DECIDED | {"lifetime": 15, "retire_year": 2045}, "retire_year", "runs to the end of 2049"),
    ],
)
def test_longer_service_is_warned_of(columns, cell, words):
    found = warnings_of(**columns)
    assert list(found) == [cell]
    assert words in found[cell]


@pytest.mark.parametrize(
    "columns",
    [
        NEW | {"lifetime": 20},
        NEW | {"lifetime": 35},
        {"capacity": 1, "retire_year": 2040},
        {"capacity": 1, "retire_year": 2070},
        DECIDED | {"lifetime": 30},
        DECIDED | {"lifetime": 20, "retire_year": 2050},
    ],
    ids=str,
)
def test_service_that_ends_on_time_is_not(columns):
    assert warnings_of(**columns) == {}
