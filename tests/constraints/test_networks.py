"""Links, leakage, DC flow and pipes."""

import math
from dataclasses import replace

import pytest
from builders import link, on_paper, plant, store, system, years

import flexmes as fm

DC = [fm.Grid(name="elec", physics="dc")]


def test_link_capacities_and_loss():
    """40 MW sent at 10 arrive as 36, and 64 are bought at 50."""
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"))
    case = system({"A": 0, "B": 100}, *plants, links=[link(capacity_rightward=40, loss=0.1)], leakage="allow")
    on_paper(case, 400 + 3200, rightward_limit=1000 / 0.9)
    on_paper(case.replace(links=[link("B", "A", capacity_leftward=40)]), 400 + 3000, leftward_limit=1000)


def _windy(*more, **tables):
    return system(
        {"A": 10, "B": 0},
        plant("wind", 15, cf_profile="w"),
        *more,
        profiles={"w": [1]},
        curtailment_penalty=100,
        **tables,
    )


@pytest.mark.parametrize(
    "case",
    [_windy(links=[link(loss=0.1)]), _windy(store(charge_efficiency=0.9, efficiency=0.9))],
    ids=["link", "store"],
)
def test_a_surplus_is_curtailed_and_does_not_leak(case):
    """15 MW of wind for 10 of demand: 5 are curtailed at 100. Allowed to, the link or store burns them for nothing."""
    result = on_paper(case, 500, forward_only=0, backward_only=0)
    assert (result.curtailment_mwh, result.leakage_mwh) == pytest.approx((5, 0))
    assert result.prices["A"].item() == pytest.approx(-100)
    leaky = on_paper(fm.change(case, leakage="allow"), 0)
    assert (leaky.curtailment_mwh, leaky.leakage_mwh) == pytest.approx((0, 5))


@pytest.mark.parametrize("losses", [(0.1, 0.1, 0.1), (0.2, None, None)])
def test_power_does_not_circle_through_a_ring(losses):
    """The 5 MW are curtailed. Allowed to, they would be lost on the way round, and the result says so."""
    ring = [link(*ends, loss=loss) for ends, loss in zip(("AB", "BC", "CA"), losses, strict=True)]
    case = _windy(links=ring, at={"C": {}})
    assert on_paper(case, 500, if_open=0, downhill=0).circulation_loss_mwh == 0
    one_way = case.replace(links=[replace(one, capacity_leftward=None) for one in ring])
    leaky = on_paper(fm.change(one_way, leakage="allow"), 0)
    assert 0 < leaky.circulation_loss_mwh <= 5 + 1e-9
    assert any("circles" in warning for warning in leaky.warnings)


def test_power_does_not_circle_through_parallel_links():
    on_paper(_windy(links=[link(loss=0.1), link(loss=0.1)]), 500, downhill=0)


def test_a_lossless_circle_may_relieve_a_line():
    """HVDC from C to A takes back 22.5 of the 27.5 MW on A - C, so all 90 MW pass, even beside a lossy ring."""
    weak = [link(capacity=60, reactance=1), link("A", "C", reactance=2), link("C", "B", capacity=5, reactance=1)]
    more = [
        link("C", "A", hvdc=True),
        link(capacity=25, hvdc=True),
        link("B", "D", hvdc=True, loss=0.1),
        link("D", "B", hvdc=True),
    ]
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"))
    case = system({"A": 0, "B": 90, "C": 0, "D": 0}, *plants, links=weak + more, grids=DC, flow_model="pf")
    assert on_paper(case, 900).flows["C - A"].item() == pytest.approx(22.5)


def _triangle(direct=None, **settings):
    """Cheap power at A for 90 MW at B, directly or by way of C."""
    links = [
        link(**({"capacity": 40, "reactance": 1} | (direct or {}))),
        link("A", "C", reactance=1),
        link("C", "B", reactance=1),
    ]
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"))
    return system({"A": 0, "B": 90, "C": 0}, *plants, links=links, **({"grids": DC, "flow_model": "pf"} | settings))


def test_dc_flow():
    """Two thirds take the direct line, so its 40 MW let 60 through."""
    result = on_paper(_triangle(), 600 + 1500, loop_law=900)
    assert result.flows.iloc[0].tolist() == pytest.approx([40, 20, 20])
    assert result.prices.iloc[0].tolist() == pytest.approx([10, 50, 30])


def test_a_line_without_capacity_is_out_of_the_loop():
    """In the loop with no flow, it would stop the way by C too. With its 40 MW, 60 pass as above."""
    on_paper(_triangle({"capacity": 0}), 900)
    on_paper(_triangle({"capacity": "rating"}, profiles={"rating": [40, 0, 40]}).replace(demand_shapes={}), 5100)


def _candidate(cost, most=100, **settings):
    """The way by C carries 50 MW. Built, the direct line takes two thirds, so 60 MW of it let all 90 through."""
    case = _triangle({"capacity": 0, "max_invest": most, "investment_cost": cost / 1000, "annuity": 1})
    narrow = [replace(one, capacity_rightward=50) for one in case.links[1:]]
    return fm.change(case.replace(links=[case.links[0], *narrow]), mode_invest=True, **settings)


@pytest.mark.parametrize("dispatch", [False, True])
def test_a_candidate_line_is_in_the_loop_only_if_it_is_built(dispatch):
    assert on_paper(_candidate(10, mode_dispatch=dispatch), 900 + 600).links["new_mw"].iloc[0] == pytest.approx(60)
    assert on_paper(_candidate(30, mode_dispatch=dispatch), 500 + 2000).links["new_mw"].iloc[0] == 0


def test_a_candidate_line_cannot_choose_its_flow():
    """Free of the loop law, 40 MW would do. Typed the other way round, the law's other side binds."""
    case = _candidate(10)
    on_paper(case, 1500, if_built=900 + 400, angle_below=900 + 400)
    turned = replace(case.links[0], node1="B", node2="A")
    on_paper(case.replace(links=[turned, *case.links[1:]]), 1500, angle_above=900 + 400)


@pytest.mark.parametrize(("second_cost", "expected"), [(1, 900 + 45 * 10 + 45), (40, 900 + 900)])
def test_candidates_between_islands(second_cost, expected):
    """Two equal lines share the flow equally, however cheap one is, unless one of them stays unbuilt."""
    new = {"capacity": 0, "annuity": 1, "reactance": 1}
    lines = [
        link(max_invest=90, investment_cost=0.01, **new),
        link(max_invest=50, investment_cost=second_cost / 1000, **new),
    ]
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"))
    on_paper(system({"A": 0, "B": 90}, *plants, links=lines, grids=DC, flow_model="pf", mode_invest=True), expected)


def test_a_huge_limit_on_a_candidate_gets_a_warning():
    assert "realistic limit" in str(fm.check(_candidate(10, most=1e9)))


def test_flow_model_of_the_master_and_of_the_grid():
    on_paper(_triangle(flow_model="nf"), 900)
    on_paper(_triangle(flow_model="nf", grids=[fm.Grid(name="elec", physics="dc", flow_model="pf")]), 2100)
    on_paper(_triangle(grids=[fm.Grid(name="elec", physics="dc", flow_model="nf")]), 900)


def test_hvdc_stays_controllable():
    on_paper(_triangle({"hvdc": True, "reactance": None}), 900)


def test_parallel_lines_and_islands():
    """Reactances of 1 and 3 share 3 to 1, so 30 + 10 MW pass. The island C, D has angles of its own."""
    links = [link(capacity=30, reactance=1), link(capacity=30, reactance=3), link("C", "D", reactance=2)]
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"), plant("apart", 10, 0, "C"))
    result = on_paper(
        system({"A": 0, "B": 90, "C": 0, "D": 5}, *plants, links=links, grids=DC, flow_model="pf"), 400 + 2500
    )
    assert result.scaled_angles.iloc[0].tolist() == pytest.approx([0, -30, 0, -10])


def _line_with_an_angle_limit(ends):
    line = link(*ends, reactance=20, max_angle=math.degrees(0.1))
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"))
    grids = [fm.Grid(name="elec", physics="dc", voltage=100)]
    return system({"A": 0, "B": 90}, *plants, links=[line], grids=grids, flow_model="pf")


def test_angle_limit():
    """0.1 rad x (100 kV)^2 / 20 ohm = 50 MW."""
    rightward = on_paper(_line_with_an_angle_limit("AB"), 500 + 2000, rightward_angle=900)
    leftward = on_paper(_line_with_an_angle_limit("BA"), 500 + 2000, leftward_angle=900)
    assert [rightward.angles["B"].item(), leftward.angles["B"].item()] == pytest.approx([-math.degrees(0.1)] * 2)


def _pipes(links, limits, demand=90, curve="district heat", **tables):
    at = {name: {"grid": "gas", "min_pressure": low, "max_pressure": high} for name, (low, high) in limits.items()}
    plants = (plant("cheap", 1000, 10), plant("dear", 1000, 50, "B"))
    grids = [fm.Grid(name="gas", physics="pipe", pressure_curve=curve)]
    return system({"B": demand}, *plants, at=at, links=links, grids=grids, flow_model="pf", **tables)


@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_pressure_limits_the_flow_in_either_direction(ends):
    """26 of 100 mbar lie between the points (0.4, 0.16) and (0.6, 0.36), at a flow of 50 MW."""
    case = _pipes([link(*ends, pressure_drop=100)], {"A": (100, 100), "B": (74, None)})
    result = on_paper(case, 500 + 2000, pressure_law=900, sent=900)
    assert result.pressures.iloc[0].to_dict() == pytest.approx({"A": 100, "B": 74})


def test_pipe_losses_apply_to_what_is_sent():
    on_paper(_pipes([link(pressure_drop=100, loss=0.1)], {"A": (100, 100), "B": (74, None)}), 500 + 45 * 50)


def test_a_pipe_cannot_drop_more_pressure_than_its_curve_says():
    """The drop is fixed at 36 mbar, so 60 MW flow and 40 are a surplus.

    Filling the steepest segment first would let 20 MW do, and so would flowing both ways.
    """
    case = _pipes([link(pressure_drop=100)], {"A": (100, 100), "B": (64, 64)}, demand=20)
    on_paper(case, 600 + 40_000, filled=200, in_order=200, one_way=200)


def test_parallel_pipes_share_by_their_curves():
    """At 16 mbar the pipes carry 100 and 40 MW, and the first is full."""
    links = [link(pressure_drop=16), link(pressure_drop=100)]
    result = on_paper(_pipes(links, {"A": (None, None), "B": (None, None)}, demand=200), 1400 + 3000)
    assert result.flows.iloc[0].tolist() == pytest.approx([100, 40])


def test_a_pipe_on_outage_ties_no_pressures():
    """The first pipe carries 40 MW at the 16 mbar allowed, and the second as much while it is open."""
    pipes = [link(pressure_drop=100), link(capacity="rating", pressure_drop=100)]
    case = _pipes(pipes, {"A": (100, 100), "B": (84, None)}, profiles={"rating": [100, 0]})
    result = on_paper(case, (800 + 500) + (400 + 2500), valve=900 + 2900)
    assert result.pressures["B"].tolist() == pytest.approx([84, 84])
    assert fm.compare(case).pf.audit_passed


def test_a_retired_pipe_ties_no_pressures():
    pipes = [link(pressure_drop=100), link(pressure_drop=100, retire_year=2031)]
    case = _pipes(pipes, {"A": (100, 100), "B": (84, None)}, periods=years({2030: None, 2031: None}))
    on_paper(case, (800 + 500) + (400 + 2500))


def test_a_curve_of_ones_own():
    points = [fm.CurvePoint(curve="straight", flow=1, pressure_drop=1)]
    on_paper(
        _pipes([link(pressure_drop=100)], {"A": (100, 100), "B": (74, None)}, curve="straight", curve_points=points),
        260 + 3200,
    )


def test_lossless_links_carry_no_idle_circles():
    """Any amount could circle for nothing; the result shows the direct route."""
    ring = [link(*ends, capacity=50) for ends in ("AB", "BC", "CD", "DA", "BD")]
    result = on_paper(system({"A": [0, 0], "B": [10, 70], "C": 0, "D": 0}, plant("p", 99, 1), links=ring), 80)
    assert result.flows.to_numpy().ravel().tolist() == pytest.approx([10, 0, 0, 0, 0, 50, 0, 0, -20, -20])
