"""A blank `loss_of_load_penalty` never makes shedding pay; a typed one is the value of lost load."""

import copy
import pickle
from dataclasses import replace

import pytest
from builders import on_paper, plant, system, years

import flexmes as fm
from flexmes.optimise import shedding

LOAD = [1, 1, 3, 1]
BLANK = fm.Settings().loss_of_load_penalty


def _factory(most=99, penalty=BLANK, *, peak_price=120, peak_period="year", **more):
    market = fm.Market(
        name="grid", node="A", max_import=most, import_price=150, peak_price=peak_price, peak_period=peak_period
    )
    return system(LOAD, markets=[market], loss_of_load_penalty=penalty, **more)


def _penalty_warnings(remarks):
    return [str(remark) for remark in remarks if "loss_of_load_penalty" in str(remark)]


@pytest.mark.parametrize("method", ["direct", "decompose", "interior", "rolling"])
@pytest.mark.parametrize(("most", "unserved"), [(99, 0), (2.5, 0.5)])
def test_a_peak_price_sheds_nothing_that_can_be_served(method, most, unserved):
    result = fm.solve(_factory(most), method=method, gap=1e-7)
    assert result.summary["loss_of_load_mwh"] == pytest.approx(unserved, abs=1e-6)
    assert result.objective == pytest.approx(120_000 * (3 - unserved) + 150 * (6 - unserved) + 10_000 * unserved)
    assert (result.status, result.audit_passed, _penalty_warnings(result.warnings)) == ("optimal", True, [])


def test_the_price_in_the_peak_step_holds_the_peak_price():
    assert fm.solve(_factory()).prices["A"].tolist() == pytest.approx([150, 150, 120_150, 150])


NEW = {"max_invest": 9, "annuity": 1}


@pytest.mark.parametrize(
    ("columns", "settings", "cost"),
    [
        ({"investment_cost": 50, **NEW}, {"mode_invest": True}, 2 * 50_000),
        ({"investment_cost": 50, **NEW}, {"mode_invest": True, "mode_dispatch": True}, 2 * 50_000),
        ({"investment_cost": 0, "fixed_cost": 50, **NEW}, {"mode_invest": True}, 2 * 50_000),
        ({"investment_cost": 0, "lump_sum": 1e6, **NEW}, {"mode_invest": True}, 1e6),
        ({"capacity": 2, "startup_cost": 3e4, "min_load": 1}, {"use_online": True}, 2 * 3e4),
        ({"capacity": 2, "cost": 25_000}, {}, 2 * 25_000),
        ({"cexc_per_mw": 5e4, "investment_cost": 0, **NEW}, {"mode_invest": True, "objective": "cexc"}, 2 * 5e4),
    ],
)
def test_no_other_cost_sheds_load(columns, settings, cost):
    plants = (plant("base", 1, 0, min_output=1), plant("peak", **columns))
    result = on_paper(system(LOAD, *plants, loss_of_load_penalty=BLANK, **settings), cost)
    assert result.summary["loss_of_load_mwh"] == 0
    assert not _penalty_warnings(result.warnings)


@pytest.mark.parametrize("foresight", ["perfect", "myopic"])
def test_a_pathway_sheds_nothing(foresight):
    result = fm.solve(_factory(periods=years({2030: None, 2031: None}), foresight=foresight))
    assert result.objective == pytest.approx(2 * (3 * 120_000 + 6 * 150))


def test_a_true_shortage_stays_at_the_default_penalty():
    on_paper(system(LOAD, plant("small", 2, 5), loss_of_load_penalty=BLANK), 5 * 5 + 10_000)


def test_a_typed_penalty_sheds_load_and_gets_a_warning_with_its_cell(tmp_path):
    """At 40,000 a MW for four steps, shedding all demand is cheapest."""
    result = fm.solve(fm.read(fm.write(_factory(penalty=10_000), tmp_path / "typed.xlsx")))
    assert result.objective == pytest.approx(6 * 10_000)
    assert [one for one in map(str, result.warnings) if "master!B" in one and "120,150 per MWh" in one]


@pytest.mark.parametrize(("penalty", "is_warned"), [(100_000, True), (130_000, False)])
def test_a_monthly_price_counts_as_often_as_it_is_paid(penalty, is_warned):
    case = _factory(penalty=penalty, peak_price=10, peak_period="month")
    assert bool(_penalty_warnings(fm.check(case))) == is_warned


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize(("penalty", "unserved"), [(BLANK, 0), (10_000.0, 6)])
def test_blank_and_typed_stay_apart_in_files_and_copies(tmp_path, compact, penalty, unserved):
    case = fm.read(fm.write(_factory(penalty=penalty), tmp_path / "book.xlsx", compact=compact))
    settings = pickle.loads(pickle.dumps(copy.deepcopy(replace(case.settings))))
    assert settings.loss_of_load_penalty == 10_000.0
    assert fm.solve(case.replace(settings=settings)).summary["loss_of_load_mwh"] == pytest.approx(unserved)


def test_the_input_hash_tells_blank_from_typed():
    blank, typed = (fm.solve(_factory(penalty=penalty)).summary["input_hash"] for penalty in (BLANK, 10_000.0))
    assert blank != typed


def test_a_check_that_is_stopped_is_reported(monkeypatch):
    def stopped(*_):
        raise fm.SolveError("stopped", "The time is up.")

    monkeypatch.setattr(shedding, "solve_problem", stopped)
    result = fm.solve(_factory())
    assert result.summary["loss_of_load_mwh"] > 0
    assert "whether the unserved demand can be served" in _penalty_warnings(result.warnings)[0]
