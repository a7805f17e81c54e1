"""Markets, yearly limits, and the three objectives."""

import pytest
from builders import link, on_paper, plant, system

import flexmes as fm
from flexmes.solver.optimal_face import optimal_face
from flexmes.solver.structure import Structure

DEAR = plant("dear", 1000, 50)


def _market(demand, *plants, profiles=None, **columns):
    return system(demand, *plants, markets=[fm.Market(name="m", node="A", **columns)], profiles=profiles or {})


def test_market_limits():
    on_paper(_market(100, DEAR, max_import=60, import_price=10), 600 + 2000, import_limit=1000)
    on_paper(_market(0, plant("cheap", 100, 10), max_export=60, export_price=30), -1200, export_limit=-2000)
    on_paper(
        _market(100, DEAR, max_import=float("inf"), min_import=40, import_price=70), 2800 + 3000, import_floor=5000
    )
    on_paper(_market(0, DEAR, max_export=60, min_export=10, export_price=30), 200, export_floor=0)


def test_a_direction_without_a_maximum_is_closed():
    on_paper(_market(100, DEAR, import_price=10, export_price=99), 5000)


def test_prices_and_limits_vary_in_time():
    case = _market(
        [100, 100], DEAR, max_import="room", import_price="price", profiles={"room": [30, 80], "price": [10, 60]}
    )
    on_paper(case, 300 + 3500 + 5000)


def test_yearly_limits():
    on_paper(_market([100, 100], DEAR, max_import=100, import_price=10, max_use=120), 1200 + 4000, max_use=2000)
    on_paper(
        _market([0, 0], plant("cheap", 100, 10), max_export=100, export_price=30, max_yearly_export=50),
        -1000,
        max_use=-4000,
    )
    burner = plant("burner", 100, fuel="f", efficiency=0.5)
    on_paper(
        system([100, 100], DEAR, burner, fuels=[fm.Fuel(name="f", price=40, min_use=60)]),
        2400 + 170 * 50,
        min_use=10_000,
    )


def _choice(**settings):
    """For 100 MWh: coal is cheapest, gas takes the least exergy, and wood emits least."""
    fuels = [
        fm.Fuel(name="coal", price=5, co2_content=0.4, cexc_factor=1.2),
        fm.Fuel(name="gas", price=20, co2_content=0.2, cexc_factor=1.1),
        fm.Fuel(name="wood", price=30, co2_content=0, cexc_factor=1.5),
    ]
    plants = [plant(fuel.name, 100, fuel=fuel.name, efficiency=0.5) for fuel in fuels]
    return system(100, *plants, fuels=fuels, at={"A": {"exergy_factor": 1}}, **settings)


@pytest.mark.parametrize(
    ("objective", "value", "totals"),
    [("cost", 1000, (1000, 140, 80)), ("cexc", 120, (4000, 120, 40)), ("co2", 0, (6000, 200, 0))],
)
def test_all_three_are_reported_whichever_is_minimised(objective, value, totals):
    result = on_paper(_choice(objective=objective), value)
    assert (result.cost, result.cexc, result.co2_t) == pytest.approx(totals)


def test_each_can_be_capped():
    """Each cap lies half way between coal and the best choice for it."""
    on_paper(_choice(max_co2=40), 3500, cap=1000)
    on_paper(_choice(max_cexc=130), 2500, cap=1000)
    on_paper(_choice(objective="co2", max_cost=3500), 40, cap=0)


def test_periodic_factor_from_a_bill_of_materials():
    """A 10 kW heater of 40 kg of steel at 1.75e-5 TJ/kg, over 15 years."""
    bill = {
        "materials": [fm.Material(name="steel", cexc=1.75e-5)],
        "material_uses": [fm.MaterialUse(unit_type="heater", material="steel", mass=40, per_capacity=0.01)],
    }
    result = fm.solve(system(0, plant("heater", 5, invested_capacity=1, lifetime=15), objective="cexc", **bill))
    assert result.cexc == pytest.approx(1.30, abs=0.005)


def test_carnot_factor_with_a_reference_series():
    """At 400 K, references of 300 and 200 K give factors of 0.25 and 0.5."""
    at, profiles = {"A": {"temperature": 126.85}}, {"air": [26.85, -73.15]}
    on_paper(
        system([10, 10], plant("free", 10), at=at, profiles=profiles, objective="cexc", reference_temperature="air"),
        -7.5,
    )


def test_the_exergy_account_closes():
    """Imports of 100 MWh at 2 lose 100 upstream, 10 in the line, and 90 - 18 in the heater; 18 are the yield."""
    heater = plant(
        "heater", None, None, "H", invested_capacity=90, input_node="B", conversion_efficiency=1, cexc_per_mw=0.1
    )
    at = {"A": {"exergy_factor": 1}, "B": {"exergy_factor": 1}, "H": {"grid": "heat", "exergy_factor": 0.2}}
    markets = [fm.Market(name="grid", node="A", max_import=500, import_cexc=2, import_price=999)]
    result = on_paper(
        system({"H": 90}, heater, at=at, links=[link(loss=0.1)], markets=markets, objective="cexc"), 200 + 9 - 18
    )
    losses = result.exergy_losses.set_index("cause")["exergy_mwh"].to_dict()
    assert losses == pytest.approx({"upstream": 100, "transfer": 10, "conversion": 72, "infrastructure": 9})
    assert result.cexc_terms.set_index("term")["cexc_mwh"].to_dict() == pytest.approx(
        {"imports": 200, "infrastructure": 9, "load": -18}
    )
    assert result.exergy_efficiency == pytest.approx(18 / 209)


def test_renewables_are_spent_and_exports_are_a_yield():
    """30 MWh of wind at 1, less 10 served and 20 exported at 0.8. The curtailment penalty is money, and is left out."""
    wind = plant("wind", 30, cf_profile="w", cexc_factor=1, curtailable=False)
    markets = [fm.Market(name="m", node="A", max_export=100)]
    case = system(
        10,
        wind,
        at={"A": {"exergy_factor": 0.8}},
        markets=markets,
        profiles={"w": [1]},
        objective="cexc",
        curtailment_penalty=99,
    )
    on_paper(case, 30 - 24)


def test_start_ups_are_reported_as_they_are_when_they_are_not_minimised():
    base = plant("base", 100, min_load=1, startup_cost=5, min_uptime=2)
    assert fm.solve(system([100, 100, 20, 20], base, use_online=True, objective="co2")).cost == pytest.approx(400)


@pytest.mark.parametrize("method", ["direct", "decompose", "interior"])
@pytest.mark.parametrize("dirty_mw", [0, 10])
def test_of_the_designs_with_the_least_co2_the_cheapest_wins(method, dirty_mw):
    """Two clean plants may give 50 MW between them, and 10 MW more must be dirty or none: 50 x (2 + 3 x 2 steps)."""
    new = {"max_invest": 50, "annuity": 1, "group": "clean"}
    plants = [plant(f"clean {cost}", None, cost, investment_cost=0.002, **new) for cost in (9, 3, 7)]
    case = system(
        [50 + dirty_mw] * 2,
        *plants,
        plant("coal", 100, fuel="coal", efficiency=1),
        fuels=[fm.Fuel(name="coal", price=0, co2_content=1)],
        unit_groups=[fm.UnitGroup(name="clean", max_invest=50 if dirty_mw else 500)],
        objective="co2",
        mode_invest=True,
        method=method,
    )
    result = on_paper(case, 2 * dirty_mw)
    assert result.cost == pytest.approx(400)
    assert "cheaper solution" not in str(result.warnings)


def _equal_in_cexc(**more):
    """Each plant spends 1 MWh of CExC on a MWh, but for the cheapest, which spends 2."""
    new = {"max_invest": 9, "annuity": 1, "investment_cost": 0.002}
    plants = [plant(f"at {cost}", None, cost, cexc_factor=1, **new) for cost in (100, 10, 70)]
    return system([1, 2], *plants, plant("wasteful", 9, 1, cexc_factor=2), objective="cexc", mode_invest=True, **more)


@pytest.mark.parametrize("method", ["direct", "decompose", "interior"])
def test_of_the_designs_with_the_least_cexc_the_cheapest_wins(method):
    result = on_paper(_equal_in_cexc(method=method), 3)
    assert result.cost == pytest.approx(2 * 2 + 3 * 10)
    assert "cheaper solution" not in str(result.warnings)


def test_a_pathway_breaks_ties_in_cexc_by_cost():
    result = fm.solve(_equal_in_cexc(periods=[fm.Period(year=2030), fm.Period(year=2031)]))
    assert result.tables["by_year"]["cost"].tolist() == pytest.approx([34, 34])


def test_a_system_without_prices_needs_no_second_solve(monkeypatch):
    monkeypatch.setattr("flexmes.optimise.tie_break.solve_problem", lambda *_: pytest.fail("it was solved again"))
    on_paper(system([1, 2], plant("free", 9, cexc_factor=1), objective="cexc"), 3)


@pytest.mark.parametrize("method", ["direct", "interior"])
@pytest.mark.parametrize("cexc_per_mw", [None, 5])
def test_a_large_model_breaks_ties_on_its_optimal_face(monkeypatch, method, cexc_per_mw):
    """The plants tie in CExC, and the one in the middle is the cheapest both to build and to run."""
    monkeypatch.setattr("flexmes.optimise.tie_break.EXACT_PRICING_SECONDS", 0)
    monkeypatch.setattr("flexmes.solver.solve.EXACT_PRICING_SECONDS", 0)
    monkeypatch.setattr("flexmes.solver.problem.Problem.with_limit", lambda *_: pytest.fail("a cap was used"))
    new = {"max_invest": 9, "annuity": 1, "cexc_factor": 1, "cexc_per_mw": cexc_per_mw}
    plants = [plant(f"at {cost}", None, cost, investment_cost=cost / 1000, **new) for cost in (100, 10, 70)]
    case = system([1, 2] * 24, *plants, plant("wasteful", 9, 1, cexc_factor=2), objective="cexc", mode_invest=True)
    result = fm.solve(case, method=method)
    assert result.objective == pytest.approx(72 + 2 * (cexc_per_mw or 0), rel=1e-4)
    assert result.cost == pytest.approx(2 * 10 + 72 * 10, rel=1e-4)
    assert (result.status, result.audit_passed) == ("optimal", True)
    assert "cheaper solution" not in str(result.warnings)


def test_only_capacities_that_can_replace_each_other_stay_free_on_the_face(monkeypatch):
    """Both plants take the same CExC, but serve different nodes, so freeing them would only slow the solve."""
    faces = []

    def recorded(*arguments):
        faces.append(optimal_face(*arguments))
        return faces[-1]

    monkeypatch.setattr("flexmes.optimise.tie_break.EXACT_PRICING_SECONDS", 0)
    monkeypatch.setattr("flexmes.optimise.tie_break.optimal_face", recorded)
    new = {"max_invest": 9, "annuity": 1, "cexc_per_mw": 5}
    plants = (plant("a", investment_cost=0.001, **new), plant("b", node="B", investment_cost=0.002, **new))
    result = on_paper(system({"A": [1, 2], "B": [3, 1]}, *plants, objective="cexc", mode_invest=True), 5 * (2 + 3))
    assert result.cost == pytest.approx(2 * 1 + 3 * 2)
    assert not Structure(faces[0]).has_free_yearly_columns
