import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack

import psutil
import pytest
from builders import plant, problems_of, random_system, system
from scipy import stats

import flexmes as fm
from flexmes.optimise.run import Run
from flexmes.studies.sweep.cases import Case

PRICE = "fuel[coal].price"


@pytest.mark.parametrize("workers", [1, 2])
def test_every_row_equals_a_separate_solve(workers):
    case = random_system(1, 24, mode_invest=True)
    swept = fm.sweep(case, {PRICE: [5, 20, 40], "units[wind].capacity": "*1,*3"}, workers=workers, keep_results=True)
    separate = [
        fm.solve(fm.change(case, {PRICE: price, "units[wind].capacity": size}))
        for price in (5, 20, 40)
        for size in (20, 60)
    ]
    assert swept["objective"].tolist() == pytest.approx([result.objective for result in separate], rel=1e-9)
    assert swept[PRICE].tolist() == [5, 5, 20, 20, 40, 40]
    assert [result.input_hash for result in swept.results.values()] == [result.input_hash for result in separate]


def test_a_neighbours_start_also_serves_a_decomposition():
    case = random_system(2, mode_invest=True)
    swept = fm.sweep(case, {PRICE: [5, 6]}, method="decompose", workers=1)
    assert swept["objective"][1] == pytest.approx(fm.solve(fm.change(case, {PRICE: 6})).objective, rel=1e-4)


def _tiny(**more):
    return system(
        10, plant("p", 99, fuel="coal", efficiency=1), fuels=[fm.Fuel(name="coal", price=3, co2_content=1)], **more
    )


def test_named_scenarios_get_the_base_beside_them():
    rows = [fm.ScenarioChange(scenario="dear", address=PRICE, operation="multiply", value="2")]
    table = fm.sweep(_tiny(scenarios=rows), workers=1).table
    assert table[["scenario", "objective"]].values.tolist() == [
        ["base", pytest.approx(30)],
        ["dear", pytest.approx(60)],
    ]


@pytest.mark.slow
def test_the_towns_four_import_factors(example):
    swept = fm.sweep(example("town"), resolution=1440, workers=1)
    assert swept["scenario"].tolist() == ["SR", "S3", "S2", "S1"]
    assert swept["objective"].is_monotonic_decreasing
    solar = swept.designs.query("group == 'PV'")["capacity_mw"].tolist()
    assert solar[0] > solar[-1]


def test_one_at_a_time_gives_the_tornado():
    swept = fm.sweep(_tiny(), {"co2_cost": [0, 1], PRICE: [1, 9]}, one_at_a_time=True, workers=1)
    assert swept.sensitivity[["input", "objective_low", "objective_high"]].values.tolist() == [
        [PRICE, 10, 90],
        ["co2_cost", 30, 40],
    ]


def test_samples_are_seeded_and_a_latin_hypercube_fills_every_stratum():
    def drawn(**options):
        return fm.sweep(
            _tiny(), {PRICE: "uniform(0, 10)", "co2_cost": stats.norm(50, 1)}, samples=10, workers=1, **options
        ).table

    first = drawn(seed=1)
    assert sorted(first[PRICE].astype(int)) == list(range(10))
    assert first["objective"].tolist() == pytest.approx(10 * (first[PRICE] + first["co2_cost"]))
    assert drawn(seed=1)[PRICE].equals(first[PRICE])
    assert not drawn(seed=2)[PRICE].equals(first[PRICE])
    assert sorted(drawn(seed=1, sampling="random")[PRICE].astype(int)) != list(range(10))


def test_a_varied_setting_does_not_hide_the_result_of_the_same_name():
    table = fm.sweep(_tiny(), {"objective": "cost,co2"}, workers=1).table
    assert table[["master.objective", "objective"]].values.tolist() == [
        ["cost", pytest.approx(30)],
        ["co2", pytest.approx(10)],
    ]


def test_an_infeasible_scenario_costs_one_row():
    table = fm.sweep(_tiny(), {"max_cost": [100, 1]}, workers=1).table
    assert table["status"].tolist() == ["optimal", "infeasible"]
    assert "cap on cost" in table["reason"][1]


@pytest.fixture
def solves(monkeypatch):
    """The coal price of each scenario that is solved in this process."""
    seen, solve = [], Run.solve
    monkeypatch.setattr(
        Run, "solve", lambda run, *given: (seen.append(run.system.fuels[0].price), solve(run, *given))[1]
    )
    return seen


def test_a_wrong_address_is_an_error_before_anything_is_solved(solves):
    (message,) = problems_of(lambda: fm.sweep(_tiny(), {PRICE: [1, 2], "fuel[cole].price": [1]}, workers=1)).values()
    assert "did you mean 'coal'" in message
    assert solves == []


def test_an_interrupted_sweep_goes_on_where_it_stopped_unless_the_inputs_changed(solves, tmp_path):
    def ctrl_c(done, _):
        if done == 2:
            signal.raise_signal(signal.SIGINT)

    options = {"vary": {PRICE: [1, 2, 3, 4]}, "out": tmp_path, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        fm.sweep(_tiny(), progress=ctrl_c, **options)
    assert fm.sweep(_tiny(), **options)["objective"].tolist() == pytest.approx([10, 20, 30, 40])
    assert solves == [1, 2, 3, 4]
    assert fm.sweep(_tiny(co2_cost=1), **options)["objective"].tolist() == pytest.approx([20, 30, 40, 50])
    assert len(fm.sweep(_tiny(), keep_results=True, **options).results) == 4
    assert len(fm.sweep(_tiny(), keep_results=True, **options).results) == 4
    assert len(solves) == 12


def _killing(victim):
    """A progress listener that kills one worker process once two scenarios are done."""
    killed = threading.Event()

    def listen(done, _):
        if done == 2:
            psutil.Process(victim()).kill()
            killed.set()

    return listen, killed


@pytest.mark.slow
def test_a_dead_local_worker_costs_nothing():
    def a_worker():
        return next(child.pid for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline()))

    listen, killed = _killing(a_worker)
    swept = fm.sweep(_tiny(), {PRICE: range(12)}, workers=2, progress=listen)
    assert killed.is_set()
    assert swept["objective"].tolist() == pytest.approx(range(0, 120, 10))


@pytest.fixture
def start_cluster():
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    local = {"threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with ExitStack() as stack:

        def start(**options):
            cluster = stack.enter_context(distributed.LocalCluster(**local, **options))
            return cluster, stack.enter_context(distributed.Client(cluster))

        yield start


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_still_gives_the_full_table(start_cluster):
    cluster, client = start_cluster(n_workers=2)
    pids = list(client.run(os.getpid).values())
    listen, killed = _killing(pids.pop)
    swept = fm.sweep(_tiny(), {PRICE: range(12)}, client=cluster.scheduler_address, progress=listen, keep_results=True)
    assert killed.is_set()
    assert swept["objective"].tolist() == pytest.approx(range(0, 120, 10))
    assert len(swept.results) == 12
    assert fm.sweep(_tiny(), {PRICE: [7]}, client=client)["objective"].tolist() == pytest.approx([70])


@pytest.mark.slow
def test_a_scenario_that_kills_its_worker_takes_no_other_with_it(start_cluster):
    import distributed

    class Fatal(distributed.WorkerPlugin):
        def setup(self, worker):
            from flexmes.studies.sweep import pools, task

            pools.solve_case = lambda *given: os._exit(1) if given[1].changes[PRICE] == 1 else task.solve_case(*given)

    cluster, client = start_cluster(n_workers=1)
    cluster.scheduler.allowed_failures = 0
    client.register_plugin(Fatal())
    swept = fm.sweep(_tiny(), {PRICE: range(5)}, client=client)
    assert swept["status"].tolist() == ["optimal", "failed", "optimal", "optimal", "optimal"]


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error_and_keeps_what_was_solved(start_cluster, tmp_path):
    _, client = start_cluster(n_workers=1)
    options = {"vary": {PRICE: range(30)}, "out": tmp_path}
    with pytest.raises(fm.SolveError, match="scheduler"):
        fm.sweep(
            _tiny(), client=client, progress=lambda done, _: done == 2 and client.cancel(_futures(client)), **options
        )
    assert fm.sweep(_tiny(), workers=1, **options).summary["reused"] >= 2


def _futures(client):
    """Dask cancels them all when the connection ends."""
    import distributed

    return [distributed.Future(key, client) for key in list(client.futures)]


@pytest.mark.skipif(os.name != "posix", reason="Windows does not tell a process that its parent is gone")
@pytest.mark.slow
def test_workers_end_with_a_killed_sweep():
    script = """
import flexmes, time
system = flexmes.System(nodes=[flexmes.Node(grid="elec", name="A")])
wait = lambda done, _: done and (print(flush=True), time.sleep(60))
flexmes.sweep(system, {"co2_cost": range(9)}, workers=2, progress=wait)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sweep:
        sweep.stdout.readline()
        workers = [one for one in psutil.Process(sweep.pid).children() if "LokyProcess" in " ".join(one.cmdline())]
        sweep.kill()
        # The pipe closes once every process that inherited it has ended.
        sweep.communicate(timeout=30)
    assert len(workers) == 2


def test_an_error_in_one_scenario_costs_one_row_in_this_process_too(monkeypatch):
    def solve(run):
        if run.system.fuels[0].price == 1:
            raise MemoryError("no room")
        return real(run)

    real = Run.solve
    monkeypatch.setattr(Run, "solve", solve)
    assert fm.sweep(_tiny(), {PRICE: [1, 2]}, workers=1)["reason"].tolist() == ["MemoryError: no room", ""]


@pytest.mark.parametrize(
    ("costs", "reference"), [([5, 10], 1), ([5, 20], 0)], ids=["the workbook comes last", "no scenario is the workbook"]
)
def test_a_case_is_applied_once_to_check_it_and_once_to_solve_it(costs, reference, monkeypatch):
    applied, applied_to = [], Case.applied_to
    monkeypatch.setattr(Case, "applied_to", lambda case, base: applied.append(case.name) or applied_to(case, base))
    swept = fm.sweep(system([1], plant("gas", 1, 10)), {"unit_type[gas].variable_cost": costs}, workers=1)
    names = swept["scenario"].tolist()
    assert sorted(applied) == sorted(names * 2)
    assert swept.savings["reference"].tolist() == [names[reference]]
    assert swept.savings["other_conditions"].tolist() == ["unit_type[gas].O&M cost/MWh"]
