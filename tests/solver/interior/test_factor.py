"""The linear algebra of the interior point method, against dense matrices."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import solve_triangular

from flexmes.solver.interior import cholesky, factor, memory, minimum_fill, ordering, symbolic
from flexmes.solver.interior.border import Border
from flexmes.solver.interior.graph import Graph, best_span
from flexmes.solver.interior.layout import Layout
from flexmes.solver.interior.memory import Breakdown
from flexmes.solver.interior.presolve import Presolved
from flexmes.solver.interior.vectors import ABSENT, Aim, Point
from flexmes.solver.interior.workspace import Workspace
from flexmes.solver.problem import NO_STEP, Problem

RIDGE = 1e-8
POOL = ThreadPoolExecutor(1)


def network(seed, steps, places, *, stores=1.0, invests=True, lines=2, repeated_rows=False):
    """Each place has a balance and a plant, and may have a cyclic store. Lines join random places."""
    random = np.random.default_rng(seed)
    entries, column_step, row_step, is_equation = [], [], [], []

    def new_rows(equation=True):
        row_step.extend(range(steps))
        is_equation.extend([equation] * steps)
        return np.arange(len(row_step) - steps, len(row_step))

    def enter(rows, columns, low=0.5, high=2.0):
        entries.extend(zip(*np.broadcast_arrays(rows, columns, random.uniform(low, high, steps)), strict=True))

    def new_columns(*row_families):
        column_step.extend(range(steps))
        columns = np.arange(len(column_step) - steps, len(column_step))
        for rows in row_families:
            enter(rows, columns)
        if invests:
            column_step.append(NO_STEP)
            enter(limit := new_rows(equation=False), columns)
            enter(limit, len(column_step) - 1, -2.0, -0.5)
        return columns

    balances = [new_rows() for _ in range(places)]
    plants = [new_columns(balance) for balance in balances]
    for balance in balances[: round(stores * places)]:
        new_columns(level := new_rows(), np.roll(level, -1))
        new_columns(level, balance)
    for _ in range(lines * places if places > 1 else 0):
        new_columns(*(balances[place] for place in random.choice(places, 2, replace=False)))
    if invests:
        # The first capacity also stands in a row of each step, where it cannot become a bound.
        enter(balances[-1], column_step.index(NO_STEP))
    enter(len(row_step), plants[0])
    row_step.append(NO_STEP)
    is_equation.append(False)

    rows, columns, values = zip(*entries, strict=True)
    kept = np.concatenate([np.arange(len(row_step)), *balances[: places * repeated_rows]])
    matrix, is_equation = sparse.csr_array((values, (rows, columns)))[kept], np.array(is_equation)[kept]
    width, row_step = len(column_step), np.array(row_step, np.int32)[kept]
    row_upper = np.where(is_equation | (row_step == NO_STEP), 1.0, 0.0)
    bounds = np.zeros(width), np.full(width, np.inf), np.zeros(width, bool), np.array(column_step, np.int32)
    return Problem(np.ones(width), 0.0, *bounds, matrix, np.where(is_equation, 1.0, -np.inf), row_upper, row_step)


def layout_of(problem):
    return Layout(Presolved(problem, problem.column_step), problem.column_step, POOL)


def dense_newton_matrix(part, weights):
    """Over the part's rows and slots, without the block between two slots."""
    columns, height, width = part.columns, len(part.rows), len(part.lower)
    starts, indices, values = columns.entries
    matrix = sparse.csc_array((values, indices, starts), (part.size, width))
    moves = sparse.csr_array((weights.with_capacity, (np.arange(width), height + columns.capacity)), (width, part.size))
    rows = (matrix @ (sparse.diags_array(weights.own) @ matrix.T + moves)).toarray()[:height, :-1]
    starts, indices, values = part.capacity_entries
    rows[:, height:] += sparse.csr_array((values, indices, starts), (height, len(part.slots))).toarray()
    return rows[:, :height] + RIDGE * np.eye(height), rows[:, height:]


def factorised(problem, spread=1.0):
    """Yields each part with its factor, its dense blocks `A D A'` and `B`, and what it takes from the border."""
    layout, random = layout_of(problem), np.random.default_rng(0)
    for part, own in zip(layout.parts, factor.analyse(layout, POOL), strict=True):
        own.weights.own[:] = 10 ** random.uniform(-spread, spread, len(part.lower))
        own.weights.with_capacity[:] = random.random(len(part.lower)) * (part.columns.capacity < len(part.slots))
        half = np.zeros((len(part.slots) + 1,) * 2)
        own.factorise(RIDGE, half)
        yield part, own, *dense_newton_matrix(part, own.weights), -(half + half.T)[:-1, :-1]


def assert_agrees_with_dense_solves(problem):
    random, factors = np.random.default_rng(1), []
    for part, own, normal, coupling, taken in factorised(problem):
        height, vector = len(part.rows), random.normal(size=part.size)
        side, slots = vector[:height].copy(), vector[height:-1].copy()
        close = {"rtol": 1e-7, "atol": 1e-7}
        np.testing.assert_allclose(taken, coupling.T @ np.linalg.solve(normal, coupling), **close)
        own.solve_forward(vector)
        np.testing.assert_allclose(vector[height:-1], slots - coupling.T @ np.linalg.solve(normal, side), **close)
        vector[height:-1] = slots
        own.solve_backward(vector)
        np.testing.assert_allclose(vector[:height], np.linalg.solve(normal, side - coupling @ slots), **close)
        factors.append(own)
    return factors


@pytest.mark.parametrize("seed", range(12))
def test_small_networks_of_any_shape(seed):
    random = np.random.default_rng(seed)
    steps, places = int(random.integers(2, 60)), int(random.integers(1, 8))
    assert_agrees_with_dense_solves(network(seed, steps, places, stores=seed % 3 / 2, invests=seed % 4 > 0))


def test_fronts_of_several_blocks():
    fronts = assert_agrees_with_dense_solves(network(0, 2, 220, stores=0.1, lines=8))[0].fronts
    assert fronts.pivots.max() > 2 * cholesky.BLOCK_PIVOTS
    assert (np.diff(fronts.row_starts) - fronts.pivots).max() > 2 * cholesky.BLOCK_ROWS


@pytest.mark.parametrize("span", [1, 2, 5, 256])
def test_any_span(monkeypatch, span):
    monkeypatch.setattr(ordering, "SPANS", (span,))
    monkeypatch.setattr(ordering, "USUAL_SPAN", span)
    assert_agrees_with_dense_solves(network(span, 50, 6))


def test_slots_that_share_the_bits_of_the_ordering(monkeypatch):
    monkeypatch.setattr(minimum_fill, "MOST_WORDS", 1)
    assert_agrees_with_dense_solves(network(0, 10, 30))


def test_what_the_scratch_space_held_before_does_not_matter(monkeypatch):
    monkeypatch.setattr(factor._Stack, "of_size", lambda self, size: np.full(size, np.nan))
    assert_agrees_with_dense_solves(network(0, 6, 90, lines=4))


def test_a_part_without_rows_of_its_own():
    problem = network(0, 4, 2, stores=0)
    kept = np.flatnonzero(problem.row_step < 2)
    fields = {name: getattr(problem, name)[kept] for name in ("matrix", "row_lower", "row_upper", "row_step")}
    factors = assert_agrees_with_dense_solves(replace(problem, **fields))
    assert [len(own.fronts.pivots) > 0 for own in factors] == [True, False]


@pytest.mark.parametrize("seed", range(4))
def test_dependent_rows_and_extreme_weights_leave_a_small_residual(seed):
    random = np.random.default_rng(seed)
    for part, own, normal, _, taken in factorised(network(seed, 20, 6, repeated_rows=True), spread=12):
        height, scale = len(part.rows), np.sqrt(normal.diagonal())
        side = normal @ (random.normal(size=height) / scale)
        vector = np.append(side, np.zeros(part.size - height))
        own.solve_forward(vector)
        vector[height:] = 0
        own.solve_backward(vector)
        assert np.isfinite(taken).all()
        assert np.abs((normal @ vector[:height] - side) / scale).max() < 1e-10


def test_the_counted_entries_are_those_of_a_dense_factor():
    part, _, normal, coupling, _ = next(factorised(network(0, 12, 5)))
    graph = Graph(part)
    order = graph.order(2).rows
    lower = np.linalg.cholesky(normal[np.ix_(order, order)])
    below = np.vstack([np.tril(lower, -1), solve_triangular(lower, coupling[order], lower=True).T])
    counts = symbolic.elimination_tree(graph.neighbours, order, 10**9).counts
    assert counts.tolist() == np.count_nonzero(below, axis=0).tolist()


def test_the_rows_that_join_spans_are_eliminated_last():
    part = layout_of(network(0, 32, 3)).parts[0]
    order = Graph(part).order(4).rows
    first, last = part.first_steps[order], part.last_steps[order]
    # Each of the three stores crosses the cuts before the steps 4, 8 and 12, and the middle cut comes last.
    assert (first[:-9] // 4 == last[:-9] // 4).all()
    assert (sorted(last[-9:-3]), last[-3:].tolist()) == ([4, 4, 4, 12, 12, 12], [8, 8, 8])


def test_dense_rows_are_eliminated_last_in_their_stage(monkeypatch):
    monkeypatch.setattr("flexmes.solver.interior.graph.MOST_CLIQUES", 5)
    problem = network(0, 20, 8, stores=0.5)
    graph = Graph(layout_of(problem).parts[0])
    is_dense = graph._is_dense[graph.order(256).rows].tolist()
    assert is_dense == sorted(is_dense)
    assert 0 < sum(is_dense) < len(is_dense)
    assert_agrees_with_dense_solves(problem)


def test_a_tree_is_ordered_without_fill():
    count, random = 500, np.random.default_rng(0)
    ends = random.permutation(count)[np.stack([np.arange(1, count), random.integers(np.arange(1, count))], axis=1)]
    edges = sparse.csc_array((np.ones(ends.size), ends.ravel(), np.arange(0, ends.size + 1, 2)), (count, count - 1))
    no_slots = sparse.csr_array((count, 0))
    order, _ = minimum_fill.minimum_fill_order(edges, np.bincount(ends.ravel()), no_slots, np.zeros(count, int))
    assert symbolic.elimination_tree(sparse.csr_array(edges @ edges.T), order, 10**9).counts.sum() == count - 1


def test_the_work_does_not_depend_on_how_the_rows_are_listed():
    problem = network(0, 96, 12)
    shuffle = np.random.default_rng(0).permutation(len(problem.row_step))
    fields = {name: getattr(problem, name)[shuffle] for name in ("matrix", "row_lower", "row_upper", "row_step")}
    listed, shuffled = (Graph(layout_of(each).parts[0]).order(12) for each in (problem, replace(problem, **fields)))
    assert shuffled.nanoseconds == pytest.approx(listed.nanoseconds, rel=0.1)


def test_the_span_follows_the_shape_of_the_network():
    """A sparse grid with many stores and capacities is best ordered by place, and a meshed one by time."""
    spans = []
    for lines, stores in ((1, 1.0), (4, 0.1)):
        graph = Graph(layout_of(network(0, 128, 60, lines=lines, stores=stores, invests=lines == 1)).parts[0])
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("flexmes.solver.interior.graph.SEARCH_NANOSECONDS_PER_ROW", 0)
            spans.append(best_span(graph, POOL))
        assert graph.order(spans[-1]).nanoseconds == min(graph.order(span).nanoseconds for span in ordering.SPANS)
    assert spans[1] < ordering.USUAL_SPAN <= spans[0]


def test_the_estimate_of_the_memory_is_close_above_what_is_taken(monkeypatch):
    layout = layout_of(network(0, 64, 40, lines=3))

    def factorise_all():
        factors = factor.analyse(layout, POOL)
        halves = [np.zeros((len(part.slots) + 1,) * 2) for part in layout.parts]
        for own, half in zip(factors, halves, strict=True):
            own.factorise(RIDGE, half)
        Border(layout).factorise(halves, np.zeros(layout.border_size, bool), RIDGE)

    factorise_all()  # Loading the kernels must not count.
    tracemalloc.start()
    factorise_all()
    taken = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(factor, "cores", lambda: 1)
    monkeypatch.setattr(memory, "BYTES_PER_COLUMN", 0)
    monkeypatch.setattr(memory, "available_memory", lambda: 1.5 * taken)
    factor.analyse(layout, POOL)
    monkeypatch.setattr(memory, "available_memory", lambda: taken)
    with pytest.raises(Breakdown, match="too little memory"):
        factor.analyse(layout, POOL)


@pytest.mark.parametrize("held_share", [0, 0.3])
def test_the_border_is_solved_like_its_dense_sum(held_share):
    layout, random = layout_of(network(0, 12, 7)), np.random.default_rng(0)
    size, rows = layout.border_size, len(layout.border_rows)
    halves = [random.normal(size=(len(part.slots) + 1,) * 2) for part in layout.parts]
    layout.corner = sparse.csr_array(random.normal(size=layout.corner.shape))
    matrix = np.zeros((size, size))
    matrix[:rows, rows:] = layout.corner.toarray()
    for part, half in zip(layout.parts, halves, strict=True):
        matrix[np.ix_(part.slots, part.slots)] += half[:-1, :-1]
    matrix = matrix + matrix.T + np.diag(0.5 * (np.arange(size) < rows))
    held, side, expected = random.random(size) < held_share, random.normal(size=size), np.zeros(size)
    expected[~held] = np.linalg.solve(matrix[np.ix_(~held, ~held)], side[~held])
    border = Border(layout)
    border.factorise(halves, held, 0.5)
    np.testing.assert_allclose(border.solve(side), expected, rtol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_direction_meets_the_newton_equations_of_its_part(seed):
    layout, random = layout_of(network(seed, 30 + seed, 5)), np.random.default_rng(seed)
    part, own = layout.parts[0], factor.analyse(layout, POOL)[0]
    columns, height, width = part.columns, len(part.rows), len(part.lower)
    is_bounded = random.random((2, width)) < 0.8
    rooms, duals = (np.where(is_bounded, random.uniform(0.1, 9, (2, width)), absent) for absent in (ABSENT, 0))
    x, y, ridge = random.normal(size=width), np.append(random.normal(size=part.size - 1), 0), np.full(width, 0.01)
    space = Workspace(part, Point(x, *rooms, *duals, y, ridge), own)
    border, border_change = random.normal(size=(2, layout.border_size))
    matrix = sparse.csc_array(columns.entries[::-1], (part.size, width))
    in_capacities = sparse.csr_array(part.capacity_entries[::-1], (height, len(part.slots) + 1))

    def completed():
        """Check the linear equations and the step lengths, and return the steps of the rooms and of their duals."""
        primal, dual, *sums = space.complete(border_change)
        space.accept()
        step = space.direction
        growth, new_y = step.y[height + columns.capacity], y + step.y
        room_steps = np.stack([step.x - columns.lower_slope * growth, columns.upper_slope * growth - step.x])
        dual_steps = np.stack([step.lower_dual, step.upper_dual])
        activity = (matrix @ (x + step.x))[:height] + in_capacities @ new_y[height:]
        np.testing.assert_allclose(activity, part.right_side, atol=1e-5)
        earned = matrix.T @ new_y + (duals + dual_steps).T @ (1, -1) - ridge * step.x
        np.testing.assert_allclose(earned, columns.cost, atol=1e-8)
        longest = [
            1 / (-steps / now)[is_bounded].max()
            for now, steps in ((rooms, room_steps), (duals + ~is_bounded, dual_steps))
        ]
        assert [primal, dual] == pytest.approx(longest)
        assert sums == pytest.approx(
            [(a * b).sum() for a, b in ((room_steps, duals), (rooms, dual_steps), (room_steps, dual_steps))]
        )
        return room_steps, dual_steps

    def products(room_steps, dual_steps):
        return rooms * duals + room_steps * duals + rooms * dual_steps

    assert space.advance(0.0, 0.0, border)[:2] == pytest.approx((columns.cost @ x, (rooms * duals).sum()))
    space.predict(0.0)
    predicted = completed()
    np.testing.assert_allclose(products(*predicted), 0, atol=1e-8)

    space.correct(Aim(0.0, 0.0, 2.0, 2.0, 0.5))
    corrected = completed()
    np.testing.assert_allclose(products(*corrected), is_bounded * (2 - 0.5 * predicted[0] * predicted[1]), atol=1e-7)

    space.correct(Aim(0.3, 0.4, 1.0, 5.0, 0.0))
    reached = (rooms + 0.3 * corrected[0]) * (duals + 0.4 * corrected[1])
    wanted = is_bounded * np.maximum(np.clip(reached, 1, 5) - reached, -5)
    np.testing.assert_allclose(products(*completed()) - products(*corrected), wanted, rtol=1e-6, atol=1e-6)


def test_dependent_rows_in_the_border_leave_it_regular():
    problem = network(0, 12, 2)
    twice = np.append(np.arange(len(problem.row_step)), -1)
    fields = {name: getattr(problem, name)[twice] for name in ("matrix", "row_lower", "row_upper", "row_step")}
    fields["row_lower"][-2:] = fields["row_upper"][-2:]
    layout, halves = layout_of(replace(problem, **fields)), []
    for part, own in zip(layout.parts, factor.analyse(layout, POOL), strict=True):
        x, *rooms_and_duals = np.ones((5, len(part.lower)))
        halves.append(Workspace(part, Point(x, *rooms_and_duals, np.zeros(part.size), 0 * x), own).predict(0.0)[0])
    border = Border(layout)
    border.factorise(halves, np.zeros(layout.border_size, bool), 0.0)
    # The two rows contradict each other in this right side, which only their raised pivots can absorb.
    side = np.eye(layout.border_size)[len(layout.border_rows) - 1]
    assert 0 < border.solve(side) @ side < 1 / cholesky.SMALLEST_PIVOT


def test_the_operators_for_vectors_leave_other_users_of_numba_alone():
    assert numba.njit(lambda a, b: min(a, b, 5) + max((a, b)) * a / b - 1)(2, 4) == 3
